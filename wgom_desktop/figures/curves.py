"""Curves over the number of classes."""

import numpy as np

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.figures import axes
from wgom_desktop.figures.marks import ACCENT, INK, Figure, Line, Mark, Points, Targets, Text
from wgom_desktop.support.phrasing import brief

K_LABEL = "Number of classes (K)"


def modularity_curve(analysis: Analysis, chosen_k: int) -> Figure:
    """Target n is K = n + 1."""
    ks, values = analysis.modularity.index.to_numpy(float), np.asarray(analysis.modularity, float)
    best = analysis.best_k
    marks: list[Mark] = [
        Line(ks, values, ACCENT, width=2),
        Points(ks, values, [ACCENT], size=8),
        Points([chosen_k], values[[chosen_k - 1]], [INK], size=17, hollow=True),
        Text(best, values[best - 1], "highest", anchor=(0.5, 1.5)),
    ]
    span = np.nanmax(values) - np.nanmin(values)
    note = "Higher means clearer classes. The ring marks the K that is shown."
    if analysis.failures:
        note += f" A gap is a K that cannot be fitted, first at {min(analysis.failures)}."
    return Figure(
        "Modularity by number of classes",
        axes.counting(len(ks), K_LABEL),
        axes.around(
            [*values, np.nanmax(values) + 0.12 * span],
            "Modularity (estimate)" if analysis.is_estimate else "Modularity",
        ),
        marks,
        note,
        targets=Targets(ks, values, lambda at: f"K = {at + 1}: modularity {brief(values[at])}"),
    )
