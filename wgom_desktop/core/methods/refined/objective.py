"""The penalised marginal likelihood of the corners and the prior, with its derivatives.

Its P = K (K - 1) + (K + 2) + K parameters are unconstrained: the corners' factor scores, the logits
of the mixing proportions, and log alpha.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, softmax

from wgom_desktop.core.methods.refined.dirichlet import (
    MAX_ALPHA,
    MIN_ALPHA,
    Sites,
    expectation_propagation,
)
from wgom_desktop.core.methods.refined.memberships import (
    MembershipPosterior,
    MembershipPrior,
    mixture_posterior,
)
from wgom_desktop.core.numerics.ascent import Evaluation
from wgom_desktop.support.arrays import Floats

# Expectation propagation within one evaluation. Rules of thumb, accuracy against time.
_COLD_EP_ITERATIONS = 5
_WARM_EP_ITERATIONS = 2  # from the sites of the previous evaluation
_EP_DAMPING = 0.8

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
        return expected - np.clip(expected, self.low, self.high)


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
        approximation). The evaluation's state is the memberships' posterior, which can be the
        `warm_start` of expectation propagation in the next call.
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

        value, gradient, curvature = self._log_prior(parameters, corners, prior)
        value += float(posterior.log_evidence @ self.weights)
        # One more than the total weight, so that subjects who are all alike leave some curvature.
        centring = np.outer(total_gradient, total_gradient) / (self.weights.sum() + 1)
        curvature += gradients @ gradients.T - centring
        return Evaluation(parameters, value, gradient + total_gradient, curvature, posterior)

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
    n = corners_times_forms.shape[2]
    responsibilities, mean_log = posterior.responsibilities, posterior.dirichlet.mean_log
    prior_mean_log = (digamma(prior.alpha) - digamma(prior.alpha.sum()))[:, None]
    of_corners = -np.einsum("abn,bcn->acn", posterior.second_moments, corners_times_forms[:, 1:])
    of_proportions = responsibilities - prior.mixing_proportions[:, None]
    of_alphas = responsibilities[-1] * prior.alpha[:, None] * (mean_log - prior_mean_log)
    return np.concatenate(
        [of_corners.reshape(-1, n), of_proportions, of_alphas], dtype=corners_times_forms.dtype
    )


def _alpha_penalties(
    log_alpha: Floats, alpha: Floats, n_subjects: float
) -> list[tuple[float, Floats, Floats]]:
    """List the quadratic penalties, weight * |residuals|^2 / 2, on the Dirichlet parameters (K,).

    They punish unequal alphas, alphas outside `_SOFT_MIN_ALPHA` to `_SOFT_MAX_ALPHA`, and a mean
    alpha above 1. The third is listed only if it applies, and the last two grow with `n_subjects`.
    `alpha` is exp(`log_alpha`), clipped to between `MIN_ALPHA` and `MAX_ALPHA`.

    Returns:
        Each penalty's weight, its residuals (R,), and their derivatives by log alpha (K, R).
    """
    k = len(alpha)
    excess = log_alpha - np.clip(log_alpha, np.log(_SOFT_MIN_ALPHA), np.log(_SOFT_MAX_ALPHA))
    penalties: list[tuple[float, Floats, Floats]] = [
        (_LOG_ALPHA_PRECISION, log_alpha - log_alpha.mean(), np.eye(k) - 1 / k),
        (_ALPHA_LIMITS_PENALTY * n_subjects, excess, np.diag(excess != 0).astype(float)),
    ]
    # No denser in the middle than uniform, or the corners could drift away from all subjects.
    log_mean = np.log(alpha.mean())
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
    prior = MembershipPrior(softmax(logits), np.exp(log_alpha).clip(MIN_ALPHA, MAX_ALPHA))
    return np.column_stack([np.ones(k), scores.reshape(k, -1)]), prior


def _parameter_slices(k: int) -> tuple[slice, slice, slice]:
    """Return where the corners, the mixing proportions and alpha lie in the packed parameters."""
    return slice(0, k * (k - 1)), slice(k * (k - 1), -k), slice(-k, None)
