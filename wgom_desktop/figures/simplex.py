"""Every subject between the classes: a segment, a triangle or a polygon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    GRID,
    MUTED,
    Axis,
    Bars,
    Figure,
    Heading,
    Line,
    Mark,
    Points,
    Targets,
    Text,
    message_figure,
    segments,
)
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.phrasing import shorten

TITLE = "Subjects between the classes"
MOST_POINTS = 6000  # more would only hide each other, and slow the window
SAMPLED_POINTS = 3000
_BINS = 40
_GOLDEN_RATIO = 0.618033988749895
_LEAST_IN_TRIANGLE = 0.5  # summed membership in the three classes; the caption says half


@dataclass(frozen=True, eq=False)
class Colouring:
    """The subjects' colours: subject n takes that of `legend[shades[n]]`."""

    shades: Ints
    legend: Sequence[tuple[str, str]]


def simplex(
    fit: Fit, styles: ClassStyles, three: Sequence[int] = (), colouring: Colouring | None = None
) -> Figure:
    """Plot every subject's memberships as a point between the classes.

    Target n is subject n. With K > 3, `three` picks the classes of a triangle.
    """
    if fit.k == 1:
        return message_figure(TITLE, "With one class, all subjects are at one point.")
    colouring = colouring or Colouring(fit.main_class, styles.legend)
    weights = fit.memberships.to_numpy()
    what = fit.nouns.membership_in
    if fit.k == 2:
        figure, x, y = _segment(weights[:, 1], styles, colouring, what)
    else:
        figure, x, y = _polygon(weights, styles, list(three or range(fit.k)), what)
    drawn, sample_note = sample_rows(np.flatnonzero(~np.isnan(x)))
    colours = [colour for _, colour in colouring.legend]
    points = point_cloud(x[drawn], y[drawn], colours, colouring.shades[drawn])
    return replace(
        figure,
        marks=[*figure.marks, points],
        note=figure.note + sample_note,
        legend=colouring.legend,
        targets=Targets(x, y, lambda subject: describe_subject(fit, subject), drawn),
    )


def simplex_coordinates(weights: Floats) -> Floats:
    """Map N x K memberships, for K from 3, to their N x 2 points in the polygon of classes."""
    return weights @ _corners(weights.shape[1])


def _corners(k: int) -> Floats:
    """Return the K x 2 corners of a regular polygon on the unit circle, the first on top."""
    angles = np.pi / 2 + 2 * np.pi * np.arange(k) / k
    return np.column_stack([np.cos(angles), np.sin(angles)])


def sample_rows(rows: Ints) -> tuple[Ints, str]:
    """Return the rows to draw, and a sentence for the caption if they are only a sample."""
    if len(rows) <= MOST_POINTS:
        return rows, ""
    drawn = np.random.default_rng(0).choice(rows, SAMPLED_POINTS, replace=False)
    return drawn, f" Points are a random sample of {SAMPLED_POINTS:,} of {len(rows):,} subjects."


def point_cloud(x: Floats, y: Floats, colours: Sequence[str], shades: Ints) -> Points:
    """Make scatter points, which are smaller and fainter the more there are."""
    crowding = np.log10(max(len(x), 1))
    size, opacity = (float(np.interp(crowding, (2, 3.7), ends)) for ends in ((9, 4.5), (0.85, 0.5)))
    return Points(x, y, colours, shades, size, opacity)


def describe_subject(fit: Fit, subject: int) -> str:
    """Write a subject's tooltip: its name and its five largest memberships."""
    memberships = fit.memberships.iloc[subject]
    shares = (f"{name}: {share:z.2f}" for name, share in memberships.nlargest(5).items())
    return "\n".join([f"Subject {shorten(str(memberships.name), 80)}", *shares])


