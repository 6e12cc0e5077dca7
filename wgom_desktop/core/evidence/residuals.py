"""How far the responses lie from what a fit expects."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.result import Fit
from wgom_desktop.dataset import Dataset, Floats, Ints
from wgom_desktop.progress import Progress, silent

_BLOCK_RESPONSES = 300_000


@dataclass(frozen=True, eq=False)
class Residuals:
    """Over the responses that placed subjects gave.

    Attributes:
        variance_explained: 1 is a perfect fit, and 0 is no better than the items' means.
        by_subject, by_item: Root mean squared residuals, NaN where there is none.
    """

    variance_explained: float
    by_subject: Floats
    by_item: Floats


def residuals(data: Dataset, fit: Fit, *, progress: Progress = silent) -> Residuals:
    """Measure how well a fit of `data` reproduces their responses."""
    n, n_items = data.responses.shape
    by_subject, by_item = np.zeros(n), np.zeros((4, n_items))
    origin = sum(data.value_range) / 2  # keeps the sums of squares from cancelling
    for rows, items, values in responses_in_blocks(data):
        progress(rows[0] / n, "Measuring the fit")
        squares = np.square(values - expected(fit, rows, items))
        by_subject[rows[0] : rows[-1] + 1] = np.bincount(rows - rows[0], squares)
        placed = ~np.isnan(squares)
        items, values = items[placed], values[placed] - origin
        by_item += [
            np.bincount(items, w, n_items) for w in (None, values, values**2, squares[placed])
        ]
    counts, totals, squared_totals, errors = by_item
    counts[counts == 0] = np.nan
    variation = np.nansum(squared_totals - totals**2 / counts)
    per_subject = np.where(fit.placed, data.responses_per_subject, np.nan)
    return Residuals(
        float(1 - errors.sum() / variation) if variation > 1e-12 * squared_totals.sum() else np.nan,
        np.sqrt(by_subject / per_subject),
        np.sqrt(errors / counts),
    )


def expected(fit: Fit, rows: Ints, items: Ints) -> Floats:
    pi, theta = fit.memberships.to_numpy(), fit.item_parameters.to_numpy()
    return sum((pi[:, k][rows] * theta[:, k][items] for k in range(fit.k)), np.zeros(len(rows)))


def responses_in_blocks(data: Dataset) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The row, item and value of every response, by rising row. No subject is split."""
    step = max(_BLOCK_RESPONSES * len(data.subjects) // max(data.n_responses, 1), 1)
    for start in range(0, len(data.subjects), step):
        block = data.responses[start : start + step]
        if isinstance(block, np.ndarray):
            rows, items = np.nonzero(~np.isnan(block))
            values = block[rows, items]
        else:
            stored = block.tocoo()
            rows, items, values = stored.row, stored.col, stored.data
        if len(rows):
            yield start + rows, items, values
