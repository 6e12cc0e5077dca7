"""Turning a method's estimate into a `Fit`, in the data set's own order and names."""

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.blocks import map_in_threads
from wgom_desktop.support.names import numbered_names

_MIN_ROWS_FOR_THREADS = 100_000  # a rule of thumb: fewer are copied before a thread has started


def assemble_fit(problem: Problem, method: str, estimate: Estimate) -> Fit:
    """Make a `Fit` of an estimate: put the largest class first, and restore the data's own order.

    Subjects and items without responses, which the method never saw, get rows of NaN. A class's
    size is the weighted sum of its memberships.
    """
    data = problem.data
    placed = ~np.isnan(estimate.memberships[:, 0])
    weighted = estimate.memberships.T
    if problem.weights is not None:
        weighted = weighted * problem.weights
    shares = np.array([column.mean(where=placed) for column in weighted])
    corners = np.arange(0) if estimate.corners is None else estimate.corners
    tie_breaker = corners if len(corners) else np.arange(len(shares))
    order = np.lexsort((tie_breaker, -shares.round(9)))
    absence = np.full(len(data.subjects), Status.NO_RESPONSES, dtype=np.int8)
    absence[data.excluded] = Status.EXCLUDED
    absence[problem.rows] = _reasons_unplaced(problem, estimate)
    memberships = _in_data_order(estimate.memberships, order, problem.rows, len(data.subjects))
    parameters = _in_data_order(estimate.item_parameters, order, problem.columns, len(data.items))
    return Fit(
        method,
        by_class(memberships, data.subject_index),
        by_class(parameters, data.item_index),
        absence,
        tuple(problem.rows[corners[order]].tolist()) if len(corners) else (),
        estimate.warnings,
        Scorer(estimate.model, problem.columns, order) if estimate.model else None,
        statistics=dict(estimate.statistics),
        converged=bool(estimate.converged),
        enough_answers=_enough_answers(data, len(order)) if METHODS[method].skips_missing else 0,
        data=data,
        options=METHODS[method].own_options(problem.options),
    )


def by_class(cells: Floats, index: pd.Index) -> pd.DataFrame:
    """Label an array (rows, K) with `index` and the default names "Class 1" to "Class K"."""
    return pd.DataFrame(cells, index, numbered_names(cells.shape[1], "Class "), copy=False)


def _enough_answers(data: Dataset, k: int) -> int:
    """Find the least number of answers from which a subject can be called mixed.

    By a rule of thumb it is max(K, m / 4), but at most m, where m is the respondents' median number
    of answers. It is rounded down, and is 0 for complete data and for one class.
    """
    if data.sparsity == 0 or k == 1:
        return 0
    usual = np.median(data.answers_per_subject[data.answers_per_subject > 0])
    return int(min(max(k, usual / 4), usual))


def _reasons_unplaced(problem: Problem, estimate: Estimate) -> Ints:
    """Give each row of the problem the `Status` that says why it is unplaced, or 0. Shape (N,).

    An `unseen` row is ALL_ZERO if it holds only zeros, and otherwise UNSEEN. Any other row without
    memberships is OPPOSED.
    """
    absence = np.where(np.isnan(estimate.memberships[:, 0]), Status.OPPOSED, 0)
    unseen = np.flatnonzero(estimate.unseen)
    all_zero = np.abs(problem.matrix[unseen]).sum(axis=1) == 0
    absence[unseen] = np.where(all_zero, Status.ALL_ZERO, Status.UNSEEN)
    return absence


def _in_data_order(values: Floats, classes: Ints, positions: Ints, length: int) -> Floats:
    """Copy `values` (n, K) into an array (length, K) whose columns are in the order `classes`.

    Row i goes to row `positions[i]`, and the rows left over are NaN.
    """
    cells = np.empty((length, len(classes)), order="F")

    def fill(column: int) -> None:
        if len(positions) < length:
            cells[:, column] = np.nan
        cells[:, column][positions] = values[:, classes[column]]

    mapping = map_in_threads if length >= _MIN_ROWS_FOR_THREADS else map
    list(mapping(fill, range(len(classes))))
    return cells
