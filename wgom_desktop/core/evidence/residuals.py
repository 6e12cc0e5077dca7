"""The residuals of a fit: the responses less their fitted values."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.rows import row_blocks
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent

_ROUNDING_ERROR = 1e-12  # a variance below this share of the raw sum of squares counts as 0


@dataclass(frozen=True, eq=False, repr=False)
class Residuals:
    """A summary of a fit's residuals, over the responses that placed subjects gave.

    Attributes:
        variance_explained: 1 is a perfect fit, and 0 is no better than the items' means. It is
            weighted, and NaN if no item varies.
        by_subject, by_item: Root mean squared residuals, NaN where there is none. Those by item are
            weighted.
    """

    variance_explained: float
    by_subject: Floats
    by_item: Floats

    def __repr__(self) -> str:
        return f"<Residuals: {self.variance_explained:.1%} of the variance explained>"


@checks_options
def residuals(data: DataLike, fit: Fit, *, progress: Progress = silent) -> Residuals:
    """Measure how well a fit reproduces the responses.

    A residual is a response less the subject's memberships times the item's parameters. Missing
    responses and unplaced subjects are left out.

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
        The `variance_explained`, which is 1 less the residual sum of squares over that about the
        items' means, and can be negative. Also the root mean squared residual `by_subject` (N,) and
        `by_item` (J,), NaN where there is none. All but `by_subject` are weighted.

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
    n_subjects, n_items = data.responses.shape
    memberships, parameters = fit.memberships.to_numpy(), fit.item_parameters.to_numpy()
    weights = data.design.case_weights
    origin = sum(data.value_range) / 2  # keeps the sums of squares from cancelling
    subject_squares, item_sums = np.zeros(n_subjects), np.zeros((4, n_items))
    for rows, block in row_blocks(data.responses):
        progress(rows.start / n_subjects, "Measuring the fit")
        arguments = memberships[rows], parameters, origin, weights[rows]
        if isinstance(block, np.ndarray):
            subject_squares[rows], block_sums = _dense_residual_sums(block, *arguments)
        else:
            subject_squares[rows], block_sums = _sparse_residual_sums(block, *arguments)
        item_sums += block_sums

    counts, totals, raw_squares, residual_squares = item_sums
    counts[counts == 0] = np.nan
    total_sum_of_squares = np.nansum(raw_squares - totals**2 / counts)
    variance_explained = np.nan
    if total_sum_of_squares > _ROUNDING_ERROR * raw_squares.sum():
        variance_explained = float(1 - residual_squares.sum() / total_sum_of_squares)
    n_responses = np.where(fit.placed, data.responses_per_subject, np.nan)
    return Residuals(
        variance_explained,
        by_subject=np.sqrt(subject_squares / n_responses),
        by_item=np.sqrt(residual_squares / counts),
    )


def fitted_values(fit: Fit, rows: Ints, items: Ints) -> Floats:
    """Compute the fitted value of each cell (`rows[c]`, `items[c]`). Shape (cells,).

    It is the subject's memberships times the item's parameters, and NaN if either is missing.
    """
    return _fitted_cells(fit.memberships.to_numpy(), fit.item_parameters.to_numpy(), rows, items)


def _dense_residual_sums(
    responses: Floats, memberships: Floats, parameters: Floats, origin: float, weights: Floats
) -> tuple[Floats, list[Floats]]:
    """Sum the squared residuals of `responses` (n, J), NaN where missing, by subject and by item.

    The fitted values are `memberships` (n, K) times the transposed item `parameters` (J, K). Cells
    without a response or a fitted value enter no sum. `origin` is any constant near the responses,
    which limits rounding error.

    Returns:
        Each subject's unweighted sum of squared residuals (n,), and four sums (J,) with the
        subjects' `weights`: of 1, of response - `origin`, of its square, and of squared residuals.
    """
    squares = np.square(responses - memberships @ parameters.T)
    is_used = ~np.isnan(squares)
    values, squares = np.where(is_used, responses - origin, 0), np.where(is_used, squares, 0)
    by_item = [weights @ terms for terms in (is_used, values, values**2, squares)]
    return squares.sum(axis=1), by_item


def _sparse_residual_sums(
    responses: sparse.csr_array,
    memberships: Floats,
    parameters: Floats,
    origin: float,
    weights: Floats,
) -> tuple[Floats, list[Floats]]:
    """Sum the squared residuals of the stored cells of `responses` (n, J), by subject and by item.

    The fitted values are `memberships` (n, K) times the transposed item `parameters` (J, K). A cell
    without a fitted value enters no item's sums, and makes its subject's sum NaN. `origin` is any
    constant near the responses, which limits rounding error.

    Returns:
        Each subject's unweighted sum of squared residuals (n,), and four sums (J,) with the
        subjects' `weights`: of 1, of response - `origin`, of its square, and of squared residuals.
    """
    n_subjects, n_items = len(memberships), len(parameters)
    rows = np.repeat(np.arange(n_subjects), np.diff(responses.indptr))
    fitted = _fitted_cells(memberships, parameters, rows, responses.indices)
    squares = np.square(responses.data - fitted)
    is_used = ~np.isnan(squares)
    items, values = responses.indices[is_used], responses.data[is_used] - origin
    cell_weights = weights[rows[is_used]]
    by_item = [
        np.bincount(items, terms * cell_weights, n_items).astype(float)
        for terms in (np.ones(len(items)), values, values**2, squares[is_used])
    ]
    return np.bincount(rows, squares, n_subjects).astype(float), by_item


def _fitted_cells(memberships: Floats, parameters: Floats, rows: Ints, items: Ints) -> Floats:
    """Compute the cells (`rows[c]`, `items[c]`) of `memberships @ parameters.T`.

    `memberships` has shape (N, K), `parameters` (J, K), and the result (cells,). The whole product
    is never formed.
    """
    fitted = np.zeros(len(rows))
    for class_memberships, class_parameters in zip(memberships.T, parameters.T, strict=True):
        fitted += class_memberships[rows] * class_parameters[items]
    return fitted