def _segment(
    x: Floats, styles: ClassStyles, colouring: Colouring, what: str
) -> tuple[Figure, Floats, Floats]:
    """Draw K = 2 as a stacked histogram, and return it with each subject's x and y."""
    placed, n_shades = ~np.isnan(x), len(colouring.legend)
    bins = np.minimum(x[placed] * _BINS, _BINS - 1).astype(int)
    cells = colouring.shades[placed] % n_shades * _BINS + bins
    tops = np.bincount(cells, minlength=n_shades * _BINS).reshape(n_shades, _BINS).cumsum(axis=0)
    top, left = float(tops.max()), np.arange(_BINS) / _BINS
    marks: list[Mark] = [Line([0, 1], [0, 0], MUTED)]
    for low, high, (_, colour) in zip([0 * left, *tops[:-1]], tops, colouring.legend, strict=True):
        marks.append(Bars(left + 0.001, left + 1 / _BINS - 0.001, low, high, colour))
    ticks = [tick for tick in axes.round_ticks(0, top, 5) if tick[0] % 1 == 0]
    figure = Figure(
        TITLE,
        Axis(
            -0.03,
            1.03,
            f"{what.capitalize()} in {styles.names[1]}",
        ),
        Axis(-0.32 * top, 1.04 * top, "Subjects", ticks, grid=True),
        marks,
        "Bars count the subjects. Below them, each point is one subject.",
        headings=[Heading(side, *styles.legend[side], align=side) for side in (0, 1)],
    )
    spread = np.arange(len(x)) * _GOLDEN_RATIO % 1  # even, so that points do not hide each other
    return figure, x, -top * (0.06 + 0.21 * spread)


def _polygon(
    weights: Floats, styles: ClassStyles, shown: list[int], what: str
) -> tuple[Figure, Floats, Floats]:
    """Draw the polygon of the `shown` classes, and return it with each subject's x and y."""
    corners = _corners(len(shown))
    is_triangle = len(shown) == 3
    marks: list[Mark] = (
        _ternary_grid(corners) if is_triangle else [Line(*segments(0, 0, *corners.T), GRID)]
    )
    outline = np.vstack([corners, corners[:1]])
    marks.append(Line(outline[:, 0], outline[:, 1], MUTED, width=1.5))
    for (x, y), position in zip(corners, shown, strict=True):
        if is_triangle or abs(x) < 0.01:
            anchor = (0.5, float(y > 0))
        else:
            anchor = (float(x < 0), 0.5 + 0.5 * y)
        name, colour = styles.legend[position]
        under_numbers = int(is_triangle and y < 0)
        marks.append(Text(x, y, name, anchor, colour, bold=True, lines_down=under_numbers))
    note = f"The nearer a corner, the larger the {what} in that class."
    if len(shown) < weights.shape[1]:
        totals = weights[:, shown].sum(axis=1, keepdims=True)
        weights = weights[:, shown] / np.where(totals >= _LEAST_IN_TRIANGLE, totals, np.nan)
        note += " Shown are the subjects who belong at least half to these three, rescaled."
    elif not is_triangle:
        note += " This is a projection: different mixtures can fall on one spot."
    x_axis, y_axis = (axes.spanning(side, "", 0.02) for side in corners.T)
    figure = Figure(TITLE, x_axis, y_axis, marks, note, is_map=True)
    return figure, weights @ corners[:, 0], weights @ corners[:, 1]


def _ternary_grid(corners: Floats) -> list[Mark]:
    marks: list[Mark] = []
    levels = np.array([0.2, 0.4, 0.6, 0.8])
    for turn, anchor in enumerate([(1, 0.6), (0.5, 0), (0, 0.6)]):
        own, after, before = np.roll(corners, -turn, axis=0)
        starts, ends = (np.outer(levels, own) + np.outer(1 - levels, c) for c in (after, before))
        marks.append(Line(*segments(*starts.T, *ends.T), GRID))
        for level, (x, y) in zip(levels, starts, strict=True):
            marks.append(Text(x, y, f"{level:g}", anchor, MUTED, is_minor=True))
    return marks
