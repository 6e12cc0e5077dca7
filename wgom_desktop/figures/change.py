"""Figures of change over waves."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.relations.change import Change
from wgom_desktop.figures.intervals import INTERVALS_NOTE, interval_plot
from wgom_desktop.figures.parts.marks import (
    INK,
    Area,
    Axis,
    Bars,
    Figure,
    Line,
    Mark,
    Points,
    Targets,
    message_figure,
)
from wgom_desktop.figures.simplex import simplex, simplex_coordinates
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import percent

_TRAJECTORY_TITLE = "Mean membership by wave, on the simplex"
# The flow diagram's waves are 1 apart, and all subjects together have a height of 1.
_BAR_WIDTH = 0.04
_ALL_GAPS = 0.16
_SIDE_MARGIN = 0.1  # a share of the width, for the names of the first and last waves
_LEAST_FLOW = 0.001  # a thinner band would not show
_BAND_OPACITY = 0.45
_EASE = (1 - np.cos(np.linspace(0, np.pi, 32))) / 2
_TARGET_POINT = 6  # along a band, before it crosses others


def wave_means(found: Change, styles: ClassStyles) -> Figure:
    """Plot the mean membership in each class by wave, with confidence intervals."""
    return interval_plot(
        f"Mean {found.noun} by wave",
        found.means,
        "wave",
        f"Mean {found.noun}",
        f"{INTERVALS_NOTE} The means are corrected for measurement error and dropout.",
        styles,
    )


def transitions_plot(found: Change, styles: ClassStyles) -> Figure:
    """Draw the flows between the classes from each wave to the next, as an alluvial diagram.

    With LCA they are the latent transitions. Graded memberships have none, so their diagram shows
    the observed moves between main classes.
    """
    k, waves = len(styles.names), found.means.wave.unique().tolist()
    if found.transitions is None:
        title = "Moves between main classes"
        counts = found.moves.n.to_numpy().reshape(-1, k, k)
        flows = counts / np.maximum(counts.sum(axis=(1, 2), keepdims=True), 1)
        note = (
            "A band's height is its share of the subjects who are in both waves. The moves are not "
            "weighted, and not corrected for measurement error or dropout."
        )
    else:
        title = "Transitions between classes"
        shares = found.means.estimate.to_numpy().reshape(-1, k, 1)
        flows = shares[:-1] * found.transitions.estimate.fillna(0).to_numpy().reshape(-1, k, k)
        note = (
            "A bar's height is the class's estimated share, and a band's is the share of all "
            "subjects who make that transition."
        )
    if not flows.any():
        return message_figure(title, "No subject is in two successive waves.")

    gap = _ALL_GAPS / (k - 1)
    bands: list[Mark] = []
    bars: list[Mark] = []
    middles, texts = [], []
    for step, flow in enumerate(flows):
        # Bands leave a bar in the order of their destinations, and arrive in that of their origins.
        starts = flow.cumsum().reshape(k, k) - flow + gap * np.arange(k)[:, None]
        ends = flow.T.cumsum().reshape(k, k).T - flow + gap * np.arange(k)
        left, right = step + _BAR_WIDTH, step + 1 - _BAR_WIDTH
        for a, b in np.argwhere(flow >= _LEAST_FLOW).tolist():
            top = starts[a, b] + _EASE * (ends[a, b] - starts[a, b])
            x = np.linspace(left, right, len(top))
            bands.append(Area(x, top, styles.colours[a], top + flow[a, b], _BAND_OPACITY))
            middles.append((x[_TARGET_POINT], top[_TARGET_POINT] + flow[a, b] / 2))
            texts.append(
                f"{styles.names[a]} ({waves[step]}) to {styles.names[b]} ({waves[step + 1]})\n"
                f"{percent(flow[a, b])} of all, {percent(flow[a, b] / flow[a].sum())} of the class"
            )
        for at, colour in enumerate(styles.colours):
            tops = np.array([starts[at, 0], ends[0, at]])
            heights = np.array([flow[at].sum(), flow[:, at].sum()])
            bars.append(Bars([step, right], [left, step + 1], tops, tops + heights, colour))
    target_x, target_y = np.transpose(middles)
    margin = _SIDE_MARGIN * len(flows)
    return Figure(
        title,
        Axis(-margin, len(flows) + margin, "", list(enumerate(waves)), has_names=True),
        Axis(1.01 + _ALL_GAPS, -0.01, ticks=[]),
        [*bands, *bars],
        note,
        styles.legend,
        targets=Targets(target_x, target_y, texts.__getitem__),
    )


def trajectory_plot(found: Change, fit: Fit, styles: ClassStyles) -> Figure:
    """Plot the mean membership of successive waves as arrows on the simplex."""
    if fit.k == 2:
        return message_figure(_TRAJECTORY_TITLE, "With two classes, the means by wave show it.")
    figure = simplex(fit, styles)
    path = simplex_coordinates(found.means.estimate.to_numpy().reshape(-1, fit.k))
    marks: list[Mark] = []
    for start, end in pairwise(path):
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
        title=_TRAJECTORY_TITLE,
        marks=[*frame, faint, *marks],
        note=note,
        targets=None,
    )
