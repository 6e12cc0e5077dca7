"""The values of the selected variables, each with its label and its number."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.boxes import column
from wgom_desktop.gui.widgets.controls import label, tooltip
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.plan import Plan, response_role
from wgom_desktop.summary.variables import DistinctValue, distinct_values
from wgom_desktop.support.phrasing import number, quote

LABEL, NUMBER = 2, 3
_MAX_CODE_LENGTH = 5  # a rule of thumb: longer values are words, and get a wide column
_MISSING = "missing"
_HINT = f"Click a label or a number to change it. Numbers give the order, or type “{_MISSING}”."
_ITEM_HINT = "Click a label to change it. An item's answers are ordered under “Questions”."


class ValuesEditor(QWidget):
    """A table of the selected variables' values, whose labels can be edited.

    So can the numbers, except those of items, which are set on their scale's card.
    """

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._positions: Sequence[int] = ()
        self._values: list[DistinctValue] = []
        self.hint = label(_HINT, "muted")
        self.table = QTableWidget(0, 4)
        self.table.setAccessibleName("Values, their labels and their numbers")
        self.table.setHorizontalHeaderLabels(["Value", "n", "Label", "Number"])
        self.table.setShowGrid(False)
        self.table.setWordWrap(False)
        self.table.setAlternatingRowColors(True)
        self.table.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 11)
        self.table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setLayout(column((self.table, 1), self.hint, spacing=4))
        self.table.itemChanged.connect(self._edit)

    def show_values(self, plan: Plan, positions: Sequence[int]) -> None:
        values = distinct_values(plan, positions)
        has_items = any(plan.assignments[at].role is response_role(plan.layout) for at in positions)
        editable, hint = ((LABEL,), _ITEM_HINT) if has_items else ((LABEL, NUMBER), _HINT)
        self.hint.setText(
            "There are too many different values to list." if values is None else hint
        )
        by_cell = {value.cell: value for value in values or ()}
        being_edited = None
        if positions == self._positions and by_cell.keys() == {v.cell for v in self._values}:
            # Rows must not move, or lose what is being typed, while the user works down them.
            values = [by_cell[value.cell] for value in self._values]
            if self.table.state() == QTableWidget.State.EditingState:
                being_edited = self.table.currentRow(), self.table.currentColumn()
        else:
            self.table.setRowCount(0)
        self._positions, self._values = positions, values or []
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(self._values))
            for at, value in enumerate(self._values):
                shown = _number_text(value.number)
                for place, text in enumerate((value.cell, f"{value.n:,}", value.label, shown)):
                    if (at, place) != being_edited:
                        self.table.setItem(at, place, _cell(text, is_editable=place in editable))
        is_worded = any(len(value.cell) > _MAX_CODE_LENGTH for value in self._values)
        for place, is_wide in enumerate((is_worded, False, True, False)):
            mode = (
                QHeaderView.ResizeMode.Stretch
                if is_wide
                else QHeaderView.ResizeMode.ResizeToContents
            )
            self.table.horizontalHeader().setSectionResizeMode(place, mode)

    def _edit(self, item: QTableWidgetItem) -> None:
        reading, value = self._document.scheduler.reading, self._values[item.row()]
        if reading is None:
            return
        if item.column() == LABEL:
            earlier = self._document.options.labels
            names = (reading.plan.variables[at].name for at in self._positions)
            self._document.merge_options(
                "Label value",
                {
                    "labels": {
                        n: {**earlier.get(n, {}), value.cell: item.text().strip()} for n in names
                    }
                },
            )
            return
        typed = cells.normalise(item.text())
        found = cells.to_number(typed.replace(",", "."))
        if math.isfinite(found) or typed in (_MISSING, ""):
            self._renumber(reading.plan, value, found if math.isfinite(found) else None)
        else:
            self.hint.setText(f"{quote(item.text())} is not a number. {_HINT}")

    def _renumber(self, plan: Plan, value: DistinctValue, new: float | None) -> None:
        """Give a value a new number, or make it missing with None.

        Words that have no number yet are numbered as they are listed.
        """
        options = self._document.options
        unnumbered = {v.cell: float(n) for n, v in enumerate(self._values, 1) if v.number is None}
        recode, roles = {}, {}
        for at in self._positions:
            name = plan.variables[at].name
            recode[name] = {**unnumbered, **options.recode.get(name, {}), value.cell: new}
            roles[name] = plan.assignments[at].role  # new numbers must not lead to a new guess
        self._document.merge_options("Number value", {"recode": recode, "roles": roles})


def _number_text(value: float | None) -> str:
    if value is None:
        return ""
    return _MISSING if math.isnan(value) else number(value)


def _cell(text: str, is_editable: bool) -> QTableWidgetItem:
    cell = QTableWidgetItem(text)
    cell.setToolTip(tooltip(text))
    if not is_editable:
        cell.setFlags(Qt.ItemFlag.ItemIsEnabled)
    return cell
