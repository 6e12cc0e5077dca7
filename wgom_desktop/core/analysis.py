"""Fitting one K, and scanning K for the best by the method's own rule."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wgom_desktop.core.assembly import assemble_fit
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.method_options import FREE_VARIANCES, MethodOptions
from wgom_desktop.core.methods import DEFAULT_METHOD, METHODS, find_method
from wgom_desktop.core.methods.protocol import Estimate, KCriterion
from wgom_desktop.core.numerics.modularity import modularity
from wgom_desktop.core.problem import Problem, require_whole
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import listing
from wgom_desktop.support.progress import Progress, portion, silent

DEFAULT_K_MAX = 15
_TIE_TOLERANCE = 1e-12  # two K whose statistics differ only by rounding are tied


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """One method's statistics for each number of classes K, as `analyse` gives them.

    It keeps the decomposition and not the fits, and makes a fit on demand.

    Attributes:
        statistics: A row for each k: the modularity, which compares any two methods, and the
            method's own statistics. NaN where that k could not be fitted.
        failures: The reason for each such k.
    """

    method: str
    statistics: pd.DataFrame
    failures: Mapping[int, str]
    problem: Problem

    @property
    def data(self) -> Dataset:
        return self.problem.data

    @property
    def modularity(self) -> "pd.Series[float]":
        """The fuzzy weighted modularity of the fit at each K."""
        return self.statistics["modularity"]

    @property
    def rule(self) -> KCriterion:
        """The method's rule for choosing K."""
        return find_method(self.method).rule

    @property
    def curve(self) -> "pd.Series[float]":
        """The statistic by which `rule` chooses, at each K."""
        return self.statistics[self.rule.statistic]

    @property
    def is_estimate(self) -> bool:
        """Whether `modularity` comes from a sample of the pairs of subjects. Fits never do."""
        return self.problem.estimates_modularity

    @property
    def improper_ks(self) -> list[int]:
        """The k that the rule passes over, since their solutions have a variance on its floor.

        It is empty if no k has a proper solution.
        """
        if self.rule.improper_statistic not in self.statistics:
            return []
        is_improper = self.statistics[self.rule.improper_statistic] > 0
        if self.curve[~is_improper].isna().all():
            return []
        return self.curve.index[is_improper].tolist()

    @property
    def proper_curve(self) -> "pd.Series[float]":
        """The `curve`, with NaN at the `improper_ks`."""
        return self.curve.mask(self.curve.index.isin(self.improper_ks))

    @property
    def best_k(self) -> int:
        """The k that the method's rule prefers among proper solutions; of equals, the smallest."""
        merit = self.proper_curve if self.rule.prefers_high else -self.proper_curve
        return 1 + int(np.argmax(merit >= merit.max() - _TIE_TOLERANCE))

    @property
    def pending(self) -> list[int]:
        """The k that are still to be fitted. Only the window shows such a scan."""
        gaps = self.modularity.index[self.modularity.isna()]
        return [k for k in gaps.tolist() if k not in self.failures]

    @property
    def rivals(self) -> list[int]:
        """The other proper k whose statistic is within the rule's tolerance of that of `best_k`.

        The tolerance is the larger of `rule.relative_tolerance` times the size of the best value,
        and `rule.absolute_tolerance`.
        """
        best, rule = self.curve[self.best_k], self.rule
        near = (self.proper_curve - best).abs() <= max(
            rule.relative_tolerance * abs(best), rule.absolute_tolerance
        )
        return [k for k in self.curve.index[near].tolist() if k != self.best_k]

    def fit(self, k: int | None = None, *, progress: Progress = silent) -> Fit:
        """Return the fit with `k` classes, or with `best_k` classes if none is given.

        A `k` beyond those scanned is fitted afresh. Raises InputError if `k` cannot be fitted.
        """
        k = self.best_k if k is None else require_whole(k, "The number of classes", least=1)
        if k > self.problem.k_max:
            larger = Problem(self.data, k, self.problem.seed, options=self.problem.options)
            return solve(larger, self.method, k, progress)
        return solve(self.problem, self.method, k, progress)

    def __repr__(self) -> str:
        return f"<Analysis of {self.data.name!r} by {self.method}: best K = {self.best_k}>"


@checks_options
def analyse(
    data: DataLike,
    method: str = DEFAULT_METHOD,
    k_max: int = DEFAULT_K_MAX,
    seed: int = 0,
    *,
    exact: bool = False,
    variances: str = FREE_VARIANCES,
    progress: Progress = silent,
) -> Analysis:
    """Fit every number of classes from 1 to `k_max`, and choose among them.

    A K that cannot be fitted leaves its reason in `failures`, and the others stand. If none can be
    fitted, InputError is raised.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    method : str, default "scgoma"
        One of those that docs/scripting.md lists.
    k_max : int, default 15
        The largest number of classes to try.
    seed : int, default 0
        The same seed gives the same result.
    exact : bool, default False
        Never estimate the modularity, as is done past 50,000 subjects with signed responses.
    variances : {"free", "equal"}, default "free"
        For `lca`: whether a continuous item has a variance in each class, or one in all classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Analysis
        `best_k` is the choice of the method's rule, and `fit(k)` gives the classes.

    References
    ----------
    Qing, H. (2025). Mixed membership estimation for categorical data with weighted responses.
    arXiv:2310.10989v2.

    Examples
    --------
    >>> analysis = wgom.analyse(survey)
    >>> analysis.best_k
    3
    >>> analysis.fit().memberships.shape
    (600, 3)
    """
    data = as_dataset(data)
    progress(0, "Preparing the data")
    problem = Problem(data, k_max, seed, exact, progress, options=MethodOptions(variances))
    return scan(problem, method, progress)


