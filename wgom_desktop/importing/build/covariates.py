"""The one step that gives every background variable its level, missing codes and categories."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import FileColumns
from wgom_desktop.importing.build.background_column import BackgroundColumn
from wgom_desktop.importing.build.cases import SubjectColumns
from wgom_desktop.importing.build.cell_values import group_values, level_values
from wgom_desktop.importing.build.combined_boxes import combine_tick_boxes
from wgom_desktop.importing.build.item_treatments import (
    require_feasible_treatments,
    with_treatments,
)
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.layout import describes_subjects
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Kind, Variable, names_of, own_missing_codes
from wgom_desktop.importing.lexicon.group_order import has_natural_order
from wgom_desktop.importing.named_columns import by_position, find_positions, position_finder
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import SAMPLING_ROLES, Code, Layout, ReadOptions, Role
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, quote, quoted_list

_Reader = Callable[[], "pd.Series[Any]"]


def file_columns(
    data: Dataset, plan: Plan, wave_columns: Mapping[str, tuple[str, int]]
) -> FileColumns | None:
    """Collect the columns that describe the subjects of `data`, without converting any yet.

    Args:
        wave_columns: For each of the file's columns that was stacked, its item and its wave.
    """
    readers: dict[str, _Reader] = {}
    key = plan.first(Role.ID)
    for at, (variable, assigned) in enumerate(zip(plan.variables, plan.assignments, strict=True)):
        if plan.layout is Layout.LONG:
            if key and assigned.role in (Role.IGNORED, *SAMPLING_ROLES):
                readers[variable.name] = partial(_subject_values, variable, key)
        elif assigned.role is Role.ITEM:
            readers[variable.name] = partial(_responses, variable, plan.scales.get(at))
        else:
            readers[variable.name] = partial(group_values, variable)
    n_waves = len({wave for _, wave in wave_columns.values()})
    for name, (item, wave) in wave_columns.items():
        if item in readers:
            readers.setdefault(name, partial(_one_wave, readers[item], wave, n_waves))
    return FileColumns(readers, SubjectColumns(data, plan, False).rows) if readers else None


def apply_variable_options(
    data: Dataset, plan: Plan, options: ReadOptions, notes: Notes
) -> Dataset:
    """Return the data with each background variable, and each item's level, as the options say.

    Columns that are no groups stay unconverted until they are used, unless an option names them.
    """
    background = BackgroundVariables(data, plan, options)
    groups = {name: background.group(name, notes) for name in map(str, data.groups)}
    others = data.file_columns
    if others:
        readers = {name: partial(background.other, name) for name in others.readers}
        for name in {*background.levels, *background.merges}.difference(groups) & readers.keys():
            readers[name]()  # refuses choices that do not fit the column
        others = replace(others, readers=readers)
    levels = background.levels
    numeric = [name for name in levels if levels[name] is MeasurementLevel.NUMERIC]
    _warn_of_stray_text(plan, options, numeric, notes)
    data = with_treatments(data, levels)
    if not options.like:  # a few new subjects may show only some of an item's values
        require_feasible_treatments(data)
    return replace(
        data,
        groups=pd.DataFrame(groups) if groups else data.groups,
        file_columns=others,
        declared_numeric=frozenset(numeric),
    )


def declared_levels(options: ReadOptions, names: Sequence[str]) -> dict[str, MeasurementLevel]:
    """Map each of `names` that has a declared level to it. A name overrules a range around it."""
    if not (options.categorical or options.ordered or options.numeric):
        return {}
    find = position_finder(names, "variable")
    spans = [(find(text), level) for level in MeasurementLevel for text in getattr(options, level)]
    spans.sort(key=lambda span: len(span[0]), reverse=True)
    return {names[at]: level for positions, level in spans for at in positions}


@dataclass(frozen=True, eq=False)
class BackgroundVariables:
    """The options for background variables, applied to data that were built without them."""

    data: Dataset
    plan: Plan
    options: ReadOptions

    @cached_property
    def levels(self) -> dict[str, MeasurementLevel]:
        return declared_levels(self.options, self._names)

    @cached_property
    def merges(self) -> dict[str, Mapping[str, Sequence[str]]]:
        pairs = by_position(self.options.merge, self._names, "variable")
        return {self._names[at]: merges for at, merges in pairs}

    def of_subjects(self, wanted: str) -> tuple[BackgroundColumn, Ints]:
        """Return a variable that can select or weight cases, and each subject's level of it."""
        variable, levels = self._subject_columns[wanted]
        if self._subject_columns.is_in_file(variable.name):
            column = BackgroundColumn.in_plan(
                self.plan, self._positions[variable.name], self.options
            )
            return self._declared(column), levels
        column = self._added_group(variable.name)
        return column, column.variable.column.codes

    def group(self, name: str, notes: Notes) -> "pd.Series[Any]":
        """Return a group column with a value for each subject, and note its missing codes."""
        given, position = self.data.groups[name], self._positions.get(name)
        if position is None or self.plan.assignments[position].role not in (Role.GROUP, Role.WAVE):
            column = self._added_group(name)
            _note_missing_codes(column, self.options, notes, is_in_file=False)
            return column.values() if column.is_changed else _with_default_level(given)
        column = self._declared(BackgroundColumn.in_plan(self.plan, position, self.options))
        _note_missing_codes(column, self.options, notes, is_in_file=True)
        if not column.is_changed:
            return _with_default_level(given)
        values, rows = column.values(), self.data.identity.keys
        if self.plan.layout is Layout.LONG:
            subjects = self.plan.variables[self.plan.positions(Role.ID)[0]].column.codes
            values = values.groupby(subjects).first()
        else:
            rows = self._subject_columns.rows
        return values.reindex(rows).reset_index(drop=True)

    def other(self, name: str) -> "pd.Series[Any]":
        """Return a column that is no group, with a value for each row of the file."""
        assert self.data.file_columns is not None
        given, position = self.data.file_columns.readers[name](), self._positions.get(name)
        if position is None:  # one wave of a stacked column
            column = BackgroundColumn.of_values(name, given, self.options.missing)
        else:
            column = BackgroundColumn.in_plan(self.plan, position, self.options)
            is_item = self.plan.assignments[position].role is Role.ITEM
            if is_item and name not in self.levels and name not in self.merges:
                return given
        column = self._declared(column)
        return column.values() if column.is_changed else _with_default_level(given)

    def _added_group(self, name: str) -> BackgroundColumn:
        """Return a group that is no column of the file, such as a joined one."""
        given = self.data.groups[name]
        column = BackgroundColumn.of_values(name, given, self.options.missing)
        if codes := list(self._own_codes.get(name, ())):
            for joined in self.options.joins:
                if name in joined.values:  # whose groups hold labels in the place of codes
                    has_code = _rows_with_codes(joined.cells[name], codes)
                    codes += joined.values[name][has_code].dropna().unique().tolist()
            own = BackgroundColumn.of_values(name, given, codes).variable.excluded
            column = replace(column, missing=column.missing | own)
        return self._declared(column)

    @cached_property
    def _own_codes(self) -> dict[str, list[Code]]:
        return own_missing_codes(names_of(self.plan.table), self.options)

    @cached_property
    def _subject_columns(self) -> SubjectColumns:
        return SubjectColumns(self.data, self.plan, self.options.transpose)

    @cached_property
    def _positions(self) -> dict[str, int]:
        if self.options.transpose:
            return {}
        return {variable.name: at for at, variable in enumerate(self.plan.variables)}

    @cached_property
    def _names(self) -> list[str]:
        """The names that options may use, in file order. A join that has lapsed keeps its own."""
        joined = (str(name) for each in self.options.joins for name in each.values)
        names = [*self._positions, *self.data.covariate_names, *joined, *self.data.items]
        return list(dict.fromkeys(names))

    def _declared(self, column: BackgroundColumn) -> BackgroundColumn:
        name = column.variable.name
        return replace(column, level=self.levels.get(name), merges=self.merges.get(name, {}))


