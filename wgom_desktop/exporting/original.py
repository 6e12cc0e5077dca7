"""The rows and columns of the original file, with each row's memberships beside them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import COLUMNS, ROWS, Identity
from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.importing.build.covariates import declared_levels
from wgom_desktop.importing.cells import is_number, is_zero_padded
from wgom_desktop.importing.guess.variable import variable_of
from wgom_desktop.importing.reader import column_names
from wgom_desktop.importing.stored import SAS, SPSS, STATA, WORKBOOK, Cell, Code, StoredColumn
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.project.input_data import Origin
from wgom_desktop.project.project import Project
from wgom_desktop.summary.result_frames import as_integers_if_whole, flat_table, membership_columns
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import unique_names

_PROGRAMS = {"SPSS": SPSS, "Stata": STATA, "SAS": SAS}
_MEASURES = {
    MeasurementLevel.CATEGORICAL: "nominal",
    MeasurementLevel.ORDERED: "ordinal",
    MeasurementLevel.NUMERIC: "scale",
}
_MAX_MISSING_CODES = 3  # SPSS's limit
_MAX_EXACT_DIGITS = 15  # a float can lose digits of a longer number


@dataclass(frozen=True, eq=False)
class Field:
    """A column to export, with the way in which its file stored it.

    Attributes:
        cells: The distinct cells as the file stores them, which `codes` picks for each row.
        uniform: For a workbook's column of several types, the same as numbers or as text.
    """

    name: str
    codes: Ints
    cells: Sequence[Cell]
    stored: StoredColumn
    label: str = ""
    uniform: "Field | None" = None

    def spread(self, cells: Sequence[Any], dtype: type = object) -> "pd.Series[Any]":
        """Expand one value for each distinct cell into one value for each row."""
        return pd.Series(np.array(cells, dtype=dtype)[self.codes], dtype=dtype)

    def shown(self) -> "pd.Series[Any]":
        """Return the column as people read it, with dates as dates and not as counts."""
        cells = self.cells
        if clock := self.stored.clock:
            cells = [clock.decode(cell) if isinstance(cell, float) else cell for cell in cells]
        if all(isinstance(cell, float) for cell in cells):
            return as_integers_if_whole(self.spread(cells, float))
        return self.spread(cells)


@dataclass(frozen=True, eq=False)
class JoinedData:
    """The original file's columns, followed by the memberships.

    Attributes:
        changes: What differs from the file, whichever format is written.
    """

    fields: list[Field]
    changes: ExportChanges
    source: Table | None = None

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame({field.name: field.shown() for field in self.fields})


def join_to_original(project: Project) -> JoinedData:
    """Put each subject's memberships beside their rows of the original file."""
    origin, data, changes = project.input.origin, project.data, ExportChanges()
    memberships = membership_columns(project.fit)
    if origin is None:  # simulated data have no other form than this
        cells = zip(data.items, data.responses.T, strict=True)
        whole = flat_table([("subject", data.subject_index), *cells, *memberships])
        return JoinedData(_fields_from_frame(whole), changes)
    table = origin.loaded.table
    levels = _declared_levels(origin, data)
    fields = [
        *(_with_level(_field(origin, at, changes), levels) for at in range(len(table.columns))),
        *_result_fields(flat_table(memberships), origin, data.identity),
    ]
    names = unique_names(field.name for field in fields)
    for name, field in zip(names, fields[: len(table.columns)], strict=False):
        if name != field.name:
            changes.add("A name that several columns share got a number.", name)
    return JoinedData(
        [replace(f, name=name) for f, name in zip(fields, names, strict=True)], changes, table
    )


def _declared_levels(origin: Origin, data: Dataset) -> dict[str, MeasurementLevel]:
    """Return the measurement levels that the user declared, by the variables' names."""
    in_file = column_names(origin.loaded, origin.options)
    joined = (str(name) for each in origin.options.joins for name in each.values)
    names = list(dict.fromkeys([*in_file, *data.covariate_names, *joined, *data.items]))
    return declared_levels(origin.options, names)


def _with_level(field: Field, levels: Mapping[str, MeasurementLevel]) -> Field:
    """Put a declared level in the place of the file's own."""
    if field.name not in levels:
        return field
    return replace(field, stored=replace(field.stored, measure=_MEASURES[levels[field.name]]))


def source_program(project: Project) -> str | None:
    """Name the statistics program whose file the data came from, or return None."""
    origin = project.input.origin
    return _program(origin.loaded.table) if origin else None


def _program(table: Table) -> str | None:
    return _PROGRAMS.get(table.format.partition(" ")[0])


def _fields_from_frame(table: pd.DataFrame) -> list[Field]:
    fields = []
    for name, series in table.items():
        is_number = series.dtype.kind in "fiu"
        values = series.astype(float) if is_number else series.astype(object).fillna("").map(str)
        codes, cells = pd.factorize(values.to_numpy(), use_na_sentinel=False)
        stored = StoredColumn("", "number" if is_number else "text")
        fields.append(Field(str(name), codes, cells.tolist(), stored))
    return fields


