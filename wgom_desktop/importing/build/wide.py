"""A table with a row for each subject, as a Dataset."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing import limits
from wgom_desktop.importing.build import cell_values
from wgom_desktop.importing.build.codebook import Stated, codebook_of, indicator_of
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import Role
from wgom_desktop.importing.table import rows_where
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.blocks import in_parallel
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.names import distinct, numbered
from wgom_desktop.support.phrasing import count, quote, quoted
from wgom_desktop.support.progress import Progress


@dataclass(frozen=True)
class _Item:
    """A row's response is `values[codes[row]]`."""

    name: str
    codes: Ints
    values: Floats
    stated: Stated


def build_wide(plan: Plan, notes: Notes, progress: Progress) -> Dataset:
    positions = plan.positions(Role.ITEM, Role.INDICATORS)
    items = [item for position in positions for item in _items_of(plan, position, notes)]
    if not items:
        raise _no_items(plan)
    rows = _subject_rows(plan)
    limits.check_shape(int(rows.sum()), len(items))
    require_memory(8 * int(rows.sum()) * len(items), "Reading this file")
    by_item = np.empty((len(items), int(rows.sum())))
    kept = slice(None) if rows.all() else rows

    def fill(position: int) -> None:
        items[position].values.take(items[position].codes[kept], out=by_item[position], mode="clip")

    for done, _ in enumerate(in_parallel(fill, range(len(items)))):
        progress(done / len(items), "Building the table")
    cell_values.report_coding(plan, plan.positions(Role.ITEM), notes)
    names = distinct(item.name for item in items)
    groups = [plan.variables[position] for position in plan.positions(Role.GROUP)]
    return Dataset(
        by_item.T,
        _subjects(plan.first(Role.ID), rows, notes),
        names,
        codebook=codebook_of(by_item.T, names, [item.stated for item in items]),
        groups=pd.DataFrame({v.name: cell_values.group_values(v)[rows].array for v in groups}),
    )


def _items_of(plan: Plan, position: int, notes: Notes) -> list[_Item]:
    variable, scale = plan.variables[position], plan.scales.get(position)
    if plan.assignments[position].role is Role.ITEM:
        values = cell_values.level_values(variable, scale)
        labels = cell_values.value_labels(variable, scale)
        return [
            _Item(
                variable.name, variable.column.codes, values, Stated(variable.column.label, labels)
            )
        ]
    names = cell_values.categories(plan, position)
    coded = dict(
        zip(distinct(names.values()), cell_values.indicators(variable, names), strict=True)
    )
    others = "left blank" if len(coded) == 1 else "another answer"
    notes.say(
        f"{quote(variable.name)} became {count(len(coded), 'indicator')}: "
        f"1 is chosen, 0 is {others}."
    )
    stated = indicator_of(variable.name, len(coded))
    return [_Item(name, variable.column.codes, values, stated) for name, values in coded.items()]


def _subject_rows(plan: Plan) -> Mask:
    """Where subjects have IDs, an empty row is spacing. Elsewhere it holds a subject's place."""
    empty = rows_where([variable.column for variable in plan.variables], lambda c: c.blank)
    return ~empty if plan.first(Role.ID) else np.ones_like(empty)


def _subjects(identifier: Variable | None, rows: Mask, notes: Notes) -> list[str]:
    if identifier is None:
        notes.say("No column is the ID, so subjects are numbered in the order of their rows.")
        return numbered(len(rows))
    column = identifier.column
    notes.say(f"Subjects are named by the column {quote(identifier.name)}.")
    subjects: list[str] = column.texts[column.codes[rows]].tolist()
    if len(column.levels) < len(column.codes) and (column.counts[~column.blank] > 1).any():
        repeated = [name for name, n in Counter(subjects).items() if n > 1 and name]
        notes.warn(
            f"{count(len(repeated), 'ID is', 'IDs are')} repeated ({quoted(repeated, 3)}). "
            "Each row stays a separate subject."
        )
    if nameless := np.flatnonzero(column.blank[column.codes[rows]]).tolist():
        notes.warn(f"{count(len(nameless), 'row has', 'rows have')} no ID and got a row number.")
        for row in nameless:
            subjects[row] = f"Row {row + 1}"
    return subjects


def _no_items(plan: Plan) -> InputError:
    if len(plan.variables) == 1:
        return InputError(
            "The table has only one column, and it takes at least 2 items to find classes. "
            "Check the separator, or open a file with a column for each item."
        )
    if any(plan.variables[at].kind is Kind.WORDS for at in plan.positions(Role.GROUP)):
        return InputError(
            "No column is an item: the answers are words in no known order. Give each answer a "
            "number, or turn the columns into indicators."
        )
    return InputError(
        "No column is an item. Choose the columns that hold the responses, and check the "
        "separator and the header rows."
    )
