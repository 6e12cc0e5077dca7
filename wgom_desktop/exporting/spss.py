"""The original data with their memberships, as an SPSS file with the dictionary that was read."""

import math
import re
import sys
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any, BinaryIO

import pandas as pd
import pyreadstat

from wgom_desktop.exporting.changes import ExportChanges, merge_changes
from wgom_desktop.exporting.dictionary import (
    NamingRules,
    fit_to_byte_limit,
    label_of,
    legal_names,
    truncate_bytes,
    write_through_temporary_file,
)
from wgom_desktop.exporting.original import Field, JoinedData
from wgom_desktop.importing.stored import (
    SPSS,
    Cell,
    Code,
    StoredColumn,
    TimeEncoding,
    TimeKind,
    is_blank,
)

_RESERVED = {"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"}
_NAME = re.compile(r"[^\W\d_]([\w.@#$]|[^\x00-\x7f\s])*")
# Limits of the .sav format.
_NAME_BYTES = 64
_LABEL_BYTES = 256
_VALUE_LABEL_BYTES = 120
_TEXT_BYTES = 32_767
_MISSING_TEXT_BYTES = 8
_FILE_LABEL_BYTES = 64
_COMMENT_BYTES = 80
_NAME_STEM_BYTES = 56  # leaves room for a prefix and a number
_LOWEST, _HIGHEST = math.nextafter(-sys.float_info.max, 0), sys.float_info.max  # LO and HI
_TIME_FORMATS = {
    TimeKind.DATE: "DATE11",
    TimeKind.DATE_AND_TIME: "DATETIME20",
    TimeKind.TIME: "TIME8",
}
_FINE_FORMATS = {TimeKind.DATE_AND_TIME: "DATETIME24.3", TimeKind.TIME: "TIME12.3"}
_TIMINGS = (
    (TimeKind.DATE, {date}),
    (TimeKind.DATE_AND_TIME, {date, datetime}),
    (TimeKind.TIME, {time, timedelta}),
)
_TAGS = "abcdefghijklmnopqrstuvwxyz_"


def write_spss(joined: JoinedData, stream: BinaryIO) -> ExportChanges:
    """Write the data as an SPSS .sav file, and return what had to change to fit the format."""
    changes = merge_changes([joined.changes])
    names = legal_names(
        joined, NamingRules(SPSS, _is_legal, str.casefold, _NAME_STEM_BYTES), changes
    )
    fields = {n: _converted(f, changes) for n, f in zip(names, joined.fields, strict=True)}
    stored = {name: field.stored for name, field in fields.items()}
    labels = {
        name: fit_to_byte_limit(
            [label_of(field, name)], _LABEL_BYTES, "A label", field.name, changes
        )[0]
        for name, field in zip(names, joined.fields, strict=True)
    }
    title, comments = (joined.source.title, joined.source.comments) if joined.source else ("", ())
    if (short := truncate_bytes(title, _FILE_LABEL_BYTES)) != title:
        changes.add(f"The file's label was cut to {_FILE_LABEL_BYTES} bytes, the format's limit.")
    write_through_temporary_file(
        pyreadstat.write_sav,
        pd.DataFrame({name: _series(field) for name, field in fields.items()}),
        stream,
        file_label=short,
        note=[line for comment in comments for line in _lines(comment)],
        row_compress=True,  # or every row takes the room of the longest text
        column_labels={name: label or None for name, label in labels.items()},
        variable_value_labels={name: dict(s.labels) for name, s in stored.items()},
        missing_ranges={name: _ranges(s) for name, s in stored.items()},
        variable_format={name: s.format for name, s in stored.items() if s.kind != "text"},
        variable_measure={name: s.measure for name, s in stored.items()},
        variable_display_width={name: s.width for name, s in stored.items()},
    )
    return changes


def _is_legal(name: str) -> bool:
    fits = truncate_bytes(name, _NAME_BYTES) == name
    return (
        bool(_NAME.fullmatch(name)) and name[0].isalpha() and fits and name.lower() not in _RESERVED
    )


def _lines(comment: str) -> list[str]:
    line = truncate_bytes(comment, _COMMENT_BYTES)
    return [line, *_lines(comment[len(line) :])] if len(line) < len(comment) else [line]


def _ranges(stored: StoredColumn) -> list[dict[str, Code]]:
    ends: dict[Code, Code] = {-math.inf: _LOWEST, math.inf: _HIGHEST}
    return [{"lo": ends.get(low, low), "hi": ends.get(high, high)} for low, high in stored.missing]


def _series(field: Field) -> "pd.Series[Any]":
    if field.stored.kind != "text":
        return field.spread(field.cells, float)
    # pyreadstat takes the width from the longest cell, and SPSS pads with spaces anyway.
    codes = [*field.stored.labels, *(low for low, _ in field.stored.missing)]
    declared = re.fullmatch(r"A(\d+)", field.stored.format)
    width = max([int(declared[1]) if declared else 1, *(len(str(c).encode()) for c in codes)])
    series = field.spread(field.cells)
    series[0] += " " * (min(width, _TEXT_BYTES) - len(series[0].encode()))
    return series


