"""The short tables of results, each with the title and the note that a paper would give it."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from wgom_desktop.core.evidence.class_model import bivariate_residuals
from wgom_desktop.core.evidence.comparison import MethodResult
from wgom_desktop.core.evidence.groups import GroupComparison
from wgom_desktop.core.evidence.trust.checks import Checks
from wgom_desktop.core.evidence.two_fits import FitComparison
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.relations.change import Change
from wgom_desktop.core.relations.outcomes import ClassMeans
from wgom_desktop.core.relations.regression import Regression
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.cases import case_steps
from wgom_desktop.summary.class_model import FIT_TABLE
from wgom_desktop.summary.column_styles import (
    STYLES,
    Style,
    coefficient,
    hundredths,
    percent_tenths,
    table_from_frame,
    table_from_series,
    tenths,
    whole,
)
from wgom_desktop.summary.columns import TextColumn
from wgom_desktop.summary.display_table import INTERVAL_HEADINGS, DisplayTable
from wgom_desktop.summary.relations import cross_table
from wgom_desktop.summary.tables import classes_table, comparison_table, k_table
from wgom_desktop.support.phrasing import count, percent, quote

_ESTIMATES = ["estimate", "se", "low", "high"]
_CORRECTED = "They are corrected for the error in the memberships."


def by_k(project: Project, is_brief: bool = False) -> DisplayTable:
    """A printed page has no room for all of LCA's columns."""
    table = k_table(project)
    if project.fit.gives_probabilities:
        first = ["k", *(name for name in FIT_TABLE if name in table)]
        table = table[first if is_brief else [*first, *table.columns.drop(first)]]
    note = (
        f"By {METHODS[project.fit.method].title}. K is the number of classes. Empty cells were "
        "not computed."
    )
    least = replace(
        STYLES["replication"], hint=f"{STYLES['replication'].hint} The lowest is shown."
    )
    return table_from_frame(
        "Evidence for each number of classes", table, note, {"replication": least}
    )


def class_sizes(project: Project) -> DisplayTable:
    fit, found = project.fit, project.uncertainty
    size, part = "Summed membership", "Share of membership"
    if fit.gives_probabilities:
        size, part = "Estimated size", "Estimated share"
    bounds = (
        "a 90% interval for the share"
        if found and found.are_intervals
        else "the share in 90% of the refits, which leaves out bias"
    )
    styles = {
        "size": Style(size, tenths),
        "share": Style(part, percent_tenths),
        "share_low": Style("From", percent_tenths, f"With To, {bounds}."),
        "share_high": Style("To", percent_tenths),
    }
    table = classes_table(project).rename(columns=lambda name: name.replace("_range", ""))
    note = f"By {METHODS[fit.method].title}, of {count(fit.n_placed, 'row')}."
    weighted = " Sizes and shares are weighted." * project.data.has_sampling_weights
    return table_from_frame("The sizes of the classes", table, note + weighted, styles)


def check_verdicts(checks: Checks) -> DisplayTable:
    """Tabulate the verdict of each check, with its reason."""
    columns = [
        TextColumn("Verdict", [each.title for each in checks.verdicts]),
        TextColumn("Because", [each.detail for each in checks.verdicts]),
    ]
    return DisplayTable("Checks of the classes", columns, widths=(32, 68))


def cases(data: Dataset) -> DisplayTable:
    return table_from_frame("From the rows that were read to those analysed", case_steps(data))


def item_pairs(fit: Fit, most: int | None = None) -> DisplayTable:
    pairs = bivariate_residuals(fit)[:most]
    return table_from_frame("Pairs of items that the classes explain least", pairs)


def methods(compared: Sequence[MethodResult], fit: Fit) -> DisplayTable:
    table = comparison_table(compared, fit)
    table["method"] = [
        METHODS[each.method].title + " (in use)" * (each.method == fit.method) for each in compared
    ]
    if not any(table.failure):
        del table["failure"]
    styles = {"k": Style("Best K", whole, "The K that the method's own rule chooses.")}
    return table_from_frame("Methods compared", table, styles=styles)


def matched_classes(found: FitComparison, names: tuple[str, str]) -> DisplayTable:
    styles = {
        "first": Style(names[0]),
        "second": Style(names[1]),
        **dict.fromkeys(("first_share", "second_share"), Style("Share", percent)),
        "profile_correlation": coefficient(
            "Profiles",
            "The correlation of the classes' distances from their own analysis's average.",
        ),
        "membership_correlation": coefficient(
            "Memberships", "The correlation over the subjects that both analyses have."
        ),
    }
    order = [
        "first",
        "first_share",
        "second",
        "second_share",
        "profile_correlation",
        "membership_correlation",
    ]
    table = found.table[order].dropna(axis=1, how="all")
    return table_from_frame("The classes of two analyses, matched", table, styles=styles)


def by_group(data: Dataset, fit: Fit, name: str) -> DisplayTable:
    table = cross_table(data, fit, name)
    columns = [
        (Style(name), table.index.to_series()),
        *((Style(str(title), whole), counts) for title, counts in table.items()),
    ]
    note = "Numbers of subjects." + " They are not weighted." * data.has_sampling_weights
    return table_from_series(f"Main class by {quote(name)}", columns, note)


def correlations(comparison: GroupComparison, name: str) -> DisplayTable | None:
    if comparison.correlations is None:
        return None
    headings = {
        "correlation": "Correlation",
        "low": INTERVAL_HEADINGS[0],
        "high": INTERVAL_HEADINGS[1],
    }
    return table_from_frame(
        f"Correlations of the memberships with {quote(name)}",
        comparison.correlations[["class", *headings]],
        "They are not corrected for the error in the memberships.",
        {column: coefficient(heading) for column, heading in headings.items()},
    )


def of_regression(found: Regression) -> list[DisplayTable]:
    against = (
        f"{quote(name)} is held against {quote(at)}." for name, at in found.references.items()
    )
    n = f"Of {count(found.n_subjects, 'row')}."
    return [
        _in_points(f"Effects of the predictors on {found.noun}", found.coefficients, n, *against),
        table_from_frame(
            "Joint tests of the predictors",
            found.tests,
            f"{n} Each is Wald's test that the predictor has no effect on any class.",
        ),
    ]


def of_outcome(found: ClassMeans) -> list[DisplayTable]:
    what = "shares from 0 to 1" if "level" in found.table else "means"
    note = f"Of {count(found.n_subjects, 'row')}. Estimates are {what}. {_CORRECTED}"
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


def of_change(found: Change) -> list[DisplayTable]:
    alone = coefficient("Profile correlation", "Of a fit to that wave alone with the common one.")
    return [
        _in_points(f"Change in mean {found.noun} since the first wave", found.changes),
        _in_points(f"Mean {found.noun} by wave", found.means),
        table_from_frame(
            "Moves between main classes",
            found.moves,
            "Shares are of the earlier class. Error of measurement inflates the moves.",
        ),
        table_from_frame(
            "The classes of each wave", found.by_wave, styles={"profile_correlation": alone}
        ),
    ]


def _in_points(title: str, table: pd.DataFrame, *remarks: str) -> DisplayTable:
    styles = {
        name: replace(STYLES.get(name, Style("Points")), number_format=hundredths)
        for name in _ESTIMATES
    }
    note = " ".join([f"Figures are percentage points. {_CORRECTED}", *remarks])
    scaled = table.assign(**{name: 100 * table[name] for name in _ESTIMATES})
    return table_from_frame(title, scaled, note, styles)
