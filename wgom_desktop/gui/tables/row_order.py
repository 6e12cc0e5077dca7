"""Which rows of a table are on screen, and in what order."""

from collections.abc import Sequence

import numpy as np

from wgom_desktop.summary.columns import TableColumn, TextColumn
from wgom_desktop.support.arrays import Ints, Mask


def visible_rows(
    columns: Sequence[TableColumn], kept: Mask | None, search: str, sort_by: int, descending: bool
) -> Ints:
    """Filter, search and sort the rows. Empty cells come last in either direction."""
    n_rows = columns[0].n_rows if columns else 0
    shown = np.ones(n_rows, dtype=bool) if kept is None else kept
    if wanted := search.strip().casefold():
        matches = [
            column.rows_containing(wanted)
            for column in columns
            if isinstance(column, TextColumn) and column.is_searched
        ]
        shown = shown & np.any(matches, axis=0)
    rows = np.flatnonzero(shown)
    if not 0 <= sort_by < len(columns):
        return rows
    keys = columns[sort_by].sort_keys[rows]
    return rows[np.argsort(-keys if descending else keys, kind="stable")]
