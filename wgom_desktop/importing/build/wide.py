"""A table with a row for each subject, as a Dataset."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from wgom_desktop.data.codebook import ItemKind
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import ROW_NUMBERS, ROWS, Identity
from wgom_desktop.importing import cells, limits
from wgom_desktop.importing.build import cell_values
from wgom_desktop.importing.build.codebook import ItemMetadata, build_codebook, indicator_metadata
from wgom_desktop.importing.build.indicators import (
    indicator_names,
    indicator_values,
    unreached_rows,
)
from wgom_desktop.importing.guess.answers.ticks import has_unticked_word
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import Role
from wgom_desktop.importing.table import rows_where
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.blocks import block_slices, map_in_threads
from wgom_desktop.support.caching import cached_on_first_argument
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.names import numbered_names, unique_names
from wgom_desktop.support.phrasing import count, quote, quoted_list
from wgom_desktop.support.progress import Progress

_BLOCK_CELLS = 2**18  # filled in one task, so that short columns do not each take a turn
_MIN_SUBJECTS_FOR_DUMMIES = 30  # rule of thumb: fewer may all tick just one box by chance


@dataclass(frozen=True)
class _Item:
    """One item under construction. A row's response is `values[codes[row]]`."""

    name: str
    codes: Ints
    values: Floats
    metadata: ItemMetadata

    def missing_in(self, rows: Mask | None) -> "_Item":
        if rows is None or not rows.any():
            return self
        codes = np.where(rows, len(self.values), self.codes.astype(np.int32))
        return replace(self, codes=codes, values=np.append(self.values, np.nan))


