"""Header rows that look like subjects, and lists that look like tables or the reverse."""

import numpy as np
import pytest

import wgom_desktop as wgom
from wgom_desktop.importing.options import Layout, ReadOptions
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.importing.source import from_text
from wgom_desktop.support.progress import silent

ANSWERS = [",".join(map(str, row)) for row in np.random.default_rng(0).integers(1, 6, (120, 3))]


def reading_of(origin):
    return interpret(load(origin, ReadOptions().file, silent), ReadOptions(), silent)


def test_a_row_of_dashes_below_the_header_is_no_subject(real_data):
    data = wgom.read(real_data / "misread-0.2" / "units-row-as-subject.csv")
    assert data.responses.shape == (30, 5)
    assert data.item_labels == {}


@pytest.mark.parametrize(
    ("second", "last", "n_subjects"),
    [
        (",years,-,-,-", "z,30,1,2,3", 13),
        ("---,---,---,---,---", "z,30,1,2,3", 13),
        ("first,,-,-,-", "z,30,1,2,3", 14),  # it has an ID
        (",41,-,-,-", "z,30,1,2,3", 14),  # it has an age
        (",,-,-,-", "z,30,1,-,3", 14),  # dashes mark missing answers
    ],
)
def test_units_are_told_from_a_subject_without_answers(second, last, n_subjects):
    body = [f"{name},{20 + at},{ANSWERS[at]}" for at, name in enumerate("abcdefghijkl")]
    data = wgom.read(from_text("\n".join(["id,age,q1,q2,q3", second, *body, last])))
    assert len(data.subjects) == n_subjects


def test_ticks_that_repeat_their_columns_name_leave_it_a_header(real_data):
    data = wgom.read(real_data / "misread-0.2" / "typeform-header-as-subject.csv")
    assert len(data.subjects) == 40
    assert {"Chess", "Choir", "Tennis"} <= set(data.items)


def test_ticks_without_a_header_keep_their_first_row():
    rows = ["Chess,,Rowing", "Chess,Choir,", ",Choir,Rowing"] * 4
    assert load(from_text("\n".join(rows)), ReadOptions().file, silent).table.n_rows == 12


def test_a_list_with_three_scores_is_long_and_asks_which(real_data):
    path = real_data / "misread-0.2" / "ratings-list-three-scores.csv"
    reading = reading_of(path)
    assert reading.outcome.responses.shape == (30, 20)
    (warning,) = reading.notes.warnings
    choices = [remedy.changes for remedy in reading.notes.remedies[warning]]
    assert [list(each["roles"]) for each in choices] == [
        ["rating"],
        ["cake_rating"],
        ["coffee_rating"],
    ]
    kept, cake = (wgom.read(path, **changes) for changes in choices[:2])
    assert kept.warnings == cake.warnings == []
    assert (kept.row(0)[0], cake.row(0)[0]) == (1, 2)


@pytest.mark.parametrize(
    ("second", "n_values", "layout"),
    [("shopID", 20, Layout.LONG), ("sessionID", 4, Layout.WIDE), ("schoolID", 20, Layout.WIDE)],
)
def test_only_the_id_of_many_rated_things_makes_a_list(second, n_values, layout):
    rows = [f"{at % n_values},u{at // 4},{answers}" for at, answers in enumerate(ANSWERS)]
    header = f"{second},userID,price_score,taste_score,noise_score"
    reading = reading_of(from_text("\n".join([header, *rows])))
    assert reading.plan.layout is layout
    if layout is Layout.LONG:
        assert reading.outcome.responses.shape == (30, 20)


def test_a_saved_wide_reading_stays_wide(real_data):
    path = real_data / "misread-0.2" / "ratings-list-three-scores.csv"
    saved = wgom.read(path, layout="wide")
    options = ReadOptions(recorded=saved.coding, reverse=["rating"])
    edited = interpret(load(path, options.file, silent), options, silent).outcome
    assert edited.responses.shape == saved.responses.shape == (180, 3)


def test_two_columns_of_which_one_is_a_value_are_no_list(real_data):
    data = wgom.read(real_data / "misread-0.2" / "two-columns-value.rds")
    assert (data.responses.shape, data.items, list(data.groups)) == ((6, 1), ["value"], ["kind"])
