"""Every subject's memberships."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QTabWidget

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.status import UNPLACED, Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.figures.structure import structure_plot
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.plots.simplex_card import SimplexCard
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, panel, row, split
from wgom_desktop.gui.widgets.controls import (
    Choice,
    action_button,
    escape_ampersands,
    label,
    menu_button,
)
from wgom_desktop.gui.widgets.predictors import variable_options
from wgom_desktop.project.project import Project
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.interpretation import with_membership_caveat
from wgom_desktop.summary.subject_tables import (
    FIRST_CLASS_COLUMN,
    subject_memberships,
    subject_responses,
)
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.phrasing import count, shorten

_NO_SUBJECT = "Select one subject to see their responses beside the expected ones."
_SELECTED = "selected"
_FILTERS = (
    ("All subjects", None),
    ("Highly pure", (Status.PURE,)),
    ("Highly mixed", (Status.MIXED,)),
    ("Without memberships", (*UNPLACED, Status.NO_RESPONSES)),
    ("Excluded", (Status.EXCLUDED,)),
    ("Selected in the plot", _SELECTED),
)


class MembershipsView(View):
    """The tab with every subject's memberships, as a table and as linked plots."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.table = TableView(document.jobs, "Memberships")
        self.search = self.table.search_box("Search subjects")
        self.filter = Choice("Subjects to show", _FILTERS, letters=6)
        self._tally = label(role="muted", wrap=False)
        self._fit: Fit | None = None
        self._selecting = False
        self.simplex = SimplexCard(document)
        self.split_by = Choice("Split the bars by", letters=18)
        self.structure = FigureCard(self.split_by, explorable=True, compact=True)
        self.purest = menu_button("Purest of")
        self.subject = label()
        self.subject.setText(_NO_SUBJECT)
        self.responses = TableView(document.jobs, "The subject's responses")
        self.details = QTabWidget()
        self.details.setProperty("role", "inner")
        self.details.addTab(self.simplex, "Simplex")
        self.details.addTab(panel(column(self.subject, (self.responses, 1))), "Selected subject")
        listing = column(
            row((self.search, 1), (self.filter, 1), self.purest, spacing=4),
            (self.table, 1),
            row(
                self._tally, STRETCH, action_button(actions["exclude"], "Exclude selected", "link")
            ),
            spacing=4,
        )
        upper = split((panel(listing), 6), (self.details, 5), least_height=300)
        both = split((upper, 2), (self.structure, 1), vertical=True, least_height=170)
        self.setLayout(column(both, margin=PAGE_MARGIN))
        self.split_by.activated.connect(self.refresh)
        self.structure.canvas.picked.connect(document.select)
        self.table.clicked.connect(lambda: self.details.setCurrentIndex(1))
        self.purest.menu().aboutToShow.connect(self._list_classes)
        self.filter.activated.connect(lambda: self.table.keep_rows(self._kept()))
        self.table.picked.connect(self._select)
        self.table.arranged.connect(self._show_selection)
        self.simplex.corners_changed.connect(self.refresh)
        document.opened.connect(self._reset)
        document.opened.connect(lambda: self.structure.canvas.mark(document.selection))
        document.selection_changed.connect(self._follow_selection)
        self.follow(
            lambda p: (p.data, p.fit, p.styles, p.residuals, p.uncertainty),
            _with_fit,
            self._show_memberships,
        )
        self.follow(
            lambda p: (p.fit, p.styles, self.simplex.corners(p.fit.class_names)),
            simplex,
            self.simplex.show_figure,
        )
        self.follow(self._structure_inputs, structure_plot, self.structure.show_figure)
        self.follow(self._subject_inputs, subject_responses, self._show_subject)

    def _structure_inputs(self, project: Project) -> tuple[Any, ...]:
        groups = [(f"By {shorten(name, 80)}", name) for _, name in variable_options(project)]
        self.split_by.set_options([("All together", None), *groups])
        self.split_by.setVisible(bool(groups))
        return project.data, project.fit, project.styles, self.split_by.value

    def _subject_inputs(self, project: Project) -> tuple[Any, ...] | None:
        selection = self.document.selection
        return (project.data, project.fit, int(selection[0])) if len(selection) == 1 else None

    def _show_subject(self, built: tuple[str, DisplayTable] | None) -> None:
        sentence, table = built or (_NO_SUBJECT, None)
        self.subject.setText(sentence)
        self.responses.show_table(table)

    def _list_classes(self) -> None:
        self.purest.menu().clear()
        for position, name in enumerate(self.document.current.styles.names):
            self.purest.menu().addAction(
                escape_ampersands(name), partial(self._show_purest, position)
            )

    def _show_purest(self, position: int) -> None:
        self._reset()
        self.table.sort_by(FIRST_CLASS_COLUMN + position, falling=True)
        memberships = self.document.current.fit.memberships.to_numpy()
        self.document.select(np.nanargmax(memberships[:, position], keepdims=True))
        self.details.setCurrentIndex(1)

    def _reset(self) -> None:
        self.search.clear()
        self.filter.show_value(None)
        self.table.keep_rows(None)
        self.table.sort_by(-1)

    def _show_memberships(self, built: tuple[Fit, DisplayTable] | None) -> None:
        self._fit, table = built or (None, None)
        self.table.show_table(table, self._kept())

    def _kept(self) -> Mask | None:
        if self._fit is None or self.filter.value is None:
            return None
        if self.filter.value == _SELECTED:
            return self._selected()
        return np.isin(self._fit.status, self.filter.value)

    def _selected(self) -> Mask:
        assert self._fit is not None
        chosen = np.zeros(len(self._fit.absence), dtype=bool)
        chosen[self.document.selection] = True
        return chosen

    def _select(self, rows: Ints) -> None:
        self._selecting = True
        self.document.select(rows)
        self._selecting = False

    def _follow_selection(self) -> None:
        """Bring what was selected elsewhere into sight."""
        self.structure.canvas.mark(self.document.selection)
        self.refresh()
        if self._fit is None or self._selecting:
            self._count()
            return
        selection = self.document.selection
        in_sight = self._selected()[self.table.source.rows].sum() == len(selection)
        if self.filter.value != _SELECTED and in_sight:
            self._show_selection()
            return
        self.search.clear()
        self.filter.show_value(_SELECTED if len(selection) > 1 else None)
        self.table.keep_rows(self._kept())

    def _show_selection(self) -> None:
        if self._fit is not None and not self.table.mirror_selection(self._selected()):
            self.filter.show_value(_SELECTED)
            self.table.keep_rows(self._kept())
        self.table.reveal_selection()
        self._count()

    def _count(self) -> None:
        total, shown = len(self._fit.absence) if self._fit else 0, len(self.table.source.rows)
        text = count(total, "subject")
        if shown != total:
            text = f"{shown:,} of {text}"
        if self._fit:
            text = with_membership_caveat(self._fit, text)
        selected = len(self.document.selection)
        self._tally.setText(f"{text}, {selected:,} selected" if selected else text)


def _with_fit(data: Dataset, fit: Fit, *rest: Any) -> tuple[Fit, DisplayTable]:
    """Tabulate the memberships, and pass on the fit by which their rows are filtered."""
    return fit, subject_memberships(data, fit, *rest)
