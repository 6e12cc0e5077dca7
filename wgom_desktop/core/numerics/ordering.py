"""An order of rows and columns that depends on their content alone.

Every method works on the matrix in this order. A shuffled file therefore gives the very same
matrix, and ties, random starts and rounding all come out the same without any method's care.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wgom_desktop.core.numerics.rows import row_blocks, sum_over_blocks
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Ints, Matrix, stored_values
from wgom_desktop.support.blocks import block_slices, map_in_threads
from wgom_desktop.support.progress import Progress

_Keys = NDArray[np.uint64]
PREPARING_STEP = "Preparing the data"
_MAX_HASH_ROUNDS = 2  # a rule of thumb: each is a pass over the data, and names break what ties
_BLOCK_CELLS = 2**18  # enough work to be worth a thread


def content_order(data: Dataset, progress: Progress) -> tuple[Ints, Ints]:
    """Sort the rows and columns of a data set by a hash of their responses.

    Rows and columns are hashed in turn, each from the other's hashes. The sums are of integers,
    which, unlike those of floats, do not depend on the order of their terms. Item names only break
    ties between columns.

    Returns:
        The row positions (N,) and the column positions (J,), each in sorted order. Rows and columns
        without responses are included, and equal rows are neighbours.
    """
    blocks, has_nan = row_blocks(data.responses), data.has_nan
    column_keys = np.ones(len(data.items), dtype=np.uint64)

    def hash_columns(rows: slice, block: Matrix) -> _Keys:
        """Hash a block's rows by the current column keys, and then its columns (J,) by those."""
        cells = _encode_as_integers(block, has_nan)
        return _modular_product(cells.T, _mix_bits(_modular_product(cells, column_keys)))

    for _ in range(_MAX_HASH_ROUNDS):
        column_keys = _mix_bits(sum_over_blocks(hash_columns, blocks))
        progress(0, PREPARING_STEP)
        if len(np.unique(column_keys)) == len(column_keys):
            break
    columns = np.lexsort((_ranks(data.items), column_keys))
    column_keys[columns] = _mix_bits(np.arange(1, len(columns) + 1, dtype=np.uint64))
    row_keys = map_in_threads(
        lambda block: _modular_product(_encode_as_integers(block[1], has_nan), column_keys), blocks
    )
    return np.argsort(np.concatenate(list(row_keys))), columns


def select_submatrix(
    responses: Matrix, rows: Ints, columns: Ints, zero_filled: bool = False
) -> Matrix:
    """Copy these rows and columns of `responses`, in the given order, staying dense or sparse.

    If it is sparse, no column with a response may be left out. With `zero_filled`, a dense matrix
    gets 0 for NaN.
    """
    if isinstance(responses, np.ndarray):
        return _select_dense(responses, rows, columns, zero_filled)
    new_column = np.zeros(responses.shape[1], dtype=responses.indices.dtype)
    new_column[columns] = np.arange(len(columns))
    starts = np.r_[0, np.diff(responses.indptr)[rows].cumsum()].astype(responses.indptr.dtype)
    values, indices = np.empty(starts[-1]), np.empty(starts[-1], dtype=new_column.dtype)

    def fill(span: slice) -> None:
        """Write this span of the selected rows into the result's CSR arrays."""
        block = responses[rows[span]]
        block.indices = new_column[block.indices]
        block.has_sorted_indices = False
        block.sort_indices()
        stored = slice(starts[span.start], starts[span.stop])
        values[stored], indices[stored] = block.data, block.indices

    list(
        map_in_threads(
            fill, block_slices(len(rows), _BLOCK_CELLS * len(rows) // max(len(values), 1))
        )
    )
    return sparse.csr_array((values, indices, starts), shape=(len(rows), len(columns)))


def _select_dense(responses: Matrix, rows: Ints, columns: Ints, zero_filled: bool) -> Matrix:
    """Copy these rows and columns of a dense matrix, with 0 for NaN if `zero_filled`."""
    selected = np.empty((len(rows), len(columns)))

    def fill(span: slice) -> None:
        """Write this span of the selected rows into the result."""
        block = np.take(responses[rows[span]], columns, axis=1, out=selected[span], mode="clip")
        if zero_filled:
            np.copyto(block, 0, where=np.isnan(block))

    list(map_in_threads(fill, block_slices(len(rows), _BLOCK_CELLS // len(columns))))
    return selected


def _ranks(names: Sequence[str]) -> Ints:
    """Return each name's position, from 0, in the sorted list of the names."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def _encode_as_integers(block: Matrix, has_nan: bool) -> Any:
    """Encode each response as a uint64 made from its bits, and a missing one as 0, for hashing.

    The result has the shape of `block`, and is dense or sparse as that is.
    """
    values = stored_values(block)
    bits = (values + 0.0).view(np.uint64)  # adding 0.0 turns -0.0 into 0.0
    # Round numbers have only high bits set, which a product would push out of the word.
    bits ^= bits >> np.uint64(41)
    bits += np.uint64(1)  # a response of 0 differs from none
    if has_nan:
        bits *= ~np.isnan(values)  # has no branch, so it is faster than a masked assignment
    if isinstance(block, np.ndarray):
        return bits
    return sparse.csr_array((bits, block.indices, block.indptr), shape=block.shape)


def _modular_product(cells: Any, keys: _Keys) -> _Keys:
    # For integers einsum reads memory in order, whichever way the matrix is turned; @ does not.
    """Multiply the uint64 matrix `cells` (A, B) by the vector `keys` (B,), modulo 2^64."""
    dense = isinstance(cells, np.ndarray)
    return np.asarray(np.einsum("ij,j->i", cells, keys) if dense else cells @ keys)


def _mix_bits(keys: _Keys) -> _Keys:
    """Hash each uint64 key with SplitMix64's finaliser, which spreads every bit over the word."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys
