"""How the columns of results are headed, rounded and explained for people."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.trust.halves import REPLICATES
from wgom_desktop.summary.passages import INTERVAL_ENDS, TextColumn, TextTable
from wgom_desktop.support.phrasing import alike, capitalised, percent


@dataclass(frozen=True)
class Style:
    """Without `write`, all numbers of a table's unstyled columns get the same decimals."""

    heading: str
    write: Callable[[float], str] | None = None
    hint: str = ""
    is_within_one: bool = False


def written_p(p: float) -> str:
    return "not testable" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


whole, tenths, hundredths = "{:z,.0f}".format, "{:z,.1f}".format, "{:z,.2f}".format
share = "{:z.1%}".format


def coefficient(heading: str, hint: str = "") -> Style:
    return Style(heading, hundredths, hint, is_within_one=True)


STYLES = {
    "k": Style("K", whole),
    "n": Style("n", whole),
    "df": Style("df", whole),
    "statistic": Style("F", hundredths),
    "p": Style("p", written_p, is_within_one=True),
    "se": Style("SE"),
    "low": Style(INTERVAL_ENDS[0]),
    "high": Style(INTERVAL_ENDS[1]),
    "share": Style("Share", percent),
    "modularity": Style("Modularity", "{:z.4f}".format, "Higher means clearer classes."),
    "replication": coefficient(
        "Replication", f"How alike a class is in independent halves. It needs {REPLICATES}."
    ),
    "variance_explained": Style("Variance explained", share, "Beyond the items' means."),
    "held_out_rmse": Style(
        "Held-out error", "{:.4g}".format, "Of Refined, on a hidden tenth of the answers."
    ),
    "smallest_class": Style("Smallest class", share, "Its share of the whole."),
    "log_likelihood": Style("Log-likelihood", tenths),
    "n_parameters": Style("Parameters", whole),
    "aic": Style("AIC", tenths, "Akaike's information criterion. Lower is better."),
    "bic": Style("BIC", tenths, "The Bayesian one. Lower is better, and it chooses K."),
    "adjusted_bic": Style("Adjusted BIC", tenths, "With (N + 2) / 24 in the place of N."),
    "entropy": Style("Entropy", "{:.3f}".format, "1 means that every class is certain.", True),
    "lr_test_p": coefficient(
        "LR test p", "Against one class fewer. 0.01 is the least that 99 draws can show."
    ),
    "n_best": Style("Starts at best", whole, "How many reached the best likelihood."),
    "n_starts": Style("Starts", whole, "The better half are run to the end."),
    "n_boundary": Style("At boundary", whole, "Chances of 0, and variances at their floor."),
    "identified": Style("Identified", whole, "0 means that other classes fit just as well."),
    "stability": coefficient("Stability", "Its overlap with its refits, where 1 is perfect."),
    "accuracy": coefficient("Accuracy", "The mean probability of those whose main class it is."),
    "main_class_of": Style("Members", whole, "The subjects whose main class it is."),
    "seconds": Style("Seconds", "{:.3f}".format, "One fit at the best K, from scratch."),
    "mixed_share": Style("Mixed", share, "Subjects with at most 0.6 in any class."),
    "pure_share": Style("Pure", share, "Subjects with at least 0.9 in one class."),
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


@dataclass(frozen=True, eq=False)
class ResultTable:
    """One table for the window, the clipboard and the report. Numbers are still exact."""

    title: str
    columns: Sequence[tuple[Style, "pd.Series[Any]"]]
    note: str = ""

    @classmethod
    def of(
        cls, title: str, frame: pd.DataFrame, note: str = "", own: Mapping[str, Style] | None = None
    ) -> Self:
        """`own` adds to the `STYLES`, by the name of the frame's column."""
        styles = STYLES | dict(own or {})
        columns = [
            (styles.get(str(name)) or _plain_style(str(name), values), values)
            for name, values in frame.items()
        ]
        loose = [values for style, values in columns if is_numeric(values) and not style.write]
        write = alike(max((float(values.abs().max()) for values in loose), default=0))
        return cls(title, [(replace(s, write=s.write or write), v) for s, v in columns], note)

    def written(self) -> TextTable:
        return TextTable(self.title, [_written(*column) for column in self.columns], self.note)


def is_numeric(values: "pd.Series[Any]") -> bool:
    return values.dtype.kind in "fiu"


def texts_of(values: "pd.Series[Any]") -> list[str]:
    return list(map(str, values.to_numpy(object, na_value="")))


def _plain_style(name: str, values: "pd.Series[Any]") -> Style:
    return Style(capitalised(name.replace("_", " ")), whole if values.dtype.kind in "iu" else None)


def _written(style: Style, values: "pd.Series[Any]") -> TextColumn:
    if not is_numeric(values):
        return TextColumn(style.heading, texts_of(values), hint=style.hint)
    assert style.write is not None
    numbers = values.to_numpy(float).tolist()
    cells = ["" if math.isnan(each) else style.write(each) for each in numbers]
    return TextColumn(style.heading, cells, numbers, style.hint, style.is_within_one)
