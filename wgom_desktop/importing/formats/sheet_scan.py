"""A scan of each sheet before calamine loads it, since too large a sheet aborts the process."""

import io
import re
import zipfile
from dataclasses import dataclass
from functools import reduce
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import PasswordError

from wgom_desktop.importing import limits
from wgom_desktop.importing.formats.xls_records import count_errors
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress

# Starts the compound files of Office 97-2003.
OLE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FILLED_CELL = re.compile(
    rb"""\br=["']([A-Z]{1,3})(\d{1,10})["'][^>/]*>\s*<(?:\w+:)?[vif]"""  # a value, text or formula
)
_ERROR_CELL = re.compile(rb""" t=["']e["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row [^>]*hidden=["'](?:1|true)["'][^>/]*>""")
_UNCOMPUTED_CELL = re.compile(
    rb'<c (?![^>]*t="str")[^>/]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


@dataclass
class SheetScan:
    """A sheet's extent, and counts of the cells and rows that calamine does not report."""

    n_rows: int = 0
    n_columns: int = 0
    n_filled: int = 0
    n_errors: int = 0
    n_uncomputed: int = 0
    n_hidden_rows: int = 0


def scan_sheets(content: bytes, progress: Progress) -> dict[str, SheetScan]:
    """Scan the sheets of a workbook, and return what was found by sheet name.

    calamine fills the rectangle around all cells, however much memory that takes.
    """
    if content.startswith(OLE_SIGNATURE):
        return {name: SheetScan(n_errors=n) for name, n in count_errors(content).items()}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_bytes(sum(e.file_size for e in archive.infolist()), "Unpacked, the workbook")
        if any(entry.flag_bits & 1 for entry in archive.infolist()):
            raise PasswordError
        if damaged := archive.testzip():  # calamine stops reading before it meets the checksum
            raise ValueError(f"{damaged} does not match its checksum")
        if "META-INF/manifest.xml" in archive.namelist():
            return _scan_ods(archive, progress)
        for part in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.bin", part):
                check_extent(PurePosixPath(part).stem, _scan_xlsb(archive.read(part), progress))
        scans = {}
        for name, part in _xlsx_parts(archive).items():
            with archive.open(part) as stream:
                scans[name] = _scan_xlsx(stream, progress)
        return scans


def _xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Map each sheet's name to its file in the archive. The binary xlsb has no such list."""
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


def _scan_xlsx(sheet_xml: IO[bytes], progress: Progress) -> SheetScan:
    """Scan a sheet's XML by searching it, as parsing would take longer than loading it."""
    scan, tail = SheetScan(), b""
    letters: set[bytes] = set()
    while chunk := sheet_xml.read(2**20):
        progress(0, "Opening the workbook")
        text, _, tail = (tail + chunk).rpartition(b"row>")
        tail = tail[-(2**23) :]
        if found := _FILLED_CELL.findall(text):
            scan.n_filled += len(found)
            letters.update(column for column, _ in found)
            scan.n_rows = max(scan.n_rows, *(int(row) for _, row in found))
        scan.n_errors += len(_ERROR_CELL.findall(text))
        if b"hidden=" in text:
            scan.n_hidden_rows += len(_HIDDEN_ROW.findall(text))
        if b"<f" in text:
            scan.n_uncomputed += len(_UNCOMPUTED_CELL.findall(text))
    numbers = (reduce(lambda n, letter: 26 * n + letter - 64, name, 0) for name in letters)
    scan.n_columns = max(numbers, default=0)
    return scan


def _scan_xlsb(records: bytes, progress: Progress) -> SheetScan:
    """Find the extent of a binary sheet from its row and cell records."""
    scan, at, row = SheetScan(), 0, 0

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
            scan.n_rows = max(scan.n_rows, row)
            scan.n_columns = max(scan.n_columns, position)
        at += size
    return scan


class _OdsScanner:
    """The XML handlers that scan the sheets of an OpenDocument file."""

    def __init__(self) -> None:
        self.scans: list[tuple[str, SheetScan]] = []
        self._scan = SheetScan()
        self._row = self._column = self._row_repeats = self._formulas = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            self._row_repeats = _repeats(attributes, "table:number-rows-repeated")
            self._row, self._column = self._row + self._row_repeats, 0
            if attributes.get("table:visibility") in ("collapse", "filter"):
                self._scan.n_hidden_rows += self._row_repeats
        elif tag == "table:table":
            self._scan, self._row = SheetScan(), 0
            self.scans.append((attributes.get("table:name", ""), self._scan))

    def text(self, shown: str) -> None:
        """Count a formula as an error if its text shows one, since not every program marks it."""
        if shown.startswith(("#", "Err:")):
            self._scan.n_errors += self._formulas
        self._formulas = 0

    def _cell(self, attributes: dict[str, str]) -> None:
        scan, repeats = self._scan, _repeats(attributes, "table:number-columns-repeated")
        self._column, self._formulas = self._column + repeats, 0
        if any(key.startswith(("office:", "table:formula")) for key in attributes):
            scan.n_rows, scan.n_columns = self._row, max(scan.n_columns, self._column)
        if attributes.get("calcext:value-type") == "error":
            scan.n_errors += repeats * self._row_repeats
        elif "table:formula" in attributes and not attributes.get("office:string-value"):
            self._formulas = repeats * self._row_repeats


def _scan_ods(archive: zipfile.ZipFile, progress: Progress) -> dict[str, SheetScan]:
    """Scan an OpenDocument file, and refuse it if its sheets are too large.

    A few bytes can repeat a cell a billion times, and calamine loads all sheets at once.
    """
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise PasswordError
    walk, parser = _OdsScanner(), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = walk.enter, walk.text
    scans = walk.scans
    with archive.open("content.xml") as stream:
        while chunk := stream.read(2**20):
            progress(0, "Opening the workbook")
            parser.Parse(chunk)
    parser.Parse(b"", True)
    for name, found in scans:
        check_extent(name, found)
    if sum(found.n_rows * found.n_columns for _, found in scans) > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"The sheets together span more than {limits.MAX_SHEET_CELLS:,} cells, the most that "
            "can be read from such a file. Save the sheet with the data as CSV."
        )
    return dict(scans)


def _repeats(attributes: dict[str, str], key: str) -> int:
    return max(int(attributes.get(key, 1)), 1)


def is_too_large(scan: SheetScan) -> bool:
    """Tell whether the rectangle around a sheet's cells exceeds the limit for workbooks."""
    return scan.n_rows * scan.n_columns > limits.MAX_SHEET_CELLS


def check_extent(name: str, scan: SheetScan) -> None:
    """Raise an InputError if the sheet is too large to load."""
    if is_too_large(scan):
        raise InputError(
            f"The sheet {quote(name)} reaches to {cell_address(scan.n_rows, scan.n_columns)}, and "
            f"at most {limits.MAX_SHEET_CELLS:,} cells can be read from a workbook. Delete stray "
            "cells beyond the table, or save the table as CSV."
        )


def cell_address(row: int, column: int) -> str:
    """Write a row and a column, both counted from 1, as an address such as "AB12"."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"
