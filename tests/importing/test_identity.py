"""Exclusions, joins and stacked waves keep track of who is who. The data are invented."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import wgom_desktop as wgom
from tests.exporting.test_original import exported, raw
from tests.exporting.test_planted_secrets import Edits
from tests.exporting.test_script import assert_repeats
from tests.samples import opened, project_of, reopened, survey
from wgom_desktop.cli import main
from wgom_desktop.cli.reading import parse_predictors
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.read_file import with_codebook
from wgom_desktop.importing.reader import interpret
from wgom_desktop.project.background_checks import with_background_checks
from wgom_desktop.project.input_data import InputData
from wgom_desktop.support.progress import silent

N = 60
WAVES = {wave: [f"Q{j}_{wave}" for j in range(1, 5)] for wave in ("t1", "t2")}
IDS = np.random.default_rng(0).permutation(N) + 1


def panel(id_name="id"):
    table = survey(N, 4, 2).add_suffix("_t1").join(survey(N, 4, 2, seed=1).add_suffix("_t2"))
    table = table.assign(sex=["female", "male"] * (N // 2), w=np.linspace(0.5, 2, N))
    return table.set_axis(pd.Index(IDS, name=id_name)).reset_index()


def with_empty_row(table, at=5):
    lines = table.to_csv(index=False).splitlines()
    lines.insert(at, "," * (table.shape[1] - 1))
    return "\n".join(lines)


@pytest.fixture
def second(write):
    return write("id,mark\n" + "".join(f"{n},{n + 500}\n" for n in range(1, N + 1)), "second.csv")


@pytest.mark.parametrize("roles", ["guessed", "named"])
@pytest.mark.parametrize("oddity", ["empty row", "repeated ID", "pnr"])
def test_stacked_waves_are_joined_by_the_id_in_use(write, second, oddity, roles):
    table = panel("pnr" if oddity == "pnr" else "id")
    if oddity == "repeated ID":
        table.iloc[-1, 0] = IDS[0]
    path = write(with_empty_row(table) if oddity == "empty row" else table.to_csv(index=False))
    named = {table.columns[0]: "id"} if roles == "named" else {}
    data = wgom.read(path, waves=WAVES, roles=named, join=[second])
    data = data.take(data.responses_per_subject > 0)
    ids = table.iloc[:, 0].repeat(2)
    assert data.subjects == list(map(str, ids))
    assert data.groups.mark.tolist() == (ids + 500).tolist()
    assert list(data.groups) == ["wave", table.columns[0], "sex", "w", "mark"]
    assert len(set(data.sampling.clusters)) == N


def test_an_exclusion_belongs_to_a_row_of_the_file(write):
    edits = Edits(write(with_empty_row(survey(40).reset_index())))
    edits.exclude([edits.data.subjects.index("s20")])
    edits.change(roles={"id": "group"})
    assert edits.data.groups.id[edits.data.excluded].tolist() == ["s20"]
    assert edits.options.exclusion_counts == {"by hand": 1}
    edits.read(edits.options.without_exclusion("by hand"))
    assert not edits.data.excluded.any()


def test_an_exclusion_by_name_does_not_move_to_a_row_number(write):
    path = write(panel().to_csv(index=False))
    origin = InputData.read(path, ReadOptions(exclude=["20"]), silent).origin
    options = origin.options.with_changes({"roles": {"id": "group"}})
    data = interpret(origin.loaded, options, silent).outcome
    assert data.groups.id[data.excluded].tolist() == [20]


def test_exclusions_hold_in_long_lists_and_lapse_aloud_among_other_subjects(write):
    edits = Edits(write("user,item,rating\nb,x,1\nb,y,2\na,x,3\na,y,1\nc,x,2\nc,y,5\n"))
    edits.exclude([edits.data.subjects.index("a")])
    assert edits.data.subject_index[edits.data.excluded].tolist() == ["a"]
    edits.change(transpose=True)
    assert not edits.data.excluded.any()
    assert any("do not apply" in text for text in edits.data.warnings)


def test_analysing_as_waves_keeps_the_choices(write):
    table = panel()
    table.loc[0, ["Q1_t1", "Q1_t2"]] = 9
    edits = Edits(
        write(table.to_csv(index=False)),
        roles={"w": "weight"},
        select={"sex": ["female"], "Q4_t1": (2, None)},
        item_missing={"Q1_t1": [9], "Q1_t2": [9]},
        reverse=["Q2_t1", "Q2_t2"],
        recode={"Q3_t2": {5: 4}},
        wording={"Q1_t1": "I like tea"},
    )
    before = edits.data
    remedies = interpret(edits.loaded, edits.options, silent).notes.remedies.values()
    (remedy,) = (each for own in remedies for each in own if each.label == "Analyse as waves")
    edits.change(**remedy.changes)
    np.testing.assert_array_equal(edits.data.weights, before.weights.repeat(2))
    np.testing.assert_array_equal(edits.data.excluded, before.excluded.repeat(2))
    np.testing.assert_array_equal(edits.data.responses, before.responses.reshape(-1, 4))
    assert edits.data.item_labels == {"Q1": "I like tea"}
    assert edits.options.reverse == ("Q2",)


@pytest.mark.parametrize("change", [{"waves": WAVES}, {"roles": {"id": "ignored"}}])
def test_joined_columns_outlast_other_choices_and_their_file(write, second, change):
    edits = Edits(write(with_empty_row(panel())))
    edits.join(second)
    second.unlink()
    edits.change(**change)
    marks = edits.data.groups.mark.dropna().drop_duplicates()
    assert marks.tolist() == (IDS + 500).tolist()


def test_a_join_that_no_longer_applies_is_named(write, second):
    edits = Edits(write(panel().to_csv(index=False)))
    edits.join(second)
    edits.change(transpose=True)
    assert any("“mark” cannot be joined" in text for text in edits.data.warnings)


def test_numbered_subjects_are_joined_by_row_number_under_a_warning(write, second):
    table = survey(N)
    for data in (wgom.read(write(table.to_csv(index=False))), table.to_numpy()):
        joined = wgom.join_groups(data, second)
        assert joined.groups.mark.tolist() == list(range(501, 501 + N))
        assert "taken for their row numbers" in joined.warnings[-1]


def test_real_ids_are_never_matched_against_row_numbers(write, second):
    path = write(panel("pnr").to_csv(index=False))
    with pytest.raises(wgom.InputError, match=r"those of the column “pnr”.*Subject ID"):
        wgom.read(path, roles={"pnr": "group"}, join=[second])
    without_ids = wgom.read(write(survey(N - 10).to_csv(index=False)))
    with pytest.raises(wgom.InputError, match="is no row number"):
        wgom.join_groups(without_ids, write("id,mark\n1,501\ns2,502\n", "lettered.csv"))


def test_stacked_spss_data_are_exported_as_the_file_has_them(tmp_path):
    path = tmp_path / "panel.sav"
    pyreadstat.write_sav(
        panel(),
        path,
        missing_ranges={"Q1_t1": [{"lo": 97, "hi": 99}]},
        variable_value_labels={"Q1_t2": {1: "Never"}},
    )
    project = opened(path, waves=WAVES)
    content, changes = exported(project, "sav")
    (own, own_meta), (found, meta) = raw(path.read_bytes(), "sav"), raw(content, "sav")
    pd.testing.assert_frame_equal(found[own.columns], own)
    assert meta.missing_ranges == own_meta.missing_ranges
    assert meta.variable_value_labels["Q1_t2"] == {1: "Never"}
    assert "earlier version" not in changes
    by_wave = project.fit.memberships["Class 1"].to_numpy().reshape(N, 2)
    np.testing.assert_allclose(found[["Class_1_t1", "Class_1_t2"]], by_wave)


def test_a_name_may_hold_the_signs_of_ranges_and_lists():
    names = ["a", "9. Often, or: never?", "b", "c, d", "e=f"]
    assert find_positions(["9. Often, or: never?:c, d"], names) == [1, 2, 3]
    assert find_positions(["a,c, d:e=f,9. Often, or: never?"], names) == [0, 3, 4, 1]
    with pytest.raises(wgom.InputError, match="no column “z”"):
        find_positions(["a,z"], names)


def test_a_script_names_items_that_are_whole_questions(write, tmp_path):
    questions = [f"{n}. How often, if ever, do you do this: thing {n}?" for n in range(1, 13)]
    path = write(survey(40).set_axis(questions, axis=1).to_csv())
    project = with_background_checks(opened(path, items=questions[2:8]), silent)
    assert f"{questions[2]}:{questions[7]}" in assert_repeats(project, tmp_path)


def test_any_column_can_be_a_predictor_or_an_outcome(write, tmp_path):
    path = write(with_empty_row(survey(80, 7, 2).reset_index()))
    options = {"items": ["Q1:Q6"], "select": {"Q7": (2, None)}}
    data, as_group = wgom.read(path, **options), wgom.read(path, roles={"Q7": "group"}, **options)
    assert "Q7" not in data.groups
    fit = wgom.fit(data, 2, "lca")
    for estimate in (
        lambda each: wgom.regress(each, fit, ["Q7"]).coefficients,
        lambda each: wgom.class_means(each, fit, "Q7").table,
    ):
        pd.testing.assert_frame_equal(estimate(data), estimate(as_group))
    stored = reopened(opened(path, items=["Q1:Q6"]), tmp_path).data
    assert stored.covariate("Q7").tolist() == survey(80, 7, 2).Q7.tolist()


def test_one_wave_of_an_item_can_be_a_predictor(write):
    data = wgom.read(write(panel().to_csv(index=False)), waves=WAVES)
    assert data.covariate("Q2_t2").tolist() == panel().Q2_t2.repeat(2).tolist()


def test_the_command_takes_a_predictor_that_is_no_group(real_data, tmp_path):
    flags = "--items LIEEXAM:COPYEXAM --predictor GPA --method lca --k 2 --k-max 2"
    path = real_data / "published" / "polca_cheating.csv"
    main(["analyse", str(path), "--out", str(tmp_path), *flags.split()])
    assert "GPA" in set(pd.read_csv(tmp_path / "effects.csv").term)
    assert "GPA" not in pd.read_csv(tmp_path / "memberships.csv")


def test_a_predictor_flag_may_hold_equals_signs():
    data = replace(wgom.Dataset.from_matrix([[1, 2]]), groups=pd.DataFrame({"a=b": [1], "c": [1]}))
    assert parse_predictors(["a=b", "c=>=3"], data) == {"a=b": None, "c": ">=3"}


def test_the_files_of_an_input_include_codebooks_and_joined_files(write, second, tmp_path):
    path = write(panel().to_csv(index=False))
    codebook = write("name,label\nQ1,I like tea\nQ2,I like rain\n", "items.csv")
    edits = Edits(path)
    edits.join(second)
    edits.read(with_codebook(replace(edits.options, waves=WAVES), path, codebook))
    assert edits.data.item_labels == {"Q1": "I like tea", "Q2": "I like rain"}
    stored = reopened(project_of(edits.input, k=2, k_max=2), tmp_path)
    assert stored.input.files == (Path(path), second, codebook)
