"""The rows of a long list as a sparse matrix, with each pair of subject and item once.

Lists have up to tens of millions of rows, so this works in blocks and makes few full-length arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wgom_desktop.importing.options import Repeats
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.blocks import block_slices, parallel_map

KEY_BITS = 63
_BLOCK = 2**17
_UNUSABLE = 2**63 - 1


@dataclass(frozen=True, eq=False)
class CodedValues:
    """A dictionary-encoded column: line n of the list has `levels[codes[n]]`."""

    codes: Ints
    levels: NDArray[Any]

    def __getitem__(self, lines: slice | Ints) -> NDArray[Any]:
        return self.levels.take(
            self.codes[lines] if isinstance(lines, slice) else self.codes.take(lines)
        )


@dataclass(frozen=True, eq=False)
class Entries:
    """The row, column and value of each line of a long list.

    A row or column of -1, or a value of NaN, marks a line that gives no response.

    Attributes:
        mirror: As in `Network`.
    """

    rows: CodedValues
    columns: CodedValues
    values: CodedValues
    shape: tuple[int, int]
    mirror: int


@dataclass(frozen=True)
class AssembledMatrix:
    """A sparse matrix, with counts of the repeated pairs that were merged to make it."""

    matrix: Matrix
    n_repeated_pairs: int
    n_extra_lines: int


def assemble_matrix(
    entries: Entries, repeats: Repeats, times: Callable[[], CodedValues | None]
) -> AssembledMatrix:
    """Build the CSR matrix of the entries, merging repeated pairs by the rule `repeats`.

    `times` is asked only if it has to tell which of several responses is the last.
    """
    bits = entries.shape[1].bit_length()
    cells, lines = _sorted_cells(entries, bits)
    is_first = np.concatenate([[True], cells[1:] != cells[:-1]])[: len(cells)]
    n_extra, n_repeated = len(cells) - int(np.count_nonzero(is_first)), 0
    values = _compute_in_blocks(
        len(lines), float, lambda span: _lower_triangle_values(entries, lines[span])
    )
    if n_extra:
        repeated = np.flatnonzero(~is_first | np.append(~is_first[1:], False))
        starts = np.flatnonzero(is_first[repeated])
        when = times() if repeats is Repeats.LAST else None
        values[repeated[starts]] = _merge_repeats(
            values[repeated], starts, repeats, when[lines[repeated]] if when else None
        )
        cells, values, n_repeated = cells[is_first], values[is_first], len(starts)
    columns = _compute_in_blocks(len(cells), np.int32, lambda span: cells[span] & (2**bits - 1))
    row_starts = np.searchsorted(cells, np.arange(entries.shape[0] + 1) << bits).astype(np.int32)
    matrix = sparse.csr_array((values, columns, row_starts), entries.shape)
    return AssembledMatrix(
        _mirror_triangle(matrix, entries.mirror) if entries.mirror else matrix, n_repeated, n_extra
    )


def _sorted_cells(entries: Entries, bits: int) -> tuple[Ints, Ints]:
    """Return the usable lines' cells as sorted keys, and the lines in that order.

    A key is `row << bits | column`. Ties stay in file order.
    """
    n = len(entries.rows.codes)
    line_bits = n.bit_length()
    # With its line in the low bits a number sorts itself, ten times faster than by `argsort`.
    packed = entries.shape[0].bit_length() + bits + line_bits <= KEY_BITS

    def keys_of(span: slice) -> Ints:
        rows, columns = entries.rows[span].astype(np.int64), entries.columns[span]
        unusable = (rows < 0) | (columns < 0) | np.isnan(entries.values[span])
        if entries.mirror:  # a pair is the same pair in either direction
            rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
        keys = rows << bits | columns
        keys = keys << line_bits | np.arange(span.start, span.stop) if packed else keys
        keys[unusable] = _UNUSABLE
        return keys

    keys = _compute_in_blocks(n, np.int64, keys_of)
    if packed:
        keys.sort()
        lines = _compute_in_blocks(n, np.int32, lambda span: keys[span] & (2**line_bits - 1))
    else:
        lines = np.argsort(keys, kind="stable")
        keys = keys[lines]
    usable = slice(np.searchsorted(keys, _UNUSABLE))
    if packed:
        keys >>= line_bits
    return keys[usable], lines[usable]


def _lower_triangle_values(entries: Entries, lines: Ints) -> Floats:
    """Return the lines' values, negated where a skew-symmetric entry is above the diagonal."""
    values = entries.values[lines]
    if entries.mirror < 0:
        values[entries.rows[lines] < entries.columns[lines]] *= -1
    return values


def _merge_repeats(values: Floats, starts: Ints, repeats: Repeats, times: Floats | None) -> Floats:
    """Reduce each run of values that begins at one of `starts` to its sum, mean or last."""
    sizes = np.diff(starts, append=len(values))
    if repeats is not Repeats.LAST:
        return np.add.reduceat(values, starts) / (sizes if repeats is Repeats.MEAN else 1)
    if times is not None:
        values = values[np.lexsort((times, np.repeat(starts, sizes)))]
    return values[starts + sizes - 1]


def _mirror_triangle(lower: Any, sign: int) -> Matrix:
    """Complete a square matrix from its lower triangle, with A[j, i] = sign * A[i, j]."""
    stored = lower.tocoo()
    below = stored.row != stored.col
    places = np.r_[stored.row, stored.col[below]], np.r_[stored.col, stored.row[below]]
    return sparse.csr_array((np.r_[stored.data, sign * stored.data[below]], places), lower.shape)


def _compute_in_blocks(
    length: int, dtype: type, compute: Callable[[slice], NDArray[Any]]
) -> NDArray[Any]:
    result: NDArray[Any] = np.empty(length, dtype)
    list(
        parallel_map(
            lambda span: result.__setitem__(span, compute(span)), block_slices(length, _BLOCK)
        )
    )
    return result
