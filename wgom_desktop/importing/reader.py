"""The steps of reading, which the window takes one at a time."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing import limits
from wgom_desktop.importing.build import cell_values, item_scales
from wgom_desktop.importing.build.cases import apply_case_options
from wgom_desktop.importing.build.codebook import ItemMetadata, build_codebook
from wgom_desktop.importing.build.long import build_long
from wgom_desktop.importing.build.scale_warnings import warn_of_scale_problems
from wgom_desktop.importing.build.wide import build_wide
from wgom_desktop.importing.formats import FORMATS
from wgom_desktop.importing.guess.doubts import raise_doubts
from wgom_desktop.importing.guess.plan import Plan, make_plan
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions, Layout, ReadOptions, Role, find_positions
from wgom_desktop.importing.source import Source, from_path, unpack
from wgom_desktop.importing.table import Network, Table
from wgom_desktop.importing.waves import offer_waves, stack_waves
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import unique_names
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress, portion

Readable = str | os.PathLike[str] | Source


@dataclass(frozen=True, eq=False)
class LoadedFile:
    """A file's cells. Only a change of `options` makes it necessary to load the file again."""

    name: str
    options: FileOptions
    members: tuple[str, ...]
    table: Table
    notes: Notes


@dataclass(frozen=True, eq=False)
class Reading:
    """The result of interpreting the cells: a plan, its notes, and the data or an error.

    The plan is kept even if it gives no data, so that the user can correct it.
    """

    plan: Plan
    notes: Notes
    outcome: Dataset | InputError


def read_with_options(
    origin: Readable,
    options: ReadOptions,
    progress: Progress,
    complete: Callable[[Dataset], Dataset] = lambda data: data,
) -> tuple[LoadedFile, Plan, Dataset]:
    """Load and interpret a file, and return its cells, the plan and the data."""
    loaded = load(origin, options.file, portion(progress, 0, 0.7))
    reading = interpret(loaded, options, portion(progress, 0.7, 1), complete)
    if isinstance(reading.outcome, InputError):
        raise reading.outcome
    return loaded, reading.plan, reading.outcome


def load(origin: Readable, options: FileOptions, progress: Progress) -> LoadedFile:
    """Open a file, unpack it if need be, and read its cells with the format that fits."""
    progress(0, "Opening the file")
    notes = Notes()
    with limits.explain_memory_error():
        packed = origin if isinstance(origin, Source) else from_path(origin)
        source = unpack(packed, options.member, notes, progress)
        if not source.content:
            raise InputError(f"{quote(source.name)} is empty. Check that it was saved completely.")
        format_ = next(format_ for format_ in FORMATS if format_.recognises(source))
        table = format_.load(source, options, notes, progress)
    if table.n_rows == 0:
        raise InputError(f"{quote(source.name)} holds no rows. Check that it was saved completely.")
    if options.waves:
        table = stack_waves(table, options.waves, notes)
    table = replace(table, settings=replace(table.settings, member=source.member))
    return LoadedFile(source.name, options, source.members, table, notes)


def interpret(
    loaded: LoadedFile,
    options: ReadOptions,
    progress: Progress,
    complete: Callable[[Dataset], Dataset] = lambda data: data,
) -> Reading:
    """Guess what the loaded cells mean, and build the data from them.

    `complete` may add group columns, by which cases can then be selected.
    """
    notes = loaded.notes.copy()
    if loaded.options.waves:
        options = _with_stacked_roles(options, loaded.table)
    with limits.explain_memory_error():
        plan = make_plan(loaded.table, options, notes, portion(progress, 0, 0.5))
        raise_doubts(plan, options, notes)
        if plan.layout is Layout.WIDE and not options.transpose and not plan.first(Role.WAVE):
            offer_waves([plan.variables[at].name for at in plan.positions(Role.ITEM)], notes)
        try:
            data = _build_dataset(loaded.table, plan, options, notes, portion(progress, 0.5, 1))
            data = apply_case_options(complete(data), plan, options, notes)
        except InputError as error:
            return Reading(plan, notes, error)
    data = replace(data, name=loaded.name, notices=notes.notices, warnings=notes.warnings)
    return Reading(plan, notes, data)


def _with_stacked_roles(options: ReadOptions, table: Table) -> ReadOptions:
    """Give the columns of a table of stacked waves their roles.

    Only what was asked in every wave is an item, unless the user says otherwise.
    """
    subject, wave, *rest = table.columns
    items = [column.name for column in rest[: table.n_wave_items]]
    roles = dict.fromkeys((column.name for column in rest[len(items) :]), Role.GROUP)
    roles |= {subject.name: Role.ID, wave.name: Role.WAVE}
    return replace(options, layout=Layout.WIDE, roles={**roles, **options.roles})


def _build_dataset(
    table: Table, plan: Plan, options: ReadOptions, notes: Notes, progress: Progress
) -> Dataset:
    if plan.layout is Layout.WIDE:
        data = build_wide(plan, notes, progress)
    else:
        data = build_long(plan, table.network or Network(plan.repeats), notes, progress)
    if options.transpose:
        data = _transpose(data, notes)
    if options.items is not None and (options.transpose or plan.layout is Layout.LONG):
        data = data.take_items(sorted(find_positions(options.items, data.items, "item")))
    data = item_scales.with_ranges(data, options.ranges)
    if not table.network:
        warn_of_scale_problems(data, plan, options, notes)
    data = replace(data, coding=cell_values.file_coding(plan, options))
    if options.like:
        return item_scales.repeat_transformations(data, options.like.linear_transforms, notes)
    return item_scales.reverse_and_rescale(data, options.reverse, options.rescale, notes)


def _transpose(data: Dataset, notes: Notes) -> Dataset:
    lost = " Group columns describe the rows, and are left out." if data.groups.shape[1] else ""
    notes.add_notice(f"The data are transposed: subjects and items have changed places.{lost}")
    turned = data.responses.T
    responses = turned if isinstance(turned, np.ndarray) else turned.tocsr()
    items = unique_names(data.subjects)
    return Dataset(
        responses,
        data.items,
        items,
        codebook=build_codebook(responses, items, [ItemMetadata()] * len(items)),
    )
