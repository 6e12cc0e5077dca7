"""A figure's marks as pyqtgraph items."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtWidgets import QGraphicsPathItem

from wgom_desktop.figures.parts.marks import PAPER, Area, Bars, Cells, Line, Points
from wgom_desktop.gui.theme import Theme

_MIN_OUTLINED_SIZE = 7  # pixels; a rule of thumb, since an outline would swamp a smaller point


def graphics_item(mark: Points | Line | Area | Bars | Cells, theme: Theme) -> Any:
    """Build the graphics item that draws a mark in the theme's colours."""
    match mark:
        case Points():
            return _points(mark, theme)
        case Line():
            style = Qt.PenStyle.DashLine if mark.dashed else Qt.PenStyle.SolidLine
            pen = pg.mkPen(theme.colour(mark.colour), width=mark.width, style=style)
            x, y = np.asarray(mark.x, float), np.asarray(mark.y, float)
            return pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=True)
        case Area():
            area = QGraphicsPathItem(pg.arrayToQPath(*mark.outline))
            area.setOpacity(mark.opacity)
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


def _points(mark: Points, theme: Theme) -> Any:
    colours = [theme.colour(name) for name in mark.colours]
    for colour in colours:
        colour.setAlphaF(mark.opacity)
    if mark.hollow:
        style = {"pen": pg.mkPen(colours[0], width=2), "brush": pg.mkBrush(None)}
    else:
        # Points that share their brushes are drawn twenty times faster.
        brushes = np.array([pg.mkBrush(colour) for colour in colours], dtype=object)
        rim = (
            pg.mkPen(theme.colour(PAPER), width=0.5)
            if mark.size >= _MIN_OUTLINED_SIZE
            else pg.mkPen(None)
        )
        style = {"pen": rim, "brush": brushes[0 if mark.shades is None else mark.shades]}
    x, y = np.asarray(mark.x, float), np.asarray(mark.y, float)
    return pg.ScatterPlotItem(x=x, y=y, size=mark.size, antialias=True, **style)
