from dataclasses import replace
from math import comb
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from tests.samples import dense, with_gaps
from wgom_desktop.core.evidence.diagnostics import simplex_statistics as module
from wgom_desktop.support.progress import silent


def skewed(n, d, seed=0):
    rng = np.random.default_rng(seed)
    return 3 + rng.exponential(size=(n, d)) @ (np.eye(d) + 0.3 * rng.random((d, d)))


def whitened(scores):
    covariance = np.atleast_2d(np.cov(scores.T, ddof=0))
    return (scores - scores.mean(axis=0)) @ linalg.inv(linalg.sqrtm(covariance))


def third_moments(scores):
    return np.einsum("ia,ib,ic->abc", *[whitened(scores)] * 3) / len(scores)


def kurtosis_less_skewness(scores):
    """Use Mardia's own form: the Mahalanobis products of pairs of different subjects."""
    (n, d), products = scores.shape, whitened(scores) @ whitened(scores).T
    skewness = (products[~np.eye(n, dtype=bool)] ** 3).sum() / n**2
    return (np.mean(np.diag(products) ** 2) - skewness - d) / (d**2 + d)


@pytest.mark.parametrize("d", [1, 3])
def test_the_moments_are_mardias(d):
    scores = skewed(40, d)
    kurtosis, moments = module._mardia_moments(scores)
    assert kurtosis == pytest.approx(kurtosis_less_skewness(scores))
    assert_allclose(moments, third_moments(scores))


@pytest.mark.parametrize("d", [1, 2, 4])
def test_both_signs_are_measured_against_the_reference(d):
    scores, reference = skewed(40, d), skewed(120, d, seed=1)
    edges, corners = module._edges_and_corners(scores, reference, 1, 1)
    ratio = kurtosis_less_skewness(scores) / kurtosis_less_skewness(reference)
    assert edges.observed == pytest.approx(1 - ratio)
    n, degrees_of_freedom = 30, comb(d + 2, 3)  # as 1/40 + 1/120 = 1/30
    assert edges.standard_error * (d**2 + d) == pytest.approx((8 * (d**2 + 2 * d) / n) ** 0.5)
    assert corners.standard_error == pytest.approx(stats.chi2.std(degrees_of_freedom) * 6 / n)
    excess = third_moments(scores) - third_moments(reference)
    of_all = np.square(excess).sum() - 6 * degrees_of_freedom / n
    one_sided = np.square(np.trace(excess)).sum() - 2 * (d**2 + 2 * d) / n
    assert corners.observed == pytest.approx(of_all - one_sided, abs=1e-12)


@pytest.mark.parametrize("d", [1, 2, 4])
def test_a_uniform_simplex_gives_what_is_expected_of_classes(d):
    rng = np.random.default_rng(0)
    scores, normal = rng.dirichlet(np.ones(d + 1), 20_000)[:, :d], rng.normal(size=(20_000, d))
    edges, corners = module._edges_and_corners(scores, normal, 1, 1)
    assert corners.observed == pytest.approx(corners.expected_for_classes, rel=0.06, abs=1e-9)
    if d == 1:
        assert edges.observed == pytest.approx(edges.expected_for_classes, rel=0.03)


def test_noise_weakens_edges_by_its_square_and_corners_by_its_cube():
    scores = skewed(20, 2)
    clear, faint = (module._edges_and_corners(scores, scores, *at) for at in ((1, 1), (0.5, 0.8)))
    ratios = [
        a.expected_for_classes / b.expected_for_classes for a, b in zip(faint, clear, strict=True)
    ]
    assert ratios == pytest.approx([0.8 / 4, 0.8 / 8])


@pytest.mark.parametrize("ratios", [[3], [8, 1.5], [8, 0.5]])
def test_reliability_shrinks_as_in_the_spiked_covariance_model(ratios):
    t, c, noise = np.array(ratios), 10 / 40, 7
    eigenvalues = (1 + t) * (1 + c / t)
    values = np.full((40, 10), np.sqrt(noise * (eigenvalues.sum() + 10 - len(t)) / 400))
    squared_cosines = (1 - c / t**2) / (1 + c / t)  # of the sample and the true eigenvector
    true = squared_cosines * (t + c) / (1 + t)
    found = module._reliability_shrinkage(values, np.sqrt(noise * eigenvalues))
    assert found == pytest.approx(true.sum() / (1 - 1 / eigenvalues).sum())


def test_components_below_the_detection_limit_are_unreliable_and_noiseless_ones_reliable():
    values = np.ones((40, 10))
    assert module._reliability_shrinkage(values, np.array([50**0.5])) == pytest.approx(0)
    assert module._reliability_shrinkage(values, np.array([20.0])) == pytest.approx(1)


def test_items_are_sorted_standardised_and_signed_to_a_positive_skew():
    responses = with_gaps(skewed(60, 3), 0.1)
    responses[0], responses[1], responses[2:, 0] = np.nan, [np.nan, 4, np.nan], skewed(58, 1)[:, 0]
    shuffled = np.column_stack([-responses[:, 2], responses[:, :2], responses[:, 0] * 0])
    values, mask = module._standardise_items(replace(dense(shuffled), items=[*"cabd"]))
    assert_allclose(values, np.nan_to_num(stats.zscore(responses[1:], nan_policy="omit")))
    assert (mask == ~np.isnan(responses[1:])).all()


@pytest.mark.parametrize(("n_items", "n_kept"), [(4, 4), (5, 3), (8, 4), (9, 3)])
def test_many_items_are_thinned_evenly(monkeypatch, n_items, n_kept):
    monkeypatch.setattr(module, "_MAX_ITEMS", 4)
    assert module._standardise_items(dense(skewed(9, n_items)))[0].shape == (9, n_kept)


@pytest.mark.parametrize(
    ("eigenvalues", "sizes"),
    [([9, 4.6, 2.4], [3]), ([9, 4.4, 2.4], [1, 3]), ([9, 8, 1], [2, 3]), ([9] * 9, [7])],
)
def test_components_are_tested_up_to_each_gap_and_all_together(monkeypatch, eigenvalues, sizes):
    values = np.linalg.qr(stats.zscore(skewed(50, len(eigenvalues))))[0] * np.sqrt(eigenvalues)
    steps = []
    copula = SimpleNamespace(
        calibrate_loadings=lambda: steps.append(1),
        responses=lambda: 2 * values,
        reliability=0.8,
        share_of_binary_items=0.2,
    )
    monkeypatch.setattr(module, "_standardise_items", lambda _: (values, np.ones_like(values)))
    monkeypatch.setattr(module, "GaussianCopula", lambda *_: copula)
    monkeypatch.setattr(module, "_reliability_shrinkage", lambda *_: 0.5)
    monkeypatch.setattr(module, "_edges_and_corners", lambda *arguments: arguments)
    found = module.simplex_statistics(None, len(eigenvalues), 0, silent)
    assert steps
    for d, (scores, reference, reliability, signal_share) in zip(sizes, found, strict=True):
        assert_allclose(np.square(scores).sum(axis=0), eigenvalues[:d], 1e-3)
        assert ((scores**3).sum(axis=0) > 0).all()
        assert_allclose(reference, 2 * scores)
        assert_allclose([reliability, signal_share], [0.4, 0.8 + 0.2 * 0.45])
