"""Chen and Gu's spectral GoM: SCGoMA's steps, with isolated far-out subjects barred as corners."""

import numpy as np
from scipy.spatial import KDTree

from wgom_desktop.core.methods import scgoma
from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import SEARCH_STEP
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats, Ints, stored_values
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

_N_NEIGHBOURS = 10  # the authors' default r
_LONG_SHARE = 0.4  # their q: the share of rows, the longest, that are examined
_PRUNED_SHARE = 0.2  # their e: the share of those, the most isolated, that are pruned
_TIE_DECIMALS = 13  # so that equal subjects tie, and rounding error prunes none of them
_QUERY_ROWS = 500  # rows between two chances to cancel


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    """Fit `k` classes by the spectral method of Chen and Gu (2024).

    This is SCGoMA with three differences. For k > 1, outlying rows of U (N, k) are pruned from the
    search for corners, though they still get memberships. The item parameters (J, k) of 0/1 data
    are clipped to [0, 1]. Case weights are not supported, so `problem` must be unweighted.

    It raises InputError if the rank of R is below `k`, and LinAlgError if only pruning makes it so.
    """
    svd = problem.svd(portion(progress, 0, 0.5)).top(k)
    kept = _rows_after_pruning(svd.u, portion(progress, 0.5, 1)) if k > 1 else np.arange(len(svd.u))
    try:
        corners = kept[successive_projection(svd.u[kept], k)]
    except InputError as error:
        raise np.linalg.LinAlgError("pruning removes a whole class") from error
    result = scgoma.estimate_from_svd(svd, corners)
    if _is_binary(problem):
        np.clip(result.item_parameters, 0, 1, out=result.item_parameters)
    return result


@cached_on_problem
def _is_binary(problem: Problem) -> bool:
    """Tell whether every response is 0 or 1."""
    return bool(np.isin(stored_values(problem.matrix), (0, 1)).all())


def _rows_after_pruning(u: Floats, progress: Progress) -> Ints:
    """Return the positions of the rows of `u` (N, K) that Chen and Gu's pruning of outliers keeps.

    Among the 40% of rows with the largest norm, it drops the 20% with the largest mean distance to
    their 10 nearest neighbours among all rows. Rows that tie at either cut-off are kept.
    """
    points = u.round(_TIE_DECIMALS)
    norms = np.linalg.norm(points, axis=1)
    long_rows = np.flatnonzero(norms > np.quantile(norms, 1 - _LONG_SHARE))
    if not len(long_rows):
        return np.arange(len(u))
    tree = KDTree(points, balanced_tree=False)
    isolation = np.empty(len(long_rows))
    for block in block_slices(len(long_rows), _QUERY_ROWS):
        progress(block.start / len(long_rows), SEARCH_STEP)
        distances, _ = tree.query(points[long_rows[block]], min(_N_NEIGHBOURS + 1, len(u)))
        isolation[block] = distances[:, 1:].mean(axis=1)  # the nearest is the point itself
    pruned = long_rows[isolation > np.quantile(isolation, 1 - _PRUNED_SHARE)]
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
    storage=scgoma.PROJECTION_STORAGE,
)