@checks_options
def fit(
    data: DataLike,
    k: int,
    method: str = DEFAULT_METHOD,
    seed: int = 0,
    *,
    variances: str = FREE_VARIANCES,
    progress: Progress = silent,
) -> Fit:
    """Fit `k` classes, without a scan.

    Raises InputError if the method cannot find `k` classes, or cannot use the data's weights.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    k : int
        The number of classes.
    method : str, default "scgoma"
        One of those that docs/scripting.md lists.
    seed : int, default 0
        The same seed gives the same result.
    variances : {"free", "equal"}, default "free"
        For `lca`: whether a continuous item has a variance in each class, or one in all classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Fit
        `memberships` (N x K) and `item_parameters` (J x K), with the largest class first. A
        subject who could not be placed, or an item without responses, has a row of NaN.

    References
    ----------
    Qing, H. (2025). Mixed membership estimation for categorical data with weighted responses.
    arXiv:2310.10989v2.

    Examples
    --------
    >>> wgom.fit(survey, 3, method="refined")
    <Fit by refined: 600 subjects in 3 classes>
    """
    data = as_dataset(data)
    return solve(Problem(data, k, seed, options=MethodOptions(variances)), method, k, progress)


def solve(problem: Problem, method: str, k: int, progress: Progress, quick: bool = False) -> Fit:
    """Fit `k` classes by the named method, using and filling the problem's cache.

    With `quick`, the method's `quick_estimate` is used if it has one, which is enough to compare
    classes. Raises InputError if the method is unknown, refuses weights or cannot find `k` classes.
    """
    return assemble_fit(problem, method, _estimate(problem, method, k, progress, quick))


def scan(problem: Problem, method: str, progress: Progress) -> Analysis:
    """Fit every K from 1 to the problem's `k_max`, and collect each fit's statistics.

    A K that cannot be fitted gets NaN, and its reason in `failures`. Raises InputError if the
    method is unknown, or if no K can be fitted.
    """
    analysis = empty_scan(problem, method)
    problem.degrees(portion(progress, 0, 0.2))
    # The first fits take longest, as they pay for the decomposition.
    bounds = [0.2, *np.linspace(0.6, 1, problem.k_max)]
    for k in analysis.pending:
        analysis = extend_scan(analysis, k, portion(progress, bounds[k - 1], bounds[k]))
    if len(analysis.failures) == problem.k_max:
        raise InputError(analysis.failures[1])
    return analysis


def empty_scan(problem: Problem, method: str) -> Analysis:
    """Make an `Analysis` in which no K has been fitted yet."""
    columns = dict.fromkeys(["modularity", find_method(method).rule.statistic])
    ks = pd.RangeIndex(1, problem.k_max + 1, name="k")
    return Analysis(method, pd.DataFrame(np.nan, ks, list(columns)), {}, problem)


def extend_scan(analysis: Analysis, k: int, progress: Progress) -> Analysis:
    """Fit one more K, and return a copy of the analysis with its statistics or why it failed.

    Only an InputError counts as a failure. The fit itself is not kept in the analysis.
    """
    problem = analysis.problem
    progress(0, f"Fitting K = {k}")
    try:
        estimate = _estimate(problem, analysis.method, k, progress)
    except InputError as error:
        return replace(analysis, failures={**analysis.failures, k: str(error)})
    statistics = analysis.statistics.copy()
    score = modularity(problem.weighted_matrix(), problem.degrees(progress), estimate.memberships)
    for name, value in {"modularity": score, **estimate.statistics}.items():
        statistics.loc[k, name] = value
    if complete_scan := find_method(analysis.method).complete_scan:
        complete_scan(problem, k, statistics, portion(progress, 1, 1))
    return replace(analysis, statistics=statistics)


def _estimate(
    problem: Problem, method: str, k: int, progress: Progress, quick: bool = False
) -> Estimate:
    """Run the named method. Raise InputError if it refuses weights or cannot find K classes."""
    chosen = find_method(method)
    if problem.weights is not None and not chosen.uses_weights:
        able = listing(each.title for each in METHODS.values() if each.uses_weights)
        raise InputError(
            f"{chosen.title} cannot use weights or frequencies; {able} can. Choose one of those, "
            "or take the weights off."
        )
    try:
        if quick and chosen.quick_estimate:
            return chosen.quick_estimate(problem, k, progress)
        return chosen.estimate(problem, k, progress)
    except np.linalg.LinAlgError as error:
        raise InputError(
            f"{chosen.title} cannot tell {k} classes apart in these data ({error}). "
            "Choose a smaller K."
        ) from error
