"""Adding group columns from a second file."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.importing.build.cell_values import group_values
from wgom_desktop.importing.build.joins import add_columns, choose_key
from wgom_desktop.importing.guess.variable import Kind, guess_decimal, variables_of
from wgom_desktop.importing.joined_file import JoinedFile
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions, ReadOptions
from wgom_desktop.importing.reader import Readable, load, path_of
from wgom_desktop.importing.table import Column
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, portion, silent


@checks_options
def join_groups(
    data: DataLike, path: Readable, id_column: str | None = None, *, progress: Progress = silent
) -> Dataset:
    """Add the columns of a second file to `data.groups`, matching IDs as they are typed.

    Subjects without IDs are matched by their row numbers, under a warning. That is refused if the
    file's IDs are evidently something else.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    path : str or Path
        A table with a column of the subjects' IDs, and at least one more.
    id_column : str, optional
        By default, the column that names most of the subjects.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Dataset
        With the new group columns, and a notice of how many subjects were found.

    References
    ----------
    docs/views.md, under Groups.

    Examples
    --------
    >>> _ = Path("towns.csv").write_text(f"id,town\\n{survey.subjects[0]},Bern\\n")
    >>> wgom.join_groups(survey, "towns.csv").groups["town"][0]
    'Bern'
    """
    return match_file(as_dataset(data), load_joined_file(path, progress), id_column)[0]


def load_joined_file(path: Readable, progress: Progress, by: str | None = None) -> JoinedFile:
    """Read a file of group columns, which is to be matched to the data file's column `by`."""
    loaded = load(path, FileOptions(), portion(progress, 0, 0.7))
    decimal = loaded.table.decimal or guess_decimal(loaded.table)[0]
    variables = variables_of(loaded.table, ReadOptions(), decimal, portion(progress, 0.7, 1))
    return JoinedFile(
        loaded.name,
        path_of(path),
        pd.DataFrame({v.name: _as_typed(v.column) for v in variables}),
        pd.DataFrame({v.name: group_values(v) for v in variables if v.kind is not Kind.EMPTY}),
        tuple(loaded.notes.warnings),
        by,
    )


def match_file(
    data: Dataset, joined: JoinedFile, id_column: str | None = None
) -> tuple[Dataset, JoinedFile]:
    """Join a file by the subjects' names.

    Returns:
        The data with its columns, and the file with both ID columns fixed for later readings.
    """
    names = list(map(str, joined.cells))
    is_numbered = data.identity.is_numbered and all(map(str.isdecimal, data.subjects))
    given = None if id_column is None else names[find_positions([id_column], names)[0]]
    key = choose_key(joined, data.subjects, data if is_numbered else None, given)
    notes = Notes(list(data.notices), list(data.warnings))
    data = add_columns(data, joined, key, data.subjects, is_numbered, notes)
    return (
        replace(data, notices=notes.notices, warnings=notes.warnings),
        replace(joined, by=data.identity.names_from, key=key),
    )


def _as_typed(column: Column) -> "pd.Categorical[str]":
    """Return a column's texts as categories, among which a blank cell is missing."""
    codes, texts = pd.factorize(np.where(column.blank, np.array(None), column.texts))
    return pd.Categorical.from_codes(codes[column.codes], pd.Index(texts, dtype=str))
