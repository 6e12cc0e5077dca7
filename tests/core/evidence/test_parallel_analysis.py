from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import OPTION, RATING, dataset, ratings
from tests.samples import dense, planted, sparsely, with_gaps
from wgom_desktop.core.evidence import parallel_analysis as module
from wgom_desktop.core.evidence.parallel_analysis import Suggestion, suggest_k
from wgom_desktop.core.numerics.svd import Svd
from wgom_desktop.support.progress import silent

RESPONSES = planted(60, 6, noise=0.3)[0]
WEIGHTS = np.linspace(0.5, 1.5, 60)


def permutable(data):
    return module._permutable_responses(data, *map(np.arange, data.responses.shape))


def cells(of):
    return of.matrix @ np.eye(of.matrix.shape[1])


def standardised(responses, weights):
    given = np.ma.masked_invalid(responses)
    centred = given - np.ma.average(given, 0, weights)
    return (centred / np.ma.average(centred**2, 0, weights) ** 0.5).filled(0).T


def script_thresholds(monkeypatch, *eigenvalues):
    """Make the permutations give these thresholds in turn, and return those not yet used."""
    remaining = [(60 * each) ** 0.5 for each in eigenvalues]
    monkeypatch.setattr(module, "_permutation_threshold", lambda *_: remaining.pop(0))
    return remaining


@pytest.mark.parametrize(("threshold", "k"), [(5, 1), (3, 1), (2.99, 2), (2 - 1e-12, 2), (0.5, 4)])
def test_k_is_one_more_than_the_eigenvalues_above_the_threshold(threshold, k):
    assert Suggestion(pd.Series([3.0, 2, 1]), threshold, 10).k == k


@pytest.mark.parametrize("make", [dense, sparsely])
@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_responses_are_standardised_and_scaled_by_the_root_of_the_weight(make, weights):
    responses = with_gaps(RESPONSES, 0.1)
    found = cells(
        permutable(dataset(responses, (), weights if weights is None else 7 * weights, make=make))
    )
    weights = np.ones(60) if weights is None else weights
    assert_allclose(found, standardised(responses, weights) * weights**0.5, atol=1e-12)


def test_permuting_keeps_each_items_values_and_gaps():
    of = permutable(dense(with_gaps(RESPONSES, 0.1)))
    before = cells(of)
    of.permute(np.random.default_rng(0))
    assert_allclose(np.sort(cells(of)), np.sort(before))
    assert ((cells(of) == 0) == (before == 0)).all()
    assert (cells(of) != before).any(axis=1).all()
    assert np.abs(np.corrcoef(cells(of)) - np.eye(6)).max() < 0.45


def test_permuted_items_are_centred_again_under_the_weights():
    of = permutable(dataset(with_gaps(RESPONSES, 0.1), weights=WEIGHTS))
    of.permute(np.random.default_rng(0))
    assert_allclose(cells(of) @ WEIGHTS**0.5, 0, atol=1e-10)


@pytest.mark.parametrize("m", [2, 3])
def test_a_question_of_m_options_has_m_less_one_variances_and_is_permuted_whole(m):
    responses = np.hstack([np.eye(m)[np.arange(60) % 5 % m], ratings(60, 1)])
    of = permutable(dataset(responses, [*[OPTION] * m, RATING]))
    before = cells(of)[:m]
    of.permute(np.random.default_rng(0))
    after = cells(of)[:m]
    assert before.var(axis=1).sum() == pytest.approx(m - 1)
    assert ((after > 0).sum(axis=0) == 1).all()
    assert (after != before).any()


def test_shrinking_leaves_the_residual_variance_corrected_for_absorbed_noise():
    of = permutable(dense(RESPONSES))
    before = cells(of)
    u, s, vt = np.linalg.svd(before, full_matrices=False)
    of.shrink_to_unique_variance(Svd(u[:, :2], s[:2], vt[:2].T))
    residual_variances = (u[:, 2:] * s[2:] @ vt[2:]).var(axis=1)
    expected = residual_variances / np.square(u[:, 2:]).sum(axis=1) / (58 / 60)
    assert_allclose(cells(of), before * expected[:, None] ** 0.5)


