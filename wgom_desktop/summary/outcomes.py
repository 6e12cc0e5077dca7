"""Outcomes by class, as sentences and tables."""

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.relations.outcomes import ClassMeans
from wgom_desktop.summary.column_styles import (
    NO_TEST,
    table_from_frame,
)
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.estimates import CORRECTED, describe_left_out, p_clause
from wgom_desktop.support.phrasing import count, quote

_TOO_NARROW = (
    " With two classes, Refined understated such differences by 6% in simulation, and the 95% "
    "intervals held the truth only 88% of the time."
)


def describe_outcome_means(found: ClassMeans, fit: Fit) -> str:
    """Report the test that an outcome is the same in all classes, and the rows left out."""
    p = p_clause(found.p_value)
    test = f"The test that all classes are alike in {quote(found.outcome)} gives {p}"
    if np.isnan(found.p_value):
        test = f"For {quote(found.outcome)} {NO_TEST}"
    correction = METHODS[fit.method].correction
    is_understated = fit.k == 2 and correction and correction.understates_outcomes_at_k2
    caveat = _TOO_NARROW if is_understated else ""
    return (
        f"{test}, on {count(found.n_subjects, 'row')}. {describe_left_out(found, 'the outcome')}"
        f"This shows no cause.{caveat}"
    )


def outcome_tables(found: ClassMeans) -> list[DisplayTable]:
    """Tabulate an outcome by class, and its differences between pairs of classes."""
    what = "shares from 0 to 1" if "level" in found.table else "means"
    note = f"Of {count(found.n_subjects, 'row')}. Estimates are {what}. {CORRECTED}"
    return [
        table_from_frame(
            f"{quote(found.outcome)} for a pure member of each class",
            found.table.reset_index(),
            note,
        ),
        table_from_frame(
            f"Differences between the classes in {quote(found.outcome)}",
            found.differences,
            "The first class less the second. p is adjusted by Holm's method; intervals are not.",
        ),
    ]
