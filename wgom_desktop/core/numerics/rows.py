"""Operations on the rows of a dense or sparse matrix, in blocks where that is faster."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.blocks import block_slices, map_in_threads

_DENSE_CELLS = 2**17  # 1 MB, which stays in a core's own cache
_SPARSE_CELLS = 2**20  # a rule of thumb: enough work to be worth a thread
_MIN_CELLS_PER_COLUMN = 20  # a block's product is as long as a row, so a block must outweigh that
_FLOAT32_EXACT_LIMIT = 2**24  # float32 holds every integer up to this

RowBlocks = list[tuple[slice, Matrix]]


def row_blocks(matrix: Matrix) -> RowBlocks:
    """Split a matrix into blocks of consecutive rows, as (row slice, block), without copying."""
    n, n_columns = matrix.shape
    if isinstance(matrix, np.ndarray):
        return [(rows, matrix[rows]) for rows in block_slices(n, _DENSE_CELLS // n_columns)]
    step = max(_SPARSE_CELLS, _MIN_CELLS_PER_COLUMN * n_columns) * n // max(matrix.nnz, 1)
    return [(rows, _csr_row_view(matrix, rows)) for rows in block_slices(n, step)]


def sum_over_blocks(function: Callable[[slice, Matrix], Any], blocks: RowBlocks) -> Any:
    """Add up `function(row slice, block)` over all blocks, which are evaluated in parallel."""
    return sum(map_in_threads(lambda block: function(*block), blocks))


def transposed_times(matrix: Matrix, other: Floats) -> Floats:
    """Compute the product matrix' other (J, K), of `matrix` (N, J) and `other` (N, K).

    Sparse blocks run in parallel, since SciPy's sparse products, unlike BLAS, have no threads.
    """
    if isinstance(matrix, np.ndarray):
        return np.dot(other.T, matrix).T  # `@` holds the GIL wherever its result is small
    return sum_over_blocks(lambda rows, block: block.T @ other[rows], row_blocks(matrix))


def scale_rows(matrix: Matrix, factors: Floats) -> Matrix:
    """Return `matrix` (N, J) with each row multiplied by its entry of `factors` (N,)."""
    if isinstance(matrix, np.ndarray):
        return matrix * factors[:, None]
    values = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)


def to_float32_if_exact(block: Floats, n_terms: int) -> Floats:
    """Convert a matrix to float32 if dot products of `n_terms` of its entries stay exact in that.

    This holds for integers whose largest square times `n_terms` is below `_FLOAT32_EXACT_LIMIT`,
    and halves the cost of a product. Any other matrix is returned as it is.
    """
    largest_sum = max(block.max(), -block.min()) ** 2 * n_terms
    if largest_sum >= _FLOAT32_EXACT_LIMIT or (block[0] % 1).any():  # one row is a quick test
        return block
    integers = block.astype(np.int16)
    return integers.astype(np.float32) if np.array_equal(integers, block) else block


def fill_unplaced(memberships: Floats, value: float) -> Floats:
    """Return `memberships` (N, K) with `value` in the NaN rows, which are the unplaced subjects.

    The input is left unchanged, and is copied only if it has such rows.
    """
    unplaced = np.flatnonzero(np.isnan(memberships[:, 0]))
    if len(unplaced):
        memberships = memberships.copy("K")
        memberships[unplaced] = value
    return memberships


def _csr_row_view(matrix: Any, rows: slice) -> Matrix:
    """Return consecutive rows of a CSR matrix as a CSR matrix that shares its stored values."""
    starts = matrix.indptr[rows.start : rows.stop + 1]
    stored = slice(starts[0], starts[-1])
    view = sparse.csr_array((len(starts) - 1, matrix.shape[1]))
    # Set directly: the constructor copies a slice that is a small part of its array.
    view.data, view.indices = matrix.data[stored], matrix.indices[stored]
    view.indptr = starts - starts[0]
    return view
