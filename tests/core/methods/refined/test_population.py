"""The population distribution of the memberships, and its quadrature."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import poch

from wgom_desktop.core.methods.refined.memberships import MembershipPrior
from wgom_desktop.core.methods.refined.population import Population, n_quadrature_points

ALPHA = np.array([0.2, 0.5, 0.9])
POPULATION = Population(np.array([0.05, 0.1, 0.02, 0.08, 0.15, 0, 0.1, 0.5]), ALPHA)


@pytest.fixture(scope="module")
def draws():
    """Simulate `POPULATION`, a component at a time."""
    rng = np.random.default_rng(0)
    *counts, n_dirichlet = np.rint(100_000 * POPULATION.mixing_proportions).astype(int)
    parts = [np.repeat([*np.eye(3), np.full(3, 1 / 3)], counts[:4], axis=0)]
    for pair, n in zip(combinations(np.eye(3), 2), counts[4:], strict=True):
        parts.append(rng.dirichlet([2, 2], n) @ pair)
    return np.vstack([*parts, rng.dirichlet(ALPHA, n_dirichlet)])


@pytest.mark.parametrize("threshold", [0.3, 0.45, 0.5, 0.7, 0.9, 1])
def test_the_pure_share_is_that_of_simulated_subjects(draws, threshold):
    expected = np.mean(draws.max(axis=1) >= threshold)
    assert POPULATION.pure_share(threshold) == pytest.approx(expected, abs=0.004)


def test_the_quadrature_integrates_a_likelihood_as_simulation_does(draws):
    def likelihood(points):
        return (points @ [0.9, 0.2, 0.1]) ** 3 * (points @ [0.3, 0.1, 0.8]) ** 4

    rule = POPULATION.quadrature(8)
    assert rule.weights @ likelihood(rule.points) == pytest.approx(likelihood(draws).mean(), 0.02)
    assert len(rule.points) == n_quadrature_points(3, 8)
    assert rule.points.min() >= 0
    assert_allclose(rule.points.sum(axis=1), 1)


@pytest.mark.parametrize(("power", "tolerance"), [(1, 1e-12), (2, 1e-12), (3, 0.01)])
def test_a_coarse_quadrature_has_the_dirichlets_moments(power, tolerance):
    prior = MembershipPrior(np.array([0, 0, 0, 0, 1.0]), ALPHA)
    rule = Population.from_prior(prior).quadrature(4)
    expected = poch(ALPHA, power) / poch(ALPHA.sum(), power)
    assert_allclose(rule.weights @ rule.points**power, expected, rtol=tolerance)
