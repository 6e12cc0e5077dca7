"""Matrix Market files: coordinate or array; real, integer or pattern; with any symmetry."""

import re
from dataclasses import replace

import numpy as np

from wgom_desktop.errors import InputError
from wgom_desktop.importing import cells, limits, splitting
from wgom_desktop.importing.encoding import to_utf8
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import SPACES, FileOptions, Repeats
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Network, Nodes, Table
from wgom_desktop.phrasing import count, quote
from wgom_desktop.progress import Progress

_FORMAT = "Matrix Market"
_HEAD = re.compile(
    rb"\s*%%?MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+(\w+)[ \t]+([\w-]+)[^\n]*\n"
    rb"(?:[ \t]*(?:%[^\n]*)?\n)*+[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*\n",
    re.I,
)
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}
_MOST_EMPTY_NODES = 1_000_000  # past this, a declared size is a range of IDs and not of subjects


def recognises(source: Source) -> bool:
    start = source.content[:100].replace(b"\0", b"").decode("ascii", "ignore")
    return bool(re.match(r"(?i)\s*%%?MatrixMarket", start))


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    text, encoding = to_utf8(source.content, options.encoding, notes)
    head = _HEAD.match(text)
    if head is None:
        raise _damaged("does not start with a matrix's kind and size")
    storage, field, symmetry = (word.decode().lower() for word in head.groups()[:3])
    if field not in ("real", "double", "integer", "pattern") or symmetry not in _MIRRORS:
        raise InputError(
            f"A {quote(f'{field} {symmetry}')} matrix cannot hold responses. "
            "Save it with real numbers."
        )
    shape, mirror = (int(head[4]), int(head[5])), _MIRRORS[symmetry]
    if mirror and shape[0] != shape[1]:
        raise _damaged(f"calls a matrix {symmetry} that is not square")
    if mirror:
        notes.say(f"A {symmetry} matrix: each stored entry also fills its mirror image.")
    width = 1 if storage == "array" else 2 if field == "pattern" else 3
    columns = splitting.split_columns(text, head.end(), SPACES, width, None, progress)
    if any(column.blank.any() for column in columns):
        raise _damaged("has an incomplete entry")
    table = Table([], _FORMAT, FileOptions(encoding=encoding), decimal=".")
    if storage == "array":
        return replace(table, columns=_dense(columns[0], shape, mirror), is_matrix=True)
    _check_length(columns[0], int(head[6] or -1))
    subjects, items = (_nodes(column, size) for column, size in zip(columns, shape, strict=False))
    named = [
        replace(c, name=name) for c, name in zip(columns, ("Row", "Column", "Value"), strict=False)
    ]
    return replace(table, columns=named, network=Network(Repeats.SUM, mirror, subjects, items))


def _nodes(indices: Column, size: int) -> Nodes:
    for index in indices.levels:
        if not (re.fullmatch(r"[1-9][0-9]{0,17}", index) and int(index) <= size):
            raise _damaged(f"has the index {quote(index)}, which is not between 1 and {size:,}")
    return Nodes(declared=size if size - len(indices.levels) <= _MOST_EMPTY_NODES else 0)


def _dense(entries: Column, shape: tuple[int, int], mirror: int) -> list[Column]:
    """Entries run down each column in turn; with a symmetry, only through the lower triangle."""
    limits.check_shape(*shape)
    n = shape[0]
    _check_length(entries, n * (n + mirror) // 2 if mirror else n * shape[1])
    for word in entries.words:
        if not cells.is_number(word) and word != "nan":
            raise _damaged(f"has {quote(word)} where a number belongs")
    values = np.array([cells.to_number(word) for word in entries.words])[entries.codes]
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
        raise _damaged("does not say how many entries it has")
    if len(entries.codes) != expected:
        announced = count(expected, "entry", "entries")
        raise _damaged(f"announces {announced} but holds {len(entries.codes):,}")


def _damaged(fault: str) -> InputError:
    return InputError(
        f"The {_FORMAT} file {fault}, so it is damaged or cut short. Download or save it again."
    )
