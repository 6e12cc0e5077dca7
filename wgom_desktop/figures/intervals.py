"""A plot of estimates with their confidence intervals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    Figure,
    Line,
    Mark,
    Points,
    Targets,
    segments,
)
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import format_estimate

INTERVALS_NOTE = "Lines are 95% intervals."


def interval_plot(
    title: str, table: pd.DataFrame, by: str, label: str, note: str, styles: ClassStyles
) -> Figure:
    """Plot a table's estimates and intervals, with a row for each value of the column `by`."""
    rows, names = pd.factorize(table[by])
    k, classes = len(styles.names), pd.Index(styles.names).get_indexer(pd.Index(table["class"]))
    y = rows + (0 if by == "class" else 0.7 * ((classes + 0.5) / k - 0.5))
    x, lows, highs = (table[name].to_numpy(float) for name in ("estimate", "low", "high"))
    marks: list[Mark] = []
    for at, colour in enumerate(styles.colours):
        own = classes == at
        marks += [
            Line(*segments(lows[own], y[own], highs[own], y[own]), colour, width=2),
            Points(x[own], y[own], [colour], size=8),
        ]
    texts: Sequence[str] = [
        f"{names[int(r)]}\n{styles.names[c]}: {_with_interval(v, a, b)}"
        for r, c, v, a, b in zip(rows, classes, x, lows, highs, strict=True)
    ]
    return Figure(
        title,
        axes.spanning([*x, *lows, *highs], label),
        axes.category_axis(list(map(str, names))),
        marks,
        note,
        () if by == "class" else styles.legend,
        targets=Targets(x, y.astype(float), texts.__getitem__),
        n_rows=len(names) * (1 if by == "class" else max(k // 2, 1)),
    )


def _with_interval(estimate: float, low: float, high: float) -> str:
    """Write an estimate, with its interval in brackets if it has one."""
    if np.isnan(low):
        return format_estimate(estimate)
    return f"{format_estimate(estimate)} ({format_estimate(low)} to {format_estimate(high)})"
