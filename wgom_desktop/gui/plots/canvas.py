"""A figure that can be pointed at, selected in, zoomed and panned."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QRubberBand, QToolTip

from wgom_desktop.figures.layout.geometry import Box
from wgom_desktop.figures.layout.plot import Layout, Zoom, height_for_rows, lay_out
from wgom_desktop.figures.parts.marks import INK, MUTED, Figure, Points, Text
from wgom_desktop.gui.plots.drawing import graphics_item
from wgom_desktop.gui.plots.lettering import measuring_font, paint_labels
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.widgets.controls import tooltip
from wgom_desktop.support.arrays import Ints

# These are rules of thumb, chosen for how the plot looks and handles.
MIN_HEIGHT = 90
_MARGIN = 2
_ZOOM_LIMITS = (1e-4, 10)  # the visible range, as a multiple of the whole figure
_ZOOM_PER_WHEEL_UNIT = 0.9985  # a notch is 120 units, which zooms in by about a sixth
_PICK_RADIUS_PIXELS = 14  # how near the pointer must be to pick a target
_DRAG_PIXELS = 5  # a shorter move is a click
_MANY_TARGETS = 50  # from this many selected targets on, rings would hide the plot and become dots
_MAX_RINGS = 1000  # a larger selection is thinned, to keep drawing quick


class Canvas(pg.GraphicsView):
    """Shows a figure. If `explorable`, the mouse selects, zooms and pans.

    Drag selects, the wheel zooms, right-drag pans, and a double click resets.

    pyqtgraph draws the marks. The axes and all text are painted where `arrangement` puts them.
    """

    picked = Signal(np.ndarray)

    def __init__(self, explorable: bool = False) -> None:
        self.figure: Figure | None = None
        self.arrangement: Layout | None = None
        super().__init__()
        self.setCacheMode(self.CacheModeFlag.CacheNone)  # the background holds the axes
        self._zoom = Zoom()
        self._font = measuring_font(self.font())
        self._explorable = explorable
        self._marked: Ints = np.arange(0)
        self._rings: Any = None
        self._pressed_at = self._last_at = QPoint()
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, self.viewport())
        self.box = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0)
        self.box.disableAutoRange()
        self.addItem(self.box)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        appearance().changed.connect(self._draw)
        self._draw()

    def show_figure(self, figure: Figure | None) -> None:
        self.figure, self._zoom = figure, Zoom()
        self.setAccessibleName(figure.title if figure else "")
        self._draw()

    def mark(self, targets: Ints) -> None:
        """Put a ring around some of the figure's targets."""
        self._marked = targets
        if self._rings is not None:
            self.box.removeItem(self._rings)
        self._rings = None
        if self.figure and self.figure.targets and len(targets):
            if self.figure.targets.are_columns and len(targets) >= _MANY_TARGETS:
                return  # so many marks would merge into a line
            shown = targets[:: len(targets) // _MAX_RINGS + 1]
            rings = Points(self.figure.targets.x[shown], self.figure.targets.y[shown], [INK])
            are_few = len(shown) < _MANY_TARGETS
            rings = replace(rings, size=13 if are_few else 4, hollow=are_few)
            self._rings = graphics_item(rings, appearance().theme)
            self._rings.setZValue(len(self.figure.marks))
            self.box.addItem(self._rings, ignoreBounds=True)

    def pixel_of(self, x: float, y: float) -> QPoint:
        """Return the pixel at which a point in data coordinates is drawn."""
        return self.mapFromScene(self.box.mapViewToScene(QPointF(x, y)))

    def drawBackground(self, painter: QPainter, area: QRectF) -> None:
        theme = appearance().theme
        painter.fillRect(area, theme.colour("paper"))
        for rule, colour in self.arrangement.rules if self.arrangement else ():
            painter.setPen(theme.colour("border" if colour == MUTED else colour))
            painter.drawLine(QLineF(rule.left, rule.top, rule.right, rule.bottom))

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        if self.arrangement:
            paint_labels(painter, self.arrangement.labels, self.font(), appearance().theme)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.figure:
            self._arrange()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange:
            self._font = measuring_font(self.font())
            if self.figure:
                self._arrange()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = self._last_at = event.position().toPoint()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position().toPoint()
        if event.buttons() == Qt.MouseButton.NoButton:
            self._hover(at)
        elif self._explorable and event.buttons() != Qt.MouseButton.LeftButton:
            self._zoom_and_pan(self._last_at, at)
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
        self._zoom = Zoom()
        self._arrange()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.setAccepted(self._explorable)
        if self._explorable:
            at = event.position().toPoint()
            self._zoom_and_pan(at, at, _ZOOM_PER_WHEEL_UNIT ** event.angleDelta().y())

    def _zoom_and_pan(self, start: QPoint, end: QPoint, factor: float = 1) -> None:
        """Zoom by `factor`, and bring what lies at `start` to `end`."""
        if self.arrangement:
            box, old = self.arrangement.frame.box, self._zoom
            size = float(np.clip(old.size * factor, *_ZOOM_LIMITS))
            across = (start.x() - box.left) * old.size - (end.x() - box.left) * size
            up = (box.bottom - start.y()) * old.size - (box.bottom - end.y()) * size
            self._zoom = Zoom(old.left + across / box.width, old.bottom + up / box.height, size)
            self._arrange()

    def _draw(self) -> None:
        theme = appearance().theme
        self.box.clear()
        for mark in self.figure.marks if self.figure else ():
            if not isinstance(mark, Text):
                item = graphics_item(mark, theme)
                item.setZValue(len(self.box.childGroup.childItems()))
                self.box.addItem(item, ignoreBounds=True)
        self._rings = None
        self.mark(self._marked)
        self._arrange()

    def _arrange(self) -> None:
        """Lay the figure out for the present size and zoom."""
        figure, font, height = self.figure, self._font, 0.0
        width = max(self.width() - 2 * _MARGIN, 1)
        if figure and figure.n_rows:
            height = height_for_rows(figure, width, font, font.line + 3, axis_on_top=True)
        self.setMinimumHeight(max(math.ceil(height) + 2 * _MARGIN, MIN_HEIGHT))
        self.arrangement = None
        if figure:
            page = Box(_MARGIN, _MARGIN, _MARGIN + width, self.height() - _MARGIN)
            # Over a long list, the axis must be in sight from the start.
            self.arrangement = lay_out(figure, page, font, self._zoom, bool(figure.n_rows))
            frame = self.arrangement.frame
            box, x, y = frame.box, frame.x, frame.y
            self.box.setGeometry(QRectF(box.left, box.top, box.width, box.height))
            self.box.invertY(y.start > y.end)
            self.box.setRange(xRange=(x.start, x.end), yRange=sorted([y.start, y.end]), padding=0)
        self.viewport().update()

    def _to_data_coordinates(self, pixel: QPoint) -> QPointF:
        return self.box.mapSceneToView(self.mapToScene(pixel))

    def _hover(self, at: QPoint) -> None:
        found = self._nearest(at)
        if len(found) and self.figure and self.figure.targets:
            text = self.figure.targets.describe(int(found[0]))
            QToolTip.showText(self.viewport().mapToGlobal(at), tooltip(text), self)
        else:
            QToolTip.hideText()

    def _nearest(self, at: QPoint) -> Ints:
        """Return an array with the index of the target under the pointer, or an empty one."""
        if not (self.figure and (targets := self.figure.targets)):
            return np.arange(0)
        drawn = np.arange(len(targets.x)) if targets.drawn is None else targets.drawn
        place, (across, up) = self._to_data_coordinates(at), self.box.viewPixelSize()
        rise = 0 if targets.are_columns else (targets.y[drawn] - place.y()) / up
        distances = np.hypot((targets.x[drawn] - place.x()) / across, rise)
        near = distances <= (np.inf if self.figure.n_rows else _PICK_RADIUS_PIXELS)
        return drawn[near][np.argsort(distances[near], kind="stable")[:1]]

    def _within(self, corner: QPoint, opposite: QPoint) -> Ints:
        """Return the indices of the targets in the rectangle between two pixels."""
        if not (self.figure and (targets := self.figure.targets)):
            return np.arange(0)
        a, b = self._to_data_coordinates(corner), self._to_data_coordinates(opposite)
        (left, right), (low, high) = sorted([a.x(), b.x()]), sorted([a.y(), b.y()])
        x, y = targets.x, low if targets.are_columns else targets.y
        return np.flatnonzero((x >= left) & (x <= right) & (y >= low) & (y <= high))
