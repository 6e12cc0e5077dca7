"""SVM-cone (Mao, Sarkar and Chakrabarti, 2018) on the network A = RR'.

At unit length the rows of U fill a cone, whose edges a one-class SVM finds. The method takes the
columns of Theta to be of equal length; where they are not, it is biased even without noise.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import (
    FALLBACK,
    SEARCH_STEP,
    Pass,
    finish,
    is_singular,
    single_class,
    widening_search,
)
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.clustering import kmeans, nearest_members
from wgom_desktop.core.numerics.shifting import network_degrees
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.numerics.svd import null_rows
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.progress import Progress, portion

_STARTS = 10
_SVM_TOLERANCE = 1e-3
_MOST_SVM_STEPS = 20_000
_NO_CONE = (
    "The subjects point in all directions and form no cone, so SVM-cone's corners mean little."
)


def estimate(problem: Problem, k: int, progress: Progress, by_kmeans: bool = False) -> Estimate:
    """With `by_kmeans`, the corners are the rows nearest to K cluster centres of all rows."""
    if k == 1:
        return single_class(problem)
    svd = problem.svd(portion(progress, 0, 0.5)).top(k)
    unseen = null_rows(svd.u)
    seen = np.flatnonzero(~unseen)
    lengths = np.linalg.norm(svd.u[seen], axis=1)
    directions = svd.u[seen] / lengths[:, None]
    if by_kmeans:
        progress(0.5, SEARCH_STEP)
        picks = nearest_members(directions, *kmeans(directions, k, problem.rng(k)))
        warnings = [FALLBACK] if is_singular(directions[picks]) else []
        picks = successive_projection(directions, k) if warnings else picks
    else:
        picks, warnings = _svm_corners(problem, directions, lengths, portion(progress, 0.5, 1))
    edges = directions[picks]
    weights = svd.u @ np.linalg.inv(edges) * np.linalg.norm(edges * svd.s, axis=1)
    return finish(problem, weights, unseen, seen[picks], warnings)


def one_class_svm(points: Floats, total: float, progress: Progress) -> Floats:
    """Minimise |points' alpha| over 0 <= alpha <= 1 with a sum of `total`, a pair at a time."""
    alpha = np.clip(total - np.arange(len(points)), 0, 1).astype(float)
    normal = alpha @ points
    for step in range(_MOST_SVM_STEPS):
        progress(1 - 100 / (100 + step), SEARCH_STEP)
        heights = points @ normal
        gains = int(np.argmin(np.where(alpha < 1, heights, np.inf)))
        loses = int(np.argmax(np.where(alpha > 0, heights, -np.inf)))
        gap, change = heights[loses] - heights[gains], points[gains] - points[loses]
        if gap < _SVM_TOLERANCE:
            break
        amount = min(1 - alpha[gains], alpha[loses], gap / (change @ change))
        alpha[gains] += amount
        alpha[loses] -= amount
        normal += amount * change
    return alpha


def _svm_corners(
    problem: Problem, directions: Floats, lengths: Floats, progress: Progress
) -> tuple[Ints, list[str]]:
    n, k = directions.shape
    mean_degree = problem.shared("mean degree", lambda: network_degrees(problem.matrix).mean())
    most_condition = 1.5 if mean_degree > 50 else 6 * k if mean_degree < 15 else 3 * k
    points = directions.copy()
    if mean_degree < 50:  # the shortest rows are mostly noise: move them far from the boundary
        points[lengths < np.quantile(lengths, 0.2, method="hazen")] = 10 * directions.mean(axis=0)
    alpha = one_class_svm(points, min(k if k <= 10 else 2 * k, n - 0.5), portion(progress, 0, 0.5))
    normal = alpha @ points
    passes = _passes(points, alpha, points @ normal)
    picks, warnings = widening_search(
        directions, passes, most_condition, _STARTS, problem.rng(k), portion(progress, 0.5, 1)
    )
    is_cone = np.linalg.norm(normal) > 0.05 * alpha.sum()
    return picks, warnings if is_cone else [_NO_CONE, *warnings]


def _passes(points: Floats, alpha: Floats, heights: Floats) -> Iterator[Pass]:
    on_plane = (alpha > 0) & (alpha < 1)
    if on_plane.any():
        offset = heights[on_plane].mean()
    else:
        offset = (heights[alpha > 0].max() + heights[alpha == 0].min()) / 2
    before = 0
    for margin in np.linspace(0, 1, 51):
        candidates = np.flatnonzero((alpha > 0) | (heights <= (1 + margin) * offset))
        if len(candidates) != before:
            yield Pass(candidates, partial(nearest_members, points[candidates]))
        before = len(candidates)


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
    suits="SVM-cone with typical members as corners, not extreme ones. Gives crisper classes.",
    estimate=partial(estimate, by_kmeans=True),
    is_variant=True,
)
