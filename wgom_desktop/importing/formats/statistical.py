"""SPSS (sav, zsav, por), Stata (dta) and SAS (sas7bdat, xpt), with labels and missing codes."""

import codecs
import io
import re
import struct
import warnings
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from wgom_desktop.errors import InputError
from wgom_desktop.importing import limits
from wgom_desktop.importing.encoding import ENCODINGS
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.phrasing import number, quote
from wgom_desktop.progress import Progress

_SIGNATURES = {
    "sav": rb"\$FL[23]",
    "por": rb"(?s).{400,520}SPSSPORT|.{0,200}ASCII SPSS PORT FILE",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_PROGRAMS = {"sav": "SPSS", "por": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "utf-16-le": "UTF-16LE", "utf-16-be": "UTF-16BE"}
_CONTINUED = 0xFFFFFFFF  # in a sav file, the width of the later parts of a text variable
_FAILURES = (
    *(pyreadstat.ReadstatError, pyreadstat.PyreadstatError),
    *(ValueError, OverflowError, LookupError, TypeError, struct.error),
)


def recognises(source: Source) -> bool:
    return _kind(source) is not None


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    kind = _kind(source) or "sav"
    progress(0, f"Reading the {_PROGRAMS[kind]} file")
    source, masked = _mask_codes(source, _check_structure(source.content, kind))
    frame, meta, encoding = _read_in_some_encoding(source, kind, options.encoding, notes)
    for labels in meta.variable_value_labels.values():
        for stand_in in masked.keys() & labels.keys():
            labels[masked[stand_in].decode(encoding, "replace")] = labels.pop(stand_in)
    if kind == "xport":
        _check_last_row(source.content, sum(meta.variable_storage_width.values()))
    if kind == "por":  # pyreadstat has no way to keep them
        notes.say("Any codes that the file declares missing are read as blank cells, uncounted.")
    if kind == "sas7bdat":
        meta.variable_value_labels = _catalog_labels(source, meta, notes)
    columns = []
    for position, (name, series) in enumerate(frame.items()):
        progress(0.5 + 0.5 * position / frame.shape[1], "Reading columns")
        columns.append(_column(str(name), series, meta))
    settings = FileOptions(encoding=None if kind == "por" else encoding)
    return Table(columns, f"{_PROGRAMS[kind]} data", settings, decimal=".")


def _kind(source: Source) -> str | None:
    start = source.content[:600]
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), None)


def _damaged(kind: str, fault: object) -> InputError:
    return InputError(
        f"The {_PROGRAMS[kind]} file is damaged or cut short ({fault}). Copy it again, or save it "
        f"again from {_PROGRAMS[kind]}."
    )


def _mask_codes(source: Source, places: list[int]) -> tuple[Source, dict[str, bytes]]:
    """A labelled text code that does not fit the encoding crashes pyreadstat, so it sees none."""
    places = [at for at in places if not source.content[at : at + 8].isascii()]
    if not places:
        return source, {}
    content, masked = bytearray(source.content), {}
    for position, at in enumerate(places):
        stand_in = f"\x01{position:07x}"
        masked[stand_in] = source.content[at : at + 8].rstrip(b" \0")
        content[at : at + 8] = stand_in.encode()
    return replace(source, content=bytes(content)), masked


def _check_structure(content: bytes, kind: str) -> list[int]:
    """Refuse the damage that ReadStat passes over in silence, or that crashes the process.

    Returns where a sav file holds the codes of the value labels of its text variables.
    """
    if kind == "xport" and content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("The SAS file holds several data sets. Export the one you need by itself.")
    try:
        if kind == "sav":
            return _check_sav(content)
        if content.startswith(b"<stata_dta>"):
            _require(b"</stata_dta>" in content[-4096:], "its end is missing")
        elif kind == "dta" and content[0] >= 113:
            _check_old_dta(content)
        elif kind == "por":
            _require(content.rstrip(b" \r\n\0\x1a").endswith(b"Z"), "its end is missing")
    except (struct.error, IndexError) as error:
        raise _damaged(kind, "its end is missing") from error
    except ValueError as error:
        raise _damaged(kind, error) from error
    return []


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _check_sav(content: bytes) -> list[int]:
    """Walk the variables and their value labels: a mismatch between them crashes pyreadstat."""
    order = "<" if content[64] else ">"  # the layout code is 2 or 3
    at = 176

    def take(n: int) -> tuple[int, ...]:
        nonlocal at
        at += 4 * n
        return struct.unpack_from(f"{order}{n}I", content, at - 4 * n)

    text_codes = []
    widths: list[int] = []  # for each 8 bytes of a row: 0 for a number, else a text's length
    while (record := take(1)[0]) != 999:
        if record == 2:
            width, has_label, n_missing, *formats = take(7)[:5]
            has_text_format = any(code >> 16 & 0xFF == 1 for code in formats)
            _require(width > 0 or not has_text_format, "a number is declared as text")
            widths.append(width)
            label = (take(1)[0] + 3) // 4 * 4 if has_label else 0
            at += label + 8 * min(n_missing, 2**32 - n_missing)  # negative for a range
        elif record == 3:
            codes = []
            for _ in range(take(1)[0]):
                codes.append(at)
                at += 16 + content[at + 8] // 8 * 8
            record, n_users = take(2)
            if _labels_text(take(n_users) if record == 4 else (), widths):
                text_codes += codes
        elif record == 6:
            n_lines = take(1)[0]
            at += 80 * n_lines
        else:
            _require(record == 7, "its list of variables breaks off")
            _, size, n_values = take(3)
            at += size * n_values
    has_numbers = any(content[code] == 0 and any(content[code : code + 8]) for code in text_codes)
    _require(not has_numbers, "a text variable has labels for numbers")
    _check_sav_rows(content, order, at + 4, widths)
    return text_codes


