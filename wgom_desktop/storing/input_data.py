"""The data, the cells that they were made of and the import choices, as plain values."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.file_coding import ColumnCoding, FileCoding
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions, Layout, ReadOptions, Repeats
from wgom_desktop.importing.reader import Loaded
from wgom_desktop.importing.table import Column, Network, Nodes, Table
from wgom_desktop.project.input_data import InputData, Origin
from wgom_desktop.simulation.design import Truth
from wgom_desktop.simulation.records import design_from, design_record
from wgom_desktop.storing.container import Texts
from wgom_desktop.storing.fields import Record, built, record_of, require
from wgom_desktop.support.arrays import Matrix


def input_record(input_data: InputData) -> Record:
    origin, truth = input_data.origin, input_data.truth
    return record_of(
        input_data,
        data=_data_record(input_data.data),
        origin=origin and _origin_record(origin),
        truth=truth and record_of(truth, design=design_record(truth.design)),
    )


def input_from(record: Record) -> InputData:
    data, origin, truth = _data(record["data"]), record["origin"], record["truth"]
    if truth:
        truth = built(Truth, truth, design=design_from(truth["design"]))
        require(
            truth.memberships.shape == (len(data.subjects), truth.design.k),
            "the truth is of other data",
        )
    return InputData(data, _origin(origin) if origin else None, truth, tuple(record["joined"]))


def _data_record(data: Dataset) -> Record:
    responses: Any = data.responses
    if not isinstance(responses, np.ndarray):
        responses = {
            part: getattr(responses, part) for part in ("data", "indices", "indptr", "shape")
        }
    codings = {name: record_of(coding) for name, coding in data.recoding.columns.items()}
    return record_of(
        data,
        responses=responses,
        subjects=Texts(data.subjects),
        items=Texts(data.items),
        groups=[_group_record(str(name), column) for name, column in data.groups.items()],
        recoding=record_of(data.recoding, columns=codings),
    )


def _data(record: Record) -> Dataset:
    groups = pd.DataFrame({group["name"]: _group(group) for group in record["groups"]})
    require(
        not groups.shape[1] or len(groups) == len(record["subjects"]),
        "the groups are of other data",
    )
    codings = {
        name: ColumnCoding(**coding) for name, coding in record["recoding"]["columns"].items()
    }
    recoding = built(FileCoding, record["recoding"], columns=codings)
    return built(
        Dataset, record, responses=_responses(record["responses"]), groups=groups, recoding=recoding
    )


def _responses(record: Any) -> Matrix:
    if isinstance(record, np.ndarray):
        return record.astype(float, copy=False)
    matrix = sparse.csr_array(
        (record["data"], record["indices"], record["indptr"]), tuple(record["shape"]), float
    )
    matrix.check_format()  # an index out of range would crash the process later
    return matrix


def _group_record(name: str, column: "pd.Series[Any]") -> Record:
    if column.dtype.kind in "fiu":
        return {"name": name, "numbers": column.to_numpy(float, na_value=np.nan)}
    categories = column.astype("category").cat
    return {
        "name": name,
        "codes": categories.codes.to_numpy(),
        "categories": Texts(list(map(str, categories.categories))),
    }


def _group(record: Record) -> Any:
    if "numbers" in record:
        return record["numbers"]
    return pd.Categorical.from_codes(record["codes"], pd.Index(record["categories"], dtype=str))


def _origin_record(origin: Origin) -> Record:
    loaded, table, network = origin.loaded, origin.loaded.table, origin.loaded.table.network
    table_record = record_of(
        table,
        columns=list(map(_column_record, table.columns)),
        settings=record_of(table.settings),
        network=network and _network_record(network),
    )
    return record_of(
        origin,
        loaded=record_of(
            loaded,
            options=record_of(loaded.options),
            table=table_record,
            notes=record_of(loaded.notes),
        ),
        options=record_of(origin.options, file=record_of(origin.options.file), like=None),
        source=str(origin.source.absolute()) if isinstance(origin.source, Path) else None,
    )


def _network_record(network: Network) -> Record:
    return record_of(network, subjects=record_of(network.subjects), items=record_of(network.items))


def _origin(record: Record) -> Origin:
    loaded, options, source = record["loaded"], record["options"], record["source"]
    table = _table(loaded["table"])
    require(record["key_column"] in (None, *range(len(table.columns))), "the ID column is missing")
    return Origin(
        Loaded(
            loaded["name"],
            FileOptions(**loaded["options"]),
            tuple(loaded["members"]),
            table,
            Notes(**loaded["notes"]),
        ),
        built(ReadOptions, options, file=FileOptions(**options["file"])),
        Path(source) if source else None,
        Layout(record["layout"]),
        record["decimal"],
        record["key_column"],
    )


def _table(record: Record) -> Table:
    columns = list(map(_column, record["columns"]))
    require(len({len(column.codes) for column in columns}) == 1, "the columns differ in length")
    if network := record["network"]:
        sides = (Nodes(**network[side]) for side in ("subjects", "items"))
        network = Network(Repeats(network["repeats"]), network["mirror"], *sides)
    settings, sheets = FileOptions(**record["settings"]), tuple(record["sheets"])
    return built(Table, record, columns=columns, settings=settings, network=network, sheets=sheets)


def _column_record(column: Column) -> Record:
    levels = column.levels if column.holds_floats else Texts(column.levels.tolist())
    return record_of(column, levels=levels, declared_missing=sorted(column.declared_missing))


def _column(record: Record) -> Column:
    levels, codes = record["levels"], record["codes"]
    require(
        codes.dtype.kind in "iu" and 0 <= codes.min() <= codes.max() < len(levels),
        "a cell is missing",
    )
    levels = levels if isinstance(levels, np.ndarray) else np.array(levels, dtype=object)
    return built(
        Column, record, levels=levels, declared_missing=frozenset(record["declared_missing"])
    )
