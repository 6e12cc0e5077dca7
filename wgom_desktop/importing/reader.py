"""The steps of reading, apart for the import dialog and together as `read`."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing import limits
from wgom_desktop.importing.build import cell_values, item_scales
from wgom_desktop.importing.build.long import build_long
from wgom_desktop.importing.build.wide import build_wide
from wgom_desktop.importing.formats import FORMATS
from wgom_desktop.importing.guess.plan import Plan, make_plan
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import Code, FileOptions, Layout, ReadOptions
from wgom_desktop.importing.source import Source, from_path, unpack
from wgom_desktop.importing.table import Network, Table
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress, portion, silent

Readable = str | os.PathLike[str] | Source


@dataclass(frozen=True, eq=False)
class Loaded:
    """A file's cells. Only a change of `options` makes it necessary to load the file again."""

    name: str
    options: FileOptions
    members: tuple[str, ...]
    table: Table
    notes: Notes


@dataclass(frozen=True, eq=False)
class Reading:
    """What became of the cells. The plan stands even if it gives no data, so it can be mended."""

    plan: Plan
    notes: Notes
    outcome: Dataset | InputError


def read(
    path: Readable,
    items: Iterable[str] | None = None,
    missing: Iterable[Code] = (),
    *,
    like: Dataset | None = None,
    progress: Progress = silent,
    **options: Any,
) -> Dataset:
    """Read a survey table or a list of ratings. What is not given is guessed: see `notices`.

    Args:
        items: The columns that are items. "Q1:Q50" is a range.
        missing: Codes for "no response", beyond blanks and the usual marks.
        like: Data that were read before, whose coding this file is to get.
        options: Any field of `FileOptions` or `ReadOptions`; docs/importing.md lists them.
    """
    file = {f.name: options.pop(f.name) for f in fields(FileOptions) if f.name in options}
    options |= {"items": items, "missing": missing}
    chosen = ReadOptions(FileOptions(**file), **options)
    return read_with(path, chosen.holding_to(like.recoding) if like else chosen, progress)[-1]


def read_with(
    origin: Readable, options: ReadOptions, progress: Progress
) -> tuple[Loaded, Plan, Dataset]:
    loaded = load(origin, options.file, portion(progress, 0, 0.7))
    reading = interpret(loaded, options, portion(progress, 0.7, 1))
    if isinstance(reading.outcome, InputError):
        raise reading.outcome
    return loaded, reading.plan, reading.outcome


def load(origin: Readable, options: FileOptions, progress: Progress) -> Loaded:
    progress(0, "Opening the file")
    notes = Notes()
    with limits.within_memory():
        packed = origin if isinstance(origin, Source) else from_path(origin)
        source = unpack(packed, options.member, notes, progress)
        if not source.content:
            raise InputError(f"{quote(source.name)} is empty. Check that it was saved completely.")
        format_ = next(format_ for format_ in FORMATS if format_.recognises(source))
        table = format_.load(source, options, notes, progress)
    if table.n_rows == 0:
        raise InputError(f"{quote(source.name)} holds no rows. Check that it was saved completely.")
    table = replace(table, settings=replace(table.settings, member=source.member))
    return Loaded(source.name, options, source.members, table, notes)


def interpret(loaded: Loaded, options: ReadOptions, progress: Progress) -> Reading:
    notes = loaded.notes.copy()
    with limits.within_memory():
        plan = make_plan(loaded.table, options, notes, portion(progress, 0, 0.5))
        try:
            data = _build(loaded.table, plan, options, notes, portion(progress, 0.5, 1))
        except InputError as error:
            return Reading(plan, notes, error)
    data = replace(data, name=loaded.name, notices=notes.notices, warnings=notes.warnings)
    return Reading(plan, notes, data)


def _build(
    table: Table, plan: Plan, options: ReadOptions, notes: Notes, progress: Progress
) -> Dataset:
    if plan.layout is Layout.WIDE:
        data = build_wide(plan, notes, progress)
    else:
        data = build_long(plan, table.network or Network(plan.repeats), notes, progress)
    if options.transpose:
        data = item_scales.transposed(data, notes)
    if options.items is not None and (options.transpose or plan.layout is Layout.LONG):
        data = item_scales.with_items(data, options.items)
    data = replace(data, recoding=cell_values.record(plan, options))
    if options.like:
        return item_scales.along_lines(data, options.like.lines, notes)
    return item_scales.reversed_and_rescaled(data, options.reverse, options.rescale, notes)
