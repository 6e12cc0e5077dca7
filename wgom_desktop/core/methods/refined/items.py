"""The items' side of the model, and the factor analysis that first learns it.

A subject has coordinates x = (1, z), an item has coefficients w, and a standardised response is
w'x plus noise of the item's own variance. Items keep a posterior, not a point, so that an item
with two ratings counts for as little as it should.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.numerics.observed import Observed
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.progress import Progress, nth_of

_LEAST_VARIANCE = 1e-10
_POOLING = 10  # an item's variance is pulled toward the common one as if by this many responses
_LEAST_SPREAD = 1e-3
_MOST_STEPS = 40
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Items:
    """The posterior of every item.

    Attributes:
        mean, covariance: Of w: K x J and K x K x J.
        spread: The prior second moment of w, K x K, learned from all items.
    """

    mean: Floats
    covariance: Floats
    variance: Floats
    spread: Floats

    @cached_property
    def _weighted_moments(self) -> Floats:
        moments = (self.mean[:, None] * self.mean + self.covariance) / self.variance
        return np.ascontiguousarray(moments.reshape(-1, len(self.variance)).T)

    def likelihoods(self, block: Observed) -> Floats:
        """For each subject the form H such that their log-likelihood is -x'Hx / 2 + a constant."""
        k = len(self.mean)
        forms = np.ascontiguousarray((block.mask @ self._weighted_moments).T).reshape(k, k, -1)
        pull = (block.values @ (self.mean / self.variance).T).T
        forms[0] -= pull
        forms[:, 0] -= pull
        return forms

    def in_coordinates(self, matrix: Floats) -> "Items":
        """The same items, where the old x is matrix' times the new."""
        covariance = gaussian.transformed(self.covariance, matrix)
        return Items(matrix @ self.mean, covariance, self.variance, matrix @ self.spread @ matrix.T)


def regress(subjects: Iterable[tuple[Observed, Floats]], earlier: Items) -> Items:
    """Update the items from blocks of subjects, each with its moments E[xx']."""
    k, n_items = earlier.mean.shape
    forms = np.zeros((k + 1, k + 1, n_items))  # the squared error is (1, w)' form (1, w)
    for block, moments in subjects:
        forms[0, 0] += (block.values * block.values).sum(axis=0)
        forms[0, 1:] -= (block.values.T @ moments[0].T).T
        forms[1:, 1:] += (block.mask.T @ moments.reshape(k * k, -1).T).T.reshape(k, k, -1)
    forms[1:, 0] = forms[0, 1:]
    penalised = forms / earlier.variance
    penalised[1:, 1:] += np.linalg.inv(earlier.spread)[:, :, None]
    posterior = gaussian.solve(penalised)
    moments = posterior.moments()
    errors, counts = np.einsum("abj,abj->j", moments, forms), forms[1, 1]
    variance = (errors + _POOLING * errors.sum() / counts.sum()) / (counts + _POOLING)
    spread = np.average(moments[1:, 1:], axis=2, weights=np.minimum(counts, _POOLING))
    spread += _LEAST_SPREAD * np.eye(k)
    variance = np.maximum(variance, _LEAST_VARIANCE)
    return Items(posterior.mean, posterior.covariance, variance, spread)


def factor_scores(likelihoods: Floats) -> gaussian.Gaussians:
    """The posterior of z under a standard normal prior."""
    return gaussian.solve(likelihoods + np.eye(len(likelihoods))[:, :, None])


def factor_analysis(observed: Observed, loadings: Floats, progress: Progress) -> Items:
    """Variational EM from first `loadings`, (K - 1) x J."""
    k, n_items = len(loadings) + 1, loadings.shape[1]
    mean = np.vstack([np.zeros(n_items), loadings])
    variance = np.maximum(1 - np.square(loadings).sum(axis=0), 0.01)
    items = Items(mean, np.zeros((k, k, n_items)), variance, np.eye(k))
    for step in range(_MOST_STEPS):
        updated = _factor_step(observed, items, nth_of(progress, step, _MOST_STEPS))
        moved = np.abs(np.log(updated.variance / items.variance)).mean()
        items = updated
        if moved < _TOLERANCE and step > 2:
            break
    return items


def _factor_step(observed: Observed, items: Items, progress: Progress) -> Items:
    totals = []

    def subjects() -> Iterable[tuple[Observed, Floats]]:
        for block in observed.blocks(len(items.mean)):
            progress(0, "Learning the items")
            moments = factor_scores(items.likelihoods(block)).moments()
            totals.append(moments.sum(axis=2))
            yield block, moments

    updated = regress(subjects(), items)
    # Making z standard again after each step spares EM hundreds of steps.
    return updated.in_coordinates(np.linalg.cholesky(sum(totals) / observed.n_subjects).T)
