"""What a file says of how its subjects were sampled, and which of them are left out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from wgom_desktop.support.arrays import Ints, Mask


@dataclass(frozen=True, eq=False)
class Sampling:
    """The design's columns as they are stored, each of shape (N,). `SurveyDesign` computes on them.

    Attributes:
        frequencies: How many subjects a row stands for. `Dataset.weights` include them.
        strata, clusters: Codes from 0. A cluster lies within one stratum.
        columns: The name of the column for each of weight, frequency, stratum, cluster and wave.
        whole, rows: For a subpopulation, the whole sample's design, and each row's position in it.
    """

    frequencies: Ints | None = None
    strata: Ints | None = None
    clusters: Ints | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    whole: "Sampling | None" = None
    rows: Ints | None = None

    @property
    def arrays(self) -> tuple[Ints | None, ...]:
        return self.frequencies, self.strata, self.clusters

    def take(self, rows: Ints) -> Self:
        """Keep the entries of these rows."""
        counts, strata, clusters = (None if each is None else each[rows] for each in self.arrays)
        in_whole = None if self.rows is None else self.rows[rows]
        return replace(self, frequencies=counts, strata=strata, clusters=clusters, rows=in_whole)


@dataclass(frozen=True, eq=False)
class Exclusions:
    """The subjects who are left out of an analysis, each with the first reason that applied.

    Attributes:
        steps: 0 for a subject who is kept, and otherwise the reason's number, counted from 1.
    """

    steps: Ints
    reasons: tuple[str, ...]

    @property
    def rows(self) -> Mask:
        """Whether each row is excluded."""
        return self.steps > 0

    def take(self, rows: Ints) -> "Exclusions | None":
        """Keep the entries of these rows, or return None if none of them is excluded."""
        steps = self.steps[rows]
        return Exclusions(steps, self.reasons) if steps.any() else None
