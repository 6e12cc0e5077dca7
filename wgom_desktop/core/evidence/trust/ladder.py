"""One method's fits at K = 1, 2 and so on, side by side."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.residuals import residuals
from wgom_desktop.core.evidence.trust.halves import (
    Replication,
    replication,
    sample_of,
    sample_problem,
)
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion


@dataclass(frozen=True, eq=False)
class Rung:
    """The fit at one K.

    Attributes:
        memberships: Of the subjects in `Ladder.rows`; NaN where unplaced.
        item_parameters: Every item x K.
        shares: Of all membership, by class.
    """

    memberships: Floats
    item_parameters: Floats
    shares: Floats
    variance_explained: float
    replication: Replication

    @property
    def k(self) -> int:
        return len(self.shares)


@dataclass(frozen=True, eq=False)
class Ladder:
    """It lacks the rungs of a K that cannot be fitted.

    Attributes:
        top: The largest K that was tried.
        rows: The positions of up to 1,000 random subjects in the data.
        n_subjects: How many were split into halves. Of large data, a sample.
    """

    method: str
    top: int
    rungs: tuple[Rung, ...]
    rows: Ints
    n_subjects: int

    def rung(self, k: int) -> Rung | None:
        return next((rung for rung in self.rungs if rung.k == k), None)

    def largest_replicating(self, most: int) -> int:
        return max((r.k for r in self.rungs if r.k <= most and r.replication.holds), default=1)

    @property
    def table(self) -> pd.DataFrame:
        """By k: the least replicating class's figure, and the smallest class's share."""
        rows = {
            r.k: (
                r.replication.lowest if r.k > 1 else np.nan,
                r.replication.holds,
                r.variance_explained,
                r.shares.min(),
            )
            for r in self.rungs
        }
        columns = ["replication", "replicates", "variance_explained", "smallest_class"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("k")


def climb(problem: Problem, method: str, top: int, progress: Progress) -> Ladder:
    rungs = []
    for k in range(1, top + 1):
        stage = portion(progress, ((k - 1) / top) ** 2, (k / top) ** 2, f"K = {k}")
        stage(0, "Fitting")
        rungs.append(
            problem.shared(f"rung {method} {k}", partial(_rung, problem, method, k, stage))
        )
    sample = sample_of(problem)
    return Ladder(method, top, tuple(filter(None, rungs)), sample.judged_rows, len(sample.rows))


def _rung(problem: Problem, method: str, k: int, progress: Progress) -> Rung | None:
    sample, fitted, rows = sample_of(problem), problem, sample_of(problem).judged_rows
    try:
        if METHODS[method].fits_each_k_afresh and not sample.is_everybody:
            fitted, rows = sample_problem(problem), np.arange(len(rows))
        fit = solve(fitted, method, k, portion(progress, 0, 0.25))
    except InputError:
        return None
    memberships = fit.memberships.to_numpy()[rows]
    return Rung(
        memberships,
        fit.item_parameters.to_numpy(),
        fit.class_shares,
        residuals(fitted.data, fit, progress=portion(progress, 0.25, 0.3)).variance_explained,
        replication(problem, method, memberships, portion(progress, 0.3, 1)),
    )
