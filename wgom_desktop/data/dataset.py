"""Responses of subjects to items, with "no response" kept apart from 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.data.file_coding import FileCoding
from wgom_desktop.support.arrays import Floats, Ints, Matrix, stored_values, tally
from wgom_desktop.support.blocks import in_parallel, spans
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import distinct, numbered
from wgom_desktop.support.phrasing import quote

# The modularity takes fourth powers of the responses, which must stay within a float.
LARGEST_RESPONSE = 1e60


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A subjects x items matrix and what is known about its rows and columns.

    Attributes:
        responses: Dense with NaN for missing, or sparse, where a stored 0 is an answer.
        subjects: A name for every row that was read. Names may repeat.
        items: A distinct name for every column.
        item_labels: The wording of the items that have one.
        value_labels: For the items that have them, the words behind each number.
        groups: Columns that describe the subjects and take no part in the fit.
        notices: What the reader assumed, in plain words.
        warnings: Those of the notices that the user should check.
    """

    responses: Matrix
    subjects: list[str]
    items: list[str]
    name: str = "Data"
    item_labels: Mapping[str, str] = field(default_factory=dict)
    value_labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict)
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    recoding: FileCoding = field(default_factory=FileCoding)

    def __post_init__(self) -> None:
        if self.responses.shape != (len(self.subjects), len(self.items)):
            raise ValueError("There must be one name for each row and each column.")
        if max(map(abs, self.value_range)) > LARGEST_RESPONSE:
            self._refuse_largest_value()

    @classmethod
    def from_matrix(cls, x: Any) -> Self:
        """Copy an array or DataFrame (NaN is missing) or a sparse matrix (unstored is missing)."""
        responses = _copy_sparse(x) if sparse.issparse(x) else _copy_dense(x)
        if isinstance(x, pd.DataFrame):
            return cls(responses, list(map(str, x.index)), distinct(map(str, x.columns)))
        n_subjects, n_items = responses.shape
        return cls(responses, numbered(n_subjects), numbered(n_items, "Item "))

    @cached_property
    def subject_index(self) -> pd.Index:
        return pd.Index(self.subjects, name="subject", dtype=object)

    @cached_property
    def item_index(self) -> pd.Index:
        return pd.Index(self.items, name="item", dtype=object)

    @cached_property
    def responses_per_subject(self) -> Ints:
        if isinstance(self.responses, np.ndarray):
            return self._counts(axis=1)
        return np.diff(self.responses.indptr)

    @cached_property
    def responses_per_item(self) -> Ints:
        if isinstance(self.responses, np.ndarray):
            return self._counts(axis=0)
        return tally(self.responses.indices, len(self.items))

    @cached_property
    def n_responses(self) -> int:
        return int(self.responses_per_subject.sum())

    @cached_property
    def answered_shape(self) -> tuple[int, int]:
        """N and J: the subjects and the items that have at least one response."""
        return (
            int(np.count_nonzero(self.responses_per_subject)),
            int(np.count_nonzero(self.responses_per_item)),
        )

    @property
    def sparsity(self) -> float:
        """The share of the N x J cells that hold no response."""
        n_subjects, n_items = self.answered_shape
        return 1 - self.n_responses / max(n_subjects * n_items, 1)

    @cached_property
    def has_nan(self) -> bool:
        is_dense = isinstance(self.responses, np.ndarray)
        return is_dense and bool(np.isnan(self.responses.max(initial=0)))

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The lowest and the highest response; NaN where there is none."""
        values = stored_values(self.responses).ravel("K")

        def ends(span: slice) -> tuple[float, float]:
            return np.fmin.reduce(values[span]), np.fmax.reduce(values[span])

        found = np.array([(np.nan, np.nan), *in_parallel(ends, spans(len(values), 2**18))])
        return float(np.fmin.reduce(found[:, 0])), float(np.fmax.reduce(found[:, 1]))

    def to_frame(self) -> pd.DataFrame:
        """The responses as a dense subjects x items table, NaN for missing."""
        if isinstance(self.responses, np.ndarray):
            cells = self.responses.copy()
        else:
            stored = self.responses.tocoo()
            cells = np.full(stored.shape, np.nan)
            cells[stored.row, stored.col] = stored.data
        return pd.DataFrame(cells, self.subject_index, self.items, copy=False)

    def row(self, subject: int) -> Floats:
        """One subject's response to every item, NaN for missing."""
        if isinstance(self.responses, np.ndarray):
            return self.responses[subject]
        stored = slice(*self.responses.indptr[subject : subject + 2])
        cells = np.full(len(self.items), np.nan)
        cells[self.responses.indices[stored]] = self.responses.data[stored]
        return cells

    def wording(self, item: int) -> str:
        """An item's name, and its question where there is one."""
        name = self.items[item]
        label = self.item_labels.get(name, name)
        return label if label.startswith(name) else f"{name}: {label}"

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {len(self.subjects)} subjects x {len(self.items)} items>"

    def _counts(self, axis: int) -> Ints:
        counts = np.full(self.responses.shape[1 - axis], self.responses.shape[axis])
        return counts - np.isnan(self.responses).sum(axis=axis) if self.has_nan else counts

    def _refuse_largest_value(self) -> None:
        values = stored_values(self.responses).ravel()
        position = int(np.argmax(np.abs(values) > LARGEST_RESPONSE))
        if isinstance(self.responses, np.ndarray):
            row, column = divmod(position, len(self.items))
        else:
            row = int(np.searchsorted(self.responses.indptr, position, side="right")) - 1
            column = int(self.responses.indices[position])
        fault = "infinite" if np.isinf(values[position]) else "too large to compute with"
        raise InputError(
            f"The response of subject {quote(self.subjects[row])} to item "
            f"{quote(self.items[column])} is {fault} ({values[position]:g}). "
            "Correct it, or declare that value a missing code."
        )


def _copy_dense(x: Any) -> Floats:
    try:
        if isinstance(x, pd.DataFrame):
            _require_real(*x.dtypes)
            x = x.to_numpy(dtype=float, na_value=np.nan)
        x = np.ma.asarray(x)
        _require_real(x.dtype)
        cells: Floats = np.ma.filled(x.astype(float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The responses must be a table of real numbers ({error}). Leave out the other "
            "columns, or open the file with read(), which understands answers in words."
        ) from error
    _require_table(cells.ndim)
    return np.asarray(cells)


def _copy_sparse(x: Any) -> Matrix:
    _require_table(x.ndim)
    if x.dtype.kind == "c":
        raise InputError("The responses are complex numbers. Pass real numbers instead.")
    if x.format == "csr" and x.has_canonical_format and not np.isnan(x.data).any():
        return sparse.csr_array(x, dtype=np.float64, copy=True)
    stored = sparse.coo_array(x, dtype=np.float64)
    kept = ~np.isnan(stored.data)
    return sparse.csr_array(
        (stored.data[kept], (stored.row[kept], stored.col[kept])), shape=stored.shape
    )


def _require_real(*dtypes: Any) -> None:
    for dtype in dtypes:
        if dtype.kind in "cmM":  # NumPy would turn these into floats without complaint
            raise TypeError(f"found {dtype}")


def _require_table(n_dimensions: int) -> None:
    if n_dimensions != 2:
        raise InputError(
            f"The responses must have 2 dimensions, not {n_dimensions}. "
            "Pass one row for each subject and one column for each item."
        )
