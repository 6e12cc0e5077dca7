from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import (
    OPTION,
    RATING,
    dataset,
    fit_of,
    pure_memberships,
    ratings,
)
from tests.samples import dense, sparsely, with_gaps
from wgom_desktop.core.evidence import contrasts as module
from wgom_desktop.core.evidence.contrasts import Contrast, Side, contrasts, member_answers


def discounted(difference, n_own, n_others):
    size = abs(difference)
    return max(size - 2 * (1 / n_own + 1 / n_others) ** 0.5, size / 1000) if size >= 0.1 else 0


def effect_sizes(compute, responses, *sizes):
    data = dataset(responses)
    answers = member_answers(data, fit_of(data, pure_memberships(*sizes)))
    return compute(answers, np.array(sizes, float))


@pytest.mark.parametrize("make", [dense, sparsely])
def test_member_answers_count_by_frequency_and_average_by_weight(make):
    responses, memberships = with_gaps(ratings(20, 3), 0.2), pure_memberships(12, 8)
    responses[12:, 2], responses[:, 0], memberships[0] = np.nan, ratings(20, 1)[:, 0] + 1e8, np.nan
    frequencies = 1 + np.arange(20) % 3
    data = dataset(responses, (), np.geomspace(0.01, 9, 20), frequencies, make)
    found = member_answers(data, fit_of(data, memberships))
    for item, k in np.ndindex(3, 2):
        rows = (memberships[:, k] == 1) & ~np.isnan(responses[:, item])
        expected = [0, np.nan, 0]
        if rows.any():
            values, weights, n = responses[rows, item], data.weights[rows], frequencies[rows].sum()
            variance = np.cov(values, aweights=weights, ddof=0)
            expected = [n, np.average(values, weights=weights), n * variance]
        assert_allclose([each[item, k] for each in astuple(found)], expected, 1e-9)


def test_effect_sizes_of_means_are_discounted_standardised_differences():
    classes = np.repeat([0, 1, 2], [50, 40, 30])
    responses = with_gaps(ratings(120, 4) + np.outer(classes, [3, -1, 0.3, 0]), 0.2) / 100
    found = effect_sizes(module._effect_sizes_of_means, responses, 50, 40, 30)
    for item, k in np.ndindex(4, 3):
        is_given, values = ~np.isnan(responses[:, item]), responses[:, item]
        own, others = values[is_given & (classes == k)], values[is_given & (classes != k)]
        difference = (own.mean() - others.mean()) / np.nanstd(values)
        assert found[item, k] == pytest.approx(discounted(difference, len(own), len(others)))


@pytest.mark.parametrize(("size", "enough"), [(60, 20), (10, 5), (2, 1), (1, 1)])
def test_each_side_needs_twenty_answers_or_half_of_its_subjects(size, enough):
    responses = np.repeat([[5, 5, 0.1], [1, 1, 0.1]], [size, 50], axis=0)
    responses[enough:size, 0], responses[enough - 1 : size, 1] = np.nan, np.nan
    found = effect_sizes(module._effect_sizes_of_means, responses, size, 50)
    assert (found > 0).tolist() == [[True, True], [False, False], [False, False]]


def test_a_lone_answer_is_compared_with_the_others():
    found = effect_sizes(module._effect_sizes_of_means, [[5, 1], [1, 1]], 1, 1)
    assert_allclose(found, [[discounted(2, 1, 1)] * 2, [0, 0]])


@pytest.mark.parametrize(("n_first", "n_second"), [(300, 100), (40, 1), (1, 1), (399, 1)])
def test_effect_sizes_of_presence_are_discounted_differences_of_rates(n_first, n_second):
    n = n_first + n_second
    is_given = np.column_stack([np.arange(n) < n_first, np.arange(n) < 0.08 * n, np.ones(n, bool)])
    responses = np.where(is_given, 1, np.nan)
    found = effect_sizes(module._effect_sizes_of_presence, responses, n_first, n_second, 0)
    for item, column in enumerate(is_given.T):
        difference = (column[:n_first].mean() - column[n_first:].mean()) / max(column.std(), 0.3)
        assert_allclose(found[item], [discounted(difference, n_first, n_second)] * 2 + [0])


def test_a_tenth_of_a_standard_deviation_is_the_least_effect():
    found = module._discounted(np.array([0.099, 0.1, -0.5]), np.array(80_000), np.array(80_000))
    assert_allclose(found, [0, 0.09, 0.49])


def test_leading_items_fall_by_effect_and_name_a_question_once():
    data = dataset(np.ones((2, 5)), [RATING, OPTION, OPTION, RATING, RATING])
    effects = np.array([0.2, 0.5, 0.7, 0, 0.3])
    assert module._leading_items(data, effects, 6) == [2, 4, 0]
    assert module._leading_items(data, effects, 2) == [2, 4]


def test_a_side_is_summarised_by_weight_and_counted_by_frequency():
    responses, frequencies = np.array([1, 2, 5, np.nan, 4]), np.array([1, 2, 3, 4, 5])
    side = module._summarise(responses, np.array([0.1, 0.1, 0.3, 0.5, 0]), frequencies)
    assert astuple(side) == pytest.approx((3.6, 5, 6, 15, 0.5))
    assert module._summarise(np.array([4.0, 1, 2, 5]), np.ones(4), np.ones(4)).median == 2
    nobody = module._summarise(responses[3:4], np.ones(1), frequencies[3:4])
    assert_allclose(astuple(nobody), [np.nan, np.nan, 0, 4, 0])


@pytest.mark.parametrize("method", ["refined", "scgoma"])
def test_who_responded_counts_only_where_a_gap_is_read_as_zero(method):
    responses = np.repeat([[3, 5, 2], [3, 1, np.nan]], 30, axis=0)
    responses[:8, 1], responses[30:33, 2] = 1, 2
    memberships = pure_memberships(30, 30)
    memberships[-1] = np.nan
    data = dataset(responses)
    first, second = contrasts(data, fit_of(data, memberships, method=method))
    by_presence = [(2, True)] if method == "scgoma" else []
    for listed, is_higher in ((first, True), (second, False)):
        assert [(each.item, each.is_presence) for each in listed] == [*by_presence, (1, False)]
        assert {each.is_higher for each in listed} == {is_higher}
    assert astuple(first[-1].own) == pytest.approx((118 / 30, 5, 30, 30, 1))
    assert astuple(first[-1].others) == (1, 1, 29, 29, 1)


def test_six_items_are_listed_unless_told_otherwise():
    data = dataset(np.repeat([[5] * 9, [1] * 9], 5, axis=0))
    assert [len(each) for each in contrasts(data, fit_of(data, pure_memberships(5, 5)))] == [6, 6]


@pytest.mark.parametrize("is_presence", [False, True])
def test_equal_sides_are_not_higher(is_presence):
    side = Side(2, 2, 5, 10, 0.5)
    assert not Contrast(0, side, side, is_presence).is_higher
