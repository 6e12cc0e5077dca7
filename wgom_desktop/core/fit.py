"""The result at one K, in the data set's own order and names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from wgom_desktop.core.method_options import DEFAULT_OPTIONS, MethodOptions
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.core.methods.nouns import Nouns
from wgom_desktop.core.methods.protocol import Model
from wgom_desktop.core.status import UNPLACED, Status, Thresholds
from wgom_desktop.data.cases import Sampling
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.survey_design import SurveyDesign
from wgom_desktop.support.arrays import Floats, Ints, Mask, same_cells
from wgom_desktop.support.errors import InputError

_ROUNDING = 1e-9  # a membership this near to a threshold or to another counts as equal to it


@dataclass(frozen=True, eq=False)
class Scorer:
    """A method's model, and how its own order of items and classes maps onto a fit's.

    Attributes:
        items: For each of the model's items, its row in the fit.
        classes: For each of the fit's classes, its column in the model.
    """

    model: Model
    items: Ints
    classes: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Memberships and item parameters for K classes, the largest class first.

    Attributes:
        memberships: Every subject x K; NaN where unplaced or without responses.
        item_parameters: Every item x K: the response expected of a pure member. NaN for an item
            without responses.
        absence: For a subject without memberships, the `Status` that says why; else 0.
        corners: For each class, the row of the subject taken as its purest member. Empty where
            the method takes none.
        warnings: What the method had to work around.
        statistics: The method's own figures, such as `log_likelihood`. Spectral ones have none.
        converged: False if an iteration stopped at its limit.
        enough_answers: A subject with fewer is not called mixed: little is known of them.
        data: The responses of the subjects in `memberships`.
        options: The choices within the method, such as equal variances, which refits must share.
    """

    method: str
    memberships: pd.DataFrame
    item_parameters: pd.DataFrame
    absence: Ints
    corners: tuple[int, ...]
    warnings: tuple[str, ...]
    scorer: Scorer | None = None
    thresholds: Thresholds = field(default_factory=Thresholds)
    statistics: Mapping[str, float] = field(default_factory=dict)
    converged: bool = True
    enough_answers: int = 0
    data: Dataset | None = None
    options: MethodOptions = DEFAULT_OPTIONS

    @property
    def k(self) -> int:
        """The number of classes."""
        return self.memberships.shape[1]

    @property
    def skips_missing(self) -> bool:
        """Whether the method leaves a missing response out, and does not read it as 0."""
        return METHODS[self.method].skips_missing

    @property
    def gives_probabilities(self) -> bool:
        """Whether `memberships` are probabilities of belonging to one class, and not degrees."""
        return METHODS[self.method].gives_probabilities

    @property
    def nouns(self) -> Nouns:
        """What the method calls its results."""
        return METHODS[self.method].nouns

    @property
    def status_words(self) -> list[str]:
        """The method's word for each `Status`, in the order of their values."""
        nouns = self.nouns
        own = {Status.PURE: nouns.pure, Status.LEANING: nouns.leaning, Status.MIXED: nouns.mixed}
        return [own.get(status, status.word) for status in Status]

    @property
    def class_names(self) -> list[str]:
        return list(self.memberships.columns)

    @property
    def item_sds(self) -> pd.DataFrame:
        """The standard deviation of each normal item in each class, on the item's own scale.

        It has a row for each item that LCA treats as continuous, and none for other methods.
        """
        scorer = self.scorer
        if scorer is None or not isinstance(scorer.model, LatentClassModel):
            return self.item_parameters.iloc[:0].copy()
        features, (_, variances) = scorer.model.features, scorer.model.normal_moments
        sds = np.sqrt(variances[:, scorer.classes]) * features.scale[:, None]
        rows = scorer.items[features.normal_items]
        order = np.argsort(rows)
        return pd.DataFrame(sds[order], self.item_parameters.index[rows[order]], self.class_names)

    @cached_property
    def placed(self) -> Mask:
        """Whether each subject has memberships. Shape (N,)."""
        return self.absence == 0

    @cached_property
    def largest(self) -> Floats:
        """Each subject's largest membership, NaN where there is none. Shape (N,)."""
        return self.memberships.to_numpy().max(axis=1)

    @cached_property
    def status(self) -> Ints:
        """The `Status` of each subject, such as pure, mixed or excluded. Shape (N,).

        It follows from `thresholds` on the largest membership. A placed subject who is not pure and
        gave fewer than `enough_answers` is TOO_FEW_ANSWERS.
        """
        status = np.where(self.placed, np.int8(Status.LEANING), self.absence)
        status[self.largest <= self.thresholds.mixed + _ROUNDING] = Status.MIXED
        if self.enough_answers and self.data:
            has_too_few = self.placed & (self.data.answers_per_subject < self.enough_answers)
            status[has_too_few] = Status.TOO_FEW_ANSWERS
        status[self.largest >= self.thresholds.pure - _ROUNDING] = Status.PURE
        return status

    @cached_property
    def main_class(self) -> Ints:
        """Each subject's modal class, as a position, or -1 where there is none. Shape (N,).

        A tie goes to the first of the tied classes.
        """
        main, enough = np.full(len(self.absence), -1), self.largest - _ROUNDING
        for position in reversed(range(self.k)):  # so that an even split goes to the first
            np.putmask(main, self.memberships.to_numpy()[:, position] >= enough, position)
        return main

    @cached_property
    def design(self) -> SurveyDesign:
        """The survey design of the fit's subjects. A fit without its data counts as unweighted."""
        return self.data.design if self.data else SurveyDesign(Sampling(), None, self.placed)

    @property
    def weights(self) -> Floats | None:
        """The case weights by which sizes and shares are weighted, or None if there are none."""
        return self.design.case_weights if self.design.is_weighted else None

    @cached_property
    def class_sizes(self) -> Floats:
        """The weighted sum of the memberships in each class. Shape (K,)."""
        columns = self.memberships.to_numpy().T
        if self.design.is_weighted:  # which spares large unweighted data a copy
            columns = columns * self.design.case_weights
        return np.array([column.sum(where=self.placed) for column in columns])

    @cached_property
    def head_shares(self) -> Floats:
        """The weighted share of the placed subjects in each modal class. Shape (K,)."""
        weights = self.design.case_weights[self.placed]
        totals = np.bincount(self.main_class[self.placed], weights, self.k)
        return totals / totals.sum()

    @property
    def n_placed(self) -> int:
        """The number of subjects who have memberships, with rows counted by their frequencies."""
        return self.design.count(self.placed)

    @cached_property
    def head_counts(self) -> Ints:
        """How many subjects have each class as their modal class. Shape (K,).

        Frequencies enter, and sampling weights do not.
        """
        return np.array([self.design.count(self.main_class == k) for k in range(self.k)])

    @property
    def class_shares(self) -> Floats:
        """The class sizes as proportions that add up to 1. Shape (K,)."""
        return self.class_sizes / self.class_sizes.sum()

    @property
    def balance(self) -> float:
        """The smallest class's size over the largest's: the paper's eta."""
        return float(self.class_sizes.min() / self.class_sizes.max())

    @property
    def pure_share(self) -> float:
        """The weighted share of placed subjects who are highly pure, by `thresholds.pure`."""
        return self._share(Status.PURE)

    @property
    def mixed_share(self) -> float:
        """The weighted share of placed subjects who are highly mixed, by `thresholds.mixed`.

        Subjects with fewer than `enough_answers` do not count as mixed.
        """
        return self._share(Status.MIXED)

    @property
    def n_unplaced(self) -> int:
        """The number of subjects who responded, but to whom the method gives no memberships."""
        return self.count(*UNPLACED)

    def count(self, *statuses: Status) -> int:
        """Count the subjects who have any of these statuses, with frequencies but no weights."""
        return sum(self.design.count(self.status == int(each)) for each in statuses)

    def _share(self, status: Status) -> float:
        """Compute the weighted share of the placed subjects who have this status."""
        if not self.design.is_weighted:  # counting is far faster than adding up ones
            return self.count(status) / self.n_placed
        weights = self.design.case_weights
        return float(weights[self.status == int(status)].sum() / weights[self.placed].sum())

    def require_of(self, data: Dataset) -> None:
        """Raise InputError unless `data` have the very responses, items and design of this fit.

        Results are lined up by position, so other data would give wrong figures unnoticed.
        """
        self.require_subjects_of(data)
        fitted = self.data or data
        own_items = list(self.item_parameters.index)
        is_same = same_cells(fitted.responses, data.responses)
        if not is_same or not fitted.has_cases_of(data) or len(own_items) != len(data.items):
            raise InputError("The fit is of other data. Pass the data that were fitted.")
        if fitted.items != own_items:
            raise InputError(
                "These subjects' items are not those of the fit, or are in another order. Give "
                "them the fit's items, in the fit's order."
            )

    def require_subjects_of(self, data: Dataset) -> None:
        """Raise InputError unless `data` have this fit's subjects in its order, on any items.

        Equal responses pass whatever the names. Otherwise the names must match, and the subjects'
        totals must not be the fitted ones in another order. The number of subjects must always be
        the same.
        """
        fitted = self.data or data
        if len(self.memberships) != len(data.subjects):
            raise InputError("The fit is of other data. Pass the data that were fitted.")
        if same_cells(fitted.responses, data.responses):
            return
        own, theirs = (_row_totals(each) for each in (fitted, data))
        is_shuffled = not np.allclose(own, theirs) and np.allclose(np.sort(own), np.sort(theirs))
        if is_shuffled or fitted.subjects != data.subjects:
            raise InputError(
                "The fit is of other data, or of these in another order. Pass the data as they "
                "were fitted, or fit these."
            )

    def labelled_like(self, data: Dataset) -> Self:
        """Return a copy of the fit that holds `data`, with their names of subjects and items.

        They must have the same responses, which is not checked.
        """
        return replace(
            self,
            memberships=self.memberships.set_axis(data.subject_index),
            item_parameters=self.item_parameters.set_axis(data.item_index),
            data=data,
        )

    def renamed(self, class_names: Sequence[str]) -> Self:
        """Return the same fit, with these names for its classes.

        Raises InputError unless there are K different names.
        """
        if len(set(class_names)) != len(class_names) or len(class_names) != self.k:
            raise InputError(f"Give {self.k} different names, one for each class.")
        return replace(
            self,
            memberships=self.memberships.set_axis(list(class_names), axis=1),
            item_parameters=self.item_parameters.set_axis(list(class_names), axis=1),
        )

    def __repr__(self) -> str:
        return f"<Fit by {self.method}: {len(self.absence)} subjects in {self.k} classes>"


def _row_totals(data: Dataset) -> Floats:
    """Add up each subject's responses, with 0 for a missing one. Shape (N,)."""
    responses = data.responses
    return np.nansum(responses, axis=1) if isinstance(responses, np.ndarray) else responses.sum(1)
