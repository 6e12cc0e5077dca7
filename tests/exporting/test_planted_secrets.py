"""A secret value is planted in every person's row, and must stay beside that person's membership.

The files are invented. People are recognised by their answers, which no two of them share, and
never by an ID or a position.
"""

import io
import runpy
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.exporting.test_original import exported, raw
from tests.exporting.test_script import script_of
from tests.samples import project_of, reopened
from wgom_desktop.importing.group_file import load_joined_file, match_file
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.project.input_data import InputData, Origin
from wgom_desktop.summary.result_frames import subjects_table
from wgom_desktop.support.progress import silent

N, N_ITEMS = 24, 4
WAVES = ("t1", "t2")
ID_NAMES = ("id", "pnr", "subject", "Who, then: you?")
STEMS = ("Q{}", "{}. How often, if ever: this?", 'a={} "b"', "Größe {}")
PATTERNS = np.array(list(product(range(1, 6), repeat=N_ITEMS)))
# Every combination of: stacked waves, an empty row, a repeated ID.
CASES = list(product((True, False), repeat=3)) * 2
SCRIPT_STEP = 5  # a script runs the slow checks, so only some are run


@dataclass
class Study:
    """`answers` has the shape (people, waves, items), and `columns` each wave's names."""

    people: pd.DataFrame
    answers: np.ndarray
    columns: dict
    id_name: str


def draw_study(rng, folder, has_empty_rows, has_repeated_id):
    id_name, stem = rng.choice(ID_NAMES).item(), rng.choice(STEMS).item()
    answers = rng.choice(PATTERNS, (N, len(WAVES)), replace=False)
    ids = rng.permutation(N) + 1  # which are easily taken for row numbers
    if has_repeated_id:
        ids[-1] = ids[3]
    columns = {wave: [f"{stem.format(j)}_{wave}" for j in range(1, N_ITEMS + 1)] for wave in WAVES}
    people = pd.DataFrame(
        {id_name: ids, "secret": [f"x{code}" for code in rng.permutation(N)], "joined": ids + 500}
    )
    cells = pd.DataFrame(answers.reshape(N, -1), columns=[*columns["t1"], *columns["t2"]])
    table = people.drop(columns="joined").join(cells)
    lines = table.to_csv(index=False).splitlines()
    for at in rng.integers(2, N, 2) if has_empty_rows else ():
        lines.insert(at, "," * (table.shape[1] - 1))
    (folder / "data.csv").write_text("\n".join(lines), "utf-8")
    second = people[[id_name, "joined"]].drop_duplicates().sample(frac=1, random_state=rng)
    second.to_csv(folder / "second.csv", index=False)
    return Study(people, answers, columns, id_name)


class Edits:
    """Changes the options one step at a time, and reads the cells anew after each."""

    def __init__(self, path, **options):
        self.path, self.loaded = path, load(path, ReadOptions().file, silent)
        self.read(ReadOptions(**options))

    def read(self, options):
        reading = interpret(self.loaded, options, silent)
        self.options, self.data = options, reading.outcome
        self.input = InputData(self.data, Origin.of(self.loaded, options, self.path, reading.plan))

    def change(self, **changes):
        self.read(self.options.with_changes(changes))

    def exclude(self, rows):
        self.read(self.options.excluding(self.data, rows, "by hand"))

    def join(self, path):
        self.change(joins=(match_file(self.data, load_joined_file(path, silent))[1],))


def edit_at_random(rng, folder, study, stacks):
    """Take the steps in a random order. Return the project, and who is out in which wave."""
    items = [*study.columns["t1"], *study.columns["t2"]]
    roles = {study.id_name: "id", "secret": "group"}
    edits, is_out = Edits(folder / "data.csv", items=items, roles=roles), np.zeros((N, 2), bool)

    def exclude():
        person, wave = rng.integers(N), rng.integers(2)
        if len(edits.data.items) == N_ITEMS:
            pattern, is_out[person, wave] = study.answers[person, wave], True
        else:
            pattern, is_out[person] = study.answers[person].ravel(), True
        edits.exclude(np.flatnonzero((edits.data.responses == pattern).all(axis=1)))

    steps = [exclude, exclude, lambda: edits.join(folder / "second.csv")]
    if stacks:
        steps.append(lambda: edits.change(waves=study.columns))
    for at in rng.permutation(len(steps)):
        steps[at]()
    if not stacks and rng.random() < 0.7:
        edits.change(roles={study.id_name: "group"})
    return project_of(edits.input, k=2, k_max=2), is_out


def true_memberships(project, study, is_out, stacks):
    """Look up each person's membership in class 1 by their answers. Shape (people, 1 or waves)."""
    patterns = study.answers if stacks else study.answers.reshape(N, 1, -1)
    fitted = zip(project.data.responses, project.fit.memberships.iloc[:, 0], strict=True)
    by_answers = {tuple(row): value for row, value in fitted}
    found = np.array([[by_answers.get(tuple(own), np.nan) for own in row] for row in patterns])
    np.testing.assert_array_equal(np.isnan(found), is_out[:, : found.shape[1]])
    return found


def assert_table_is_right(table, study, truth):
    rows = table.dropna(subset="secret").groupby("secret", observed=True)
    assert len(rows) == N
    for person, own in study.people.iterrows():
        found = rows.get_group(own.secret)
        np.testing.assert_allclose(found["Class 1"], truth[person], atol=1e-9)
        assert (found.joined == own.joined).all()


def assert_original_is_right(project, study, truth, n_rows):
    readers = {
        "csv": lambda content: pd.read_csv(io.BytesIO(content), sep=";", decimal=","),
        "xlsx": lambda content: pd.read_excel(io.BytesIO(content), engine="openpyxl"),
        "sav": lambda content: raw(content, "sav")[0],
        "dta": lambda content: raw(content, "dta")[0],
    }
    for kind, read in readers.items():
        table = read(exported(project, kind)[0])
        assert len(table) == n_rows, kind
        rows = table[table.secret.isin(study.people.secret)].set_index("secret")
        found = rows.filter(regex="^Class.1").loc[study.people.secret].astype(float)
        np.testing.assert_allclose(found, truth, atol=1e-5, err_msg=kind)


@pytest.mark.parametrize("seed", range(len(CASES)))
def test_every_value_stays_with_its_person(seed, tmp_path):
    rng, (stacks, has_empty_rows, has_repeated_id) = np.random.default_rng(seed), CASES[seed]
    study = draw_study(rng, tmp_path, has_empty_rows, has_repeated_id)
    project, is_out = edit_at_random(rng, tmp_path, study, stacks)
    truth = true_memberships(project, study, is_out, stacks)
    if seed >= len(CASES) // 2:
        project = reopened(project, tmp_path)
    assert_table_is_right(subjects_table(project), study, truth)
    assert_original_is_right(project, study, truth, N + 2 if has_empty_rows else N)

    script, doubts = script_of(project)
    assert not doubts
    if seed % SCRIPT_STEP == 0:
        (tmp_path / "analysis.py").write_text(script, "utf-8")
        tables = runpy.run_path(tmp_path / "analysis.py")["tables"]
        assert_table_is_right(tables["memberships"], study, truth)

    origin = reopened(project, tmp_path).input.origin
    for name in ("data.csv", "second.csv"):
        (tmp_path / name).unlink()
    again = interpret(origin.loaded, replace(origin.options, least_answers=1), silent).outcome
    assert_table_is_right(subjects_table(project_of(again, k=2, k_max=2)), study, truth)
