"""The mixture prior of the memberships, and each subject's posterior under it."""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.dirichlet import (
    DirichletPosterior,
    Sites,
    expectation_propagation,
)
from wgom_desktop.support.arrays import Floats

# A rule of thumb, accuracy against time. It is fixed, so that no subject's result depends on how
# fast the others converge.
_EP_ITERATIONS = 10
_MIN_LOG_ODDS = -35  # negligible, yet its square is no subnormal float32, which would be slow
_STARTING_ALPHA = 0.6  # a rule of thumb: somewhat denser near the corners than uniform


@dataclass(frozen=True, eq=False)
class MembershipPrior:
    """The prior of a subject's K memberships, a mixture of K + 2 components.

    These are a point mass at each pure class, a point mass at the even mixture (1/K, ..., 1/K), and
    a Dirichlet distribution.

    Attributes:
        mixing_proportions: The probabilities of the components, in that order. Shape (K + 2,).
        alpha: The parameters of the Dirichlet component. Shape (K,).
    """

    mixing_proportions: Floats
    alpha: Floats

    @classmethod
    def mostly_graded(cls, k: int) -> "MembershipPrior":
        """Make a starting value for `k` classes: 20% pure, 5% evenly mixed and 75% Dirichlet."""
        return cls(np.r_[np.full(k, 0.2 / k), 0.05, 0.75], np.full(k, _STARTING_ALPHA))

    @classmethod
    def mostly_pure(cls, k: int) -> "MembershipPrior":
        """Make a starting value for `k` classes: 60% pure, 15% evenly mixed and 25% Dirichlet."""
        return cls(np.r_[np.full(k, 0.6 / k), 0.15, 0.25], np.full(k, _STARTING_ALPHA))


@dataclass(frozen=True, eq=False)
class MembershipPosterior:
    """The posterior of n subjects' memberships pi under a `MembershipPrior`.

    Attributes:
        second_moments: E[pi pi'], whose rows sum to E[pi]. Shape (K, K, n).
        responsibilities: The posterior probability of each mixture component. Shape (K + 2, n).
        log_evidence: Each subject's log marginal likelihood, up to a constant. Shape (n,).
        dirichlet: The posterior given that a subject comes from the Dirichlet component.
    """

    second_moments: Floats
    responsibilities: Floats
    log_evidence: Floats
    dirichlet: DirichletPosterior

    @property
    def mean(self) -> Floats:
        """The posterior mean memberships (K, n), clipped at 0 and rescaled to sum to 1."""
        clipped = np.maximum(self.second_moments.sum(axis=0), 0)
        return clipped / clipped.sum(axis=0)

    @property
    def variance(self) -> Floats:
        """The posterior variance of each membership, E[pi_k^2] - E[pi_k]^2. Shape (K, n)."""
        moments = self.second_moments
        return np.maximum(np.diagonal(moments).T - moments.sum(axis=0) ** 2, 0)


def infer_memberships(forms: Floats, prior: MembershipPrior) -> MembershipPosterior:
    """Approximate each subject's posterior of the memberships pi, by expectation propagation.

    `forms` (K, K, n) holds the matrices H of the log-likelihoods -pi'H pi / 2. There are always
    `_EP_ITERATIONS` iterations, with no test of convergence. The result is that of
    `mixture_posterior`, whose `mean` has shape (K, n).
    """
    sites = Sites.matching_prior(prior.alpha, forms.shape[2])
    dirichlet = expectation_propagation(forms, prior.alpha, sites, _EP_ITERATIONS)
    return mixture_posterior(forms, prior, dirichlet)


def mixture_posterior(
    forms: Floats, prior: MembershipPrior, dirichlet: DirichletPosterior
) -> MembershipPosterior:
    """Combine the posterior under the Dirichlet component with the prior's point masses.

    By Bayes' rule, a component's weight is proportional to its mixing proportion times its marginal
    likelihood. For a point mass at pi that is exp(-pi'H pi / 2), with H from `forms` (K, K, n). The
    result holds E[pi pi'] (K, K, n), the components' posterior probabilities (K + 2, n), and the
    log marginal likelihoods (n,).
    """
    k = len(prior.alpha)
    log_joint = np.empty((k + 2, forms.shape[2]), forms.dtype)
    log_joint[:k] = gaussian.diagonals(forms) / -2  # the pure classes
    log_joint[k] = forms.sum(axis=(0, 1)) / (-2 * k**2)  # the even mixture
    log_joint[k + 1] = dirichlet.log_evidence
    log_joint += np.log(prior.mixing_proportions).astype(forms.dtype)[:, None]

    largest = log_joint.max(axis=0)
    responsibilities = np.exp((log_joint - largest).clip(_MIN_LOG_ODDS, 0))
    total = responsibilities.sum(axis=0)
    responsibilities /= total

    moments = dirichlet.mean[:, None] * dirichlet.mean
    moments += dirichlet.covariance
    moments *= responsibilities[k + 1]
    moments += responsibilities[k] / k**2
    gaussian.diagonals(moments)[...] += responsibilities[:k]
    return MembershipPosterior(moments, responsibilities, largest + np.log(total), dirichlet)
