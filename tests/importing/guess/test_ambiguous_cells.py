"""Cells whose meaning depends on the rest of their column."""

import pytest

import wgom_desktop as wgom

PAIRS = ["DE", "FR", "US", "GB", "ZA", "BR"]
TRIPLES = ["LHR", "JFK", "SYD", "AKL", "CDG", "FRA"]
NAMES = ["Ann", "Bob", "Cleo", "Dan", "Eve", "Fay"]


def table(name, cells):
    rows = (f"{cell},{at % 3},{at % 2},{at % 4}\n" for at, cell in enumerate(cells))
    return f"{name},q1,q2,q3\n" + "".join(rows)


@pytest.mark.parametrize(
    ("others", "mark", "is_code"),
    [
        (PAIRS, "NA", True),
        ([*PAIRS, "NONE"], "NA", True),
        ([*PAIRS, "Other", "?"], "NA", True),
        (["de", "fr", "en", "es", "pt"], "na", True),
        (TRIPLES, "NAN", True),
        (TRIPLES, "NA", False),
        (TRIPLES, "N/A", False),
        (PAIRS, "--", False),
        (PAIRS[:2], "NA", False),
        (NAMES, "NA", False),
        (["jan", "feb", "mar", "apr", "may"], "nan", False),
    ],
)
def test_a_mark_in_the_form_of_the_other_codes_is_a_group(write, others, mark, is_code):
    data = wgom.read(write(table("place", [mark, *others] * 3)), roles={"place": "group"})
    assert (mark in set(data.groups["place"])) is is_code
    assert data.groups["place"].notna().iloc[0] == is_code


@pytest.mark.parametrize(
    ("others", "foot", "kept"),
    [
        (PAIRS, ["SD"], ["SD"]),
        (PAIRS[:2], ["SD"], ["SD"]),
        (TRIPLES, ["STD"], ["STD"]),
        (TRIPLES, ["SD"], []),
        (TRIPLES, ["Sum"], []),
        (NAMES, ["SD"], []),
        (PAIRS, ["Mean", "SD"], []),
    ],
)
def test_a_last_row_in_the_form_of_the_other_codes_is_a_subject(write, others, foot, kept):
    assert wgom.read(write(table("id", others + foot))).subjects == others + kept


@pytest.mark.parametrize("null", ["None", "nil", "nothing", "undefined"])
def test_a_word_for_no_value_leaves_a_column_numeric(write, null):
    data = wgom.read(write(table("q0", [1, 2, 3, null] * 2 + [null] * 8)))
    assert data.to_frame()["q0"].dropna().tolist() == [1, 2, 3] * 2
    assert any(null in notice for notice in data.notices)


def test_none_among_words_is_an_answer(write):
    data = wgom.read(write(table("q0", ["none", "mild", "severe"] * 3)))
    assert data.to_frame()["q0"].tolist() == [1, 2, 3] * 3


@pytest.mark.parametrize(("plus", "minus"), [("+", "-"), ("++", "--"), ("+++", "---")])
def test_minus_signs_are_an_answer_beside_as_many_plus_signs(write, plus, minus):
    data = wgom.read(write(table("q0", [plus, minus] * 4)), answers=[{plus: 1, minus: -1}])
    assert data.to_frame()["q0"].tolist() == [1, -1] * 4


def test_minus_signs_without_their_opposite_are_missing(write):
    data = wgom.read(write(table("q0", ["+", "-", "---"] * 3)), answers=[{"+": 1, "-": -1}])
    assert data.to_frame()["q0"].dropna().tolist() == [1, -1] * 3
