"""Fitting the corners and the prior to all subjects at once.

A corner thus comes to lie where pure subjects would without their noise, not on the noisiest one.
Corners are the rows of a K x K matrix: each is the x = (1, z) of a pure member of its class.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import digamma, softmax

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.dirichlet import LEAST_ALPHA, MOST_ALPHA, Sites, propagate
from wgom_desktop.core.methods.refined.items import factor_scores
from wgom_desktop.core.methods.refined.population import Memberships, Prior, infer, mixed
from wgom_desktop.core.methods.refined.starts import starts
from wgom_desktop.core.numerics.ascent import Ascent, Point
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.progress import Progress, silent

_STEP = "Finding the corners"
_TRIAL_STEPS, _TRIAL_SUBJECTS = 5, 800
_MOST_STEPS = 150
# Sampling moves the log-likelihood by a half for each parameter. A step must promise this much.
_TOLERANCE = 0.01
_FIRST_ROUNDS, _ROUNDS, _DAMPING = 5, 2, 0.8
_NOISELESS = 1e-6  # below this variance of the scores, rounding swamps the evidence
_SINGLE_PRECISION = 3000  # up to this size, likelihoods lose nothing that matters in float32
# These hold back a class that the data hardly support. Where they do, the data outweigh them.
_PULL_OF_ALPHAS = 35  # toward each other, as by about 30 imagined subjects
_PULL_TO_CENTRE = 4
_FENCE_STIFFNESS = 0.2
_FIRST_ALPHAS = (0.6, 0.45, 0.35, 0.25, 0.18)
_HARDLY_ANY = 1e-4
_FIRST_TRESPASS = 0.25  # squared distance beyond the fence, for each class


@dataclass(frozen=True, eq=False)
class Fence:
    """A pure member's expected responses, corner @ `items`, cannot lie outside the scale."""

    items: Floats
    low: Floats
    high: Floats

    def trespass(self, corners: Floats) -> Floats:
        expected = corners @ self.items
        return expected - np.clip(expected, self.low, self.high)


@dataclass(frozen=True, eq=False)
class Found:
    corners: Floats
    prior: Prior
    subjects: Memberships
    converged: bool


def find_corners(likelihoods: Floats, weights: Floats, fence: Fence, progress: Progress) -> Found:
    """Follow each start for a few steps, and the most likely one until it settles, if it does."""
    k = len(likelihoods)
    if np.abs(likelihoods).max() < _SINGLE_PRECISION:
        likelihoods = likelihoods.astype(np.float32)
    scores = factor_scores(likelihoods)
    regular, extremes = starts(scores, weights)
    if extremes and scores.mean_variance < _NOISELESS:  # the extreme subjects are the corners
        vague = Prior.vague(k)
        return Found(
            extremes[-1], vague, infer(gaussian.transformed(likelihoods, extremes[-1]), vague), True
        )
    few = np.ascontiguousarray(likelihoods[..., :_TRIAL_SUBJECTS]), weights[:_TRIAL_SUBJECTS]
    graded, crisp, *others = (
        Ascent(_Evidence(*few, fence), guess)
        for guess in (
            _within(fence, regular),
            _packed(regular * np.r_[1, np.full(k - 1, 1.1)], Prior.crisp(k)),
            *(_packed(each, Prior.vague(k)) for each in extremes),
        )
    )
    trials = [graded, *([crisp] if crisp.point.value > graded.point.value else []), *others]
    for trial in trials * _TRIAL_STEPS:
        progress(0, _STEP)
        trial.step()
    start = max(trials, key=lambda trial: trial.point.value).point.place
    return _settled(_Evidence(likelihoods, weights, fence), start, progress)


def graded_corners(likelihoods: Floats, weights: Floats, fence: Fence, near: Floats) -> Found:
    """Where the corners `near` would move to if nobody were exactly pure or exactly even."""
    k = len(near)
    start = _packed(near, Prior(np.r_[np.full(k + 1, _HARDLY_ANY), 1], np.full(k, 0.45)))
    return _settled(_Evidence(likelihoods, weights, fence, all_are_graded=True), start, silent)


def _settled(evidence: "_Evidence", start: Floats, progress: Progress) -> Found:
    ascent, converged = Ascent(evidence, start), False
    for step in range(_MOST_STEPS):
        progress(step / (step + 10), _STEP)
        if converged := ascent.step() < _TOLERANCE * len(start):
            break
    corners, prior = _unpacked(ascent.point.place, len(evidence.likelihoods))
    return Found(corners, prior, ascent.point.state, converged)


