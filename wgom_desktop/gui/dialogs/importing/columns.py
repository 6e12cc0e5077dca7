"""The role of each column, and the scale of each item."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QWidget

from wgom_desktop.gui.dialogs.importing.draft import Draft
from wgom_desktop.gui.dialogs.importing.item_range import (
    RangeEditor,
    Ranges,
    item_ranges,
    stated_ranges,
)
from wgom_desktop.gui.widgets.boxes import STRETCH, column, panel, row
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.gui.widgets.fields import Field, Words
from wgom_desktop.gui.widgets.table import Table
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.options import ROLES, SINGLE_ROLES, Layout, Role
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.phrasing import shorten

_ROLE_NAMES = {
    Role.ID: "Subject ID",
    Role.ITEM: "Item",
    Role.INDICATORS: "Indicators",
    Role.RESPONSE: "Response",
    Role.TIME: "Time",
    Role.GROUP: "Group",
    Role.IGNORED: "Ignored",
}
_ROLE_HINTS = {
    Role.ID: "Names the subjects.",
    Role.ITEM: "A question to analyse. In a list of responses, the column that names the item.",
    Role.INDICATORS: "For answers in no order: each becomes an item of 0 or 1.",
    Role.RESPONSE: "Holds the rating or answer.",
    Role.TIME: "Decides which of several responses to one item is the last.",
    Role.GROUP: "Not analysed, but kept for comparisons and exports.",
    Role.IGNORED: "Left out.",
}
_SHOWN_VALUES = 7


class ColumnsPanel(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._plan: Plan | None = None
        self._chosen: list[int] = []
        self._ranges: Ranges = {}
        self.table = Table(draft.jobs, "Columns")
        self.table.horizontalHeader().setStretchLastSection(True)
        self.buttons = {
            role: button(name, partial(self._assign, role)) for role, name in _ROLE_NAMES.items()
        }
        for role, widget in self.buttons.items():
            widget.setToolTip(_ROLE_HINTS[role])
        self.reverse = QCheckBox("Reverse-code")
        self.reverse.setToolTip("Turn the scale around, so that 1 to 5 becomes 5 to 1.")
        hint = label("Select columns (Shift for a range), then choose their role.", "muted", False)
        self.range = RangeEditor(draft)
        self._line = QStackedWidget()  # the hint gives way to the controls of selected items
        self._line.addWidget(hint)
        self._line.addWidget(panel(row(self.reverse, (self.range, 1), spacing=16)))
        self._line.setFixedHeight(self.range.low.sizeHint().height() + 6)
        bar = row(*self.buttons.values(), STRETCH, spacing=4)
        layout = column(bar, self._line, (self.table, 1), spacing=4)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)
        self.reverse.clicked.connect(self._reverse)
        self.table.picked.connect(self._choose)
        self.table.arranged.connect(self._restore_selection)
        draft.changed.connect(self._follow)
        self._update_controls()

    def show_columns(self, names: Sequence[str]) -> None:
        variables = self._plan.variables if self._plan else ()
        self._choose(np.flatnonzero([variable.name in names for variable in variables]))
        self._restore_selection()
        self.table.reveal_selection()

    def _follow(self) -> None:
        plan = self._draft.reading.plan if self._draft.reading else None
        if plan is not self._plan:
            self._plan = plan
            if not plan or max(self._chosen, default=0) >= len(plan.variables):
                self._chosen = []
            self._ranges = item_ranges(self._draft) if self._columns_are_items() else {}
            self.table.show_fields(_fields(plan, self._draft, self._ranges) if plan else None)
        self._update_controls()

    def _choose(self, rows: Ints) -> None:
        self._chosen = rows.tolist()
        self._update_controls()

    def _restore_selection(self) -> None:
        if self._plan:
            self.table.mirror_selection(np.isin(np.arange(len(self._plan.variables)), self._chosen))

    def _update_controls(self) -> None:
        plan, names = self._plan, self._names()
        layout = plan.layout if plan else Layout.WIDE
        for role, widget in self.buttons.items():
            is_single = role in SINGLE_ROLES[layout]
            widget.setVisible(role in ROLES[layout])
            widget.setEnabled(len(names) == 1 or (len(names) > 1 and not is_single))
        are_items = plan and all(plan.assignments[at].role is Role.ITEM for at in self._chosen)
        have_scales = bool(names and are_items and self._columns_are_items())
        self._line.setCurrentIndex(have_scales)
        self.range.show_items(names if have_scales else (), self._ranges)
        self.reverse.setChecked(bool(names) and set(names) <= set(self._draft.options.reverse))

    def _columns_are_items(self) -> bool:
        is_wide = self._plan is not None and self._plan.layout is Layout.WIDE
        return is_wide and not self._draft.options.transpose

    def _names(self) -> list[str]:
        return [self._plan.variables[at].name for at in self._chosen] if self._plan else []

    def _assign(self, role: Role) -> None:
        assert self._plan is not None
        options, names = self._draft.options, self._names()
        is_single = role in SINGLE_ROLES[self._plan.layout]
        roles = {
            name: old for name, old in options.roles.items() if not (is_single and old == role)
        }
        reverse = [name for name in options.reverse if role is Role.ITEM or name not in names]
        ranges = stated_ranges(self._draft, but=() if role is Role.ITEM else names)
        self._draft.change(roles=roles | dict.fromkeys(names, role), reverse=reverse, ranges=ranges)

    def _reverse(self, on: bool) -> None:
        names = self._names()
        others = [name for name in self._draft.options.reverse if name not in names]
        self._draft.change(reverse=others + names if on else others)


def _fields(plan: Plan, draft: Draft, ranges: Ranges) -> list[Field]:
    reverse, stated = draft.options.reverse, stated_ranges(draft)
    names = [variable.name for variable in plan.variables]
    roles = [
        _ROLE_NAMES[assigned.role] + (", reversed" if name in reverse else "")
        for name, assigned in zip(names, plan.assignments, strict=True)
    ]
    fields: list[Field] = [Words("Column", names), Words("Role", roles)]
    if ranges:
        spans = {name: "{:.6g} to {:.6g}".format(*ends) for name, ends in ranges.items()}
        texts = [spans.get(name, "") + " (set)" * (name in stated) for name in names]
        fields.append(Words("Range", texts, hint="The lowest and highest possible answer."))
    if any(reasons := [assigned.reason for assigned in plan.assignments]):
        fields.append(Words("Because", reasons))
    fields.append(Words("Values", list(map(_values, plan.variables))))
    if any(labels := [variable.column.label for variable in plan.variables]):
        fields.append(Words("Question", labels))
    return fields


def _values(variable: Variable) -> str:
    if variable.kind is Kind.NUMBERS and len(values := variable.values) > _SHOWN_VALUES:
        return f"{values[0]:.6g} to {values[-1]:.6g} ({len(values):,} different)"
    levels = np.flatnonzero(variable.present)[: _SHOWN_VALUES + 1]
    levels = levels[np.argsort(variable.numbers[levels], kind="stable")]
    texts = [shorten(variable.column.text(level), 24) for level in levels.tolist()]
    return ", ".join(texts[:_SHOWN_VALUES]) + (", …" if len(texts) > _SHOWN_VALUES else "")
