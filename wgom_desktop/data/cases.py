"""How the subjects were drawn, and which of them are left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from wgom_desktop.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Sampling:
    """Each array has an entry for each subject.

    Attributes:
        frequencies: How many subjects a row stands for. `Dataset.weights` include them.
        strata, clusters: Codes from 0. A cluster lies within one stratum.
        columns: The name of the column for each of weight, frequency, stratum, cluster and wave.
    """

    frequencies: Ints | None = None
    strata: Ints | None = None
    clusters: Ints | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    @property
    def arrays(self) -> tuple[Ints | None, ...]:
        return self.frequencies, self.strata, self.clusters

    @property
    def has_design(self) -> bool:
        return self.strata is not None or self.clusters is not None

    def take(self, rows: Ints) -> Self:
        counts, strata, clusters = (None if each is None else each[rows] for each in self.arrays)
        return replace(self, frequencies=counts, strata=strata, clusters=clusters)

    def units(self, rows: Ints) -> tuple[Ints, Ints]:
        """What was drawn at random: each of these rows' unit, and each unit's stratum.

        A lone unit says nothing of its stratum's variance, so such strata are joined.
        """
        units = np.arange(len(rows)) if self.clusters is None else _from_0(self.clusters[rows])
        strata = np.zeros(units.max(initial=-1) + 1, int)
        if self.strata is not None:
            strata[units] = self.strata[rows]
            is_lone = np.bincount(strata)[strata] == 1
            strata[is_lone] = strata[~is_lone][0] if is_lone.sum() == 1 < len(strata) else -1
        return units, _from_0(strata)


@dataclass(frozen=True, eq=False)
class Exclusions:
    """Subject n is out for `reasons[steps[n] - 1]`, or is kept at 0. The first reason counts."""

    steps: Ints
    reasons: tuple[str, ...]

    @property
    def rows(self) -> Mask:
        return self.steps > 0

    def take(self, rows: Ints) -> "Exclusions | None":
        steps = self.steps[rows]
        return Exclusions(steps, self.reasons) if steps.any() else None


def effective_size(weights: Floats) -> float:
    """Kish's: the size of an unweighted sample that is as precise."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def _from_0(codes: Ints) -> Ints:
    return np.unique(codes, return_inverse=True)[1]
