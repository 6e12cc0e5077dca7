"""Tables as the sheets of one Excel workbook."""

import math
from collections.abc import Mapping
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from wgom_desktop.support.blocks import spans
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

MOST_ROWS = 1_048_575  # under the header
_MOST_COLUMNS = 16_384
_BLOCK_ROWS = 1000


def write_workbook(
    tables: Mapping[str, pd.DataFrame], stream: BinaryIO, progress: Progress
) -> None:
    """A table that is too long for a sheet goes on in further ones."""
    for name, table in tables.items():
        if table.shape[1] > _MOST_COLUMNS:
            raise InputError(
                f"The table “{name}” has {table.shape[1]:,} columns, and Excel takes at most "
                f"{_MOST_COLUMNS:,}. Export it as CSV instead."
            )
    done, n_cells = 0, max(sum(table.size for table in tables.values()), 1)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(
            stream, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        )
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, table in tables.items():
            for part, start in enumerate(range(0, max(len(table), 1), MOST_ROWS), 1):
                rows = table.iloc[start : start + MOST_ROWS]
                stage = portion(progress, done / n_cells, (done := done + rows.size) / n_cells)
                sheet = book.add_worksheet(name if part == 1 else f"{name} {part}")
                _fill(sheet, rows, bold, stage)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from error


def _fill(sheet: Any, table: pd.DataFrame, bold: Any, progress: Progress) -> None:
    sheet.freeze_panes(1, 1)
    for column, (name, cells) in enumerate(table.head(50).items()):
        texts = [str(name), *(cell for cell in cells if isinstance(cell, str))]
        sheet.set_column(column, column, min(max(10, *map(len, texts)) + 2, 60))
        sheet.write_string(0, column, _unmistakable(str(name)), bold)
    for span in spans(len(table), _BLOCK_ROWS):
        progress(span.start / len(table), "Writing the workbook")
        block = table.iloc[span].to_numpy(object, na_value="")
        for row, values in enumerate(block.tolist(), span.start + 1):
            for column, cell in enumerate(values):
                # Never `write`, which would turn "=1+1" into a formula and "www.x" into a link.
                if not isinstance(cell, str) and math.isfinite(cell):
                    sheet.write_number(row, column, cell)
                elif cell != "":
                    sheet.write_string(row, column, _unmistakable(str(cell)))


def _unmistakable(text: str) -> str:
    """XlsxWriter takes text of the form <r>…</r> for its own markup. A word joiner prevents it."""
    return f"\u2060{text}" if text.startswith("<r>") else text
