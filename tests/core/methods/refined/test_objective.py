"""The penalised likelihood against its formula, and its derivatives against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.methods.refined.samples import TRIANGLE, box, forms_around
from wgom_desktop.core.methods.refined.memberships import MembershipPrior, infer_memberships
from wgom_desktop.core.methods.refined.objective import (
    Bounds,
    PenalisedLikelihood,
    pack_parameters,
    unpack_parameters,
)

PROPORTIONS = np.array([0.1, 0.2, 0.05, 0.25, 0.4])
ALPHAS = [(0.5, 0.9, 1.4), (0.11, 0.13, 0.4), (0.7, 1, 1.5), (1, 3.1, 3.7)]
BOUNDS = Bounds(
    np.array([[0.1, -0.2, 0, 0.3], [0.9, 0.2, -0.5, 0.1], [0.3, -0.8, 0.6, 0.1]]),
    np.array([-0.6, -0.7, -2, -1]),
    np.array([0.8, 2, 0.5, 1]),
)


def packed(alpha):
    return pack_parameters(TRIANGLE, MembershipPrior(PROPORTIONS, np.array(alpha)))


def differences(function, x, step=1e-5):
    return np.array([function(x + h) - function(x - h) for h in step * np.eye(len(x))]) / (2 * step)


def log_prior(objective, parameters):
    return objective._log_prior(parameters, *unpack_parameters(parameters, 3))


@pytest.fixture
def objective():
    rng = np.random.default_rng(0)
    forms = forms_around(0.6 * rng.standard_normal((8, 2)), 0.05)
    weights = rng.uniform(0.5, 3, 8)
    return PenalisedLikelihood(forms, weights / weights.mean(), BOUNDS)


def test_a_violation_is_the_signed_distance_past_a_bound():
    corners = np.array([[1, 2.5, -0.5], [1, 1, -4], [1, 0, 0]])
    assert_allclose(box(3, 1.0).violation(corners), [[1.5, 0], [0, -3], [0, 0]])


@pytest.mark.parametrize("k", [2, 4])
def test_unpacking_undoes_packing(k):
    rng = np.random.default_rng(0)
    corners = np.column_stack([np.ones(k), rng.standard_normal((k, k - 1))])
    prior = MembershipPrior(rng.dirichlet(np.ones(k + 2)), rng.uniform(0.2, 3, k))
    found_corners, found = unpack_parameters(pack_parameters(corners, prior), k)
    assert_allclose(found_corners, corners)
    assert_allclose(found.mixing_proportions, prior.mixing_proportions)
    assert_allclose(found.alpha, prior.alpha)


def test_alpha_stays_within_the_table_of_moments():
    assert_allclose(unpack_parameters(packed([0.01, 1, 9]), 3)[1].alpha, [0.1, 1, 4])


@pytest.mark.parametrize("dirichlet_only", [False, True])
@pytest.mark.parametrize("alpha", ALPHAS)
def test_the_log_prior_is_the_sum_of_its_penalties(objective, alpha, dirichlet_only):
    objective, n = replace(objective, dirichlet_only=dirichlet_only), objective.weights.sum()
    value, gradient, _ = log_prior(objective, packed(alpha))
    squares = [
        0.2 * n * np.sum(BOUNDS.violation(TRIANGLE) ** 2),
        np.sum(TRIANGLE[:, 1:] ** 2),
        35 * 3 * np.var(np.log(alpha)),
        2 * n * sum(max(np.log(0.12 / a), np.log(a / 3.2), 0) ** 2 for a in alpha),
        2 * 3 * n * max(np.log(np.mean(alpha)), 0) ** 2,
    ]
    counts = [1, 1, 1, 1, 10_000 if dirichlet_only else 1]
    assert value == pytest.approx(np.log(PROPORTIONS) @ counts - sum(squares) / 2)
    slopes = differences(lambda x: log_prior(objective, x)[0], packed(alpha))
    assert_allclose(gradient, slopes, atol=1e-5)


@pytest.mark.parametrize("alpha", ALPHAS[:2])
def test_the_curvature_of_quadratic_penalties_is_minus_their_hessian(objective, alpha):
    expected = -differences(lambda x: log_prior(objective, x)[1], packed(alpha))
    expected[6:11, 6:11] = np.eye(5)  # stands in for the proportions' singular Hessian
    assert_allclose(log_prior(objective, packed(alpha))[2], expected, atol=1e-5)


def test_the_value_and_the_gradient_are_those_of_the_weighted_marginal_likelihood(objective):
    def value(parameters):
        corners, prior = unpack_parameters(parameters, 3)
        forms = np.einsum("ab,bcn,dc->adn", corners, objective.forms, corners)
        evidence = infer_memberships(forms, prior).log_evidence
        return evidence @ objective.weights + log_prior(objective, parameters)[0]

    parameters = packed([1.2, 1.5, 1.9])
    found = objective(parameters, None)
    assert found.value == pytest.approx(value(parameters), abs=0.1)
    for _ in range(5):
        found = objective(parameters, found.state)
    assert found.value == pytest.approx(value(parameters), abs=1e-3)
    # The value is linear in log alpha between the table's rows, so those steps span a row.
    steps = np.r_[np.full(11, 1e-5), np.full(3, np.log(40) / 39 / 2)]
    assert_allclose(found.gradient, differences(value, parameters, steps), rtol=0.01, atol=0.05)


def test_the_curvature_is_the_centred_outer_product_of_the_subjects_gradients(objective):
    parameters, gradients = packed(ALPHAS[0]), []
    for i in range(8):
        alone = PenalisedLikelihood(objective.forms[..., [i]], np.ones(1), BOUNDS)
        gradients.append(alone(parameters, None).gradient - log_prior(alone, parameters)[1])
    total = objective.weights @ gradients
    products = np.transpose(gradients) * objective.weights @ gradients - np.outer(total, total) / 9
    found, (_, prior_gradient, prior_curvature) = (
        objective(parameters, None),
        log_prior(objective, parameters),
    )
    known = prior_curvature + np.diag(2 * np.abs(found.gradient))
    assert_allclose(found.curvature, products + known, atol=1e-8)
    assert_allclose(found.penalty.curvature, known)
    assert_allclose(found.penalty.gradient, prior_gradient)


def test_the_curvature_is_positive_semidefinite_if_the_weights_average_more_than_one():
    forms = forms_around(TRIANGLE[:, 1:].repeat(100, axis=0), 0.05)
    found = PenalisedLikelihood(forms, np.full(300, 1.1), box(3, 9.0))(packed(ALPHAS[0]), None)
    assert np.linalg.eigvalsh(found.curvature - found.penalty.curvature)[0] >= -1e-9
