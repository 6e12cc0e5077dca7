from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.core.evidence.constructed import RATING, dataset, ratings
from tests.samples import sparsely, with_gaps
from wgom_desktop.core.evidence import screening
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.data.codebook import Item, ItemKind
from wgom_desktop.data.file_coding import FileCoding


def with_run(length, n_items):
    """Give a row that begins with so many 3s, and then alternates."""
    return [3] * length + [1 + at % 2 for at in range(n_items - length)]


def flags(data, by_subject=None):
    found = None if by_subject is None else Residuals(0, np.array(by_subject), np.empty(0))
    return {f.reason: f.rows.tolist() for f in screening.flag_careless_subjects(data, found)}


@pytest.mark.parametrize(("n_items", "run"), [(9, 8), (16, 8), (17, 9), (24, 12)])
def test_a_long_string_is_half_of_the_ratings_and_at_least_eight(n_items, run):
    rows = [with_run(length, n_items) for length in (run - 1, run, n_items)]
    assert flags(dataset(rows, [RATING] * n_items)) == {
        "one answer to every rating": [2],
        f"one answer to {run} or more ratings in a row": [1],
    }


@pytest.mark.parametrize("n_items", [7, 8])
def test_response_styles_are_judged_from_eight_ratings(n_items):
    data = dataset([[2] * n_items, with_run(3, n_items)], [RATING] * n_items)
    is_judged = n_items == 8
    assert screening.is_straight_liner(data).tolist() == [is_judged, False]
    assert bool(flags(data)) == is_judged
    items, answers = screening.ratings_as_answered(data)
    assert answers.shape == (2, len(items)) == (2, 8 if is_judged else 0)


def test_a_straight_liner_has_answered_eight_ratings():
    data = dataset([[4] * n + [np.nan] * (10 - n) for n in (7, 8)], [RATING] * 10)
    assert screening.is_straight_liner(data).tolist() == [False, True]


def test_a_ratings_list_is_not_screened_for_response_styles():
    rows = np.full((4, 32), np.nan)
    rows[np.repeat(np.arange(4), 8), np.arange(32)] = 3
    assert flags(dataset(rows, [RATING] * 32, make=sparsely)) == {}


def test_ratings_have_over_two_points_and_are_taken_as_answered(monkeypatch):
    monkeypatch.setattr(screening, "_BLOCK_CELLS", 20)
    answered = with_gaps(ratings(7, 10), 0.1)
    coded = answered.copy()
    coded[:, 2], coded[:, 3] = 6 - answered[:, 2], 2 * answered[:, 3] + 1
    others = [Item(ItemKind.ORDERED, 1, 2), Item(ItemKind.CONTINUOUS, 1, 5)]
    data = dataset(coded, [*others, *[RATING] * 7, Item(ItemKind.ORDERED, 1, 3)])
    transforms = {data.items[2]: (-1, 6), data.items[3]: (2, 1), data.items[4]: (0, 0)}
    data = replace(data, coding=FileCoding(linear_transforms=transforms))
    items, answers = screening.ratings_as_answered(data)
    assert items.tolist() == list(range(2, 10))
    assert_array_equal(answers, answered[:, 2:])


def test_the_longstring_index_is_the_longest_run():
    answers = with_gaps(ratings(60, 9) % 2, 0.15)
    expected = [max(len(list(run)) for _, run in groupby(row.tolist())) for row in answers]
    assert screening._longest_runs(answers).tolist() == expected


def test_an_extreme_residual_has_a_modified_z_score_over_three_and_a_half():
    # The median is 20 and the MAD 2, so the cut-off is 30.4.
    by_subject = [30.2, 30.6, 0, 18, 18, 20, 20, 20, 22, np.nan]
    assert flags(dataset(ratings(10, 2)), by_subject) == {"an extreme residual": [1]}


def test_without_spread_only_more_than_rounding_error_is_extreme():
    data = dataset(ratings(5, 2))
    assert flags(data, [1, 1, 1, 1 + 1e-12, 1.001]) == {"an extreme residual": [4]}
    assert flags(data, [np.nan] * 5) == {}