def _labels_text(slots: tuple[int, ...], widths: list[int]) -> bool:
    users = [widths[slot - 1] if 0 < slot <= len(widths) else _CONTINUED for slot in slots]
    _require(bool(users) and _CONTINUED not in users, "value labels belong to no variable")
    return any(users)


def _check_sav_rows(content: bytes, order: str, start: int, widths: list[int]) -> None:
    for slot, width in enumerate(widths):
        if width != _CONTINUED:
            n_more = (max(min(width, 256), 1) - 1) // 8
            is_whole = widths[slot + 1 : slot + 1 + n_more] == [_CONTINUED] * n_more
            _require(width <= 255 and is_whole, "a variable has an impossible width")
    compression, _, n_rows = struct.unpack_from(f"{order}3i", content, 72)
    most_slots = len(content) * (1100 if compression == 2 else 1)  # zlib packs up to 1032 to 1
    _require(n_rows * len(widths) <= most_slots, "it holds fewer rows than it announces")
    if n_rows < 0 and not compression and widths:  # the writer did not count its rows
        _require((len(content) - start) % (8 * len(widths)) == 0, "its last row is incomplete")


def _check_old_dta(content: bytes) -> None:
    """Stata 8 to 12 put the value labels last, with no mark after them."""
    order = "<" if content[1] == 2 else ">"
    n_columns, n_rows = struct.unpack_from(f"{order}HI", content, 4)
    widths = {251: 1, 252: 2, 253: 4, 254: 4, 255: 8}  # any other type is text of that width
    row = sum(widths.get(code, code) for code in content[109 : 109 + n_columns])
    at = 111 + n_columns * (162 if content[0] == 113 else 199)
    while content[at]:  # notes and characteristics
        at += 5 + struct.unpack_from(f"{order}I", content, at + 1)[0]
    at += 5 + n_rows * row
    while at < len(content):
        at += 40 + struct.unpack_from(f"{order}I", content, at)[0]
    _require(at == len(content), "its end is missing")


def _check_last_row(content: bytes, row_bytes: int) -> None:
    """A transport file does not count its rows, but fills its last 80 bytes with spaces."""
    start = content.find(b"HEADER RECORD*******OBS") + 80
    left_over = (len(content) - start) % max(row_bytes, 1)
    if len(content) % 80 or left_over >= 80 or content[len(content) - left_over :].strip(b" \0"):
        raise _damaged("xport", "its last row is incomplete")


def _read_in_some_encoding(
    source: Source, kind: str, chosen: str | None, notes: Notes
) -> tuple[pd.DataFrame, Any, str]:
    """Files often declare the wrong encoding, so the usual two are tried after the declared one."""
    failures = []
    for encoding in [chosen] if chosen or kind == "por" else [None, "utf-8", "cp1252"]:
        try:
            frame, meta = _read(source.content, kind, encoding)
        except InputError:
            raise
        except _FAILURES as error:
            failures.append(error)
            continue
        if encoding is None and kind != "por" and _is_garbled_utf8(frame, meta):
            continue
        if encoding and not chosen:
            notes.warn(
                f"The text does not fit the encoding that the file declares, and is read as "
                f"{ENCODINGS[encoding]}. If accents look wrong, choose another encoding."
            )
        return frame, meta, encoding or _declared_encoding(meta, source.content)
    if kind == "por":  # which leaves no choice of encoding
        raise _damaged(kind, failures[0])
    raise InputError(
        f"The {_PROGRAMS[kind]} file cannot be read ({failures[0]}): it is damaged, cut short or "
        f"in another encoding. Choose another encoding, or save it again from {_PROGRAMS[kind]}."
    )


