"""One variable of an SPSS, Stata or SAS file as a column, with all that the file says of it."""

import math
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.importing.stored import (
    Code,
    ExactCells,
    StoredColumn,
    TimeEncoding,
    hours_text,
    is_blank,
)
from wgom_desktop.importing.table import Column
from wgom_desktop.support.phrasing import number


def to_column(name: str, series: "pd.Series[Any]", meta: Any, program: str) -> Column:
    """Convert one variable from pyreadstat to a Column, with its labels and missing codes."""
    stored = _stored_metadata(name, meta, program)
    clock = stored.clock
    declared = {f".{tag}" for tag in meta.missing_user_values.get(name, ())}
    if series.dtype.kind in "fiu" and not clock:
        column = Column.of(series.to_numpy(dtype=float))
        numbers = column.levels
    else:
        codes, found = pd.factorize(series.to_numpy(dtype=object), use_na_sentinel=False)
        cells = [_to_code(cell, stored.kind) for cell in found]
        texts = [_code_text(cell, clock) for cell in cells]
        distinct = Column.of(np.array(texts, dtype=object))
        column, numbers = distinct.expand(codes), np.full(len(distinct.levels), np.nan)
        if stored.missing and stored.kind != "text":
            numbers[distinct.codes] = cells
        if clock or not all(map(_round_trips, texts, cells)):
            stored = replace(stored, exact=ExactCells.of(codes, cells))
    for low, high in stored.missing:
        if isinstance(low, str):
            declared.update((_code_text(low, None), _code_text(high, None)))
        else:
            within = np.flatnonzero((low <= numbers) & (numbers <= high))
            declared.update(map(column.text, within.tolist()))
    return replace(
        column,
        name=name,
        label=meta.column_names_to_labels.get(name) or "",
        value_labels={
            _code_text(code, clock): label for code, label in stored.labels.items() if label
        },
        declared_missing=frozenset(declared - {""}),
        ordinal=stored.measure == "ordinal",
        stored=stored,
    )


def _stored_metadata(name: str, meta: Any, program: str) -> StoredColumn:
    storage, measure = meta.readstat_variable_types[name], meta.variable_measure.get(name)
    kind = "text" if storage == "string" else "integer" if "int" in storage else "number"
    labels = meta.variable_value_labels.get(name, {}).items()
    return StoredColumn(
        program,
        kind,
        format=meta.original_variable_types.get(name) or "",
        measure=measure if measure in ("nominal", "ordinal", "scale") else "",
        width=meta.variable_display_width.get(name, 0),
        labels={_to_code(code, kind): str(label) for code, label in labels},
        missing=tuple(
            (_range_end(span["lo"], -math.inf), _range_end(span["hi"], math.inf))
            for span in meta.missing_ranges.get(name, ())
        ),
    )


def _range_end(code: Code, beyond: float) -> Code:
    """Return the end of a missing range, or `beyond` if it is open and so comes as NaN."""
    return beyond if isinstance(code, float) and math.isnan(code) else code


def _to_code(cell: Any, kind: str) -> Code:
    if isinstance(cell, str):  # Stata and SAS write their own missing values with a point: .a to .z
        return cell if kind == "text" else f".{cell}"
    if kind == "text":
        return "" if pd.isna(cell) else number(cell)
    return math.nan if cell is None else float(cell)


def _code_text(code: Code, clock: TimeEncoding | None) -> str:
    if isinstance(code, str):
        return code.strip()
    if math.isnan(code):
        return ""
    cell = clock.decode(code) if clock else code
    if isinstance(cell, timedelta):
        return hours_text(cell)
    return number(cell) if isinstance(cell, float) else str(cell)


def _round_trips(text: str, cell: Code) -> bool:
    """Tell whether the cell can be recovered exactly from its text."""
    return text == cell if isinstance(cell, str) else is_blank(cell) or float(text) == cell
