"""A look at each sheet before calamine loads it, as one that is too large aborts the process."""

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

OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FILLED_CELL = re.compile(
    rb"""\br=["']([A-Z]{1,3})(\d{1,10})["'][^>/]*>\s*<(?:\w+:)?[vif]"""  # a value, text or formula
)
_ERROR_CELL = re.compile(rb""" t=["']e["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row [^>]*hidden=["'](?:1|true)["'][^>/]*>""")
_UNCOMPUTED_CELL = re.compile(
    rb'<c (?![^>]*t="str")[^>/]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


@dataclass
class Survey:
    """What a sheet's file shows before calamine loads it, and calamine would not tell."""

    n_rows: int = 0
    n_columns: int = 0
    n_filled: int = 0
    n_errors: int = 0
    n_uncomputed: int = 0
    n_hidden_rows: int = 0


def survey_sheets(content: bytes, progress: Progress) -> dict[str, Survey]:
    """By sheet. calamine fills the rectangle around all cells, however much memory that takes."""
    if content.startswith(OLD_OFFICE):
        return {name: Survey(n_errors=n) for name, n in count_errors(content).items()}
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
                check_extent(PurePosixPath(part).stem, _xlsb_survey(archive.read(part), progress))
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


def _xlsx_survey(sheet_xml: IO[bytes], progress: Progress) -> Survey:
    """Searches the text, since parsing it would take several times as long as loading the sheet."""
    survey, tail = Survey(), b""
    letters: set[bytes] = set()
    while chunk := sheet_xml.read(2**20):
        progress(0, "Opening the workbook")
        text, _, tail = (tail + chunk).rpartition(b"row>")
        tail = tail[-(2**23) :]
        if found := _FILLED_CELL.findall(text):
            survey.n_filled += len(found)
            letters.update(column for column, _ in found)
            survey.n_rows = max(survey.n_rows, *(int(row) for _, row in found))
        survey.n_errors += len(_ERROR_CELL.findall(text))
        if b"hidden=" in text:
            survey.n_hidden_rows += len(_HIDDEN_ROW.findall(text))
        if b"<f" in text:
            survey.n_uncomputed += len(_UNCOMPUTED_CELL.findall(text))
    numbers = (reduce(lambda n, letter: 26 * n + letter - 64, name, 0) for name in letters)
    survey.n_columns = max(numbers, default=0)
    return survey


def _xlsb_survey(records: bytes, progress: Progress) -> Survey:
    survey, at, row = Survey(), 0, 0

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


class _OdsWalk:
    def __init__(self) -> None:
        self.surveys: list[tuple[str, Survey]] = []
        self._survey = Survey()
        self._row = self._column = self._row_repeats = self._formulas = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            self._row_repeats = _repeats(attributes, "table:number-rows-repeated")
            self._row, self._column = self._row + self._row_repeats, 0
            if attributes.get("table:visibility") in ("collapse", "filter"):
                self._survey.n_hidden_rows += self._row_repeats
        elif tag == "table:table":
            self._survey, self._row = Survey(), 0
            self.surveys.append((attributes.get("table:name", ""), self._survey))

    def text(self, shown: str) -> None:
        """Not every program marks an error; then only the cell's text shows it."""
        self._survey.n_errors += self._formulas * shown.startswith(("#", "Err:"))
        self._formulas = 0

    def _cell(self, attributes: dict[str, str]) -> None:
        survey, repeats = self._survey, _repeats(attributes, "table:number-columns-repeated")
        self._column, self._formulas = self._column + repeats, 0
        if any(key.startswith(("office:", "table:formula")) for key in attributes):
            survey.n_rows, survey.n_columns = self._row, max(survey.n_columns, self._column)
        if attributes.get("calcext:value-type") == "error":
            survey.n_errors += repeats * self._row_repeats
        elif "table:formula" in attributes and not attributes.get("office:string-value"):
            self._formulas = repeats * self._row_repeats


def _ods_surveys(archive: zipfile.ZipFile, progress: Progress) -> dict[str, Survey]:
    """A few bytes can repeat a cell a billion times, and calamine loads all sheets at once."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise PasswordError
    walk, parser = _OdsWalk(), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = walk.enter, walk.text
    surveys = walk.surveys
    with archive.open("content.xml") as stream:
        while chunk := stream.read(2**20):
            progress(0, "Opening the workbook")
            parser.Parse(chunk)
    parser.Parse(b"", True)
    for name, found in surveys:
        check_extent(name, found)
    if sum(found.n_rows * found.n_columns for _, found in surveys) > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"The sheets together span more than {limits.MAX_SHEET_CELLS:,} cells, the most that "
            "can be read from such a file. Save the sheet with the data as CSV."
        )
    return dict(surveys)


def _repeats(attributes: dict[str, str], key: str) -> int:
    return max(int(attributes.get(key, 1)), 1)


def is_too_large(survey: Survey) -> bool:
    return survey.n_rows * survey.n_columns > limits.MAX_SHEET_CELLS


def check_extent(name: str, survey: Survey) -> None:
    if is_too_large(survey):
        raise InputError(
            f"The sheet {quote(name)} reaches to {address(survey.n_rows, survey.n_columns)}, and "
            f"at most {limits.MAX_SHEET_CELLS:,} cells can be read from a workbook. Delete stray "
            "cells beyond the table, or save the table as CSV."
        )


def address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"
