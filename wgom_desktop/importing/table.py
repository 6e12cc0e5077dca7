"""A file's cells as typed, before any guess at what they mean. Every format gives one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wgom_desktop.importing.cells import normalise_all
from wgom_desktop.importing.options import FileOptions, Repeats
from wgom_desktop.importing.stored import ExactCells, StoredColumn
from wgom_desktop.support.arrays import Ints, Mask, count_codes
from wgom_desktop.support.phrasing import number


@dataclass(frozen=True, eq=False)
class Column:
    """A dictionary-encoded column of cells, with the metadata that its file gives.

    Each distinct cell is held once, so that judging a column does not take a pass per cell.

    Attributes:
        codes: For each row, the position of its cell in `levels`.
        levels: The distinct cells: text, or floats (NaN is blank) where the format stores numbers.
        name: Empty where the file gives none.
        label: The question in full.
        question: The wording that it shares with the other rows of a grid question.
        value_labels: The file's words for its codes, by the code's text.
        declared_missing: The text of the levels that the file declares missing.
        ordinal: Whether the file declares that the codes have an order.
        stored: What only an export needs. None where the format has no types.
        file_position: Its number in the file, from 0, if empty columns before it were dropped.
    """

    codes: Ints
    levels: NDArray[Any]
    name: str = ""
    label: str = ""
    question: str = ""
    value_labels: Mapping[str, str] = field(default_factory=dict)
    declared_missing: frozenset[str] = frozenset()
    ordinal: bool = False
    stored: StoredColumn | None = None
    file_position: int | None = None

    @property
    def label_stem(self) -> str:
        """The question in a grid's label "question - row", or ""."""
        return self.label.rpartition(" - ")[0]

    @classmethod
    def of(cls, cells: NDArray[Any], **details: Any) -> Self:
        """Make a column from floats, or from text without the spaces around each cell."""
        codes, levels = pd.factorize(cells, use_na_sentinel=False)
        if levels.dtype.kind != "f":
            merged, levels = pd.factorize(np.array([text.strip() for text in levels], dtype=object))
            codes = merged[codes]
        return cls(codes.astype(np.min_scalar_type(-len(levels) - 1)), levels, **details)

    def take(self, rows: Mask | Ints) -> Self:
        """Return the column of the given rows, without the levels that they do not use."""
        codes, used = pd.factorize(self.codes[rows])
        stored = self.stored
        if stored and (exact := stored.exact):
            places, kept = pd.factorize(exact.codes[rows])
            stored = replace(
                stored, exact=ExactCells(places, tuple(exact.cells[at] for at in kept))
            )
        return replace(self, codes=codes, levels=self.levels[used], stored=stored)

    def expand(self, rows: Ints) -> Self:
        """Index the rows but keep all levels, to expand distinct cells to a full column."""
        return replace(self, codes=self.codes[rows])

    @property
    def holds_floats(self) -> bool:
        return self.levels.dtype.kind == "f"

    @cached_property
    def counts(self) -> Ints:
        return count_codes(self.codes, len(self.levels))

    @cached_property
    def blank(self) -> Mask:
        """A mask of the levels that are empty cells."""
        return np.asarray(np.isnan(self.levels) if self.holds_floats else self.levels == "")

    @cached_property
    def texts(self) -> NDArray[Any]:
        if not self.holds_floats:
            return self.levels
        return np.array([self.text(level) for level in range(len(self.levels))], dtype=object)

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(normalise_all(self.texts))  # which the garbage collector need not revisit

    def text(self, level: int) -> str:
        if self.blank[level]:
            return ""
        return number(self.levels[level]) if self.holds_floats else str(self.levels[level])


@dataclass(frozen=True)
class Nodes:
    """The names and attributes of the nodes on one side of a network, by their ID.

    Attributes:
        declared: Nodes 1 to this number exist, even without an edge.
    """

    declared: int = 0
    names: Mapping[str, str] = field(default_factory=dict)
    attributes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Network:
    """The metadata of an edge list, whose columns are subject, item, response and time.

    The last two columns are optional.

    Attributes:
        mirror: 1 if each edge also runs the other way, -1 if with the other sign, else 0.
    """

    repeats: Repeats
    mirror: int = 0
    subjects: Nodes = field(default_factory=Nodes)
    items: Nodes = field(default_factory=Nodes)


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of one file or sheet.

    Attributes:
        settings: The options that were used, guessed or given. None where one does not apply.
        decimal: The decimal mark, where the format fixes it.
        is_matrix: Whether the format says that every column is an item.
        title: The label of a statistics program's file.
        comments: The lines of an SPSS file's documents.
        n_wave_items: In a table of stacked waves, these follow the subject and the wave. A
            loaded file has none, unless it comes from a project of format 2.
    """

    columns: Sequence[Column]
    format: str
    settings: FileOptions = field(default_factory=FileOptions)
    sheets: tuple[str, ...] = ()
    decimal: str | None = None
    network: Network | None = None
    is_matrix: bool = False
    title: str = ""
    comments: tuple[str, ...] = ()
    n_wave_items: int = 0

    @property
    def n_rows(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0


def rows_where(columns: Sequence[Column], test: Callable[[Column], Mask]) -> Mask:
    """Mark the rows whose cell passes `test`, a mask over a column's levels, in every column."""
    rows = np.ones(len(columns[0].codes), dtype=bool)
    for column in columns:
        passing = test(column)
        if not passing.any():
            return np.zeros_like(rows)
        rows &= passing[column.codes]
    return rows
