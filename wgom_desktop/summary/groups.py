"""The descriptive comparison of groups, as the window and the report give it."""

import math

from wgom_desktop.core.evidence.grouping import FEWEST_IN_GROUP, Grouping
from wgom_desktop.core.evidence.groups import GroupComparison, estimate_group_comparison
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.relations.measurement import can_correct
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.summary.column_styles import NO_TEST, SMALLEST_P_SHOWN
from wgom_desktop.support.phrasing import count, percent, quote, quoted_list


def shown_group_comparison(data: Dataset, fit: Fit, column: str, seed: int) -> GroupComparison:
    """Compare the groups, without a test if the fit's method has a corrected one.

    Two tests of one hypothesis would give the reader two p-values to choose from.
    """
    return estimate_group_comparison(data, fit, column, None if can_correct(fit) else seed)


def describe_group_comparison(comparison: GroupComparison, fit: Fit) -> str:
    """Report how much of the memberships' variance a variable accounts for, with any test."""
    symbol, effect = "η²" if comparison.correlations is None else "R²", comparison.effect_size
    if can_correct(fit):
        test, remark = "", " A predictor of membership gets corrected effects and a test."
    else:
        test, remark = f"; {_describe_test(comparison)}", ""
    return (
        f"{quote(comparison.column)} accounts for {percent(effect)} of the variance in the "
        f"{comparison.nouns.memberships} ({symbol} = {effect:.3f}{test}). "
        f"{_describe_tiny_categories(comparison.grouping)}"
        "This association need not be causal, and the error in the memberships tends to understate "
        f"it.{remark}"
    )


def group_warnings(comparison: GroupComparison) -> list[str]:
    """List the warning on groups that lie in very few clusters, if there are any."""
    if not comparison.in_few_clusters:
        return []
    return [
        f"In {quote(comparison.column)}, very few clusters hold "
        f"{quoted_list(comparison.in_few_clusters)}. Differences between clusters cannot be told "
        "from those between groups, so no interval or p-value is given there."
    ]


def _describe_test(comparison: GroupComparison) -> str:
    if math.isnan(comparison.p_value):
        return NO_TEST
    n_subjects = comparison.means.n.sum() / comparison.means["class"].nunique()
    sample = " on a random sample" if comparison.n_tested < n_subjects else ""
    test = "design-based test" if comparison.is_design_based else f"permutation test{sample}"
    relation = "≤" if comparison.p_value <= SMALLEST_P_SHOWN else "="
    return f"{test}, p {relation} {max(comparison.p_value, SMALLEST_P_SHOWN):.3f}"


def _describe_tiny_categories(grouping: Grouping) -> str:
    if not grouping.n_tiny:
        return ""
    fate = "Left out" if grouping.left_out else f"Pooled in {quote(grouping.names[-1])}"
    categories = count(grouping.n_tiny, "category", "categories")
    return f"{fate}, with under {FEWEST_IN_GROUP} subjects each: {categories}. "
