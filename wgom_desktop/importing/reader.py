"""The steps of reading, which the window takes one at a time."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import COLUMNS, ROW_NUMBERS, Identity
from wgom_desktop.importing import limits
from wgom_desktop.importing.build import cell_values, item_scales
from wgom_desktop.importing.build.cases import apply_case_options
from wgom_desktop.importing.build.codebook import ItemMetadata, build_codebook
from wgom_desktop.importing.build.covariates import (
    BackgroundVariables,
    apply_variable_options,
    file_columns,
    with_combined_boxes,
)
from wgom_desktop.importing.build.joins import apply_joins
from wgom_desktop.importing.build.long import ask_which_response, build_long
from wgom_desktop.importing.build.scale_warnings import warn_of_scale_problems
from wgom_desktop.importing.build.wide import build_wide
from wgom_desktop.importing.formats import FORMATS
from wgom_desktop.importing.guess.doubts import raise_doubts
from wgom_desktop.importing.guess.plan import Plan, make_plan
from wgom_desktop.importing.guess.variable import names_of
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions, Layout, ReadOptions, Role
from wgom_desktop.importing.source import Source, from_path, unpack
from wgom_desktop.importing.table import Network, Table
from wgom_desktop.importing.waves import StackedWaves, offer_waves, stack_waves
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
    origin: Readable, options: ReadOptions, progress: Progress
) -> tuple[LoadedFile, Plan, Dataset]:
    """Load and interpret a file, and return its cells, the plan and the data."""
    loaded = load(origin, options.file, portion(progress, 0, 0.7))
    reading = interpret(loaded, options, portion(progress, 0.7, 1))
    if isinstance(reading.outcome, InputError):
        raise reading.outcome
    return loaded, reading.plan, reading.outcome


def path_of(origin: Readable) -> Path | None:
    """Return the absolute path of a file, or None for content that is only in memory."""
    return None if isinstance(origin, Source) else Path(origin).absolute()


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
    table = replace(table, settings=replace(table.settings, member=source.member))
    return LoadedFile(source.name, options, source.members, table, notes)


def interpret(loaded: LoadedFile, options: ReadOptions, progress: Progress) -> Reading:
    """Guess what the loaded cells mean, and build the data from them."""
    notes, table = loaded.notes.copy(), loaded.table
    # Guesses may overflow on huge or infinite cells, which Dataset then refuses as responses.
    with limits.explain_memory_error(), np.errstate(over="ignore", invalid="ignore"):
        stacked = stack_waves(table, options, notes) if options.waves else None
        if stacked:
            table, options = stacked.table, stacked.options
        plan = make_plan(table, options, notes, portion(progress, 0, 0.5))
        raise_doubts(plan, options, notes)
        if plan.layout is Layout.WIDE and not options.transpose and not plan.first(Role.WAVE):
            offer_waves([plan.variables[at].name for at in plan.positions(Role.ITEM)], notes)
        try:
            data = _build_dataset(plan, stacked, options, notes, portion(progress, 0.5, 1))
            data = apply_joins(data, options.joins, loaded.table, notes)
            data = with_combined_boxes(data, plan, options, notes)
            lookup = BackgroundVariables(data, plan, options).of_subjects
            data = apply_case_options(data, plan, options, lookup, notes)
            data = apply_variable_options(data, plan, options, notes)
        except InputError as error:
            return Reading(plan, notes, error)
    data = replace(data, name=loaded.name, notices=notes.notices, warnings=notes.warnings)
    return Reading(plan, notes, data)


def column_names(loaded: LoadedFile, options: ReadOptions) -> list[str]:
    """List the names by which options can refer to columns, those of stacked items first."""
    names = names_of(loaded.table)
    if not options.waves:
        return names
    stacked = stack_waves(loaded.table, ReadOptions(waves=options.waves), Notes())
    return list(dict.fromkeys([*names_of(stacked.table), *names]))


def _build_dataset(
    plan: Plan, stacked: StackedWaves | None, options: ReadOptions, notes: Notes, progress: Progress
) -> Dataset:
    table, item_identity = plan.table, None
    if plan.layout is Layout.WIDE:
        data = build_wide(plan, notes, progress)
    else:
        network = table.network or Network(plan.repeats)
        data, item_identity = build_long(plan, network, notes, progress)
        ask_which_response(plan, options, notes)
    if options.transpose:
        names = [variable.name for variable in plan.variables]
        data = _transpose(data, item_identity or column_identity(data.items, names), notes)
    elif stacked:
        data = _with_stacked_identity(data, stacked)
    if options.items is not None and (options.transpose or plan.layout is Layout.LONG):
        data = data.take_items(sorted(find_positions(options.items, data.items, "item")))
    data = item_scales.with_ranges(data, options.ranges, (v.name for v in plan.variables))
    if not table.network:
        warn_of_scale_problems(data, plan, options, notes)
    others = None
    if not options.transpose:
        others = file_columns(data, plan, stacked.wave_columns if stacked else {})
    data = replace(data, coding=cell_values.file_coding(plan, options), file_columns=others)
    if options.like:
        return item_scales.repeat_transformations(data, options.like.linear_transforms, notes)
    return item_scales.reverse_and_rescale(data, options.reverse, options.rescale, notes)


def _with_stacked_identity(data: Dataset, stacked: StackedWaves) -> Dataset:
    """Identify the rows of stacked waves by their row of the file and their wave."""
    n_waves = len(stacked.options.waves or ())
    rows, waves = np.divmod(data.identity.keys, n_waves)
    subjects, names_from = data.subjects, stacked.id_column
    if data.identity.is_numbered:
        subjects, names_from = [str(row + 1) for row in rows.tolist()], ROW_NUMBERS
    n_rows = stacked.table.n_rows // n_waves
    identity = replace(data.identity, keys=rows, waves=waves, names_from=names_from, n_keys=n_rows)
    return replace(data, subjects=subjects, identity=identity)


def column_identity(subjects: Sequence[str], columns: Sequence[str]) -> Identity:
    """Identify the subjects of a transposed wide table by the columns that have their names."""
    positions = {name: at for at, name in enumerate(columns)}
    keys = [positions.get(name, len(columns) + at) for at, name in enumerate(subjects)]
    return Identity(np.array(keys, int), COLUMNS)


def _transpose(data: Dataset, identity: Identity, notes: Notes) -> Dataset:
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
        identity=identity,
    )
