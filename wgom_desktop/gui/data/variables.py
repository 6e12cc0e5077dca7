"""The list of variables, and their roles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QPushButton, QWidget

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.data.variable_editor import VariableEditor
from wgom_desktop.gui.data.waves_dialog import WavesDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.widgets.boxes import STRETCH, column, panel, row, split
from wgom_desktop.gui.widgets.controls import (
    Choice,
    action_button,
    button,
    label,
    menu_button,
    open_dialog,
)
from wgom_desktop.importing.build.background_column import with_effective_missing_codes
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.options import ROLES, SINGLE_ROLES, Layout, ReadOptions, Role
from wgom_desktop.importing.reader import Reading
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn
from wgom_desktop.summary.measurement_levels import level_names
from wgom_desktop.summary.variables import Ranges, item_ranges, variable_profiles
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.phrasing import count, percent

_ROLES = {  # the name and the explanation
    Role.ITEM: (
        "Item",
        "A question to analyse. In a list of responses, the column that names the item.",
    ),
    Role.GROUP: ("Group", "Not analysed, but kept for comparisons and exports."),
    Role.IGNORED: ("Ignored", "Left out."),
    Role.INDICATORS: ("Unordered item", "Each answer becomes an indicator of 0 or 1."),
    Role.ID: ("Subject ID", "Names the subjects."),
    Role.RESPONSE: ("Response", "Holds the rating or answer."),
    Role.TIME: ("Time", "Decides which of several responses to one item is the last."),
    Role.WEIGHT: ("Sampling weight", "How much of the population a subject stands for."),
    Role.FREQUENCY: ("Frequency", "How many subjects gave this row's answers."),
    Role.STRATUM: ("Stratum", "The part of the population that was sampled on its own."),
    Role.CLUSTER: ("Cluster", "The school, town or other unit that was drawn as a whole."),
    Role.WAVE: ("Wave", "Tells apart the rows that one subject has, one for each time."),
}
_AS_BUTTONS = (Role.ITEM, Role.GROUP, Role.IGNORED)
_MIN_WAVE_COLUMNS = 4  # two items in each of two waves
_ANALYSED = (Role.ITEM, Role.INDICATORS)


@dataclass(frozen=True)
class _VariableList:
    plan: Plan
    ranges: Ranges
    columns: Sequence[TableColumn]


class VariablesPage(QWidget):
    """Lists the file's variables, with buttons that assign roles and an editor beside them."""

    def __init__(self, document: Document, codebook: QAction) -> None:
        super().__init__()
        jobs = document.jobs
        self._document, self._worker = document, Worker(jobs, self, quiet=True)
        self._reading: Reading | None = None
        self._listed: _VariableList | None = None
        self._chosen: list[int] = []
        self._wanted: Sequence[str] = ()
        self.table, self.editor = TableView(jobs, "Variables"), VariableEditor(document)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.search = self.table.search_box("Search names and wording")
        self.filter = Choice(
            "Variables to list", [("All variables", None), ("Items", _ANALYSED)], letters=14
        )
        self.buttons = {
            role: button(_ROLES[role][0], partial(self._assign_role, role)) for role in _AS_BUTTONS
        }
        self.more = menu_button("Other role")
        self.more.menu().setToolTipsVisible(True)
        self.roles = {
            role: self.more.menu().addAction(name, partial(self._assign_role, role))
            for role, (name, _) in _ROLES.items()
            if role not in _AS_BUTTONS
        }
        self._role_controls: dict[Role, QPushButton | QAction] = {**self.buttons, **self.roles}
        for role, widget in self._role_controls.items():
            widget.setToolTip(_ROLES[role][1])
        self.more.menu().addSeparator()
        self.stack = self.more.menu().addAction(
            "The same items in several waves…", self._ask_for_waves
        )
        self.rescale = QCheckBox("Rescale items to a common range")
        self._counts = label(role="muted")
        listing = column(
            row(
                (self.search, 3),
                (self.filter, 2),
                button("Select all", self.table.selectAll, "link"),
                spacing=4,
            ),
            row(*self.buttons.values(), self.more, STRETCH, spacing=4),
            (self.table, 1),
            row((self._counts, 1), self.rescale, action_button(codebook, "Load wording…", "link")),
            spacing=4,
        )
        self.setLayout(column(split((panel(listing), 11), (self.editor, 5))))
        self.table.picked.connect(self._choose)
        self.table.arranged.connect(self._restore_selection)
        self.filter.activated.connect(lambda: self.table.keep_rows(self._filter_mask()))
        self.rescale.clicked.connect(
            lambda on: document.replace_options("Rescale items", rescale=on)
        )
        self._follow_selection()

    def refresh(self) -> None:
        read, reading = self._document.scheduler.interpretation, self._document.scheduler.reading
        self.rescale.setChecked(self._document.options.rescale)
        if reading is not self._reading:
            self._reading = reading
            self._worker.start(
                lambda _: _list_variables(read.reading, read.choices.options) if read else None,
                self._show,
            )

    def show_columns(self, names: Sequence[str]) -> None:
        """Select the variables of these names, now or as soon as they are listed."""
        if names:
            self.clear_selection_and_filter()
            self._wanted = names
            if (
                self._listed
                and not self._worker.busy
                and self._listed.plan
                is (self._document.scheduler.reading and self._document.scheduler.reading.plan)
            ):
                self._show(self._listed)

    def clear_selection_and_filter(self) -> None:
        """Clear the selection, the search and the filter."""
        self._chosen = []
        self.search.clear()
        self.filter.show_value(None)

    def _show(self, listed: _VariableList | None) -> None:
        # By name, since another reading may have other columns at these positions.
        earlier = self._listed.plan.variables if self._listed else ()
        wanted = {earlier[at].name for at in self._chosen}
        if listed and self._wanted:
            wanted, self._wanted = set(self._wanted), ()
        self._listed = listed
        variables = listed.plan.variables if listed else ()
        self._chosen = [at for at, variable in enumerate(variables) if variable.name in wanted]
        self.table.show_columns(listed.columns if listed else None, self._filter_mask())
        self._follow_selection()

    def _filter_mask(self) -> Mask | None:
        """Return which variables pass the filter, or None for all."""
        listed, wanted = self._listed, self.filter.value
        if listed is None or wanted is None:
            return None
        return np.array([each.role in wanted for each in listed.plan.assignments])

    def _choose(self, rows: Ints) -> None:
        self._chosen = sorted(rows.tolist())
        self._follow_selection()

    def _restore_selection(self) -> None:
        """Select the chosen rows again after the table has been sorted or filtered.

        What the search hides is no longer selected, so that no button acts out of sight.
        """
        if self._listed and self.table.source.columns is self._listed.columns:
            self._chosen = np.intersect1d(
                np.array(self._chosen, int), self.table.source.rows
            ).tolist()
            self.table.mirror_selection(
                np.isin(np.arange(len(self._listed.plan.variables)), self._chosen)
            )
            self.table.reveal_selection()
            self._follow_selection()

    def _follow_selection(self) -> None:
        listed, n = self._listed, len(self._chosen)
        layout = listed.plan.layout if listed else Layout.WIDE
        for role, widget in self._role_controls.items():
            widget.setVisible(role in ROLES[layout])
            widget.setEnabled(n == 1 or (n > 1 and role not in SINGLE_ROLES[layout]))
        self.more.setEnabled(n > 0)
        self.stack.setEnabled(
            n >= _MIN_WAVE_COLUMNS and layout is Layout.WIDE and not self._document.options.waves
        )
        total = len(listed.plan.variables) if listed else 0
        shown = len(self.table.source.rows)
        counts = count(total, "variable")
        if shown != total:
            counts = f"{shown:,} of {counts}"
        if n > 0:
            counts += f", {n:,} selected"
        self._counts.setText(counts)
        self.editor.show_variables(
            listed.plan if listed else None, self._chosen, listed.ranges if listed else {}
        )

    def _ask_for_waves(self) -> None:
        assert self._listed is not None
        dialog = WavesDialog(
            [self._listed.plan.variables[at].name for at in self._chosen], self.window()
        )
        dialog.accepted.connect(
            lambda: self._document.merge_options("Analyse as waves", {"waves": dialog.answer()})
        )
        open_dialog(dialog)

    def _assign_role(self, role: Role) -> None:
        """Give the selected variables a role. If it is unique, its earlier holder loses it."""
        assert self._listed is not None
        plan, options = self._listed.plan, self._document.options
        new = {plan.variables[at].name: role for at in self._chosen}
        taken = {role} & set(SINGLE_ROLES[plan.layout])
        self._document.replace_options(
            "Change role",
            roles={
                name: old
                for name, old in options.roles.items()
                if old not in taken and name not in new
            }
            | new,
        )