def _read(content: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    reader = getattr(pyreadstat, f"read_{kind}")
    settings: dict[str, Any] = {}
    if encoding and kind != "por":
        name = codecs.lookup(encoding).name  # iconv does not know Python's other spellings
        settings["encoding"] = _ICONV_NAMES.get(name, name.upper().replace("ISO8859", "ISO-8859"))
    if kind in ("sav", "dta", "sas7bdat"):
        settings["user_missing"] = True  # so that they can be counted
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about renamed duplicate columns, which show as such
        _, meta = reader(io.BytesIO(content), metadataonly=True, **settings)
        limits.check_shape(meta.number_rows or 0, meta.number_columns or 0)
        try:
            frame, meta = reader(io.BytesIO(content), **settings)
        except OverflowError:  # one impossible date must not lock the whole file
            frame, meta = reader(io.BytesIO(content), disable_datetime_conversion=True, **settings)
    return frame, meta


def _declared_encoding(meta: Any, content: bytes) -> str:
    """The encoding that was used, by a name that gives the same text when it is chosen."""
    is_old_stata = re.match(rb"[\x66-\x73][\x01\x02]|<stata_dta><header><release>117", content)
    try:
        name = codecs.lookup(meta.file_encoding or ("cp1252" if is_old_stata else "utf-8")).name
    except LookupError:
        return "utf-8"
    return {"iso8859-1": "cp1252", "ascii": "utf-8", "gbk": "gb18030"}.get(name, name)


def _is_garbled_utf8(frame: pd.DataFrame, meta: Any) -> bool:
    """UTF-8 that was read as a Western code page turns "ö" into "Ã¶"."""
    texts = [*frame.columns, *filter(None, meta.column_labels)]
    texts += [label for labels in meta.variable_value_labels.values() for label in labels.values()]
    for _, series in frame.select_dtypes(exclude="number").items():
        texts += [cell for cell in series.unique() if isinstance(cell, str)]
    joined = " ".join(map(str, texts))
    try:
        return not joined.isascii() and bool(joined.encode("cp1252").decode("utf-8"))
    except UnicodeError:
        return False


def _catalog_labels(source: Source, meta: Any, notes: Notes) -> dict[str, Any]:
    """SAS keeps value labels in a catalogue beside the data."""
    for file in (f"{PurePath(source.name).stem}.sas7bcat", "formats.sas7bcat"):
        if file in source.neighbours:
            try:
                _, catalog = pyreadstat.read_sas7bcat(io.BytesIO(source.neighbours[file]()))
            except _FAILURES:
                notes.warn(f"The value labels in {quote(file)} cannot be read and were left out.")
                continue
            notes.say(f"Value labels come from {quote(file)}.")
            formats = meta.variable_to_label.items()
            return {name: catalog.value_labels.get(used, {}) for name, used in formats}
    return {}


def _column(name: str, series: "pd.Series[Any]", meta: Any) -> Column:
    # Stata and SAS write their own missing values with a point: .a to .z
    tags = {tag: f".{tag}" for tag in meta.missing_user_values.get(name, ())}

    def text(cell: Any) -> str:
        return tags.get(cell) or _text(cell).strip()

    if series.dtype.kind in "fiu":
        column = Column.of(series.to_numpy(dtype=float))
    else:
        codes, cells = pd.factorize(series.to_numpy(dtype=object), use_na_sentinel=False)
        column = Column.of(np.array([text(cell) for cell in cells], dtype=object)[codes])
    declared = set(tags.values())
    for span in meta.missing_ranges.get(name, ()):
        low, high = span["lo"], span["hi"]
        if column.holds_floats and isinstance(low, float):
            # An open end may come as NaN, beyond which nothing lies.
            outside = (column.levels < low) | (column.levels > high) | column.blank
            declared.update(map(number, column.levels[~outside]))
        else:
            declared.update((text(low), text(high)))
    labels = meta.variable_value_labels.get(name, {})
    return replace(
        column,
        name=name,
        label=meta.column_names_to_labels.get(name) or "",
        value_labels={text(code): str(label) for code, label in labels.items() if label},
        declared_missing=frozenset(declared - {""}),
        ordinal=meta.variable_measure.get(name) == "ordinal",
    )


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return number(cell) if isinstance(cell, float) else str(cell)
