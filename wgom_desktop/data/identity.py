"""Where in its file each row of a Dataset came from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from wgom_desktop.support.arrays import Ints, Mask

ROWS, COLUMNS = "rows", "columns"  # the units of a wide table, as it is and transposed
MATRIX = "matrix"  # the unit of data that came from no file
ROW_NUMBERS = ""  # as a source of names: there is no ID, so the subjects are numbered
LABELS = "(labels)"  # as a source of names: a table's header, or a DataFrame's index


def levels_unit(column: int) -> str:
    """Name the unit of a long list, whose subjects are the levels of this column."""
    return f"levels of column {column + 1}"


@dataclass(frozen=True, eq=False)
class Identity:
    """The place of each subject in the loaded file, which no choice of roles or cases changes.

    Attributes:
        keys: Positions from 0 among the file's rows, its columns, or the levels of a long list's
            ID column. A subject that has no such place gets a key beyond them. Shape (N,).
        unit: Which of those the keys count. Keys of different units are not comparable.
        names_from: The name of the ID column, or `ROW_NUMBERS`, or `LABELS`.
        waves: Where waves are stacked, the wave of each row, from 0. Shape (N,).
        n_keys: Where the unit is `ROWS`, the number of the file's rows.
    """

    keys: Ints = field(default_factory=lambda: np.arange(0))
    unit: str = MATRIX
    names_from: str = LABELS
    waves: Ints | None = None
    n_keys: int = 0

    @classmethod
    def of_levels(cls, subject_of_level: Ints, n_subjects: int, column: int, name: str) -> Self:
        """Identify a long list's subjects, given the subject of each level of a column, or -1."""
        keys = len(subject_of_level) + np.arange(n_subjects)
        levels = np.flatnonzero(subject_of_level >= 0)
        keys[subject_of_level[levels]] = levels
        return cls(keys, levels_unit(column), name)

    @property
    def is_numbered(self) -> bool:
        """Whether the subjects' names are only their row numbers."""
        return self.names_from == ROW_NUMBERS

    def take(self, rows: Ints) -> Self:
        """Keep the entries of these rows."""
        waves = None if self.waves is None else self.waves[rows]
        return replace(self, keys=self.keys[rows], waves=waves)

    def has_rows_of(self, other: "Identity") -> bool:
        """Tell whether two readings of one loaded file have the same rows in the same order."""
        return (
            self.unit == other.unit
            and np.array_equal(self.keys, other.keys)
            and np.array_equal(self.waves, other.waves)  # type: ignore[arg-type]
        )

    def rows_of(self, keys: Ints, wave: int | None = None) -> Ints:
        """Return the row that has each key, in the given wave if stacked, or -1 if none has."""
        rows = np.flatnonzero(self.in_wave(wave))
        row_of_key = np.full(max(self.keys.max(initial=0), keys.max(initial=0)) + 1, -1)
        row_of_key[self.keys[rows]] = rows
        return row_of_key[keys]

    def in_wave(self, wave: int | None) -> Mask:
        """Mark the rows of one wave. Without a wave, or without stacking, that is every row."""
        if wave is None or self.waves is None:
            return np.ones(len(self.keys), bool)
        return np.asarray(self.waves == wave)


@dataclass(frozen=True, eq=False)
class FileColumns:
    """The file's columns that are no groups. Each is converted only when it is asked for.

    Attributes:
        readers: By name, a function that gives the column's values.
        rows: The position of each subject among those values. Shape (N,).
    """

    readers: Mapping[str, Callable[[], "pd.Series[Any]"]]
    rows: Ints

    def take(self, rows: Ints) -> Self:
        """Keep the entries of these rows."""
        return replace(self, rows=self.rows[rows])

    def values(self, name: str) -> "pd.Series[Any]":
        """Return a column with one value for each subject, missing where its position is -1."""
        return self.readers[name]().reindex(self.rows).reset_index(drop=True).rename(name)