def _rows_with_codes(values: "pd.Series[Any]", codes: Sequence[Code]) -> Mask:
    variable = BackgroundColumn.of_values("", values, codes).variable
    return variable.excluded[variable.column.codes]


def _with_default_level(values: "pd.Series[Any]") -> "pd.Series[Any]":
    """Mark categories as ordered if their order is known."""
    if isinstance(values.dtype, pd.CategoricalDtype) and has_natural_order(values.cat.categories):
        return values.cat.as_ordered()
    return values


def with_combined_boxes(data: Dataset, plan: Plan, options: ReadOptions, notes: Notes) -> Dataset:
    """Add a group column for each set of tick boxes that the options combine."""
    if not options.combine:
        return data
    if plan.layout is Layout.LONG or options.transpose:
        raise InputError("Tick boxes can be combined only in a table with a row for each subject.")
    names, rows = [each.name for each in plan.variables], SubjectColumns(data, plan, False).rows
    groups = {str(name): values for name, values in data.groups.items()}
    for name, wanted in options.combine.items():
        if not name.strip() or name in data.covariate_names:
            raise InputError(f"The combined variable cannot be called {quote(name)}. Rename it.")
        boxes = [plan.variables[at] for at in find_positions(wanted, names)]
        groups[name] = combine_tick_boxes(boxes).reindex(rows).reset_index(drop=True)
        notes.add_notice(
            f"{quote(name)} combines {count(len(boxes), 'tick box', 'tick boxes')}. It is missing "
            "for subjects who ticked none."
        )
    return replace(data, groups=pd.DataFrame(groups))


