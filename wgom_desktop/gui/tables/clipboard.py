"""Tables on the clipboard: formatted for a manuscript, and as plain text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QApplication

from wgom_desktop.gui.tables.fields import Field, Numbers
from wgom_desktop.summary.passage_html import for_pasting
from wgom_desktop.summary.passages import Passage, TextColumn, TextTable
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.phrasing import as_text
from wgom_desktop.support.progress import Progress

MOST_FORMATTED_CELLS = 20_000  # no manuscript holds more, and a word processor would hang


@dataclass(frozen=True)
class Copied:
    text: str
    html: str = ""

    @classmethod
    def of_passages(cls, passages: Sequence[Passage]) -> Self:
        rows: list[Iterable[str]] = []
        for table in (each for each in passages if isinstance(each, TextTable)):
            rows += [[table.title], [column.heading for column in table.columns], *table.rows, []]
        return cls(_with_tabs(map(as_text, row) for row in rows), for_pasting(passages))

    def put(self) -> None:
        content = QMimeData()
        content.setText(self.text)
        if self.html:
            content.setHtml(self.html)
        QApplication.clipboard().setMimeData(content)


def plain_text(fields: Sequence[Field], rows: Ints, decimal: str, progress: Progress) -> str:
    """As spreadsheets paste it: exact numbers, and no formulas."""

    def cell(field: Field, row: int) -> str:
        text = field.exact(row)
        return text.replace(".", decimal) if isinstance(field, Numbers) else as_text(text)

    def lines() -> Iterator[Iterable[str]]:
        yield (as_text(field.title) for field in fields)
        for done, row in enumerate(rows.tolist()):
            progress(done / len(rows), "Copying")
            yield [cell(field, row) for field in fields]

    return _with_tabs(lines())


def formatted(fields: Sequence[Field], rows: Ints, title: str, note: str) -> str:
    """Empty where the table is too large."""

    def written(field: Field) -> TextColumn:
        cells = list(map(field.text, rows.tolist()))
        if not isinstance(field, Numbers):
            return TextColumn(field.title, cells)
        is_within_one = field.is_within_one or field.bar is not None
        return TextColumn(
            field.title, cells, field.values[rows].tolist(), field.hint, is_within_one
        )

    if len(fields) * len(rows) > MOST_FORMATTED_CELLS:
        return ""
    return for_pasting([TextTable(title, list(map(written, fields)), note)])


def _with_tabs(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()
