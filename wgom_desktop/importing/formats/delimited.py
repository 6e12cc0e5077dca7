"""Text with commas, semicolons, tabs, bars or spaces between cells."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from wgom_desktop.importing import limits
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import SPACES, FileOptions
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Table
from wgom_desktop.importing.text import parser
from wgom_desktop.importing.text.encoding import to_utf8
from wgom_desktop.importing.text.header import Header, Row, find_header, sample_size
from wgom_desktop.importing.text.table_body import clean_table
from wgom_desktop.support.progress import Progress

_EXCEL_SEPARATOR_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t]*\n', re.I)
_DOUBLE_COLONS = re.compile(rb"([\w.-]+(::[\w.-]*)+\n){2}")  # as in MovieLens's lists
# Bounds the memory that finding the header of a very wide table takes.
_SAMPLE_CELLS = 2**21
# Rule of thumb: if fewer rows have one length, trailing blanks were cut.
_REGULAR_SHARE = 0.8


def recognises(source: Source) -> bool:
    """Accept any file, since delimited text is the format that is tried last."""
    return True


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read delimited text as a table, guessing the encoding, separator and header."""
    text, encoding = to_utf8(source.content, options.encoding, notes)
    if _DOUBLE_COLONS.match(text) and b"\t" not in text and options.separator in (None, "\t"):
        notes.add_notice("Double colons are read as separators, like tabs.")
        text = text.replace(b"::", b"\t")
    declared = _EXCEL_SEPARATOR_LINE.match(text)
    top = declared.end() if declared else 0
    separator = options.separator or (
        declared[1].decode() if declared else parser.guess_separator(text)
    )
    rows, starts = _first_rows(text, separator, top, sample_size(options))
    header = find_header(rows, options, notes)
    body = [row for row in rows[header.body_start :] if any(row)]
    width = _count_columns(header, body, separator)
    if header.rows and header.width == width - 1 and all(row[-1].strip() for row in body[:1]):
        notes.add_notice(
            "The header is one name short, so the first column is taken to be unnamed."
        )
        header = replace(header, rows=[["", *row] for row in header.rows])
    continuous = parser.continuous_columns(body) if len(text) > parser.LARGE_BYTES else []
    columns = parser.split_columns(
        text, starts[header.body_start], separator, width, notes, progress, continuous
    )
    settings = FileOptions(None, None, encoding, separator, header.skip_rows, len(header.rows))
    return Table(clean_table(columns, header, notes), "Delimited text", settings)


def _first_rows(text: bytes, separator: str, top: int, most: int) -> tuple[list[Row], list[int]]:
    """Return up to `most` rows from byte `top` on, and the byte at which each starts."""
    rows: list[Row] = []
    starts = [top]
    n_cells = 0
    for row, end in islice(parser.records(text, separator, top), most):
        limits.check_shape(1, len(row))
        rows.append(row)
        starts.append(end)
        n_cells += len(row)
        if n_cells > _SAMPLE_CELLS:
            break
    return rows, starts


def _count_columns(header: Header, body: list[Row], separator: str) -> int:
    """Decide the number of columns, so that a few overlong rows do not widen the table."""
    lengths = Counter(map(len, body))
    if header.rows:
        all_one_longer = set(lengths) == {header.width + 1}
        return header.width + 1 if all_one_longer else header.width
    usual, times = lengths.most_common(1)[0]
    trims_trailing_blanks = times < _REGULAR_SHARE * len(body) and separator != SPACES
    return max(lengths) if trims_trailing_blanks else usual
