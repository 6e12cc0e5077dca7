"""Intervals and tests from estimates and their covariance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc, ndtri, stdtr, stdtrit

from wgom_desktop.support.arrays import Floats, Ints, Mask

_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval
_LEAST_VARIANCE = 1e-300  # keeps a variance of 0 from being divided by
_RANK_TOLERANCE = 1e-9  # a correlation matrix's eigenvalue below this is rounding error
# Rules of thumb. A sandwich estimate is too small for a level that lies in few clusters, and the
# design's degrees of freedom allow for that only if the level has a fair share of all clusters.
_LEAST_CLUSTERS = 8
_LEAST_SHARE_OF_CLUSTERS = 1 / 3


class FTest(NamedTuple):
    """An F statistic, its numerator degrees of freedom, its p-value, and its denominator's."""

    statistic: float
    df: int
    p: float
    df_denominator: float = np.nan


def critical_t(degrees_of_freedom: float) -> float:
    """Return the multiple of a standard error that gives a 95% interval by Student's t."""
    return stdtrit(degrees_of_freedom, _UPPER_QUANTILE)


def critical_z() -> float:
    """Return the multiple of a standard error that gives a 95% interval by the normal law."""
    return ndtri(_UPPER_QUANTILE)


def coefficient_table(
    estimates: Floats, covariance: Floats, degrees_of_freedom: float
) -> pd.DataFrame:
    """Tabulate estimates (P,) with covariance (P, P), a row for each.

    The columns are the `estimate`, its standard error `se`, the `low` and `high` ends of its 95% t
    interval, and the two-sided p-value `p` of the t test that it is 0.
    """
    errors = _standard_errors(covariance)
    margin_of_error = critical_t(degrees_of_freedom) * errors
    return pd.DataFrame(
        {
            "estimate": estimates,
            "se": errors,
            "low": estimates - margin_of_error,
            "high": estimates + margin_of_error,
            "p": 2 * stdtr(degrees_of_freedom, -np.abs(estimates) / errors),
        }
    )


def contrast_table(
    contrasts: Floats, estimates: Floats, covariance: Floats, degrees_of_freedom: float
) -> pd.DataFrame:
    """Make the `coefficient_table` of the linear combinations `contrasts` (C, P) of estimates.

    With L = `contrasts`, b = `estimates` (P,) and V = `covariance` (P, P), its C rows are those of
    Lb, whose covariance is LVL'.
    """
    return coefficient_table(
        contrasts @ estimates, contrasts @ covariance @ contrasts.T, degrees_of_freedom
    )


def wald_test(
    estimates: Floats, covariance: Floats, degrees_of_freedom: float, n_constraints: int
) -> FTest:
    """Test that all estimates (P,) are 0, by the adjusted Wald test of survey statistics.

    With W = b' V^- b, the rank r of the covariance V (P, P) and the design's degrees of freedom d,
    W (d - r + 1) / (d r) has the F distribution on r and d - r + 1 degrees of freedom (Korn and
    Graubard, 1990). The result holds that statistic, r as `df`, and the p-value. The statistic and
    p-value are NaN if r is 0, or if the hypothesis has more independent constraints than d, since V
    then has too low a rank to test them all. They are NaN too if anything in b or V is.
    """
    is_known = np.isfinite(estimates).all() and np.isfinite(covariance).all()
    if n_constraints > degrees_of_freedom or not is_known:
        return FTest(np.nan, n_constraints, np.nan)
    errors = _standard_errors(covariance)
    eigenvalues, eigenvectors = np.linalg.eigh(covariance / np.outer(errors, errors))
    is_positive = eigenvalues > _RANK_TOLERANCE
    rank = int(is_positive.sum())
    if not 0 < rank <= degrees_of_freedom:
        return FTest(np.nan, rank, np.nan)
    components = (estimates / errors @ eigenvectors)[is_positive]
    wald = components**2 @ (1 / eigenvalues[is_positive])
    denominator_df = degrees_of_freedom - rank + 1
    statistic = float(wald * denominator_df / (degrees_of_freedom * rank))
    return FTest(statistic, rank, float(fdtrc(rank, denominator_df, statistic)), denominator_df)


def lies_in_few_clusters(clusters: Ints | None, is_in_level: Mask) -> Mask:
    """Tell for each of L levels whether it lies in too few clusters for a p-value or an interval.

    `clusters` (n,) numbers the rows' clusters, or is None if there are none, and `is_in_level` is
    (n, L). Clusters are counted by Kish's formula, (sum of m)^2 / sum of m^2 over their numbers of
    rows m, so that a few strays do not count in full. A level has too few if it has under
    `_LEAST_CLUSTERS` and under `_LEAST_SHARE_OF_CLUSTERS` of all, or just one or two of more.
    """
    if clusters is None:
        return np.zeros(is_in_level.shape[1], bool)
    sizes = np.array([np.bincount(clusters, level) for level in is_in_level.T])
    all_sizes = np.bincount(clusters).astype(float)
    effective = sizes.sum(axis=1) ** 2 / np.maximum(np.square(sizes).sum(axis=1), 1)
    effective_in_all = all_sizes.sum() ** 2 / np.square(all_sizes).sum()
    least = min(_LEAST_CLUSTERS, _LEAST_SHARE_OF_CLUSTERS * effective_in_all)
    n_clusters = np.count_nonzero(sizes, axis=1)
    return (effective < least) | (n_clusters < min(3, np.count_nonzero(all_sizes)))


def satterthwaite_test(totals: Floats, covariance: Floats, degrees_of_freedom: float) -> float:
    """Return the p-value of the test that all totals (P,), of covariance V (P, P), are 0.

    Their sum of squares over tr(V) is referred to the F distribution on v and v d degrees of
    freedom, where v = tr(V)^2 / tr(V^2) is Satterthwaite's approximation and d is the design's.
    V is never inverted, so unlike Wald's test this holds with few clusters for many totals. The
    result is NaN unless tr(V) is positive.
    """
    trace = np.trace(covariance)
    if not trace > 0:
        return np.nan
    numerator_df = trace**2 / np.square(covariance).sum()
    statistic = np.square(totals).sum() / trace
    return float(fdtrc(numerator_df, numerator_df * degrees_of_freedom, statistic))


def holm_adjusted(p_values: Floats) -> Floats:
    """Adjust m p-values (m,) for multiple testing by Holm's (1979) step-down method.

    The i-th smallest is multiplied by m - i + 1, and none may fall below a smaller one's result.
    The results are capped at 1, and are in the order given.
    """
    order = np.argsort(p_values)
    multiplied = p_values[order] * np.arange(len(p_values), 0, -1)
    return np.maximum.accumulate(multiplied).clip(max=1)[np.argsort(order)]


def _standard_errors(covariance: Floats) -> Floats:
    """Take the square roots (P,) of the diagonal of a covariance (P, P), kept above 0."""
    return np.sqrt(np.maximum(np.diag(covariance), _LEAST_VARIANCE))
