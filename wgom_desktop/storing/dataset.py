"""A Dataset as plain values."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.data.cases import Exclusions, Sampling
from wgom_desktop.data.codebook import Codebook, Item, ItemKind, Treatment
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.file_coding import ColumnCoding, FileCoding
from wgom_desktop.data.identity import Identity
from wgom_desktop.storing.container import TEXTS, Texts
from wgom_desktop.support.arrays import Matrix
from wgom_desktop.support.codecs import Codec, Record, mapping, optional, record, sequence


def _write_responses(matrix: Matrix) -> Any:
    if isinstance(matrix, np.ndarray):
        return matrix
    return {part: getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}


def _read_responses(stored: Any) -> Matrix:
    if isinstance(stored, np.ndarray):
        return stored.astype(float, copy=False)
    matrix = sparse.csr_array(
        (stored["data"], stored["indices"], stored["indptr"]), tuple(stored["shape"]), float
    )
    matrix.check_format()  # an index out of range would crash the process later
    return matrix


def _write_group(name: str, column: "pd.Series[Any]") -> Record:
    if column.dtype.kind in "fiu":
        return {"name": name, "numbers": column.to_numpy(float, na_value=np.nan)}
    categories = column.astype("category").cat
    return {
        "name": name,
        "codes": categories.codes.to_numpy(),
        "categories": Texts(list(map(str, categories.categories))),
        "ordered": bool(categories.ordered),
    }


def _read_group(stored: Record) -> Any:
    if "numbers" in stored:
        return stored["numbers"]
    categories = pd.Index(stored["categories"], dtype=str)
    return pd.Categorical.from_codes(stored["codes"], categories, bool(stored.get("ordered")))


GROUPS: Codec[pd.DataFrame] = Codec(
    lambda groups: [_write_group(str(name), column) for name, column in groups.items()],
    lambda stored: pd.DataFrame({group["name"]: _read_group(group) for group in stored}),
)
_ITEM = record(
    Item,
    kind=("kind", Codec(str, ItemKind)),
    low="low",
    high="high",
    wording="wording",
    value_labels="value_labels",
    question="question",
    treatment=("treatment", Codec(str, Treatment)),
)
CODEBOOK: Codec[Codebook] = Codec(
    lambda codebook: list(map(_ITEM.write, codebook)),
    lambda stored: Codebook(map(_ITEM.read, stored)),
)
RESPONSES = Codec(_write_responses, _read_responses)
_COLUMN_CODING = record(
    ColumnCoding,
    missing="missing",
    answers="answers",
    indicators="indicators",
    separator="separator",
    recode="recode",
)
FILE_CODING = record(
    FileCoding,
    columns=("columns", mapping(_COLUMN_CODING)),
    linear_transforms="lines",
    missing="missing",
    keep="keep",
    repeats="repeats",
    transpose="transpose",
)
_SAMPLING = record(
    Sampling, frequencies="frequencies", strata="strata", clusters="clusters", columns="columns"
)
IDENTITY = record(
    Identity, keys="keys", unit="unit", names_from="names_from", waves="waves", n_keys="n_keys"
)
DATASET = record(
    Dataset,
    responses=("responses", RESPONSES),
    subjects=("subjects", TEXTS),
    items=("items", TEXTS),
    name="name",
    codebook=("codebook", CODEBOOK),
    groups=("groups", GROUPS),
    declared_numeric=("declared_numeric", Codec[Any](sorted, frozenset)),
    notices="notices",
    warnings="warnings",
    coding=("recoding", FILE_CODING),
    weights="weights",
    identity=("identity", IDENTITY),
    sampling=("sampling", _SAMPLING),
    exclusions=(
        "exclusions",
        optional(record(Exclusions, steps="steps", reasons=("reasons", sequence()))),
    ),
)
