"""What a document is made of, whether it becomes a web page, a Word file or a paste."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

INTERVAL_ENDS = ("95% from", "95% to")
_SYMBOLS = ("p", "n", "df", "F", "SE", "K")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """`lead` comes first, in bold."""

    text: str
    lead: str = ""
    is_aside: bool = False


@dataclass(frozen=True)
class Bullets:
    texts: Sequence[str]


@dataclass(frozen=True)
class TextColumn:
    """A column as it is printed.

    Attributes:
        numbers: The exact values behind the cells, if they are numbers.
        hint: What the table's note says of it.
        is_within_one: Such numbers, a p or a correlation, have no leading zero in APA style.
    """

    heading: str
    cells: Sequence[str]
    numbers: Sequence[float] | None = None
    hint: str = ""
    is_within_one: bool = False
    is_interval: bool = False

    @property
    def is_symbol(self) -> bool:
        return self.heading in _SYMBOLS

    @property
    def is_numeric(self) -> bool:
        return self.numbers is not None or self.is_interval


@dataclass(frozen=True)
class TextTable:
    """`colour` is that of the class which it is about. `widths` are in percent."""

    title: str
    columns: Sequence[TextColumn]
    note: str = ""
    colour: str = ""
    widths: Sequence[int] = ()

    @property
    def rows(self) -> Iterator[tuple[str, ...]]:
        return zip(*(column.cells for column in self.columns), strict=True)

    def in_apa_style(self) -> "TextTable":
        """With an interval in one cell, and with the columns explained in the note."""
        columns: list[TextColumn] = []
        for column in map(_without_leading_zeros, self.columns):
            if columns and (columns[-1].heading, column.heading) == INTERVAL_ENDS:
                ends = zip(columns.pop().cells, column.cells, strict=True)
                cells = [f"[{low}, {high}]" if low else "" for low, high in ends]
                column = TextColumn("95% CI", cells, hint="Confidence interval.", is_interval=True)
            columns.append(column)
        explained = {each.hint: each.heading for each in reversed(columns) if each.hint}
        hints = (f"{heading}: {hint}" for hint, heading in reversed(explained.items()))
        return replace(self, columns=columns, note=" ".join(filter(None, [self.note, *hints])))


Passage = Heading | Paragraph | Bullets | TextTable


def _without_leading_zeros(column: TextColumn) -> TextColumn:
    if not column.is_within_one:
        return column
    return replace(column, cells=[re.sub(r"\b0(?=\.)", "", cell) for cell in column.cells])