def _note_missing_codes(
    column: BackgroundColumn, options: ReadOptions, notes: Notes, is_in_file: bool
) -> None:
    """Say which of the user's missing codes are missing in a group column, and which are kept."""
    name = column.variable.name
    if column.missing.any():
        codes = quoted_list(column.codes_in(column.missing))
        notes.add_notice(f"Read as missing in {quote(name)}, as you chose: {codes}.")
    if kept := column.codes_in(column.variable.excluded & ~column.missing):
        own_codes = {name: [*options.item_missing.get(name, ()), *kept]}
        remedies = [Remedy("Treat as missing", {"item_missing": own_codes})] if is_in_file else []
        notes.add_notice(
            f"In {quote(name)}, {quoted_list(kept)} may be a real value, and is not read as "
            "missing. The missing codes that you give a variable itself always apply.",
            *remedies,
        )


def _warn_of_stray_text(
    plan: Plan, options: ReadOptions, numeric: Sequence[str], notes: Notes
) -> None:
    """Warn of the words that are lost from columns of numbers which are declared numeric."""
    for at, variable in enumerate(plan.variables if numeric else ()):
        if variable.name in numeric and variable.kind is Kind.NUMBERS:
            is_lost = variable.present & np.isnan(level_values(variable, plan.scales.get(at)))
            if words := BackgroundColumn.in_plan(plan, at, options).codes_in(is_lost):
                notes.warn(
                    f"{quote(variable.name)} is numeric, so these cells are read as missing: "
                    f"{quoted_list(words, 4)}.",
                    Remedy("Check", columns=(variable.name,)),
                )


def _responses(variable: Variable, scale: Scale | None) -> "pd.Series[float]":
    """Return an item's responses, before any reversing or rescaling."""
    return pd.Series(level_values(variable, scale)[variable.column.codes])


def _subject_values(variable: Variable, key: Variable) -> "pd.Series[Any]":
    """Return a column of a long list, which must have one value for each subject."""
    if not describes_subjects(variable, key):
        raise InputError(f"{quote(variable.name)} varies within a subject. Give each subject one.")
    return group_values(variable)


def _one_wave(read_stacked: _Reader, wave: int, n_waves: int) -> "pd.Series[Any]":
    """Repeat a stacked column's values of one wave in all the rows of their subjects."""
    stacked = read_stacked()
    return stacked.iloc[np.arange(wave, len(stacked), n_waves).repeat(n_waves)].reset_index(
        drop=True
    )
