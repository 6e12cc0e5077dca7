"""How far the responses lie from what a fit expects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.rows import row_blocks
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent


@dataclass(frozen=True, eq=False, repr=False)
class Residuals:
    """Over the responses that placed subjects gave.

    Attributes:
        variance_explained: 1 is a perfect fit, and 0 is no better than the items' means.
        by_subject, by_item: Root mean squared residuals, NaN where there is none.
    """

    variance_explained: float
    by_subject: Floats
    by_item: Floats

    def __repr__(self) -> str:
        return f"<Residuals: {self.variance_explained:.1%} of the variance explained>"


@checks_options
def residuals(data: DataLike, fit: Fit, *, progress: Progress = silent) -> Residuals:
    """Measure how well a fit reproduces the responses.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses that were fitted.
    fit : Fit
        Their classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Residuals
        The share of variance explained, and the typical miss by subject and by item.

    References
    ----------
    docs/views.md, under Memberships.

    Examples
    --------
    >>> wgom.residuals(survey, wgom.fit(survey, 3)).by_item.shape
    (24,)
    """
    data = as_dataset(data)
    fit.require_of(data)
    n, n_items = data.responses.shape
    by_subject, by_item = np.zeros(n), np.zeros((4, n_items))
    origin = sum(data.value_range) / 2  # keeps the sums of squares from cancelling
    pi, theta = fit.memberships.to_numpy(), fit.item_parameters.to_numpy()
    weights = np.ones(n) if data.case_weights is None else data.case_weights
    for rows, block in row_blocks(data.responses):
        progress(rows.start / n, "Measuring the fit")
        by_subject[rows], sums = _sums(block, pi[rows], theta, origin, weights[rows])
        by_item += sums
    counts, totals, squared_totals, errors = by_item
    counts[counts == 0] = np.nan
    variation = np.nansum(squared_totals - totals**2 / counts)
    per_subject = np.where(fit.placed, data.responses_per_subject, np.nan)
    return Residuals(
        float(1 - errors.sum() / variation) if variation > 1e-12 * squared_totals.sum() else np.nan,
        np.sqrt(by_subject / per_subject),
        np.sqrt(errors / counts),
    )


def _sums(
    block: Matrix, pi: Floats, theta: Floats, origin: float, weights: Floats
) -> tuple[Any, Any]:
    """Each row's squared residuals, and each item's count, total, squares and squared residuals."""
    if isinstance(block, np.ndarray):
        squares = np.square(block - pi @ theta.T)
        used = ~np.isnan(squares)
        values, squares = np.where(used, block - origin, 0), np.where(used, squares, 0)
        by_item = [weights @ part for part in (used, values, values**2, squares)]
        return squares.sum(axis=1), by_item
    rows = np.repeat(np.arange(len(pi)), np.diff(block.indptr))
    squares = np.square(block.data - _products(pi, theta, rows, block.indices))
    used = ~np.isnan(squares)
    items, values = block.indices[used], block.data[used] - origin
    parts = (np.ones(len(items)), values, values**2, squares[used])
    of_items = [np.bincount(items, part * weights[rows[used]], len(theta)) for part in parts]
    return np.bincount(rows, squares, len(pi)), of_items


def _products(pi: Floats, theta: Floats, rows: Ints, items: Ints) -> Floats:
    pairs = zip(pi.T, theta.T, strict=True)
    return sum((own[rows] * theirs[items] for own, theirs in pairs), np.zeros(len(rows)))


def expected(fit: Fit, rows: Ints, items: Ints) -> Floats:
    return _products(fit.memberships.to_numpy(), fit.item_parameters.to_numpy(), rows, items)
