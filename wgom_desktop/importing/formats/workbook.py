"""Excel (xlsx, xlsm, xlsb, xls) and OpenDocument spreadsheets."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from wgom_desktop.importing import limits
from wgom_desktop.importing.formats.sheet_scan import (
    OLE_SIGNATURE,
    SheetScan,
    cell_address,
    check_extent,
    is_too_large,
    scan_sheets,
)
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.source import Source, is_zipped_workbook
from wgom_desktop.importing.stored import WORKBOOK, ExactCells, StoredColumn
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.importing.text.header import find_header, sample_size
from wgom_desktop.importing.text.table_body import clean_table
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import Cancelled, InputError
from wgom_desktop.support.phrasing import count, listing, number, quote
from wgom_desktop.support.progress import Progress

_STRAY_GAP = 50  # rule of thumb: so many empty rows or columns set a cell apart
_MOST_STRAYS = 3  # rule of thumb: more cells beyond a gap may be data


def recognises(source: Source) -> bool:
    """Tell whether the file is an Excel or OpenDocument workbook."""
    return source.content.startswith(OLE_SIGNATURE) or is_zipped_workbook(source.content)


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read the chosen sheet as a table, by default the one with the most filled cells."""
    with _explain_failures():
        scans = scan_sheets(source.content, progress)
        progress(0.2, "Opening the workbook")
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = tuple(s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
        if options.sheet is None:
            sheet = _fullest_sheet(book, sheets, scans, notes)
        else:
            name = sheets[find_positions([options.sheet], sheets, "sheet")[0]]
            check_extent(name, scans.get(name, SheetScan()))
            sheet = book.get_sheet_by_name(name)
        limits.check_shape(sheet.height, sheet.width, limits.MAX_SHEET_CELLS)
        rows = sheet.to_python()
    _report_lost_cells(scans.get(sheet.name, SheetScan()), notes)
    top, left = sheet.start or (0, 0)
    rows = _without_strays(rows, top, left, notes)
    if options.skip_rows:  # the user counts from row 1, and calamine from the first filled row
        options = replace(options, skip_rows=max(options.skip_rows - top, 0))
    sample = [[_cell_text(cell) for cell in row] for row in rows[: sample_size(options)]]
    header = find_header(sample, options, notes)
    columns = []
    for position, values in enumerate(zip(*rows[header.body_start :], strict=True)):
        progress(0.6 + 0.4 * position / sheet.width, "Reading columns")
        columns.append(_to_column(values))
    settings = FileOptions(
        sheet=sheet.name, skip_rows=top + header.skip_rows, header_rows=len(header.rows)
    )
    return Table(clean_table(columns, header, notes), WORKBOOK, settings, sheets)


@contextmanager
def _explain_failures() -> Iterator[None]:
    try:
        yield
    except PasswordError as error:
        raise InputError("The workbook has a password. Save a copy without one.") from error
    except (InputError, MemoryError, Cancelled, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust code is no Exception
        raise InputError(
            f"The file is no spreadsheet, or it is damaged or cut short ({error}). Open it in "
            "your spreadsheet program and save it again as xlsx or CSV."
        ) from error


def _fullest_sheet(
    book: CalamineWorkbook, sheets: tuple[str, ...], scans: dict[str, SheetScan], notes: Notes
) -> CalamineSheet:
    hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    vast = [name for name in sheets if is_too_large(scans.get(name, SheetScan()))]
    for names in ([name for name in sheets if name not in hidden], sheets):
        fitting = (book.get_sheet_by_name(name) for name in names if name not in vast)
        filled = [sheet for sheet in fitting if sheet.height]
        for name in (name for name in names if name in vast):
            # If it holds the most, it is the data, and a note beside it must not stand in for it.
            if scans[name].n_filled > max(map(_n_filled, filled), default=0):
                check_extent(name, scans[name])
            notes.warn(
                f"The sheet {quote(name)} was passed over: it reaches to "
                f"{cell_address(scans[name].n_rows, scans[name].n_columns)}, which is too far to "
                "read. If it holds your data, delete the stray cells beyond its table."
            )
        if filled:
            break
    else:
        raise InputError("The workbook is empty. Check that it was saved with its data.")
    if len(filled) == 1:
        return filled[0]
    fullest = max(filled, key=_n_filled)
    notes.warn(
        f"The workbook has {count(len(filled), 'sheet')} with data. The largest, "
        f"{quote(fullest.name)}, was read; choose another sheet if that is the wrong one."
    )
    return fullest


def _n_filled(sheet: CalamineSheet) -> int:
    """Count a sheet's filled cells. By area, one far-off note would outweigh the data."""
    limits.check_shape(sheet.height, sheet.width, limits.MAX_SHEET_CELLS)
    return sum(len(row) - row.count("") for row in sheet.to_python())


def _report_lost_cells(scan: SheetScan, notes: Notes) -> None:
    if scan.n_errors:
        notes.warn(f"{count(scan.n_errors, 'cell')} with an error such as #DIV/0! read as missing.")
    if scan.n_hidden_rows:
        notes.warn(
            f"{count(scan.n_hidden_rows, 'row is', 'rows are')} hidden or filtered in the sheet, "
            "and read like the others. To leave them out, delete them or select cases."
        )
    if scan.n_uncomputed:
        notes.warn(
            f"{count(scan.n_uncomputed, 'formula')} without a saved result read as missing. "
            "Open the workbook in your spreadsheet program and save it again."
        )


def _without_strays(rows: list[list[Any]], top: int, left: int, notes: Notes) -> list[list[Any]]:
    """Drop a few cells far below or beside the table, which would pass for subjects or items."""
    used = [at for at, row in enumerate(rows) if row.count("") < len(row)]
    filled = np.array([[cell != "" for cell in rows[at]] for at in used], dtype=bool)
    if filled.sum() <= 2 * _MOST_STRAYS:
        return rows
    by_row = np.zeros(len(rows), dtype=int)
    by_row[used] = filled.sum(axis=1)
    height, width = _table_end(by_row), _table_end(filled.sum(axis=0))
    filled[: np.searchsorted(used, height), :width] = False
    strays = [cell_address(top + used[r] + 1, left + int(c) + 1) for r, c in np.argwhere(filled)]
    if not strays:
        return rows
    notes.warn(f"Left out as stray, far from the table: the content of {listing(strays)}.")
    return [row[:width] for row in rows[:height]]


def _table_end(n_cells: Ints) -> int:
    """Count the rows or columns before a long gap that has next to nothing behind it."""
    used = np.flatnonzero(n_cells)
    for last in used[:-1][np.diff(used) > _STRAY_GAP]:
        if n_cells[last + 1 :].sum() <= _MOST_STRAYS:
            return int(last) + 1
    return len(n_cells)


def _to_column(values: tuple[Any, ...]) -> Column:
    types = set(map(type, values))
    if types <= {float, int, str} and all(type(v) is not str or not v for v in values):
        numbers = np.array([np.nan if value == "" else value for value in values], float)
        return Column.of(numbers, stored=StoredColumn(WORKBOOK, "number"))
    keys = np.array(values, dtype=object)
    if bool in types:  # which Python takes for equal to 1 and 0
        keys = np.fromiter(((type(value) is bool, value) for value in values), object)
    codes, found = pd.factorize(keys, use_na_sentinel=False)
    cells = [cell for _, cell in found] if bool in types else found.tolist()
    cells = [float(cell) if type(cell) is int else cell for cell in cells]
    column = Column.of(np.array(list(map(_cell_text, cells)), dtype=object))
    exact = None if column.levels.tolist() == cells else ExactCells.of(codes, cells)
    stored = StoredColumn(WORKBOOK, "text" if types == {str} else "mixed", exact=exact)
    return replace(column.expand(codes), stored=stored)


def _cell_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, float):
        return str(value)
    text = number(value)
    # Beside cells typed with decimal commas, a stored 1.234 must not pass for a thousand.
    return f"{text}0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
