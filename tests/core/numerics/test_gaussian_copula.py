import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from wgom_desktop.core.numerics import gaussian_copula as module
from wgom_desktop.core.numerics.gaussian_copula import GaussianCopula

LOADINGS = np.array([[0.7, 0], [0.6, 0.2], [0.6, 0], [0.5, -0.3], [0, 0.6], [0.1, 0.6], [0, 0.5]])


def factor_data(missing=0.0):
    """Draw standardised responses from two factors. Two items are binary, and one is ternary."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(1000, 7)) * np.sqrt(1 - np.square(LOADINGS).sum(axis=1))
    responses = rng.normal(size=(1000, 2)) @ LOADINGS.T + noise
    responses[:, :2] = responses[:, :2] > 0.4
    responses[:, 2] = np.digitize(responses[:, 2], [-0.5, 0.5])
    responses[rng.random(responses.shape) < missing] = np.nan
    values = np.nan_to_num(stats.zscore(responses, nan_policy="omit"))
    return values, 1.0 * ~np.isnan(responses), np.linalg.svd(values, False)[2][:2].T


def copula_of(values, mask, weights):
    return GaussianCopula(values, mask, weights, np.random.default_rng(1))


def test_the_quantile_table_holds_the_quantiles_of_the_given_responses():
    values, mask, _ = factor_data(missing=0.3)
    table = module._quantile_table(values, mask)
    levels = stats.norm.cdf(np.linspace(-4, 4, table.shape[1]))
    for row, column, is_given in zip(table, values.T, mask.T == 1, strict=True):
        assert_allclose(row, np.quantile(column[is_given], levels, method="inverted_cdf"), 1e-6)


def test_component_loadings_are_covariances_with_whitened_scores():
    values, weights = factor_data()[0], np.random.default_rng(2).normal(size=(7, 2))
    covariance = np.cov(values.T, ddof=0)
    expected = covariance @ weights @ linalg.inv(linalg.sqrtm(weights.T @ covariance @ weights))
    assert_allclose(module._component_loadings(values, weights), expected)


def test_only_communalities_near_or_above_one_are_scaled_down():
    capped = module._cap_communalities(np.array([[0.3, -0.4], [0.99, 0], [3, -4]]))
    assert_allclose(capped, [[0.3, -0.4], [0.99, 0], np.array([0.6, -0.8]) * 0.995**0.5])


@pytest.mark.parametrize(("n_items", "n"), [(3, 20_000), (100, 6000), (201, 3000)])
def test_fewer_subjects_are_simulated_for_more_items(n_items, n):
    values = np.random.default_rng(0).normal(size=(5, n_items))
    copula = copula_of(values, np.ones_like(values), np.ones((n_items, 1)))
    assert copula.responses().shape == (n, n_items)


def test_responses_are_the_items_quantiles_at_the_latent_responses():
    values, mask, weights = factor_data(missing=0.2)
    copula = copula_of(values, mask, weights)
    copula._loadings = LOADINGS
    unique = copula._errors * np.sqrt(1 - np.square(LOADINGS).sum(axis=1))
    levels = stats.norm.cdf(copula._factors @ LOADINGS.T + unique)
    for item, simulated in enumerate(copula.responses().T):
        given, is_given = values[mask[:, item] == 1, item], np.resize(mask[:, item], len(levels))
        expected = np.quantile(given, levels[:, item], method="inverted_cdf") * is_given
        assert np.abs(simulated - (expected - expected.mean())).mean() < 0.02
        assert simulated.mean() == pytest.approx(0, abs=1e-3)
    assert copula.share_of_binary_items == pytest.approx(2 / 7)


def test_the_median_falls_in_the_middle_of_the_grid():
    values = np.array([[-1.0, -1], [1, 1]])
    copula = copula_of(values, np.ones((2, 2)), np.ones((2, 1)))
    copula._loadings = np.zeros((2, 1))
    assert ((copula.responses() > 0) == (copula._errors > 0)).mean() > 0.999


def test_the_start_undoes_the_attenuation_by_missing_responses():
    complete, gappy = (copula_of(*factor_data(missing))._loadings for missing in (0, 0.2))
    assert_allclose(np.square(complete).sum(), np.square(gappy).sum(), 0.2)
    values, mask, weights = factor_data(0.2)
    attenuation = np.sqrt(mask.mean(axis=0) * mask.mean())[:, None]
    assert_allclose(gappy * attenuation, module._component_loadings(values, weights))


@pytest.mark.parametrize("missing", [0, 0.4])
def test_calibration_reproduces_the_real_component_loadings(missing):
    values, mask, weights = factor_data(missing)
    copula, real = copula_of(values, mask, weights), module._component_loadings(values, weights)
    for _ in range(6):
        copula.calibrate_loadings()
    assert_allclose(module._component_loadings(copula.responses(), weights), real, atol=0.04)


def test_a_calibration_step_adds_the_shortfall_over_the_share_answered():
    values, mask, weights = factor_data(0.4)
    copula = copula_of(values, mask, weights)
    copula._loadings = start = copula._loadings / 2
    real, simulated = (module._component_loadings(x, weights) for x in (values, copula.responses()))
    copula.calibrate_loadings()
    assert_allclose((copula._loadings - start) * mask.mean(), real - simulated, atol=1e-6)


def test_reliability_is_the_mean_squared_canonical_correlation():
    values, mask, weights = factor_data()
    copula = copula_of(values, mask, weights)
    angles = linalg.subspace_angles(copula.responses() @ weights, copula._factors.astype(float))
    assert copula.reliability == pytest.approx(np.mean(np.cos(angles) ** 2), rel=1e-4)
