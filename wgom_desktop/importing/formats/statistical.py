"""SPSS (sav, zsav, por), Stata (dta) and SAS (sas7bdat, xpt), with labels and missing codes."""

import codecs
import io
import re
import struct
import warnings
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import pandas as pd
import pyreadstat

from wgom_desktop.importing import limits
from wgom_desktop.importing.formats.statistical_checks import (
    PROGRAMS,
    check_last_row,
    check_structure,
    damaged_error,
)
from wgom_desktop.importing.formats.statistical_column import to_column
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.stored import SPSS
from wgom_desktop.importing.table import Table
from wgom_desktop.importing.text.encoding import ENCODINGS
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress

_SIGNATURES = {
    "sav": rb"\$FL[23]",
    "por": rb"(?s).{400,520}SPSSPORT|.{0,200}ASCII SPSS PORT FILE",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "utf-16-le": "UTF-16LE", "utf-16-be": "UTF-16BE"}
_FAILURES = (
    *(pyreadstat.ReadstatError, pyreadstat.PyreadstatError),
    *(ValueError, OverflowError, LookupError, TypeError, struct.error),
)


def recognises(source: Source) -> bool:
    """Tell whether the file has the signature of an SPSS, Stata or SAS file."""
    return _file_kind(source) is not None


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read an SPSS, Stata or SAS file as a table, with its labels and missing codes."""
    kind = _file_kind(source) or "sav"
    progress(0, f"Reading the {PROGRAMS[kind]} file")
    source, masked = _mask_codes(source, check_structure(source.content, kind))
    frame, meta, encoding = _read_in_some_encoding(source, kind, options.encoding, notes)
    for labels in meta.variable_value_labels.values():
        for stand_in in masked.keys() & labels.keys():
            labels[masked[stand_in].decode(encoding, "replace")] = labels.pop(stand_in)
    if kind == "xport":
        check_last_row(source.content, sum(meta.variable_storage_width.values()))
    if kind == "por":  # pyreadstat has no way to keep them
        notes.add_notice(
            "Any codes that the file declares missing are read as blank cells, uncounted."
        )
    if kind == "sas7bdat":
        meta.variable_value_labels = _catalog_labels(source, meta, notes)
    columns, program = [], PROGRAMS[kind].partition(" ")[0]
    for position, (name, series) in enumerate(frame.items()):
        progress(0.5 + 0.5 * position / frame.shape[1], "Reading columns")
        columns.append(to_column(str(name), series, meta, program))
    settings = FileOptions(encoding=None if kind == "por" else encoding)
    table = Table(columns, f"{PROGRAMS[kind]} data", settings, decimal=".")
    comments = tuple(meta.notes) if program == SPSS else ()
    return replace(table, title=meta.file_label or "", comments=comments)


def _file_kind(source: Source) -> str | None:
    start = source.content[:600]
    return next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), None)


def _mask_codes(source: Source, places: list[int]) -> tuple[Source, dict[str, bytes]]:
    """Replace non-ASCII codes of value labels by placeholders, and return what each hides.

    A code that does not fit the encoding would crash pyreadstat.
    """
    places = [at for at in places if not source.content[at : at + 8].isascii()]
    if not places:
        return source, {}
    content, masked = bytearray(source.content), {}
    for position, at in enumerate(places):
        stand_in = f"\x01{position:07x}"
        masked[stand_in] = source.content[at : at + 8].rstrip(b" \0")
        content[at : at + 8] = stand_in.encode()
    return replace(source, content=bytes(content)), masked


def _read_in_some_encoding(
    source: Source, kind: str, chosen: str | None, notes: Notes
) -> tuple[pd.DataFrame, Any, str]:
    """Read the file, and return its data, its metadata and the encoding that worked.

    Files often declare the wrong encoding, so the usual two are tried after the declared one.
    """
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
        raise damaged_error(kind, failures[0])
    raise InputError(
        f"The {PROGRAMS[kind]} file cannot be read ({failures[0]}): it is damaged, cut short or "
        f"in another encoding. Choose another encoding, or save it again from {PROGRAMS[kind]}."
    )


def _read(content: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    reader = getattr(pyreadstat, f"read_{kind}")
    # Its conversion wraps times at 24 hours, and fails the whole file over one impossible date.
    settings: dict[str, Any] = {"disable_datetime_conversion": True}
    if encoding and kind != "por":
        name = codecs.lookup(encoding).name  # iconv does not know Python's other spellings
        settings["encoding"] = _ICONV_NAMES.get(name, name.upper().replace("ISO8859", "ISO-8859"))
    if kind in ("sav", "dta", "sas7bdat"):
        settings["user_missing"] = True  # so that they can be counted
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about renamed duplicate columns, which show as such
        _, meta = reader(io.BytesIO(content), metadataonly=True, **settings)
        limits.check_shape(meta.number_rows or 0, meta.number_columns or 0)
        if kind == "dta":
            return _stata_frame(content, meta, settings), meta
        return reader(io.BytesIO(content), **settings)


def _stata_frame(content: bytes, meta: Any, settings: dict[str, Any]) -> pd.DataFrame:
    """Read a Stata file's integers as lists, and the rest as arrays, which take less memory.

    In an array of integers, pyreadstat leaves whatever was in memory for a "." below an ".a".
    """
    types = meta.readstat_variable_types
    integers = [name for name in meta.column_names if "int" in types[name]]
    others = [name for name in meta.column_names if "int" not in types[name]]
    columns = {}
    for names, form in ((integers, "dict"), (others, "pandas")):
        if names:
            found, told = pyreadstat.read_dta(
                io.BytesIO(content), usecols=names, output_format=form, **settings
            )
            meta.missing_user_values |= told.missing_user_values
            for name in names:
                cells = found.pop(name) if form == "dict" else found[name]
                is_tagged = name in told.missing_user_values
                columns[name] = pd.Series(cells, dtype=object if is_tagged else None)
    return pd.DataFrame({name: columns[name] for name in meta.column_names}, copy=False)


def _declared_encoding(meta: Any, content: bytes) -> str:
    """Name the encoding that was used, such that choosing it gives the same text."""
    is_old_stata = re.match(rb"[\x66-\x73][\x01\x02]|<stata_dta><header><release>117", content)
    try:
        name = codecs.lookup(meta.file_encoding or ("cp1252" if is_old_stata else "utf-8")).name
    except LookupError:
        return "utf-8"
    return {"iso8859-1": "cp1252", "ascii": "utf-8", "gbk": "gb18030"}.get(name, name)


def _is_garbled_utf8(frame: pd.DataFrame, meta: Any) -> bool:
    """Tell whether UTF-8 was read as a Western code page, which turns "ö" into "Ã¶"."""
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
    """Read the value labels from the SAS catalogue beside the data, if there is one."""
    for file in (f"{PurePath(source.name).stem}.sas7bcat", "formats.sas7bcat"):
        if file in source.neighbours:
            try:
                _, catalog = pyreadstat.read_sas7bcat(io.BytesIO(source.neighbours[file]()))
            except _FAILURES:
                notes.warn(f"The value labels in {quote(file)} cannot be read and were left out.")
                continue
            notes.add_notice(f"Value labels come from {quote(file)}.")
            formats = meta.variable_to_label.items()
            return {name: catalog.value_labels.get(used, {}) for name, used in formats}
    return {}
