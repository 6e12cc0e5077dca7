"""The data as a grid, and who of them is analysed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout, QWidget

from wgom_desktop.core.evidence.screening import Suspects
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.data.choices import Choices
from wgom_desktop.gui.data.preview import preview_fields
from wgom_desktop.gui.data.rule_dialog import RuleDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.tables.fields import Field, Numbers, Words
from wgom_desktop.gui.tables.table import Table
from wgom_desktop.gui.widgets.boxes import (
    STRETCH,
    clear,
    column,
    form,
    panel,
    row,
    scrolling,
    split,
)
from wgom_desktop.gui.widgets.controls import (
    action_button,
    button,
    label,
    show_number,
    show_once,
    whole_number,
)
from wgom_desktop.importing.build.cases import SubjectColumns, describe_rule
from wgom_desktop.importing.options import Role
from wgom_desktop.importing.reader import Reading
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.phrasing import capitalised, count, number

_MOST_COLUMNS = 60
_MOST_WORDED_LEVELS = 2000


@dataclass(frozen=True)
class _Grid:
    columns: SubjectColumns | None
    fields: Sequence[Field]
    note: str


class CasesPage(QWidget):
    def __init__(self, choices: Choices, document: Document, exclude: QAction) -> None:
        super().__init__()
        self._choices, self._document = choices, document
        self._worker = Worker(document.jobs, self, quiet=True)
        self._columns: SubjectColumns | None = None
        self._shown: tuple[object, ...] = ()
        self.table, self._note = Table(document.jobs, "Data"), label(role="muted")
        self.search = self.table.search_box("Search subjects and answers")
        self.add = button("Select by a variable…", self._ask_for_rule)
        self.least = whole_number("Least number of answers", 0, 100_000)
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
        self.setLayout(column(split((panel(grid), 11), (scrolling(self.side), 5))))
        self.least.valueChanged.connect(lambda least: choices.edit(least_answers=least))
        self.table.picked.connect(document.select)
        self.table.arranged.connect(self._mark_selection)

    def refresh(self, listed: Ints) -> None:
        """The grid has the columns that the list of variables shows."""
        choices, project = self._choices, self._document.project
        reading, data = choices.reading, project and project.data
        self.side.setEnabled(choices.draft is not None)
        show_number(self.least, choices.options.least_answers)
        shown = (reading or data, choices.options, listed[:_MOST_COLUMNS].tolist())
        if shown != self._shown:
            self._shown = shown
            self._list_rules()
            build = partial(_grid, reading, choices.options.transpose, listed)
            if choices.draft is None and data:
                self._worker.start(
                    lambda _: _Grid(None, preview_fields(data), "The first rows and columns."),
                    self._show_grid,
                )
            else:
                self._worker.start(lambda _: build(), self._show_grid)

    def clear(self) -> None:
        self._worker.cancel()
        self._shown = ()
        self._show_grid(_Grid(None, (), ""))

    def show_suspects(self, found: Sequence[Suspects] | None) -> None:
        clear(self._suspects)
        for each in (each for each in found or () if len(each.rows)):
            text = f"{count(len(each.rows), 'subject')} with {each.reason}"
            show = ("Show", partial(self._show_rows, each.rows))
            self._line(
                self._suspects,
                text,
                show,
                ("Exclude", partial(self._choices.exclude, each.rows, each.reason)),
            )
        if found is not None:
            text = "A long run can be an honest answer. Look before you exclude."
            self._suspects.addWidget(
                label(text if self._suspects.count() else "Nobody stands out.", "muted")
            )

    def _list_rules(self) -> None:
        clear(self._rules)
        options, reading = self._choices.options, self._choices.reading
        labels = {v.name: v.column.value_labels for v in reading.plan.variables} if reading else {}
        for name, kept in options.select.items():
            rest = {other: rule for other, rule in options.select.items() if other != name}
            text = f"Only where {describe_rule(name, kept, labels.get(name, {}))}"
            self._line(self._rules, text, ("Remove", partial(self._choices.edit, select=rest)))
        for reason, rows in options.excluded_rows.items():
            others = {why: who for why, who in options.excluded_rows.items() if why != reason}
            text = f"{capitalised(reason)}: {count(len(rows), 'subject')} out"
            self._line(
                self._rules, text, ("Put back", partial(self._choices.edit, excluded_rows=others))
            )
        if options.exclude:
            text = f"Excluded by name: {count(len(options.exclude), 'subject')}"
            self._line(self._rules, text, ("Put back", partial(self._choices.edit, exclude=())))
        if data := self._choices.draft and self._choices.draft.data:
            n_kept = len(data.subjects) - int(data.excluded.sum())
            self._rules.addWidget(
                label(f"{n_kept:,} of {count(len(data.subjects), 'row')} are kept.", "muted")
            )

    def _line(
        self, into: QVBoxLayout, text: str, *commands: tuple[str, Callable[[], object]]
    ) -> None:
        into.addWidget(
            panel(row((label(text), 1), *(button(*each, "link") for each in commands), spacing=0))
        )

    def _show_grid(self, grid: _Grid) -> None:
        self._columns = grid.columns
        self.add.setEnabled(bool(grid.columns and grid.columns.names))
        self._note.setText(grid.note)
        self.table.show_fields(grid.fields)
        self.everybody.hide()

    def _show_all(self) -> None:
        self.table.keep_rows(None)
        self.everybody.hide()

    def _show_rows(self, rows: Ints) -> None:
        if self._columns:
            self._document.select(rows)
            self.table.keep_rows(np.isin(np.arange(len(self._columns.data.subjects)), rows))
            self.everybody.show()

    def _mark_selection(self) -> None:
        if self._columns and len(self._document.selection) and self.table.source.fields:
            chosen = np.zeros(len(self._columns.data.subjects), bool)
            chosen[self._document.selection[self._document.selection < len(chosen)]] = True
            self.table.mirror_selection(chosen)

    def _ask_for_rule(self) -> None:
        assert self._columns is not None
        dialog = RuleDialog(self._columns, self._document.jobs, self.window())
        dialog.accepted.connect(lambda: self._choices.add({"select": dialog.answer()}))
        show_once(dialog)


def _grid(reading: Reading | None, is_transposed: bool, listed: Ints) -> _Grid:
    if reading is None or not isinstance(data := reading.outcome, Dataset):
        return _Grid(None, (), "")
    columns, plan = SubjectColumns(data, reading.plan, is_transposed), reading.plan
    known = set(columns.names)
    positions = [at for at in listed.tolist() if at < len(plan.variables)] or range(
        len(plan.variables)
    )
    names = [
        plan.variables[at].name for at in positions if plan.assignments[at].role is not Role.ID
    ]
    names = [name for name in names if name in known]
    fields: list[Field] = [Words("Subject", data.subjects, most_width=150)]
    if out := data.exclusions:
        fields.append(Words("Excluded", out.reasons, out.steps - 1, most_width=170))
    fields += _cells(columns, names[:_MOST_COLUMNS])
    note = (
        f"The first {_MOST_COLUMNS} of {len(names):,} variables. Search under “Variables” for "
        "others." * (len(names) > _MOST_COLUMNS)
    )
    return _Grid(columns, fields, note or "The cells as the file has them, before any reversing.")


def _cells(columns: SubjectColumns, names: Sequence[str]) -> Iterator[Field]:
    for name in names:
        variable, levels = columns[name]
        own = variable.column
        if own.holds_floats and len(own.levels) > _MOST_WORDED_LEVELS:
            yield Numbers(name, variable.numbers[levels], number, hint=own.label)
        else:
            texts = (
                [own.value_labels.get(text, text) for text in own.texts]
                if own.value_labels
                else own.texts.tolist()
            )
            yield Words(name, texts, levels, hint=own.label, most_width=170)
