"""Expectation propagation against closed forms, and against a scalar version for two classes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import betaln, gammaln, pbdv

from tests.core.methods.refined.samples import positive_definite
from wgom_desktop.core.methods.refined.dirichlet import (
    Sites,
    expectation_propagation,
)
from wgom_desktop.core.methods.refined.tilted import TiltedTable

LOG_MASS_ERROR = 0.01  # from the table's linear interpolation in log alpha


def log_mass(alpha, location):
    """Integrate x^(alpha - 1) N(x; location, 1) over x > 0, by the parabolic cylinder function."""
    cylinder = pbdv(-alpha, -location)[0]
    return gammaln(alpha) - location**2 / 4 + np.log(cylinder) - np.log(2 * np.pi) / 2


def tilted_moments(alpha, location):
    """Return E[x], Var[x] and E[log x] of that density."""
    mean, square = (
        np.exp(log_mass(alpha + p, location) - log_mass(alpha, location)) for p in (1, 2)
    )
    mean_log = (log_mass(alpha + 1e-3, location) - log_mass(alpha - 1e-3, location)) / 2e-3
    return mean, square - mean**2, mean_log


@pytest.mark.parametrize(
    ("locations", "tolerance"),
    [([-15.9, -3.33, -0.52, 0, 0.77, 2.41, 15.9], 0.004), ([-30, -17, 1], 0.06), ([17, 30], 0.02)],
    ids=["in the table", "left of it", "right of it"],
)
def test_tilted_moments_agree_with_their_closed_form(locations, tolerance):
    alpha = np.array([0.1, 0.37, 1, 2.2, 4])
    location = np.tile(np.array(locations, float), (5, 1))
    table = TiltedTable(alpha, location.dtype).at(location)
    mean, variance, mean_log = tilted_moments(alpha[:, None], location)
    assert_allclose(table.mean_and_variance()[0], mean, rtol=tolerance)
    assert_allclose(table.mean_and_variance()[1], variance, rtol=2 * tolerance)
    found_log, found_mass = table.mean_log_and_log_mass()
    assert_allclose(found_log, mean_log, rtol=0.003, atol=tolerance)
    assert_allclose(
        found_mass, log_mass(alpha[:, None], location), atol=max(tolerance, LOG_MASS_ERROR)
    )


def test_the_starting_sites_have_the_moments_of_the_prior():
    alpha = np.array([0.4, 1.3, 0.7, 2])
    found = expectation_propagation(np.zeros((4, 4, 2)), alpha, Sites.matching_prior(alpha, 2))
    assert_allclose(found.mean[:, 1], stats.dirichlet.mean(alpha))
    assert_allclose(found.covariance[..., 1], stats.dirichlet.cov(alpha))


def test_the_approximation_is_the_normal_distribution_given_that_memberships_sum_to_one():
    rng = np.random.default_rng(0)
    forms, sites = positive_definite(rng, 4, 3), Sites(*rng.uniform(1, 5, (2, 4, 3)))
    found = expectation_propagation(forms, np.full(4, 0.7), sites)
    for i in range(3):
        free = np.linalg.inv(forms[..., i] + np.diag(sites.precision[:, i]))
        mean, gain = free @ sites.linear[:, i], free.sum(axis=0) / free.sum()
        assert_allclose(found.mean[:, i], mean + gain * (1 - mean.sum()))
        assert_allclose(found.covariance[..., i], free - np.outer(gain, free.sum(axis=0)))


@pytest.mark.parametrize("damping", [0.5, 1])
@pytest.mark.parametrize(("peak", "sharpness"), [(0.3, 4), (0.9, 60), (-0.2, 30)])
def test_an_update_matches_the_tilted_moments(peak, sharpness, damping):
    alpha, precision, linear = np.array([0.5, 1.7]), np.array([3.0, 5]), np.array([1.0, 2])
    root = np.array([1 - peak, -peak])  # the likelihood is normal in the first membership
    forms = sharpness * np.outer(root, root)[..., None]
    sites = Sites(precision[:, None].copy(), linear[:, None].copy())
    found = expectation_propagation(forms, alpha, sites, damping=damping)

    cavity_precision = sharpness + precision[::-1]
    cavity_linear = sharpness * np.array([peak, 1 - peak]) + (precision - linear)[::-1]
    sd = cavity_precision**-0.5
    mean, variance, mean_log = tilted_moments(alpha, cavity_linear * sd)
    target = np.maximum(1 / (variance * sd**2) - cavity_precision, 0.5)
    target_linear = (cavity_precision + target) * mean * sd - cavity_linear
    moved = np.hstack([found.sites.precision - sites.precision, found.sites.linear - sites.linear])
    expected = damping * np.array([target - precision, target_linear - linear])
    assert_allclose(moved.T, expected, rtol=0.01, atol=0.02)
    assert_allclose(found.mean_log[:, 0], mean_log + np.log(sd), atol=0.005)
    assert_allclose(sites.precision[:, 0], precision)


@pytest.mark.parametrize(("peak", "sharpness"), [(0.4, 400), (0.02, 400), (1.1, 100), (0.7, 1e4)])
def test_the_evidence_and_the_mean_agree_with_quadrature(peak, sharpness):
    alpha, root = np.array([1.3, 2.0]), np.array([1 - peak, -peak])
    forms = sharpness * np.outer(root, root)[..., None]
    found = expectation_propagation(forms, alpha, Sites.matching_prior(alpha, 1), 20)
    p = (np.arange(20_000) + 0.5) / 20_000
    density = np.exp(-sharpness * (p - peak) ** 2 / 2 - betaln(*alpha)) * p**0.3 * (1 - p)
    assert found.log_evidence[0] == pytest.approx(np.log(density.mean()), abs=LOG_MASS_ERROR)
    assert found.mean[0, 0] == pytest.approx(np.average(p, weights=density), abs=5e-4)
