"""A table's columns as Qt's model, and how their cells are painted."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    QRectF,
    Qt,
)
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from wgom_desktop.figures.parts.shading import legible_on
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.widgets.controls import tooltip
from wgom_desktop.summary.columns import NumberColumn, TableColumn
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.phrasing import shorten

MAX_HEADING_LETTERS = 32  # enough for our own headings; a longer name is cut

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_RIGHT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight


class TableModel(QAbstractTableModel):
    """Qt's model of some columns and an order of rows. It holds no object for each row."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.columns: Sequence[TableColumn] = ()
        self.rows: Ints = np.arange(0)

    def replace(self, fields: Sequence[TableColumn], rows: Ints) -> None:
        self.beginResetModel()
        self.columns, self.rows = fields, rows
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        column, row = self.columns[index.column()], int(self.rows[index.row()])
        if role in (Role.DisplayRole, Role.AccessibleTextRole):
            return column.text(row)
        if role == Role.ToolTipRole:
            return tooltip(column.cell_tooltip(row))
        return None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == Role.DisplayRole:
            return shorten(column.heading, MAX_HEADING_LETTERS)
        if role == Role.ToolTipRole:
            return tooltip(column.tooltip or column.heading)
        if role == Role.TextAlignmentRole:
            return _RIGHT if column.is_right_aligned else _LEFT
        return None


class CellDelegate(QStyledItemDelegate):
    """A delegate that paints a cell in one call, where Qt's would ask the model seven times."""

    def __init__(self, model: TableModel) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        column, row = self._model.columns[index.column()], int(self._model.rows[index.row()])
        theme, box, ink = appearance().theme, option.rect, None
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, theme.selection)
        text = column.text(row)
        if isinstance(column, NumberColumn) and text:
            ink = _paint_value(painter, QRectF(box).adjusted(2, 2, -2, -2), column, row)
        inner = box.adjusted(6, 0, -8, 0)
        painter.setPen(ink or theme.ink)
        text = option.fontMetrics.elidedText(
            shorten(text, 400), Qt.TextElideMode.ElideRight, inner.width()
        )
        painter.drawText(inner, _RIGHT if column.is_right_aligned else _LEFT, text)
        if option.state & QStyle.StateFlag.State_HasFocus:  # the column that the keyboard sorts
            painter.setPen(theme.accent)
            painter.drawRect(box.adjusted(0, 0, -1, -1))


def _paint_value(painter: QPainter, box: QRectF, column: NumberColumn, row: int) -> str | None:
    """Paint the bar or shade, and return the ink that can be read on it if the usual cannot."""
    value = float(column.values[row])
    if column.background:
        shade = column.background(value)
        painter.fillRect(box, QColor(shade))
        return legible_on(shade)
    if column.bar_colour:
        colour = QColor(column.bar_colour)
        colour.setAlphaF(0.45)
        box.setWidth(box.width() * value)
        painter.fillRect(box, colour)
    return None
