"""An order of rows and columns that depends on their content alone.

Every method works on the matrix in this order. A shuffled file therefore gives the very same
matrix, and ties, random starts and rounding all come out the same without any method's care.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wgom_desktop.dataset import Ints, Matrix, stored_values

_Keys = NDArray[np.uint64]
_ROUNDS = 2


def content_order(matrix: Matrix, column_names: Sequence[str]) -> tuple[Ints, Ints]:
    """Return the row order and the column order.

    Rows and columns are hashed in turn, each from the other's hashes. The sums are of integers,
    which, unlike those of floats, do not depend on the order of their terms. Names only part
    columns that the content cannot tell apart.
    """
    cells = _as_integers(matrix)
    column_keys = np.ones(matrix.shape[1], dtype=np.uint64)
    for _ in range(_ROUNDS):
        row_keys = _scramble(_product(cells, column_keys))
        column_keys = _scramble(_product(cells.T, row_keys))
    columns = np.lexsort((np.argsort(np.argsort(np.array(column_names, object))), column_keys))
    column_keys[columns] = _scramble(np.arange(1, len(columns) + 1, dtype=np.uint64))
    return np.argsort(_product(cells, column_keys), kind="stable"), columns


def _as_integers(matrix: Matrix) -> Any:
    values = stored_values(matrix)
    bits = np.add(values, 0.0, order="C").view(np.uint64)  # adding 0.0 turns -0.0 into 0.0
    # Round numbers have only high bits set, which a product would push out of the word.
    folded = bits.byteswap()
    folded += bits
    folded += 1  # a response of 0 differs from none
    folded[np.isnan(values)] = 0
    if isinstance(matrix, np.ndarray):
        return folded
    return sparse.csr_array((folded, matrix.indices, matrix.indptr), shape=matrix.shape)


def _product(cells: Any, keys: _Keys) -> _Keys:
    # For integers einsum reads memory in order, whichever way the matrix is turned; @ does not.
    dense = isinstance(cells, np.ndarray)
    return np.asarray(np.einsum("ij,j->i", cells, keys) if dense else cells @ keys)


def _scramble(keys: _Keys) -> _Keys:
    """Spread every bit over the word, with the constants of SplitMix64."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        keys = (keys ^ (keys >> np.uint64(shift))) * np.uint64(factor)
    return keys
