"""Responses of subjects to items, with "no response" kept apart from 0."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from wgom_desktop.data.cases import Exclusions, Sampling
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.file_coding import FileCoding
from wgom_desktop.data.identity import LABELS, ROW_NUMBERS, FileColumns, Identity
from wgom_desktop.data.matrices import copy_responses
from wgom_desktop.data.survey_design import Resample, SurveyDesign
from wgom_desktop.support.arrays import (
    Floats,
    Ints,
    Mask,
    Matrix,
    count_codes,
    same_cells,
    stored_values,
    to_dense_with_nan,
)
from wgom_desktop.support.blocks import block_slices, map_in_threads
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names, unique_names
from wgom_desktop.support.phrasing import quote, quoted_list

# The modularity takes fourth powers of the responses, which must stay within a float.
LARGEST_RESPONSE = 1e60


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A subjects x items matrix and what is known about its rows and columns.

    Attributes:
        responses: Dense with NaN for missing, or sparse, where a stored 0 is an answer.
        subjects: A name for every row that was read. Names may repeat.
        items: A distinct name for every column.
        codebook: Each item's kind, range, wording and labels. Inferred where none is given.
        weights: None, or one for each subject: the sampling weight times the frequency.
        sampling: Frequencies, strata and clusters.
        exclusions: Who is left out, and why. Their rows hold no responses.
        groups: Columns that describe the subjects and take no part in the fit.
        notices: What the reader assumed, in plain words.
        warnings: Those of the notices that the user should check.
        coding: How the file's cells became responses.
        identity: Where in the file each row came from. By default, its position.
        file_columns: The file's other columns, for use as predictors or outcomes.
        declared_numeric: The background variables that the user has declared numeric.
    """

    responses: Matrix
    subjects: list[str]
    items: list[str]
    name: str = "Data"
    codebook: Codebook = field(default_factory=Codebook)
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    coding: FileCoding = field(default_factory=FileCoding)
    weights: Floats | None = None
    sampling: Sampling = field(default_factory=Sampling)
    exclusions: Exclusions | None = None
    identity: Identity = field(default_factory=Identity)
    file_columns: FileColumns | None = None
    declared_numeric: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        if self.responses.shape != (len(self.subjects), len(self.items)):
            raise ValueError("There must be one name for each row and each column.")
        if len(self.identity.keys) != len(self.subjects):  # none was given, or rows were replaced
            object.__setattr__(self, "identity", Identity(np.arange(len(self.subjects))))
            object.__setattr__(self, "file_columns", None)
        if max(map(abs, self.value_range)) > LARGEST_RESPONSE:
            self._refuse_largest_value()
        if len(self.codebook) != len(self.items):  # none was given, or the items were replaced
            object.__setattr__(self, "codebook", Codebook.inferred(self.responses))
        if self.weights is not None and self.weights.shape != (len(self.subjects),):
            raise ValueError("There must be one weight for each subject.")
        if (
            self.weights is not None
            and (faulty := ~(np.isfinite(self.weights) & (self.weights >= 0))).any()
        ):
            raise InputError(
                f"The weight in row {np.argmax(faulty) + 1:,} is negative or missing. Correct it."
            )

    @classmethod
    def from_matrix(cls, x: Any) -> Self:
        """Make a Dataset from numbers that are already in memory.

        Parameters
        ----------
        x : array, DataFrame or SciPy sparse matrix, of shape (N, J)
            A row for each subject. NaN is missing, as is a cell that a sparse matrix does not
            store. It is copied.

        Returns
        -------
        Dataset
            Named by a DataFrame's index and columns, and else numbered.

        Examples
        --------
        >>> wgom.Dataset.from_matrix([[1, 5], [4, 2], [3, float("nan")]]).n_responses
        5
        """
        responses = copy_responses(x)
        n_subjects, n_items = responses.shape
        if isinstance(x, pd.DataFrame):
            subjects, items = list(map(str, x.index)), unique_names(map(str, x.columns))
            is_numbered = isinstance(x.index, pd.RangeIndex) and x.index.name is None
        else:
            subjects, items = numbered_names(n_subjects), numbered_names(n_items, "Item ")
            is_numbered = True
        identity = Identity(
            np.arange(n_subjects), names_from=ROW_NUMBERS if is_numbered else LABELS
        )
        return cls(responses, subjects, items, identity=identity)

    def take(self, rows: ArrayLike) -> Self:
        """Keep some of the subjects.

        Parameters
        ----------
        rows : array of int or of bool
            Positions, which may repeat, or a mask with one entry for each subject.

        Returns
        -------
        Dataset
            Those subjects with their groups and weights. The codebook stays as it is.

        Examples
        --------
        >>> survey.take([0, 2]).responses.shape
        (2, 24)
        """
        positions = _positions(rows, len(self.subjects))
        has_groups = self.groups.shape[1] > 0
        return replace(
            self,
            responses=self.responses[positions],
            subjects=[self.subjects[row] for row in positions.tolist()],
            groups=self.groups.iloc[positions].reset_index(drop=True)
            if has_groups
            else self.groups,
            weights=None if self.weights is None else self.weights[positions],
            sampling=self.sampling.take(positions),
            exclusions=self.exclusions and self.exclusions.take(positions),
            identity=self.identity.take(positions),
            file_columns=self.file_columns and self.file_columns.take(positions),
        )

    def take_subpopulation(self, rows: Ints) -> Self:
        """Keep these rows, and remember the strata and clusters of the whole sample."""
        taken = self.take(rows)
        if not self.design.has_strata_or_clusters:
            return taken
        return replace(taken, sampling=replace(taken.sampling, whole=self.sampling, rows=rows))

    def excluding(self, exclusions: Exclusions) -> Self:
        """Remove the responses of the excluded subjects. Their rows stay, so that rows line up."""
        is_excluded, responses = exclusions.rows, self.responses
        if isinstance(responses, np.ndarray):
            responses = np.where(is_excluded[:, None], np.nan, responses)
        else:
            lengths = np.diff(responses.indptr)
            kept = np.repeat(~is_excluded, lengths)
            starts = np.r_[0, np.where(is_excluded, 0, lengths).cumsum()]
            parts = (
                responses.data[kept],
                responses.indices[kept],
                starts.astype(responses.indptr.dtype),
            )
            responses = sparse.csr_array(parts, responses.shape)
        return replace(self, responses=responses, exclusions=exclusions)

    @cached_property
    def excluded(self) -> Mask:
        """Whether each row is left out of the analysis."""
        return self.exclusions.rows if self.exclusions else np.zeros(len(self.subjects), bool)

    @cached_property
    def design(self) -> SurveyDesign:
        """The survey design, through which all weighting, variances and resampling go."""
        return SurveyDesign(self.sampling, self.weights, self.responses_per_subject > 0)

    def take_as_individuals(self, rows: Ints) -> Self:
        """Keep these rows, each as one subject whatever its frequency."""
        taken, design = self.take(rows), self.design
        if not (design.has_frequencies and design.is_weighted):
            return taken
        weights = design.sampling_weights(rows) if design.has_sampling_weights else None
        sampling = replace(taken.sampling, frequencies=None, whole=None, rows=None)
        return replace(taken, weights=weights, sampling=sampling)

    def take_resample(self, resample: Resample) -> Self:
        """Keep the rows of a bootstrap sample, with its weights if it has any."""
        taken = self.take(resample.rows)
        if resample.weights is None:
            return taken
        return replace(taken, weights=resample.weights, sampling=Sampling(resample.frequencies))

    def take_items(self, positions: Sequence[int]) -> Self:
        """Keep the items at these positions, in this order."""
        return replace(
            self,
            responses=self.responses[:, positions],
            items=[self.items[at] for at in positions],
            codebook=self.codebook.take(positions),
        )

    @cached_property
    def item_labels(self) -> dict[str, str]:
        """The wording of the items that have one."""
        entries = zip(self.items, self.codebook, strict=True)
        return {name: item.wording for name, item in entries if item.wording}

    @cached_property
    def value_labels(self) -> dict[str, Mapping[float, str]]:
        """For the items that have them, the words behind each number."""
        entries = zip(self.items, self.codebook, strict=True)
        return {name: item.value_labels for name, item in entries if item.value_labels}

    @property
    def has_waves(self) -> bool:
        """Whether there is a row for each subject and wave."""
        return "wave" in self.sampling.columns

    @property
    def row_noun(self) -> str:
        """What to call a row when counting: with waves, a subject has several."""
        return "subject-wave" if self.has_waves else "subject"

    @cached_property
    def subject_codes(self) -> Ints:
        """A number for each row, from 0, which the waves of one subject share. Shape (N,)."""
        is_stacked = self.identity.waves is not None
        return pd.factorize(self.identity.keys if is_stacked else self.subject_index)[0]

    @cached_property
    def covariate_names(self) -> list[str]:
        """The columns that can be predictors or outcomes: the groups, then the file's others."""
        others = self.file_columns.readers if self.file_columns else ()
        return list(dict.fromkeys([*self.groups.columns, *others]))

    def covariate(self, name: str) -> "pd.Series[Any]":
        """Return a group column, or another column of the file, with a value for each row."""
        if name in self.groups:
            return self.groups[name]
        if self.file_columns and name in self.file_columns.readers:
            return self.file_columns.values(name)
        known = quoted_list(self.covariate_names, 12)
        remedy = f"Choose among {known}." if known else "Join one first."
        raise InputError(f"There is no group column {quote(name)}. {remedy}")

    @cached_property
    def first_group(self) -> str | None:
        """The name of the first group column that varies, or else of the first one, if any."""
        varying = (str(name) for name, cells in self.groups.items() if cells.nunique() > 1)
        return next(varying, next(iter(self.groups.columns), None))

    @cached_property
    def subject_index(self) -> pd.Index:
        return pd.Index(self.subjects, name="subject", dtype=object)

    @cached_property
    def item_index(self) -> pd.Index:
        return pd.Index(self.items, name="item", dtype=object)

    @cached_property
    def responses_per_subject(self) -> Ints:
        """The number of cells in each row that hold a response. Shape (subjects,)."""
        if isinstance(self.responses, np.ndarray):
            return self._counts(axis=1)
        return np.diff(self.responses.indptr)

    @cached_property
    def answers_per_subject(self) -> Ints:
        """The number of questions that each subject answered. An unordered one counts once."""
        further = [at for answers in self.codebook.questions.values() for at in answers[1:]]
        if not further:
            return self.responses_per_subject
        return self.responses_per_subject - (
            ~np.isnan(to_dense_with_nan(self.responses[:, further]))
        ).sum(1)

    @cached_property
    def responses_per_item(self) -> Ints:
        """The number of cells in each column that hold a response. Shape (items,)."""
        if isinstance(self.responses, np.ndarray):
            return self._counts(axis=0)
        return count_codes(self.responses.indices, len(self.items))

    @cached_property
    def n_responses(self) -> int:
        return int(self.responses_per_subject.sum())

    @cached_property
    def answered_shape(self) -> tuple[int, int]:
        """The numbers N and J of the subjects and the items that have at least one response."""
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
        """Whether the responses are a dense array with missing cells."""
        is_dense = isinstance(self.responses, np.ndarray)
        return is_dense and bool(np.isnan(self.responses.max(initial=0)))

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The lowest and the highest response; NaN where there is none."""
        values = stored_values(self.responses).ravel("K")

        def ends(span: slice) -> tuple[float, float]:
            return np.fmin.reduce(values[span]), np.fmax.reduce(values[span])

        found = np.array(
            [(np.nan, np.nan), *map_in_threads(ends, block_slices(len(values), 2**18))]
        )
        return float(np.fmin.reduce(found[:, 0])), float(np.fmax.reduce(found[:, 1]))

    def has_responses_of(self, other: "Dataset") -> bool:
        """Tell whether both have the same responses, design and scales, and so the same fits."""
        own, theirs = ([(i.kind, i.treatment) for i in data.codebook] for data in (self, other))
        return (
            same_cells(self.responses, other.responses)
            and self.has_cases_of(other)
            and own == theirs
            and np.array_equal(self.codebook.ranges, other.codebook.ranges, equal_nan=True)
        )

    def has_cases_of(self, other: "Dataset") -> bool:
        """Tell whether both have the same weights, exclusions, frequencies, strata and clusters."""
        own, theirs = ((d.weights, d.excluded, *d.sampling.arrays) for d in (self, other))
        return all(map(np.array_equal, own, theirs))  # type: ignore[arg-type]

    def to_frame(self) -> pd.DataFrame:
        """Return the responses as a dense subjects x items table, NaN for missing."""
        cells = to_dense_with_nan(self.responses)
        return pd.DataFrame(cells, self.subject_index, self.items, copy=cells is self.responses)

    def row(self, subject: int) -> Floats:
        """Return one subject's response to every item, NaN for missing. Shape (items,)."""
        if isinstance(self.responses, np.ndarray):
            return self.responses[subject]
        stored = slice(*self.responses.indptr[subject : subject + 2])
        cells = np.full(len(self.items), np.nan)
        cells[self.responses.indices[stored]] = self.responses.data[stored]
        return cells

    def wording(self, item: int, is_brief: bool = False) -> str:
        """Label an item by its name and wording. A brief label omits a stem that others share."""
        name, whole = self.items[item], self.codebook[item].wording
        label = (self.codebook.own_wordings[item] if is_brief else whole) or name
        return label if label.startswith(name) else f"{name}: {label}"

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}: {len(self.subjects)} subjects x {len(self.items)} items>"

    def _counts(self, axis: int) -> Ints:
        """Count the responses of a dense matrix along an axis."""
        counts = np.full(self.responses.shape[1 - axis], self.responses.shape[axis])
        return counts - np.isnan(self.responses).sum(axis=axis) if self.has_nan else counts

    def _refuse_largest_value(self) -> None:
        """Raise an InputError that names the first response too large to compute with."""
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


DataLike: TypeAlias = Dataset | pd.DataFrame | ArrayLike | sparse.sparray


def as_dataset(data: DataLike) -> Dataset:
    """Return a Dataset as it is, and make one of an array, DataFrame or sparse matrix."""
    if isinstance(data, str | os.PathLike):
        raise InputError("That is the name of a file. Open it with read(), and pass the result.")
    return data if isinstance(data, Dataset) else Dataset.from_matrix(data)


def _positions(rows: ArrayLike, n: int) -> Ints:
    """Turn a mask or a list of positions among `n` rows into checked positions."""
    chosen = np.asarray(rows)
    if chosen.dtype.kind == "b" and chosen.shape == (n,):
        return np.flatnonzero(chosen)
    if chosen.shape == (0,):
        return np.arange(0)
    if chosen.dtype.kind in "iu" and chosen.ndim == 1 and -n <= chosen.min() <= chosen.max() < n:
        return chosen
    raise InputError(
        f"These are not rows of the data. Pass a list of positions from 0 to {n - 1:,}, or True or "
        f"False for each of the {n:,} subjects."
    )
