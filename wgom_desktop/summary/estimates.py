"""Wording and tables that all corrected estimates share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wgom_desktop.core.numerics.inference import FTest
from wgom_desktop.core.relations.invariance import Invariance
from wgom_desktop.core.relations.outcomes import ClassMeans
from wgom_desktop.core.relations.overfitting import N_REFITS
from wgom_desktop.core.relations.regression import Regression
from wgom_desktop.core.relations.terms import LEAST_IN_LEVEL
from wgom_desktop.summary.column_styles import (
    STYLES,
    Style,
    format_p_value,
    hundredths,
    table_from_frame,
)
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.support.phrasing import count, listing, quote, quoted_list

_ESTIMATES = ["estimate", "se", "low", "high"]
CORRECTED = "They are corrected for the error in the memberships."
BIAS_CORRECTION = (
    "As the model had few subjects for each parameter, these estimates were corrected for bias "
    f"with {N_REFITS} bootstrap refits of the item parameters, and the mean squared shift under "
    "those refits was added to their variances."
)


def overfitting_warning(what: str) -> str:
    """Warn that `what`, such as "the effects", may be too small after the bias correction."""
    return (
        f"The classes overlap, and the model has many parameters for these subjects, so {what} may "
        "be understated even after the correction for bias. Use fewer answer categories or a "
        "smaller K, or leave out items that hardly tell the classes apart."
    )


def p_clause(p: float) -> str:
    """Write a p-value as it stands in a sentence."""
    text = format_p_value(p)
    if np.isnan(p):
        return text
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def f_clause(test: FTest) -> str:
    """Write an F test as it stands in a sentence, or say that there is none."""
    if np.isnan(test.p):
        return p_clause(test.p)
    return f"F({test.df:.0f}, {test.df_denominator:.0f}) = {test.statistic:.2f}, {p_clause(test.p)}"


def count_observations(found: Regression | ClassMeans | Invariance) -> str:
    """Say how many subjects, or subject-waves, an estimate rests on. A row may stand for many."""
    return count(found.n_subjects, "observation")


def describe_left_out(found: Regression | ClassMeans, what: str) -> str:
    """Say which rows and categories were left out of an estimate, and why."""
    rows, rare = found.left_out, found.rare_levels
    lacking = f"Left out, as they lack {what}: {count(len(rows), 'row')} ({quoted_list(rows, 3)}). "
    # The categories are not named, since a written-in answer can give its author away.
    if isinstance(found, Regression):
        names = list(found.tests.predictor)
    else:
        names = [found.outcome, *found.adjusted_for]
    n_rare = {name: sum(level.startswith(f"{name}: ") for level in rare) for name in names}
    categories = listing(
        f"{count(n, 'category', 'categories')} of {quote(name)}" for name, n in n_rare.items() if n
    )
    too_few = f"Left out, with under {LEAST_IN_LEVEL} subjects each: {categories}. "
    return (lacking if rows else "") + (too_few if rare else "")


def in_percentage_points(title: str, table: pd.DataFrame, *remarks: str) -> DisplayTable:
    """Tabulate corrected estimates of shares, multiplied by 100.

    A table with p-values holds differences between shares, and any other the shares themselves.
    """
    heading = "Difference (percentage points)" if "p" in table else "Percent"
    styles = {
        name: replace(STYLES.get(name, Style(heading)), number_format=hundredths)
        for name in _ESTIMATES
    }
    note = " ".join(["Estimates are corrected for the error in the memberships.", *remarks])
    scaled = table.assign(**{name: 100 * table[name] for name in _ESTIMATES})
    return table_from_frame(title, scaled, note, styles)
