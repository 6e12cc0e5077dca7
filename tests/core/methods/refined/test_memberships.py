"""The mixture posterior against Bayes' rule, component by component."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.methods.refined.samples import positive_definite
from wgom_desktop.core.methods.refined.dirichlet import Sites, expectation_propagation
from wgom_desktop.core.methods.refined.memberships import (
    MembershipPosterior,
    MembershipPrior,
    infer_memberships,
    mixture_posterior,
)

PRIOR = MembershipPrior(np.array([0.1, 0.2, 0.05, 0.25, 0.4]), np.array([0.5, 0.8, 1.2]))


def test_the_components_are_weighted_by_bayes_rule():
    forms = positive_definite(np.random.default_rng(0), 3, 4)
    found = infer_memberships(forms, PRIOR)
    graded, points = found.dirichlet, [*np.eye(3), np.full(3, 1 / 3)]
    for i, form in enumerate(forms.T):
        log_likelihoods = [*(-pi @ form @ pi / 2 for pi in points), graded.log_evidence[i]]
        joint = PRIOR.mixing_proportions * np.exp(log_likelihoods)
        weights, means = joint / joint.sum(), np.array([*points, graded.mean[:, i]])
        second = means.T * weights @ means + weights[-1] * graded.covariance[..., i]
        assert_allclose(found.log_evidence[i], np.log(joint.sum()))
        assert_allclose(found.responsibilities[:, i], weights)
        assert_allclose(found.second_moments[..., i], second)
        assert_allclose(found.mean[:, i], weights @ means)
        assert_allclose(found.variance[:, i], np.diag(second) - (weights @ means) ** 2)


@pytest.mark.parametrize("constant", [-1e4, 1e4])
def test_a_large_constant_in_the_likelihood_changes_only_the_evidence(constant):
    forms = positive_definite(np.random.default_rng(0), 3, 4)
    plain, shifted = infer_memberships(forms, PRIOR), infer_memberships(forms + constant, PRIOR)
    assert_allclose(shifted.mean, plain.mean)
    assert_allclose(shifted.log_evidence, plain.log_evidence - constant / 2)


def test_the_fixed_number_of_iterations_reaches_the_fixed_point():
    forms = 5 * positive_definite(np.random.default_rng(0), 3, 6)
    settled = expectation_propagation(forms, PRIOR.alpha, Sites.matching_prior(PRIOR.alpha, 6), 60)
    expected = mixture_posterior(forms, PRIOR, settled).mean
    assert_allclose(infer_memberships(forms, PRIOR).mean, expected, atol=1e-3)


def test_an_approximation_outside_the_simplex_is_brought_back():
    pi = np.array([-0.2, 0.3, 0.9])
    posterior = MembershipPosterior((np.outer(pi, pi) - 1e-9)[..., None], None, None, None)
    assert_allclose(posterior.mean[:, 0], [0, 0.25, 0.75])
    assert (posterior.variance >= 0).all()


@pytest.mark.parametrize("k", [2, 5])
def test_the_starting_priors_are_distributions_that_live_up_to_their_names(k):
    graded, pure = MembershipPrior.mostly_graded(k), MembershipPrior.mostly_pure(k)
    for prior in (graded, pure):
        assert prior.mixing_proportions.sum() == pytest.approx(1)
        assert (prior.mixing_proportions.shape, prior.alpha.shape) == ((k + 2,), (k,))
        assert (prior.alpha < 1).all()
    assert graded.mixing_proportions[-1] > 0.5
    assert pure.mixing_proportions[:k].sum() > 0.5
