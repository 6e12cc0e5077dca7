"""Evidence on K and on the model: parallel analysis and held-out prediction."""

import numpy as np

from wgom_desktop.core.evidence.holdout import HELD_OUT_SHARE, HeldOut
from wgom_desktop.core.evidence.model_comparison import ModelComparison
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.methods import METHODS
from wgom_desktop.figures.curves import K_LABEL
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    ACCENT,
    INK,
    MUTED,
    Figure,
    Line,
    Mark,
    Points,
    Targets,
    message_figure,
)
from wgom_desktop.support.phrasing import count, format_estimate, percent

_SCREE = "Parallel analysis"
_HELD_OUT = "Error on held-out responses"


def scree_plot(suggestion: Suggestion | None) -> Figure:
    """Plot the eigenvalues against the parallel-analysis threshold."""
    if suggestion is None:
        return message_figure(_SCREE, "Not computed yet.")
    values, level = np.asarray(suggestion.eigenvalues, float), suggestion.threshold
    x = np.arange(1.0, len(values) + 1)
    above = count(suggestion.k - 1, "eigenvalue exceeds", "eigenvalues exceed")
    return Figure(
        _SCREE,
        axes.integer_axis(max(len(values), 1), "Component"),
        axes.spanning([0, level, *values], "Eigenvalue"),
        [
            Line([0.4, len(values) + 0.6], [level, level], MUTED, dashed=True),
            Line(x, values, ACCENT, width=2),
            Points(x, values, [MUTED, ACCENT], (x < suggestion.k).astype(int), size=8),
        ],
        f"{above} the parallel-analysis threshold (dashed), which suggests "
        f"{count(suggestion.k, 'class', 'classes')}. "
        f"From {count(suggestion.n_subjects, 'case')}.",
        targets=Targets(x, values, lambda at: f"Component {at + 1}: {format_estimate(values[at])}"),
    )


def held_out_curve(held_out: HeldOut | None) -> Figure:
    """Plot the error on held-out responses against K. Target n is K = n + 1."""
    if held_out is None:
        return message_figure(_HELD_OUT, "Click Compute to see how well each K predicts.")
    values, level = np.asarray(held_out.rmse, float), held_out.baseline
    ks = np.arange(1.0, len(values) + 1)
    return Figure(
        _HELD_OUT,
        axes.integer_axis(len(ks), K_LABEL),
        axes.spanning([level, *values], "Root mean squared error"),
        [
            Line([0.4, len(ks) + 0.6], [level, level], MUTED, dashed=True),
            Line(ks, values, ACCENT, width=2),
            Points(ks, values, [ACCENT], size=8),
            Points([held_out.k], values[[held_out.k - 1]], [INK], size=17, hollow=True),
        ],
        f"{METHODS[held_out.method].title} predicts a hidden {percent(HELD_OUT_SHARE)}. "
        "Dashed: the items' means. Ring: the smallest K that does as well as any.",
        targets=Targets(ks, values, lambda at: f"K = {at + 1}: {values[at]:.4g}"),
    )


def model_curves(found: ModelComparison | None) -> Figure:
    """Plot the held-out errors of pure classes and of graded membership against K."""
    title = "Pure classes against graded membership"
    if found is None:
        return message_figure(title, "Click Compare to predict hidden answers with both models.")
    ks, legend, marks = found.errors.index.to_numpy(float), [], list[Mark]()
    for (method, errors), colour in zip(found.errors.items(), ("#d55e00", ACCENT), strict=True):
        marks += [
            Line(ks, errors.to_numpy(), colour, width=2),
            Points(ks, errors.to_numpy(), [colour], size=8),
        ]
        legend.append((METHODS[str(method)].title, colour))
    y = axes.spanning(found.errors.to_numpy().ravel(), "Held-out error")
    return Figure(
        title,
        axes.integer_axis(len(ks), K_LABEL),
        y,
        marks,
        "Lower is better. An item's mean scores about 1.",
        legend,
    )
