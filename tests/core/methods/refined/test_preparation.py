"""The scaling, the weights and the sample that Refined prepares."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from tests.samples import dense, sparsely
from wgom_desktop.core.methods.refined import preparation
from wgom_desktop.core.methods.refined.preparation import prepare_data
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.cases import Sampling
from wgom_desktop.data.codebook import Codebook, Item, ItemKind
from wgom_desktop.support.errors import InputError

RESPONSES = np.random.default_rng(0).normal(3, 2, (60, 4))


def test_sampling_weights_follow_their_subjects_and_set_the_scaling():
    weights = np.r_[0, np.abs(RESPONSES[1:].sum(axis=1))]
    problem = Problem(replace(dense(RESPONSES), weights=weights), 2, 0)
    found = prepare_data(problem)
    assert found.all_subjects.n_subjects == found.sample.n_subjects == 59
    for subjects, own in [
        (found.all_subjects, found.weights),
        (found.sample, found.sample_weights),
    ]:
        assert_allclose(own, np.abs(subjects.responses.sum(axis=1)) / weights[1:].mean())
        assert_allclose(own @ subjects.values, 0, atol=1e-9)
        assert_allclose(own @ subjects.squares, 59)
    assert not found.equal_variances


def test_frequencies_become_rows_and_repeated_patterns_start_with_less_weight():
    frequencies = np.where(RESPONSES[:, 0] > 3, 4, 1)
    data = replace(dense(RESPONSES), weights=1.0 * frequencies, sampling=Sampling(frequencies))
    found = prepare_data(Problem(data, 2, 0))
    repeated = RESPONSES.repeat(frequencies, axis=0)
    assert_allclose(np.sort(found.sample.responses, axis=None), np.sort(repeated, axis=None))
    assert_allclose(found.weights, 1)
    is_repeated = np.isin(found.sample.responses, RESPONSES[frequencies == 4]).all(axis=1)
    assert_allclose(found.initial_weights, np.where(is_repeated, 0.5, 1))


def test_the_density_counts_rows_by_their_frequencies():
    responses, frequencies = RESPONSES.copy(), np.repeat([9, 1], 30)
    responses[:30, :2] = np.nan
    data = replace(dense(responses), weights=1.0 * frequencies, sampling=Sampling(frequencies))
    assert prepare_data(Problem(data, 2, 0)).density == pytest.approx(0.9 * 0.5 + 0.1)


@pytest.mark.parametrize(("limit", "n_rows"), [(10, 120), (200, 200), (1000, 600)])
def test_large_frequencies_are_thinned(monkeypatch, limit, n_rows):
    monkeypatch.setattr(preparation, "_MAX_EXPANDED_ROWS", limit)
    data = replace(dense(RESPONSES), weights=np.full(60, 10.0), sampling=Sampling(np.full(60, 10)))
    assert prepare_data(Problem(data, 2, 0)).all_subjects.n_subjects == n_rows


@pytest.mark.parametrize(
    ("n", "n_answers", "size"), [(150, 4, 150), (151, 4, 150), (450, 2, 200), (450, 1, 400)]
)
def test_sparse_data_get_a_larger_sample_and_the_seed_only_chooses_it(
    monkeypatch, n, n_answers, size
):
    monkeypatch.setattr(preparation, "_SAMPLED_SUBJECTS", 150)
    is_answered = np.add.outer(np.arange(n), np.arange(4)) % 4 < n_answers
    data = sparsely(np.where(is_answered, np.random.default_rng(0).normal(size=(n, 4)), np.nan))
    first, second = (prepare_data(Problem(data, 2, seed)) for seed in (1, 2))
    assert (first.sample.n_subjects, first.density) == (size, n_answers / 4)
    assert sparse.issparse(first.sample.responses) == (n_answers <= 2)
    assert (abs(first.sample.values - second.sample.values).max() > 0) == (size < n)


@pytest.mark.parametrize(
    ("n_items", "n_continuous", "ratio", "expected"),
    [(100, 90, 3.1, True), (99, 99, 3.1, False), (100, 89, 3.1, False), (100, 100, 3, False)],
)
def test_intensities_are_many_continuous_items_of_unequal_spread(
    n_items, n_continuous, ratio, expected
):
    kinds = [ItemKind.CONTINUOUS] * n_continuous + [ItemKind.ORDERED] * (n_items - n_continuous)
    scale = 2 * np.r_[[0.01] * 5, [1] * 10, [2] * (n_items - 30), [ratio] * 10, [99] * 5]
    codebook = Codebook(Item(kind, 0, 9) for kind in kinds)
    assert preparation._are_intensities(codebook, Scaling(0 * scale, scale)) == expected


def test_intensities_keep_half_of_their_differences_in_log_spread():
    responses = np.random.default_rng(0).normal(size=(40, 100)) * np.geomspace(1, 30, 100)
    found = prepare_data(Problem(dense(responses), 2, 0))
    sd = found.all_subjects.responses.std(axis=0)
    assert found.equal_variances
    assert_allclose(found.all_subjects.values.var(axis=0), sd / sd.mean())


def test_copies_of_an_item_and_the_answers_of_a_question_are_not_counted_twice():
    rng = np.random.default_rng(0)
    numbers, chosen = rng.normal(size=(200, 6)), np.arange(200) < 50
    responses = np.column_stack([numbers, numbers[:, [0, 0]], chosen, ~chosen])
    items = [Item(ItemKind.CONTINUOUS, -9, 9)] * 8 + [Item(ItemKind.OPTION, 0, 1, question="Q")] * 2
    problem = Problem(replace(dense(responses), codebook=Codebook(items)), 2, 0)
    expected = np.array([1 / 3, 1, 1, 1, 1, 1, 1 / 3, 1 / 3, 0.75, 0.25])
    assert_allclose(prepare_data(problem).item_weights, expected[problem.columns])


def test_items_with_one_value_each_are_refused():
    data = dense(np.array([[1, np.nan], [1, 2], [np.nan, 2]]))
    with pytest.raises(InputError, match=r"only one value\. Choose SCGoMA"):
        prepare_data(Problem(data, 2, 0))
