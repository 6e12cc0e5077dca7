"""Measuring and painting a figure's labels on the screen."""

from collections.abc import Sequence
from functools import lru_cache

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from wgom_desktop.figures.layout.geometry import Label
from wgom_desktop.figures.layout.text import Font
from wgom_desktop.figures.parts.shading import readable_colour
from wgom_desktop.gui.theme import Theme


def measuring_font(font: QFont) -> Font:
    """Wrap a Qt font as the `Font` with which the figure layout measures text."""
    metrics = [QFontMetricsF(each) for each in _plain_and_bold(font)]

    @lru_cache(maxsize=4096)
    def measure(text: str, is_bold: bool) -> float:
        return metrics[is_bold].horizontalAdvance(text)

    return Font(measure, metrics[0].height())


def paint_labels(painter: QPainter, labels: Sequence[Label], font: QFont, theme: Theme) -> None:
    """Paint labels at the places that the layout gave them."""
    fonts = _plain_and_bold(font)
    for label in labels:
        metrics, colour = QFontMetricsF(fonts[label.is_bold]), theme.colour(label.colour).name()
        painter.setFont(fonts[label.is_bold])
        painter.setPen(QColor(readable_colour(colour, theme.paper) if label.is_bold else colour))
        baseline = (metrics.ascent() - metrics.descent()) / 2
        for line, x, y in label.lines():
            painter.save()
            painter.translate(x, y)
            if label.is_turned:
                painter.rotate(-90)
            painter.drawText(
                QPointF(-label.align * metrics.horizontalAdvance(line), baseline), line
            )
            painter.restore()


def _plain_and_bold(font: QFont) -> tuple[QFont, QFont]:
    bold = QFont(font)
    bold.setBold(True)
    return font, bold
