"""The Cases page of the Data tab: the data as a grid, and which subjects are analysed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout, QWidget

from wgom_desktop.core.evidence.screening import FlaggedSubjects
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.data.preview import preview_fields
from wgom_desktop.gui.data.rule_dialog import RuleDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.selection import NO_ROWS, Selection
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.widgets.boxes import (
    STRETCH,
    clear_layout,
    column,
    form,
    panel,
    row,
    scroll_area,
    split,
)
from wgom_desktop.gui.widgets.controls import (
    action_button,
    button,
    integer_box,
    label,
    open_dialog,
    set_value_silently,
)
from wgom_desktop.importing.build.cases import SubjectColumns, describe_selection_rule
from wgom_desktop.importing.options import ReadOptions, Role
from wgom_desktop.project.choices import Interpretation
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.phrasing import capitalised, count, number

_SELECT, _PUT_BACK = "Select cases", "Put subjects back"  # the steps' names for Undo
_MAX_COLUMNS = 60  # a rule of thumb: more columns make the grid slow to build
_MAX_TEXT_LEVELS = 2000  # a rule of thumb: more distinct numbers are formatted only when shown


@dataclass(frozen=True)
class _Grid:
    columns: SubjectColumns | None
    fields: Sequence[TableColumn]
    note: str
    options: ReadOptions = field(default_factory=ReadOptions)

    def mask_of(self, subjects: Selection | None) -> Mask:
        """Mark the selected subjects among the rows, of which there must be some."""
        assert self.columns is not None
        rows = subjects.rows_in(self.columns.data, self.options) if subjects else NO_ROWS
        return np.isin(np.arange(len(self.columns.data.subjects)), rows)


class CasesPage(QWidget):
    """Shows the data grid beside the selection rules, the exclusions and the screening results."""

    def __init__(self, document: Document, exclude: QAction) -> None:
        super().__init__()
        self._document = document
        self._worker = Worker(document.jobs, self, quiet=True)
        # The table shows the latest grid only once it has sorted the rows.
        self._latest = self._on_screen = _Grid(None, (), "")
        self._shown: tuple[object, ...] = ()
        self.table, self._note = TableView(document.jobs, "Data"), label(role="muted")
        self.search = self.table.search_box("Search subjects and answers")
        self.add = button("Select by a variable…", self._ask_for_rule)
        self.least = integer_box("Least number of answers", 0, 100_000)
        self.everybody = button("Show all", self._show_all, "link")
        self._rules, self._suspects = column(spacing=4), column(spacing=4)
        grid = column(
            row(
                (self.search, 1),
                self.everybody,
                action_button(exclude, "Exclude selected"),
                spacing=4,
            ),
            (self.table, 1),
            self._note,
            spacing=4,
        )
        self.side = panel(
            column(
                label("Who is analysed", "heading"),
                self._rules,
                self.add,
                form(("Least answers", self.least)),
                label("Screening", "heading"),
                self._suspects,
                STRETCH,
                margin=10,
            ),
            "card",
        )
        self.setLayout(column(split((panel(grid), 11), (scroll_area(self.side), 5))))
        self.least.valueChanged.connect(
            lambda least: document.replace_options(_SELECT, least_answers=least)
        )
        self.table.picked.connect(self._select)
        self.table.arranged.connect(self._mark_selection)

    def refresh(self, listed: Ints) -> None:
        """Update the rules and the grid, which shows the variables at the positions `listed`."""
        document, project = self._document, self._document.project
        read, data = document.scheduler.interpretation, project and project.data
        self.side.setEnabled(document.read_choices is not None)
        set_value_silently(self.least, document.options.least_answers)
        shown = (read or data, document.options, listed[:_MAX_COLUMNS].tolist())
        if shown != self._shown:
            self._shown = shown
            self._list_rules()
            if document.read_choices is None and data:
                self._worker.start(
                    lambda _: _Grid(None, preview_fields(data), "The first rows and columns."),
                    self._show_grid,
                )
            else:
                self._worker.start(lambda _: _build_grid(read, listed), self._show_grid)

    def clear(self) -> None:
        self._worker.cancel()
        self._shown = ()
        self._show_grid(_Grid(None, (), ""))

    def show_suspects(self, found: Sequence[FlaggedSubjects] | None) -> None:
        """List the subjects that screening has flagged, with buttons to show or exclude them."""
        clear_layout(self._suspects)
        for each in found or ():
            if not len(each.rows):
                continue
            subjects = Selection.in_results(each.rows, self._document.current)
            text = f"{count(len(each.rows), 'subject')} with {each.reason}"
            show = ("Show", partial(self._show_subjects, subjects))
            self._add_line(
                self._suspects,
                text,
                show,
                ("Exclude", partial(self._document.exclude, subjects, each.reason)),
            )
        if found is not None:
            text = "A long run can be an honest answer. Look before you exclude."
            self._suspects.addWidget(
                label(text if self._suspects.count() else "Nobody stands out.", "muted")
            )

    def _list_rules(self) -> None:
        clear_layout(self._rules)
        options, reading = self._document.options, self._document.scheduler.reading
        labels = {v.name: v.column.value_labels for v in reading.plan.variables} if reading else {}
        for name, kept in options.select.items():
            rest = {other: rule for other, rule in options.select.items() if other != name}
            text = f"Only where {describe_selection_rule(name, kept, labels.get(name, {}))}"
            self._add_line(
                self._rules,
                text,
                ("Remove", partial(self._document.replace_options, _SELECT, select=rest)),
            )
        for reason, n in options.exclusion_counts.items():
            put_back = partial(
                self._document.set_options, _PUT_BACK, options.without_exclusion(reason)
            )
            text = f"{capitalised(reason)}: {count(n, 'subject')} out"
            self._add_line(self._rules, text, ("Put back", put_back))
        if options.exclude:
            text = f"Excluded by name: {count(len(options.exclude), 'subject')}"
            self._add_line(
                self._rules,
                text,
                ("Put back", partial(self._document.replace_options, _PUT_BACK, exclude=())),
            )
        if reading and isinstance(data := reading.outcome, Dataset):
            n_kept = len(data.subjects) - int(data.excluded.sum())
            self._rules.addWidget(
                label(f"{n_kept:,} of {count(len(data.subjects), 'row')} are kept.", "muted")
            )

    def _add_line(
        self, into: QVBoxLayout, text: str, *commands: tuple[str, Callable[[], object]]
    ) -> None:
        into.addWidget(
            panel(row((label(text), 1), *(button(*each, "link") for each in commands), spacing=0))
        )

    def _show_grid(self, grid: _Grid) -> None:
        self._latest = grid
        self.add.setEnabled(bool(grid.columns and grid.columns.names))
        self._note.setText(grid.note)
        self.table.show_columns(grid.fields)
        self.everybody.hide()

    def _show_all(self) -> None:
        self.table.keep_rows(None)
        self.everybody.hide()

    def _select(self, rows: Ints) -> None:
        """Select rows of the grid, whose data need not be those of the results."""
        grid = self._on_screen
        if grid.columns:
            self._document.set_selection(Selection(rows, grid.columns.data, grid.options))
        elif self._document.read_choices is None and self._document.project:
            self._document.select(rows)

    def _show_subjects(self, subjects: Selection) -> None:
        if self._latest.columns:
            self._document.set_selection(subjects)
            self.table.keep_rows(self._latest.mask_of(subjects))
            self.everybody.show()

    def _mark_selection(self) -> None:
        self._on_screen = self._latest
        if self._on_screen.columns:
            self.table.mirror_selection(self._on_screen.mask_of(self._document.selected))

    def _ask_for_rule(self) -> None:
        assert self._latest.columns is not None
        merges = self._document.options.merge
        dialog = RuleDialog(self._latest.columns, merges, self._document.jobs, self.window())
        dialog.accepted.connect(
            lambda: self._document.merge_options(_SELECT, {"select": dialog.answer()})
        )
        open_dialog(dialog)


def _build_grid(read: Interpretation | None, listed: Ints) -> _Grid:
    """Build the grid of the listed variables, or of all if none is listed."""
    if read is None or not isinstance(data := read.reading.outcome, Dataset):
        return _Grid(None, (), "")
    plan = read.reading.plan
    columns = SubjectColumns(data, plan, read.choices.options.transpose)
    known = set(columns.names)
    positions = [at for at in listed.tolist() if at < len(plan.variables)] or range(
        len(plan.variables)
    )
    names = [
        plan.variables[at].name for at in positions if plan.assignments[at].role is not Role.ID
    ]
    names = [name for name in names if name in known]
    fields: list[TableColumn] = [TextColumn("Subject", data.subjects, max_width=150)]
    if exclusions := data.exclusions:
        fields.append(
            TextColumn("Excluded", exclusions.reasons, exclusions.steps - 1, max_width=170)
        )
    fields += _variable_fields(columns, names[:_MAX_COLUMNS])
    if len(names) > _MAX_COLUMNS:
        note = (
            f"The first {_MAX_COLUMNS} of {len(names):,} variables. Search under “Variables” for "
            "others."
        )
    else:
        note = "The cells as the file has them, before any reversing."
    return _Grid(columns, fields, note, read.choices.options)


def _variable_fields(columns: SubjectColumns, names: Sequence[str]) -> Iterator[TableColumn]:
    """Yield a table column for each variable, with value labels in place of codes."""
    for name in names:
        variable, levels = columns[name]
        file_column = variable.column
        if file_column.holds_floats and len(file_column.levels) > _MAX_TEXT_LEVELS:
            yield NumberColumn(name, variable.numbers[levels], number, tooltip=file_column.label)
        else:
            texts = (
                [file_column.value_labels.get(text, text) for text in file_column.texts]
                if file_column.value_labels
                else file_column.texts.tolist()
            )
            yield TextColumn(name, texts, levels, tooltip=file_column.label, max_width=170)
