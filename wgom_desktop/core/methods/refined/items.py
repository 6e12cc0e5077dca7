"""The items' side of the model.

A subject has coordinates x = (1, z), an item has coefficients w, and a standardised response is
w'x plus noise of the item's own variance. Items keep a posterior, not a point, so that an item
with two ratings counts for as little as it should.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.numerics.observed import Observed
from wgom_desktop.support.arrays import Floats

_LEAST_VARIANCE = 1e-10
_POOLING = 10  # an item's variance is pulled toward the common one as if by this many responses
_LEAST_SHARE = 0.2
_LEAST_SPREAD = 1e-3


@dataclass(frozen=True, eq=False)
class Items:
    """The posterior of every item.

    Attributes:
        mean, covariance: Of w: K x J and K x K x J.
        spread: The prior second moment of w, K x K, learned from all items.
        votes: How much each item counts in placing a subject. None is 1 for all.
    """

    mean: Floats
    covariance: Floats
    variance: Floats
    spread: Floats
    votes: Floats | None = None

    @cached_property
    def precision(self) -> Floats:
        return (1 if self.votes is None else self.votes) / self.variance

    @cached_property
    def _weighted_moments(self) -> Floats:
        moments = (self.mean[:, None] * self.mean + self.covariance) * self.precision
        return np.ascontiguousarray(moments.reshape(-1, len(self.variance)).T)

    def likelihoods(self, block: Observed) -> Floats:
        """For each subject the form H such that their log-likelihood is -x'Hx / 2 + a constant."""
        k = len(self.mean)
        forms = np.ascontiguousarray(self._weighted_moments.T @ block.mask.T).reshape(k, k, -1)
        pull = (block.values @ (self.mean * self.precision).T).T
        forms[0] -= pull
        forms[:, 0] -= pull
        return forms

    def in_coordinates(self, matrix: Floats) -> "Items":
        """The same items, where the old x is matrix' times the new."""
        covariance = gaussian.transformed(self.covariance, matrix)
        return replace(
            self,
            mean=matrix @ self.mean,
            covariance=covariance,
            spread=matrix @ self.spread @ matrix.T,
        )


def regress(
    subjects: Iterable[tuple[Observed, Floats]], earlier: Items, one_variance: bool
) -> Items:
    """Update the items from blocks of subjects, each with its moments E[xx'] times its weight."""
    k, n_items = earlier.mean.shape
    forms = np.zeros((k + 1, k + 1, n_items))  # the squared error is (1, w)' form (1, w)
    for block, moments in subjects:
        forms[0, 0] += block.squares.T @ moments[0, 0]
        forms[0, 1:] -= (block.values.T @ moments[0].T).T
        forms[1:, 1:] += (block.mask.T @ moments.reshape(k * k, -1).T).T.reshape(k, k, -1)
    forms[1:, 0] = forms[0, 1:]
    penalised = forms / earlier.variance
    penalised[1:, 1:] += np.linalg.inv(earlier.spread)[:, :, None]
    posterior = gaussian.solve(penalised)
    moments = posterior.moments()
    errors, counts = np.einsum("abj,abj->j", moments, forms), forms[1, 1]
    pooled = errors.sum() / counts.sum()
    variance = (errors + _POOLING * pooled) / (counts + _POOLING)
    variance = np.full_like(variance, pooled) if one_variance else floored(variance)
    spread = np.average(moments[1:, 1:], axis=2, weights=np.minimum(counts, _POOLING))
    spread += _LEAST_SPREAD * np.eye(k)
    variance = np.maximum(variance, _LEAST_VARIANCE)
    return Items(posterior.mean, posterior.covariance, variance, spread, earlier.votes)


def floored(variance: Floats) -> Floats:
    """An item that seemed free of noise would outvote all others, and take a factor for itself."""
    return np.maximum(variance, _LEAST_SHARE * np.median(variance))


def factor_scores(likelihoods: Floats) -> gaussian.Gaussians:
    """The posterior of z under a standard normal prior."""
    prior = np.eye(len(likelihoods) - 1, dtype=likelihoods.dtype)[:, :, None]
    return gaussian.with_precision(
        likelihoods[1:, 1:] + prior, -likelihoods[1:, 0], likelihoods[0, 0]
    )