def _converted(field: Field, changes: ExportChanges) -> Field:
    """Convert a field to what SPSS can hold: all numbers or all text, with short labels."""
    if field.stored.kind == "mixed":
        field = _of_one_type(field, changes)
    if field.stored.kind == "text":
        field = _as_text(field, changes)
    elif field.stored.program != SPSS:
        field = _without_tags(_in_spss_format(field, changes), changes)
    labels = field.stored.labels
    words = fit_to_byte_limit(
        list(labels.values()), _VALUE_LABEL_BYTES, "A value label", field.name, changes
    )
    return replace(
        field, stored=replace(field.stored, labels=dict(zip(labels, words, strict=True)))
    )


def _of_one_type(field: Field, changes: ExportChanges) -> Field:
    types = {type(cell) for cell in field.cells if not is_blank(cell)}
    if types == {bool}:
        changes.add("TRUE and FALSE became 1 and 0, with those words as labels.", field.name)
        cells = [math.nan if is_blank(cell) else float(bool(cell)) for cell in field.cells]
        stored = StoredColumn(SPSS, "number", "F1.0", labels={0.0: "FALSE", 1.0: "TRUE"})
        return replace(field, cells=cells, stored=stored)
    for timing, allowed in _TIMINGS:
        if types <= allowed:
            return _timed(field, list(field.cells), timing)
    assert field.uniform is not None
    changes.add(
        "SPSS takes one type of cell in a column. Mixed cells became text, or numbers where "
        "they are all numbers and marks such as NA; the marks are then empty.",
        field.name,
    )
    return replace(field.uniform, name=field.name)


def _timed(field: Field, moments: list[Cell], timing: TimeKind) -> Field:
    clock = TimeEncoding(SPSS, timing)
    cells = [
        clock.encode(cell) if isinstance(cell, date | time | timedelta) else cell or math.nan
        for cell in moments
    ]
    is_fine = any(isinstance(cell, float) and cell % 1 > 0 for cell in cells)
    shown = (_FINE_FORMATS.get(timing) if is_fine else None) or _TIME_FORMATS[timing]
    return replace(field, cells=cells, stored=replace(field.stored, kind="number", format=shown))


def _as_text(field: Field, changes: ExportChanges) -> Field:
    cells = fit_to_byte_limit(list(map(str, field.cells)), _TEXT_BYTES, "Text", field.name, changes)
    missing = tuple(
        span for span in field.stored.missing if len(str(span[0]).encode()) <= _MISSING_TEXT_BYTES
    )
    if missing != field.stored.missing:
        changes.add("A missing code of more than 8 bytes in UTF-8 is not declared.", field.name)
    return replace(field, cells=cells, stored=replace(field.stored, missing=missing))


def _in_spss_format(field: Field, changes: ExportChanges) -> Field:
    stored = field.stored
    if clock := stored.clock:

        def recounted(code: Any) -> Any:
            moment = clock.decode(code) if isinstance(code, float) else code
            is_moment = isinstance(moment, date | time | timedelta)
            return TimeEncoding(SPSS, clock.timing).encode(moment) if is_moment else code  # type: ignore[arg-type]

        labels = {recounted(code): label for code, label in stored.labels.items()}
        cells = [clock.decode(cell) if isinstance(cell, float) else cell for cell in field.cells]
        return _timed(replace(field, stored=replace(stored, labels=labels)), cells, clock.timing)
    if stored.format in (*_TIME_FORMATS.values(), *_FINE_FORMATS.values()):
        return field
    if stored.format.startswith(("%t", "%-t")):
        changes.add(
            "Stata's weeks, months, quarters and years stay the numbers that it counts them by.",
            field.name,
        )
    numbers = [cell for cell in field.cells if isinstance(cell, float) and math.isfinite(cell)]
    if fixed := re.fullmatch(r"%-?0?([1-3]?\d)\.(\d)f(c?)", stored.format):
        shown = f"{'COMMA' if fixed[3] else 'F'}{fixed[1]}.{fixed[2]}"
    else:
        decimals = 3 if any(number % 1 for number in numbers) else 0
        digits = len(f"{-max(map(abs, numbers), default=0):.{decimals}f}")
        shown = f"F{min(max(digits, 8), 40)}.{decimals}"
    return replace(field, stored=replace(stored, format=shown))


def _without_tags(field: Field, changes: ExportChanges) -> Field:
    """Replace tagged missing values by numbers that are declared missing.

    .a becomes -101 and .b -102, with more zeros where the variable has values as low.
    """
    codes = [*field.cells, *field.stored.labels]
    tags = sorted({code for code in codes if isinstance(code, str)})
    if not tags:
        return field
    lowest = min((c for c in codes if isinstance(c, float) and math.isfinite(c)), default=0)
    base = 100.0
    while -base > lowest:
        base *= 10
    step = max(1.0, 4 * math.ulp(base))
    numbers: dict[Any, float] = {t: -base - step * (_TAGS.index(t[1].lower()) + 1) for t in tags}
    labels = {numbers[tag]: tag for tag in tags} | {
        numbers.get(code, code): label for code, label in field.stored.labels.items()
    }
    changes.add(
        "SPSS has no missing values such as .a. They became labelled numbers that are declared "
        "missing: -101 for .a, -102 for .b and so on, or -1001 and lower where answers are as low.",
        field.name,
    )
    missing = ((min(numbers.values()), max(numbers.values())),)
    cells = [numbers.get(cell, cell) for cell in field.cells]
    return replace(field, cells=cells, stored=replace(field.stored, labels=labels, missing=missing))
