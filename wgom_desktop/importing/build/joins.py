"""Matching the rows of a joined file to the subjects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import MATRIX, ROW_NUMBERS, ROWS
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.variable import names_of
from wgom_desktop.importing.joined_file import JoinedFile
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import cell_text
from wgom_desktop.importing.table import Table
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import unique_names
from wgom_desktop.support.phrasing import count, quote, quoted_list

NO_ID_REMEDY = (
    "Give the column that holds the IDs the role Subject ID (“id”), or add such a column."
)
_DISTINCT_SHARE = 0.9  # rule of thumb for a column of IDs, as some may have been entered twice


def apply_joins(data: Dataset, joins: Sequence[JoinedFile], table: Table, notes: Notes) -> Dataset:
    """Add the columns of each joined file to the groups of data that were built from `table`.

    A file that was matched before, and no longer can be, gives a warning and not an error.
    """
    for joined in joins:
        if joined.key and joined.values.columns.empty:  # format 2 kept only its path
            continue
        try:
            ids, are_numbers = _subject_ids(data, joined, table)
            key = joined.key or choose_key(joined, ids, data if are_numbers else None)
            data = add_columns(data, joined, key, ids, are_numbers, notes)
        except InputError as error:
            if joined.key is None:
                raise
            if lost := [str(name) for name in joined.values if name != joined.key]:
                notes.warn(f"{quoted_list(lost)} cannot be joined as the file is read now. {error}")
    return data


def choose_key(
    joined: JoinedFile, ids: Sequence[str], numbered: Dataset | None, key: str | None = None
) -> str:
    """Return the joined file's column of IDs: `key`, or else the likeliest one.

    Args:
        numbered: The data, if `ids` are only their row numbers. The join is then refused where
            there is a sign that the joined file holds other IDs.
    """

    def score(name: str) -> tuple[bool, int]:
        # Ages can match numbered subjects by chance, so the column's name comes first.
        matches = int(np.count_nonzero(_matching_rows(joined.cells[name], ids) >= 0))
        return matches > 0 and column_names.is_id(name), matches

    key = key or max(map(str, joined.cells), key=score)
    if numbered:
        _require_row_numbers(numbered, joined, key, ids)
    return key


def add_columns(
    data: Dataset, joined: JoinedFile, key: str, ids: Sequence[str], are_numbers: bool, notes: Notes
) -> Dataset:
    """Add a file's columns to the groups, matching its column `key` to each subject's ID."""
    rows = _matching_rows(joined.cells[key], ids)
    others = [str(name) for name in joined.values if name != key]
    if (rows < 0).all() or not others:
        raise InputError(
            f"{quote(joined.name)} needs a column with the subjects' IDs, such as "
            f"{quoted_list(ids[:2])}, and at least one more. Check how the IDs are spelled."
        )
    _require_one_row_each(joined, key, rows)
    groups = {str(name): column for name, column in data.groups.items()}
    added = unique_names([*groups, *others])[len(groups) :]
    for name, own_name in zip(added, others, strict=True):
        groups[name] = joined.values[own_name].reindex(rows).reset_index(drop=True)
    for warning in joined.warnings:
        notes.warn(warning)
    if are_numbers:
        first = min(ids, key=lambda text: (len(text), text))
        notes.warn(
            f"The subjects have no IDs, so {quote(key)} in {quote(joined.name)} is taken for their "
            f"row numbers, from {first} on. Check that it is."
        )
    report = notes.warn if (rows < 0).any() else notes.add_notice
    report(
        f"{quoted_list(added)} joined from {quote(joined.name)} by its column {quote(key)}, "
        f"which names {np.count_nonzero(rows >= 0):,} of the {count(len(rows), 'subject')}."
    )
    return replace(data, groups=pd.DataFrame(groups))


def _subject_ids(data: Dataset, joined: JoinedFile, table: Table) -> tuple[Sequence[str], bool]:
    """Return each subject's ID for this join, and whether these are only row numbers."""
    identity, names = data.identity, names_of(table)
    if joined.by is None or joined.by == identity.names_from:
        return data.subjects, identity.is_numbered
    if identity.unit == ROWS and joined.by == ROW_NUMBERS:
        return [str(row + 1) for row in identity.keys.tolist()], True
    if identity.unit == ROWS and joined.by in names:
        column, rows = table.columns[names.index(joined.by)], identity.keys
        if table.n_wave_items and identity.waves is not None:  # as format 2 stored it
            rows = rows * (identity.waves.max() + 1)
        return column.texts[column.codes[rows]].tolist(), False
    is_renamed = joined.key is not None and joined.by not in (*names, ROW_NUMBERS)
    if is_renamed and not identity.is_numbered:
        return data.subjects, False
    raise InputError(
        f"{quote(joined.name)} is matched by {quote(joined.by or 'row number')}, which does not "
        f"name these subjects. {NO_ID_REMEDY}"
    )


