"""Delimited text into columns. pandas parses; this module checks what pandas lets pass."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.importing import cells, limits
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import SEPARATORS, SPACES
from wgom_desktop.importing.table import Column
from wgom_desktop.importing.text import regular_rows, wide_rows
from wgom_desktop.importing.text.header import SAMPLE_ROWS, is_comment
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.phrasing import count, listing
from wgom_desktop.support.progress import Progress, portion

# Rule of thumb: in larger files, continuous columns are parsed as floats.
LARGE_BYTES = 2**22
_SAMPLE_BYTES = 2**18
_TIMESTAMP = re.compile(r"[1-9][0-9]{8,12}")
_MANY_LINES = 20_000  # rule of thumb: with fewer, the quick route saves too little
_MOST_REGULAR_COLUMNS = 1000  # the quick route takes a step for each column of each chunk
_MANY_COLUMNS = 200  # rule of thumb: with more, it pays to split all columns at once
_BYTES_PER_CELL = 16  # a rough estimate of the memory that parsing takes
_SPACES_PENALTY = 0.1  # rule of thumb: any sentence splits at spaces
_MOST_EDGE_LIST_COLUMNS = 4  # subject, item, response and time


def records(text: bytes, separator: str, start: int = 0) -> Iterator[tuple[list[str], int]]:
    """Yield each row from byte `start` on, with the byte at which the next one begins."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_BYTES))
    stream = io.BytesIO(text)
    stream.seek(start)
    lines = (line.decode() for line in iter(stream.readline, b""))
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            yield row, stream.tell()
    except csv.Error as error:
        raise _unclosed_quote() from error


def guess_separator(text: bytes) -> str:
    """Guess the separator that gives rows of one length and cells free of other separators."""
    lines = text[: text.find(b"\n", _SAMPLE_BYTES) + 1 or None].split(b"\n")
    sample = b"\n".join(
        line
        for line in lines
        if not (
            line.startswith((b"#", b"%", b"/")) and is_comment(line[:8].decode(errors="ignore"))
        )
    )

    def fitness(separator: str) -> float:
        rows = [row for row, _ in islice(records(sample, separator), SAMPLE_ROWS) if any(row)]
        lengths = Counter(len(row) for row in rows if len(row) > 1)
        if 2 * lengths.total() <= len(rows) and len(rows[-1] if rows else ()) < 2:
            return 0
        shown = [cell.strip() for row in rows for cell in row[:40]]
        clean = sum(map(_is_one_cell, shown)) / len(shown)
        regular = (lengths.total() + max(lengths.values())) / len(rows)
        return regular + clean - (_SPACES_PENALTY if separator == SPACES else 0)

    scores = {separator: fitness(separator) for separator in SEPARATORS.values()}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else ","


def split_columns(
    text: bytes,
    start: int,
    separator: str,
    width: int,
    notes: Notes | None,
    progress: Progress,
    continuous: Collection[int] = (),
) -> list[Column]:
    """Read the rows from byte `start` on, which should hold `width` cells each.

    The `continuous` columns are tried as floats, since holding millions of distinct numbers as
    text is slow. Without `notes`, rows may be short and are padded with blanks.
    """
    n_lines = regular_rows.count_byte(text, "\n", start)
    limits.check_shape(n_lines, width)
    require_memory(_BYTES_PER_CELL * n_lines * width, "Reading this file")
    if n_lines > _MANY_LINES and (
        columns := _parse_regular(text, start, separator, width, continuous, not notes, progress)
    ):
        return columns
    if (
        width > _MANY_COLUMNS
        and not continuous
        and (columns := wide_rows.wide_columns(text, start, separator, width, progress))
    ):
        return columns
    columns = _parse_with_pandas(text, start, separator, width, continuous, progress)
    if columns is None and continuous:
        columns = _parse_with_pandas(text, start, separator, width, (), progress)
    if columns is None:
        longest = _check_row_lengths(text, start, separator, width, notes, progress)
        limits.check_shape(n_lines, longest)
        columns = _parse_with_pandas(text, start, separator, longest, (), progress)
        if columns is None:
            raise _unclosed_quote()
    elif notes and _may_have_short_rows(text, start, separator, columns):
        _check_row_lengths(text, start, separator, width, notes, progress)
    if notes and text.find(b'"', start) >= 0:
        _warn_of_swallowed_rows(columns, separator, notes)
    return columns[:width]


def continuous_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    """Find the columns of long fractions or timestamps, past the first two, which may be IDs."""

    def is_continuous(sample: set[str]) -> bool:
        if len(sample) <= SAMPLE_ROWS / 4:
            return False
        fractions = sum(len(cell) > 6 and cells.decimal_mark(cell) == "." for cell in sample)
        times = 0
        if len(rows[0]) <= _MOST_EDGE_LIST_COLUMNS:
            times = sum(bool(_TIMESTAMP.fullmatch(cell)) for cell in sample)
        return fractions + times > SAMPLE_ROWS / 4 and all(
            cell in ("", "NA") or cells.is_number(cell) for cell in sample
        )

    by_column = zip(*(row for row in rows if row), strict=False)
    return [at for at, sample in enumerate(by_column) if at >= 2 and is_continuous(set(sample))]


def _is_one_cell(cell: str) -> bool:
    """Tell whether a text looks like a single cell, not several with another separator."""
    if cells.is_number(cell):
        return " " not in cell
    if any(mark in cell for mark in "\t;|") or "," in cell.replace(", ", ""):
        return False
    return not (
        " " in cell
        and cells.is_number(cell.split()[-1])
        and any(map(cells.is_number, cell.split()[:-1]))
    )


