"""Arranging widgets in a few words."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

Box = TypeVar("Box", bound=QBoxLayout)
Piece = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
STRETCH = None
PAGE_MARGIN = 14
_LEAST_PANE = 230  # the height that a figure needs with its title and legend


def row(*pieces: Piece, margin: int = 0, spacing: int = 8) -> QHBoxLayout:
    """Lay out pieces from left to right. A piece may be paired with its stretch factor."""
    return _filled(QHBoxLayout(), pieces, margin, spacing)


def column(*pieces: Piece, margin: int = 0, spacing: int = 8) -> QVBoxLayout:
    """Lay out pieces from top to bottom. A piece may be paired with its stretch factor."""
    return _filled(QVBoxLayout(), pieces, margin, spacing)


def form(*fields: tuple[str, QWidget]) -> QFormLayout:
    """Lay out widgets one below the other, each with its label beside it."""
    layout = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(8)  # else it takes the gap between the groups around it
    for text, field in fields:
        layout.addRow(text, field)
    return layout


def panel(layout: QLayout, role: str = "") -> QFrame:
    """Wrap a layout in a frame, which the theme styles by its role."""
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


class _Scrolling(QScrollArea):
    def sizeHint(self) -> QSize:
        """Ask for no height, so that a page around this need not scroll as well."""
        return QSize(super().sizeHint().width(), 0)


def scroll_area(content: QWidget, sideways: bool = False) -> QScrollArea:
    """Wrap a widget in an area that scrolls vertically, and sideways too if asked."""
    area = _Scrolling(widgetResizable=True)
    if not sideways:
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    content.setObjectName("scrolled")
    area.setWidget(content)
    return area


def scroll_when_cramped(page: QWidget) -> None:
    """Let a page scroll where its parts would overlap."""
    layout = page.layout()
    assert layout is not None
    first = layout.itemAt(0)
    if layout.count() == 1 and first and isinstance(area := first.widget(), QScrollArea):
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
    else:
        page.setLayout(column(scroll_area(panel(layout), sideways=True)))


class Splitter(QSplitter):
    """A splitter whose panes start with sizes in proportion to their weights."""

    def __init__(self, parts: Sequence[tuple[QWidget, int]], vertical: bool) -> None:
        super().__init__(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
        self.weights = [weight for _, weight in parts]
        kinds = (f"{type(widget).__name__}{weight}" for widget, weight in parts)
        self.design = "-".join(["down" if vertical else "across", *kinds])
        self.setChildrenCollapsible(False)
        self.setHandleWidth(10)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        for widget, _ in parts:
            self.addWidget(widget)
        self.share(self.weights)

    def share(self, weights: Sequence[int]) -> None:
        # Sizes beyond any screen are scaled down together, and none is raised to a pane's minimum.
        self.setSizes([20_000 * weight // sum(weights) for weight in weights])

    def sizeHint(self) -> QSize:
        """Ask for the least height, since a scrolling page grants whatever is asked for."""
        return QSize(super().sizeHint().width(), self.minimumSizeHint().height())


def split(
    *parts: tuple[QWidget, int], vertical: bool = False, least_height: int = _LEAST_PANE
) -> Splitter:
    """Let widgets share the room by their weights, with a handle between them."""
    for widget, _ in parts:
        if not widget.minimumHeight():
            widget.setMinimumHeight(max(least_height, widget.minimumSizeHint().height()))
    return Splitter(parts, vertical)


def clear_layout(layout: QLayout) -> None:
    """Empty a layout, and delete its widgets."""
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


def _filled(layout: Box, pieces: Iterable[Piece], margin: int, spacing: int) -> Box:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for piece in pieces:
        content, stretch = piece if isinstance(piece, tuple) else (piece, 0)
        if content is None:
            layout.addStretch(1)
        elif isinstance(content, QLayout):
            layout.addLayout(content, stretch)
        else:
            layout.addWidget(content, stretch)
    return layout
