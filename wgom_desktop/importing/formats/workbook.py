"""Excel (xlsx, xlsm, xlsb, xls) and OpenDocument spreadsheets."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import PurePosixPath
from typing import IO, Any
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from wgom_desktop.dataset import Ints
from wgom_desktop.errors import Cancelled, InputError
from wgom_desktop.importing import limits
from wgom_desktop.importing.header import find_header, sample_size
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions, select
from wgom_desktop.importing.source import Source, is_zipped_workbook
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.importing.tidying import tidy
from wgom_desktop.phrasing import count, listing, number, quote
from wgom_desktop.progress import Progress

_OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FILLED_CELL = re.compile(
    rb"""\br=["']([A-Z]{1,3})(\d{1,10})["'][^>/]*>\s*<(?:\w+:)?[vif]"""  # a value, text or formula
)
_ERROR_CELL = re.compile(rb""" t=["']e["']""")
_UNCOMPUTED_CELL = re.compile(
    rb'<c (?![^>]*t="str")[^>/]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_XLS_CELLS = {0x006, 0x0BD, 0x0D6, 0x0FD, 0x203, 0x204, 0x205, 0x27E}  # kinds of record
_STRAY_GAP = 50  # empty rows or columns that set a cell apart from the table
_MOST_STRAYS = 3


@dataclass
class _Survey:
    """What a sheet's file shows before calamine loads it, and calamine would not tell."""

    n_rows: int = 0
    n_columns: int = 0
    n_errors: int = 0
    n_uncomputed: int = 0


def recognises(source: Source) -> bool:
    return source.content.startswith(_OLD_OFFICE) or is_zipped_workbook(source.content)


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    with _failures_explained():
        surveys = _surveys(source.content, progress)
        progress(0.2, "Opening the workbook")
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = tuple(s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
        if options.sheet is None:
            sheet = _fullest_sheet(book, sheets, surveys, notes)
        else:
            name = sheets[select([options.sheet], sheets, "sheet")[0]]
            _check_extent(name, surveys.get(name, _Survey()))
            sheet = book.get_sheet_by_name(name)
        limits.check_shape(sheet.height, sheet.width, limits.MAX_SHEET_CELLS)
        rows = sheet.to_python()
    _report_lost_cells(surveys.get(sheet.name, _Survey()), notes)
    top, left = sheet.start or (0, 0)
    rows = _without_strays(rows, top, left, notes)
    if options.skip_rows:  # the user counts from row 1, and calamine from the first filled row
        options = replace(options, skip_rows=max(options.skip_rows - top, 0))
    sample = [[_text(cell) for cell in row] for row in rows[: sample_size(options)]]
    header = find_header(sample, options, notes)
    columns = []
    for position, values in enumerate(zip(*rows[header.body_start :], strict=True)):
        progress(0.6 + 0.4 * position / sheet.width, "Reading columns")
        columns.append(_column(values))
    settings = FileOptions(
        sheet=sheet.name, skip_rows=top + header.skip_rows, header_rows=len(header.rows)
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


def _surveys(content: bytes, progress: Progress) -> dict[str, _Survey]:
    """By sheet. calamine fills the rectangle around all cells, however much memory that takes."""
    if content.startswith(_OLD_OFFICE):
        return _xls_surveys(_xls_stream(content))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(sum(e.file_size for e in archive.infolist()), "Unpacked, the workbook")
        if any(entry.flag_bits & 1 for entry in archive.infolist()):
            raise PasswordError
        if damaged := archive.testzip():  # calamine stops reading before it meets the checksum
            raise ValueError(f"{damaged} does not match its checksum")
        if "META-INF/manifest.xml" in archive.namelist():
            return _ods_surveys(archive, progress)
        for part in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.bin", part):
                _check_extent(PurePosixPath(part).stem, _xlsb_survey(archive.read(part), progress))
        surveys = {}
        for name, part in _xlsx_parts(archive).items():
            with archive.open(part) as stream:
                surveys[name] = _xlsx_survey(stream, progress)
        return surveys


def _xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file that holds each sheet. The binary xlsb has no such list."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = next((PurePosixPath(p) for p in parts if PurePosixPath(p).name == "workbook.xml"), None)
    if book is None:
        return {}
    links = archive.read(parts[str(book.parent / "_rels/workbook.xml.rels")])
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(links)}
    found = {}
    for sheet in ElementTree.fromstring(archive.read(parts[str(book)])).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "").lower()
        if part := parts.get(str(book.parent / target).lstrip("/")) or parts.get(target):
            found[sheet.get("name", "")] = part
    return found


def _xlsx_survey(sheet_xml: IO[bytes], progress: Progress) -> _Survey:
    """Searches the text, since parsing it would take several times as long as loading the sheet."""
    survey, tail = _Survey(), b""
    letters: set[bytes] = set()
    while chunk := sheet_xml.read(2**20):
        progress(0, "Opening the workbook")
        text, _, tail = (tail + chunk).rpartition(b"row>")
        tail = tail[-(2**23) :]
        if found := _FILLED_CELL.findall(text):
            letters.update(column for column, _ in found)
            survey.n_rows = max(survey.n_rows, *(int(row) for _, row in found))
        survey.n_errors += len(_ERROR_CELL.findall(text))
        if b"<f" in text:
            survey.n_uncomputed += len(_UNCOMPUTED_CELL.findall(text))
    numbers = (reduce(lambda n, letter: 26 * n + letter - 64, name, 0) for name in letters)
    survey.n_columns = max(numbers, default=0)
    return survey


def _xlsb_survey(records: bytes, progress: Progress) -> _Survey:
    survey, at, row = _Survey(), 0, 0

    def take() -> int:
        """A number in 7 bits to the byte, whose eighth bit says that more follow."""
        nonlocal at
        value = 0
        for shift in (0, 7, 14, 21):
            value, at = value | (records[at] & 0x7F) << shift, at + 1
            if records[at - 1] < 0x80:
                break
        return value

    while at < len(records):
        kind, size = take(), take()
        position = int.from_bytes(records[at : at + 4], "little") + 1
        if kind == 0:  # a row begins
            progress(0, "Opening the workbook")
            row = position
        elif 2 <= kind <= 11:  # a cell that is not blank
            survey.n_rows = max(survey.n_rows, row)
            survey.n_columns = max(survey.n_columns, position)
        at += size
    return survey


def _xls_stream(content: bytes) -> bytes:
    """The workbook within a compound file, which stores it as a chain of sectors."""
    size = 4096 if content[30] == 12 else 512

    def links(sectors: bytes) -> list[int]:
        return np.frombuffer(sectors, "<i4", len(sectors) // 4).tolist()

    def chain(store: bytes, step: int, table: list[int], at: int) -> bytes:
        pieces = {}
        while 0 <= at < len(table) and at not in pieces:
            pieces[at], at = store[at * step : (at + 1) * step], table[at]
        return b"".join(pieces.values())

    body = content[size:]
    folder_at, small_at, more_at = struct.unpack_from("<i8xi4xi", content, 48)
    index, seen = links(content[76:512]), set()
    while more_at >= 0 and more_at not in seen:
        seen.add(more_at)
        *listed, more_at = links(body[more_at * size : (more_at + 1) * size]) or [-1]
        index += listed
    table = links(
        b"".join(body[at * size : (at + 1) * size] for at in dict.fromkeys(index) if at >= 0)
    )
    folder = chain(body, size, table, folder_at)
    entries = list(struct.iter_unpack("<64s52xiI4x", folder[: len(folder) // 128 * 128]))
    places = {name.decode("utf-16-le", "replace").split("\0")[0]: place for name, *place in entries}
    start, length = places.get("Workbook") or places.get("Book") or (-1, 4096)
    if length >= 4096:
        return chain(body, size, table, start)
    # Short streams share the first entry's sectors, in pieces of 64 bytes.
    shared = chain(body, size, table, entries[0][1])
    return chain(shared, 64, links(chain(body, size, table, small_at)), start)


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == 0x00A:  # the end of the sheet, or of the list of sheets
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
    if stream:
        raise ValueError("a sheet has no end")


def _xls_surveys(stream: bytes) -> dict[str, _Survey]:
    surveys = {}
    for kind, sheet in _xls_records(stream, 0):
        if kind == 0x02F:
            raise PasswordError
        if kind == 0x085:
            name = sheet[8:].decode("utf-16-le" if sheet[7] & 1 else "latin-1", "replace")
            surveys[name] = _xls_survey(stream, int.from_bytes(sheet[:4], "little"))
    return surveys


def _xls_survey(stream: bytes, start: int) -> _Survey:
    """A sound sheet has 256 columns at most, and so always fits."""
    survey = _Survey()
    for kind, cell in _xls_records(stream, start):
        if kind in _XLS_CELLS and cell[3]:
            raise ValueError("a cell lies outside its sheet")
        if kind == 0x205:  # a truth value or an error
            survey.n_errors += cell[7] == 1
        elif kind == 0x006:  # a formula
            survey.n_errors += cell[6] == 2 and cell[12:14] == b"\xff\xff"
    return survey


def _ods_surveys(archive: zipfile.ZipFile, progress: Progress) -> dict[str, _Survey]:
    """A few bytes can repeat a cell a billion times, and calamine loads all sheets at once."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise PasswordError
    surveys: list[tuple[str, _Survey]] = []
    survey = _Survey()
    row = column = row_repeats = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal survey, row, column, row_repeats
        if tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = _repeats(attributes, "table:number-columns-repeated")
            column += repeats
            if any(key.startswith(("office:", "table:formula")) for key in attributes):
                survey.n_rows, survey.n_columns = row, max(survey.n_columns, column)
            if attributes.get("calcext:value-type") == "error":
                survey.n_errors += repeats * row_repeats
        elif tag == "table:table-row":
            row_repeats = _repeats(attributes, "table:number-rows-repeated")
            row, column = row + row_repeats, 0
        elif tag == "table:table":
            survey, row = _Survey(), 0
            surveys.append((attributes.get("table:name", ""), survey))

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    with archive.open("content.xml") as stream:
        while chunk := stream.read(2**20):
            progress(0, "Opening the workbook")
            parser.Parse(chunk)
    parser.Parse(b"", True)
    for name, found in surveys:
        _check_extent(name, found)
    if sum(found.n_rows * found.n_columns for _, found in surveys) > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"The sheets together span more than {limits.MAX_SHEET_CELLS:,} cells, the most that "
            "can be read from such a file. Save the sheet with the data as CSV."
        )
    return dict(surveys)


def _repeats(attributes: dict[str, str], key: str) -> int:
    return max(int(attributes.get(key, 1)), 1)


def _check_extent(name: str, survey: _Survey) -> None:
    if survey.n_rows * survey.n_columns > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"The sheet {quote(name)} reaches to {_address(survey.n_rows, survey.n_columns)}, and "
            f"at most {limits.MAX_SHEET_CELLS:,} cells can be read from a workbook. Delete stray "
            "cells beyond the table, or save the table as CSV."
        )


def _address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"


def _fullest_sheet(
    book: CalamineWorkbook, sheets: tuple[str, ...], surveys: dict[str, _Survey], notes: Notes
) -> CalamineSheet:
    hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    for names in ([name for name in sheets if name not in hidden], sheets):
        for name in names:
            _check_extent(name, surveys.get(name, _Survey()))
        if filled := [sheet for sheet in map(book.get_sheet_by_name, names) if sheet.height]:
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
    """Not the area, by which a note with one far-off cell would outweigh the data."""
    limits.check_shape(sheet.height, sheet.width, limits.MAX_SHEET_CELLS)
    return sum(len(row) - row.count("") for row in sheet.to_python())


def _report_lost_cells(survey: _Survey, notes: Notes) -> None:
    if survey.n_errors:
        notes.warn(
            f"{count(survey.n_errors, 'cell')} with an error such as #DIV/0! read as missing."
        )
    if survey.n_uncomputed:
        notes.warn(
            f"{count(survey.n_uncomputed, 'formula')} without a saved result read as missing. "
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
    strays = [_address(top + used[r] + 1, left + int(c) + 1) for r, c in np.argwhere(filled)]
    if not strays:
        return rows
    notes.warn(f"Left out as stray, far from the table: the content of {listing(strays)}.")
    return [row[:width] for row in rows[:height]]


def _table_end(n_cells: Ints) -> int:
    """How many rows or columns lie before a long gap with next to nothing behind it."""
    used = np.flatnonzero(n_cells)
    for last in used[:-1][np.diff(used) > _STRAY_GAP]:
        if n_cells[last + 1 :].sum() <= _MOST_STRAYS:
            return int(last) + 1
    return len(n_cells)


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
