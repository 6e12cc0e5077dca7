"""Fitting the corners and the prior to all subjects at once.

A corner thus comes to lie where pure subjects would without their noise, not on the noisiest one.
Corners are the rows of a K x K matrix: each is the x = (1, z) of a pure member of its class.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import digamma, polygamma

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.dirichlet import LEAST_ALPHA, MOST_ALPHA, Sites
from wgom_desktop.core.methods.refined.items import factor_scores
from wgom_desktop.core.methods.refined.population import Memberships, Prior, infer
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress

_STEP = "Finding the corners"
_TRIAL_STEPS = 12
_MOST_STEPS = 120
_TOLERANCE = 3e-4
_MOMENTUM = 0.8
# These hold back a class that the data hardly support. Where they do, the data outweigh them.
_IMAGINED_SUBJECTS = 30  # who pull the alphas toward each other
_PULL_TO_CENTRE = 4
_FENCE_STIFFNESS = 0.2


@dataclass(frozen=True, eq=False)
class Fence:
    """A pure member's expected responses, corner @ `items`, cannot lie outside the scale."""

    items: Floats
    low: Floats
    high: Floats


def find_corners(
    likelihoods: Floats, fence: Fence, rng: Generator, progress: Progress
) -> tuple[Floats, Prior, bool]:
    """Follow each start for a few steps, and the most likely one until it settles, if it does."""
    searches = [_Search(likelihoods, corners, fence) for corners in _starts(likelihoods, rng)]
    for search in searches:
        for _ in range(_TRIAL_STEPS):
            progress(0, _STEP)
            search.step()
    best = max(searches, key=lambda search: search.log_evidence)
    for step in range(_MOST_STEPS):
        progress(step / _MOST_STEPS, _STEP)
        if best.step() < _TOLERANCE:
            return best.corners, best.prior, True
    return best.corners, best.prior, False


def _starts(likelihoods: Floats, rng: Generator) -> Iterator[Floats]:
    """The extreme subjects, which are right without noise, then the extreme cluster centres."""
    k, posterior = len(likelihoods), factor_scores(likelihoods)
    scores = posterior.moments()[0].T.copy()
    # A factor that the data do not support has scores of 0, yet needs corners too.
    doubt = np.sqrt(np.diagonal(posterior.covariance))
    scores[:, 1:] += 0.05 * doubt * rng.standard_normal(doubt.shape)
    yield scores[successive_projection(scores, k)]
    for n_centres in (k, 4 * k):
        centres = kmeans(scores, n_centres, rng, starts=3)[0]
        try:
            yield centres[successive_projection(centres, k)]
        except InputError:
            continue


class _Search:
    """EM from one start, with momentum, since plain EM crawls."""

    def __init__(self, likelihoods: Floats, corners: Floats, fence: Fence) -> None:
        self._likelihoods, self._fence = likelihoods, fence
        self.corners, self.prior = corners, Prior.vague(len(corners))
        self.log_evidence = -np.inf
        self._target = _packed(self.corners, self.prior)
        self._sites: Sites | None = None
        self._streak = 0

    def step(self) -> float:
        """Return how far the corners moved."""
        of_memberships = gaussian.transformed(self._likelihoods, self.corners)
        found = infer(of_memberships, self.prior, self._sites)
        self._sites, self.log_evidence = found.rest.sites, float(found.log_evidence.sum())
        counts = found.kinds.sum(axis=1) + 1
        prior = Prior(counts / counts.sum(), _best_alpha(found, self.prior.alpha))
        target = _packed(self._best_corners(found.moments), prior)
        velocity, self._target = target - self._target, target
        goes_on = velocity @ (target - _packed(self.corners, self.prior)) > 0
        self._streak = self._streak + 1 if goes_on else 0
        momentum = min(self._streak / (self._streak + 3), _MOMENTUM)
        self.corners, self.prior = _unpacked(target + momentum * velocity, len(self.corners))
        return float(np.abs(velocity[: self.corners.size]).max())

    def _best_corners(self, moments: Floats) -> Floats:
        """One Newton step on the expected squared error and the two penalties."""
        k, fence = len(self.corners), self._fence
        sums = moments.reshape(k * k, -1) @ self._likelihoods.reshape(k * k, -1).T
        sums = sums.reshape(k, k, k, k).transpose(0, 2, 1, 3)  # class, coordinate, and again
        stiffness = _FENCE_STIFFNESS * moments.shape[2]
        pull = _PULL_TO_CENTRE / (k + 1) * np.eye(k)
        for own, expected in enumerate(self.corners @ fence.items):
            allowed = np.clip(expected, fence.low, fence.high)
            outside = fence.items[:, allowed != expected]
            sums[own, :, own, :] += stiffness * outside @ outside.T + pull
            sums[own, :, own, 0] -= stiffness * outside @ allowed[allowed != expected]
        gradient = np.einsum("aibj,bj->ai", sums[:, 1:], self.corners).ravel()
        curvature = sums[:, 1:, :, 1:].reshape(len(gradient), -1)
        change = np.linalg.solve(curvature, gradient).reshape(k, -1)
        return self.corners - np.column_stack([np.zeros(k), change])


def _packed(corners: Floats, prior: Prior) -> Floats:
    return np.r_[corners.ravel(), np.log(prior.shares), np.log(prior.alpha)]


def _unpacked(packed: Floats, k: int) -> tuple[Floats, Prior]:
    shares, alpha = np.exp(packed[k * k : -k]), np.exp(packed[-k:])
    return packed[: k * k].reshape(k, k), Prior(shares / shares.sum(), _allowed(alpha))


def _best_alpha(found: Memberships, alpha: Floats) -> Floats:
    """A few damped Newton steps on the Dirichlet likelihood."""
    weights = found.kinds[-1]
    imagined = _IMAGINED_SUBJECTS * (digamma(alpha.mean()) - digamma(alpha.sum()))
    mean_log = (found.rest.mean_log @ weights + imagined) / (weights.sum() + _IMAGINED_SUBJECTS)
    for _ in range(5):
        excess = digamma(alpha) - digamma(alpha.sum()) - mean_log
        alpha = _allowed(alpha * np.exp(-np.clip(excess / (alpha * polygamma(1, alpha)), -1, 1)))
    return alpha


def _allowed(alpha: Floats) -> Floats:
    """No denser in the middle than uniform, or the corners could drift away from all subjects."""
    return np.clip(alpha / max(alpha.mean(), 1), LEAST_ALPHA, MOST_ALPHA)
