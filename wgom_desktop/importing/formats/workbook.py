"""Excel (xlsx, xlsm, xlsb, xls) and OpenDocument spreadsheets."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import IO, Any

import numpy as np
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from wgom_desktop.errors import Cancelled, InputError
from wgom_desktop.importing import limits
from wgom_desktop.importing.header import find_header, sample_size
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions, select
from wgom_desktop.importing.source import Source, damage_reported, is_zipped_workbook
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.importing.tidying import tidy
from wgom_desktop.phrasing import count, number, quote
from wgom_desktop.progress import Progress

_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FILLED_CELL = re.compile(rb'\br="([A-Z]{1,3})(\d{1,10})"[^>/]*>')


def recognises(source: Source) -> bool:
    return source.content.startswith(_OLD_OFFICE) or is_zipped_workbook(source.content)


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    if not source.content.startswith(_OLD_OFFICE):
        with damage_reported(source.name):
            _check_size(source.content, progress)
    progress(0.2, "Opening the workbook")
    with _failures_explained():
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = tuple(s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
        if options.sheet is None:
            sheet = _fullest_sheet(book, sheets, notes)
        else:
            sheet = book.get_sheet_by_name(sheets[select([options.sheet], sheets, "sheet")[0]])
        limits.check_shape(sheet.height, sheet.width, limits.MAX_SHEET_CELLS)
        rows = sheet.to_python()
    sample = [[_text(cell) for cell in row] for row in rows[: sample_size(options)]]
    header = find_header(sample, options, notes)
    columns = []
    for position, values in enumerate(zip(*rows[header.body_start :], strict=True)):
        progress(0.6 + 0.4 * position / sheet.width, "Reading columns")
        columns.append(_column(values))
    settings = FileOptions(
        sheet=sheet.name, skip_rows=header.skip_rows, header_rows=len(header.rows)
    )
    return Table(tidy(columns, header, notes), "Workbook", settings, sheets)


@contextmanager
def _failures_explained() -> Iterator[None]:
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


def _check_size(content: bytes, progress: Progress) -> None:
    """calamine fills the rectangle around all cells, and aborts the process if that cannot fit."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(sum(e.file_size for e in archive.infolist()), "Unpacked, the workbook")
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as stream:
                    limits.check_shape(*_extent(stream, progress), limits.MAX_SHEET_CELLS)


def _extent(sheet_xml: IO[bytes], progress: Progress) -> tuple[int, int]:
    n_rows, letters, tail = 0, {b"A"}, b""
    while chunk := sheet_xml.read(2**20):
        progress(0, "Opening the workbook")
        if found := _FILLED_CELL.findall(tail + chunk):
            letters.update(column for column, _ in found)
            n_rows = max(n_rows, *(int(row) for _, row in found))
        tail = chunk[-200:]
    return n_rows, max(reduce(lambda n, letter: 26 * n + letter - 64, name, 0) for name in letters)


def _fullest_sheet(book: CalamineWorkbook, sheets: tuple[str, ...], notes: Notes) -> CalamineSheet:
    hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    candidates = [book.get_sheet_by_name(name) for name in sheets if name not in hidden]
    filled = [sheet for sheet in candidates if sheet.height]
    if not filled:
        raise InputError("The workbook is empty. Check that it was saved with its data.")
    fullest = max(filled, key=lambda sheet: sheet.height * sheet.width)
    if len(filled) > 1:
        notes.warn(
            f"The workbook has {count(len(filled), 'sheet')} with data. The largest, "
            f"{quote(fullest.name)}, was read; choose another sheet if that is the wrong one."
        )
    return fullest


def _column(values: tuple[Any, ...]) -> Column:
    if all(type(value) in (float, int) or value == "" for value in values):
        return Column.of(np.array([np.nan if value == "" else value for value in values], float))
    return Column.of(np.array([_text(value) for value in values], dtype=object))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, float):
        return str(value)
    text = number(value)
    # Beside cells typed with decimal commas, a stored 1.234 must not pass for a thousand.
    return f"{text}0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
