import numpy as np
import pandas as pd
import pytest

from wgom_desktop.core.evidence.grouping import grouping_of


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
