"""Methods side by side: on the open data, and in a simulation study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.evidence.comparison import MethodResult
from wgom_desktop.core.methods import METHODS
from wgom_desktop.figures import axes
from wgom_desktop.figures.curves import K_LABEL
from wgom_desktop.figures.marks import Axis, Figure, Line, Mark, Points, Targets, message, segments
from wgom_desktop.project.class_styles import CLASS_COLOURS
from wgom_desktop.simulation.experiments import PAPER_METHODS
from wgom_desktop.simulation.study import FACTORS, MEASURES, StudyResults
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import brief, number

_COMPARISON = "Modularity of each method"


@dataclass(frozen=True, eq=False)
class _Curve:
    method: str
    x: Floats
    y: Floats
    error: Floats | None = None


def comparison_curves(compared: Sequence[MethodResult], is_estimate: bool) -> Figure:
    curves = [
        _Curve(each.method, np.arange(1.0, len(each.modularity) + 1), each.modularity)
        for each in compared
        if not each.failure
    ]
    if not curves:
        return message(_COMPARISON, "Tick some methods, then click Compare.")
    return _figure(
        _COMPARISON,
        axes.counting(len(curves[0].x), K_LABEL),
        "Modularity" + " (estimate)" * is_estimate,
        curves,
    )


def study_figures(results: StudyResults) -> list[Figure]:
    """A figure for each of the `MEASURES`, with bars of one standard error."""
    study, averages, figures = results.study, results.averages(), []
    x_axis = axes.around(study.values, FACTORS[study.factor], 0.05, grid=False)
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
        figures.append(_figure(title, x_axis, title, curves))
    return figures


def _figure(title: str, x_axis: Axis, y_label: str, curves: Sequence[_Curve]) -> Figure:
    marks: list[Mark] = []
    reached, texts = [np.zeros(1)], []
    for position, curve in enumerate(curves):
        colour, name = _colour_of(curve.method), METHODS[curve.method].title
        # Dashes keep a method in sight where it agrees with an earlier one.
        marks.append(Line(curve.x, curve.y, colour, width=1.8, dashed=position > 1))
        marks.append(Points(curve.x, curve.y, [colour], size=6))
        reached.append(curve.y)
        if curve.error is not None:
            low, high = curve.y - curve.error, curve.y + curve.error
            marks.append(Line(*segments(curve.x, low, curve.x, high), colour))
            reached += [low, high]
        texts += [
            f"{name} at {number(x)}: {brief(y)}" for x, y in zip(curve.x, curve.y, strict=True)
        ]
    x, y = (np.concatenate([getattr(curve, side) for curve in curves]) for side in "xy")
    return Figure(
        title,
        x_axis,
        axes.around(np.concatenate(reached) if len(x) else [0, 1], y_label),
        marks,
        legend=[(METHODS[curve.method].title, _colour_of(curve.method)) for curve in curves],
        targets=Targets(x, y, texts.__getitem__),
    )


def _colour_of(method: str) -> str:
    order = list(dict.fromkeys([*PAPER_METHODS, *METHODS]))
    return CLASS_COLOURS[order.index(method) % len(CLASS_COLOURS)]
