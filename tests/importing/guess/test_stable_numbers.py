"""Numbers that must survive a confirmation, a second file or a new version. Data are invented."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import wgom_desktop as wgom
from tests.importing.guess.test_scale_cards import AGREEMENT, FREQUENCY, Card, grid
from wgom_desktop.importing.group_file import load_joined_file
from wgom_desktop.importing.reader import interpret
from wgom_desktop.support.progress import silent

DAYS = {1: "one day", 2: "two days", 3: "three days"}


def labelled(path, labels, codes, n_zeros=0):
    cells = np.random.default_rng(0).choice(codes, (100, 4)).astype(float)
    cells[:n_zeros, 0] = 0
    frame = pd.DataFrame(cells, columns=["q1", "q2", "q3", "q4"])
    pyreadstat.write_sav(frame, path, variable_value_labels=dict.fromkeys(frame, labels))
    return path


@pytest.mark.parametrize(
    ("labels", "codes"),
    [
        ({1: "Yes", 2: "No", 3: "Maybe"}, [1, 2]),
        ({**dict.fromkeys([1, 2, 3], "Yea"), **dict.fromkeys([4, 5, 6], "Nay")}, [1, 6]),
        (dict(enumerate(AGREEMENT, 1)), [1, 2, 4]),
        (dict(enumerate(sorted(AGREEMENT), 1)), [1, 2, 3]),
        (dict(enumerate(sorted(AGREEMENT), 11)), [11, 12, 14, 15]),
        ({**dict(enumerate(FREQUENCY, 1)), 8: "Don't know", 9: "Refused"}, [1, 2, 3, 4, 8]),
        (dict(enumerate(["Wave not fielded", *AGREEMENT])), [1, 2, 3, 4, 5]),
    ],
)
def test_confirming_a_card_unchanged_changes_nothing(tmp_path, labels, codes):
    card = Card(labelled(tmp_path / "a.sav", labels, codes), "q", items="q1:q4")
    before = card.data
    for _ in range(2):
        card.confirm(card.shown.order, card.shown.non_answers)
        np.testing.assert_array_equal(card.data.responses, before.responses)
        np.testing.assert_array_equal(card.data.codebook.ranges, before.codebook.ranges)
        assert [item.kind for item in card.data.codebook] == [item.kind for item in before.codebook]


def test_the_earlier_file_decides_whether_zero_is_an_answer(tmp_path):
    common = labelled(tmp_path / "common.sav", DAYS, [0, 1, 2, 3])
    rare = labelled(tmp_path / "rare.sav", DAYS, [1, 2, 3], n_zeros=3)
    assert (wgom.read(common).n_responses, wgom.read(rare).n_responses) == (400, 397)
    assert wgom.read(rare, like=wgom.read(common)).n_responses == 400
    second = wgom.read(common, like=wgom.read(rare))
    assert second.n_responses == np.count_nonzero(wgom.read(common).responses)


def test_a_worded_scale_closes_the_gap_of_a_removed_step(write):
    frame = grid("q", FREQUENCY)
    frame.iloc[:9, 0] = "Don't know"
    card = Card(write(frame.to_csv()), "q")
    before = card.data
    card.confirm([*FREQUENCY[:2], "Don't know", *FREQUENCY[2:]])
    card.confirm(FREQUENCY, ["Don't know"])
    np.testing.assert_array_equal(card.data.responses, before.responses)
    assert card.data.codebook.ranges.tolist() == [[1, 5]] * 4


def test_blocks_in_use_that_number_a_word_differently_are_asked_about(write):
    four = grid("c", AGREEMENT, seed=1).replace("Neutral", "Agree")
    path = write(grid("a", AGREEMENT).join(four).to_csv())
    card = Card(path, "c_", items="a_1:c_4")
    (warning,) = card.data.warnings
    assert warning.startswith("“Agree” is 3 in “c_1” but 4 in “a_1”")
    assert card.shown.questions == (warning,)
    card.confirm(card.shown.order)
    assert not card.data.warnings
    assert not wgom.read(path, items="c_1:c_4").warnings


def test_a_recorded_coding_that_differs_from_the_guess_can_be_dropped(write):
    path = write(grid("q", FREQUENCY).to_csv())
    today = wgom.read(path)
    assert not Card(path, "q", recorded=today.coding).data.warnings
    backwards = {word.lower(): 5.0 - at for at, word in enumerate(FREQUENCY)}
    columns = dict(today.coding.columns)
    columns["q_2"] = replace(columns["q_2"], answers=backwards)
    card = Card(path, "q", recorded=replace(today.coding, columns=columns))
    (warning,) = card.data.warnings
    assert "would read “q_2” differently" in warning
    (remedy,) = card.reading.notes.remedies[warning]
    again = interpret(card.loaded, card.options.with_changes(remedy.changes), silent).outcome
    np.testing.assert_array_equal(again.responses, today.responses)
    assert not again.warnings


def test_the_title_of_a_reordered_numeric_scale_gives_the_numbers_in_use(write):
    card = Card(write(grid("q").to_csv()), "q_")
    found = card.confirm(["2", "1", "3", "4", "5"])
    assert (found.min().min(), found.max().max()) == (1, 5)
    assert card.shown.description == "5 steps, 1 to 5"


def test_a_code_becomes_an_answer_again_while_a_joined_column_keeps_its_own(write):
    frame = grid("q")
    incomes = pd.DataFrame({"income": np.resize([5, 20, 30], len(frame))}, frame.index)
    joined = load_joined_file(write(incomes.to_csv(), "incomes.csv"), silent, by="id")
    codes = {"q_1:q_4": [5], "income": [5]}
    card = Card(write(frame.to_csv()), "q_", joins=(replace(joined, key="id"),), item_missing=codes)
    np.testing.assert_array_equal(card.confirm(["1", "2", "3", "4", "5"]), frame)
    assert card.data.groups.income.isna().sum() == len(frame) // 3
