"""The penalised marginal likelihood of the corners and the prior, with its derivatives.

Its P = K (K - 1) + (K + 2) + K parameters are unconstrained: the corners' factor scores, the logits
of the mixing proportions, and log alpha.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import digamma

from wgom_desktop.core.methods.refined.dirichlet import (
    Sites,
    expectation_propagation,
)
from wgom_desktop.core.methods.refined.memberships import (
    MembershipPosterior,
    MembershipPrior,
    mixture_posterior,
)
from wgom_desktop.core.methods.refined.tilted import MAX_ALPHA, MIN_ALPHA
from wgom_desktop.core.numerics.ascent import Evaluation, Penalty
from wgom_desktop.support.arrays import Floats

# Expectation propagation within one evaluation. Rules of thumb, accuracy against time.
_COLD_EP_ITERATIONS = 3
_WARM_EP_ITERATIONS = 2  # from the sites of the previous evaluation
_EP_DAMPING = 0.9

# The curvature gains this multiple of each gradient entry's size, which keeps that parameter's step
# near 1 / _STEP_DAMPING or below. Otherwise the logit of a rare component takes such long steps
# that all others must be shortened with it. A rule of thumb, and of no effect at the maximum.
_STEP_DAMPING = 2

# Rules of thumb that hold back a class which the data hardly support. Ample data outweigh them.
_LOG_ALPHA_PRECISION = 35  # of each log alpha about their mean, as from about 30 subjects
_CORNER_PRECISION = 4  # over K + 1, of each factor score of a corner about 0

# Rules of thumb for soft constraints. Their weights are per subject, so no data outweigh them.
_BOUNDS_PENALTY = 0.2
_ALPHA_LIMITS_PENALTY = 2
_SOFT_MIN_ALPHA = 1.2 * MIN_ALPHA  # the penalty sets in before alpha is clipped
_SOFT_MAX_ALPHA = 0.8 * MAX_ALPHA

NEGLIGIBLE_PROPORTION = 1e-4  # stands in for a mixing proportion of 0, which has no logarithm


@dataclass(frozen=True, eq=False)
class Bounds:
    """The range within which a pure class's expected standardised responses should lie.

    Attributes:
        coefficients: The items' intercepts and loadings. Shape (K, J).
        low, high: Each item's bounds. Shape (J,).
    """

    coefficients: Floats
    low: Floats
    high: Floats

    def violation(self, corners: Floats) -> Floats:
        """Compute how far the expected responses of `corners` (K, K) lie outside the bounds.

        The result (K, J) is positive above an item's range, negative below it, and 0 within.
        """
        expected = corners @ self.coefficients
        return expected - expected.clip(self.low, self.high)


@dataclass(frozen=True, eq=False)
class PenalisedLikelihood:
    """The weighted log marginal likelihood plus a log prior, as a function of packed parameters.

    Attributes:
        forms: The matrices H of the subjects' log-likelihoods -x'Hx / 2. Shape (K, K, n).
        weights: The subjects' weights. Shape (n,).
        dirichlet_only: Whether the proportions of the pure and even components are held near 0.
    """

    forms: Floats
    weights: Floats
    bounds: Bounds
    dirichlet_only: bool = False

    def __call__(
        self, parameters: Floats, warm_start: MembershipPosterior | None
    ) -> Evaluation[MembershipPosterior]:
        """Evaluate the objective, its gradient and its curvature at the packed `parameters` (P,).

        The likelihood's curvature is the centred outer product of the subjects' gradients (the BHHH
        approximation). That of the log prior is known, and is damped by `_STEP_DAMPING`. The
        evaluation's state is the memberships' posterior, which can be the `warm_start` of
        expectation propagation in the next call.
        """
        k, _, n = self.forms.shape
        dtype = self.forms.dtype
        corners, prior = unpack_parameters(parameters, k)
        corners_times_forms = (corners.astype(dtype) @ self.forms.reshape(k, -1)).reshape(k, k, n)
        membership_forms = corners.astype(dtype) @ corners_times_forms
        if warm_start is None:
            sites, n_iterations = Sites.matching_prior(prior.alpha, n), _COLD_EP_ITERATIONS
        else:
            sites, n_iterations = warm_start.dirichlet.sites, _WARM_EP_ITERATIONS
        dirichlet = expectation_propagation(
            membership_forms, prior.alpha, sites, n_iterations, _EP_DAMPING
        )
        posterior = mixture_posterior(membership_forms, prior, dirichlet)

        gradients = _subject_gradients(posterior, prior, corners_times_forms)
        root_weights = np.sqrt(self.weights).astype(dtype)
        gradients *= root_weights
        total_gradient = (gradients @ root_weights).astype(float)

        # One more than the total weight, so that subjects who are all alike leave some curvature.
        centring = np.outer(total_gradient, total_gradient) / (self.weights.sum() + 1)
        log_prior, prior_gradient, prior_curvature = self._log_prior(parameters, corners, prior)
        gradient = total_gradient + prior_gradient
        damping = np.diag(_STEP_DAMPING * np.abs(gradient))
        return Evaluation(
            parameters,
            value=float(posterior.log_evidence @ self.weights) + log_prior,
            gradient=gradient,
            curvature=gradients @ gradients.T - centring + prior_curvature + damping,
            state=posterior,
            penalty=Penalty(prior_gradient, prior_curvature + damping),
        )

    def _log_prior(
        self, parameters: Floats, corners: Floats, prior: MembershipPrior
    ) -> tuple[float, Floats, Floats]:
        """Compute the log prior of the parameters, which is minus the sum of all penalties.

        The corners are drawn toward the centre and within the bounds. The alphas are drawn toward
        each other, within their limits, and to a mean of at most 1. Each mixing proportion gets a
        pseudo-count of 1, but with `dirichlet_only` the Dirichlet component gets
        1 / `NEGLIGIBLE_PROPORTION`. `corners` (K, K) and `prior` are `parameters` (P,) unpacked.

        Returns:
            The value up to a constant, its gradient (P,), and about minus its Hessian (P, P).
        """
        k, n, size = len(corners), self.weights.sum(), len(parameters)
        of_corners, of_proportions, of_alphas = _parameter_slices(k)
        value, gradient, curvature = 0.0, np.zeros(size), np.zeros((size, size))

        violation, loadings = self.bounds.violation(corners), self.bounds.coefficients[1:]
        bounds_weight, ridge = _BOUNDS_PENALTY * n, _CORNER_PRECISION / (k + 1)
        scores = corners[:, 1:]
        value -= (bounds_weight * np.square(violation).sum() + ridge * np.square(scores).sum()) / 2
        gradient[of_corners] -= (bounds_weight * violation @ loadings.T + ridge * scores).ravel()
        active_loadings = loadings * (violation != 0)[:, None]
        corner_blocks = bounds_weight * active_loadings @ loadings.T + ridge * np.eye(k - 1)
        positions = np.arange(k * (k - 1)).reshape(k, k - 1)
        curvature[positions[:, :, None], positions[:, None]] += corner_blocks

        for weight, residuals, jacobian in _alpha_penalties(parameters[of_alphas], prior.alpha, n):
            value -= weight * float(residuals @ residuals) / 2
            gradient[of_alphas] -= weight * jacobian @ residuals
            curvature[of_alphas, of_alphas] += weight * jacobian @ jacobian.T  # Gauss-Newton

        pseudo_counts = np.ones(k + 2)
        if self.dirichlet_only:
            pseudo_counts[-1] = 1 / NEGLIGIBLE_PROPORTION
        value += float(pseudo_counts @ np.log(prior.mixing_proportions))
        gradient[of_proportions] += pseudo_counts - pseudo_counts.sum() * prior.mixing_proportions
        curvature[of_proportions, of_proportions] += np.eye(k + 2)  # the exact one is singular
        return value, gradient, curvature


def _subject_gradients(
    posterior: MembershipPosterior, prior: MembershipPrior, corners_times_forms: Floats
) -> Floats:
    """Compute the gradient (P, n) of each subject's log marginal likelihood in the parameters.

    By Fisher's identity it is the posterior mean of the complete-data gradient. For the corners C
    that is -E[pi pi'] C H, where `corners_times_forms` is C H, of shape (K, K, n).
    """
    (k, _, n), dtype = corners_times_forms.shape, corners_times_forms.dtype
    of_corners, of_proportions, of_alphas = _parameter_slices(k)
    responsibilities, alpha = posterior.responsibilities, prior.alpha[:, None]
    prior_mean_log = (digamma(alpha) - digamma(alpha.sum())).astype(dtype)
    gradients = np.empty((k * (k + 1) + 2, n), dtype)
    by_corner = gradients[of_corners].reshape(k, k - 1, n)
    np.einsum("abn,bcn->acn", posterior.second_moments, corners_times_forms[:, 1:], out=by_corner)
    by_corner *= -1
    gradients[of_proportions] = responsibilities - prior.mixing_proportions[:, None].astype(dtype)
    gradients[of_alphas] = posterior.dirichlet.mean_log - prior_mean_log
    gradients[of_alphas] *= responsibilities[-1] * alpha.astype(dtype)
    return gradients


def _alpha_penalties(
    log_alpha: Floats, alpha: Floats, n_subjects: float
) -> list[tuple[float, Floats, Floats]]:
    """List the quadratic penalties, weight * |residuals|^2 / 2, on the Dirichlet parameters (K,).

    They punish unequal alphas, alphas outside `_SOFT_MIN_ALPHA` to `_SOFT_MAX_ALPHA`, and a mean
    alpha above 1. The last two are listed only if they apply, and grow with `n_subjects`.
    `alpha` is exp(`log_alpha`), clipped to between `MIN_ALPHA` and `MAX_ALPHA`.

    Returns:
        Each penalty's weight, its residuals (R,), and their derivatives by log alpha (K, R).
    """
    k = len(alpha)
    excess = log_alpha - log_alpha.clip(math.log(_SOFT_MIN_ALPHA), math.log(_SOFT_MAX_ALPHA))
    penalties: list[tuple[float, Floats, Floats]] = [
        (_LOG_ALPHA_PRECISION, log_alpha - log_alpha.sum() / k, np.eye(k) - 1 / k)
    ]
    if excess.any():
        jacobian = np.diag(excess != 0).astype(float)
        penalties.append((_ALPHA_LIMITS_PENALTY * n_subjects, excess, jacobian))
    # No denser in the middle than uniform, or the corners could drift away from all subjects.
    log_mean = math.log(alpha.sum() / k)
    if log_mean > 0:
        weight = _ALPHA_LIMITS_PENALTY * k * n_subjects
        penalties.append((weight, np.array([log_mean]), alpha[:, None] / alpha.sum()))
    return penalties


def pack_parameters(corners: Floats, prior: MembershipPrior) -> Floats:
    """Join the corners (K, K) and the prior into one unconstrained vector (P,) for the optimiser.

    It holds the corners without their column of ones, the log mixing proportions, and log alpha.
    These have K (K - 1), K + 2 and K entries, and the corners go class by class.
    """
    return np.r_[corners[:, 1:].ravel(), np.log(prior.mixing_proportions), np.log(prior.alpha)]


def unpack_parameters(parameters: Floats, k: int) -> tuple[Floats, MembershipPrior]:
    """Recover the corners (K, K) and the prior from the vector (P,) of `pack_parameters`.

    The mixing proportions are a softmax, and alpha is clipped to between `MIN_ALPHA` and
    `MAX_ALPHA`.
    """
    scores, logits, log_alpha = (parameters[part] for part in _parameter_slices(k))
    corners = np.ones((k, k))
    corners[:, 1:] = scores.reshape(k, -1)
    odds = np.exp(logits - logits.max())
    return corners, MembershipPrior(odds / odds.sum(), np.exp(log_alpha).clip(MIN_ALPHA, MAX_ALPHA))


def _parameter_slices(k: int) -> tuple[slice, slice, slice]:
    """Return where the corners, the mixing proportions and alpha lie in the packed parameters."""
    return slice(0, k * (k - 1)), slice(k * (k - 1), -k), slice(-k, None)
