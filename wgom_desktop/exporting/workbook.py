"""Tables as the sheets of one Excel workbook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.importing.stored import as_datetime, as_timedelta, hours_text
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

# Excel's limits.
MAX_ROWS = 1_048_575  # under the header
_MAX_COLUMNS = 16_384
_MAX_CHARACTERS = 32_767

_LEAP_DAY_1900 = 60  # Excel's serial number for 29 February 1900, a day that never was
_BLOCK_ROWS = 1000
_TIME_FORMATS: dict[type, str] = {
    date: "yyyy-mm-dd",
    datetime: "yyyy-mm-dd hh:mm:ss",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}


def write_workbook(
    tables: Mapping[str, pd.DataFrame], stream: BinaryIO, progress: Progress
) -> ExportChanges:
    """Write each table to a sheet, and return what had to change to fit Excel.

    A table that is too long for a sheet goes on in further ones.
    """
    for name, table in tables.items():
        if table.shape[1] > _MAX_COLUMNS:
            raise InputError(
                f"The table “{name}” has {table.shape[1]:,} columns, and Excel takes at most "
                f"{_MAX_COLUMNS:,}. Export it as CSV instead."
            )
    changes = ExportChanges()
    done, n_cells = 0, max(sum(table.size for table in tables.values()), 1)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(
            stream, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        )
        styles = {kind: book.add_format({"num_format": f}) for kind, f in _TIME_FORMATS.items()}
        styles[str] = book.add_format({"bold": True, "bottom": 1})
        for name, table in tables.items():
            for part, start in enumerate(range(0, max(len(table), 1), MAX_ROWS), 1):
                rows = table.iloc[start : start + MAX_ROWS]
                stage = portion(progress, done / n_cells, (done + rows.size) / n_cells)
                done += rows.size
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _Sheet(sheet, list(map(str, table.columns)), styles, changes).fill(rows, stage)
                if part == 2:
                    changes.add("A table that is too long for a sheet goes on in the next.", name)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error
    return changes


@dataclass(frozen=True)
class _Sheet:
    """A worksheet that is being filled.

    `styles` holds a format for each type of date, and under `str` that of the header.
    """

    sheet: Any
    names: list[str]
    styles: Mapping[type, Any]
    changes: ExportChanges

    def fill(self, table: pd.DataFrame, progress: Progress) -> None:
        sheet = self.sheet
        sheet.freeze_panes(1, 1)
        for column, (name, cells) in enumerate(table.head(50).items()):
            texts = [str(name), *(cell for cell in cells if isinstance(cell, str))]
            least = 19 if cells.dtype == object and datetime in map(type, table[name]) else 10
            sheet.set_column(column, column, min(max(least, *map(len, texts)) + 2, 60))
            sheet.write_string(0, column, self._text(str(name), column), self.styles[str])
        for span in block_slices(len(table), _BLOCK_ROWS):
            progress(span.start / len(table), "Writing the workbook")
            block = table.iloc[span].to_numpy(object, na_value="")
            for row, values in enumerate(block.tolist(), span.start + 1):
                for column, cell in enumerate(values):
                    self._write(row, column, cell)

    def _write(self, row: int, column: int, cell: Any) -> None:
        # Never `write`, which would turn "=1+1" into a formula and "www.x" into a link.
        if isinstance(cell, str):
            if cell:
                self.sheet.write_string(row, column, self._text(cell, column))
        elif isinstance(cell, bool):
            self.sheet.write_boolean(row, column, cell)
        elif type(cell) in _TIME_FORMATS:
            if (days := _serial_date(cell)) is not None:
                self.sheet.write_number(row, column, days, self.styles[type(cell)])
                return
            self._record_change(
                "Excel has no dates before 1900 or negative times, so they are text.", column
            )
            text = hours_text(cell) if isinstance(cell, timedelta) else str(cell)
            self.sheet.write_string(row, column, text)
        elif math.isfinite(cell):
            self.sheet.write_number(row, column, cell)
        else:
            self._record_change("Excel has no infinite numbers, so they are text.", column)
            self.sheet.write_string(row, column, str(cell))

    def _text(self, text: str, column: int) -> str:
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup
            self._record_change(
                "Text that starts with <r> got an invisible word joiner in front.", column
            )
            text = f"\u2060{text}"
        if 2 * len(text) > _MAX_CHARACTERS:  # Excel counts an emoji as two
            units = text.encode("utf-16-le", "replace")
            if len(units) > 2 * _MAX_CHARACTERS:
                self._record_change(
                    f"Text longer than {_MAX_CHARACTERS:,} characters, Excel's limit, was cut. CSV "
                    "would keep it whole.",
                    column,
                )
                return units[: 2 * _MAX_CHARACTERS].decode("utf-16-le", "ignore")
        return text

    def _record_change(self, change: str, column: int) -> None:
        self.changes.add(change, self.names[column])


def _serial_date(cell: date | time | timedelta) -> float | None:
    """Return Excel's serial number for a date or time, or None if it has none."""
    day = timedelta(days=1)
    if not isinstance(cell, date):
        return days if (days := as_timedelta(cell) / day) >= 0 else None
    days = (as_datetime(cell) - datetime(1899, 12, 31)) / day
    if days < 1:
        return None
    return days + 1 if days >= _LEAP_DAY_1900 else days
