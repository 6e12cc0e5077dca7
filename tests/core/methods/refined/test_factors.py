"""The factor analysis, its starting values, its robustness weights and its tempering."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import wgom_desktop as wgom
from tests.core.methods.refined.samples import exact_items, prepared_from, unscaled
from tests.samples import with_gaps
from wgom_desktop.core.methods.refined import factors
from wgom_desktop.core.methods.refined.items import factor_score_posterior
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent


def simulated(n, n_items, variance):
    """Draw loadings (2, J) and responses (n, J) of variance 1, with exact sample covariances."""
    rng, angles = np.random.default_rng(0), np.linspace(0, 2.5, n_items)
    loadings = np.array([np.cos(angles), np.sin(angles)]) * np.sqrt(1 - variance)
    draws = np.column_stack([np.ones(n), rng.standard_normal((n, n_items + 2))])
    white = np.linalg.qr(draws)[0][:, 1:] * np.sqrt(n)
    return loadings, white[:, :2] @ loadings + white[:, 2:] * np.sqrt(variance)


def test_an_exact_factor_structure_is_recovered_from_the_covariances():
    variance, intercepts = np.linspace(0.2, 0.6, 8), np.arange(8) / 4
    loadings, responses = simulated(40, 8, variance)
    sample = unscaled(responses + intercepts)
    means, found, residual = factors._factor_covariances(sample, np.ones(40), np.ones(8), 3)
    assert_allclose(means, intercepts, atol=1e-9)
    assert_allclose(found.T @ found, loadings.T @ loadings, atol=0.004)
    assert_allclose(residual, variance, atol=0.004)


def test_the_loadings_solve_the_likelihood_equations_of_weighted_pairwise_covariances():
    rng = np.random.default_rng(1)
    responses = with_gaps(simulated(200, 8, 0.4)[1] + 2, 0.2)
    counts, item_weights = rng.integers(1, 4, 200), rng.uniform(0.5, 1, 8)
    means, loadings, variance = factors._factor_covariances(
        unscaled(responses), counts.astype(float), item_weights, 3
    )
    repeated = responses.repeat(counts, axis=0)
    assert_allclose(means, np.nanmean(repeated, axis=0))
    covariance = np.nanmean((repeated - means)[:, None] * (repeated - means)[..., None], axis=0)
    implied = loadings.T @ loadings + np.diag(variance / item_weights)
    assert_allclose(loadings @ np.linalg.solve(implied, covariance), loadings, atol=0.004)
    assert_allclose(variance + (loadings**2).sum(axis=0), np.diag(covariance))


@pytest.mark.parametrize("equal_variances", [False, True])
@pytest.mark.parametrize("density", [0.9, 0.5])
def test_principal_component_loadings_agree_with_an_eigendecomposition(equal_variances, density):
    rng = np.random.default_rng(1)
    responses = with_gaps(simulated(60, 8, 0.5)[1] * np.linspace(0.7, 1.1, 8), 0.1)
    weights, item_weights = rng.uniform(0.5, 3, 60), rng.uniform(0.5, 1, 8)
    prepared = prepared_from(unscaled(responses), None, item_weights, density, equal_variances)
    loadings, variance = factors._principal_component_loadings(prepared, weights, 3, silent)

    filled = np.nan_to_num(responses) * item_weights**0.5
    values, vectors = np.linalg.eigh(filled.T * weights @ filled / weights.sum() / density)
    expected = (vectors * values**0.5).T[-2:] / item_weights**0.5
    total = np.ones(8)
    if equal_variances:
        total = np.ma.average(np.ma.masked_invalid(responses) ** 2, 0, weights).data
    communality = (expected**2).sum(axis=0)
    expected *= np.sqrt(np.minimum(total / communality, 1))
    assert_allclose(loadings.T @ loadings, expected.T @ expected, atol=1e-6)
    left = np.maximum(total - communality, 0.01)
    floored = np.maximum(left, np.median(left) / 5)
    assert_allclose(variance, left.mean() if equal_variances else floored, atol=1e-6)


@pytest.mark.parametrize("density", [0.4, 1])
def test_both_starts_refuse_more_factors_than_the_rank(density):
    rng = np.random.default_rng(0)
    responses = rng.standard_normal((30, 2)) @ rng.standard_normal((2, 8))
    prepared = prepared_from(unscaled(responses), density=density)
    items = factors._initial_items(prepared, np.ones(30), 3, silent)
    assert ((items.residual_variance > 0) & np.isfinite(items.mean)).all()
    with pytest.raises(InputError) as raised:
        factors._initial_items(prepared, np.ones(30), 4, silent)
    assert str(raised.value) == str(factors.too_many_classes_error(4, 3))


@pytest.mark.parametrize(
    ("n_items", "density", "kind", "uses_covariances"),
    [
        (3, 0.51, np.array, True),
        (100, 1, np.array, True),
        (2, 1, np.array, False),
        (101, 1, np.array, False),
        (8, 0.5, np.array, False),
        (8, 1, sparse.csr_array, False),
    ],
)
def test_only_a_small_full_table_starts_from_covariances(n_items, density, kind, uses_covariances):
    responses = simulated(110, n_items, 0.4)[1] + 0.1
    prepared = prepared_from(unscaled(kind(responses)), density=density)
    items = factors._initial_items(prepared, np.ones(110), 3, silent)
    assert_allclose(items.mean[0], 0.1 if uses_covariances else 0)
    assert not items.covariance.any()


@pytest.mark.parametrize("spread", [0, 0.5], ids=["chi-squared scale", "MAD scale"])
def test_robustness_weights_fall_with_the_standardised_misfit(spread):
    rng = np.random.default_rng(1)
    loadings, item_weights = simulated(30, 20, 0.5)[0], rng.uniform(0.6, 1, 20)
    noise = np.r_[0.6 * np.exp(rng.normal(0, spread, 90)), np.geomspace(0.8, 6, 30)]
    signal = rng.standard_normal((120, 2)) @ loadings
    responses = with_gaps(signal + noise[:, None] * rng.choice([-1, 1], (120, 20)), 0.2)
    responses[-1, 2:] = np.nan
    items = exact_items(np.vstack([np.zeros(20), loadings]), 0.5, item_weights)

    misfit, n_answers = np.zeros(120), ~np.isnan(responses) @ item_weights
    for i, row in enumerate(responses):
        seen = ~np.isnan(row)
        own, precision = loadings[:, seen], item_weights[seen] / 0.5
        scores = np.linalg.solve(own * precision @ own.T + np.eye(2), own * precision @ row[seen])
        misfit[i] = precision @ (row[seen] - scores @ own) ** 2
    df = np.maximum(n_answers - 2, 1)
    deviation = np.cbrt(misfit / df) - np.median(np.cbrt(misfit / df))
    z = deviation / np.maximum(1.48 * np.median(abs(deviation)), np.sqrt(2 / 9 / df))
    expected = np.where(misfit > n_answers / 0.5, np.interp(z, [2.5, 4], [1, 0]), 1)
    assert ((expected > 0) & (expected < 1)).any()
    assert_allclose(factors.robustness_weights(unscaled(responses), items), expected)


@pytest.mark.parametrize(("residual", "weight"), [(0.95, 1), (1.05, 0)])
def test_a_misfit_below_the_items_own_spread_is_no_fault(residual, weight):
    responses = np.zeros((9, 4))
    responses[0] = residual * np.array([1, -1, 1, -1])
    items = exact_items(np.array([np.zeros(4), np.ones(4)]), 0.01)
    assert factors.robustness_weights(unscaled(responses), items)[0] == weight


def test_em_standardises_the_weighted_scores_and_recovers_the_structure():
    variance = np.linspace(0.2, 0.5, 10)
    loadings, responses = simulated(300, 10, variance)
    weights = np.r_[np.full(300, 2.0), np.zeros(50)]
    sample = unscaled(np.vstack([responses, np.ones((50, 10))]))
    items = exact_items(np.vstack([np.full(10, 0.3), 2 * loadings]), 1)
    for _ in range(12):
        items = factors._em_step(prepared_from(sample), weights, items, silent)
    moments = factor_score_posterior(items.likelihood_forms(sample)).second_moments()
    assert_allclose(np.average(moments, axis=2, weights=weights), np.eye(3), atol=0.005)
    assert_allclose(items.mean.T @ items.mean, loadings.T @ loadings, atol=0.015)
    assert_allclose(items.residual_variance, variance, atol=0.015)


@pytest.mark.parametrize("density", [0.5, 1])
def test_outliers_get_no_weight_and_leave_the_factors_alone(density):
    loadings, responses = simulated(200, 12, 0.3)
    outliers = 2.5 * np.random.default_rng(0).choice([-1, 1], (6, 12))
    sample = unscaled(np.vstack([responses, outliers]))
    prepared = prepared_from(sample, np.full(206, 2.0), density=density)
    fit = factors.factor_analysis(prepared, 3, silent)
    items, weights = fit.items, fit.weights
    assert fit.converged
    assert_allclose(weights, np.r_[np.full(200, 2), np.zeros(6)], atol=0.1)
    assert_allclose(items.mean.T @ items.mean, loadings.T @ loadings, atol=0.02)
    assert_allclose(items.residual_variance, 0.3, atol=0.015)


def test_a_fit_says_if_its_factor_analysis_was_cut_short(monkeypatch):
    responses = simulated(80, 8, 0.4)[1]
    assert wgom.fit(responses, 2, "refined").converged
    monkeypatch.setattr(factors, "_EM_TOLERANCE", 0)
    assert not wgom.fit(responses, 2, "refined").converged


@pytest.mark.parametrize(
    ("information", "further_factor", "density", "outcome"),
    [
        (900, 2, 0.8, "eigenvalue"),
        (900, 2, 0.5, "eigenvalue"),
        (30, 2, 0.8, "capped"),
        (24, 2, 0.8, "unchanged"),
        (900, 2, 0.49, "unchanged"),
        (900, 0, 0.8, "unchanged"),
    ],
)
def test_precise_scores_are_tempered_by_a_further_factor(
    information, further_factor, density, outcome
):
    rng = np.random.default_rng(0)
    directions = np.linalg.qr(rng.standard_normal((12, 3)))[0].T
    loadings = directions[:2] * np.sqrt([[information], [3 * information]]) / 2
    values = rng.standard_normal((80, 3)) @ np.vstack([loadings, further_factor * directions[2]])
    values += 0.2 + rng.normal(0, 0.4, (80, 12))
    sample = ObservedResponses(5 + 3 * values, Scaling(np.full(12, 5.0), np.full(12, 3.0)))
    prepared = prepared_from(sample, item_weights=np.full(12, 0.8), density=density)
    items = exact_items(np.vstack([np.full(12, 0.2), loadings]), 0.2, prepared.item_weights)

    regression = np.linalg.solve(loadings.T @ loadings + np.eye(12) / 4, loadings.T @ loadings)
    residuals = 2 * (values - 0.2) @ (np.eye(12) - regression)
    noise_edge = density * (80**0.5 + 12**0.5) ** 2
    divisors = {
        "eigenvalue": np.linalg.norm(residuals, 2) ** 2 / (1.5 * noise_edge),
        "capped": 0.05 * information * density,
        "unchanged": 1,
    }
    tempered = factors._temper_likelihood(prepared, items, silent)
    assert_allclose(tempered.item_weights, 0.8 / divisors[outcome], rtol=1e-3)


@pytest.mark.parametrize(("n_items", "is_tempered"), [(2, False), (3, True)])
def test_tempering_takes_more_items_than_classes(n_items, is_tempered):
    prepared = prepared_from(unscaled(np.random.default_rng(0).standard_normal((40, n_items))))
    items = replace(exact_items(np.ones((2, n_items)), 0.01), item_weights=prepared.item_weights)
    tempered = factors._temper_likelihood(prepared, items, silent)
    assert (tempered.item_weights < 1).all() == is_tempered
