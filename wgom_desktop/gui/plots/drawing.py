"""A figure's marks and axes as pyqtgraph items."""

import html
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QFontMetricsF, QPainter, QTransform
from PySide6.QtWidgets import QGraphicsPathItem

from wgom_desktop.figures.axes import round_ticks
from wgom_desktop.figures.marks import PAPER, Area, Axis, Bars, Cells, Line, Mark, Points, Text
from wgom_desktop.gui.theme import Theme

_TEXT_PADDING = QSizeF(8, 8)


def items_for(marks: Sequence[Mark], theme: Theme) -> list[Any]:
    texts = [mark for mark in marks if isinstance(mark, Text)]
    return [*(item_for(m, theme) for m in marks if not isinstance(m, Text)), _Texts(texts, theme)]


def item_for(mark: Mark, theme: Theme) -> Any:
    match mark:
        case Points():
            return _points(mark, theme)
        case Line():
            style = Qt.PenStyle.DashLine if mark.dashed else Qt.PenStyle.SolidLine
            pen = pg.mkPen(theme.colour(mark.colour), width=mark.width, style=style)
            x, y = np.asarray(mark.x, float), np.asarray(mark.y, float)
            return pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True)
        case Area():
            outline = pg.arrayToQPath(np.r_[mark.x[0], mark.x, mark.x[-1]], np.r_[0, mark.y, 0])
            area = QGraphicsPathItem(outline)
            area.setPen(pg.mkPen(None))
            area.setBrush(theme.colour(mark.colour))
            return area
        case Bars():
            left, right, bottom, top = np.broadcast_arrays(
                mark.left, mark.right, mark.bottom, mark.top
            )
            brush = theme.colour(mark.colour)
            return pg.BarGraphItem(
                x0=left, x1=right, y0=bottom, y1=top, pen=pg.mkPen(None), brush=brush
            )
        case Cells():
            image = pg.ImageItem(mark.colours, axisOrder="row-major", levels=(0, 255))
            image.setRect(QRectF(-0.5, -0.5, mark.colours.shape[1], mark.colours.shape[0]))
            return image
        case Text():
            return _Texts([mark], theme)


def set_axis(item: Any, axis: Axis, theme: Theme, font: QFont, zoomable: bool) -> None:
    if axis.ticks is None and not zoomable:
        axis = replace(axis, ticks=round_ticks(axis.start, axis.end))
    item.setPen(theme.colour("border"))
    item.setTickPen(theme.colour("muted"))
    item.setTextPen(theme.colour("ink"))
    item.setLabel(html.escape(axis.label) or None, color=theme.ink)
    item.showLabel(bool(axis.label))
    item.setTicks(None if axis.ticks is None else [list(axis.ticks)])
    item.setGrid(40 if axis.grid else False)
    item.setZValue(-1000)
    item.setStyle(tickFont=font, maxTickLevel=0, tickLength=4, hideOverlappingLabels=False)
    if item.orientation == "left":
        # Left alone, pyqtgraph drops the names that are wider than its guess.
        widths = [QFontMetrics(font).horizontalAdvance(text) for _, text in axis.ticks or ()]
        item.setWidth(max(widths) + (40 if axis.label else 16) if widths else None)


def _points(mark: Points, theme: Theme) -> Any:
    colours = [theme.colour(name) for name in mark.colours]
    for colour in colours:
        colour.setAlphaF(mark.opacity)
    if mark.hollow:
        style = {"pen": pg.mkPen(colours[0], width=2), "brush": pg.mkBrush(None)}
    else:
        # Points that share their brushes are drawn twenty times faster.
        brushes = np.array([pg.mkBrush(colour) for colour in colours], dtype=object)
        rim = pg.mkPen(theme.colour(PAPER), width=0.5) if mark.size >= 7 else pg.mkPen(None)
        style = {"pen": rim, "brush": brushes[0 if mark.shades is None else mark.shades]}
    x, y = np.asarray(mark.x, float), np.asarray(mark.y, float)
    return pg.ScatterPlotItem(x=x, y=y, size=mark.size, antialias=True, **style)


class _Texts(pg.GraphicsObject):
    """All of a figure's texts as one item. A heat map has hundreds, and a `TextItem` is slow."""

    def __init__(self, marks: Sequence[Text], theme: Theme) -> None:
        super().__init__()
        self._marks, self._theme = marks, theme

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()
        super().viewTransformChanged()

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels, fonts = painter.worldTransform(), [QFont(), QFont()]
        fonts[True].setBold(True)
        painter.setWorldTransform(QTransform())
        for mark in self._marks:
            size = QFontMetricsF(fonts[mark.bold]).size(0, mark.text) + _TEXT_PADDING
            offset = QPointF(mark.anchor[0] * size.width(), mark.anchor[1] * size.height())
            painter.setFont(fonts[mark.bold])
            painter.setPen(self._theme.colour(mark.colour))
            box = QRectF(to_pixels.map(QPointF(mark.x, mark.y)) - offset, size)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, mark.text)