def _list_variables(reading: Reading, options: ReadOptions) -> _VariableList:
    """Build the table of variables, with each one's role and a summary of its values."""
    plan, data = with_effective_missing_codes(reading.plan, options), reading.outcome
    are_items = isinstance(data, Dataset) and plan.layout is Layout.WIDE and not options.transpose
    ranges = item_ranges(data) if are_items and isinstance(data, Dataset) else {}
    found = variable_profiles(plan, ranges)
    items = {plan.variables[at].name for at in plan.positions(Role.ITEM)}
    reversed_items = items.intersection(options.reverse)
    names, wordings = [v.name for v in plan.variables], [v.column.label for v in plan.variables]
    roles = [
        _ROLES[assignment.role][0] + (", reversed" if name in reversed_items else "")
        for name, assignment in zip(names, plan.assignments, strict=True)
    ]
    columns: list[TableColumn] = [
        TextColumn("Variable", names, max_width=150 if any(wordings) else 260),
    ]
    if any(wordings):
        columns.append(TextColumn("Wording", wordings, max_width=200))
    columns += [
        TextColumn(
            "Role", roles, cell_tooltips=[a.reason or _ROLES[a.role][1] for a in plan.assignments]
        ),
        TextColumn("Level", level_names(reading, [each.kind for each in found])),
        TextColumn("Range", [each.range for each in found], max_width=85),
        NumberColumn("Missing", np.array([each.share_missing for each in found]), percent),
        TextColumn(
            "Answers",
            [each.distribution for each in found],
            tooltip="From the lowest to the highest.",
        ),
        TextColumn("Block", [each.block for each in found], max_width=200, is_searched=False),
    ]
    return _VariableList(reading.plan, ranges, columns)
