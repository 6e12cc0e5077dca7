"""Which subjects the diagnostics use."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.core.evidence.constructed import dataset, ratings
from tests.samples import sparsely, with_gaps
from wgom_desktop.core.evidence.diagnostics import structure, subsample
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent


def draw(data, seed=0):
    return draw_subsample(Problem(data, 2, seed))


@pytest.mark.parametrize(("most", "is_complete"), [(29, False), (30, True)])
def test_the_subsample_holds_distinct_random_subjects(monkeypatch, most, is_complete):
    monkeypatch.setattr(subsample, "_MAX_SUBJECTS", most)
    monkeypatch.setattr(subsample, "_REFERENCE_SUBJECTS", 7)
    data = dataset(ratings(30, 5))
    found = draw(data)
    assert (len(set(found.rows)), found.is_complete) == (most, is_complete)
    assert_array_equal(found.data.responses, data.responses[found.rows])
    assert_array_equal(found.reference_rows, found.rows[:7])
    assert_array_equal(found.reference_data.responses, data.responses[found.rows[:7]])
    assert found.rows.tolist() != draw(data, seed=1).rows.tolist()


def test_rows_are_drawn_by_frequency_and_not_without_weight_or_responses():
    responses = [[1, 2], [3, 5], [4, 1], [np.nan] * 2]
    found = draw(dataset(responses, weights=[1, 2, 0, 1], frequencies=[3, 2, 4, 5]))
    assert sorted(zip(found.rows, found.data.weights, strict=True)) == [(0, 1)] * 3 + [(1, 2)] * 2


def test_the_draw_does_not_depend_on_the_order_or_keying_of_items():
    responses = np.random.default_rng(0).normal(size=(40, 4))
    assert_array_equal(draw(dataset(responses)).rows, draw(dataset(6 - responses[:, ::-1])).rows)


@pytest.mark.parametrize(("budget", "size"), [(10**9, 6000), (5000, 1000), (500, 200)])
def test_the_size_is_what_the_budget_of_responses_allows(monkeypatch, budget, size):
    monkeypatch.setattr(subsample, "_MAX_RESPONSES", budget)
    assert subsample._max_subsample_size(Problem(dataset(ratings(9, 5)), 2, 0)) == size
    counted = dataset(ratings(9, 5), frequencies=[2] * 9)
    assert subsample._max_subsample_size(Problem(counted, 2, 0)) == 6000


def test_a_ratings_list_gets_a_larger_subsample():
    data = sparsely(with_gaps(ratings(30, 30), 0.8))
    assert subsample._max_subsample_size(Problem(data, 2, 0)) == 30_000


def subjects_for_shape(monkeypatch, data):
    monkeypatch.setattr(structure, "subsample_parallel_analysis", lambda *_: SimpleNamespace(k=4))
    monkeypatch.setattr(structure, "classify_shape", lambda *arguments: arguments)
    sample, n_components, seed, _ = structure.examine_shape(Problem(data, 5, 7), silent)
    assert (n_components, seed) == (3, 7)
    return sample


def test_the_shape_is_judged_on_subjects_kept_in_proportion_to_their_weight(monkeypatch):
    weights = np.repeat([1, 4, 1000], [800, 190, 10])
    kept = subjects_for_shape(monkeypatch, dataset(ratings(1000, 3), weights=weights)).weights
    assert (kept > 1).sum() == 200
    assert (kept == 1).sum() == pytest.approx(200, rel=0.2)


def test_the_shape_is_judged_on_a_limited_number_of_subjects(monkeypatch):
    monkeypatch.setattr(structure, "_MAX_SUBJECTS_FOR_SHAPE", 25)
    assert len(subjects_for_shape(monkeypatch, dataset(ratings(30, 3))).subjects) == 25
