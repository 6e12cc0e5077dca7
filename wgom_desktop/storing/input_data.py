"""The data, the cells that they were made of and the import choices, as plain values."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from wgom_desktop.data.identity import MATRIX
from wgom_desktop.importing.joined_file import JoinedFile
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import (
    ExcludedSubjects,
    FileOptions,
    Layout,
    ReadOptions,
    Repeats,
)
from wgom_desktop.importing.reader import LoadedFile
from wgom_desktop.importing.stored import Cell, ExactCells, StoredColumn
from wgom_desktop.importing.table import Column, Network, Nodes, Table
from wgom_desktop.project.choices import ReadChoices
from wgom_desktop.project.input_data import InputData, Origin
from wgom_desktop.simulation.design import Truth
from wgom_desktop.simulation.records import DESIGN
from wgom_desktop.storing.container import Texts
from wgom_desktop.storing.dataset import DATASET, FILE_CODING, GROUPS
from wgom_desktop.support.codecs import Codec, Record, mapping, optional, record, require, sequence

T = TypeVar("T")
_LEVELS: Codec[Any] = Codec(
    lambda levels: levels if levels.dtype.kind == "f" else Texts(levels.tolist()),
    lambda stored: stored if isinstance(stored, np.ndarray) else np.array(stored, dtype=object),
)
_SOURCE: Codec[Any] = Codec(  # a pasted table has no path
    lambda source: str(source.absolute()) if isinstance(source, Path) else None,
    lambda stored: Path(stored) if stored else None,
)
_FILE_OPTIONS = record(
    FileOptions,
    member="member",
    sheet="sheet",
    encoding="encoding",
    separator="separator",
    skip_rows="skip_rows",
    header_rows="header_rows",
)
_SELECTION: Codec[Any] = Codec(
    lambda chosen: [
        {"column": name, "range" if isinstance(kept, tuple) else "values": list(kept)}
        for name, kept in chosen.items()
    ],
    lambda stored: {
        each["column"]: tuple(each["range"]) if "range" in each else each["values"]
        for each in stored
    },
)
_ROWS: Codec[Any] = Codec(lambda rows: np.array(rows, int), lambda stored: tuple(stored.tolist()))
_EXCLUDED = record(
    ExcludedSubjects, reason="reason", unit="unit", keys=("keys", _ROWS), wave="wave"
)
_JOINED_FILE = record(
    JoinedFile,
    name="name",
    path=("path", _SOURCE),
    cells=("cells", GROUPS),
    values=("values", GROUPS),
    warnings=("warnings", sequence()),
    by="by",
    key="key",
)
_READ_OPTIONS = record(
    ReadOptions,
    file=("file", _FILE_OPTIONS),
    decimal="decimal",
    layout="layout",
    transpose="transpose",
    items="items",
    roles="roles",
    missing="missing",
    item_missing="item_missing",
    keep="keep",
    answers="answers",
    repeats="repeats",
    reverse="reverse",
    rescale="rescale",
    ranges="ranges",
    recorded=("recorded", optional(FILE_CODING)),
    select=("select", _SELECTION),
    least_answers="least_answers",
    exclude="exclude",
    excluded_rows=("excluded_rows", mapping(_ROWS)),
    recode="recode",
    wording="wording",
    labels="labels",
    waves="waves",
    joins=("joins", sequence(_JOINED_FILE)),
    exclusions=("exclusions", sequence(_EXCLUDED)),
    codebook_files=("codebook_files", sequence(_SOURCE)),
    categorical="categorical",
    ordered="ordered",
    numeric="numeric",
    merge="merge",
    combine="combine",
)
_CELL_READERS: dict[str, Callable[[str], Cell]] = {
    "str": str,
    "float": float,
    "bool": lambda text: text == "True",
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
    "time": time.fromisoformat,
    "timedelta": lambda text: int(text) * timedelta.resolution,
}


def _cell_text(cell: Cell) -> str:
    value = cell // timedelta.resolution if isinstance(cell, timedelta) else cell
    return f"{type(cell).__name__}:{value}"


def _cell(text: str) -> Cell:
    kind, _, value = text.partition(":")
    return _CELL_READERS[kind](value)


_CELLS: Codec[Any] = Codec(
    lambda cells: Texts(list(map(_cell_text, cells))), lambda texts: tuple(map(_cell, texts))
)
_LABELS: Codec[Any] = Codec(  # as pairs, since a code may be a number that JSON lacks
    lambda labels: list(labels.items()), dict
)
_STORED = record(
    StoredColumn,
    program="program",
    kind="kind",
    format="format",
    measure="measure",
    width="width",
    labels=("labels", _LABELS),
    missing=("missing", sequence(sequence())),
    exact=("exact", optional(record(ExactCells, codes="codes", cells=("cells", _CELLS)))),
)
_COLUMN = record(
    Column,
    codes="codes",
    levels=("levels", _LEVELS),
    name="name",
    label="label",
    question="question",
    value_labels="value_labels",
    declared_missing=("declared_missing", Codec[Any](sorted, frozenset)),
    ordinal="ordinal",
    stored=("stored", optional(_STORED)),
)
_NODES = record(Nodes, declared="declared", names="names", attributes="attributes")
_NETWORK = record(
    Network,
    repeats=("repeats", Codec(str, Repeats)),
    mirror="mirror",
    subjects=("subjects", _NODES),
    items=("items", _NODES),
)
TABLE = record(
    Table,
    columns=("columns", sequence(_COLUMN)),
    format="format",
    settings=("settings", _FILE_OPTIONS),
    sheets=("sheets", sequence()),
    decimal="decimal",
    network=("network", optional(_NETWORK)),
    is_matrix="is_matrix",
    title="title",
    n_wave_items="n_wave_items",
    comments=("comments", sequence()),
)
_LOADED = record(
    LoadedFile,
    name="name",
    options=("options", _FILE_OPTIONS),
    members=("members", sequence()),
    table=("table", TABLE),
    notes=("notes", record(Notes, notices="notices", warnings="warnings")),
)
_TRUTH = record(
    Truth,
    design=("design", DESIGN),
    memberships="memberships",
    item_parameters="item_parameters",
    largest_variance="largest_variance",
    largest_deviation="largest_deviation",
)


def _validated_cells(loaded: LoadedFile) -> LoadedFile:
    """Return a file's cells, or raise ValueError if its columns do not make a table."""
    columns = loaded.table.columns
    coded = [(column.codes, len(column.levels)) for column in columns]
    exact = (column.stored.exact for column in columns if column.stored)
    coded += [(found.codes, len(found.cells)) for found in exact if found]
    require(len({len(codes) for codes, _ in coded}) == 1, "the columns differ in length")
    for codes, n_levels in coded:
        are_valid = codes.dtype.kind in "iu" and 0 <= codes.min() <= codes.max() < n_levels
        require(are_valid, "a cell is missing")
    return loaded


