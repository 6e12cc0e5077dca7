"""The one type of table for people, which the window, the clipboard and the report render."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn, cell_texts
from wgom_desktop.support.arrays import Ints

INTERVAL_HEADINGS = ("95% from", "95% to")
STATISTICAL_SYMBOLS = ("p", "n", "df", "F", "SE", "K")  # headings that APA style sets in italics
_LEADING_ZERO = re.compile(r"\b0(?=\.)")


@dataclass(frozen=True, eq=False)
class DisplayTable:
    """A table of exact values, with the title, headings, formats and note that people read.

    Attributes:
        colour: The colour of the class that the table is about, if it is about one.
        widths: The columns' shares of a printed page in percent. Without them, they are fitted.
    """

    title: str
    columns: Sequence[TableColumn]
    note: str = ""
    colour: str = ""
    widths: Sequence[int] = ()

    @property
    def n_rows(self) -> int:
        return self.columns[0].n_rows if self.columns else 0

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def text_rows(self) -> Iterator[list[str]]:
        """Format the cells, one row at a time."""
        for row in range(self.n_rows):
            yield [column.text(row) for column in self.columns]

    def take(self, rows: Ints) -> Self:
        """Return the table with only these rows, in this order."""
        return replace(self, columns=[column.take(rows) for column in self.columns])

    def in_apa_style(self) -> Self:
        """Return the table as a paper would print it.

        Numbers that cannot exceed 1 lose their leading zero, the two limits of a confidence
        interval share a cell, and the tooltips of the numbers' headings move into the note.
        """
        columns: list[TableColumn] = []
        for column in map(_without_leading_zeros, self.columns):
            if columns and (columns[-1].heading, column.heading) == INTERVAL_HEADINGS:
                column = _interval_column(columns.pop(), column)
            columns.append(column)
        note = " ".join(filter(None, [self.note, *_explanations(columns)]))
        return replace(self, columns=columns, note=note)


def _without_leading_zeros(column: TableColumn) -> TableColumn:
    if not (isinstance(column, NumberColumn) and column.is_within_one):
        return column
    with_zero = column.format_value
    return replace(column, number_format=lambda value: _LEADING_ZERO.sub("", with_zero(value)))


def _interval_column(lower: TableColumn, upper: TableColumn) -> TextColumn:
    limits = zip(cell_texts(lower), cell_texts(upper), strict=True)
    cells = [f"[{low}, {high}]" if low else "" for low, high in limits]
    return TextColumn("95% CI", cells, tooltip="Confidence interval.", is_right_aligned=True)


def _explanations(columns: Sequence[TableColumn]) -> list[str]:
    """Explain the columns of numbers. A shared hint is given once, under its first heading."""
    first_heading: dict[str, str] = {}
    for column in columns:
        if column.tooltip and column.is_right_aligned:
            # Hints are listed in the order of their last columns.
            first_heading[column.tooltip] = first_heading.pop(column.tooltip, column.heading)
    return [f"{heading}: {hint}" for hint, heading in first_heading.items()]
