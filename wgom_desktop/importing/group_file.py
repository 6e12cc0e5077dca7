"""Adding group columns from a second file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.importing.build.cell_values import group_values
from wgom_desktop.importing.guess.variable import Kind, Variable, guess_decimal, variables_of
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.options import FileOptions, ReadOptions, find_positions
from wgom_desktop.importing.reader import Readable, load
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import unique_names
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import count, quote, quoted_list
from wgom_desktop.support.progress import Progress, portion, silent


@checks_options
def join_groups(
    data: DataLike, path: Readable, id_column: str | None = None, *, progress: Progress = silent
) -> Dataset:
    """Add the columns of a second file to `data.groups`, matching IDs as they are typed.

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
    data = as_dataset(data)
    loaded = load(path, FileOptions(), portion(progress, 0, 0.7))
    decimal = loaded.table.decimal or guess_decimal(loaded.table)[0]
    variables = variables_of(loaded.table, ReadOptions(), decimal, portion(progress, 0.7, 1))
    if id_column is None:
        key = max(variables, key=lambda v: _id_column_score(v, data))
    else:
        key = variables[find_positions([id_column], [variable.name for variable in variables])[0]]
    rows = _matching_rows(key, data)
    others = [v for v in variables if v is not key and v.kind is not Kind.EMPTY]
    if (rows < 0).all() or not others:
        raise InputError(
            f"{quote(loaded.name)} needs a column with the subjects' IDs, such as "
            f"{quoted_list(data.subjects[:2])}, and at least one more. Check how the IDs are "
            "spelled."
        )
    _require_one_row_each(key, others, rows, loaded.name)
    groups = {str(name): column for name, column in data.groups.items()}
    added = unique_names([*groups, *(variable.name for variable in others)])[len(groups) :]
    for name, variable in zip(added, others, strict=True):
        groups[name] = group_values(variable).reindex(rows).reset_index(drop=True)
    notice = (
        f"{quoted_list(added)} joined from {quote(loaded.name)} by its column {quote(key.name)}, "
        f"which names {np.count_nonzero(rows >= 0):,} of the {count(len(rows), 'subject')}."
    )
    warnings = [*data.warnings, *loaded.notes.warnings]
    if (rows < 0).any():
        warnings.append(notice)
    notices = [*data.notices, *loaded.notes.warnings, notice]
    return replace(data, groups=pd.DataFrame(groups), notices=notices, warnings=warnings)


def group_joiner(paths: Sequence[Readable]) -> Callable[[Dataset], Dataset]:
    """Make the step of reading that adds these files' columns, one file after the other."""
    return lambda data: reduce(join_groups, paths, data)


def _id_column_score(variable: Variable, data: Dataset) -> tuple[bool, int]:
    """Give a sort key that is highest for the column most likely to hold the IDs.

    Ages can match numbered subjects by chance, so the column's name comes first.
    """
    matches = int(np.count_nonzero(_matching_rows(variable, data) >= 0))
    return matches > 0 and column_names.is_id(variable.column.name), matches


def _matching_rows(key: Variable, data: Dataset) -> Ints:
    """Return the first row of the file for each subject, or -1."""
    column = key.column
    firsts = np.full(len(column.levels) + 1, -1)
    firsts[column.codes[::-1]] = np.arange(len(column.codes))[::-1]
    levels = {text: level for level, text in enumerate(column.texts) if text}
    return firsts[[levels.get(subject, -1) for subject in data.subjects]]


def _require_one_row_each(key: Variable, others: list[Variable], rows: Ints, file: str) -> None:
    ids, matched = key.column.codes, rows[rows >= 0]
    first_rows = np.full(len(key.column.levels), -1)
    first_rows[ids[matched]] = matched
    firsts = first_rows[ids]
    for variable in others:
        differs = (firsts >= 0) & (variable.column.codes != variable.column.codes[firsts])
        if differs.any():
            raise InputError(
                f"In {quote(file)}, the ID {quote(key.column.text(ids[np.argmax(differs)]))} has "
                f"several rows that differ in {quote(variable.name)}. Keep one for each subject."
            )
