"""SVM-cone (Mao, Sarkar and Chakrabarti, 2018) on the network A = RR'.

At unit length the rows of U fill a cone, whose edges a one-class SVM finds. The method takes the
columns of Theta to be of equal length; where they are not, it is biased even without noise.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import (
    FALLBACK_WARNING,
    SEARCH_STEP,
    CandidateSet,
    estimate_from_coordinates,
    is_singular,
    search_corners,
    single_class_estimate,
)
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.clustering import kmeans, nearest_members
from wgom_desktop.core.numerics.shifting import network_degrees
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.numerics.svd import null_rows
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.progress import Progress, portion

# These constants are those of the authors' program.
_KMEANS_STARTS = 10
_DENSE_MEAN_DEGREE = 50
_SPARSE_MEAN_DEGREE = 15
_MAX_CONDITION_IF_DENSE = 1.5
_MAX_CONDITION_PER_CLASS = 3
_MAX_CONDITION_PER_CLASS_IF_SPARSE = 6
_TRIMMED_SHARE = 0.2  # of the rows, the shortest, unless the network is dense
_TRIMMED_DISTANCE = 10  # those rows are moved to this multiple of the mean direction
_MANY_CLASSES = 10  # above this, the SVM gets twice the support vectors for each class
_MARGINS = np.linspace(0, 1, 51)

_SVM_TOLERANCE = 1e-3  # LIBSVM's default
_MAX_SVM_ITERATIONS = 20_000  # a rule of thumb that bounds the time
_MIN_CONE_OFFSET = 0.05  # a rule of thumb: a hyperplane nearer the origin bounds no cone
_NO_CONE = (
    "The subjects point in all directions and form no cone, so SVM-cone's corners mean little."
)


def estimate(problem: Problem, k: int, progress: Progress, by_kmeans: bool = False) -> Estimate:
    """Fit `k` classes by SVM-cone (Mao, Sarkar and Chakrabarti, 2018).

    U (N, k) and s are the leading left singular vectors and values of R, which has 0 for missing.
    The rows of U are scaled to unit length, and the corners C (k, k) are sought near the hyperplane
    of a one-class SVM. With `by_kmeans`, they are instead the rows nearest to `k` cluster centres.
    Memberships are U C^-1, from the unscaled U, with column c times |C_c diag(s)|, clipped at 0 and
    scaled to sum to 1. Theta (J, k) comes from regressing R on them. Case weights are not
    supported.

    If the corners are singular, successive projection picks them. The estimate warns of that, and
    of a hyperplane so near the origin that the rows form no cone.
    """
    if k == 1:
        return single_class_estimate(problem)
    svd = problem.svd(portion(progress, 0, 0.5)).top(k)
    is_null = null_rows(svd.u)
    usable_rows = np.flatnonzero(~is_null)
    norms = np.linalg.norm(svd.u[usable_rows], axis=1)
    directions = svd.u[usable_rows] / norms[:, None]
    if by_kmeans:
        progress(0.5, SEARCH_STEP)
        picks, warnings = _kmeans_corners(directions, problem.rng(k))
    else:
        picks, warnings = _svm_corners(problem, directions, norms, portion(progress, 0.5, 1))
    corners = directions[picks]
    coordinates = svd.u @ np.linalg.inv(corners) * np.linalg.norm(corners * svd.s, axis=1)
    return estimate_from_coordinates(problem, coordinates, is_null, usable_rows[picks], warnings)


def one_class_svm(points: Floats, total: float, progress: Progress) -> Floats:
    """Solve the dual of a linear one-class SVM on `points` (N, K), and return its alpha (N,).

    It minimises |points' alpha|^2 over 0 <= alpha <= 1 with sum(alpha) = `total`, which is nu N in
    LIBSVM's scaling. Each iteration of this sequential minimal optimisation moves weight within
    the pair of points that most violates the optimality conditions. It stops at a violation below
    `_SVM_TOLERANCE`, or without warning after `_MAX_SVM_ITERATIONS`.
    """
    alpha = np.clip(total - np.arange(len(points)), 0, 1).astype(float)
    normal = alpha @ points
    for iteration in range(_MAX_SVM_ITERATIONS):
        progress(1 - 100 / (100 + iteration), SEARCH_STEP)
        gradient = points @ normal
        receiver = int(np.argmin(np.where(alpha < 1, gradient, np.inf)))
        donor = int(np.argmax(np.where(alpha > 0, gradient, -np.inf)))
        violation = gradient[donor] - gradient[receiver]
        if violation < _SVM_TOLERANCE:
            break
        direction = points[receiver] - points[donor]
        step_length = min(1 - alpha[receiver], alpha[donor], violation / (direction @ direction))
        alpha[receiver] += step_length
        alpha[donor] -= step_length
        normal += step_length * direction
    return alpha


def _kmeans_corners(directions: Floats, rng: Generator) -> tuple[Ints, list[str]]:
    """Pick the rows (K,) of `directions` (N, K) that are nearest to K k-means centres.

    The result holds their positions, and a list of warnings. If those rows are singular, successive
    projection picks instead, with a warning.
    """
    k = directions.shape[1]
    picks = nearest_members(directions, *kmeans(directions, k, rng))
    if is_singular(directions[picks]):
        return successive_projection(directions, k), [FALLBACK_WARNING]
    return picks, []


def _svm_corners(
    problem: Problem, directions: Floats, norms: Floats, progress: Progress
) -> tuple[Ints, list[str]]:
    """Pick K corners by clustering the rows near the hyperplane of a one-class SVM.

    If the network's mean degree is below `_DENSE_MEAN_DEGREE`, the shortest `_TRIMMED_SHARE` of the
    rows count as noise, and are moved far from the hyperplane. It warns if the hyperplane is within
    `_MIN_CONE_OFFSET` of the origin, or if `search_corners` falls back on successive projection.

    Args:
        directions: The rows of U at unit length. Shape (N, K).
        norms: Their lengths before scaling (N,).

    Returns:
        The corners' positions in `directions` (K,), and any warnings.
    """
    n, k = directions.shape
    mean_degree = _mean_degree(problem)
    points = directions.copy()
    if mean_degree < _DENSE_MEAN_DEGREE:
        is_short = norms < np.quantile(norms, _TRIMMED_SHARE, method="hazen")
        points[is_short] = _TRIMMED_DISTANCE * directions.mean(axis=0)
    n_support = k if k <= _MANY_CLASSES else 2 * k
    alpha = one_class_svm(points, min(n_support, n - 0.5), portion(progress, 0, 0.5))  # nu < 1
    normal = alpha @ points
    picks, warnings = search_corners(
        directions,
        _candidate_sets(points, alpha, points @ normal),
        _max_condition(mean_degree, k),
        _KMEANS_STARTS,
        problem.rng(k),
        portion(progress, 0.5, 1),
    )
    if np.linalg.norm(normal) > _MIN_CONE_OFFSET * alpha.sum():
        return picks, warnings
    return picks, [_NO_CONE, *warnings]


@cached_on_problem
def _mean_degree(problem: Problem) -> float:
    """Compute the mean row sum of the network A = RR'."""
    return float(network_degrees(problem.matrix).mean())


