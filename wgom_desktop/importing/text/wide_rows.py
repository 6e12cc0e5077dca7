"""Splitting text of very many columns, with the work done for all columns at once.

Each cell first gets an ID, which is the position of its text among the table's distinct texts.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wgom_desktop.importing.table import Column
from wgom_desktop.importing.text.packed_cells import WORD_BYTES, IrregularText, code_type, unquote
from wgom_desktop.importing.text.regular_rows import SplitLines, line_chunks
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.progress import Progress

_BLOCK_CELLS = 2**16  # so that the hash table of a block stays in the cache


def wide_columns(
    text: bytes, start: int, separator: str, width: int, progress: Progress
) -> list[Column] | None:
    """Split text from byte `start` on into `width` columns, or give None if it is irregular."""
    known: dict[str, int] = {}
    pieces = []
    try:
        for chunk in line_chunks(text, start):
            progress(chunk.start / len(text), "Reading rows")
            codes, texts = _factorize_cells(SplitLines(text[chunk], separator, width))
            ids = np.array([known.setdefault(cell, len(known)) for cell in texts], np.int32)
            pieces.append(ids.take(codes).reshape(-1, width))
    except IrregularText:
        return None
    if not pieces:
        return None
    return _columns_of_ids(np.concatenate(pieces).T, np.array(list(known), dtype=object))


def text_columns(cells: NDArray[Any]) -> list[Column]:
    """Make columns of texts (columns x rows) as `Column.of` does, but for many at a time."""
    columns = []
    for span in block_slices(len(cells), _BLOCK_CELLS // max(cells.shape[1], 1)):
        codes, distinct = pd.factorize(cells[span].ravel(), use_na_sentinel=False)
        ids, texts = pd.factorize(np.array([text.strip() for text in distinct], dtype=object))
        columns += _columns_of_ids(ids[codes].reshape(cells[span].shape), texts)
    return columns


def _factorize_cells(lines: SplitLines) -> tuple[Ints, list[str]]:
    """Return a code for each cell and the text of each code. Two codes may have one text."""
    codes, distinct = pd.factorize(lines.words_at(slice(None), 0))
    n_codes, offset = len(distinct), WORD_BYTES
    longer = np.flatnonzero(lines.lengths > offset)
    while len(longer):  # tell apart the cells that have agreed so far, by their next word
        own, distinct = pd.factorize(lines.words_at(longer, offset))
        refined, pairs = pd.factorize(codes[longer] * len(distinct) + own)
        codes[longer] = n_codes + refined
        n_codes, offset = n_codes + len(pairs), offset + WORD_BYTES
        longer = longer[lines.lengths[longer] > offset]
    examples = np.full(n_codes, -1)
    examples[codes] = np.arange(len(codes))
    is_used = examples >= 0
    if not is_used.all():
        codes, examples = (is_used.cumsum() - 1)[codes], examples[is_used]
    return codes, list(map(unquote, lines.texts(examples)))


def _columns_of_ids(ids: Ints, texts: NDArray[Any]) -> list[Column]:
    """Make a Column of each row of `ids` (columns x rows), with levels in order of appearance."""
    columns, n_texts = [], max(len(texts), 1)
    for span in block_slices(len(ids), _BLOCK_CELLS // max(ids.shape[1], 1)):
        offsets = np.arange(span.stop - span.start + 1) * n_texts
        # Each column has keys of its own, so its levels come out as one consecutive run.
        codes, keys = pd.factorize(np.add(ids[span], offsets[:-1, None], order="C").ravel())
        owners, levels = keys // n_texts, texts[keys % n_texts]
        bounds = np.searchsorted(owners, np.arange(len(offsets)))
        by_column = codes.reshape(ids[span].shape) - bounds[:-1, None]
        for own, first, end in zip(by_column, bounds.tolist(), bounds[1:].tolist(), strict=False):
            columns.append(Column(own.astype(code_type(end - first)), levels[first:end]))
    return columns
