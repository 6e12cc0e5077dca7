"""The two kinds of column in a table for people: numbers and text.

A column keeps its exact values and formats a cell only when asked for it, so that a table of a
million rows costs no more to show than the rows in sight.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.phrasing import column_formatter, number

NumberFormat = Callable[[float], str]

_BLOCK_ROWS = 20_000  # texts handled between two chances for the GUI thread to run
_ROWS_FOR_DECIMALS = 20_000  # rule of thumb: enough to judge a column's magnitude, and quick


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A column of numbers, which are shown rounded but sorted and copied exactly.

    Attributes:
        values: Shape (rows,). NaN is an empty cell.
        number_format: Without one, the decimals follow the largest of the first values.
        tooltip: The heading's tooltip. A printed table has it in its note.
        is_within_one: Whether no value can exceed 1 in size, as of a p-value or a correlation.
            APA style then omits the leading zero.
        bar_colour: On screen, a cell has a bar of this colour, which is full at 1.
        background: On screen, a cell has the colour that this gives for its value.
    """

    heading: str
    values: Floats
    number_format: NumberFormat | None = None
    tooltip: str = ""
    is_within_one: bool = False
    bar_colour: str | None = None
    background: Callable[[float], str] | None = None

    is_right_aligned = True

    @property
    def n_rows(self) -> int:
        return len(self.values)

    @cached_property
    def format_value(self) -> NumberFormat:
        """Return the format in use: the one that was given, or one that suits the values."""
        if self.number_format:
            return self.number_format
        sizes = np.abs(self.values[:_ROWS_FOR_DECIMALS])
        return column_formatter(float(np.fmax.reduce(sizes, initial=0)))

    def text(self, row: int) -> str:
        """Return a cell as it is shown."""
        return "" if np.isnan(self.values[row]) else self.format_value(self.values[row])

    def exact_text(self, row: int) -> str:
        """Return a cell with up to 15 significant digits, for a spreadsheet."""
        return "" if np.isnan(self.values[row]) else number(self.values[row])

    def cell_tooltip(self, row: int) -> str:
        return self.exact_text(row)

    @property
    def sort_keys(self) -> Floats:
        return self.values

    def take(self, rows: Ints) -> Self:
        """Return the column with only these rows, and with the decimals of the whole column."""
        return replace(self, values=self.values[rows], number_format=self.format_value)


@dataclass(frozen=True, eq=False)
class TextColumn:
    """A column of text, with either a text for each row or codes into a list of categories.

    Attributes:
        codes: Shape (rows,). Row n reads `texts[codes[n]]`, and is empty where its code is -1.
            Without codes, it reads `texts[n]`.
        cell_tooltips: A tooltip for each of the texts.
        is_ordered: Whether the texts are listed in the order in which they should sort.
        tooltip: The heading's tooltip.
        max_width: On screen, the column starts no wider than this many pixels.
        is_searched: Whether a search of the table looks in this column.
        is_right_aligned: Whether it is set like numbers, as a confidence interval is.
    """

    heading: str
    texts: Sequence[str]
    codes: Ints | None = None
    cell_tooltips: Sequence[str] = ()
    is_ordered: bool = False
    tooltip: str = ""
    max_width: int = 460
    is_searched: bool = True
    is_right_aligned: bool = False

    @property
    def n_rows(self) -> int:
        return len(self.texts if self.codes is None else self.codes)

    def text(self, row: int) -> str:
        """Return a cell as it is shown."""
        code = self._code(row)
        return self.texts[code] if code >= 0 else ""

    def cell_tooltip(self, row: int) -> str:
        return self.cell_tooltips[self._code(row)] if self.cell_tooltips else self.text(row)

    @cached_property
    def sort_keys(self) -> Floats:
        """Return the rank of each row's text, of shape (rows,), with NaN for a code of -1."""
        ranks = np.arange(len(self.texts), dtype=float)
        if not self.is_ordered:
            ranks[_natural_order(self.texts)] = ranks.copy()
        return ranks if self.codes is None else np.append(ranks, np.nan)[self.codes]

    def rows_containing(self, casefolded: str) -> Mask:
        """Mark the rows whose text contains this one, whatever their case."""
        found = np.zeros(len(self.texts) + 1, dtype=bool)  # the last is for the code -1
        for span in block_slices(len(self.texts), _BLOCK_ROWS):
            found[span] = [casefolded in text.casefold() for text in self.texts[span]]
        return found[:-1] if self.codes is None else found[self.codes]

    def take(self, rows: Ints) -> Self:
        """Return the column with only these rows."""
        return replace(self, codes=rows if self.codes is None else self.codes[rows])

    def _code(self, row: int) -> int:
        return row if self.codes is None else int(self.codes[row])


TableColumn = NumberColumn | TextColumn


def cell_texts(column: TableColumn) -> list[str]:
    """Format every cell of a column. This is for tables that are short enough to print."""
    return [column.text(row) for row in range(column.n_rows)]


def column_from_series(title: str, series: "pd.Series[Any]") -> TableColumn:
    """Make a column of one of the user's variables: numbers if it has them, or else categories."""
    if series.dtype.kind in "fiu":
        values = series.to_numpy(float)
        has_fractions = (values % 1 > 0).any()
        return NumberColumn(title, values, None if has_fractions else number)
    categories = series.astype("category").cat
    return TextColumn(title, list(map(str, categories.categories)), categories.codes.to_numpy())


def _natural_order(texts: Sequence[str]) -> Ints:
    """Return the positions that sort the texts with Q2 before Q10, whatever the case."""

    def key(text: str) -> bytes:
        if text.isdecimal():
            return text.zfill(20).encode()
        stem = text.rstrip("0123456789")
        return f"{stem[:40].casefold()}{text[len(stem) :].zfill(20)}".encode(errors="replace")

    blocks = [
        np.array(list(map(key, texts[span]))) for span in block_slices(len(texts), _BLOCK_ROWS)
    ]
    return np.argsort(np.concatenate(blocks), kind="stable") if blocks else np.arange(0)