def _validated_options(options: ReadOptions) -> ReadOptions:
    """Return options, or raise ValueError if a joined file lacks its cells."""
    for joined in options.joins:
        are_texts = all(dtype == "category" for dtype in joined.cells.dtypes)
        require(are_texts and joined.key in (None, *joined.cells), "a joined file is incomplete")
    return options


def _validated(read: InputData) -> InputData:
    """Return data that were read, or raise ValueError if their parts do not belong together."""
    n, groups, truth = len(read.data.subjects), read.data.groups, read.truth
    require(not groups.shape[1] or len(groups) == n, "the groups are of other data")
    require(
        not truth or truth.memberships.shape == (n, truth.design.k), "the truth is of other data"
    )
    identity = read.data.identity
    keys = identity.keys
    require(
        keys.dtype.kind in "iu" and keys.ndim == 1 and keys.min(initial=0) >= 0, "a key is wrong"
    )
    by_subject = (*read.data.sampling.arrays, read.data.excluded, identity.waves)
    require(
        all(each is None or each.shape == (n,) for each in by_subject),
        "the cases are of other data",
    )
    if read.origin:
        columns = read.origin.loaded.table.columns
        key_column = read.origin.key_column
        require(key_column in (None, *range(len(columns))), "the ID column is missing")
        require(identity.unit != MATRIX, "the subjects have no place in the file")
        n_places = max(len(columns[0].codes), len(columns)) + n
        require(keys.max(initial=0) < n_places, "the subjects are of another file")
    return read.with_file_columns()


def input_codecs() -> tuple[Codec[InputData], Codec[ReadChoices]]:
    """Create the codecs for one project's inputs and pending choices.

    What its analyses share is stored once, so they must be read in the order written.
    """
    loaded = _deduplicated(
        Codec(_LOADED.write, lambda cells: _validated_cells(_LOADED.read(cells)))
    )
    options = Codec(
        _READ_OPTIONS.write, lambda stored: _validated_options(_READ_OPTIONS.read(stored))
    )
    choices = record(
        ReadChoices,
        loaded=("loaded", loaded),
        options=("options", options),
        source=("source", _SOURCE),
    )
    origin = record(
        Origin,
        loaded=("loaded", loaded),
        options=("options", options),
        source=("source", _SOURCE),
        layout=("layout", Codec(str, Layout)),
        decimal="decimal",
        key_column="key_column",
    )
    whole = record(
        InputData,
        data=("data", DATASET),
        origin=("origin", optional(origin)),
        truth=("truth", optional(_TRUTH)),
    )
    inputs = Codec(whole.write, lambda stored: _validated(whole.read(stored)))
    return _deduplicated(inputs), choices


def _deduplicated(codec: Codec[T]) -> Codec[T]:
    """Wrap a codec so that a repeated object is stored as its place among the distinct ones."""
    seen: list[T] = []

    def write(value: T) -> Record | int:
        if value in seen:
            return seen.index(value)
        seen.append(value)
        return codec.write(value)

    def read(stored: Record | int) -> T:
        if isinstance(stored, int):
            return seen[stored]
        seen.append(codec.read(stored))
        return seen[-1]

    return Codec(write, read)
