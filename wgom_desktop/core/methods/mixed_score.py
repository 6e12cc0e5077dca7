"""Mixed-SCORE (Jin, Ke and Luo) on the network A = RR'.

Divided by their first entry, the rows of U fill a simplex, whose vertices are sought among cluster
centres. Like SVM-cone it takes the columns of Theta to be of equal length.
"""

from dataclasses import replace
from functools import partial
from itertools import combinations, permutations

import numpy as np
from numpy.random import Generator
from scipy.optimize import nnls

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import (
    FALLBACK_WARNING,
    SEARCH_STEP,
    estimate_from_coordinates,
    is_singular,
    single_class_estimate,
)
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.numerics.svd import NULL_ROW_TOLERANCE, null_rows
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

_MAX_EXHAUSTIVE_K = 4  # the authors try every K of up to 3K centres: 3e11 subsets at K = 15
_MAX_CENTRES_PER_CLASS = 3  # the authors' limit
_CENTRES_PER_CLASS_IF_LARGE_K = 2  # the middle of the range that the authors try
_SUM_WEIGHT = 1e5  # a rule of thumb: it dwarfs the ratios, which are at most log N
_SIGN_CHANGES = (
    "The first pattern has both signs in these data. Mixed-SCORE divides by it, so it places the "
    "subjects on the minority side unreliably."
)


def estimate(problem: Problem, k: int, progress: Progress, by_kmeans: bool = False) -> Estimate:
    """Fit `k` classes by Mixed-SCORE (Jin, Ke and Luo, 2024).

    U (N, k) and s are the leading left singular vectors and values of R, which has 0 for missing.
    Columns 2 to `k` of U are divided by the first, and clipped to +-log N. A simplex is fitted to
    these ratios (N, k - 1); with `by_kmeans`, its vertices are simply `k` cluster centres. With Q
    the vertices after a column of ones, memberships are (1, ratios) Q^-1 with column c times
    |Q_c diag(s)|, clipped at 0 and scaled to sum to 1. Theta (J, k) comes from regressing R on
    them. Case weights are not supported.

    If the vertices are singular, successive projection picks them among the rows of U. The estimate
    warns of that, and of a first column with both signs. Its `corners` are the subjects with the
    largest membership in each class, since a vertex need not be a subject.
    """
    if k == 1:
        return single_class_estimate(problem)
    svd = problem.svd(portion(progress, 0, 0.5)).top(k)
    signs = np.ones(k)
    signs[0] = np.copysign(1, svd.u[:, 0].sum())  # a singular vector's sign is arbitrary
    u = svd.u * signs
    is_null = null_rows(u)
    divisible = np.abs(u[:, 0]) > NULL_ROW_TOLERANCE * np.abs(u[:, 0]).max()
    limit = np.log(len(u))
    ratios = np.clip(u[divisible, 1:] / u[divisible, :1], -limit, limit)
    warnings = [_SIGN_CHANGES] if (u[divisible, 0] < 0).any() else []
    progress(0.5, SEARCH_STEP)
    rng = problem.rng(k)
    if by_kmeans:
        vertices = _prepend_ones(kmeans(ratios, k, rng)[0])
    else:
        vertices = _prepend_ones(_hunt_vertices(ratios, rng, portion(progress, 0.5, 1)))
    if is_singular(vertices):
        vertices = u[successive_projection(u, k)]
        vertices /= np.linalg.norm(vertices, axis=1, keepdims=True)
        warnings.append(FALLBACK_WARNING)
    else:
        u[divisible] = _prepend_ones(
            ratios
        )  # the other rows keep their direction, the ratio's limit
    coordinates = u @ np.linalg.inv(vertices) * np.linalg.norm(vertices * svd.s, axis=1)
    return estimate_from_coordinates(problem, coordinates, is_null, warnings=warnings)


def _prepend_ones(points: Floats) -> Floats:
    """Put a column of ones before `points` (N, D), to give homogeneous coordinates."""
    return np.column_stack([np.ones(len(points)), points])


def _hunt_vertices(ratios: Floats, rng: Generator, progress: Progress) -> Floats:
    """Estimate the vertices (K, K - 1) of the simplex that holds `ratios` (N, K - 1).

    This is the vertex hunting of Jin, Ke and Luo. For each L from K + 1 to 3K, it takes the K of L
    k-means centres that best enclose the rest. It keeps the L with the least change in vertices
    from L - 1, divided by 1 + misfit. Above K = 4, successive projection picks among 2K centres.
    Fewer than K vertices are returned if the ratios have too few distinct points or dimensions.
    """
    k = ratios.shape[1] + 1
    if k > _MAX_EXHAUSTIVE_K:
        centres, _ = kmeans(ratios, _CENTRES_PER_CLASS_IF_LARGE_K * k, rng)
        try:
            return centres[successive_projection(_prepend_ones(centres), k)]
        except InputError:
            return centres[:1]
    previous, _ = kmeans(ratios, k, rng)
    if len(previous) < k:
        return previous
    scores, simplices = [], []
    max_centres = _MAX_CENTRES_PER_CLASS * k
    for n_centres in range(k + 1, max_centres + 1):
        progress((n_centres - k) / (max_centres - k), SEARCH_STEP)
        centres, _ = kmeans(ratios, n_centres, rng)
        misfit, vertices = _enclosing_subset(centres, k)
        scores.append(_vertex_change(vertices, previous) / (1 + misfit))
        simplices.append(vertices)
        previous = vertices
    return simplices[scores.index(min(scores))]


def _vertex_change(vertices: Floats, previous: Floats) -> float:
    """Compute the largest squared distance between paired vertices, under the best pairing.

    Both simplices have shape (K, K - 1), and all K! pairings are tried.
    """
    return min(
        np.square(vertices[list(order)] - previous).sum(axis=1).max()
        for order in permutations(range(len(vertices)))
    )


def _enclosing_subset(centres: Floats, k: int) -> tuple[float, Floats]:
    """Find the `k` of the `centres` (L, k - 1) whose convex hull best encloses the others.

    Returns:
        The misfit, which is the largest squared distance of another centre from that hull, and the
        chosen centres (k, k - 1).
    """
    # A heavy extra coordinate makes the weights of non-negative least squares sum to 1.
    augmented = np.column_stack([centres, np.full(len(centres), _SUM_WEIGHT)])
    best_misfit, best_subset = np.inf, centres[:k]
    for subset in map(list, combinations(range(len(centres)), k)):
        misfit = 0.0
        for other in np.delete(augmented, subset, axis=0):
            _, distance = nnls(augmented[subset].T, other)
            misfit = max(misfit, distance**2)
            if misfit >= best_misfit:
                break
        else:
            best_misfit, best_subset = misfit, centres[subset]
    return best_misfit, best_subset


METHOD = Method(
    "Mixed-SCORE",
    "Allows for subjects who respond much more than others. Suits connected, unsigned data.",
    estimate,
    Citation(
        "Jin, Ke and Luo, 2024",
        "Jin, J., Ke, Z. T. and Luo, S. (2024). Mixed membership estimation for social networks.",
    ),
)
BY_KMEANS = replace(
    METHOD,
    title="Mixed-SCORE (k-means)",
    description="Mixed-SCORE with cluster centres as corners. Gives crisper classes.",
    estimate=partial(estimate, by_kmeans=True),
    is_variant=True,
)