@dataclass(frozen=True, eq=False)
class _Evidence:
    """The penalised log marginal likelihood, as a function of the packed corners and prior."""

    likelihoods: Floats
    weights: Floats
    fence: Fence
    all_are_graded: bool = False

    def __call__(self, place: Floats, near: Memberships | None) -> Point[Memberships]:
        corners, prior = _unpacked(place, len(self.likelihoods))
        k, _, n = self.likelihoods.shape
        halfway = corners.astype(self.likelihoods.dtype) @ self.likelihoods.reshape(k, -1)
        halfway = halfway.reshape(k, k, n)
        of_memberships = corners.astype(halfway.dtype) @ halfway
        sites = near.rest.sites if near else Sites.like_prior(prior.alpha, n)
        rest = propagate(
            of_memberships, prior.alpha, sites, _ROUNDS if near else _FIRST_ROUNDS, _DAMPING
        )
        found = mixed(of_memberships, prior, rest)
        # Each subject's gradient is that of the complete data, averaged over their posterior.
        expected_log = (digamma(prior.alpha) - digamma(prior.alpha.sum()))[:, None]
        scores = np.concatenate(
            [
                -np.einsum("abn,bcn->acn", found.moments, halfway[:, 1:]).reshape(-1, n),
                found.kinds - prior.shares[:, None],
                found.kinds[-1] * prior.alpha[:, None] * (rest.mean_log - expected_log),
            ],
            dtype=halfway.dtype,
        )
        root = np.sqrt(self.weights).astype(scores.dtype)
        scores *= root
        value, gradient, curvature = self._restraints(place, corners, prior)
        total = (scores @ root).astype(float)
        curvature += scores @ scores.T - np.outer(total, total) / (n + 1)
        value += float(found.log_evidence @ self.weights)
        return Point(place, value, gradient + total, curvature, found)

    def _restraints(
        self, place: Floats, corners: Floats, prior: Prior
    ) -> tuple[float, Floats, Floats]:
        """Their log density, its gradient, and minus its Hessian."""
        k, n, fence = len(corners), self.weights.sum(), self.fence
        value, gradient, curvature = 0.0, np.zeros(len(place)), np.zeros((len(place), len(place)))

        def restrain_alphas(stiffness: float, excess: Floats, slopes: Floats) -> None:
            nonlocal value
            value -= stiffness * float(excess @ excess) / 2
            gradient[of_alphas] -= stiffness * slopes @ excess
            curvature[of_alphas, of_alphas] += stiffness * slopes @ slopes.T

        of_corners, of_shares, of_alphas = _parts(k)
        beyond, slopes, stiffness = fence.trespass(corners), fence.items[1:], _FENCE_STIFFNESS * n
        pull = _PULL_TO_CENTRE / (k + 1)
        value -= (stiffness * np.square(beyond).sum() + pull * np.square(corners[:, 1:]).sum()) / 2
        gradient[of_corners] -= (stiffness * beyond @ slopes.T + pull * corners[:, 1:]).ravel()
        blocks = stiffness * (slopes * (beyond != 0)[:, None]) @ slopes.T + pull * np.eye(k - 1)
        own = np.arange(k * (k - 1)).reshape(k, k - 1)
        curvature[own[:, :, None], own[:, None]] += blocks
        logs = place[of_alphas]
        restrain_alphas(_PULL_OF_ALPHAS, logs - logs.mean(), np.eye(k) - 1 / k)
        excess = logs - np.clip(logs, np.log(1.2 * LEAST_ALPHA), np.log(0.8 * MOST_ALPHA))
        restrain_alphas(2 * n, excess, np.diag(excess != 0).astype(float))
        # No denser in the middle than uniform, or the corners could drift away from all subjects.
        if (density := np.log(prior.alpha.mean())) > 0:
            restrain_alphas(
                2 * k * n, np.array([density]), prior.alpha[:, None] / prior.alpha.sum()
            )
        imagined = np.ones(k + 2)  # subjects of each kind
        if self.all_are_graded:
            imagined[-1] = 1 / _HARDLY_ANY
        value += float(imagined @ np.log(prior.shares))
        gradient[of_shares] += imagined - imagined.sum() * prior.shares
        curvature[of_shares, of_shares] += np.eye(k + 2)
        return value, gradient, curvature


def _within(fence: Fence, regular: Floats) -> Floats:
    """A smaller alpha gives the scores their variance with a smaller simplex."""
    k = len(regular)
    for alpha in _FIRST_ALPHAS:
        corners = regular * np.r_[1, np.full(k - 1, np.sqrt(k * alpha + 1))]
        if np.square(fence.trespass(corners)).sum() < _FIRST_TRESPASS * k:
            break
    return _packed(corners, replace(Prior.vague(k), alpha=np.full(k, alpha)))


def _parts(k: int) -> tuple[slice, slice, slice]:
    return slice(0, k * (k - 1)), slice(k * (k - 1), -k), slice(-k, None)


def _packed(corners: Floats, prior: Prior) -> Floats:
    return np.r_[corners[:, 1:].ravel(), np.log(prior.shares), np.log(prior.alpha)]


def _unpacked(place: Floats, k: int) -> tuple[Floats, Prior]:
    corners, shares, alpha = (place[part] for part in _parts(k))
    prior = Prior(softmax(shares), np.exp(alpha).clip(LEAST_ALPHA, MOST_ALPHA))
    return np.column_stack([np.ones(k), corners.reshape(k, -1)]), prior
