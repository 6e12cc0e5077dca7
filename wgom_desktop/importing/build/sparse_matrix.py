"""The rows of a long list as a sparse matrix, with each pair of subject and item once.

Lists have up to tens of millions of rows, so this works in blocks and makes few full-length arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wgom_desktop.importing.options import Repeats
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.blocks import block_slices, map_in_threads

KEY_BITS = 63
_BLOCK = 2**16  # lines, so that a block's arrays stay in the cache
_SEARCH_BLOCK = 2**12  # rows
_UNUSABLE = 2**63 - 1


@dataclass(frozen=True, eq=False)
class CodedValues:
    """A dictionary-encoded column: line n of the list has `levels[codes[n]]`."""

    codes: Ints
    levels: NDArray[Any]

    def __getitem__(self, lines: slice | Ints) -> NDArray[Any]:
        codes = self.codes[lines] if isinstance(lines, slice) else self.codes.take(lines)
        return codes if self._is_identity else self.levels.take(codes)

    @cached_property
    def _is_identity(self) -> bool:
        """Whether each code stands for itself, as with IDs that are numbered from 1."""
        is_integer = self.levels.dtype.kind == "i"
        return is_integer and np.array_equal(self.levels, np.arange(len(self.levels)))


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


@dataclass(frozen=True, eq=False)
class _SortedLines:
    """The usable lines of a list, sorted by their cell and then in file order.

    Attributes:
        keys: Each line's `row << column_bits | column`, shifted left by `line_bits`.
        order: Each line's position in the file, or None if the keys' low bits hold it.
    """

    keys: Ints
    line_bits: int
    order: Ints | None

    def cells(self, at: slice) -> Ints:
        return self.keys[at] >> self.line_bits

    def lines(self, at: slice | Ints) -> Ints:
        return self.keys[at] & (2**self.line_bits - 1) if self.order is None else self.order[at]


def assemble_matrix(
    entries: Entries, repeats: Repeats, times: Callable[[], CodedValues | None]
) -> AssembledMatrix:
    """Build the CSR matrix of the entries, merging repeated pairs by the rule `repeats`.

    `times` is asked only if it has to tell which of several responses is the last.
    """
    column_bits = entries.shape[1].bit_length()
    ordered = _sort_lines(entries, column_bits)
    n = len(ordered.keys)
    values, columns, is_first = np.empty(n), np.empty(n, np.int32), np.empty(n, bool)

    def unpack(span: slice) -> None:
        cells = ordered.cells(span)
        previous = ordered.cells(slice(span.start - 1, span.start))[0] if span.start else -1
        is_first[span.start] = cells[0] != previous
        is_first[span][1:] = cells[1:] != cells[:-1]
        columns[span] = cells & (2**column_bits - 1)
        values[span] = _lower_triangle_values(entries, ordered.lines(span))

    _run_in_blocks(unpack, n)
    row_keys = np.arange(entries.shape[0] + 1) << column_bits + ordered.line_bits
    row_starts = _search_in_blocks(ordered.keys, row_keys)
    n_extra, n_repeated = n - int(np.count_nonzero(is_first)), 0
    if n_extra:
        repeated = np.flatnonzero(~is_first | np.append(~is_first[1:], False))
        starts = np.flatnonzero(is_first[repeated])
        when = times() if repeats is Repeats.LAST else None
        values[repeated[starts]] = _merge_repeats(
            values[repeated], starts, repeats, when[ordered.lines(repeated)] if when else None
        )
        row_starts -= np.searchsorted(np.flatnonzero(~is_first), row_starts)
        columns, values, n_repeated = columns[is_first], values[is_first], len(starts)
    matrix = sparse.csr_array((values, columns, row_starts.astype(np.int32)), entries.shape)
    return AssembledMatrix(
        _mirror_triangle(matrix, entries.mirror) if entries.mirror else matrix, n_repeated, n_extra
    )


def _sort_lines(entries: Entries, column_bits: int) -> _SortedLines:
    """Sort the lines that give a response by their row and column."""
    n = len(entries.rows.codes)
    # With its line in the low bits a number sorts itself, ten times faster than by `argsort`.
    packed = entries.shape[0].bit_length() + column_bits + n.bit_length() <= KEY_BITS
    line_bits = n.bit_length() if packed else 0
    has_blank_ids = (entries.rows.levels < 0).any() or (entries.columns.levels < 0).any()
    has_missing_values = np.isnan(entries.values.levels).any()
    keys = np.empty(n, np.int64)

    def pack(span: slice) -> None:
        rows, columns, own = entries.rows[span], entries.columns[span], keys[span]
        if entries.mirror:  # a pair is the same pair in either direction
            rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
        own[:] = rows
        own <<= column_bits
        own |= columns
        if packed:
            own <<= line_bits
            own |= np.arange(span.start, span.stop)
        if has_blank_ids:
            own[(rows < 0) | (columns < 0)] = _UNUSABLE
        if has_missing_values:
            own[np.isnan(entries.values[span])] = _UNUSABLE

    _run_in_blocks(pack, n)
    order = None
    if packed:
        _sort_in_halves(keys)
    else:
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
    return _SortedLines(keys[: np.searchsorted(keys, _UNUSABLE)], line_bits, order)


def _sort_in_halves(keys: Ints) -> None:
    """Sort in place: split at the median, then sort each half on a thread of its own."""
    middle = len(keys) // 2
    if middle > _BLOCK:
        keys.partition(middle)
        list(map_in_threads(np.ndarray.sort, [keys[:middle], keys[middle:]]))
    else:
        keys.sort()


def _search_in_blocks(keys: Ints, wanted: Ints) -> Ints:
    """Do what `np.searchsorted` does, for `wanted` values that are sorted too.

    Each block of them is sought only in the stretch of `keys` that it spans, which is cached.
    """
    found = np.empty(len(wanted), np.intp)

    def search(span: slice) -> None:
        first, last = np.searchsorted(keys, wanted[[span.start, span.stop - 1]])
        found[span] = first + np.searchsorted(keys[first:last], wanted[span])

    list(map_in_threads(search, block_slices(len(wanted), _SEARCH_BLOCK)))
    return found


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


def _run_in_blocks(work: Callable[[slice], None], n_lines: int) -> None:
    list(map_in_threads(work, block_slices(n_lines, _BLOCK)))
