"""A figure that can be pointed at, selected in, zoomed and panned."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRect, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QRubberBand, QToolTip

from wgom_desktop.figures.marks import INK, Figure, Points
from wgom_desktop.gui.plots.drawing import item_for, items_for, set_axis
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.widgets.controls import tooltip
from wgom_desktop.support.arrays import Ints

_SIDES = ("bottom", "left", "top")
_REACH_PIXELS = 14
_DRAG_PIXELS = 5
_FEW = 50
_MOST_RINGS = 1000


class Canvas(pg.PlotWidget):
    """If `explorable`: drag selects, the wheel zooms, right-drag pans, double-click resets."""

    picked = Signal(np.ndarray)

    def __init__(self, explorable: bool = False) -> None:
        super().__init__(enableMenu=False)
        self.figure: Figure | None = None
        self._explorable = explorable
        self._marked: Ints = np.arange(0)
        self._rings: Any = None
        self._pressed_at = self._last_at = QPoint()
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, self.viewport())
        self.box = self.plotItem.vb
        self.plotItem.hideButtons()
        for side in _SIDES:
            self.plotItem.getAxis(side).enableAutoSIPrefix(False)  # it shows 0.02 as 20
        self.plotItem.layout.setContentsMargins(2, 8, 10, 2)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        appearance().changed.connect(self._draw)
        self._draw()

    def show_figure(self, figure: Figure | None) -> None:
        self.figure = figure
        self.setAccessibleName(figure.title if figure else "")
        self._draw()

    def mark(self, targets: Ints) -> None:
        """Put a ring around some of the figure's targets."""
        self._marked = targets
        if self._rings is not None:
            self.plotItem.removeItem(self._rings)
        self._rings = None
        if self.figure and self.figure.targets and len(targets):
            if self.figure.targets.are_columns and len(targets) >= _FEW:
                return  # so many marks would merge into a line
            shown = targets[:: len(targets) // _MOST_RINGS + 1]
            rings = Points(self.figure.targets.x[shown], self.figure.targets.y[shown], [INK])
            are_few = len(shown) < _FEW
            rings = replace(rings, size=13 if are_few else 4, hollow=are_few)
            self._rings = item_for(rings, appearance().theme)
            self.plotItem.addItem(self._rings)

    def pixel_of(self, x: float, y: float) -> QPoint:
        return self.mapFromScene(self.box.mapViewToScene(QPointF(x, y)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = self._last_at = event.position().toPoint()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        if event.buttons() == Qt.MouseButton.NoButton:
            self._hover(at)
        elif self._explorable and event.buttons() != Qt.MouseButton.LeftButton:
            self.box.translateBy(self._place(self._last_at) - self._place(at))
        elif self._explorable and (at - self._pressed_at).manhattanLength() > _DRAG_PIXELS:
            self._band.setGeometry(QRect(self._pressed_at, at).normalized())
            self._band.show()
        self._last_at = at

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at, dragged = event.position().toPoint(), self._band.isVisible()
        self._band.hide()
        if event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self._within(self._pressed_at, at) if dragged else self._nearest(at))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._reset_range()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.setAccepted(self._explorable)
        if self._explorable:
            factor = 0.9985 ** event.angleDelta().y()
            self.box.scaleBy((factor, factor), self._place(event.position().toPoint()))

    def _draw(self) -> None:
        theme, figure = appearance().theme, self.figure
        self.setBackground(theme.paper)
        self.plotItem.clear()
        for side in _SIDES:
            self.plotItem.hideAxis(side)
        if figure:
            # Over a long list, the names of the columns must be in sight from the start.
            sides = {"top" if figure.n_rows else "bottom": figure.x, "left": figure.y}
            for side, axis in () if figure.is_map else sides.items():
                self.plotItem.showAxis(side)
                set_axis(self.plotItem.getAxis(side), axis, theme, self.font(), self._explorable)
            self._reset_range()
            for item in items_for(figure.marks, theme):
                self.plotItem.addItem(item, ignoreBounds=True)
        self._rings = None
        self.mark(self._marked)

    def _reset_range(self) -> None:
        if figure := self.figure:
            self.box.setAspectLocked(figure.is_map)
            self.box.invertY(figure.y.start > figure.y.end)
            x_range, y_range = (sorted([axis.start, axis.end]) for axis in (figure.x, figure.y))
            self.box.setRange(xRange=x_range, yRange=y_range, padding=0)

    def _place(self, pixel: QPoint) -> QPointF:
        return self.box.mapSceneToView(self.mapToScene(pixel))

    def _hover(self, at: QPoint) -> None:
        found = self._nearest(at)
        if len(found) and self.figure and self.figure.targets:
            text = self.figure.targets.describe(int(found[0]))
            QToolTip.showText(self.viewport().mapToGlobal(at), tooltip(text), self)
        else:
            QToolTip.hideText()

    def _nearest(self, at: QPoint) -> Ints:
        """The one target under the pointer, or none."""
        if not (self.figure and (targets := self.figure.targets)):
            return np.arange(0)
        drawn = np.arange(len(targets.x)) if targets.drawn is None else targets.drawn
        place, (across, up) = self._place(at), self.box.viewPixelSize()
        rise = 0 if targets.are_columns else (targets.y[drawn] - place.y()) / up
        distances = np.hypot((targets.x[drawn] - place.x()) / across, rise)
        near = distances <= (np.inf if self.figure.n_rows else _REACH_PIXELS)
        return drawn[near][np.argsort(distances[near], kind="stable")[:1]]

    def _within(self, corner: QPoint, opposite: QPoint) -> Ints:
        if not (self.figure and (targets := self.figure.targets)):
            return np.arange(0)
        a, b = self._place(corner), self._place(opposite)
        (left, right), (low, high) = sorted([a.x(), b.x()]), sorted([a.y(), b.y()])
        x, y = targets.x, low if targets.are_columns else targets.y
        return np.flatnonzero((x >= left) & (x <= right) & (y >= low) & (y <= high))