def _max_condition(mean_degree: float, k: int) -> float:
    """Return the largest condition number accepted for `k` corners: more in a sparser network.

    It is `_MAX_CONDITION_IF_DENSE` above a mean degree of `_DENSE_MEAN_DEGREE`. Otherwise it is `k`
    times `_MAX_CONDITION_PER_CLASS`, or times `_MAX_CONDITION_PER_CLASS_IF_SPARSE` below
    `_SPARSE_MEAN_DEGREE`.
    """
    if mean_degree > _DENSE_MEAN_DEGREE:
        return _MAX_CONDITION_IF_DENSE
    if mean_degree < _SPARSE_MEAN_DEGREE:
        return _MAX_CONDITION_PER_CLASS_IF_SPARSE * k
    return _MAX_CONDITION_PER_CLASS * k


def _candidate_sets(points: Floats, alpha: Floats, projections: Floats) -> Iterator[CandidateSet]:
    """Yield ever wider sets of candidate corners: the support vectors and the points near them.

    With the SVM's hyperplane at w'y = b, a set takes in the points with w'y <= (1 + margin) b, for
    margins from 0 to 1. A margin that adds no point is skipped. Each set picks as corners the
    members nearest to its clusters' centres.

    Args:
        points: The points y. Shape (N, K).
        alpha, projections: Each point's dual coefficient, and its w'y. Shape (N,).
    """
    on_plane = (alpha > 0) & (alpha < 1)
    if on_plane.any():
        offset = projections[on_plane].mean()
    else:
        offset = (projections[alpha > 0].max() + projections[alpha == 0].min()) / 2
    previous_size = 0
    for margin in _MARGINS:
        candidates = np.flatnonzero((alpha > 0) | (projections <= (1 + margin) * offset))
        if len(candidates) != previous_size:
            yield CandidateSet(candidates, partial(nearest_members, points[candidates]))
        previous_size = len(candidates)


METHOD = Method(
    "SVM-cone",
    "Allows for subjects who respond much more than others, if the noise is low.",
    estimate,
    Citation(
        "Mao, Sarkar and Chakrabarti, 2018",
        "Mao, X., Sarkar, P. and Chakrabarti, D. (2018). Overlapping clustering models, and one "
        "(class) SVM to bind them all.",
    ),
)
BY_KMEANS = replace(
    METHOD,
    title="SVM-cone (k-means)",
    description=(
        "SVM-cone with typical members as corners, not extreme ones. Gives crisper classes."
    ),
    estimate=partial(estimate, by_kmeans=True),
    is_variant=True,
)
