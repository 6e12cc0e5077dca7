"""The ends of the selected items' scale, in the file's own numbers."""

import math
from collections.abc import Sequence

from PySide6.QtWidgets import QLineEdit, QWidget

from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.boxes import STRETCH, column, row
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.importing import cells
from wgom_desktop.summary.variables import Ranges

_HINT = "The lowest and highest possible answer. Items are reversed and rescaled within them."


class RangeEditor(QWidget):
    """Lets the user state the lowest and highest possible answer of the selected items."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._names: Sequence[str] = ()
        self.low, self.high = QLineEdit(), QLineEdit()
        for box, name in ((self.low, "Lowest"), (self.high, "Highest")):
            box.setAccessibleName(f"{name} possible answer")
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 7))
            box.editingFinished.connect(self._apply_typed_range)
        self.automatic = button(
            "Automatic",
            lambda: document.replace_options("Set range", ranges=self._other_ranges()),
            "link",
        )
        self.problem = label("Not set: two numbers, lower first.", "muted")
        self.setToolTip(_HINT)
        ends = row(self.low, label("to", wrap=False), self.high, self.automatic, STRETCH, spacing=4)
        self.setLayout(column(ends, self.problem, spacing=0))

    def show_items(self, names: Sequence[str], ranges: Ranges) -> None:
        """Show the range of these items. An end on which they differ is left blank."""
        is_typing = names == self._names and (self.low.isModified() or self.high.isModified())
        self._names, stated = names, self._document.options.ranges
        self.automatic.setVisible(not stated.keys().isdisjoint(names))
        if is_typing:
            return
        self.problem.hide()
        for side, box in enumerate((self.low, self.high)):
            ends = {
                known[side] for name in names if (known := stated.get(name) or ranges.get(name))
            }
            box.setText(f"{ends.pop():.10g}" if len(ends) == 1 else "")

    def _apply_typed_range(self) -> None:
        boxes = self.low, self.high
        if not any(box.isModified() for box in boxes):
            return
        low, high = (
            cells.to_number(cells.normalise(box.text()).replace(",", ".")) for box in boxes
        )
        is_valid = -math.inf < low < high < math.inf
        self.problem.setVisible(not is_valid)
        if is_valid:
            for box in boxes:
                box.setModified(False)
            self._document.replace_options(
                "Set range", ranges=self._other_ranges() | dict.fromkeys(self._names, (low, high))
            )

    def _other_ranges(self) -> Ranges:
        """Return the stated ranges of the items that are not selected."""
        stated = self._document.options.ranges.items()
        return {name: (low, high) for name, (low, high) in stated if name not in self._names}
