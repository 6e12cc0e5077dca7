"""The posterior of memberships under a Dirichlet prior, by expectation propagation.

The prior is a product of one factor for each class, pi_k^(alpha_k - 1) on pi_k > 0. Each factor is
replaced by the Gaussian that gives the same mean and variance in the presence of the others.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import gammaln

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.support.arrays import Floats

LEAST_ALPHA, MOST_ALPHA = 0.1, 4.0
_REACH = 16.0  # standard deviations from the edge, past which the moments have simple forms
_N_PLACES, _N_ALPHAS = 641, 40
_DAMPING = 0.6
_LEAST_PRECISION = 0.5


@dataclass(frozen=True)
class Sites:
    """The stand-in factors exp(-precision pi^2 / 2 + pull pi), K x n."""

    precision: Floats
    pull: Floats

    @classmethod
    def like_prior(cls, alpha: Floats, n: int) -> "Sites":
        total = alpha.sum()
        precision = np.repeat(total * (total + 1) / alpha[:, None], n, axis=1)
        return cls(precision, precision * (alpha / total)[:, None])


@dataclass(frozen=True)
class Posterior:
    mean: Floats
    covariance: Floats
    mean_log: Floats
    log_evidence: Floats
    sites: Sites


def propagate(
    likelihoods: Floats, alpha: Floats, sites: Sites, rounds: int = 1, damping: float = _DAMPING
) -> Posterior:
    """The log-likelihood of memberships pi is -pi'H pi / 2. The free ones are all but the first."""
    kind, free_classes = likelihoods.dtype, np.arange(len(alpha) - 1)
    tilted, corner = _Tilted(alpha, kind), likelihoods[0, 0]
    slope = likelihoods[1:, 0] - corner
    curvature = likelihoods[1:, 1:] - likelihoods[0, 1:]
    curvature -= slope[:, None]
    precision, pull = sites.precision.astype(kind), sites.pull.astype(kind)
    for _ in range(rounds):
        combined = curvature + precision[0]
        combined[free_classes, free_classes] += precision[1:]
        first = precision[0] - pull[0]
        free = gaussian.with_precision(combined, pull[1:] - slope + first, corner + first - pull[0])
        mean = np.vstack([1 - free.mean.sum(axis=0), free.mean])
        of_first = np.square(free.root.sum(axis=1)).sum(axis=0)
        variance = np.vstack([of_first, np.einsum("abn,abn->bn", free.root, free.root)]) + 1e-30

        # The cavity: what everything but its own factor says of each membership.
        cavity_precision = np.maximum(1 / variance - precision, 1e-8 / variance)
        cavity_pull, width = mean / variance - pull, 1 / np.sqrt(cavity_precision)
        place = cavity_pull * width
        shift, spread = tilted.mean_and_variance(place)
        wanted = np.maximum(cavity_precision * (1 / np.maximum(spread, 1e-6) - 1), _LEAST_PRECISION)
        pull += damping * ((cavity_precision + wanted) * shift * width - cavity_pull - pull)
        precision += damping * (wanted - precision)

    (mean_log, log_mass), log_width = tilted.logarithms(place), np.log(width)
    log_factors = log_mass + alpha[:, None] * log_width
    log_factors -= (np.log(variance) + mean**2 / variance - place**2) / 2
    normaliser = gammaln(alpha.sum()) - gammaln(alpha).sum()
    log_evidence = free.log_integral + log_factors.sum(axis=0) + normaliser
    covariance = _with_first_class(free.covariance)
    return Posterior(mean, covariance, mean_log + log_width, log_evidence, Sites(precision, pull))


def _with_first_class(free: Floats) -> Floats:
    covariance = np.empty((len(free) + 1, len(free) + 1, free.shape[2]), free.dtype)
    covariance[1:, 1:] = free
    covariance[0, 1:] = covariance[1:, 0] = -free.sum(axis=0)
    covariance[0, 0] = -covariance[0, 1:].sum(axis=0)
    return covariance


class _Tilted:
    """Moments of x^(alpha - 1) N(x; place, 1) on x > 0, for K alphas and K x n places.

    Past the table's reach the density is all but Gaussian on the right, and a gamma on the left.
    """

    def __init__(self, alpha: Floats, kind: "np.dtype[Any]") -> None:
        level = np.interp(
            np.log(alpha), np.log([LEAST_ALPHA, MOST_ALPHA]), [0, _N_ALPHAS - 1 - 1e-9]
        )
        below, above = _table()[level.astype(int)], _table()[level.astype(int) + 1]
        table = below + (level % 1)[:, None, None] * (above - below)
        self._alpha = alpha[:, None].astype(kind)
        self._values = table.transpose(1, 0, 2).reshape(4, -1).astype(kind)
        self._steps = np.zeros_like(self._values)
        self._steps[:, :-1] = self._values[:, 1:] - self._values[:, :-1]
        self._starts = _N_PLACES * np.arange(len(alpha))[:, None]

    def mean_and_variance(self, place: Floats) -> tuple[Floats, Floats]:
        mean, variance = self._looked_up(place, slice(0, 2))
        if np.abs(place).max() > _REACH:
            ratio, is_right = np.maximum(np.abs(place) / _REACH, 1), place > _REACH
            mean = np.where(is_right, place + (mean - _REACH) / ratio, mean / ratio)
            variance = np.where(is_right, 1, variance / ratio**2)
        return mean, variance

    def logarithms(self, place: Floats) -> tuple[Floats, Floats]:
        """The mean logarithm, and the logarithm of the mass."""
        mean_log, log_mass = self._looked_up(place, slice(2, 4))
        right, left = (np.log(np.maximum(side * place / _REACH, 1)) for side in (1, -1))
        beyond = (np.minimum(place, -_REACH) ** 2 - _REACH**2) / 2
        return mean_log + right - left, log_mass + (
            self._alpha - 1
        ) * right - self._alpha * left - beyond

    def _looked_up(self, place: Floats, rows: slice) -> Floats:
        position = (np.clip(place, -_REACH, _REACH) / _REACH + 1) * ((_N_PLACES - 1) / 2)
        whole = np.floor(position)
        index = whole.astype(int) + self._starts
        return self._values[rows].take(index, 1) + (position - whole) * self._steps[rows].take(
            index, 1
        )


@cache
def _table() -> Floats:
    """Alphas x 4 x places, by the trapezoid rule in log x, which has no pole at 0."""
    step = 0.025
    logs = np.arange(-120, np.log(_REACH + 9), step)
    x, places = np.exp(logs), np.linspace(-_REACH, _REACH, _N_PLACES)
    normal = np.exp(-np.square(x[:, None] - places) / 2) * (step / np.sqrt(2 * np.pi))
    powers = np.exp(np.outer(np.geomspace(LEAST_ALPHA, MOST_ALPHA, _N_ALPHAS), logs))
    mass, first, second, log = ((powers * term) @ normal for term in (1, x, x**2, logs))
    mean = first / mass
    return np.stack([mean, second / mass - mean**2, log / mass, np.log(mass)], axis=1)