class _ReportingStream(io.BytesIO):
    def __init__(self, text: bytes, start: int, progress: Progress) -> None:
        super().__init__(text)
        self.seek(start)
        self._progress, self._length = progress, len(text)

    def read1(self, size: int | None = -1) -> bytes:
        self._progress(self.tell() / self._length, "Reading rows")
        return super().read1(size)


def _parse_regular(
    text: bytes,
    start: int,
    separator: str,
    width: int,
    continuous: Collection[int],
    may_be_short: bool,
    progress: Progress,
) -> list[Column] | None:
    """Split the rows by the quick route of `regular_rows`, or return None if it cannot."""
    n_cells = len(next(records(text, separator, start))[0])  # a format may allow more than it has
    if (
        not 2 <= n_cells <= width
        or (n_cells < width and not may_be_short)
        or n_cells > _MOST_REGULAR_COLUMNS
    ):
        return None
    continuous = [position for position in continuous if position < n_cells]
    found = regular_rows.regular_columns(
        text, start, separator, n_cells, continuous, portion(progress, 0, 0.5 if continuous else 1)
    )
    if found is None:
        return None
    if continuous:
        floats = _parse_with_pandas(
            text, start, separator, n_cells, continuous, portion(progress, 0.5, 1), only=continuous
        )
        if floats is None or len(floats[0].codes) != len(found[0].codes):
            return None
        found |= zip(continuous, floats, strict=True)
    blank = Column(np.zeros(len(found[0].codes), np.int8), np.array([""], dtype=object))
    return [found.get(position, blank) for position in range(width)]


def _parse_with_pandas(
    text: bytes,
    start: int,
    separator: str,
    width: int,
    continuous: Collection[int],
    progress: Progress,
    only: list[int] | None = None,
) -> list[Column] | None:
    """Split the rows with pandas, or return None if they do not parse.

    That happens if a row is too long, a quote is left open, or a `continuous` column holds text.
    """
    types: dict[Any, Any] = {at: float if at in continuous else object for at in range(width)}
    blanks: dict[Any, list[str]] = {at: ["", "NA"] for at in continuous}
    try:
        with warnings.catch_warnings():
            # pandas only warns when it cuts cells off a first row that is too long.
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                _ReportingStream(text, start, progress),
                sep=r"\s+" if separator == SPACES else separator,
                header=None,
                names=list(range(width)),
                index_col=False,
                usecols=only,
                dtype=types,
                keep_default_na=False,
                na_values=blanks,
                skipinitialspace=True,
                # In chunks, pandas lets a long row at a chunk's start pass unnoticed.
                low_memory=only is not None,
            )
    except (ValueError, pd.errors.ParserWarning) as error:
        if "out of memory" in str(error):
            raise MemoryError from error
        return None
    if width > _MANY_COLUMNS and not continuous:
        return wide_rows.text_columns(frame.to_numpy().T)
    return [Column.of(series.to_numpy()) for _, series in frame.items()]


def _may_have_short_rows(text: bytes, start: int, separator: str, columns: list[Column]) -> bool:
    """Tell, by counting separators, whether pandas may have padded short rows with blanks."""
    if not columns[-1].blank.any():
        return False
    between_cells = len(columns[0].codes) * (len(columns) - 1)
    maybe_quoted = text.find(b'"', start) >= 0
    return (
        separator == SPACES
        or maybe_quoted
        or text.count(separator.encode(), start) != between_cells
    )


def _check_row_lengths(
    text: bytes, start: int, separator: str, width: int, notes: Notes | None, progress: Progress
) -> int:
    """Refuse rows with too many cells, report those with too few, and return the longest."""

    def line(at: int) -> int:
        return text.count(b"\n", 0, at) + 1

    short: list[int] = []
    longest, at, last = width, start, start
    for position, (row, end) in enumerate(records(text, separator, start)):
        if position % 10_000 == 0:
            progress(end / len(text), "Checking rows")
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"Line {line(at):,} has {len(row):,} cells, but the table has "
                f"{count(width, 'column')}. Check the separator, and put quotes around any cell "
                "that contains it."
            )
        if notes and len(row) < width and any(cell.strip() for cell in row):
            short.append(at)
        longest, last, at = max(longest, len(row)), at, end
    if short == [last] and last > start and not text.endswith(b"\n"):
        raise InputError(
            f"The last line ({line(last):,}) stops before its end, so the file seems to be cut "
            "short. Download or copy it again, or delete that line."
        )
    if notes and short:
        named = [f"{line(at):,}" for at in short[:5]]
        lines = listing([*named, "others"] if len(short) > len(named) else named)
        notes.warn(
            f"{count(len(short), 'row has', 'rows have')} fewer than {width:,} cells (line "
            f"{lines}). The cells that they lack are taken to be the last ones, and missing."
        )
    return longest


def _warn_of_swallowed_rows(columns: list[Column], separator: str, notes: Notes) -> None:
    for position, column in enumerate(columns, 1):
        for level, cell in enumerate(() if column.holds_floats else column.levels):
            if "\n" in cell and cell.count(separator) >= max(len(columns) - 1, 2):
                row = int(np.argmax(column.codes == level)) + 1
                notes.warn(
                    f"The cell in row {row:,} of column {position} spans several lines that look "
                    "like rows. If a stray quotation mark joined them, remove it from the file."
                )
                return


def _unclosed_quote() -> InputError:
    return InputError(
        'A quotation mark (") opens a cell and is never closed, so the file is cut short or '
        "holds a stray one. Copy the file again, or remove the mark."
    )