def build_wide(plan: Plan, notes: Notes, progress: Progress) -> Dataset:
    """Build a dense Dataset from a table in wide format, with one row for each subject."""
    positions = plan.positions(Role.ITEM, Role.INDICATORS)
    boxes = _unreached_rows_by_box(plan, notes)
    blocks = {at: index for index, block in enumerate(plan.blocks) for at in block.positions}
    items = _with_dummy_questions(
        [i for at in positions for i in _items_of(plan, at, blocks.get(at), boxes.get(at), notes)]
    )
    if not items:
        raise _no_items_error(plan)
    n_items = len(items)
    items += _unselected_items(plan, blocks)
    rows = _subject_rows(plan)
    limits.check_shape(int(rows.sum()), n_items)
    require_memory(8 * int(rows.sum()) * len(items), "Reading this file")
    by_item = np.empty((len(items), int(rows.sum())))
    kept = slice(None) if rows.all() else rows

    def fill(span: slice) -> None:
        for item, responses in zip(items[span], by_item[span], strict=True):
            item.values.take(item.codes[kept], out=responses, mode="clip")

    spans = block_slices(len(items), _BLOCK_CELLS // max(len(rows), 1))
    for done, _ in enumerate(map_in_threads(fill, spans)):
        progress(done / len(spans), "Building the table")
    cell_values.report_coding(plan, plan.positions(Role.ITEM), notes)
    names = unique_names(item.name for item in items[:n_items])
    all_names = [*names, *(item.name for item in items[n_items:])]
    codebook = build_codebook(by_item.T, all_names, [item.metadata for item in items])
    if len(items) > n_items:
        by_item, codebook = by_item[:n_items].copy(), codebook.take(range(n_items))
    groups = [plan.variables[position] for position in plan.positions(Role.GROUP, Role.WAVE)]
    identifier = plan.first(Role.ID)
    names_from = identifier.name if identifier else ROW_NUMBERS
    return Dataset(
        by_item.T,
        _subject_names(identifier, rows, notes, may_repeat=bool(plan.first(Role.WAVE))),
        names,
        codebook=codebook,
        groups=pd.DataFrame({v.name: cell_values.group_values(v)[rows].array for v in groups}),
        identity=Identity(np.flatnonzero(rows), ROWS, names_from, n_keys=len(rows)),
    )


def _plain_item(plan: Plan, position: int, block: int | None) -> _Item:
    variable, scale = plan.variables[position], plan.scales.get(position)
    if scale is None and not variable.column.value_labels:
        return _unlabelled_item(variable, block)
    labels = cell_values.value_labels(variable, scale)
    metadata = ItemMetadata(
        variable.column.label, labels, ends=scale.ends if scale else (), block=block
    )
    values = cell_values.level_values(variable, scale)
    return _Item(variable.name, variable.column.codes, values, metadata)


@cached_on_first_argument
def _unlabelled_item(variable: Variable, block: int | None) -> _Item:
    metadata = ItemMetadata(variable.column.label, block=block)
    values = cell_values.level_values(variable, None)
    return _Item(variable.name, variable.column.codes, values, metadata)


def _unselected_items(plan: Plan, blocks: Mapping[int, int]) -> list[_Item]:
    """Return the rest of the blocks in use, whose responses count towards the items' ranges."""
    selected = set(plan.positions(Role.ITEM))
    in_use = {blocks[at] for at in selected if at in blocks}
    others = []
    for at, block in blocks.items():
        if block in in_use and at not in selected:
            with suppress(InputError):  # a column without numbers says nothing about the range
                others.append(_plain_item(plan, at, block))
    return others


def _items_of(
    plan: Plan, position: int, block: int | None, unreached: Mask | None, notes: Notes
) -> list[_Item]:
    """Turn one column into an item, or into an indicator item for each of its answers."""
    variable = plan.variables[position]
    if plan.assignments[position].role is Role.ITEM:
        item = _plain_item(plan, position, block)
        if unreached is not None:
            item = replace(item, metadata=_tick_box_metadata(variable, item.metadata))
        return [item.missing_in(unreached)]
    names, listing = indicator_names(plan, position)
    coded = dict(
        zip(unique_names(names.values()), indicator_values(variable, names, listing), strict=True)
    )
    others = "left blank" if len(coded) == 1 else "not ticked" if listing else "another answer"
    rare = listing.n_written_in if listing else 0
    left_out = f" {count(rare, 'rare or written-in answer')} got none." if rare else ""
    notes.add_notice(
        f"{quote(variable.name)} became {count(len(coded), 'indicator')}: 1 is chosen, 0 is "
        f"{others}.{left_out}"
    )
    if listing and listing.may_be_decimals:
        notes.warn(
            f"Cells such as “1,2” in {quote(variable.name)} are read as two ticked boxes.",
            Remedy("They are decimals", {"decimal": ","}),
        )
    metadata = indicator_metadata(variable.name, 1 if listing else len(coded))
    unreached = unreached_rows(plan, [position]) if listing else None
    return [
        _Item(name, variable.column.codes, values, metadata).missing_in(unreached)
        for name, values in coded.items()
    ]


def _tick_box_metadata(variable: Variable, metadata: ItemMetadata) -> ItemMetadata:
    """Describe a tick box, which takes its option's text as its wording if it has none."""
    option = metadata.value_labels.get(1, "")
    is_telling = (
        option and not vocabulary.is_answer(cells.normalise(option)) and option not in variable.name
    )
    return ItemMetadata(metadata.wording or (option if is_telling else ""), kind=ItemKind.TICK)


def _unreached_rows_by_box(plan: Plan, notes: Notes) -> dict[int, Mask]:
    """Return, for each tick box that is analysed, the rows that never reached its question."""
    used = {at for at in plan.positions(Role.ITEM) if at in plan.scales}
    blank_is_0 = {at for at in used if "" in plan.scales[at].values}
    # A box of an earlier file is one here too, even if all or none have ticked it.
    questions = [*plan.boxes, *((at,) for at in blank_is_0.difference(*plan.boxes))]
    found, n_rows = dict[int, Mask](), 0
    for question in questions:
        if members := [
            at
            for at in question
            if at in blank_is_0 or (at in used and has_unticked_word(plan.variables[at]))
        ]:
            unreached = unreached_rows(plan, question)
            found |= dict.fromkeys(members, unreached)
            n_rows += int(unreached.sum())
    if found:
        first = quote(plan.variables[min(found)].name)
        missing = ""
        if n_rows:
            times = count(n_rows, "time")
            missing = f" They are missing for those who never reached the question ({times})."
        notes.add_notice(
            f"{count(len(found), 'column')}, from {first} on, are boxes to tick: 1 is ticked and "
            f"0 is not.{missing}"
        )
    return found


def _with_dummy_questions(items: list[_Item]) -> list[_Item]:
    """Mark sibling 0/1 columns with a single 1 in each row as the options of one question."""

    def stem(item: _Item) -> str:
        is_dummy = (
            not item.metadata.question
            and len(item.values) <= 3
            and set(item.values[~np.isnan(item.values)]) <= {0, 1}
        )
        return column_names.stem(item.name) if is_dummy else ""

    found: list[_Item] = []
    for key, run in groupby(items, stem):
        members = list(run)
        if key and len(members) > 1:
            sums = sum(item.values[item.codes] for item in members)
            n_complete = np.count_nonzero(~np.isnan(sums))
            if np.count_nonzero(sums == 1) == n_complete >= _MIN_SUBJECTS_FOR_DUMMIES:
                answer = partial(
                    replace, kind=ItemKind.OPTION, question=members[0].name[: len(key)]
                )
                members = [replace(item, metadata=answer(item.metadata)) for item in members]
        found += members
    return found


def _subject_rows(plan: Plan) -> Mask:
    """Mark the rows of the table that are subjects.

    Where subjects have IDs, an empty row is spacing. Elsewhere it holds a subject's place.
    """
    empty = rows_where([variable.column for variable in plan.variables], lambda c: c.blank)
    return ~empty if plan.first(Role.ID) else np.ones_like(empty)


def _subject_names(
    identifier: Variable | None, rows: Mask, notes: Notes, may_repeat: bool
) -> list[str]:
    if identifier is None:
        notes.add_notice(
            "No column is the ID, so subjects are numbered in the order of their rows."
        )
        return numbered_names(len(rows))
    column = identifier.column
    notes.add_notice(f"Subjects are named by the column {quote(identifier.name)}.")
    subjects: list[str] = column.texts[column.codes[rows]].tolist()
    if (
        not may_repeat
        and len(column.levels) < len(column.codes)
        and (column.counts[~column.blank] > 1).any()
    ):
        repeated = [name for name, n in Counter(subjects).items() if n > 1 and name]
        notes.warn(
            f"{count(len(repeated), 'ID is', 'IDs are')} repeated ({quoted_list(repeated, 3)}). "
            "Each row stays a separate subject."
        )
    if nameless := np.flatnonzero(column.blank[column.codes[rows]]).tolist():
        notes.warn(f"{count(len(nameless), 'row has', 'rows have')} no ID and got a row number.")
        for row in nameless:
            subjects[row] = f"Row {row + 1}"
    return subjects


def _no_items_error(plan: Plan) -> InputError:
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
