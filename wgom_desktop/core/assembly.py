"""From a method's estimate, in its own order, to a fit."""

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.blocks import in_parallel
from wgom_desktop.support.names import numbered


def assemble_fit(problem: Problem, method: str, estimate: Estimate) -> Fit:
    """Number the classes by size, and give every subject and item its row back."""
    data = problem.data
    placed = ~np.isnan(estimate.memberships[:, 0])
    weighted = estimate.memberships.T
    if problem.weights is not None:
        weighted = weighted * problem.weights
    shares = np.array([column.mean(where=placed) for column in weighted])
    corners = np.arange(0) if estimate.corners is None else estimate.corners
    order = np.lexsort((corners if len(corners) else np.arange(len(shares)), -shares.round(9)))
    absence = np.full(len(data.subjects), Status.NO_RESPONSES, dtype=np.int8)
    absence[data.excluded] = Status.EXCLUDED
    absence[problem.rows] = _absence(problem, estimate)
    pi = _spread(estimate.memberships, order, problem.rows, len(data.subjects))
    theta = _spread(estimate.item_parameters, order, problem.columns, len(data.items))
    return Fit(
        method,
        by_class(pi, data.subject_index),
        by_class(theta, data.item_index),
        absence,
        tuple(problem.rows[corners[order]].tolist()) if len(corners) else (),
        estimate.warnings,
        Scorer(estimate.model, problem.columns, order) if estimate.model else None,
        statistics=dict(estimate.statistics),
        converged=bool(estimate.converged),
        enough_answers=_enough_answers(data, len(order)) if METHODS[method].skips_missing else 0,
        data=data,
    )


def by_class(cells: Floats, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(cells, index, numbered(cells.shape[1], "Class "), copy=False)


def _enough_answers(data: Dataset, k: int) -> int:
    """One for each class and a quarter of the usual number, unless that is more than is usual."""
    if data.sparsity == 0 or k == 1:
        return 0
    usual = np.median(data.answers_per_subject[data.answers_per_subject > 0])
    return int(min(max(k, usual / 4), usual))


def _absence(problem: Problem, estimate: Estimate) -> Ints:
    absence = np.where(np.isnan(estimate.memberships[:, 0]), Status.OPPOSED, 0)
    unseen = np.flatnonzero(estimate.unseen)
    all_zero = np.abs(problem.matrix[unseen]).sum(axis=1) == 0
    absence[unseen] = np.where(all_zero, Status.ALL_ZERO, Status.UNSEEN)
    return absence


def _spread(values: Floats, classes: Ints, positions: Ints, length: int) -> Floats:
    """Row n of `values` goes to row `positions[n]`, and the rows left over are NaN."""
    cells = np.empty((length, len(classes)), order="F")

    def fill(column: int) -> None:
        if len(positions) < length:
            cells[:, column] = np.nan
        cells[:, column][positions] = values[:, classes[column]]

    list(in_parallel(fill, range(len(classes))))
    return cells