def _result_fields(results: pd.DataFrame, origin: Origin, identity: Identity) -> list[Field]:
    """Arrange the subjects' results by the file's rows, with columns for each stacked wave."""
    table = origin.loaded.table
    if identity.unit == COLUMNS:
        raise InputError(
            "The subjects are the columns of the original file, so their memberships cannot "
            "stand beside its rows. Export the tables instead."
        )
    keys: Ints = np.arange(table.n_rows)
    if identity.unit != ROWS:
        assert origin.key_column is not None
        keys = table.columns[origin.key_column].codes
    if identity.waves is None:
        return _fields_from_frame(results.reindex(identity.rows_of(keys)))
    if table.n_wave_items:  # a project of format 2 kept only the stacked rows
        return _fields_from_frame(results)
    fields = []
    for wave, name in enumerate(origin.options.waves or ()):
        own = results.reindex(identity.rows_of(keys, wave))
        fields += _fields_from_frame(own.add_suffix(f"_{name}"))
    return fields


def _field(origin: Origin, at: int, changes: ExportChanges) -> Field:
    table = origin.loaded.table
    column = table.columns[at]
    name, stored, program = column.name or f"Column {at + 1}", column.stored, _program(table)
    if stored is None and (program or table.format == WORKBOOK):
        changes.add(
            "This project was saved by an earlier version, which kept neither dates and formats "
            "nor missing codes that nobody used. Dates are written as text. To get all of these, "
            "open the original file again."
        )
        stored = _reconstruct_storage(column, program) if program else None
    if stored is None:
        return _field_from_text(name, column, origin.decimal, at == origin.key_column, changes)
    codes, cells = column.codes, column.levels.tolist()
    if stored.exact:
        codes, cells = stored.exact.codes, stored.exact.cells
    elif stored.kind != "text" and not column.holds_floats:
        cells = [_code(text) if text else np.nan for text in cells]
    uniform = None
    if stored.kind == "mixed":
        uniform = _field_from_text(
            name, column, origin.decimal, at == origin.key_column, ExportChanges()
        )
    return Field(name, codes, cells, stored, column.label, uniform)


def _field_from_text(
    name: str, column: Column, decimal: str, is_key: bool, changes: ExportChanges
) -> Field:
    """Store an untyped column as numbers where that loses nothing. IDs stay as typed."""
    variable = variable_of(column.name, column, (), decimal)
    typed = () if column.holds_floats else column.texts[~variable.unanswered]
    is_code = any(
        is_zero_padded(text) or (len(text) > _MAX_EXACT_DIGITS and text.isdecimal())
        for text in typed
    )
    are_numbers = np.isfinite(variable.numbers[~variable.unanswered]).all()
    if column.holds_floats or (are_numbers and not is_code and not is_key):
        if (variable.unanswered & ~column.blank).any():
            changes.add("Among numbers, marks for “missing” such as NA became empty cells.", name)
        return Field(
            name, column.codes, variable.numbers.tolist(), StoredColumn("", "number"), column.label
        )
    return Field(name, column.codes, column.texts.tolist(), StoredColumn("", "text"), column.label)


def _is_tag(text: str) -> bool:
    return bool(re.fullmatch(r"\.[A-Za-z_]", text))


def _code(text: str) -> Code:
    return text if _is_tag(text) else float(text)


def _reconstruct_storage(column: Column, program: str) -> StoredColumn:
    """Rebuild a column's storage from a project of format 1.

    That format kept only the labels, and the missing codes that occur.
    """
    measure = "ordinal" if column.ordinal else ""
    is_tagged = any(map(_is_tag, column.declared_missing)) and program != SPSS
    if not column.holds_floats and not (
        is_tagged and all(_is_tag(text) or is_number(text) for text in column.levels if text)
    ):
        codes = sorted(column.declared_missing)[:_MAX_MISSING_CODES] if program == SPSS else []
        texts: dict[Code, str] = dict(column.value_labels.items())
        missing = tuple((code, code) for code in codes)
        return StoredColumn(program, "text", measure=measure, labels=texts, missing=missing)
    labels = {  # the label of a missing value that nobody used stands under its bare letter
        _code(f".{code}" if _is_tag(f".{code}") else code): label
        for code, label in column.value_labels.items()
        if is_number(code) or _is_tag(code) or _is_tag(f".{code}")
    }
    ranges = _missing_ranges(column) if column.holds_floats else ()
    return StoredColumn(program, "number", measure=measure, labels=labels, missing=ranges)


def _missing_ranges(column: Column) -> tuple[tuple[Code, Code], ...]:
    """Express the missing codes as SPSS takes them: three codes, or a range and one code.

    No valid answer lies in the range.
    """
    declared = np.isin(column.texts, list(column.declared_missing))
    codes, valid = sorted(column.levels[declared].tolist()), column.levels[~declared]
    if len(codes) > _MAX_MISSING_CODES:
        ways = [(codes[1], codes[-1], codes[0]), (codes[0], codes[-2], codes[-1])]
        for low, high, other in sorted(ways, key=lambda way: way[1] - way[0]):
            if not ((low <= valid) & (valid <= high)).any():
                return (low, high), (other, other)
    return tuple((code, code) for code in codes[:_MAX_MISSING_CODES])
