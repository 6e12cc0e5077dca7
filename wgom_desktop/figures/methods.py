"""Methods side by side: on the open data, and in a simulation study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.evidence.method_comparison import MethodResult
from wgom_desktop.core.methods import LCA, METHODS
from wgom_desktop.figures.curves import K_LABEL
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    Axis,
    Figure,
    Line,
    Mark,
    Points,
    Targets,
    message_figure,
    segments,
)
from wgom_desktop.project.class_styles import CLASS_COLOURS
from wgom_desktop.simulation.experiments import PAPER_METHODS
from wgom_desktop.simulation.study import FACTORS, MEASURES, StudyResults
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.phrasing import format_estimate, number

_COMPARISON = "Modularity of each method"
_NEAR = 0.035  # of the height: in a small pane, nearer lines cover each other
_STRIPES = 32  # across the plot
# Green comes later: GoM-SRSC, the third method, often shares its line with SCGoMA's blue.
_COLOURS = (*CLASS_COLOURS[:2], CLASS_COLOURS[3], CLASS_COLOURS[2], *CLASS_COLOURS[4:])


@dataclass(frozen=True, eq=False)
class _Curve:
    method: str
    x: Floats
    y: Floats
    error: Floats | None = None

    def at(self, x: Floats) -> Floats:
        known = dict(zip(self.x, self.y, strict=True))
        return np.array([known.get(value, np.nan) for value in x], float)


def comparison_curves(compared: Sequence[MethodResult], is_estimate: bool) -> Figure:
    """Plot each method's modularity against K."""
    curves = [
        _Curve(each.method, np.arange(1.0, len(each.modularity) + 1), each.modularity)
        for each in compared
        if not each.failure
    ]
    if not curves:
        return message_figure(_COMPARISON, "Tick some methods, then click Compare.")
    return _method_curves(
        _COMPARISON,
        axes.integer_axis(len(curves[0].x), K_LABEL),
        "Modularity (estimate)" if is_estimate else "Modularity",
        curves,
    )


def study_figures(results: StudyResults) -> list[Figure]:
    """Plot each of the `MEASURES` against the study's factor, with bars of one standard error."""
    study, averages, figures = results.study, results.averages(), []
    x_axis = axes.spanning(study.values, FACTORS[study.factor], 0.05, grid=False)
    if study.factor == "k":
        x_axis = Axis(
            x_axis.start, x_axis.end, x_axis.label, [(k, number(k)) for k in study.values]
        )
    for measure, title in MEASURES.items():
        curves = []
        for method in study.methods:
            rows = averages[(averages.measure == measure) & (averages.method == method)]
            numbers = rows[["value", "mean", "standard_error"]].to_numpy(float)
            curves.append(_Curve(method, *numbers.T))
        figures.append(_method_curves(title, x_axis, title, curves))
    return figures


def _method_curves(title: str, x_axis: Axis, y_label: str, curves: Sequence[_Curve]) -> Figure:
    """Plot a curve for each method, such that curves which coincide all stay visible."""
    marks: list[Mark] = []
    reached, texts = [np.zeros(1)], []
    points: list[Mark] = []
    near = _NEAR * np.ptp(np.nan_to_num(np.concatenate([[0], *(curve.y for curve in curves)])))
    for position, curve in enumerate(curves):
        colour, name = _colour_of(curve.method), METHODS[curve.method].title
        agrees = np.array([np.abs(other.at(curve.x) - curve.y) <= near for other in curves])
        marks.append(Line(*_own_stripes(curve, agrees, position), colour, width=2.2))
        # A point shows as a rim around those of later methods that lie on it.
        covers = agrees[position + 1 :].sum(axis=0)
        for n in np.unique(covers):
            size = 6 * float(np.sqrt(1 + 1.4 * n))
            points.append(Points(curve.x[covers == n], curve.y[covers == n], [colour], size=size))
        reached.append(curve.y)
        if curve.error is not None:
            low, high = curve.y - curve.error, curve.y + curve.error
            marks.append(Line(*segments(curve.x, low, curve.x, high), colour))
            reached += [low, high]
        texts += [
            f"{name} at {number(x)}: {format_estimate(y + 0.0)}"
            for x, y in zip(curve.x, curve.y, strict=True)
        ]
    x, y = (np.concatenate([getattr(curve, side) for curve in curves]) for side in "xy")
    return Figure(
        title,
        x_axis,
        axes.spanning(np.concatenate(reached) if len(x) else [0, 1], y_label),
        [*marks, *points],
        legend=[(METHODS[curve.method].title, _colour_of(curve.method)) for curve in curves],
        targets=Targets(x, y, texts.__getitem__),
    )


def _own_stripes(curve: _Curve, agrees: Mask, position: int) -> tuple[Floats, Floats]:
    """Return a curve's line, broken into stripes where it takes turns with others on it.

    `agrees` has a row for each method, and a column for each point of this one.
    """
    x, y = list[float](), list[float]()
    for start in range(len(curve.x) - 1):
        ends = slice(start, start + 2)
        along = agrees[:, start] & agrees[:, start + 1]
        n_sharing, turn = int(along.sum()), int(along[:position].sum())
        if n_sharing:
            rounds = max(round(_STRIPES / len(curve.x) / n_sharing), 1) if n_sharing > 1 else 1
            cuts = np.linspace(0, 1, rounds * n_sharing + 1)
            for first, last in zip(
                cuts[turn::n_sharing], cuts[turn + 1 :: n_sharing], strict=False
            ):
                x += [*np.interp([first, last], [0, 1], curve.x[ends]), np.nan]
                y += [*np.interp([first, last], [0, 1], curve.y[ends]), np.nan]
    return np.array(x), np.array(y)


def _colour_of(method: str) -> str:
    order = list(dict.fromkeys([*PAPER_METHODS, *(name for name in METHODS if name != LCA), LCA]))
    return _COLOURS[order.index(method) % len(_COLOURS)]
