"""Choosing several methods."""

from collections.abc import Collection

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from wgom_desktop.core.methods import METHODS
from wgom_desktop.gui.widgets.controls import tooltip


class MethodList(QListWidget):
    """A list of all the methods, each with a check box."""

    def __init__(self, ticked: Collection[str]) -> None:
        super().__init__()
        self.setAccessibleName("Methods")
        self.setSpacing(1)
        for name, method in METHODS.items():
            item = QListWidgetItem(method.title, self)
            item.setToolTip(tooltip(method.description))
            item.setCheckState(Qt.CheckState.Checked if name in ticked else Qt.CheckState.Unchecked)
        size = QSize(self.sizeHintForColumn(0), self.fontMetrics().height() + 5)
        for row in range(self.count()):  # else the boxes lose their top and bottom edge
            self.item(row).setSizeHint(size)
        self.setFixedWidth(size.width() + 40)

    @property
    def methods(self) -> tuple[str, ...]:
        states = (self.item(row).checkState() for row in range(self.count()))
        return tuple(
            n for n, state in zip(METHODS, states, strict=True) if state == Qt.CheckState.Checked
        )
