"""Memberships by a group column."""

import numpy as np

from wgom_desktop.core.evidence.grouping import Grouping
from wgom_desktop.core.evidence.groups import GroupComparison
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    INK,
    Axis,
    Bars,
    Figure,
    Line,
    Mark,
    QualifiedName,
    Targets,
    segments,
)
from wgom_desktop.figures.parts.shading import ColourMap
from wgom_desktop.figures.simplex import Colouring
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import shorten

# Far apart from each other, and the first few unlike the first classes' colours.
_GROUP_COLOURS = (
    *("#44aa99", "#aa3377", "#ccbb44", "#5b4bc4", "#ee8866", "#117733"),
    *("#56b4e9", "#cc6677", "#8c6d31", "#1b7fc2", "#e69f00", "#777777"),
)
_NO_GROUP = ("(none)", "#b0b0b0")


def group_means(comparison: GroupComparison, styles: ClassStyles) -> Figure:
    """Plot the mean membership of each group in each class, with its confidence interval."""
    k, table = len(styles.names), comparison.means
    means, lows, highs = (table[name].to_numpy(float) for name in ("mean", "low", "high"))
    groups, classes = np.divmod(np.arange(len(table)), k)
    thickness = 0.8 / k
    y = groups - 0.4 + (classes + 0.5) * thickness
    marks: list[Mark] = [
        Bars(0, means[at::k], y[at::k] - 0.45 * thickness, y[at::k] + 0.45 * thickness, colour)
        for at, colour in enumerate(styles.colours)
    ]
    marks.append(Line(*segments(lows, y, highs, y), INK, width=1.5))
    names = [QualifiedName(str(row.group), f"({row.n:,})") for row in table[::k].itertuples()]

    def describe(at: int) -> str:
        bounds = f"{lows[at]:z.2f} to {highs[at]:z.2f}"
        return f"{table.group[at]}\n{styles.names[classes[at]]}: {means[at]:z.2f} ({bounds})"

    mean = f"Mean {comparison.nouns.membership}"
    return Figure(
        f"{mean} by {shorten(comparison.column, 80)}",
        Axis(0, min(float(np.nanmax([means, highs])) + 0.08, 1.02), mean, grid=True),
        axes.category_axis(names),
        marks,
        "Lines are 95% intervals. The number of subjects is in brackets.",
        styles.legend,
        targets=Targets(means, y, describe),
        n_rows=len(names) * max(k // 2, 1),
    )


def colouring_by(grouping: Grouping) -> Colouring:
    """Colour subjects by group: distinct colours for categories, and a ramp for ordered ones."""
    n = len(grouping.names)
    if not grouping.is_ordered:
        colours = list(_GROUP_COLOURS[:n])
    else:
        colours = [ColourMap(0, n + 1).colour(at + 1.2) for at in range(n)]
    legend = list(zip(grouping.names, colours, strict=True))
    return Colouring(grouping.codes, [*legend, _NO_GROUP] if (grouping.codes < 0).any() else legend)
