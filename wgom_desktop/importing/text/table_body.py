"""Removing the rows and columns of a typed table that are layout and not data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.lexicon.codes import matches_code_pattern
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.table import Column, rows_where
from wgom_desktop.importing.text.header import Header
from wgom_desktop.support.arrays import Mask
from wgom_desktop.support.phrasing import count, quoted_list

_SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std"}
_FOOT_ROWS = 1000  # summary rows are sought only among so many last rows, for speed


def clean_table(columns: Sequence[Column], header: Header, notes: Notes) -> list[Column]:
    """Name the columns, and drop margins, repeats of the header and summary rows."""
    kept = [(at, c) for at, c in enumerate(header.name(columns)) if c.name or not c.blank.all()]
    named = [c if at == n else replace(c, file_position=at) for n, (at, c) in enumerate(kept)]
    if not named:
        return []
    empty = rows_where(named, lambda column: column.blank)
    dropped = _margins(empty)
    if header.rows:
        repeats = rows_where(named, _is_own_name) & ~empty
        if repeats.any() and not all(cells.is_number(column.name) for column in named[1:]):
            notes.add_notice(f"{count(int(repeats.sum()), 'repeat')} of the header row left out.")
            dropped |= repeats
    if summaries := _summary_rows(named[0], empty):
        labels = quoted_list(named[0].text(named[0].codes[row]) for row in summaries)
        notes.warn(f"Left out as a summary at the foot of the table, not a subject: {labels}.")
        dropped[summaries] = True
        dropped |= _margins(empty | dropped)
    return [column.take(~dropped) for column in named] if dropped.any() else named


def _is_own_name(column: Column) -> Mask:
    return np.asarray(column.levels == column.name)


def _margins(empty: Mask) -> Mask:
    """Mark the empty rows above and below the data. One among the data may be a subject."""
    margins = empty.copy()
    margins[np.argmin(empty) : len(empty) - np.argmin(empty[::-1])] = empty.all()
    return margins


def _summary_rows(first: Column, empty: Mask) -> list[int]:
    """Find the rows at the foot whose first cell is "Total", "Mean" or the like."""
    rows, foot = [], max(len(empty) - _FOOT_ROWS, 0)
    for row in (foot + np.flatnonzero(~empty[foot:]))[:1:-1][: len(_SUMMARIES)]:
        level = first.codes[row]
        word = cells.normalise(first.text(level)).rstrip(":")
        if word not in _SUMMARIES or first.counts[level] > 1:
            break
        rows.append(int(row))
    if len(rows) == 1 and matches_code_pattern(first.text(first.codes[rows[0]]), first.texts):
        return []
    return rows[::-1]
