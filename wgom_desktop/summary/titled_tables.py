"""The short tables of results, each with the title and the note that a paper would give it."""

from collections.abc import Sequence
from dataclasses import replace

from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.fit_comparison import FitComparison
from wgom_desktop.core.evidence.groups import GroupComparison
from wgom_desktop.core.evidence.local_dependence import bivariate_residuals
from wgom_desktop.core.evidence.method_comparison import MethodResult
from wgom_desktop.core.evidence.standard_errors import has_standard_errors
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.advice import predicts_values
from wgom_desktop.summary.cases import case_steps
from wgom_desktop.summary.class_model import (
    FIT_STATISTICS,
    FIT_TESTS,
    describe_design_effect,
    describe_intervals,
)
from wgom_desktop.summary.column_styles import (
    STYLES,
    Style,
    coefficient,
    describe_bounds,
    percent_tenths,
    table_from_frame,
    table_from_series,
    tenths,
    whole,
)
from wgom_desktop.summary.columns import TextColumn
from wgom_desktop.summary.display_table import INTERVAL_HEADINGS, DisplayTable
from wgom_desktop.summary.relations import cross_table
from wgom_desktop.summary.result_frames import (
    BOUNDS_KIND_COLUMN,
    classes_table,
    comparison_table,
    k_table,
)
from wgom_desktop.support.phrasing import count, percent, quote


def evidence_by_k(project: Project, is_brief: bool = False) -> DisplayTable:
    """Tabulate the fit statistics and other evidence for each number of classes.

    With `is_brief`, a likelihood's table keeps only the usual statistics, to fit a printed page.
    """
    table = k_table(project)
    if not predicts_values(project.data, project.fit):
        table = table.drop(columns="variance_explained", errors="ignore")
    if "log_likelihood" in project.fit.statistics:
        first = ["k", *(name for name in FIT_STATISTICS if name in table)]
        if is_brief:
            table = table[first]
        else:
            tests = [name for name in FIT_TESTS if name in table]
            at = first.index("smallest_class") + 1
            first[at:at] = tests
            table = table[[*first, *table.columns.drop(first)]]
            table = table.drop(columns=[name for name in tests if table[name].isna().all()])
    note = (
        f"By {METHODS[project.fit.method].title}. K is the number of classes. Empty cells were "
        f"not computed. {describe_design_effect(project)}"
    ).strip()
    lowest = replace(
        STYLES["replication"], tooltip=f"{STYLES['replication'].tooltip} The lowest is shown."
    )
    return table_from_frame(
        "Evidence for each number of classes", table, note, {"replication": lowest}
    )


def class_sizes(project: Project) -> DisplayTable:
    """Tabulate the classes' sizes and shares, with whatever is known of their uncertainty."""
    fit, uncertainty = project.fit, project.uncertainty
    bounds = describe_bounds(uncertainty is not None and uncertainty.are_intervals)
    styles = {
        "size": Style(fit.nouns.class_size, tenths),
        "share": Style(fit.nouns.class_share, percent_tenths),
        "share_low": Style("From", percent_tenths, f"With To, {bounds}."),
        "share_high": Style("To", percent_tenths),
    }
    table = classes_table(project).rename(columns=lambda name: name.replace("_range", ""))
    table = table.drop(columns=BOUNDS_KIND_COLUMN, errors="ignore")
    note = f"By {METHODS[fit.method].title}, of {count(fit.n_placed, 'row')}."
    if has_standard_errors(fit):
        styles |= {
            "share_se": Style("SE", percent_tenths),
            "share_low_95": Style(INTERVAL_HEADINGS[0], percent_tenths),
            "share_high_95": Style(INTERVAL_HEADINGS[1], percent_tenths),
        }
        first = ["class", "size", "share", "share_se", "share_low_95", "share_high_95"]
        others = table.columns.drop([*first, "share_low", "share_high"], errors="ignore")
        table = table[[*first, *others]]
        note = f"{note} {describe_intervals(fit)}".strip()
    elif uncertainty:
        note += f" From and To are the ends of {bounds}."
    if project.data.design.has_sampling_weights:
        note += " Sizes and shares are weighted."
    return table_from_frame("The sizes of the classes", table, note, styles)


def check_verdicts(checks: Checks) -> DisplayTable:
    """Tabulate the verdict of each check, with its reason."""
    columns = [
        TextColumn("Verdict", [each.title for each in checks.verdicts]),
        TextColumn("Because", [each.detail for each in checks.verdicts]),
    ]
    return DisplayTable("Checks of the classes", columns, widths=(32, 68))


def case_flow(data: Dataset) -> DisplayTable:
    """Tabulate how many rows each step of case selection left out, and how many remained."""
    return table_from_frame("From the rows that were read to those analysed", case_steps(data))


def item_pairs(fit: Fit, max_pairs: int | None = None) -> DisplayTable:
    """Tabulate the pairs of items by their bivariate residuals, the largest first."""
    pairs = bivariate_residuals(fit)[:max_pairs]
    return table_from_frame("Pairs of items that the classes explain least", pairs)


def method_comparison(compared: Sequence[MethodResult], fit: Fit) -> DisplayTable:
    """Tabulate each method's best K, its statistics and its agreement with the fit in use."""
    table = comparison_table(compared, fit)
    table["method"] = [
        METHODS[each.method].title + (" (in use)" if each.method == fit.method else "")
        for each in compared
    ]
    if not any(table.failure):
        del table["failure"]
    styles = {"k": Style("Best K", whole, "The K that the method's own rule chooses.")}
    return table_from_frame("Methods compared", table, styles=styles)


def matched_classes(found: FitComparison, names: tuple[str, str]) -> DisplayTable:
    """Tabulate the matched classes of two analyses, with their shares and correlations."""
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


def main_class_by_group(data: Dataset, fit: Fit, name: str) -> DisplayTable:
    """Cross-tabulate a group variable with the main class, in unweighted counts."""
    table = cross_table(data, fit, name)
    columns = [
        (Style(name), table.index.to_series()),
        *((Style(str(title), whole), counts) for title, counts in table.items()),
    ]
    note = f"Numbers of {data.row_noun}s."
    if data.design.has_sampling_weights:
        note += " They are not weighted."
    return table_from_series(f"Main class by {quote(name)}", columns, note)


def group_correlations(comparison: GroupComparison, name: str) -> DisplayTable | None:
    """Tabulate the memberships' correlations with a variable, or return None without any."""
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
