"""How memberships are distributed among the subjects, and so what each subject's probably are.

The prior is a mixture: some subjects are pure, some evenly mixed, and the rest Dirichlet.
"""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.methods.refined import dirichlet
from wgom_desktop.core.methods.refined.dirichlet import Sites
from wgom_desktop.support.arrays import Floats

_ROUNDS = 14


@dataclass(frozen=True, eq=False)
class Prior:
    """The mixture.

    Attributes:
        shares: Of the K pure kinds, the evenly mixed kind, and the Dirichlet rest.
    """

    shares: Floats
    alpha: Floats

    @classmethod
    def vague(cls, k: int) -> "Prior":
        return cls(np.r_[np.full(k, 0.2 / k), 0.05, 0.75], np.full(k, 0.6))

    @classmethod
    def crisp(cls, k: int) -> "Prior":
        return cls(np.r_[np.full(k, 0.6 / k), 0.15, 0.25], np.full(k, 0.6))


@dataclass(frozen=True, eq=False)
class Memberships:
    """The posterior of a batch of subjects.

    Attributes:
        moments: E[pi pi'], whose rows sum to the mean.
        kinds: The probability of each kind that `Prior.shares` lists.
    """

    moments: Floats
    kinds: Floats
    log_evidence: Floats
    rest: dirichlet.Posterior

    @property
    def mean(self) -> Floats:
        clipped = np.maximum(self.moments.sum(axis=0), 0)
        return clipped / clipped.sum(axis=0)

    @property
    def variance(self) -> Floats:
        return np.maximum(np.diagonal(self.moments).T - self.moments.sum(axis=0) ** 2, 0)


def infer(likelihoods: Floats, prior: Prior) -> Memberships:
    """A fixed number of rounds, so that a subject's result depends on nobody else's."""
    sites = Sites.like_prior(prior.alpha, likelihoods.shape[2])
    return mixed(likelihoods, prior, dirichlet.propagate(likelihoods, prior.alpha, sites, _ROUNDS))


def mixed(likelihoods: Floats, prior: Prior, rest: dirichlet.Posterior) -> Memberships:
    """Weigh the Dirichlet kind of subject against the others."""
    k, classes = len(prior.alpha), np.arange(len(prior.alpha))
    scores = np.vstack(
        [-likelihoods[classes, classes] / 2, -likelihoods.mean(axis=(0, 1)) / 2, rest.log_evidence]
    )
    scores += np.log(prior.shares)[:, None]
    top = scores.max(axis=0)
    kinds = np.exp(scores - top)
    total = kinds.sum(axis=0)
    kinds /= total
    weights, moments = kinds.astype(likelihoods.dtype), rest.mean[:, None] * rest.mean
    moments += rest.covariance
    moments *= weights[-1]
    moments += weights[k] / k**2
    moments[classes, classes] += weights[:k]
    return Memberships(moments, kinds, top + np.log(total), rest)
