"""How the columns of results are headed, rounded and explained for people."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.diagnostics.split_half import REPLICATION_THRESHOLD
from wgom_desktop.summary.columns import NumberColumn, NumberFormat, TableColumn, TextColumn
from wgom_desktop.summary.display_table import INTERVAL_HEADINGS, DisplayTable
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import capitalised, column_formatter, percent

SMALLEST_P_SHOWN = 0.001  # APA style reports anything smaller as "< .001"
NO_TEST = "no test is possible"
# Rules of thumb for the screen: in a table of many columns, text yields room to the numbers.
_MANY_COLUMNS = 6
_WIDE_TEXT_PIXELS = 320
_NARROW_TEXT_PIXELS = 160

whole = "{:z,.0f}".format
tenths = "{:z,.1f}".format
hundredths = "{:z,.2f}".format
percent_tenths = "{:z.1%}".format


@dataclass(frozen=True)
class Style:
    """The heading, format and tooltip that a column of a DataFrame gets in a table for people.

    The columns of a table that have no `number_format` all get the same decimals.
    """

    heading: str
    number_format: NumberFormat | None = None
    tooltip: str = ""
    is_within_one: bool = False


def format_p_value(p: float) -> str:
    """Write a p-value with three decimals, or as "< 0.001". NaN is "not testable"."""
    if np.isnan(p):
        return "not testable"
    return f"< {SMALLEST_P_SHOWN}" if p < SMALLEST_P_SHOWN else f"{p:.3f}"


def coefficient(heading: str, hint: str = "") -> Style:
    """Style a statistic that cannot exceed 1 in size, such as a correlation."""
    return Style(heading, hundredths, hint, is_within_one=True)


STYLES = {
    "k": Style("K", whole),
    "n": Style("n", whole),
    "df": Style("df", whole),
    "df_denominator": Style("Denominator df", whole),
    "statistic": Style("F", hundredths),
    "p": Style("p", format_p_value, is_within_one=True),
    "se": Style("SE"),
    "low": Style(INTERVAL_HEADINGS[0]),
    "high": Style(INTERVAL_HEADINGS[1]),
    "share": Style("Share", percent),
    "modularity": Style("Modularity", "{:z.4f}".format, "Higher means clearer classes."),
    "replication": coefficient(
        "Replication",
        f"How alike a class is in independent halves. It needs {REPLICATION_THRESHOLD}.",
    ),
    "variance_explained": Style("Variance explained", percent_tenths, "Beyond the items' means."),
    "held_out_rmse": Style(
        "Held-out error", "{:.4g}".format, "Of Refined, on a hidden tenth of the answers."
    ),
    "smallest_class": Style("Smallest class", percent_tenths, "Its share of the whole."),
    "log_likelihood": Style("Log-likelihood", tenths),
    "n_parameters": Style("Parameters", whole),
    "aic": Style("AIC", tenths, "Akaike's information criterion. Lower is better."),
    "bic": Style(
        "BIC", tenths, "The Bayesian information criterion. Lower is better, and it chooses K."
    ),
    "adjusted_bic": Style("Adjusted BIC", tenths, "With (N + 2) / 24 in the place of N."),
    "entropy": Style("Entropy", "{:.3f}".format, "1 means that every class is certain.", True),
    "lr_test_p": coefficient(
        "LR test p", "By bootstrap, against one class fewer. 99 draws can show no less than 0.01."
    ),
    "vlmr_p": Style(
        "VLMR p",
        format_p_value,
        "The Vuong-Lo-Mendell-Rubin test against one class fewer. It is approximate, and tends to "
        "favour the larger K.",
        True,
    ),
    "g_squared": Style("G²", tenths, "The likelihood ratio against the saturated model."),
    "g_squared_df": Style("df", whole),
    "g_squared_p": Style(
        "G² p", format_p_value, "A small value shows misfit. A sparse table has none.", True
    ),
    "design_effect": Style(
        "Design effect", hundredths, "The information criteria and G² are adjusted for it."
    ),
    "n_best": Style("Starts at best", whole, "How many reached the best likelihood."),
    "n_starts": Style("Starts", whole, "At least the better half are run to the end."),
    "n_boundary": Style("At boundary", whole, "Probabilities of 0, and variances at their floor."),
    "n_floored_variances": Style(
        "Variances at floor", whole, "Any makes a solution improper, and BIC then passes it over."
    ),
    "identified": Style("Identified", whole, "0 means that other classes fit just as well."),
    "stability": coefficient("Stability", "Its overlap with its refits, where 1 is perfect."),
    "accuracy": coefficient("Accuracy", "The mean probability of those whose main class it is."),
    "main_class_of": Style("Members", whole, "The subjects whose main class it is."),
    "seconds": Style("Seconds", "{:.3f}".format, "One fit at the best K, from scratch."),
    "mixed_share": Style("Mixed", percent_tenths, "Subjects with at most 0.6 in any class."),
    "pure_share": Style("Pure", percent_tenths, "Subjects with at least 0.9 in one class."),
    "balance": coefficient("Balance", "The smallest class over the largest."),
    "n_unplaced": Style("Unplaced", whole, "Subjects who could not be placed."),
    "agreement": coefficient(
        "Agreement",
        "With the current fit's main classes (adjusted Rand index): 1 is the same, 0 is chance.",
    ),
    "failure": Style("Why it could not fit"),
    "first_item": Style("Item"),
    "second_item": Style("Other item"),
    "bivariate_residual": Style(
        "Bivariate residual",
        tenths,
        "Chi-squared for each degree of freedom. Past about 4, the two go together more than the "
        "classes explain.",
    ),
}


def table_from_frame(
    title: str, frame: pd.DataFrame, note: str = "", styles: Mapping[str, Style] | None = None
) -> DisplayTable:
    """Make a table for people of a DataFrame, styling each column by its name.

    `styles` add to the `STYLES` and override them. Any other column is headed by its name.
    """
    known = STYLES | dict(styles or {})
    styled = [
        (known.get(str(name)) or _default_style(str(name), values), values)
        for name, values in frame.items()
    ]
    return table_from_series(title, styled, note)


def table_from_series(
    title: str, styled: Sequence[tuple[Style, "pd.Series[Any]"]], note: str = ""
) -> DisplayTable:
    """Make a table for people of some series, each with its style."""
    magnitudes = [
        float(values.abs().max())
        for style, values in styled
        if _is_numeric(values) and not style.number_format
    ]
    common_format = column_formatter(max(magnitudes, default=0))
    text_width = _WIDE_TEXT_PIXELS if len(styled) < _MANY_COLUMNS else _NARROW_TEXT_PIXELS

    def column(style: Style, values: "pd.Series[Any]") -> TableColumn:
        if _is_numeric(values):
            return NumberColumn(
                style.heading,
                values.to_numpy(float),
                style.number_format or common_format,
                style.tooltip,
                style.is_within_one,
            )
        return TextColumn(
            style.heading,
            list(map(str, values.to_numpy(object, na_value=""))),
            is_ordered=style.heading == "Class",
            tooltip=style.tooltip,
            max_width=text_width,
        )

    return DisplayTable(title, [column(style, values) for style, values in styled], note)


def class_bar_column(name: str, values: Floats, colour: str, hint: str = "") -> NumberColumn:
    """Make a class's column of memberships or probabilities, with bars in its colour."""
    return NumberColumn(name, values, "{:.3f}".format, hint, is_within_one=True, bar_colour=colour)


def residual_column(residuals: Floats) -> NumberColumn:
    """Make the column of the subjects' or the items' residuals."""
    hint = "The typical distance of a response from the fit."
    return NumberColumn("Residual", residuals, tooltip=hint)


def describe_bounds(is_interval: bool) -> str:
    """Name a pair of bootstrap bounds within a sentence."""
    return "a 90% interval" if is_interval else "a 90% range, which leaves out bias"


def bound_columns(
    bounds: Floats | None, class_names: Sequence[str], is_interval: bool
) -> Iterator[NumberColumn]:
    """Make a lower and an upper column for each class, from bounds of shape (rows, K, 2)."""
    if bounds is None:
        return
    kind = describe_bounds(is_interval)
    for at, name in enumerate(class_names):
        for side, end in enumerate(("from", "to")):
            yield NumberColumn(f"{name} {end}", bounds[:, at, side], tooltip=f"One end of {kind}.")


def _is_numeric(values: "pd.Series[Any]") -> bool:
    return values.dtype.kind in "fiu"


def _default_style(name: str, values: "pd.Series[Any]") -> Style:
    return Style(capitalised(name.replace("_", " ")), whole if values.dtype.kind in "iu" else None)
