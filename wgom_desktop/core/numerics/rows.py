"""A matrix as blocks of rows, and the products that gain from that."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.blocks import in_parallel, spans

_DENSE_CELLS = 2**17  # 1 MB, which stays in a core's own cache
_SPARSE_CELLS = 2**20

RowBlocks = list[tuple[slice, Matrix]]


def row_blocks(matrix: Matrix) -> RowBlocks:
    """Each with its rows' place. They share the matrix's memory."""
    n, n_columns = matrix.shape
    if isinstance(matrix, np.ndarray):
        return [(rows, matrix[rows]) for rows in spans(n, _DENSE_CELLS // n_columns)]
    # A block's product is as long as a row, so a block must outweigh that.
    step = max(_SPARSE_CELLS, 20 * n_columns) * n // max(matrix.nnz, 1)
    return [(rows, _view(matrix, rows)) for rows in spans(n, step)]


def total(function: Callable[[slice, Matrix], Any], blocks: RowBlocks) -> Any:
    return sum(in_parallel(lambda block: function(*block), blocks))


def transposed_times(matrix: Matrix, other: Floats) -> Floats:
    """matrix' other. BLAS has its own threads, while SciPy's sparse products have none."""
    if isinstance(matrix, np.ndarray):
        return np.dot(other.T, matrix).T  # `@` holds the GIL wherever its result is small
    return total(lambda rows, block: block.T @ other[rows], row_blocks(matrix))


def rows_times(matrix: Matrix, factors: Floats) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return matrix * factors[:, None]
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def narrowed(block: Floats, n_terms: int) -> Floats:
    """As float32 where sums of `n_terms` products stay exact in it, which halves their cost."""
    if max(block.max(), -block.min()) ** 2 * n_terms >= 2**24 or (block[0] % 1).any():
        return block
    small = block.astype(np.int16)
    return small.astype(np.float32) if np.array_equal(small, block) else block


def filled(memberships: Floats, value: float) -> Floats:
    """With `value` in the rows that are NaN. It copies only if there are any."""
    if len(unplaced := np.flatnonzero(np.isnan(memberships[:, 0]))):
        memberships = memberships.copy("K")
        memberships[unplaced] = value
    return memberships


def _view(matrix: Any, rows: slice) -> Matrix:
    starts = matrix.indptr[rows.start : rows.stop + 1]
    stored = slice(starts[0], starts[-1])
    view = sparse.csr_array((len(starts) - 1, matrix.shape[1]))
    # Set directly: the constructor copies a slice that is a small part of its array.
    view.data, view.indices = matrix.data[stored], matrix.indices[stored]
    view.indptr = starts - starts[0]
    return view
