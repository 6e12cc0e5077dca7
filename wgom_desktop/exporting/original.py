"""The rows and columns of the original file, with each row's memberships beside them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.importing.cells import is_padded
from wgom_desktop.importing.guess.variable import variable_of
from wgom_desktop.importing.options import Layout
from wgom_desktop.importing.table import Column, rows_where
from wgom_desktop.project.input_data import Origin
from wgom_desktop.project.project import Project
from wgom_desktop.summary.tables import flat_table, membership_columns, without_point
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import distinct


@dataclass(frozen=True, eq=False)
class Joined:
    """The table, and the file's own columns with their labels, which come first in it."""

    table: pd.DataFrame
    originals: list[Column]


def joined_to_original(project: Project) -> Joined:
    origin, data = project.input.origin, project.data
    memberships = membership_columns(project.fit)
    if origin is None:  # simulated data have no other form than this
        cells = zip(data.items, data.responses.T, strict=True)
        return Joined(flat_table([("subject", data.subject_index), *cells, *memberships]), [])
    columns = list(origin.loaded.table.columns)
    names = distinct(column.name or f"Column {at}" for at, column in enumerate(columns, 1))
    values = [
        _cells(column, origin.decimal, at == origin.key_column) for at, column in enumerate(columns)
    ]
    results = flat_table(memberships).reindex(_subject_of_each_row(origin, project))
    return Joined(flat_table([*zip(names, values, strict=True), *results.items()]), columns)


def _subject_of_each_row(origin: Origin, project: Project) -> Ints:
    """-1 for a row that is no subject's."""
    table = origin.loaded.table
    if origin.layout is Layout.WIDE:
        if origin.options.transpose:
            raise InputError(
                "The subjects are the columns of the original file, so their memberships cannot "
                "stand beside its rows. Export the tables instead."
            )
        if origin.key_column is None:
            return np.arange(table.n_rows)
        filled = ~rows_where(table.columns, lambda column: column.blank)
        return np.where(filled, filled.cumsum() - 1, -1)
    assert origin.key_column is not None
    key = table.columns[origin.key_column]
    ids, keys = project.data.subjects, key.texts.tolist()
    if table.network and origin.options.transpose:  # its nodes may go by names from another file
        keys = [table.network.items.names.get(node) or node for node in keys]
    elif table.network and table.network.subjects.names:
        ids = project.data.groups["node"].tolist()
    places = {subject: at for at, subject in enumerate(ids)}
    return np.array([places.get(text, -1) for text in keys])[key.codes]


def _cells(column: Column, decimal: str, is_key: bool) -> "pd.Series[Any]":
    """Numbers where that loses nothing. Other cells, and IDs above all, stay as typed."""
    variable = variable_of(column.name, column, (), decimal)
    typed = () if column.holds_floats else column.texts[~variable.unanswered]
    is_code = any(is_padded(text) or (len(text) > 15 and text.isdecimal()) for text in typed)
    are_numbers = np.isfinite(variable.numbers[~variable.unanswered]).all()
    if column.holds_floats or (are_numbers and not is_code and not is_key):
        return without_point(pd.Series(variable.numbers[column.codes]))
    return pd.Series(column.texts[column.codes], dtype=object)
