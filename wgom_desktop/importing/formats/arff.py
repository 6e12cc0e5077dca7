"""Weka's ARFF: a list of attributes, and then text with commas."""

import csv
import re

import numpy as np

from wgom_desktop.importing import limits
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.importing.text.encoding import to_utf8
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress

_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:[ \t]*(?:%[^\n]*)?\r?\n)*+\s*@relation\b", re.I)
_ATTRIBUTE = re.compile(r"""@attribute\s+(?:'([^']*)'|"([^"]*)"|([^\s{]+))""", re.I)
_CONVERT = "In Weka, choose Save and the type CSV, and open that."
_MOST_CELL_CHARACTERS = 131_072  # the csv module's default limit


def recognises(source: Source) -> bool:
    """Tell whether the file starts with ARFF's @relation line."""
    return bool(_START.match(source.content[: 2**16]))


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read a dense ARFF file as a table.

    SciPy's reader refuses text attributes and accents, which surveys have.
    """
    text, encoding = to_utf8(source.content, options.encoding, notes)
    lines = [line for raw in text.decode().split("\n") if (line := raw.strip()) and line[0] != "%"]
    start = next((at for at, line in enumerate(lines) if line.lower() == "@data"), len(lines))
    names = ["".join(m.groups("")) for line in lines[:start] if (m := _ATTRIBUTE.match(line))]
    body = lines[start + 1 :]
    if any(line.startswith("{") for line in body):
        raise InputError(f"The file is sparse ARFF, which cannot be read here. {_CONVERT}")
    limits.check_shape(len(body), len(names))
    progress(0.3, "Reading the rows")
    rows = _split_rows(body)
    for at, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise InputError(
                f"Row {at:,} of the ARFF data has {len(row)} cells for {len(names)} attributes. "
                f"Check that the file is complete. {_CONVERT}"
            )
    cells = np.array(rows, dtype=object).reshape(len(rows), len(names))
    columns = [Column.of(cells[:, at], name=name) for at, name in enumerate(names)]
    return Table(columns, "ARFF", FileOptions(encoding=encoding), decimal=".")


def _split_rows(lines: list[str]) -> list[list[str]]:
    """Split each line into its cells, and refuse a cell that is overlong or leaves its line."""
    mark = next((found[0] for line in lines if (found := re.search("['\"]", line))), "'")
    # The empty line lets a quote that is left open in the last row run on like any other.
    reader = csv.reader([*lines, ""], quotechar=mark, escapechar="\\", skipinitialspace=True)
    rows = []
    for at, line in enumerate(lines, 1):
        try:
            row = next(reader)
        except csv.Error:  # a cell has passed the module's limit, which any code may raise
            row = None
        if reader.line_num > at:
            raise InputError(
                f"Row {at:,} of the ARFF data has a quotation mark ({mark}) that is never closed, "
                "or ends in a backslash. Correct that row, or copy the file again."
            )
        may_be_overlong = len(line) > _MOST_CELL_CHARACTERS
        if row is None or (may_be_overlong and max(map(len, row)) > _MOST_CELL_CHARACTERS):
            raise InputError(
                f"Row {at:,} of the ARFF data has a cell of more than {_MOST_CELL_CHARACTERS:,} "
                f"characters, which cannot be read here. {_CONVERT}"
            )
        rows.append(row)
    return rows
