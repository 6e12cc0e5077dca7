"""Tables on the clipboard: formatted for a manuscript, and as plain text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from PySide6.QtCore import QMimeData
from PySide6.QtWidgets import QApplication

from wgom_desktop.summary.columns import NumberColumn, TableColumn
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.passage_html import clipboard_html
from wgom_desktop.summary.passages import Passage
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.phrasing import escape_formula
from wgom_desktop.support.progress import Progress

MAX_FORMATTED_CELLS = 20_000  # no manuscript holds more, and a word processor would hang


@dataclass(frozen=True)
class ClipboardContent:
    """What a copy puts on the clipboard: plain text, and HTML if there is any."""

    text: str
    html: str = ""

    @classmethod
    def of_passages(cls, passages: Sequence[Passage]) -> Self:
        rows: list[Iterable[str]] = []
        for table in (each for each in passages if isinstance(each, DisplayTable)):
            rows += [[table.title], table.headings, *table.text_rows(), []]
        return cls(_with_tabs(map(escape_formula, row) for row in rows), clipboard_html(passages))

    def put(self) -> None:
        content = QMimeData()
        content.setText(self.text)
        if self.html:
            content.setHtml(self.html)
        QApplication.clipboard().setMimeData(content)


def rows_as_text(table: DisplayTable, rows: Ints, decimal: str, progress: Progress) -> str:
    """Write some rows as tab-separated text for a spreadsheet: exact numbers, and no formulas."""

    def cell(column: TableColumn, row: int) -> str:
        if isinstance(column, NumberColumn):
            return column.exact_text(row).replace(".", decimal)
        return str(escape_formula(column.text(row)))

    def lines() -> Iterator[Iterable[str]]:
        yield map(escape_formula, table.headings)
        for done, row in enumerate(rows.tolist()):
            progress(done / len(rows), "Copying")
            yield [cell(column, row) for column in table.columns]

    return _with_tabs(lines())


def rows_as_html(table: DisplayTable, rows: Ints) -> str:
    """Write some rows as an HTML table in APA style, or return "" if they are too many."""
    if len(table.columns) * len(rows) > MAX_FORMATTED_CELLS:
        return ""
    return clipboard_html([table.take(rows)])


def _with_tabs(rows: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()
