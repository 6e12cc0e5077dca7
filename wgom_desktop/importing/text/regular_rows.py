"""Splitting regular text into columns without making a Python object for each cell.

pandas makes one for each cell that must stay text, which takes several times as long as parsing
numbers. Here a cell's bytes are packed into integers instead. Whatever is irregular, such as
a quoted separator or a short row, is left to pandas.
"""

from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from wgom_desktop.importing.options import SPACES
from wgom_desktop.importing.table import Column
from wgom_desktop.importing.text.packed_cells import WORD_BYTES, IrregularText, Words, packed_column
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.blocks import block_slices, map_in_threads
from wgom_desktop.support.progress import Progress

_CHUNK_BYTES = 2**18  # so that a chunk's arrays stay in the cache
_MOST_WORDS = 8  # of 8 bytes each; a longer cell is left to pandas
_MASKS = np.array([2 ** (8 * n) - 1 for n in range(WORD_BYTES + 1)], dtype=np.uint64)
_NEWLINE = ord("\n")
_STEP = "Reading rows"


class SplitLines:
    """Whole lines of text with the place of each cell, in reading order.

    Raises IrregularText unless every line has `width` cells, of at most 64 bytes each.
    """

    def __init__(self, lines: bytes, separator: str, width: int) -> None:
        lines = lines.rstrip(b"\n")
        self._padded = b"".join([lines, b"\n", bytes(WORD_BYTES * _MOST_WORDS)])
        content = np.frombuffer(self._padded, np.uint8, len(lines) + 1)
        self.starts, self.ends = _cell_bounds(content, separator, width)
        self.lengths = self.ends - self.starts
        # Overlapping words, of which one begins at each byte.
        n_words = len(self._padded) - WORD_BYTES + 1
        self._words: Words = np.ndarray(n_words, "<u8", self._padded, strides=(1,))

    def words_at(self, cells: slice | Ints, offset: int) -> Words:
        """Pack the eight bytes from `offset` on of each cell, with zeros past the cell's end."""
        if offset >= WORD_BYTES * _MOST_WORDS:
            raise IrregularText
        starts, lengths = self.starts[cells], self.lengths[cells]
        words = self._words[offset:][starts]
        words &= _MASKS.take(lengths - offset if offset else lengths, mode="clip")
        return words

    def texts(self, cells: Ints) -> list[str]:
        """Decode these cells as they stand, with any spaces and quotation marks."""
        bounds = zip(self.starts[cells].tolist(), self.ends[cells].tolist(), strict=True)
        return [self._padded[start:end].decode() for start, end in bounds]


def regular_columns(
    text: bytes,
    start: int,
    separator: str,
    width: int,
    skipped: Collection[int],
    progress: Progress,
) -> dict[int, Column] | None:
    """Split text into columns by position, except the `skipped`, or give None if irregular."""
    wanted = [position for position in range(width) if position not in skipped]
    chunks = list(line_chunks(text, start))
    pieces: dict[int, list[Words]] = {position: [] for position in wanted}
    try:
        split = map_in_threads(
            lambda chunk: _pack_columns(text[chunk], separator, width, wanted), chunks
        )
        for done, columns in enumerate(split):
            progress(0.5 * done / len(chunks), _STEP)
            for position, words in zip(wanted, columns, strict=True):
                pieces[position].append(words)
        found = {}
        for position, column in zip(
            wanted, map_in_threads(lambda at: packed_column(pieces.pop(at)), wanted), strict=True
        ):
            progress(0.5 + 0.5 * position / width, _STEP)
            found[position] = column
    except IrregularText:
        return None
    return found


def count_byte(text: bytes, byte: str, start: int = 0) -> int:
    """Count a byte as `bytes.count` does, in steps so that other threads can run."""
    cells = np.frombuffer(text, np.uint8)[start:]
    return sum(
        int(np.count_nonzero(cells[span] == ord(byte)))
        for span in block_slices(len(cells), _CHUNK_BYTES)
    )


def line_chunks(text: bytes, start: int) -> Iterator[slice]:
    """Cut the text from byte `start` on into chunks of whole lines."""
    while start < len(text):
        end = text.find(b"\n", start + _CHUNK_BYTES) + 1 or len(text)
        yield slice(start, end)
        start = end


def _pack_columns(lines: bytes, separator: str, width: int, wanted: list[int]) -> list[Words]:
    """Pack each wanted column into words x rows, with as many words as its longest cell."""
    split = SplitLines(lines, separator, width)
    by_column = split.words_at(slice(None), 0).reshape(-1, width).T.copy()
    columns = []
    for position, largest in zip(wanted, by_column.max(axis=1)[wanted], strict=True):
        packed = by_column[position : position + 1].astype(np.min_scalar_type(largest))
        if largest > _MASKS[-2]:  # a full word, so there may be more
            cells = slice(position, None, width)
            offsets = range(WORD_BYTES, split.lengths[cells].max(), WORD_BYTES)
            packed = np.vstack([packed, *(split.words_at(cells, offset) for offset in offsets)])
        columns.append(packed)
    return columns


def _cell_bounds(lines: NDArray[np.uint8], separator: str, width: int) -> tuple[Ints, Ints]:
    """Return where each cell starts and ends, provided that every line has `width` cells."""
    is_newline = lines == _NEWLINE
    if separator == SPACES:
        edges = np.flatnonzero(
            np.diff(is_newline | (lines == ord(" ")) | (lines == ord("\t")), prepend=True)
        )
        starts, ends, newlines = edges[::2], edges[1::2], np.flatnonzero(is_newline)
        regular = (
            len(starts) == width * len(newlines)
            and (ends[width - 1 :: width] <= newlines).all()
            and (starts[width::width] > newlines[:-1]).all()
        )
    else:
        ends = np.flatnonzero(is_newline | (lines == ord(separator)))
        starts = np.zeros_like(ends)
        np.add(ends[:-1], 1, out=starts[1:])
        n_lines = np.count_nonzero(is_newline)
        regular = len(ends) == width * n_lines and is_newline[ends[width - 1 :: width]].all()
    if not regular:
        raise IrregularText
    return starts, ends
