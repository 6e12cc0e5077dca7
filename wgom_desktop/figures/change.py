"""Figures of change over waves."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.relations.change import Change
from wgom_desktop.figures.intervals import INTERVALS_NOTE, interval_plot
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    INK,
    Axis,
    Figure,
    Line,
    Mark,
    Points,
    message_figure,
)
from wgom_desktop.figures.simplex import simplex, simplex_coordinates
from wgom_desktop.project.class_styles import ClassStyles

_FULL_LINE_WIDTH = 60  # pixels, for a transition of all subjects


def wave_means(found: Change, styles: ClassStyles) -> Figure:
    """Plot the mean membership in each class by wave, with confidence intervals."""
    return interval_plot(
        f"Mean {found.noun} by wave",
        found.means,
        "wave",
        f"Mean {found.noun}",
        f"{INTERVALS_NOTE} They are corrected for error.",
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
