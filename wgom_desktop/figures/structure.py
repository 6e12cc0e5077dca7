"""A stacked bar for each subject."""

import numpy as np

from wgom_desktop.core.evidence.grouping import FEWEST_IN_GROUP, Grouping, group_subjects
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.parts.marks import Area, Axis, Figure, Mark, Targets
from wgom_desktop.figures.simplex import describe_subject
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import shorten

_MOST_BARS = 3000  # rule of thumb: more are thinner than a pixel, and slow the window
_GAP = 0.012  # between groups, as a share of all the bars' width


def structure_plot(
    data: Dataset, fit: Fit, styles: ClassStyles, group: str | None = None
) -> Figure:
    """Plot each subject's memberships as a stacked bar. Target n is subject n.

    Bars are sorted by group, modal class, second class and largest membership.
    """
    whole = Grouping([""], np.zeros(len(data.subjects), dtype=int))
    grouping = whole if group is None else group_subjects(data, fit, group)
    pi, rows = fit.memberships.to_numpy(), np.flatnonzero(fit.placed)
    caption = ""
    if grouping.left_out and grouping.names:
        rows = np.setdiff1d(rows, grouping.left_out)
        caption = f"Categories with under {FEWEST_IN_GROUP} subjects are left out."
    n_placed = len(rows)
    if n_placed > _MOST_BARS:
        rows = np.random.default_rng(0).choice(rows, _MOST_BARS, replace=False)
    codes = np.where(grouping.codes < 0, len(grouping.names), grouping.codes)
    runner_up = np.argsort(-pi[rows], axis=1, kind="stable")[:, min(1, fit.k - 1)]
    rows = rows[np.lexsort((-fit.largest[rows], runner_up, fit.main_class[rows], codes[rows]))]
    marks: list[Mark] = []
    x, ticks, left = np.full(len(pi), np.nan), [], 0.0
    for code, name in enumerate([*grouping.names, "(none)"]):
        members = rows[codes[rows] == code]
        if not len(members):
            continue
        edges = left + np.arange(len(members) + 1) / len(rows)
        tops = pi[members].cumsum(axis=1)
        # The highest layer first: each then covers the last, and no seam shows between them.
        for k in reversed(range(fit.k)):
            marks.append(
                Area(np.repeat(edges, 2)[1:-1], np.repeat(tops[:, k], 2), styles.colours[k])
            )
        x[members] = (edges[:-1] + edges[1:]) / 2
        if name:
            ticks.append((edges.mean(), name))
        left = edges[-1] + _GAP
    across = (
        "Subjects" if len(rows) == n_placed else f"A random {len(rows):,} of {n_placed:,} subjects"
    )
    return Figure(
        f"Each subject's {fit.nouns.memberships}" + (f", by {shorten(group, 80)}" if group else ""),
        Axis(0, left - _GAP, across, ticks, has_names=True),
        Axis(0, 1, fit.nouns.axis, [(0, "0"), (0.5, "0.5"), (1, "1")]),
        marks,
        caption,
        styles.legend,
        targets=Targets(
            x,
            np.where(np.isnan(x), np.nan, 0.5),
            lambda at: describe_subject(fit, at),
            rows,
            are_columns=True,
        ),
    )
