"""The panel beside the list of variables, which edits the selected ones."""

import re
from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from wgom_desktop.gui.data.item_range import RangeEditor
from wgom_desktop.gui.data.level_editor import LevelEditor
from wgom_desktop.gui.data.treatment_choice import TreatmentChoice
from wgom_desktop.gui.data.values import ValuesEditor
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.boxes import column, form, panel
from wgom_desktop.gui.widgets.controls import label
from wgom_desktop.importing.build.background_column import with_effective_missing_codes
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.options import Layout, Role, cell_text
from wgom_desktop.summary.variables import Ranges
from wgom_desktop.support.phrasing import count, shorten

_NOTHING_SELECTED = (
    "Select variables to change their role, measurement level, wording, values or range. "
    "Shift selects a run."
)


class VariableEditor(QWidget):
    """Edits the selected variables' wording, level, missing codes, range, direction and values."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._names: list[str] = []
        self.title, self.reason = label(role="heading"), label(_NOTHING_SELECTED, "muted")
        self.wording = QLineEdit()
        self.missing = QLineEdit(placeholderText="such as 99; -9")
        self.range, self.values = RangeEditor(document), ValuesEditor(document)
        self.reverse = QCheckBox("Reverse-code")
        self.reverse.setToolTip("Turn the scale around, so that 1 to 5 becomes 5 to 1.")
        self.levels, self.treatment = LevelEditor(document), TreatmentChoice(document)
        self._form = form(
            ("Wording", self.wording),
            ("Level", self.levels.level),
            ("Treat as", self.treatment),
            ("Missing codes", self.missing),
            ("Range", self.range),
        )
        self._fields = panel(
            column(self._form, self.reverse, self.levels, (self.values, 1), spacing=4)
        )
        policy = self._fields.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._fields.setSizePolicy(policy)
        self.setLayout(
            column(
                panel(
                    column(self.title, self.reason, (self._fields, 1), margin=10, spacing=4), "card"
                )
            )
        )
        self.wording.editingFinished.connect(self._reword)
        self.missing.editingFinished.connect(self._set_missing)
        self.reverse.clicked.connect(self._reverse)

    def show_variables(self, plan: Plan | None, positions: Sequence[int], ranges: Ranges) -> None:
        variables = [plan.variables[at] for at in positions] if plan else []
        before, self._names = self._names, [variable.name for variable in variables]
        self._fields.setVisible(bool(variables))
        if len(variables) == 1:
            self.title.setText(shorten(self._names[0], 70))
        else:
            self.title.setText(count(len(variables), "variable") if variables else "")
        if not plan or not variables:
            self.reason.setText(_NOTHING_SELECTED)
            return
        options, reasons = self._document.options, {plan.assignments[at].reason for at in positions}
        self.reason.setText(
            f"Guessed to be: {reasons.pop()}." if len(reasons) == 1 and any(reasons) else ""
        )
        self.reason.setVisible(bool(self.reason.text()))
        are_items = all(plan.assignments[at].role is Role.ITEM for at in positions)
        have_scales = are_items and plan.layout is Layout.WIDE and not options.transpose
        self._form.setRowVisible(self.wording, len(variables) == 1)
        self._form.setRowVisible(self.range, have_scales)
        self.reverse.setVisible(have_scales)
        self.reverse.setChecked(set(self._names) <= set(options.reverse))
        codes = {tuple(options.item_missing.get(name, ())) for name in self._names}
        for box, text in (
            (self.wording, variables[0].column.label),
            (self.missing, "; ".join(map(cell_text, codes.pop())) if len(codes) == 1 else ""),
        ):
            if before != self._names or not box.isModified():
                box.setText(text)
                box.setCursorPosition(0)
        self.range.show_items(self._names, ranges)
        self.levels.show_variables(plan, positions)
        self._form.setRowVisible(self.levels.level, self.levels.has_level)
        self.treatment.show_items(plan, self._names)
        self._form.setRowVisible(self.treatment, have_scales and not self.levels.has_level)
        self.values.show_values(with_effective_missing_codes(plan, options, positions), positions)

    def _reword(self) -> None:
        if self.wording.isModified():
            self.wording.setModified(False)
            self._document.merge_options(
                "Change wording", {"wording": {self._names[0]: self.wording.text().strip()}}
            )

    def _set_missing(self) -> None:
        if self.missing.isModified():
            self.missing.setModified(False)
            reading = self._document.scheduler.reading
            separator = (
                r";|,\s" if reading and reading.plan.decimal == "," else r"[;,]|(?<=\d)\s+(?=-?\d)"
            )
            codes = [
                code.strip() for code in re.split(separator, self.missing.text()) if code.strip()
            ]
            self._document.merge_options(
                "Set missing codes", {"item_missing": dict.fromkeys(self._names, codes)}
            )

    def _reverse(self, on: bool) -> None:
        others = [name for name in self._document.options.reverse if name not in self._names]
        self._document.replace_options(
            "Reverse-code", reverse=others + self._names if on else others
        )
