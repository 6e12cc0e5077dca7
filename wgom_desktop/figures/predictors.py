"""Figures of the predictors of membership."""

from dataclasses import replace

from wgom_desktop.core.relations.regression import Regression, distinct_effects
from wgom_desktop.figures.intervals import INTERVALS_NOTE, interval_plot
from wgom_desktop.figures.parts.marks import (
    MUTED,
    Figure,
    Line,
)
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import shorten


def effects_plot(found: Regression, styles: ClassStyles) -> Figure:
    """Plot the average marginal effects, in percentage points, with their intervals."""
    table = distinct_effects(found)
    scaled = table.assign(**{name: 100 * table[name] for name in ("estimate", "low", "high")})
    note = f"{INTERVALS_NOTE} A numeric predictor's effect is for each unit of it."
    title = f"Average marginal effects on {found.noun}"
    figure = interval_plot(title, scaled, "term", "Difference (percentage points)", note, styles)
    return replace(
        figure, marks=[Line([0, 0], [figure.y.start, figure.y.end], MUTED), *figure.marks]
    )


def adjusted_plot(found: Regression, predictor: str, styles: ClassStyles) -> Figure:
    """Plot the adjusted mean membership at each value of one predictor, with its interval."""
    own = found.adjusted[found.adjusted.predictor == predictor]
    note = f"{INTERVALS_NOTE} The other predictors keep each subject's own values."
    return interval_plot(
        f"Adjusted {found.noun} by {shorten(predictor, 60)}",
        own,
        "value",
        f"Mean {found.noun}",
        note,
        styles,
    )
