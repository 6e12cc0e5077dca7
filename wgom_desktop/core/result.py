"""The result at one K, in the data set's own order and names."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.problem import Problem
from wgom_desktop.dataset import Floats, Ints, Mask, numbered

HIGHLY_MIXED = 0.6
HIGHLY_PURE = 0.9
_ROUNDING = 1e-9


class Standing(IntEnum):
    """How clearly a subject belongs to one class, or why it has no memberships."""

    PURE = 0
    LEANING = 1
    MIXED = 2
    OPPOSED = 3
    UNSEEN = 4
    ALL_ZERO = 5
    NO_RESPONSES = 6

    @property
    def word(self) -> str:
        if self in UNPLACED:
            return "unplaced"
        return self.name.lower().replace("_", " ")

    @property
    def reason(self) -> str:
        return _REASONS.get(self, "")


UNPLACED = (Standing.OPPOSED, Standing.UNSEEN, Standing.ALL_ZERO)

_REASONS = {
    Standing.OPPOSED: "responses run against every class",
    Standing.UNSEEN: "responses have no link to these classes",
    Standing.ALL_ZERO: "every response is 0, which this method reads as no response",
    Standing.NO_RESPONSES: "gave no responses",
}


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Memberships and item parameters for K classes, the largest class first.

    Attributes:
        memberships: Every subject x K; NaN where unplaced or without responses.
        item_parameters: Every item x K: the response expected of a pure member. NaN for an item
            without responses.
        standing: A `Standing` for every subject.
        corners: For each class, the row of the subject taken as its purest member.
        warnings: What the method had to work around.
    """

    method: str
    memberships: pd.DataFrame
    item_parameters: pd.DataFrame
    standing: Ints
    corners: tuple[int, ...]
    warnings: tuple[str, ...]

    @property
    def k(self) -> int:
        return self.memberships.shape[1]

    @property
    def class_names(self) -> list[str]:
        return list(self.memberships.columns)

    @cached_property
    def placed(self) -> Mask:
        return self.standing <= Standing.MIXED

    @cached_property
    def main_class(self) -> Ints:
        """The position of each subject's largest membership, or -1 where there is none."""
        rounded = self.memberships.to_numpy().round(9)  # so that an even split goes to the first
        return np.where(self.placed, np.argmax(rounded, axis=1), -1)

    @cached_property
    def class_sizes(self) -> Floats:
        return np.asarray(np.nansum(self.memberships.to_numpy(), axis=0), float)

    @property
    def balance(self) -> float:
        """The smallest class's size over the largest's: the paper's eta."""
        return float(self.class_sizes.min() / self.class_sizes.max())

    @property
    def pure_share(self) -> float:
        """The share of placed subjects whose largest membership is at least 0.9."""
        return self.count(Standing.PURE) / int(self.placed.sum())

    @property
    def mixed_share(self) -> float:
        """The share of placed subjects whose largest membership is at most 0.6."""
        return self.count(Standing.MIXED) / int(self.placed.sum())

    @property
    def n_unplaced(self) -> int:
        return self.count(*UNPLACED)

    def count(self, *standings: Standing) -> int:
        return int(np.isin(self.standing, standings).sum())

    def __repr__(self) -> str:
        return f"<Fit by {self.method}: {len(self.standing)} subjects in {self.k} classes>"


def assemble_fit(problem: Problem, method: str, estimate: Estimate) -> Fit:
    """Number the classes by size, and give every subject and item its row back."""
    data = problem.data
    shares = np.nanmean(estimate.memberships, axis=0)
    order = np.lexsort((estimate.corners, -shares.round(9)))
    standing = np.full(len(data.subjects), Standing.NO_RESPONSES, dtype=np.int8)
    standing[problem.rows] = _standing(problem, estimate)
    return Fit(
        method,
        _table(estimate.memberships[:, order], problem.rows, data.subjects, "subject"),
        _table(estimate.item_parameters[:, order], problem.columns, data.items, "item"),
        standing,
        tuple(problem.rows[estimate.corners[order]].tolist()),
        estimate.warnings,
    )


def _standing(problem: Problem, estimate: Estimate) -> Ints:
    largest = estimate.memberships.max(axis=1)
    standing = np.select(
        [
            estimate.unseen,
            np.isnan(largest),
            largest >= HIGHLY_PURE - _ROUNDING,
            largest <= HIGHLY_MIXED + _ROUNDING,
        ],
        [Standing.UNSEEN, Standing.OPPOSED, Standing.PURE, Standing.MIXED],
        Standing.LEANING,
    )
    unseen = np.flatnonzero(estimate.unseen)
    standing[unseen[abs(problem.matrix[unseen]).sum(axis=1) == 0]] = Standing.ALL_ZERO
    return standing


def _table(values: Floats, positions: Ints, names: list[str], what: str) -> pd.DataFrame:
    cells = np.full((len(names), values.shape[1]), np.nan)
    cells[positions] = values
    classes = numbered(values.shape[1], "Class ")
    return pd.DataFrame(cells, index=pd.Index(names, name=what), columns=classes, copy=False)
