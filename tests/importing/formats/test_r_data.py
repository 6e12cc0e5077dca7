import math

import numpy as np
import pytest

import wgom_desktop as wgom
from tests import r_files as r
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.reader import load
from wgom_desktop.support.progress import silent

ITEMS = {"q1": r.reals(1, 2, 1), "q2": r.integers(2, 2, 1)}
LONGEST = 2**31 - 1


@pytest.fixture
def rds(write):
    return lambda node: write(r.serialise(node), "data.rds")


@pytest.fixture
def column(rds):
    """Convert a vector as the only column of a data frame."""

    def column(vector):
        frame = r.data_frame(len(vector.values), x=vector)
        return load(rds(frame), FileOptions(), silent).table.columns[0]

    return column


def cells(column):
    return list(column.texts[column.codes])


def with_row_names(frame, *names):
    frame.attributes["row.names"] = r.strings(*names)
    return frame


def matrix(*dim, **attributes):
    return r.reals(1, 2, 2, 1, dim=r.reals(*dim), **attributes)


DAMAGED = {
    "“x” has 2 values, but “q1” has 3": r.data_frame(3, **ITEMS, x=r.reals(1, 2)),
    "“x” has 4 values, but “q1” has 3": r.data_frame(3, **ITEMS, x=r.strings(*"abcd")),
    "“x” has 2,147,483,647 values": r.data_frame(3, **ITEMS, x=r.sequence(LONGEST)),
    "but “rownames” has 2": with_row_names(r.data_frame(3, **ITEMS), "a", "b"),
    "0 names for 2 columns": r.vector(r.LIST, ITEMS.values(), class_=r.strings("data.frame")),
    "factor “x” has a value": r.data_frame(3, **ITEMS, x=r.factor("ab", (1, 2, 3))),
    "none of its levels": r.data_frame(3, **ITEMS, x=r.factor("ab", (1, 2, -1))),
    "dimensions do not fit": matrix(2, 3),
    "do not fit its 4 values": matrix(-2, -2),
    "a matrix's dimensions": matrix(0.5, 8),
    "more or fewer names": matrix(2, 2, dimnames=r.vector(r.LIST, [r.strings("a")] * 2)),
    "impossible length": r.data_frame(3, x=r.sequence(-1)),
    "has no name": r.Node(r.PAIRLIST, [(None, matrix(2, 2))]),
    "where text belongs": r.data_frame(1, x=r.Node(r.STRING, [r.reals(1)])),
}


@pytest.mark.parametrize("fault", DAMAGED)
def test_a_table_that_contradicts_itself_is_refused(rds, fault):
    with pytest.raises(wgom.InputError, match=f"^The R file is damaged: .*{fault}"):
        wgom.read(rds(DAMAGED[fault]))


@pytest.mark.parametrize("dim", [(0, LONGEST), (LONGEST, 0)])
def test_an_empty_matrix_is_refused_whatever_size_it_declares(rds, dim):
    with pytest.raises(wgom.InputError, match="holds no rows"):
        wgom.read(rds(r.integers(dim=r.integers(*dim))))


def test_a_matrix_has_the_limit_on_columns_of_other_formats(rds):
    wide = r.sequence(200_000)
    wide.attributes["dim"] = r.integers(1, 200_000)
    with pytest.raises(wgom.InputError, match="200,000 columns"):
        wgom.read(rds(wide))


def test_a_compact_sequence_is_expanded_only_if_it_is_read(rds):
    frame = r.data_frame(3, q1=r.sequence(3), q2=r.reals(3, 1, 2))
    workspace = r.Node(r.PAIRLIST, [("long", r.sequence(2**50)), ("frame", frame)])
    data = wgom.read(rds(workspace), items=["q1", "q2"])
    np.testing.assert_array_equal(data.responses, [[1, 3], [2, 1], [3, 2]])


def test_integer64_gives_its_numbers(rds):
    income = r.integer64(3_600_000_000, r.NA_INTEGER64, -5)
    frame = r.data_frame(3, income=income, n=r.integer64(0, 1, 2))
    data = wgom.read(rds(frame), items=["income", "n"])
    np.testing.assert_array_equal(data.responses, [[3.6e9, 0], [np.nan, 1], [-5, 2]])


def test_integer64_keeps_every_digit_of_ids(rds, column):
    ids = [2**53, 2**53 + 1, 2**63 - 1]
    data = wgom.read(rds(r.data_frame(3, id=r.integer64(*ids), **ITEMS)))
    assert list(data.subjects) == list(map(str, ids))
    assert cells(column(r.integer64(r.NA_INTEGER64, 1 - 2**63))) == ["", "-9223372036854775807"]


def test_a_matrix_of_integer64_gives_its_numbers(rds):
    data = wgom.read(rds(r.integer64(1, 2, 3, r.NA_INTEGER64, dim=r.integers(2, 2))))
    np.testing.assert_array_equal(data.responses, [[1, 3], [2, np.nan]])


def test_countries_in_default_order_are_a_group_and_no_rating(rds):
    land = r.factor(("Ägypten", "Belgien", "Chile"), (1, 2, 3, 3, 2, 1) * 3)
    ratings = {name: r.integers(*[1, 2, 3] * 6) for name in ("q1", "q2", "q3")}
    data = wgom.read(rds(r.data_frame(18, **ratings, land=land)))
    assert data.items == list(ratings)
    assert list(data.groups.land[:3]) == ["Ägypten", "Belgien", "Chile"]


@pytest.mark.parametrize(
    "levels",
    [
        ("Belgien", "Chile", "Ägypten"),  # by code point, and in Swedish
        ("Cypr", "de Wit", "Dekker", "éire", "Finland"),
        ("Dekker", "de Wit", "Évora"),  # where spaces are passed over
        ("<18", "18-24", "25+"),
        ("Ägypten", "Belgien", None),
        ("Litwa", "Luksemburg", "Łotwa", "Malta"),
        ("Zypern", "Øst", "Åland"),
        ("Cypr", "Česko", "Dánsko", "Chile"),
        ("Ёж", "Жук", "Италия", "Йемен"),
    ],
)
def test_the_default_order_of_any_locale_says_nothing(column, levels):
    found = column(r.factor(levels, (2, 1)))
    assert (cells(found), found.value_labels) == ([levels[1], levels[0]], {})


@pytest.mark.parametrize(
    ("levels", "classes"),
    [
        (("Überhaupt nicht", "Etwas", "Sehr"), ["factor"]),
        (("--", "-", "+", "++"), ["factor"]),
        (("Ägypten", "Belgien", "Chile"), ["ordered", "factor"]),
    ],
)
def test_a_chosen_order_is_kept(column, levels, classes):
    found = column(r.factor(levels, (2, 1), classes))
    assert (cells(found), tuple(found.value_labels.values())) == (["2", "1"], levels)


def test_a_date_outside_the_calendar_is_blank(column):
    dates = r.reals(18_262, math.inf, -1e308, 2**53, class_=r.strings("Date"))
    assert cells(column(dates)) == ["2020-01-01", "", "", ""]


def test_an_attribute_of_the_wrong_type_is_ignored(column):
    odd = r.reals(1, 2, labels=r.Node(r.LIST), na_range=r.strings("a", "b"), class_=r.reals(1))
    assert cells(column(odd)) == ["1", "2"]


def test_a_range_of_missing_codes_may_reach_infinity(column):
    found = column(r.reals(1, 98, math.inf, na_range=r.reals(97, math.inf)))
    assert found.declared_missing == {"98", "inf"}
