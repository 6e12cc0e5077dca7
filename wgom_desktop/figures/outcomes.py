"""The figure of an outcome by class."""

from wgom_desktop.core.relations.outcomes import ClassMeans
from wgom_desktop.figures.intervals import INTERVALS_NOTE, interval_plot
from wgom_desktop.figures.parts.marks import (
    Figure,
)
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import shorten


def outcome_plot(found: ClassMeans, styles: ClassStyles) -> Figure:
    """Plot an outcome's mean, or its shares, in each class, with confidence intervals."""
    table, name = found.table.reset_index(), shorten(found.outcome, 60)
    rows, label = ("level", "Share") if "level" in table else ("class", name)
    return interval_plot(
        f"{name}, for a pure member of each class", table, rows, label, INTERVALS_NOTE, styles
    )
