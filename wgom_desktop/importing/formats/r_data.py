"""R's rds and RData files: data frames, with their factors, and matrices."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.importing import limits
from wgom_desktop.importing.formats.r_collation import is_alphabetical
from wgom_desktop.importing.formats.r_objects import (
    NUMERIC_KINDS,
    VECTOR_KINDS,
    RObject,
    damaged_error,
    parse,
)
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, number, quote, quoted_list
from wgom_desktop.support.progress import Progress

_START = re.compile(rb"RD[AX][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d+\r?\n")
_SECONDS_PER_UNIT = {"Date": 86_400, "POSIXct": 1}  # by R's class of date or time
_VOTE_LABELS = {"yea": "Yea", "nay": "Nay", "missing": "Not voting", "notInLegis": "Not applicable"}
_FIRST_SECOND = -62_135_596_800  # of the year 1, counted from 1970 as R does
_LAST_SECOND = 253_402_300_799  # of the year 9999


def recognises(source: Source) -> bool:
    """Tell whether the file starts as R's serialised data do."""
    return bool(_START.match(source.content))


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read the chosen data frame or matrix of an R file, by default the largest."""
    progress(0, "Reading the R file")
    found = list(_find_tables(parse(source.content), source.name))
    tables = {name: table for name, table, _ in found}
    if not tables:
        raise InputError(
            "The R file holds no data frame or matrix. Save your table with saveRDS(), or "
            "with write.csv()."
        )
    names = tuple(tables)
    name = max(names, key=lambda each: _count_cells(tables[each]))
    if options.sheet is not None:
        name = names[find_positions([options.sheet], names, "table")[0]]
    table = tables[name]
    columns = _frame_columns(table, notes) if table.kind == "VEC" else _matrix_columns(table)
    if labels := next(_vote_labels(owner) for _, each, owner in found if each is table):
        columns = [replace(c, value_labels=labels) if c.holds_floats else c for c in columns]
    if len(names) > 1 and options.sheet is None:
        notes.warn(
            f"The file holds {count(len(names), 'table')}. The largest, {quote(name)}, was read; "
            "choose another if that is the wrong one."
        )
    if len(names) > 1:
        return Table(columns, "R", FileOptions(sheet=name), names, decimal=".")
    return Table(columns, "R", decimal=".")


def _find_tables(top: RObject, name: str) -> Iterator[tuple[str, RObject, RObject]]:
    """Yield each table at the top level or one list below it: its name, itself, and its owner."""
    for own_name, value in top.tagged_members() if top.kind == "LIST" else [(name, top)]:
        if _is_table(value):
            yield own_name, value, value
        elif value.members:
            for part, each in _named_members(value).items():
                if _is_table(each):
                    yield f"{own_name}${part}", each, value


def _named_members(value: RObject) -> dict[str, RObject]:
    return dict(zip(value.attribute_texts("names"), value.members, strict=False))


def _vote_labels(owner: RObject) -> dict[str, str]:
    """Label the votes of a `rollcall` object of the package pscl, as its `codes` say."""
    codes = _named_members(owner).get("codes") if owner.inherits("rollcall") else None
    return {
        code: _VOTE_LABELS[meaning]
        for meaning, listed in (_named_members(codes) if codes else {}).items()
        for code in listed.texts
        if code and meaning in _VOTE_LABELS
    }


def _is_table(value: RObject) -> bool:
    if value.kind == "VEC":
        return value.inherits("data.frame")
    return value.kind in VECTOR_KINDS and len(value.attribute_numbers("dim")) == 2


def _count_cells(table: RObject) -> int:
    return sum(member.length for member in table.members) if table.kind == "VEC" else table.length


def _frame_columns(frame: RObject, notes: Notes) -> list[Column]:
    """Convert a data frame's plain columns, after checking that they are of one length."""
    names = frame.attribute_texts("names")
    if len(names) != frame.length:
        raise damaged_error(
            f"a data frame has {count(len(names), 'name')} for {count(frame.length, 'column')}"
        )
    rows = frame.attributes.get("row.names")
    plain = [("rownames", rows)] if rows and rows.kind == "STR" else []
    nested = []
    for name, member in zip(names, frame.members, strict=True):
        if member.kind in VECTOR_KINDS and member.attribute_numbers("dim")[1:] in ([], [1]):
            plain.append((name, member))
        else:
            nested.append(name)
    if nested:
        notes.warn(f"Left out, as they hold lists or tables of their own: {quoted_list(nested)}.")
    if not plain:
        return []
    first_name, first = plain[0]
    for name, member in plain:
        if member.length != first.length:
            raise damaged_error(
                f"the column {quote(name)} has {count(member.length, 'value')}, but "
                f"{quote(first_name)} has {first.length:,}"
            )
    limits.check_shape(first.length, len(plain))
    return [
        replace(_column(member, name), name=name, label=" ".join(member.attribute_texts("label")))
        for name, member in plain
    ]


