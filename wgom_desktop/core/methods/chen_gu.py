"""Chen and Gu's spectral GoM: SCGoMA's steps, with isolated far-out subjects barred as corners."""

import numpy as np
from scipy.spatial import KDTree

from wgom_desktop.core.methods import scgoma
from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import SEARCH_STEP
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, stored_values
from wgom_desktop.support.blocks import spans
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

_NEIGHBOURS = 10
_LONG_SHARE = 0.4
_PRUNED_SHARE = 0.2
_QUERY_ROWS = 500


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    svd = problem.svd(portion(progress, 0, 0.5)).top(k)
    kept = _unpruned(svd.u, portion(progress, 0.5, 1)) if k > 1 else np.arange(len(svd.u))
    try:
        corners = kept[successive_projection(svd.u[kept], k)]
    except InputError as error:
        raise np.linalg.LinAlgError("pruning removes a whole class") from error
    result = scgoma.from_corners(svd, corners)
    if problem.shared("binary", lambda: np.isin(stored_values(problem.matrix), (0, 1)).all()):
        np.clip(result.item_parameters, 0, 1, out=result.item_parameters)
    return result


def _unpruned(u: Floats, progress: Progress) -> Ints:
    points = u.round(13)  # so that equal subjects tie, and rounding prunes none of them
    lengths = np.linalg.norm(points, axis=1)
    long = np.flatnonzero(lengths > np.quantile(lengths, 1 - _LONG_SHARE))
    if not len(long):
        return np.arange(len(u))
    tree = KDTree(points, balanced_tree=False)
    isolation = np.empty(len(long))
    for block in spans(len(long), _QUERY_ROWS):
        progress(block.start / len(long), SEARCH_STEP)
        distances, _ = tree.query(points[long[block]], min(_NEIGHBOURS + 1, len(u)))
        isolation[block] = distances[:, 1:].mean(axis=1)  # the nearest is the point itself
    pruned = long[isolation > np.quantile(isolation, 1 - _PRUNED_SHARE)]
    return np.delete(np.arange(len(u)), pruned)


METHOD = Method(
    "Chen-Gu",
    "SCGoMA with outliers barred as corners. Suits questionnaires with a few odd respondents.",
    estimate,
    Citation(
        "Chen and Gu, 2024",
        "Chen, L. and Gu, Y. (2024). A spectral method for identifiable grade of membership "
        "analysis with binary responses. doi:10.1007/s11336-024-09951-y.",
    ),
    storage=scgoma.PROJECTION,
)
