import numpy as np
import pandas as pd
import pytest

from wgom_desktop.core.evidence import grouping
from wgom_desktop.data.background import BackgroundVariable


def grouping_of(column, subjects_per_row=5, **details):
    variable = BackgroundVariable("x", column, **details)
    return grouping.grouping_of(variable, np.full(len(column), subjects_per_row))


def test_seven_numbers_are_codes_and_eight_are_measurements():
    codes = grouping_of(pd.Series([7, 6, 5, 4, 3, 2, 1.5, np.nan, np.inf]))
    assert codes.names == ["1.5", "2", "3", "4", "5", "6", "7"]
    assert codes.codes.tolist() == [6, 5, 4, 3, 2, 1, 0, -1, -1]
    assert codes.measurements is None
    assert grouping_of(pd.Series(range(8))).measurements.tolist() == list(range(8))


def test_quintiles_are_named_by_their_lowest_and_highest_value():
    grouping = grouping_of(pd.Series([*range(10, -1, -1), np.nan]))
    assert grouping.names == ["0 to 1", "2 to 3", "4 to 5", "6 to 7", "8 to 10"]
    assert grouping.codes.tolist() == [4, 4, 4, 3, 3, 2, 2, 1, 1, 0, 0, -1]


@pytest.mark.parametrize(
    ("n_zeros", "names", "sizes"),
    [(92, ["0", "1 to 8"], [92, 8]), (8, ["0 to 1", "2 to 4", "5 to 8"], [9, 3, 4])],
)
def test_equal_values_stay_in_one_band(n_zeros, names, sizes):
    column = pd.Series([0] * n_zeros + list(range(1, 9)))
    grouping = grouping_of(column)
    assert (grouping.names, np.bincount(grouping.codes).tolist()) == (names, sizes)


def test_twelve_categories_are_all_kept():
    grouping = grouping_of(pd.Series([*"lkjihgfedcba", None]))
    assert grouping.names == list("abcdefghijkl")
    assert grouping.codes.tolist() == [*range(11, -1, -1), -1]


def test_past_twelve_categories_the_smallest_are_pooled():
    grouping = grouping_of(pd.Series([*"abcdefghijklm", *"mmcaaa", None]))
    assert grouping.names == [*"amcbdefghij", "2 others"]
    named = [grouping.names[code] for code in grouping.codes[:-1]]
    assert named == [*"abcdefghij", "2 others", "2 others", *"mmmcaaa"]
    assert grouping.codes[-1] == -1


@pytest.mark.parametrize(
    ("n_write_ins", "names", "left_out"),
    [(9, ["man", "woman"], 9), (10, ["man", "woman", "10 others"], 0)],
)
def test_tiny_categories_are_pooled_or_if_too_few_left_out(n_write_ins, names, left_out):
    column = pd.Series(["man"] * 5 + ["woman"] * 5 + [f"x{at}" for at in range(n_write_ins)])
    found = grouping_of(column, subjects_per_row=1)
    assert (found.names, found.n_tiny) == (names, n_write_ins)
    assert len(found.left_out) == (found.codes < 0).sum() == left_out


def test_ordered_categories_keep_their_order_when_some_are_pooled():
    column = pd.Series(pd.Categorical([*"abcdefghijklm", *"mmcaaa"], ordered=True))
    assert grouping_of(column).names == [*"abcdefghijm", "2 others"]


def test_a_tiny_band_joins_its_neighbour():
    column = pd.Series([0] * 6 + [1] * 5 + [2] + [3] * 7)
    found = grouping_of(column, subjects_per_row=1, is_declared_numeric=True)
    assert found.names == ["0", "1 to 2", "3"]
    assert found.measurements.tolist() == column.tolist()
