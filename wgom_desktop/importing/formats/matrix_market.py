"""Matrix Market files: coordinate or array; real, integer or pattern; with any symmetry."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from wgom_desktop.importing import limits
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import SPACES, FileOptions, Repeats
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Network, Nodes, Table
from wgom_desktop.importing.text import parser
from wgom_desktop.importing.text.encoding import to_utf8
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, quote
from wgom_desktop.support.progress import Progress

_FORMAT = "Matrix Market"
_HEAD = re.compile(
    rb"\s*%%?MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+([\w-]+)[ \t]+([\w-]++)[^\n]*\n"
    rb"(?:[ \t]*(?:%[^\n]*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*\n",
    re.I,
)
_COMMENT = re.compile(rb"^[ \t]*%[^\n]*", re.M)
_FORTRAN_EXPONENT = re.compile(rb"(?<=[\d.])[dD](?=[+-]?\d)")
_FIELDS = ("real", "double", "integer", "unsigned-integer", "pattern")
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_MOST_EMPTY_NODES = 1_000_000  # past this, a declared size is a range of IDs and not of subjects


def recognises(source: Source) -> bool:
    """Tell whether the file starts with the Matrix Market banner."""
    start = source.content[:100].replace(b"\0", b"").decode("ascii", "ignore")
    return bool(re.match(r"(?i)\s*%%?MatrixMarket", start))


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read an array file as a wide table, and a coordinate file as a long list."""
    text, encoding = to_utf8(source.content, options.encoding, notes)
    head = _HEAD.match(text)
    if head is None:
        raise _damaged_error("does not start with a matrix's kind and size")
    storage, field, symmetry = (word.decode().lower() for word in head.groups()[:3])
    if field not in _FIELDS or symmetry not in _MIRRORS:
        raise InputError(
            f"A {quote(f'{field} {symmetry}')} matrix cannot hold responses. "
            "Save it with real numbers."
        )
    shape, mirror = (int(head[4]), int(head[5])), _MIRRORS[symmetry]
    if mirror and shape[0] != shape[1]:
        raise _damaged_error(f"calls a matrix {symmetry} that is not square")
    if field == "pattern" and (storage == "array" or mirror < 0):
        raise _damaged_error("announces a kind of matrix that needs values, but has none")
    if mirror:
        notes.add_notice(f"A {symmetry} matrix: each stored entry also fills its mirror image.")
    width = 1 if storage == "array" else 2 if field == "pattern" else 3
    columns = _read_entries(text, head.end(), width, notes, progress)
    table = Table([], _FORMAT, FileOptions(encoding=encoding), decimal=".")
    if storage == "array":
        return replace(table, columns=_dense_columns(columns[0], shape, mirror), is_matrix=True)
    _check_length(columns[0], int(head[6] or -1))
    subjects, items = (
        _checked_nodes(column, size) for column, size in zip(columns, shape, strict=False)
    )
    if width == 3:
        _entry_values(columns[2])
    if mirror:
        _check_triangle(columns, symmetry)
    notes.add_notice(
        "Cells that the file does not list are read as missing; a listed 0 is a response."
    )
    named = [
        replace(c, name=name) for c, name in zip(columns, ("Row", "Column", "Value"), strict=False)
    ]
    return replace(table, columns=named, network=Network(Repeats.SUM, mirror, subjects, items))


def _read_entries(
    text: bytes, start: int, width: int, notes: Notes, progress: Progress
) -> list[Column]:
    body = text[start:]
    if b"%" in body:
        body = _COMMENT.sub(b"", body)
    if b"d" in body or b"D" in body:
        body = _FORTRAN_EXPONENT.sub(b"e", body)
    if not body.strip():
        raise _damaged_error("has no entries")
    if not body[-1:].isspace():
        notes.warn("The last line has no line end. Check that its last number is complete.")
    # The head stays, so that line numbers hold.
    columns = parser.split_columns(text[:start] + body, start, SPACES, width, None, progress)
    if any(column.blank.any() for column in columns):
        raise _damaged_error("has an incomplete entry")
    return columns


def _entry_values(entries: Column) -> Floats:
    """Parse each entry's value. The format has no decimal commas, and no markers but NaN."""
    values = np.asarray(pd.to_numeric(entries.levels, errors="coerce"), dtype=float)
    for text in entries.levels[np.isnan(values)]:
        if text.lower().lstrip("+-") != "nan":
            raise _damaged_error(f"has {quote(text)} where a number belongs")
    try:
        return entries.levels.astype(float)[entries.codes]  # pandas rounds the last digit
    except ValueError as error:
        raise _damaged_error("has text where a number belongs") from error


def _check_triangle(entries: list[Column], symmetry: str) -> None:
    """Refuse a symmetric file that lists both triangles, since mirroring would double them."""
    rows, columns = (indices.levels.astype(np.int64)[indices.codes] for indices in entries[:2])
    below, above = rows > columns, rows < columns
    if below.any() and above.any():
        lower = pd.MultiIndex.from_arrays([rows[below], columns[below]])
        if lower.isin(pd.MultiIndex.from_arrays([columns[above], rows[above]])).any():
            raise InputError(
                f"The {_FORMAT} file calls its matrix {symmetry}, but lists entries together with "
                f"their mirror images. If it lists them all, change {quote(symmetry)} in line 1 "
                f"to {quote('general')}."
            )
    if _MIRRORS[symmetry] < 0 and _entry_values(entries[2])[rows == columns].any():
        raise _damaged_error(f"has a value on the diagonal of a {symmetry} matrix")


def _checked_nodes(indices: Column, size: int) -> Nodes:
    for index in indices.levels:
        if not (re.fullmatch(r"[1-9][0-9]{0,17}", index) and int(index) <= size):
            raise _damaged_error(
                f"has the index {quote(index)}, which is not between 1 and {size:,}"
            )
    return Nodes(declared=size if size - len(indices.levels) <= _MOST_EMPTY_NODES else 0)


def _dense_columns(entries: Column, shape: tuple[int, int], mirror: int) -> list[Column]:
    """Arrange the entries of an array file as the columns of the matrix.

    Entries run down each column in turn; with a symmetry, only through the lower triangle.
    """
    limits.check_shape(*shape)
    n = shape[0]
    _check_length(entries, n * (n + mirror) // 2 if mirror else n * shape[1])
    values = _entry_values(entries)
    if mirror:
        by_column = np.zeros(shape)
        first, second = np.triu_indices(n, k=int(mirror < 0))
        by_column[second, first] = mirror * values
        by_column[first, second] = values
    else:
        by_column = values.reshape(shape[::-1])
    return [Column.of(column, name=str(at)) for at, column in enumerate(by_column, 1)]


def _check_length(entries: Column, expected: int) -> None:
    if expected < 0:
        raise _damaged_error("does not say how many entries it has")
    if len(entries.codes) != expected:
        announced = count(expected, "entry", "entries")
        raise _damaged_error(f"announces {announced} but holds {len(entries.codes):,}")


def _damaged_error(fault: str) -> InputError:
    return InputError(
        f"The {_FORMAT} file {fault}, so it is damaged or cut short. Download or save it again."
    )
