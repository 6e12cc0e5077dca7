"""GeoNMF (Mao, Sarkar and Chakrabarti, 2017) on the network A = RR' of the shifted responses.

Scaled by their degrees, the rows of pure subjects are the longest. The constants are the authors'.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import (
    CandidateSet,
    estimate_from_corners,
    search_corners,
    single_class_estimate,
)
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.shifting import least_shift, network_degrees, shifted
from wgom_desktop.core.numerics.svd import Svd, null_rows, truncated_svd
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.progress import Progress, portion

_DENSE_MEAN_DEGREE = 250  # from here on the network counts as dense, and the search is stricter
_MAX_CONDITION_IF_SPARSE = 2.0
_MAX_CONDITION_IF_DENSE = 1.5
_MIN_QUANTILE_IF_SPARSE = 0.7
_MIN_QUANTILE_IF_DENSE = 0.8
_FIRST_EPSILON = 0.25  # a candidate's squared norm is within this share of the largest
_LAST_EPSILON = 0.95
_EPSILON_STEP = 0.025
_FIRST_QUANTILE = 0.95
_QUANTILE_STEP = 0.01
_QUANTILE_FALLS_ABOVE_EPSILON = 0.4
_KMEANS_STARTS = 20
_ROUNDING = 1e-9  # not the authors': it allows for the error that adding up the steps leaves


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    """Fit `k` classes by GeoNMF (Mao, Sarkar and Chakrabarti, 2017).

    The responses R, with 0 for missing, are shifted by the least c >= 0 that leaves none negative.
    With U diag(s) V' the SVD of R + c and d the row sums of (R + c)(R + c)', the corners are sought
    by k-means among the longest rows of X = diag(d)^-1/2 U diag(s), of shape (N, k). If that fails,
    successive projection picks them, with a warning. Memberships are U U[corners]^-1, clipped at 0
    and scaled to sum to 1, and Theta (J, k) comes from regressing the unshifted R on them. Case
    weights are not supported.
    """
    if k == 1:
        return single_class_estimate(problem)
    full_svd, degrees = _shifted_svd_and_degrees(problem, portion(progress, 0, 0.5))
    svd = full_svd.top(k)
    scores = svd.u * svd.s
    is_usable = (degrees > 0) & ~null_rows(svd.u)
    points = scores / np.sqrt(np.where(is_usable, degrees, np.inf))[:, None]
    if degrees.mean() < _DENSE_MEAN_DEGREE:
        max_condition, min_quantile = _MAX_CONDITION_IF_SPARSE, _MIN_QUANTILE_IF_SPARSE
    else:
        max_condition, min_quantile = _MAX_CONDITION_IF_DENSE, _MIN_QUANTILE_IF_DENSE
    squared_norms, betas = np.square(points).sum(axis=1), np.square(scores).sum(axis=1)
    candidate_sets = _candidate_sets(squared_norms, betas, k, min_quantile)
    corners, warnings = search_corners(
        points,
        candidate_sets,
        max_condition,
        _KMEANS_STARTS,
        problem.rng(k),
        portion(progress, 0.5, 1),
    )
    return estimate_from_corners(problem, svd.u, corners, warnings)


@cached_on_problem
def _shifted_svd_and_degrees(problem: Problem, progress: Progress) -> tuple[Svd, Floats]:
    """Compute the truncated SVD of R + c, and the row sums (N,) of the network (R + c)(R + c)'.

    c is the least shift that leaves no negative entry. The SVD has at most `problem.k_max`
    triplets.
    """
    shift = least_shift(problem.matrix)
    degrees = network_degrees(problem.matrix, shift)
    if shift == 0:
        return problem.svd(progress), degrees
    unsigned = shifted(problem.matrix, shift)
    return truncated_svd(unsigned, problem.k_max, problem.seed, progress), degrees


def _candidate_sets(
    squared_norms: Floats, betas: Floats, k: int, min_quantile: float
) -> Iterator[CandidateSet]:
    """Yield ever wider sets of candidate corners: rows within a share epsilon of the longest.

    Epsilon applies to squared norms, and runs from `_FIRST_EPSILON` to `_LAST_EPSILON`. Sets of
    fewer than `k` rows are skipped. Past `_QUANTILE_FALLS_ABOVE_EPSILON`, the quantile of beta at
    which a cluster's corner is picked falls, and the sets end early if it reaches `min_quantile`.

    Args:
        squared_norms: Those of the degree-scaled rows, on which candidates are chosen. Shape (N,).
        betas: The squared norms of the rows of U diag(s). Shape (N,).
    """
    epsilon, quantile = _FIRST_EPSILON, _FIRST_QUANTILE
    while epsilon <= _LAST_EPSILON + _ROUNDING and quantile > min_quantile:
        candidates = np.flatnonzero(squared_norms > (1 - epsilon) * squared_norms.max())
        if len(candidates) >= k:
            yield CandidateSet(candidates, partial(_pick_at_quantile, betas[candidates], quantile))
            if epsilon > _QUANTILE_FALLS_ABOVE_EPSILON:
                quantile -= _QUANTILE_STEP
        epsilon += _EPSILON_STEP


def _pick_at_quantile(betas: Floats, quantile: float, centres: Floats, labels: Ints) -> Ints:
    """Pick each cluster's member with the smallest beta at or above the cluster's `quantile`.

    `betas` (M,) are the candidates' squared norms in U diag(s), and `labels` (M,) their clusters.
    The result holds one position among the candidates for each of the `centres`.
    """
    picks = []
    for cluster in range(len(centres)):
        members = labels == cluster
        threshold = np.quantile(betas[members], quantile, method="hazen")
        picks.append(np.argmin(np.where(members & (betas >= threshold), betas, np.inf)))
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
