"""How memberships go with something else that is known of the subjects."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from wgom_desktop.core.evidence.design import Linearised
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import number, quote, quoted
from wgom_desktop.support.progress import Progress, silent

PERMUTATIONS = 999
MOST_GROUPS = 12
_MOST_CODES = 7  # a column with so few different numbers holds codes, not measurements
_MOST_TESTED = 10_000
_MOST_UNROLLED = 1_000_000
_MEANS = ["group", "class", "n", "mean", "low", "high"]
_BANDS = 5
_UPPER_QUANTILE = 0.975


@dataclass(frozen=True, eq=False)
class Grouping:
    """Subject n is in `names[codes[n]]`, or in none at -1. Measurements are cut into bands."""

    names: list[str]
    codes: Ints
    measurements: Floats | None = None


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison:
    """It describes these subjects. It takes their memberships as given, and shows no cause.

    Attributes:
        means: By group and class: n, mean, and low and high of a 95% interval.
        correlations: For measurements, by class: n, correlation, low and high.
        effect_size: The share of the memberships' variance that the column accounts for.
        p_value: The share of shuffles of the column that give at least that effect.
        n_tested: The subjects in that test. Of very many, a random sample is taken.
        is_design_based: With weights, strata or clusters, shuffling would be wrong. The test and
            the intervals then come from the design's variance.
    """

    column: str
    grouping: Grouping
    means: pd.DataFrame
    correlations: pd.DataFrame | None
    effect_size: float
    p_value: float
    n_tested: int
    is_design_based: bool = False
    of_probabilities: bool = False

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

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses that were fitted.
    fit : Fit
        Their classes.
    column : str
        One of `data.groups`.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    GroupComparison
        Mean memberships by group, an effect size, and the p-value of a permutation test.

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
    if column not in data.groups:
        known = quoted(data.groups.columns)
        remedy = f"Choose among {known}." if known else "Join one first."
        raise InputError(f"There is no group column {quote(column)}. {remedy}")
    grouping = grouping_of(data.groups[column].mask(data.excluded))
    used = fit.placed & (grouping.codes >= 0)
    rows = data.unrolled(np.flatnonzero(used), _MOST_UNROLLED) if used.any() else np.arange(0)
    pi, codes = fit.memberships.to_numpy()[rows], grouping.codes[rows]
    if fit.k == 1:
        raise InputError("With one class there is nothing to compare. Choose a K of 2 or more.")
    if len(codes) < 4 or codes.min() == codes.max():
        raise InputError(
            f"{quote(column)} hardly varies among the placed subjects. Choose another column."
        )
    is_thinned = len(rows) < data.frequencies[used].sum()
    if data.has_sampling_weights or data.sampling.has_design or is_thinned:
        return _by_design(
            data, fit, column, grouping, np.unique(rows) if not is_thinned else np.flatnonzero(used)
        )
    values: Any = codes if grouping.measurements is None else grouping.measurements[rows]
    effect = _between_groups if grouping.measurements is None else _along_a_line
    return GroupComparison(
        column,
        grouping,
        _means(pi, codes, grouping.names, fit.class_names),
        None if grouping.measurements is None else _correlations(pi, values, fit.class_names),
        effect(_standard(pi), values),
        _p_value(effect, pi, values, seed, progress),
        min(len(pi), _MOST_TESTED),
        of_probabilities=fit.gives_probabilities,
    )


def _by_design(
    data: Dataset, fit: Fit, column: str, grouping: Grouping, rows: Ints
) -> GroupComparison:
    weights = np.ones(len(rows)) if data.weights is None else data.weights[rows]
    rows, weights = rows[weights > 0], weights[weights > 0] / weights.sum()
    design = Linearised(data, rows)
    pi = fit.memberships.to_numpy()[rows]
    codes = grouping.codes[rows]
    centred, reach = pi - weights @ pi, stdtrit(design.freedom, _UPPER_QUANTILE)
    means, predictors = [], []
    for code in np.unique(codes).tolist():
        own, n = weights * (codes == code), int(data.frequencies[rows[codes == code]].sum())
        mean = own @ pi / own.sum()
        errors = np.sqrt(np.diag(design.covariance((pi - mean) * own[:, None] / own.sum())))
        bounds = np.clip(
            mean + np.outer([-1, 1], reach * errors if n > 1 else np.nan * errors), 0, 1
        )
        means += [
            (grouping.names[code], name, n, *figures)
            for name, *figures in zip(fit.class_names, mean, *bounds, strict=True)
        ]
        predictors.append(((codes == code) - own.sum()) / np.sqrt(own.sum()))
    correlations, variances = None, np.maximum(weights @ centred**2, 1e-300)
    if grouping.measurements is not None:
        x = grouping.measurements[rows] - weights @ grouping.measurements[rows]
        x, y = x / np.sqrt(weights @ x**2), centred / np.sqrt(variances)
        predictors, r = [x], (weights * x @ y).clip(-1 + 1e-12, 1 - 1e-12)
        influence = x[:, None] * y - r * (x[:, None] ** 2 + y**2) / 2
        errors = np.sqrt(np.diag(design.covariance(influence * weights[:, None]))) / (1 - r**2)
        low, high = np.tanh(np.arctanh(r) + np.outer([-1, 1], reach * errors))
        n = data.frequencies[rows].sum()
        correlations = pd.DataFrame(
            {"class": fit.class_names, "n": n, "correlation": r, "low": low, "high": high}
        )
    scores = np.hstack([centred * (weights * each)[:, None] for each in predictors])
    return GroupComparison(
        column,
        grouping,
        pd.DataFrame(means, columns=_MEANS),
        correlations,
        float(np.square(scores.sum(axis=0)).sum() / variances.sum()),
        design.p_value(scores),
        int(data.frequencies[rows].sum()),
        is_design_based=True,
        of_probabilities=fit.gives_probabilities,
    )


def grouping_of(column: "pd.Series[Any]") -> Grouping:
    if column.dtype.kind in "fiu":
        values = column.to_numpy(float, na_value=np.nan)
        values = np.where(np.isfinite(values), values, np.nan)
        positions, levels = pd.factorize(values, sort=True)
        if len(levels) <= _MOST_CODES:
            return Grouping([number(level) for level in levels], positions)
        return _bands(values, levels)
    categories = column.astype("category").cat
    names, codes = list(map(str, categories.categories)), categories.codes.to_numpy(int)
    if len(names) <= MOST_GROUPS:
        return Grouping(names, codes)
    largest = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[: MOST_GROUPS - 1].tolist()
    merged = np.append(np.full(len(names), len(largest)), -1)
    merged[largest] = np.arange(len(largest))
    others = f"{len(names) - len(largest):,} others"
    return Grouping([*(names[at] for at in largest), others], merged[codes])


def _bands(values: Floats, levels: Floats) -> Grouping:
    """About equally many subjects in each."""
    cuts = np.nanquantile(values, np.arange(_BANDS) / _BANDS, method="lower")
    starts = np.unique(np.searchsorted(levels, cuts))
    starts = starts if len(starts) > 1 else np.arange(2)
    ends = np.append(starts[1:], len(levels)) - 1
    names = [
        f"{a:.4g}" if a == b else f"{a:.4g} to {b:.4g}"
        for a, b in zip(levels[starts], levels[ends], strict=True)
    ]
    codes = np.searchsorted(levels[starts], values, side="right") - 1
    return Grouping(names, np.where(np.isnan(values), -1, codes), values)


def _standard(pi: Floats) -> Floats:
    centred = pi - pi.mean(axis=0)
    return centred / (np.linalg.norm(centred) or 1)


def _between_groups(standard: Floats, codes: Ints) -> float:
    """Eta squared, pooled over the classes."""
    totals = np.array([np.bincount(codes, column) for column in standard.T])
    return float((totals**2 / np.maximum(np.bincount(codes), 1)).sum())


def _along_a_line(standard: Floats, values: Floats) -> float:
    """R squared, pooled over the classes."""
    return float(np.square(values @ standard).sum() / (len(values) * values.var() or 1))


def _p_value(
    effect: Callable[[Floats, Any], float], pi: Floats, values: Any, seed: int, progress: Progress
) -> float:
    rng = np.random.default_rng(seed)
    tested = rng.permutation(len(pi))[:_MOST_TESTED]
    standard, values = _standard(pi[tested]), values[tested]
    observed, as_large = effect(standard, values), 1
    for done in range(PERMUTATIONS):
        progress(done / PERMUTATIONS, "Shuffling the groups")
        as_large += effect(standard, rng.permutation(values)) >= observed - 1e-12
    return as_large / (PERMUTATIONS + 1)


def _means(pi: Floats, codes: Ints, groups: list[str], classes: list[str]) -> pd.DataFrame:
    rows = []
    for code, group in enumerate(groups):
        members = pi[codes == code]
        n = len(members)
        for name, values in zip(classes, members.T, strict=True) if n else ():
            mean, error = values.mean(), values.std(ddof=1) / n**0.5 if n > 1 else np.nan
            reach = stdtrit(n - 1, _UPPER_QUANTILE) * error
            rows.append((group, name, n, mean, *np.clip([mean - reach, mean + reach], 0, 1)))
    return pd.DataFrame(rows, columns=_MEANS)


def _correlations(pi: Floats, values: Floats, classes: list[str]) -> pd.DataFrame:
    """Pearson's, with Fisher's interval."""
    r = np.array([_standard(column) @ _standard(values) for column in pi.T])
    z = np.arctanh(r.clip(-1 + 1e-12, 1 - 1e-12))
    reach = ndtri(_UPPER_QUANTILE) / (len(pi) - 3) ** 0.5
    bounds = {"low": np.tanh(z - reach), "high": np.tanh(z + reach)}
    return pd.DataFrame({"class": classes, "n": len(pi), "correlation": r, **bounds})