def _matrix_columns(matrix: RObject) -> list[Column]:
    """Convert a matrix, after checking its dimensions and their names against its values."""
    shape = matrix.attribute_numbers("dim")
    is_shape = all(size >= 0 and size.is_integer() for size in shape)
    if not is_shape or shape[0] * shape[1] != matrix.length:
        raise damaged_error(f"a matrix's dimensions do not fit its {count(matrix.length, 'value')}")
    if matrix.length == 0:  # it may still declare any number of rows, or of columns
        return []
    n_rows, n_columns = map(int, shape)
    limits.check_shape(n_rows, n_columns)
    sides = matrix.attributes["dimnames"].members if "dimnames" in matrix.attributes else []
    rows, names = [*(side.texts if side.kind == "STR" else [] for side in sides), [], []][:2]
    if len(rows) not in (0, n_rows) or len(names) not in (0, n_columns):
        raise damaged_error("a matrix has more or fewer names than rows or columns")
    columns = [_text_column(rows, name="rownames")] if rows else []
    for at, values in enumerate(matrix.cells.reshape(n_columns, n_rows)):
        columns.append(Column.of(values, name=names[at] if names else f"V{at + 1}"))
    return columns


def _column(vector: RObject, name: str) -> Column:
    """Convert a vector by its class: factor, date or time, logical, or else as it is."""
    if vector.kind in NUMERIC_KINDS:
        if vector.inherits("factor"):
            return _factor_column(vector, name)
        for class_name, unit in _SECONDS_PER_UNIT.items():
            if vector.inherits(class_name):
                return _time_column(vector, unit)
    if vector.kind == "LGL":
        return _text_column([{"1": "TRUE", "0": "FALSE"}.get(text, "") for text in vector.texts])
    return _labelled_column(vector)


def _labelled_column(vector: RObject) -> Column:
    """Convert a vector with the labels and missing codes that haven keeps from SPSS and Stata."""
    column = Column.of(vector.cells)
    declared = set(vector.attribute_texts("na_values"))
    ends = vector.attribute_numbers("na_range")
    if len(ends) == 2 and column.holds_floats:
        within = column.levels[(ends[0] <= column.levels) & (column.levels <= ends[1])]
        declared.update(map(number, within.tolist()))
    labels = vector.attributes.get("labels")
    words = zip(labels.texts, labels.attribute_texts("names"), strict=False) if labels else ()
    return replace(
        column,
        value_labels={code: word for code, word in words if code},
        declared_missing=frozenset(declared),
    )


def _time_column(vector: RObject, seconds_per_unit: int) -> Column:
    """Write dates or times as text. One outside the years 1 to 9999, such as Inf, is blank."""
    units = vector.numbers
    first, last = _FIRST_SECOND / seconds_per_unit, _LAST_SECOND / seconds_per_unit
    seconds = np.where((first <= units) & (units <= last), units, np.nan) * seconds_per_unit
    moments = pd.to_datetime(pd.Series(seconds), unit="s", errors="coerce")
    return _text_column(moments.astype(str).fillna("").tolist())


def _factor_column(factor: RObject, name: str) -> Column:
    """Convert a factor to labelled codes if its levels' order means something, else to text.

    Alphabetical order is R's default, and says nothing.
    """
    levels, codes = factor.attribute_texts("levels"), factor.numbers
    codes = np.where(codes == 0, np.nan, codes)  # Python's package rdata writes NA as 0
    if not np.isin(codes[~np.isnan(codes)], np.arange(1, len(levels) + 1)).all():
        raise damaged_error(f"the factor {quote(name)} has a value that is none of its levels")
    is_ordered = factor.inherits("ordered")
    are_numbers = all(re.fullmatch(r"-?\d+(\.\d+)?", level) for level in levels)
    # The level NA, which addNA() makes, comes last in any order.
    if are_numbers or (not is_ordered and is_alphabetical([level for level in levels if level])):
        return _text_column(np.array(["", *levels], dtype=object)[np.nan_to_num(codes).astype(int)])
    labels = {str(code): level for code, level in enumerate(levels, 1)}
    return Column.of(codes, value_labels=labels, ordinal=is_ordered)


def _text_column(texts: Any, **details: Any) -> Column:
    return Column.of(np.array(texts, dtype=object), **details)
