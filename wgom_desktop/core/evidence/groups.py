"""Descriptive comparison of the memberships between groups, or along a continuous variable."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.grouping import FEWEST_IN_GROUP, Grouping, group_subjects
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.nouns import GRADED_MEMBERSHIP, Nouns
from wgom_desktop.core.numerics.inference import (
    critical_t,
    critical_z,
    lies_in_few_clusters,
    satterthwaite_test,
)
from wgom_desktop.data.background import warn_of_codes
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.data.survey_design import Domain
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress, silent

PERMUTATIONS = 999  # so that the smallest p-value is 0.001
_MOST_PERMUTED_SUBJECTS = 10_000  # keeps the test to about a second
_MOST_EXPANDED_ROWS = 1_000_000  # larger frequencies are treated as weights, to spare memory
_LEAST_SUBJECTS = 4  # Fisher's interval has the variance 1 / (n - 3)
_NEARLY_1 = 1 - 1e-12  # keeps Fisher's transformation of a correlation finite
_ROUNDING_ERROR = 1e-10  # relative; scores that cancel this well within clusters allow no test
_MEAN_COLUMNS = ["group", "class", "n", "mean", "low", "high"]


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison:
    """The association of the memberships with one column, as `compare_groups` gives it.

    It takes the memberships as exact, and an association need not be causal.

    Attributes:
        means: By group and class: n, mean, and low and high of a 95% interval.
        correlations: For a continuous column, by class: n, correlation, low and high.
        effect_size: The share of the memberships' variance that the column accounts for.
        p_value: The share of permutations of the column that give at least that effect, with the
            observed order counted as one.
        n_tested: The subjects in that test. A permutation test draws at most
            10,000 at random.
        is_design_based: Whether the test and the intervals come from the design's variance. They do
            with sampling weights, strata or clusters, where permuting would be wrong, and with
            frequencies that add up to more than 1,000,000.
        nouns: What the fit's method calls its results.
        in_few_clusters: The groups that lie in too few clusters for an interval. There is then no
            p-value either, unless the groups are only bands of a continuous column.
    """

    column: str
    grouping: Grouping
    means: pd.DataFrame
    correlations: pd.DataFrame | None
    effect_size: float
    p_value: float
    n_tested: int
    is_design_based: bool = False
    nouns: Nouns = GRADED_MEMBERSHIP
    in_few_clusters: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<GroupComparison by {self.column!r}: effect size {self.effect_size:.3f}, "
            f"p = {self.p_value:.3f}>"
        )


@checks_options
def compare_groups(
    data: DataLike, fit: Fit, column: str, seed: int = 0, *, progress: Progress = silent
) -> GroupComparison:
    """Relate the memberships to something else that is known of the subjects.

    Only placed subjects with a value in the column count. The p-value is from a permutation test on
    at most 10,000 random subjects. A design-based test replaces it with sampling
    weights, strata or clusters, or frequencies that add up to over 1,000,000. Raises
    InputError for one class, one group, or fewer than 4 subjects.

    Categories of under 5 subjects are pooled, or left out if together they have under 10, unless
    that would leave fewer than two groups. Up to 7 different numbers are compared as groups, unless
    the column was declared numeric. A group that lies in very few clusters gets no interval, and
    the p-value is then NaN.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses that were fitted.
    fit : Fit
        Their classes.
    column : str
        A column of `data.groups` or of the file.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    GroupComparison
        Mean memberships by group with 95% intervals, an effect size, and the p-value.

    References
    ----------
    docs/views.md, under Groups.

    Examples
    --------
    >>> found = wgom.compare_groups(survey, wgom.fit(survey, 3), "age")
    >>> list(found.means.columns)
    ['group', 'class', 'n', 'mean', 'low', 'high']
    """
    data = as_dataset(data)
    fit.require_subjects_of(data)
    warn_of_codes(data, [column])
    # The window refuses such a column, but a program has the data and may compare any groups.
    grouping = group_subjects(data, fit, column, keeps_two_groups=True)
    return _compare(data, fit, column, grouping, seed, progress)


def estimate_group_comparison(
    data: Dataset, fit: Fit, column: str, seed: int | None, progress: Progress = silent
) -> GroupComparison:
    """Do the work of `compare_groups`, without issuing a Python warning.

    Tiny categories are always pooled or left out, and fewer than two groups are refused. A `seed`
    of None asks for the description alone, with NaN as the p-value.
    """
    return _compare(data, fit, column, group_subjects(data, fit, column), seed, progress)


def _compare(
    data: Dataset, fit: Fit, column: str, grouping: Grouping, seed: int | None, progress: Progress
) -> GroupComparison:
    """Compare the groups in the way that suits the design, and test them unless `seed` is None."""
    design = data.design
    rows = np.flatnonzero(fit.placed & (grouping.codes >= 0))
    subjects = design.expand_frequencies(rows, _MOST_EXPANDED_ROWS) if len(rows) else rows
    if fit.k == 1:
        raise InputError("With one class there is nothing to compare. Choose a K of 2 or more.")
    if grouping.n_tiny and len(grouping.names) < 2:
        raise InputError(
            f"{quote(column)} does not have two categories of at least {FEWEST_IN_GROUP} subjects. "
            "Merge some categories, or choose another column."
        )
    compared = grouping.codes if grouping.measurements is None else grouping.measurements
    if len(subjects) < _LEAST_SUBJECTS or np.ptp(compared[subjects]) == 0:
        raise InputError(
            f"{quote(column)} hardly varies among the placed subjects. Choose another column."
        )
    is_thinned = len(subjects) < design.count(rows)
    if design.has_sampling_weights or design.has_strata_or_clusters or is_thinned:
        found = _compare_by_design(data, fit, column, grouping, rows)
        return replace(found, p_value=np.nan) if seed is None else found
    return _compare_by_permutation(fit, column, grouping, subjects, seed, progress)


def _compare_by_permutation(
    fit: Fit, column: str, grouping: Grouping, rows: Ints, seed: int | None, progress: Progress
) -> GroupComparison:
    """Compare the groups of a simple random sample, in which each of `rows` is one subject."""
    memberships, codes = fit.memberships.to_numpy()[rows], grouping.codes[rows]
    effect_size: Callable[[Floats, Any], float]
    values: Any  # codes or measurements
    if grouping.measurements is None:
        effect_size, values, correlations = _eta_squared, codes, None
    else:
        measurements = grouping.measurements[rows]
        effect_size, values = _r_squared, measurements
        correlations = _pearson_correlations(memberships, measurements, fit.class_names)
    p_value = np.nan
    if seed is not None:
        p_value = _permutation_test(effect_size, memberships, values, seed, progress)
    return GroupComparison(
        column,
        grouping,
        _group_means(memberships, codes, grouping.names, fit.class_names),
        correlations,
        effect_size(_normalised(memberships), values),
        p_value,
        min(len(rows), _MOST_PERMUTED_SUBJECTS),
        nouns=fit.nouns,
    )


def _compare_by_design(
    data: Dataset, fit: Fit, column: str, grouping: Grouping, rows: Ints
) -> GroupComparison:
    """Compare the groups of a complex sample, with weighted estimates and linearised variances.

    The test is that the weighted covariances of the memberships with the column, or with the
    indicator of each group, are all 0. Its p-value is NaN if they do not vary between clusters.
    Rows of weight 0 are left out, and a group of one subject or in few clusters gets no interval.
    """
    rows = rows[data.design.weights[rows] > 0]
    weights, domain = data.design.proportions(rows), data.design.domain(rows)
    memberships, codes = fit.memberships.to_numpy()[rows], grouping.codes[rows]
    present = np.unique(codes)
    is_in_group = codes[:, None] == present
    few = present[lies_in_few_clusters(data.design.clusters_of(rows), is_in_group)]
    is_continuous = grouping.measurements is not None and len(set(grouping.measurements[rows])) > 2
    is_testable = is_continuous or not len(few)
    means, regressors = [], []
    for code in present.tolist():
        is_member = codes == code
        group_weights, n = np.where(is_member, weights, 0), data.design.count(rows[is_member])
        mean, low, high = _weighted_mean(memberships, group_weights, domain)
        if n == 1 or code in few:
            low = high = np.full(fit.k, np.nan)
        by_class = zip(fit.class_names, mean, low, high, strict=True)
        means += [(grouping.names[code], name, n, *interval) for name, *interval in by_class]
        regressors.append((is_member - group_weights.sum()) / np.sqrt(group_weights.sum()))
    centred = memberships - weights @ memberships
    correlations, variances = None, np.maximum(weights @ centred**2, 1e-300)
    if grouping.measurements is not None:
        x = grouping.measurements[rows] - weights @ grouping.measurements[rows]
        regressors = [x / np.sqrt(weights @ x**2)]
        labels = pd.DataFrame({"class": fit.class_names, "n": data.design.count(rows)})
        correlations = labels.join(
            _weighted_correlations(regressors[0], centred / np.sqrt(variances), weights, domain)
        )
        if not is_testable:
            correlations[["low", "high"]] = np.nan
    scores = np.hstack([centred * (weights * regressor)[:, None] for regressor in regressors])
    totals, covariance = scores.sum(axis=0), domain.covariance(scores)
    p_value = np.nan
    if is_testable and np.trace(covariance) > _ROUNDING_ERROR**2 * np.square(scores).sum():
        p_value = satterthwaite_test(totals, covariance, domain.degrees_of_freedom)
    return GroupComparison(
        column,
        grouping,
        pd.DataFrame(means, columns=_MEAN_COLUMNS),
        correlations,
        float(np.square(totals).sum() / variances.sum()),
        p_value,
        data.design.count(rows),
        is_design_based=True,
        nouns=fit.nouns,
        in_few_clusters=tuple(grouping.names[code] for code in few),
    )


def _weighted_mean(
    memberships: Floats, weights: Floats, domain: Domain
) -> tuple[Floats, Floats, Floats]:
    """Estimate the weighted mean of memberships (n, K), and its 95% interval within 0 to 1.

    The mean is a ratio estimator, whose linearised scores are w_i (pi_i - mean) / sum of w.

    Returns:
        The mean, the low end and the high end, each of shape (K,).
    """
    mean = weights @ memberships / weights.sum()
    scores = (memberships - mean) * weights[:, None] / weights.sum()
    errors = np.sqrt(np.diag(domain.covariance(scores)))
    margin_of_error = critical_t(domain.degrees_of_freedom) * errors
    return mean, np.clip(mean - margin_of_error, 0, 1), np.clip(mean + margin_of_error, 0, 1)


def _weighted_correlations(x: Floats, y: Floats, weights: Floats, domain: Domain) -> pd.DataFrame:
    """Correlate x (n,) with each column of y (n, K), both standardised under weights that sum to 1.

    The 95% interval is made on Fisher's scale, from the correlation's influence function
    x y - r (x^2 + y^2) / 2.
    """
    r = (weights * x @ y).clip(-_NEARLY_1, _NEARLY_1)
    influence = x[:, None] * y - r * (x[:, None] ** 2 + y**2) / 2
    errors = np.sqrt(np.diag(domain.covariance(influence * weights[:, None]))) / (1 - r**2)
    return _fisher_interval(r, critical_t(domain.degrees_of_freedom) * errors)


def _fisher_interval(r: Floats, margin_of_error: Floats | float) -> pd.DataFrame:
    """Tabulate correlations (K,) with the interval tanh(arctanh(r) -+ margin_of_error)."""
    z = np.arctanh(r.clip(-_NEARLY_1, _NEARLY_1))
    low, high = np.tanh(z - margin_of_error), np.tanh(z + margin_of_error)
    return pd.DataFrame({"correlation": r, "low": low, "high": high})


def _normalised(values: Floats) -> Floats:
    """Centre each column of (n,) or (n, K), and scale the whole to a sum of squares of 1."""
    centred = values - values.mean(axis=0)
    return centred / (np.linalg.norm(centred) or 1)


def _eta_squared(normalised: Floats, codes: Ints) -> float:
    """Compute the between-groups share of the sum of squares of `_normalised` memberships."""
    totals = np.array([np.bincount(codes, column) for column in normalised.T])
    return float((totals**2 / np.maximum(np.bincount(codes), 1)).sum())


def _r_squared(normalised: Floats, values: Floats) -> float:
    """Compute the share of the sum of squares (n, K) that a line in `values` (n,) explains."""
    return float(np.square(values @ normalised).sum() / (len(values) * values.var() or 1))


def _permutation_test(
    effect_size: Callable[[Floats, Any], float],
    memberships: Floats,
    values: Any,
    seed: int,
    progress: Progress,
) -> float:
    """Return the permutation p-value of the effect of `values` (n,) on memberships (n, K).

    It is (1 + the permutations with at least the observed effect) / (1 + `PERMUTATIONS`). Of more
    than `_MOST_PERMUTED_SUBJECTS` subjects, that many are drawn at random, and the observed effect
    is theirs too.
    """
    rng = np.random.default_rng(seed)
    tested = rng.permutation(len(memberships))[:_MOST_PERMUTED_SUBJECTS]
    normalised, values = _normalised(memberships[tested]), values[tested]
    observed, n_as_large = effect_size(normalised, values), 1
    for done in range(PERMUTATIONS):
        progress(done / PERMUTATIONS, "Shuffling the groups")
        if effect_size(normalised, rng.permutation(values)) >= observed - 1e-12:  # ties count
            n_as_large += 1
    return n_as_large / (PERMUTATIONS + 1)


def _group_means(
    memberships: Floats, codes: Ints, groups: list[str], classes: list[str]
) -> pd.DataFrame:
    """Tabulate each group's mean of memberships (n, K), with its 95% t interval within 0 to 1.

    An empty group gets no rows, and a group of one subject gets NaN for its interval.
    """
    rows = []
    for code in np.unique(codes).tolist():
        members = memberships[codes == code]
        n = len(members)
        for name, values in zip(classes, members.T, strict=True):
            mean = values.mean()
            margin_of_error = critical_t(n - 1) * (values.std(ddof=1) / n**0.5) if n > 1 else np.nan
            interval = np.clip([mean - margin_of_error, mean + margin_of_error], 0, 1)
            rows.append((groups[code], name, n, mean, *interval))
    return pd.DataFrame(rows, columns=_MEAN_COLUMNS)


def _pearson_correlations(memberships: Floats, values: Floats, classes: list[str]) -> pd.DataFrame:
    """Correlate `values` (n,) with each class's memberships (n, K), with Fisher's 95% interval."""
    r = np.array([_normalised(column) @ _normalised(values) for column in memberships.T])
    labels = pd.DataFrame({"class": classes, "n": len(values)})
    return labels.join(_fisher_interval(r, critical_z() / (len(values) - 3) ** 0.5))
