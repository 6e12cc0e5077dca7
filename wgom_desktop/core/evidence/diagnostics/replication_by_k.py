"""One method's fits at several K, each with its split-half replication."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.diagnostics.split_half import Replication, split_half_replication
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample, subsample_problem
from wgom_desktop.core.evidence.residuals import residuals
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion


@dataclass(frozen=True, eq=False)
class KResult:
    """A summary of the fit at one K, with its split-half replication.

    Attributes:
        memberships: Those of the reference subjects, NaN where unplaced. Shape (n, K).
        item_parameters: Shape (J, K).
        class_shares: Each class's share of all membership. Shape (K,).
    """

    memberships: Floats
    item_parameters: Floats
    class_shares: Floats
    variance_explained: float
    replication: Replication

    @property
    def k(self) -> int:
        """The number of classes."""
        return len(self.class_shares)


@dataclass(frozen=True, eq=False)
class ReplicationByK:
    """One method's fit and split-half replication at several K.

    Attributes:
        k_max: The largest K that was tried.
        results: The results by increasing K. A K that was not tried or cannot be fitted has
            none.
        reference_rows: The positions in the data of the reference subjects: up to 1,000 random
            ones.
        n_subjects: How many were split into halves. They are those of `draw_subsample`.
    """

    method: str
    k_max: int
    results: tuple[KResult, ...]
    reference_rows: Ints
    n_subjects: int

    def result_at(self, k: int) -> KResult | None:
        """Return the result for K classes, or None if that K was not tried or cannot be fitted."""
        return next((result for result in self.results if result.k == k), None)

    def merged(self, other: "ReplicationByK") -> "ReplicationByK":
        """Add the K that only `other` has, which must be of the same method, data and seed.

        Results for other reference subjects cannot be mixed, so then those that reach the larger K
        are returned.
        """
        if not np.array_equal(self.reference_rows, other.reference_rows):
            return other if other.k_max >= self.k_max else self
        added = [result for result in other.results if self.result_at(result.k) is None]
        if not added and other.k_max <= self.k_max:
            return self
        results = sorted([*self.results, *added], key=lambda result: result.k)
        return replace(self, k_max=max(self.k_max, other.k_max), results=tuple(results))

    def largest_replicating_k(self, k_max: int) -> int:
        """Return the largest K up to `k_max` whose classes replicate, or 1 if there is none."""
        replicating = [result.k for result in self.results if result.replication.holds]
        return max((k for k in replicating if k <= k_max), default=1)

    @property
    def table(self) -> pd.DataFrame:
        """A table with a row for each fitted K.

        Its columns are the lowest `replication` of any class (NaN at K = 1), whether the fit
        `replicates`, the `variance_explained`, and the share of the `smallest_class`.
        """
        rows = {
            result.k: (
                result.replication.lowest if result.k > 1 else np.nan,
                result.replication.holds,
                result.variance_explained,
                result.class_shares.min(),
            )
            for result in self.results
        }
        columns = ["replication", "replicates", "variance_explained", "smallest_class"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("k")


def evaluate_each_k(
    problem: Problem, method: str, k_max: int, progress: Progress
) -> ReplicationByK:
    """Do `evaluate_ks` for each K from 1 to `k_max`."""
    return evaluate_ks(problem, method, range(1, k_max + 1), progress)


def evaluate_ks(
    problem: Problem, method: str, ks: Iterable[int], progress: Progress
) -> ReplicationByK:
    """Fit `method` at each of `ks`, and measure each fit's split-half replication.

    Each K is cached, so a later call computes only the new ones. A K that cannot be fitted is left
    out. The `results` hold a `KResult` for each fitted K, in increasing order. A method that
    `fits_each_k_separately` is fitted to the diagnostics' subsample only.
    """
    ks = sorted(ks)
    k_max = ks[-1]
    results = []
    for k in ks:
        stage = portion(progress, ((k - 1) / k_max) ** 2, (k / k_max) ** 2, f"K = {k}")
        stage(0, "Fitting")
        result = _evaluate_k(problem, method, k, stage)
        if result is not None:
            results.append(result)
    sample = draw_subsample(problem)
    return ReplicationByK(method, k_max, tuple(results), sample.reference_rows, len(sample.rows))


@cached_on_problem
def _evaluate_k(problem: Problem, method: str, k: int, progress: Progress) -> KResult | None:
    """Fit K classes, and measure the variance that they explain and their split-half replication.

    A method that `fits_each_k_separately` is fitted to the diagnostics' subsample only. Returns
    None if K classes cannot be fitted. The result also keeps the item parameters (J, K), the class
    shares (K,), and the memberships (n, K) of the subsample's reference subjects only.
    """
    sample = draw_subsample(problem)
    to_fit, reference_rows = problem, sample.reference_rows
    try:
        if METHODS[method].fits_each_k_separately and not sample.is_complete:
            to_fit, reference_rows = subsample_problem(problem), np.arange(len(reference_rows))
        fit = solve(to_fit, method, k, portion(progress, 0, 0.25), quick=True)
    except InputError:
        return None
    memberships = fit.memberships.to_numpy()[reference_rows]
    return KResult(
        memberships,
        fit.item_parameters.to_numpy(),
        fit.class_shares,
        residuals(to_fit.data, fit, progress=portion(progress, 0.25, 0.3)).variance_explained,
        split_half_replication(problem, method, memberships, portion(progress, 0.3, 1)),
    )
