"""Fitting one K, and scanning K for the highest modularity."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, assemble_fit
from wgom_desktop.core.methods import DEFAULT_METHOD, find_method
from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.numerics.modularity import modularity
from wgom_desktop.core.problem import Problem, require_whole
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion, silent

DEFAULT_K_MAX = 15
_TIE_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A scan over K. It keeps the decomposition, not the fits, and makes a fit on demand.

    Attributes:
        modularity: Indexed by k; NaN where that k could not be fitted.
        failures: The reason for each such k.
    """

    method: str
    modularity: "pd.Series[float]"
    failures: Mapping[int, str]
    problem: Problem

    @property
    def data(self) -> Dataset:
        return self.problem.data

    @property
    def is_estimate(self) -> bool:
        """Whether `modularity` comes from a sample of the pairs of subjects. Fits never do."""
        return self.problem.estimates_modularity

    @property
    def best_k(self) -> int:
        """The k of the highest modularity; of equal ones, the smallest."""
        return 1 + int(np.argmax(self.modularity >= self.modularity.max() - _TIE_TOLERANCE))

    def fit(self, k: int | None = None, *, progress: Progress = silent) -> Fit:
        """The fit at `k`, or at `best_k`."""
        k = self.best_k if k is None else require_whole(k, "The number of classes", least=1)
        if k > self.problem.k_max:
            return fit(self.data, k, self.method, self.problem.seed, progress=progress)
        return solve(self.problem, self.method, k, progress)

    def __repr__(self) -> str:
        return f"<Analysis of {self.data.name!r} by {self.method}: best K = {self.best_k}>"


def analyse(
    data: Dataset,
    method: str = DEFAULT_METHOD,
    k_max: int = DEFAULT_K_MAX,
    seed: int = 0,
    *,
    exact: bool = False,
    progress: Progress = silent,
) -> Analysis:
    """Fit K = 1..`k_max` and score each fit. A K that fails leaves the others standing.

    For very many subjects with signed responses, the modularity is an estimate unless `exact`.
    """
    progress(0, "Preparing the data")
    return scan(Problem(data, k_max, seed, exact, progress), method, progress)


def fit(
    data: Dataset,
    k: int,
    method: str = DEFAULT_METHOD,
    seed: int = 0,
    *,
    progress: Progress = silent,
) -> Fit:
    """Fit `k` classes without a scan."""
    return solve(Problem(data, k, seed), method, k, progress)


def solve(problem: Problem, method: str, k: int, progress: Progress) -> Fit:
    return assemble_fit(problem, method, _estimate(problem, method, k, progress))


def scan(problem: Problem, method: str, progress: Progress) -> Analysis:
    find_method(method)  # a wrong name is no failure of one K
    degrees = problem.degrees(portion(progress, 0, 0.2))
    ks = pd.RangeIndex(1, problem.k_max + 1, name="k")
    curve = pd.Series(np.nan, index=ks, name="modularity")
    # The first fits take longest, as they pay for the decomposition.
    bounds = [0.2, *np.linspace(0.6, 1, len(ks))]
    failures = {}
    for k in ks:
        stage = portion(progress, bounds[k - 1], bounds[k])
        stage(0, f"Fitting K = {k}")
        try:
            memberships = _estimate(problem, method, k, stage).memberships
        except InputError as error:
            failures[k] = str(error)
        else:
            curve[k] = modularity(problem.matrix, degrees, memberships)
    if len(failures) == len(ks):
        raise InputError(failures[1])
    return Analysis(method, curve, failures, problem)


def _estimate(problem: Problem, method: str, k: int, progress: Progress) -> Estimate:
    chosen = find_method(method)
    try:
        return chosen.estimate(problem, k, progress)
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"{chosen.title} cannot tell {k} classes apart in these data ({error}). "
            "Choose a smaller K."
        ) from error