def test_shrinking_never_raises_a_variance():
    of = permutable(dense(RESPONSES))
    before = cells(of)
    u, s, vt = np.linalg.svd(before, full_matrices=False)
    of.shrink_to_unique_variance(Svd(u[:, -1:], s[-1:], vt[-1:].T))
    assert_allclose(cells(of), before)


def test_without_varying_responses_the_indicators_are_centred_and_permuted():
    ties = with_gaps(np.ones((60, 5)), 0.5)
    of, indicators = permutable(dataset(ties, weights=3 * WEIGHTS)), np.nan_to_num(ties)
    assert_allclose(cells(of), (indicators - np.average(indicators, 0, WEIGHTS)).T * WEIGHTS**0.5)
    of.permute(np.random.default_rng(0))
    assert (cells(of) > 0).sum(axis=1).tolist() == indicators.sum(axis=0).tolist()
    assert ((cells(of) > 0) != indicators.T).any()


def test_the_threshold_is_three_standard_deviations_above_the_mean_largest_singular_value():
    largest = []

    def permute(rng):
        fake.matrix = rng.normal(size=(4, 9))
        largest.append(np.linalg.norm(fake.matrix, 2))

    fake = SimpleNamespace(permute=permute)
    found = module._permutation_threshold(fake, np.zeros(0), np.random.default_rng(0), silent)
    assert found == pytest.approx(np.mean(largest) + 3 * np.std(largest, ddof=1), rel=1e-3)


@pytest.mark.parametrize(("compared", "n_permutations"), [(6.7, 16), (6.3, 32), (6, 48), (4.5, 96)])
def test_more_permutations_decide_a_value_near_the_threshold(compared, n_permutations):
    largest = []

    def permute(rng):
        largest.append(1 + 2 * (len(largest) % 2))  # a mean of 2 and an SD of 1: a threshold of 5
        fake.matrix = np.diag([largest[-1], 0.1])

    fake = SimpleNamespace(permute=permute)
    module._permutation_threshold(fake, np.array([compared]), np.random.default_rng(0), silent)
    assert len(largest) == n_permutations


def test_no_more_classes_are_suggested_than_allowed():
    assert [suggest_k(RESPONSES, k_max=k_max).k for k_max in (1, 2)] == [1, 2]


@pytest.mark.parametrize(("k_max", "n"), [(1, 0), (2, 1), (5, 4)])
def test_the_eigenvalues_are_those_of_the_correlation_matrix(monkeypatch, k_max, n):
    script_thresholds(monkeypatch, 99)
    found = suggest_k(RESPONSES, k_max=k_max)
    assert_allclose(found.eigenvalues, np.linalg.eigvalsh(np.corrcoef(RESPONSES.T))[::-1][:n], 1e-3)
    assert found.eigenvalues.index.tolist() == list(range(1, n + 1))
    assert found.eigenvalues.index.name == "pattern"
    assert (found.n_subjects, found.k) == (60, 1)


@pytest.mark.parametrize(
    ("first", "second", "final"), [(2, 1.9, 1.9), (2, 1, 1.8), (99, 98, 99), (1e-6, 1, 1e-6)]
)
def test_the_threshold_is_corrected_by_at_most_a_tenth_if_some_components_pass(
    monkeypatch, first, second, final
):
    script_thresholds(monkeypatch, first, second)
    assert suggest_k(RESPONSES, k_max=5).threshold == pytest.approx(final)


def test_rows_are_repeated_by_frequency_and_thinned_to_the_budget(monkeypatch):
    data, rng = dataset(ratings(1000, 2), frequencies=[3] * 1000), np.random.default_rng(0)
    for budget in (9000, 6000):
        monkeypatch.setattr(module, "_MAX_RESPONSES", budget)
        assert np.bincount(module._sample_rows(data, np.arange(1000), rng)).tolist() == [3] * 1000
    monkeypatch.setattr(module, "_MAX_RESPONSES", 1500)
    assert len(module._sample_rows(data, np.arange(1000), rng)) == pytest.approx(750, rel=0.1)
