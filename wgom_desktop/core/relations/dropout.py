"""Selective dropout: how those who miss the next wave differ from those who stay."""

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.inference import FTest, coefficient_table, wald_test
from wgom_desktop.core.relations.panel import Panel
from wgom_desktop.core.relations.terms import LEAST_IN_LEVEL
from wgom_desktop.data.dataset import Dataset

_COLUMNS = [
    "wave",
    "class",
    "n_stayed",
    "n_left",
    "stayed",
    "left",
    "estimate",
    "se",
    "low",
    "high",
    "p",
]


def compare_stayers_and_leavers(
    data: Dataset, fit: Fit, panel: Panel
) -> tuple[pd.DataFrame, FTest]:
    """Compare the posterior memberships in each wave of those who miss the next, and who do not.

    The memberships stand for the answers on which dropout may depend, so they are not corrected. A
    correction would be biased wherever dropout depends on the errors in those answers.

    Returns:
        The table that `Change.dropout` describes, and the test that the two never differ. It sums
        each wave's covariance of leaving with the memberships, as the Mantel-Haenszel test does.
        With under `LEAST_IN_LEVEL` subjects on a side, intervals and tests are NaN.
    """
    memberships = panel.arrange(fit.memberships.to_numpy()[panel.used_rows])
    degrees_of_freedom = panel.domain.degrees_of_freedom
    tables, contributions, group_sizes = [], np.zeros((len(panel.rows), fit.k)), np.zeros(2)
    for wave, name in enumerate(panel.waves[:-1]):
        is_present, returns = panel.is_present[:, wave], panel.is_present[:, wave + 1]
        groups = np.array([is_present & returns, is_present & ~returns])
        if not groups.any(axis=1).all():
            continue
        weights, values = np.where(groups, panel.weights, 0), memberships[:, wave]
        totals = weights.sum(axis=1, keepdims=True)
        stayed, left = weights @ values / totals
        of_stayers, of_leavers = (weights / totals)[..., None]
        influence = of_leavers * (values - left) - of_stayers * (values - stayed)
        table = coefficient_table(
            left - stayed, panel.domain.covariance(influence), degrees_of_freedom
        )
        sizes = [data.design.count(panel.rows[group, wave]) for group in groups]
        if min(sizes) < LEAST_IN_LEVEL:
            table[["se", "low", "high", "p"]] = np.nan
        labels = [name, fit.class_names, *sizes, stayed, left]
        tables.append(pd.DataFrame(dict(zip(_COLUMNS, labels, strict=False))).join(table))

        centred_leaving = weights[1] - weights.sum(axis=0) * totals[1] / totals.sum()
        overall = weights.sum(axis=0) @ values / totals.sum()
        contributions += centred_leaving[:, None] * (values - overall)
        group_sizes += sizes

    free = contributions[:, 1:]  # memberships add up to 1
    test = FTest(np.nan, fit.k - 1, np.nan, np.nan)
    if group_sizes.min() >= LEAST_IN_LEVEL:
        covariance = panel.domain.covariance(free)
        test = wald_test(free.sum(axis=0), covariance, degrees_of_freedom, fit.k - 1)
    if not tables:
        return pd.DataFrame(columns=_COLUMNS), test
    return pd.concat(tables, ignore_index=True), test