def _matching_rows(key: "pd.Series[Any]", ids: Sequence[str]) -> Ints:
    """Return the first row of the joined file for each ID, or -1."""
    filled = np.flatnonzero(key.notna())[::-1]
    firsts = np.full(len(key.cat.categories) + 1, -1)
    firsts[key.cat.codes.to_numpy()[filled]] = filled
    return firsts[key.cat.categories.get_indexer(pd.Index(ids, dtype=str))]


def _require_row_numbers(data: Dataset, joined: JoinedFile, key: str, ids: Sequence[str]) -> None:
    """Raise InputError if the joined file's IDs seem to be other than the row numbers `ids`."""
    keys = set(joined.cells[key].cat.categories)
    start = f"The subjects have no IDs, only row numbers, so {quote(joined.name)} cannot be joined"
    shared = {str(name).casefold() for name in joined.cells if column_names.is_id(str(name))}
    shared.add(key.casefold())
    n_matches, items = len(keys.intersection(ids)), set(data.items)
    for name in data.covariate_names:
        if name in items and name.casefold() not in shared:
            continue
        try:
            values = data.covariate(name)
        except InputError:  # an item that gives no responses holds no IDs either
            continue
        own = {cell_text(value) for value in values.dropna().unique()}
        is_distinct = len(own) > _DISTINCT_SHARE * len(set(ids))
        holds_ids = name.casefold() in shared or (is_distinct and len(own & keys) >= n_matches > 0)
        if holds_ids and list(map(cell_text, values)) != list(ids):
            raise InputError(
                f"{start}: its IDs seem to be those of the column {quote(name)}. {NO_ID_REMEDY}"
            )
    if data.identity.unit == MATRIX:  # which may be part of a larger one
        return
    # A number past the last row is allowed, since the joined file may list more people.
    if strange := sorted(
        text for text in keys if not text.isdecimal() or cells.is_zero_padded(text)
    ):
        raise InputError(
            f"{start}: {quote(strange[0])} in its column {quote(key)} is no row number. "
            f"{NO_ID_REMEDY}"
        )


def _require_one_row_each(joined: JoinedFile, key: str, rows: Ints) -> None:
    """Raise InputError if several rows have the ID of one subject, and differ."""
    ids, matched = joined.cells[key].cat.codes.to_numpy(), rows[rows >= 0]
    first_rows = np.full(len(joined.cells[key].cat.categories) + 1, -1)
    first_rows[ids[matched]] = matched
    firsts = first_rows[ids]
    for name in joined.cells.columns.intersection(joined.values.columns):
        codes = joined.cells[name].cat.codes.to_numpy()
        if (differs := (firsts >= 0) & (codes != codes[firsts])).any():
            raise InputError(
                f"In {quote(joined.name)}, the ID {quote(joined.cells[key][np.argmax(differs)])} "
                f"has several rows that differ in {quote(name)}. Keep one for each subject."
            )
