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
    FALLBACK,
    SEARCH_STEP,
    finish,
    is_singular,
    single_class,
)
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.numerics.svd import NULL_ROW_TOLERANCE, null_rows
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

_MOST_EXHAUSTIVE_K = 4  # the authors try every K of up to 3K centres: 3e11 subsets at K = 15
_SUM_WEIGHT = 1e5
_SIGN_CHANGES = (
    "The first pattern has both signs in these data. Mixed-SCORE divides by it, so it places the "
    "subjects on the minority side unreliably."
)


def estimate(problem: Problem, k: int, progress: Progress, by_kmeans: bool = False) -> Estimate:
    """With `by_kmeans`, the vertices are simply K cluster centres."""
    if k == 1:
        return single_class(problem)
    svd = problem.svd(portion(progress, 0, 0.5)).top(k)
    u = svd.u * np.r_[np.copysign(1, svd.u[:, 0].sum()), np.ones(k - 1)]
    unseen = null_rows(u)
    divisible = np.abs(u[:, 0]) > NULL_ROW_TOLERANCE * np.abs(u[:, 0]).max()
    limit = np.log(len(u))
    ratios = np.clip(u[divisible, 1:] / u[divisible, :1], -limit, limit)
    warnings = [_SIGN_CHANGES] if (u[divisible, 0] < 0).any() else []
    progress(0.5, SEARCH_STEP)
    rng = problem.rng(k)
    if by_kmeans:
        vertices = _lifted(kmeans(ratios, k, rng)[0])
    else:
        vertices = _lifted(_vertices(ratios, rng, portion(progress, 0.5, 1)))
    if is_singular(vertices):
        vertices = u[successive_projection(u, k)]
        vertices /= np.linalg.norm(vertices, axis=1, keepdims=True)
        warnings.append(FALLBACK)
    else:
        u[divisible] = _lifted(ratios)  # the other rows keep their direction, the ratio's limit
    weights = u @ np.linalg.inv(vertices) * np.linalg.norm(vertices * svd.s, axis=1)
    return finish(problem, weights, unseen, warnings=warnings)


def _lifted(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points])


def _vertices(ratios: Floats, rng: Generator, progress: Progress) -> Floats:
    """Of the best simplices for each number of centres, the one that moves least from the last."""
    k = ratios.shape[1] + 1
    if k > _MOST_EXHAUSTIVE_K:
        centres = kmeans(ratios, 2 * k, rng)[0]
        try:
            return centres[successive_projection(_lifted(centres), k)]
        except InputError:
            return centres[:1]
    previous = kmeans(ratios, k, rng)[0]
    if len(previous) < k:
        return previous
    scored = []
    for n_centres in range(k + 1, 3 * k + 1):
        progress((n_centres - k) / (2 * k), SEARCH_STEP)
        misfit, vertices = _enclosing_subset(kmeans(ratios, n_centres, rng)[0], k)
        moves = (
            np.square(vertices[list(p)] - previous).sum(axis=1).max()
            for p in permutations(range(k))
        )
        scored.append((min(moves) / (1 + misfit), vertices))
        previous = vertices
    return min(scored, key=lambda each: each[0])[1]


def _enclosing_subset(centres: Floats, k: int) -> tuple[float, Floats]:
    """The `k` centres whose hull is nearest to all others, and the squared distance left."""
    # A heavy extra coordinate makes the non-negative weights sum to 1.
    lifted = np.column_stack([centres, np.full(len(centres), _SUM_WEIGHT)])
    least, best = np.inf, centres[:k]
    for subset in map(list, combinations(range(len(centres)), k)):
        worst = 0.0
        for other in np.delete(lifted, subset, axis=0):
            if (worst := max(worst, nnls(lifted[subset].T, other)[1] ** 2)) >= least:
                break
        else:
            least, best = worst, centres[subset]
    return least, best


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
    suits="Mixed-SCORE with cluster centres as corners. Gives crisper classes.",
    estimate=partial(estimate, by_kmeans=True),
    is_variant=True,
)
