"""An order of rows and columns that depends on their content alone.

Every method works on the matrix in this order. A shuffled file therefore gives the very same
matrix, and ties, random starts and rounding all come out the same without any method's care.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wgom_desktop.core.numerics.rows import row_blocks, total
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Ints, Matrix, stored_values
from wgom_desktop.support.blocks import in_parallel, spans
from wgom_desktop.support.progress import Progress

_Keys = NDArray[np.uint64]
PREPARING = "Preparing the data"
_MOST_ROUNDS = 2
_BLOCK_CELLS = 2**18


def content_order(data: Dataset, progress: Progress) -> tuple[Ints, Ints]:
    """Return the row order and the column order.

    Rows and columns are hashed in turn, each from the other's hashes. The sums are of integers,
    which, unlike those of floats, do not depend on the order of their terms. Names only part
    columns that the content cannot tell apart.
    """
    blocks, has_nan = row_blocks(data.responses), data.has_nan
    column_keys = np.ones(len(data.items), dtype=np.uint64)

    def column_sums(rows: slice, block: Matrix) -> _Keys:
        cells = _as_integers(block, has_nan)
        return _product(cells.T, _scramble(_product(cells, column_keys)))

    for _ in range(_MOST_ROUNDS):
        column_keys = _scramble(total(column_sums, blocks))
        progress(0, PREPARING)
        if len(np.unique(column_keys)) == len(column_keys):
            break
    columns = np.lexsort((_ranks(data.items), column_keys))
    column_keys[columns] = _scramble(np.arange(1, len(columns) + 1, dtype=np.uint64))
    row_keys = in_parallel(
        lambda block: _product(_as_integers(block[1], has_nan), column_keys), blocks
    )
    return np.argsort(np.concatenate(list(row_keys))), columns


def select(responses: Matrix, rows: Ints, columns: Ints, zero_filled: bool = False) -> Matrix:
    """A copy with these rows and columns. No column with a response may be left out."""
    if isinstance(responses, np.ndarray):
        return _select_dense(responses, rows, columns, zero_filled)
    places = np.zeros(responses.shape[1], dtype=responses.indices.dtype)
    places[columns] = np.arange(len(columns))
    starts = np.r_[0, np.diff(responses.indptr)[rows].cumsum()].astype(responses.indptr.dtype)
    values, indices = np.empty(starts[-1]), np.empty(starts[-1], dtype=places.dtype)

    def fill(span: slice) -> None:
        block, stored = responses[rows[span]], slice(starts[span.start], starts[span.stop])
        block.indices, block.has_sorted_indices = places[block.indices], False
        block.sort_indices()
        values[stored], indices[stored] = block.data, block.indices

    list(in_parallel(fill, spans(len(rows), _BLOCK_CELLS * len(rows) // max(len(values), 1))))
    return sparse.csr_array((values, indices, starts), shape=(len(rows), len(columns)))


def _select_dense(responses: Matrix, rows: Ints, columns: Ints, zero_filled: bool) -> Matrix:
    selected = np.empty((len(rows), len(columns)))

    def fill(span: slice) -> None:
        block = np.take(responses[rows[span]], columns, axis=1, out=selected[span], mode="clip")
        if zero_filled:
            np.copyto(block, 0, where=np.isnan(block))

    list(in_parallel(fill, spans(len(rows), _BLOCK_CELLS // len(columns))))
    return selected


def _ranks(names: Sequence[str]) -> Ints:
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def _as_integers(block: Matrix, has_nan: bool) -> Any:
    values = stored_values(block)
    bits = (values + 0.0).view(np.uint64)  # adding 0.0 turns -0.0 into 0.0
    # Round numbers have only high bits set, which a product would push out of the word.
    bits ^= bits >> np.uint64(41)
    bits += np.uint64(1)  # a response of 0 differs from none
    if has_nan:
        bits *= ~np.isnan(values)
    if isinstance(block, np.ndarray):
        return bits
    return sparse.csr_array((bits, block.indices, block.indptr), shape=block.shape)


def _product(cells: Any, keys: _Keys) -> _Keys:
    # For integers einsum reads memory in order, whichever way the matrix is turned; @ does not.
    dense = isinstance(cells, np.ndarray)
    return np.asarray(np.einsum("ij,j->i", cells, keys) if dense else cells @ keys)


def _scramble(keys: _Keys) -> _Keys:
    """Spread every bit over the word, with the constants of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys
