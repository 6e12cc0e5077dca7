"""SPSS (sav, zsav, por), Stata (dta) and SAS (sas7bdat, xpt), with labels and missing codes."""

import io
import re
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
    "por": rb"(?s).{0,520}SPSSPORT",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
}
_PROGRAMS = {"sav": "SPSS", "por": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "utf-16-le": "UTF-16LE", "utf-16-be": "UTF-16BE"}
_FAILURES = (
    *(pyreadstat.ReadstatError, pyreadstat.PyreadstatError),
    *(ValueError, OverflowError, LookupError, TypeError),
)


def recognises(source: Source) -> bool:
    return _kind(source) is not None


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    kind = _kind(source) or "sav"
    progress(0, f"Reading the {_PROGRAMS[kind]} file")
    frame, meta, encoding = _read_in_some_encoding(source, kind, options.encoding, notes)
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
        return frame, meta, encoding or _declared_encoding(meta)
    raise InputError(
        f"The {_PROGRAMS[kind]} file cannot be read ({failures[0]}): it is damaged, cut short or "
        f"in another encoding. Choose another encoding, or save it again from {_PROGRAMS[kind]}."
    )


def _read(content: bytes, kind: str, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    reader = getattr(pyreadstat, f"read_{kind}")
    settings: dict[str, Any] = {}
    if encoding and kind != "por":
        settings["encoding"] = _ICONV_NAMES.get(encoding, encoding.upper())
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
    if kind == "xport" and len(content) % 80:
        raise ValueError("its last record is incomplete")  # the format has no count of rows
    return frame, meta


def _declared_encoding(meta: Any) -> str:
    name = (meta.file_encoding or "utf-8").lower().replace("windows-", "cp")
    return name if name in ENCODINGS else "cp1252" if name == "iso-8859-1" else "utf-8"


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
    if series.dtype.kind in "fiu":
        column = Column.of(series.to_numpy(dtype=float))
    else:
        column = Column.of(np.array([_text(cell) for cell in series], dtype=object))
    declared = {str(tag) for tag in meta.missing_user_values.get(name, ())}  # Stata's .a to .z
    for span in meta.missing_ranges.get(name, ()):
        if isinstance(span["lo"], str):
            declared.add(span["lo"].strip())
        elif column.holds_floats:
            low, high = (-np.inf if np.isnan(span["lo"]) else span["lo"]), span["hi"]
            declared.update(
                map(number, column.levels[(column.levels >= low) & (column.levels <= high)])
            )
    labels = meta.variable_value_labels.get(name, {})
    return replace(
        column,
        name=name,
        label=meta.column_names_to_labels.get(name) or "",
        value_labels={_text(code).strip(): str(label) for code, label in labels.items()},
        declared_missing=frozenset(declared),
        ordinal=meta.variable_measure.get(name) == "ordinal",
    )


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    return number(cell) if isinstance(cell, float) else str(cell)
