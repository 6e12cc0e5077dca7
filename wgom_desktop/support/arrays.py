"""The array types, and what serves dense and sparse matrices alike."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wgom_desktop.support.blocks import block_slices

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Floats | sparse.csr_array


def stored_values(matrix: Matrix) -> Floats:
    """Return a dense matrix's cells, or a sparse matrix's stored values, without a copy."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.data


def count_codes(codes: Ints, n_codes: int) -> Ints:
    """Count how often each code from 0 to `n_codes` - 1 occurs.

    It works in steps, since `np.bincount` would copy all codes to 64 bits and hold the GIL.
    """
    counts = np.zeros(n_codes, int)
    for span in block_slices(len(codes), max(2**20, n_codes)):
        counts += np.bincount(codes[span], minlength=n_codes)
    return counts


def column_extremes(matrix: Matrix) -> tuple[Floats, Floats]:
    """Return each column's lowest and highest value, or NaN where it has none."""

    def reduced(extreme: np.ufunc) -> Floats:
        if isinstance(matrix, np.ndarray):
            return np.asarray(extreme.reduce(matrix, axis=0, initial=np.nan))
        found = np.full(matrix.shape[1], np.nan)
        for span in block_slices(matrix.nnz, 2**18):
            extreme.at(found, matrix.indices[span], matrix.data[span])
        return found

    return reduced(np.fmin), reduced(np.fmax)


def to_dense(matrix: Matrix) -> Floats:
    """Return a dense matrix as it is, and a sparse one with 0 where it stores nothing."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def to_dense_with_nan(matrix: Matrix) -> Floats:
    """Return a dense matrix as it is, or a sparse one with NaN where it stores nothing."""
    if isinstance(matrix, np.ndarray):
        return matrix
    stored, cells = matrix.tocoo(), np.full(matrix.shape, np.nan)
    cells[stored.row, stored.col] = stored.data
    return cells


def same_cells(first: Matrix, second: Matrix) -> bool:
    """Tell whether two matrices, dense or sparse, have the same values and the same gaps."""
    if first is second or first.shape != second.shape:
        return first is second
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(to_dense_with_nan(first), to_dense_with_nan(second), equal_nan=True)
    if not np.array_equal(first.indptr, second.indptr):
        return False
    first, second = (m if m.has_sorted_indices else m.sorted_indices() for m in (first, second))
    return np.array_equal(first.indices, second.indices) and np.array_equal(first.data, second.data)
