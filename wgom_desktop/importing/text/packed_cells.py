"""From cells packed into integers to a Column: finding the distinct ones, and their text."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wgom_desktop.importing.table import Column
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.blocks import block_slices

WORD_BYTES = 8
Words = NDArray[Any]  # unsigned integers, words x rows. A cell's first byte is the lowest.

_SIMPLY_QUOTED = re.compile(r' *"([^"]*)"')
_EACH_BYTE = 0x0101010101010101
_BLOCK = 2**16
_TEXTS_AT_ONCE = 20_000
# Rule of thumb: table entries for each row, past which hashing is used.
_MOST_TABLE_GROWTH = 4


class IrregularText(Exception):
    """The text needs a full parser."""


def packed_column(pieces: list[Words]) -> Column:
    """Build a Column from its packed pieces, each of which holds a run of rows."""
    if all(len(piece) == 1 and piece.itemsize <= 2 for piece in pieces):
        codes, levels = _factorize_short_cells(pieces)
    elif column := _column_of_whole_numbers(pieces):
        return column
    else:
        codes, levels = _factorize_by_hashing(pieces)
    cells = np.ascontiguousarray(levels, "<u8").view(f"S{WORD_BYTES * levels.shape[1]}").ravel()
    texts, is_clean = np.empty(len(cells), object), True
    for span in block_slices(len(cells), _TEXTS_AT_ONCE):
        joined = b"\n".join(cells[span].tolist()).decode()
        block = joined.split("\n")
        if '"' in joined or block != list(map(str.strip, block)):
            block, is_clean = list(map(unquote, block)), False
        texts[span] = block
    if not is_clean:  # `"a"` and ` a` are now the same
        merged, texts = pd.factorize(texts)
        codes = merged[codes]
    return Column(codes.astype(code_type(len(texts)), copy=False), texts)


def _factorize_short_cells(pieces: list[Words]) -> tuple[Ints, Words]:
    """Find the codes and levels of cells of up to two bytes, which can index a lookup table."""
    keys = np.hstack(pieces)[0]
    table = np.full(2**16, -1, np.int32)
    distinct: list[int] = []
    codes: Ints = np.empty(len(keys), np.int32 if keys.itemsize > 1 else np.int16)
    for span in block_slices(len(keys), _BLOCK):
        found = table.take(keys[span])
        if found.min() < 0:
            new = pd.unique(keys[span][found < 0]).tolist()
            table[new] = np.arange(len(distinct), len(distinct) + len(new))
            distinct += new
            found = table.take(keys[span])
        codes[span] = found
    return codes, np.array(distinct)[:, None]


def _column_of_whole_numbers(pieces: list[Words]) -> Column | None:
    """Build a Column of small whole numbers in ascending order, or give None for other cells.

    The numbers index a lookup table, which is far faster than hashing.
    """
    if any(len(piece) > 1 for piece in pieces):
        return None
    codes, done = np.empty(sum(piece.shape[1] for piece in pieces), np.int32), 0
    for piece in pieces:
        if (found := _whole_numbers(piece[0])) is None:
            return None
        codes[done : done + len(found)] = found
        done += len(found)
    if (largest := int(codes.max())) > _MOST_TABLE_GROWTH * len(codes):
        return None
    seen, blocks = np.zeros(largest + 1, dtype=bool), block_slices(len(codes), _BLOCK)
    for span in blocks:
        seen[codes[span].astype(np.intp)] = True
    numbers = np.flatnonzero(seen)
    if len(numbers) == 1 + largest - numbers[0]:  # no gaps, as when subjects are just numbered
        codes -= numbers[0]
    else:
        table = seen.cumsum(dtype=np.int32) - 1
        for span in blocks:
            codes[span] = table.take(codes[span])
    texts = np.empty(len(numbers), object)
    for span in block_slices(len(numbers), _TEXTS_AT_ONCE):
        texts[span] = [f"{number}" for number in numbers[span].tolist()]
    return Column(codes.astype(code_type(len(texts)), copy=False), texts)


def _whole_numbers(words: Words) -> Ints | None:
    """Parse packed cells of up to eight digits, or return None if any is something else.

    A leading zero counts as something else. All digits of a cell are handled in one integer.
    """
    filled = (words.astype(np.uint64, copy=False) >> 5) & _EACH_BYTE  # a digit has this bit
    n_digits: Any = np.bitwise_count(filled)
    digits: Any = words ^ filled * ord("0")
    allowed = filled * 0x0F  # adding 6 carries into a higher bit if a digit is over 9
    faults = (digits | (digits + filled * 6)) & ~allowed
    if (
        faults.any()
        or not n_digits.all()
        or ((digits.astype(np.uint8) == 0) & (n_digits > 1)).any()
    ):
        return None
    digits <<= 8 * (WORD_BYTES - n_digits)
    for width, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
        digits *= 10**width << 8 * width | 1  # adds ten, a hundred or 10,000 times each neighbour
        digits >>= 8 * width
        digits &= mask
    return digits


def _factorize_by_hashing(pieces: list[Words]) -> tuple[Ints, Words]:
    """Find each row's code and the distinct cells (levels x words) by hashing."""
    n_words = max(map(len, pieces))
    words = np.hstack([np.pad(piece, ((0, n_words - len(piece)), (0, 0))) for piece in pieces])
    codes, distinct = pd.factorize(words[0])
    levels = distinct[:, None].astype("<u8")
    for word in words[1:]:
        own, distinct = pd.factorize(word)
        codes, pairs = pd.factorize(codes * len(distinct) + own)
        levels = np.column_stack([levels[pairs // len(distinct)], distinct[pairs % len(distinct)]])
    return codes, levels


def code_type(n_levels: int) -> Any:
    """Return the smallest signed integer type that can index so many levels."""
    return np.min_scalar_type(-n_levels - 1)


def unquote(cell: str) -> str:
    """Strip spaces and enclosing quotation marks. Any other quoting raises IrregularText."""
    if '"' not in cell:
        return cell.strip()
    if not (quoted := _SIMPLY_QUOTED.fullmatch(cell)):
        raise IrregularText
    return quoted[1].strip()
