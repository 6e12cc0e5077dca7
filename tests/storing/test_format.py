"""The format is what keys.txt lists, whatever the code calls things."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.exporting.random_tables import ITEMS, excel_file
from tests.new_project import HOSTILE, NAMES, OPTIONS
from tests.samples import dense, opened, project_of, reopened, survey
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.source import PROJECT_MANIFEST
from wgom_desktop.project.choices import ReadChoices
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.project import Project
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.summary.result_frames import result_table_makers
from wgom_desktop.support.progress import silent

HERE = Path(__file__).parent
USERS_KEYS = (
    *("recoding.columns", "recoding.lines", "failures", "value_labels", "names", "predictors"),
    *("waves", "excluded_rows", "options.labels", "ranges", "recode", "roles", "wording"),
    *("options.merge", "options.combine"),
)


def keys(value, path=""):
    if isinstance(value, dict) and "$pairs" in value and not path.endswith(USERS_KEYS):
        value = [item for _, item in value["$pairs"]]
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)} or {path}
    if not isinstance(value, dict) or path.endswith(USERS_KEYS):
        return {path}
    named = {key: item for key, item in value.items() if not key.startswith("$")}
    return {each for key, item in named.items() for each in keys(item, f"{path}.{key}")} or {path}


def written_keys(projects, folder):
    found = set()
    for project in projects:
        reopened(project, folder)
        with zipfile.ZipFile(folder / "p.wgom") as archive:
            found |= keys(json.loads(archive.read(PROJECT_MANIFEST)))
    return sorted(key[1:] for key in found if not any(k.startswith(f"{key}.") for k in found))


@pytest.fixture
def projects(full, panel_study, write, tmp_path):
    excel_file(np.random.default_rng(0), tmp_path / "typed.xlsx")
    network = InputData.read(
        write("% asym signed\n1 2 1\n2 3 -1\n3 1 1\n", "out.net"), ReadOptions(), silent
    )
    data, truth = simulate(Design(n_subjects=40, n_items=9, scale=5))
    reading = ReadChoices.of(network)
    fitted = project_of(network)
    pending = {
        "reading": replace(reading, options=ReadOptions(least_answers=9)),
        "settings": replace(fitted.settings, k=2),
    }
    finished = project_of(dense((survey(k=2) > 3).astype(int)), method="refined", k=2, k_max=2)
    return [
        finished.with_fit_evidence(refits=(finished.fit.scorer,)),
        Project((), unanalysed=reading),
        fitted.with_choices(**pending),
        full,
        panel_study,
        fitted,
        project_of(InputData(data, truth=truth)),
        opened(tmp_path / "typed.xlsx", items=ITEMS),
    ]


def test_the_keys_are_the_listed_ones(projects, tmp_path):
    assert written_keys(projects, tmp_path) == (HERE / "keys.txt").read_text().split()


def test_format_1_gets_a_codebook_and_stays_whole_when_saved_again(tmp_path):
    old = open_project(HERE / "version-1.wgom", silent)
    elsewhere = old.with_settings(replace(old.settings, k=2), silent)
    back = reopened(elsewhere, tmp_path).with_settings(old.settings, silent)
    assert back.data.codebook == old.data.codebook
    assert (old.data.codebook[0].kind, old.data.codebook[0].value_labels[1]) == ("ordered", "Never")
    assert back.fit.memberships.equals(old.fit.memberships)
    assert back.uncertainty.stability.tolist() == old.uncertainty.stability.tolist()


def test_format_1_keeps_questions_and_the_names_of_fits_that_it_did_not_hold():
    """The released program wrote this file, from invented data."""
    old = open_project(HERE / "version-1-names.wgom", silent)
    assert old.data.codebook.questions == {"Pet": [6, 7, 8]}
    assert old.fit.class_names == ["A", "B", "C"]
    assert old.with_settings(replace(old.settings, k=2), silent).fit.class_names == ["X", "Y"]


def test_format_2_opens_whole():
    """The file holds invented data, and every kind of choice and evidence that the format has.

    Tables that are estimated anew from what is stored need only be there.
    """
    project = open_project(HERE / "version-2.wgom", silent)
    expected = json.loads((HERE / "version-2.json").read_text("utf-8"))
    assert [each.name for each in project.analyses] == list(expected)
    assert (tuple(project.fit.class_names), project.fit.thresholds.pure) == (NAMES, 0.95)
    options = replace(project.input.origin.options, joins=())
    as_saved = replace(OPTIONS, recorded=project.data.coding)
    assert options == as_saved.with_lasting_exclusions(project.data)
    assert [path.name for path in project.input.files] == ["panel.csv", "towns.csv"]
    assert_tables_have_these_sums(project, expected)


def test_format_3_opens_whole():
    """The file holds invented data, with joins, levels, lasting exclusions and a refused edit."""
    project = open_project(HERE / "version-3.wgom", silent)
    expected = json.loads((HERE / "version-3.json").read_text("utf-8"))
    assert [each.name for each in project.analyses] == [*expected, "Refused"]
    assert_tables_have_these_sums(project, expected)
    options = project.choices.reading.options
    assert (project.choices.settings.method, options.least_answers) == ("rmsp", 3)
    assert (project.settings.method, project.input.origin.options.least_answers) == ("lca", 2)
    assert (options.numeric, options.ordered) == (("age",), ("school",))
    assert options.merge == {HOSTILE: {"up": ("north",)}}
    assert [path.name for path in project.input.files] == ["panel.csv", "towns.csv", "items.csv"]
    again = ReadChoices.of(project.input).interpret(silent).input_data().data
    assert again.has_responses_of(project.data) and again.groups.equals(project.data.groups)


def assert_tables_have_these_sums(project, expected):
    for position, tables in enumerate(expected.values()):
        made = result_table_makers(replace(project, position=position))
        for name, sums in tables.items():
            found = made[name]()[list(sums)].astype(float).abs().sum()
            np.testing.assert_allclose(found, list(sums.values()), 1e-5, 1e-8, err_msg=name)
