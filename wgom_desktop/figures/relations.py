"""Estimates with their intervals, and movement between classes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.relations.change import Change
from wgom_desktop.core.relations.outcomes import ClassMeans
from wgom_desktop.core.relations.regression import INTERCEPT, Regression
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    INK,
    MUTED,
    Axis,
    Figure,
    Line,
    Mark,
    Points,
    Targets,
    message_figure,
    segments,
)
from wgom_desktop.figures.simplex import simplex, simplex_coordinates
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import format_estimate, shorten

_INTERVALS = "Lines are 95% intervals."
_FULL_LINE_WIDTH = 60  # pixels, for a transition of all subjects


def effects_plot(found: Regression, styles: ClassStyles) -> Figure:
    """Plot the predictors' effects on membership, in percentage points, with their intervals."""
    table = found.coefficients[found.coefficients.term != INTERCEPT]
    scaled = table.assign(**{name: 100 * table[name] for name in ("estimate", "low", "high")})
    note = f"{_INTERVALS} A number's effect is for each unit of it."
    figure = _interval_plot(
        f"Effects on {found.noun}", scaled, "term", f"Points of {found.noun}, of 100", note, styles
    )
    return replace(
        figure, marks=[Line([0, 0], [figure.y.start, figure.y.end], MUTED), *figure.marks]
    )


def adjusted_plot(found: Regression, predictor: str, styles: ClassStyles) -> Figure:
    """Plot the adjusted mean membership at each value of one predictor, with its interval."""
    own = found.adjusted[found.adjusted.predictor == predictor]
    note = f"{_INTERVALS} The other predictors are at their means."
    return _interval_plot(
        f"Adjusted {found.noun} by {shorten(predictor, 60)}",
        own,
        "value",
        f"Mean {found.noun}",
        note,
        styles,
    )


def outcome_plot(found: ClassMeans, styles: ClassStyles) -> Figure:
    """Plot an outcome's mean, or its shares, in each class, with confidence intervals."""
    table, name = found.table.reset_index(), shorten(found.outcome, 60)
    rows, label = ("level", "Share") if "level" in table else ("class", name)
    return _interval_plot(
        f"{name}, for a pure member of each class", table, rows, label, _INTERVALS, styles
    )


def wave_means(found: Change, styles: ClassStyles) -> Figure:
    """Plot the mean membership in each class by wave, with confidence intervals."""
    return _interval_plot(
        f"Mean {found.noun} by wave",
        found.means,
        "wave",
        f"Mean {found.noun}",
        f"{_INTERVALS} They are corrected for error.",
        styles,
    )


def transitions_plot(found: Change, styles: ClassStyles) -> Figure:
    """Plot the transitions between modal classes from each wave to the next."""
    k, waves = len(styles.names), found.means.wave.unique().tolist()
    ease, marks = (1 - np.cos(np.linspace(0, np.pi, 24))) / 2, list[Mark]()
    for step, counts in enumerate(found.moves.n.to_numpy().reshape(-1, k, k)):
        for a, b in np.argwhere(counts).tolist():
            width = max(_FULL_LINE_WIDTH * counts[a, b] / counts.sum(), 0.8)
            marks.append(
                Line(
                    np.linspace(step, step + 1, len(ease)),
                    a + ease * (b - a),
                    styles.colours[a],
                    width=width,
                )
            )
    marks += [
        Points([step] * k, range(k), styles.colours, np.arange(k), size=16)
        for step in range(len(waves))
    ]
    x = Axis(-0.15, len(waves) - 0.85, "", list(enumerate(waves)), has_names=True)
    return Figure(
        "Who moves where",
        x,
        axes.category_axis(styles.names),
        marks,
        "Main classes, not corrected. A line's width is its number of subjects.",
    )


def trajectory_plot(found: Change, fit: Fit, styles: ClassStyles) -> Figure:
    """Plot the mean membership of successive waves as arrows on the simplex."""
    if fit.k == 2:
        return message_figure(
            "The mean subject's way", "With two classes, the means by wave show it."
        )
    figure = simplex(fit, styles)
    way, marks = (
        simplex_coordinates(found.means.estimate.to_numpy().reshape(-1, fit.k)),
        list[Mark](),
    )
    for start, end in pairwise(way):
        back = (start - end) * 0.07 / max(float(np.linalg.norm(start - end)), 1e-9)
        side = back[::-1] * (0.5, -0.5)
        head = np.array([end + back + side, end, end + back - side])
        marks += [
            Line(each[:, 0], each[:, 1], INK, width=2.5) for each in (np.array([start, end]), head)
        ]
    *frame, cloud = figure.marks
    faint = replace(cloud, opacity=0.15) if isinstance(cloud, Points) else cloud
    note = (
        "An arrow leads from one wave's corrected mean to the next. A point is a subject in a wave."
    )
    return replace(
        figure,
        title="The mean subject's way",
        marks=[*frame, faint, *marks],
        note=note,
        targets=None,
    )


def _interval_plot(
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
        f"{names[int(r)]}\n{styles.names[c]}: {format_estimate(v)} ({format_estimate(a)} to "
        f"{format_estimate(b)})"
        for r, c, v, a, b in zip(rows, classes, x, lows, highs, strict=True)
    ]
    return Figure(
        title,
        axes.spanning([*lows, *highs], label),
        axes.category_axis(list(map(str, names))),
        marks,
        note,
        () if by == "class" else styles.legend,
        targets=Targets(x, y.astype(float), texts.__getitem__),
        n_rows=len(names) * (1 if by == "class" else max(k // 2, 1)),
    )
