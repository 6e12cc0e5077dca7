"""A walk through the records of an Excel 97-2003 workbook, for what calamine would not tell."""

import struct
from collections.abc import Iterator

import numpy as np
from python_calamine import PasswordError

_END, _PASSWORD, _SHEET, _FORMULA, _TRUTH_OR_ERROR = 0x00A, 0x02F, 0x085, 0x006, 0x205
_CELLS = {_FORMULA, _TRUTH_OR_ERROR, 0x0BD, 0x0D6, 0x0FD, 0x203, 0x204, 0x27E}


def count_errors(content: bytes) -> dict[str, int]:
    """Count, for each sheet, the cells that hold an error such as #DIV/0!."""
    stream, counts = _workbook_stream(content), {}
    for kind, sheet in _records(stream, 0):
        if kind == _PASSWORD:
            raise PasswordError
        if kind == _SHEET:
            name = sheet[8:].decode("utf-16-le" if sheet[7] & 1 else "latin-1", "replace")
            counts[name] = _errors_in_sheet(stream, int.from_bytes(sheet[:4], "little"))
    return counts


def _errors_in_sheet(stream: bytes, start: int) -> int:
    n_errors = 0
    for kind, cell in _records(stream, start):
        if kind in _CELLS and cell[3]:  # a sound sheet has 256 columns at most, and so always fits
            raise ValueError("a cell lies outside its sheet")
        if kind == _TRUTH_OR_ERROR:
            n_errors += cell[7] == 1
        elif kind == _FORMULA:
            n_errors += cell[6] == 2 and cell[12:14] == b"\xff\xff"
    return n_errors


def _workbook_stream(content: bytes) -> bytes:
    """Extract the workbook from a compound file, which stores it as a chain of sectors."""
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


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and content of each record from byte `at` to the next end record."""
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END:  # of the sheet, or of the list of sheets
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
    if stream:
        raise ValueError("a sheet has no end")
