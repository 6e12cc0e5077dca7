"""A rule for the cases to keep. It is picked from lists, so nothing typed is ever evaluated."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.jobs import Jobs
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.widgets.boxes import column, panel, row
from wgom_desktop.gui.widgets.controls import label
from wgom_desktop.importing import cells
from wgom_desktop.importing.build.cases import SubjectColumns
from wgom_desktop.importing.guess.variable import Kind
from wgom_desktop.summary.columns import TextColumn
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import shorten

# Rules of thumb for the longest list to tick from. Numbers can be given as a range instead.
_MAX_LISTED_VALUES = 2000
_MAX_LISTED_NUMBERS = 60


class RuleDialog(FormDialog[dict[str, Any]]):
    """Asks for a variable, and for the values or the range of the subjects to keep."""

    def __init__(
        self,
        columns: SubjectColumns,
        merges: Mapping[str, Mapping[str, Sequence[str]]],
        jobs: Jobs,
        parent: QWidget,
    ) -> None:
        self._columns, self._merges, self._name = columns, merges, ""
        self._texts: list[str] = []
        self.variables = TableView(jobs, "Variables")
        self.variables.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.variables.horizontalHeader().setStretchLastSection(True)
        self.variables.setMinimumSize(340, 260)
        self.search = self.variables.search_box("Search names and wording")
        self.values = QListWidget()
        self.values.setAccessibleName("Values to keep")
        self.values.setSpacing(2)
        self.low, self.high = QLineEdit(), QLineEdit()
        self.low.setAccessibleName("Lowest value to keep")
        self.high.setAccessibleName("Highest value to keep")
        self._range = panel(
            row(label("Or from", wrap=False), self.low, label("to", wrap=False), self.high)
        )
        body = row(
            (column(self.search, (self.variables, 1)), 1),
            (column(label("Keep the subjects with", "heading"), (self.values, 1), self._range), 1),
            spacing=14,
        )
        super().__init__("Select cases", "Keep these", body, parent)
        wordings = list(map(columns.wording, columns.names))
        fields = [TextColumn("Variable", columns.names, max_width=200)]
        if any(wordings):
            fields.append(TextColumn("Wording", wordings))
        self.variables.show_columns(fields)
        self.variables.picked.connect(self._show_variable)

    def answer(self) -> dict[str, Any]:
        items = (self.values.item(at) for at in range(self.values.count()))
        ticked = [
            t
            for t, item in zip(self._texts, items, strict=True)
            if item.checkState() == Qt.CheckState.Checked
        ]
        typed = [cells.normalise(box.text()).replace(",", ".") for box in (self.low, self.high)]
        if not self._name or bool(ticked) == any(typed):
            raise InputError("Choose a variable. Then either tick its values, or type a range.")
        if ticked:
            return {self._name: ticked}
        low, high = (cells.to_number(text) if text else None for text in typed)
        if not (-math.inf if low is None else low) <= (math.inf if high is None else high):
            raise InputError(
                "A range is two numbers, the lower one first. Either may be left blank."
            )
        return {self._name: (low, high)}

    def _show_variable(self, rows: Ints) -> None:
        """List the values of the selected variable, with their counts. Merged ones are one."""
        self.values.clear()
        self._name = self._columns.names[rows[0]] if len(rows) else ""
        self._texts = []
        for box in (self.low, self.high):
            box.clear()
        if not self._name:
            return
        variable, levels = self._columns[self._name]
        file_column, has_numbers = variable.column, variable.kind is Kind.NUMBERS
        self._range.setEnabled(has_numbers)
        if has_numbers:
            self.low.setPlaceholderText(f"{variable.values[0]:.6g}" if len(variable.values) else "")
            self.high.setPlaceholderText(
                f"{variable.values[-1]:.6g}" if len(variable.values) else ""
            )
        if len(file_column.levels) > (_MAX_LISTED_NUMBERS if has_numbers else _MAX_LISTED_VALUES):
            self._texts = [""]
            self.values.addItem("There are too many different values to list.")
            return
        counts = np.bincount(levels, minlength=len(file_column.levels))
        merges, labels = self._merges.get(self._name, {}), file_column.value_labels
        merged = {member: name for name, members in merges.items() for member in members}
        order = np.lexsort((file_column.texts.astype(str), variable.numbers, file_column.blank))
        sizes: Counter[str] = Counter()
        for level in order.tolist():
            text = file_column.text(level)
            sizes[merged.get(text) or merged.get(labels.get(text, text), text)] += counts[level]
        for text, size in sizes.items():
            shown = shorten(labels.get(text, text) or "(blank)", 50)
            item = QListWidgetItem(f"{shown}  ({size:,})")
            item.setCheckState(Qt.CheckState.Unchecked)
            self.values.addItem(item)
            self._texts.append(text)
