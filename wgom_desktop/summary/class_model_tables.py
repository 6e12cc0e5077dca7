"""The latent class model's tables for people: tests of fit, intervals and classification."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.classification import classification_table
from wgom_desktop.core.evidence.standard_errors import has_standard_errors, standard_errors
from wgom_desktop.core.fit import Fit
from wgom_desktop.project.project import Project
from wgom_desktop.summary.class_model import FIT_TESTS, describe_intervals
from wgom_desktop.summary.column_styles import table_from_frame
from wgom_desktop.summary.columns import NumberColumn, NumberFormat, TableColumn, TextColumn
from wgom_desktop.summary.display_table import INTERVAL_HEADINGS, DisplayTable
from wgom_desktop.support.phrasing import column_formatter

thousandths = "{:.3f}".format
_MAX_PRINTED_ROWS = 150  # a rule of thumb: about five pages. The exported tables have every row.


def fit_tests(project: Project) -> DisplayTable | None:
    """Tabulate G-squared and the Vuong-Lo-Mendell-Rubin test by K, or return None without any."""
    table = project.analysis.statistics.filter(FIT_TESTS).dropna(axis=1, how="all")
    if table.empty:
        return None
    table = table.dropna(how="all").rename_axis("k").reset_index()
    return table_from_frame("Tests of fit for each number of classes", table)


def classification_tables(fit: Fit) -> list[DisplayTable]:
    """Tabulate the average posterior probabilities, and the classification probabilities.

    A fit without posterior probabilities, or with one class, has no such tables.
    """
    if not fit.gives_probabilities or fit.k == 1:
        return []
    found, names = classification_table(fit), fit.class_names

    def table(title: str, heading: str, cells: np.ndarray, note: str) -> DisplayTable:
        columns: list[TableColumn] = [TextColumn(heading, names, is_ordered=True)]
        for name, values in zip(names, cells.T, strict=True):
            columns.append(NumberColumn(name, values, thousandths, is_within_one=True))
        return DisplayTable(title, columns, note)

    return [
        table(
            "Average posterior probabilities",
            "Most likely class",
            found.average_posterior.to_numpy().reshape(fit.k, fit.k),
            "Of the subjects assigned to a row's class, the share who are in each latent class.",
        ),
        table(
            "Classification probabilities",
            "Latent class",
            found.classification_probability.to_numpy().reshape(fit.k, fit.k).T,
            "Of the subjects in a row's latent class, the share who are assigned to each class.",
        ),
    ]


def interval_columns(
    intervals: pd.DataFrame, class_name: str, number_format: NumberFormat | None = None
) -> list[NumberColumn]:
    """Make one class's columns of standard errors and 95% limits, from a `StandardErrors` table."""
    own = intervals[intervals["class"] == class_name]
    number_format = number_format or column_formatter(float(intervals.estimate.abs().max()))
    of_errors = f"The standard error in {class_name}. An estimate on the boundary has none."
    of_limits = f"One end of the 95% confidence interval in {class_name}."
    return [
        NumberColumn("SE", own.se.to_numpy(), number_format, of_errors),
        NumberColumn(INTERVAL_HEADINGS[0], own.low.to_numpy(), number_format, of_limits),
        NumberColumn(INTERVAL_HEADINGS[1], own.high.to_numpy(), number_format, of_limits),
    ]


def printed_estimates(fit: Fit) -> Iterator[DisplayTable]:
    """Yield the probabilities and the normal items' means as a paper prints them, unless many."""
    if not has_standard_errors(fit):
        return
    found = standard_errors(fit)
    probabilities = found.answer_probabilities
    means = found.item_parameters[found.item_parameters.item.isin(fit.item_sds.index)]
    note = f"Estimate (standard error) [95% confidence interval]. {describe_intervals(fit)}"
    if 0 < len(probabilities) <= _MAX_PRINTED_ROWS * fit.k:
        columns = _printed_columns(probabilities, fit, lambda p: thousandths(p).removeprefix("0"))
        yield DisplayTable("Item-response probabilities", columns, note)
    if 0 < len(means) <= _MAX_PRINTED_ROWS * fit.k:
        columns = _printed_columns(means, fit, column_formatter(float(means.estimate.abs().max())))
        yield DisplayTable("Standard errors of the continuous items' means", columns, note)


def _printed_columns(intervals: pd.DataFrame, fit: Fit, write: NumberFormat) -> list[TableColumn]:
    """Make a row of each item or answer, with estimate, error and interval in one cell."""
    cells = []
    for estimate, error, low, high in intervals[["estimate", "se", "low", "high"]].to_numpy():
        parts = [write(estimate)]
        if not np.isnan(error):
            parts.append(f"({write(error)})")
        if not np.isnan(low):
            parts.append(f"[{write(low)},\N{NO-BREAK SPACE}{write(high)}]")
        cells.append(" ".join(parts))
    labels = intervals.filter(["item", "answer"]).iloc[:: fit.k]
    return [
        *(TextColumn(str(name).capitalize(), texts.tolist()) for name, texts in labels.items()),
        *(
            TextColumn(name, cells[at :: fit.k], is_right_aligned=True)
            for at, name in enumerate(fit.class_names)
        ),
    ]
