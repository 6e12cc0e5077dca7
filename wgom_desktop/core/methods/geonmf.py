"""GeoNMF (Mao, Sarkar and Chakrabarti, 2017) on the network A = RR' of the shifted responses.

Scaled by their degrees, the rows of pure subjects are the longest. The constants are the authors'.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import Pass, from_corners, single_class, widening_search
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.shifting import least_shift, network_degrees, shifted
from wgom_desktop.core.numerics.svd import Svd, null_rows, truncated_svd
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.progress import Progress, portion

_DENSE_DEGREE = 250
_WIDENING = 0.025
_STARTS = 20


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    if k == 1:
        return single_class(problem)
    whole, degrees = problem.shared(
        "geonmf", lambda: _decompose(problem, portion(progress, 0, 0.5))
    )
    svd = whole.top(k)
    scaled = svd.u * svd.s
    seen = (degrees > 0) & ~null_rows(svd.u)
    points = scaled / np.sqrt(np.where(seen, degrees, np.inf))[:, None]
    most_condition, least_quantile = (2, 0.7) if degrees.mean() < _DENSE_DEGREE else (1.5, 0.8)
    lengths, betas = np.square(points).sum(axis=1), np.square(scaled).sum(axis=1)
    passes = _passes(lengths, betas, k, least_quantile)
    corners, warnings = widening_search(
        points, passes, most_condition, _STARTS, problem.rng(k), portion(progress, 0.5, 1)
    )
    return from_corners(problem, svd.u, corners, warnings)


def _decompose(problem: Problem, progress: Progress) -> tuple[Svd, Floats]:
    shift = least_shift(problem.matrix)
    degrees = network_degrees(problem.matrix, shift)
    if shift == 0:
        return problem.svd(progress), degrees
    unsigned = shifted(problem.matrix, shift)
    return truncated_svd(unsigned, problem.k_max, problem.seed, progress), degrees


def _passes(lengths: Floats, betas: Floats, k: int, least_quantile: float) -> Iterator[Pass]:
    slack, quantile = 0.25, 0.95
    while slack <= 0.95 + 1e-9 and quantile > least_quantile:
        candidates = np.flatnonzero(lengths > (1 - slack) * lengths.max())
        if len(candidates) >= k:
            yield Pass(candidates, partial(_pick, betas[candidates], quantile))
            quantile -= 0.01 * (slack > 0.4)
        slack += _WIDENING


def _pick(betas: Floats, quantile: float, centres: Floats, labels: Ints) -> Ints:
    """From each cluster, the member whose beta only just reaches the cluster's quantile."""
    picks = []
    for cluster in range(len(centres)):
        members = labels == cluster
        bar = np.quantile(betas[members], quantile, method="hazen")
        picks.append(np.argmin(np.where(members & (betas >= bar), betas, np.inf)))
    return np.array(picks)


METHOD = Method(
    "GeoNMF",
    "Suits data without negative values, in which every class has many pure members.",
    estimate,
    Citation(
        "Mao, Sarkar and Chakrabarti, 2017",
        "Mao, X., Sarkar, P. and Chakrabarti, D. (2017). On mixed memberships and symmetric "
        "nonnegative matrix factorizations.",
    ),
)
