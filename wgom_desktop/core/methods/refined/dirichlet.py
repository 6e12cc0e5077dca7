"""The posterior of memberships under a Dirichlet prior, by expectation propagation.

The prior is a product of one factor for each class, pi_k^(alpha_k - 1) on pi_k > 0. Each factor is
replaced by the Gaussian that gives the same mean and variance in the presence of the others.
"""

from dataclasses import dataclass
from functools import cache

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


def propagate(likelihoods: Floats, alpha: Floats, sites: Sites) -> Posterior:
    """One round. The log-likelihood of memberships pi is -pi'H pi / 2."""
    k, classes = len(alpha), np.arange(len(alpha))
    forms = likelihoods - sites.pull[:, None] - sites.pull
    forms[classes, classes] += sites.precision
    to_simplex = np.eye(k)  # pi = to_simplex (1, t), as the memberships sum to 1
    to_simplex[0, 1:] = -1
    free = gaussian.solve(gaussian.transformed(forms, to_simplex.T))
    mean = np.vstack([1 - free.mean.sum(axis=0), free.mean])
    covariance = gaussian.transformed(free.covariance, to_simplex[:, 1:])
    variance = np.maximum(covariance[classes, classes], 1e-30)

    # The cavity: what everything but its own factor says of each membership.
    cavity_precision = np.maximum(1 / variance - sites.precision, 1e-8 / variance)
    cavity_pull, width = mean / variance - sites.pull, cavity_precision**-0.5
    place = cavity_pull * width
    shift, spread, mean_log, log_mass = np.stack([*map(_tilted, place, alpha)], axis=1)

    log_width = np.log(width)
    log_factors = (
        log_mass
        + alpha[:, None] * log_width
        - (np.log(variance) + mean**2 / variance - place**2) / 2
    )
    log_evidence = (
        free.log_integral + log_factors.sum(axis=0) + gammaln(alpha.sum()) - gammaln(alpha).sum()
    )

    precision = np.maximum(cavity_precision * (1 / np.maximum(spread, 1e-6) - 1), _LEAST_PRECISION)
    pull = (cavity_precision + precision) * shift * width - cavity_pull
    updated = Sites(
        sites.precision + _DAMPING * (precision - sites.precision),
        sites.pull + _DAMPING * (pull - sites.pull),
    )
    return Posterior(mean, covariance, mean_log + log_width, log_evidence, updated)


def _tilted(place: Floats, alpha: float) -> Floats:
    """Of x^(alpha - 1) N(x; place, 1) on x > 0: mean, variance, mean logarithm and log mass."""
    level = np.interp(np.log(alpha), np.log([LEAST_ALPHA, MOST_ALPHA]), [0, _N_ALPHAS - 1 - 1e-9])
    below, above = _table()[int(level) : int(level) + 2]
    table = below + level % 1 * (above - below)
    inside = np.clip(place, -_REACH, _REACH)
    position = (inside / _REACH + 1) * ((_N_PLACES - 1 - 1e-9) / 2)
    index = position.astype(int)
    moments = table.take(index, axis=1) + (position - index) * np.diff(table).take(index, axis=1)
    mean, variance, mean_log, log_mass = moments
    if (far := np.flatnonzero(place > _REACH)).size:  # all but Gaussian
        ratio = place[far] / _REACH
        mean[far], variance[far] = place[far] + (mean[far] - _REACH) / ratio, 1
        mean_log[far] += np.log(ratio)
        log_mass[far] += (alpha - 1) * np.log(ratio)
    if (far := np.flatnonzero(place < -_REACH)).size:  # all but a gamma distribution
        ratio = -place[far] / _REACH
        mean[far] /= ratio
        variance[far] /= ratio**2
        mean_log[far] -= np.log(ratio)
        log_mass[far] -= alpha * np.log(ratio) + (place[far] ** 2 - _REACH**2) / 2
    return moments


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
