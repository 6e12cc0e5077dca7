"""Choosing questions, variables, cases and weights."""

from typing import Any

from PySide6.QtWidgets import QTabWidget

from wgom_desktop.core.evidence.screening import flag_careless_subjects
from wgom_desktop.gui.choosing.analyse_bar import AnalyseBar
from wgom_desktop.gui.choosing.page import QuestionsPage
from wgom_desktop.gui.data.cases import CasesPage
from wgom_desktop.gui.data.notices import NoticesPanel
from wgom_desktop.gui.data.variables import VariablesPage
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column, scroll_area
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.project.project import Project

_SIMULATED = (
    "Simulated data are analysed as they were drawn. "
    "To choose among them, export them and open that file."
)
_QUESTIONS, _VARIABLES, _CASES, _NOTICES = range(4)


class DataView(View):
    """The tab for choosing questions, variables and cases, and for reading the import's notices."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self._notes: Notes | None = None
        self.questions = QuestionsPage(document, actions["settings"])
        self.bar = AnalyseBar(document)
        self.variables = VariablesPage(document, actions["codebook"])
        self.cases, self.notices = CasesPage(document, actions["exclude"]), NoticesPanel()
        self._simulated = Banner(_SIMULATED, "info")
        self._simulated.hide()
        self.pages = QTabWidget()
        self.pages.setProperty("role", "inner")
        self.pages.addTab(self.questions, "Questions")
        self.pages.addTab(self.variables, "Variables")
        self.pages.addTab(self.cases, "Cases")
        self.pages.addTab(scroll_area(self.notices), "Notices")
        self.setLayout(column(self._simulated, (self.pages, 1), self.bar, margin=PAGE_MARGIN))
        self.notices.chosen.connect(self.apply_remedy)
        self.questions.remedy_chosen.connect(self.apply_remedy)
        self.questions.listed.connect(self._show_readiness)
        self.pages.currentChanged.connect(self.refresh)
        document.project_replaced.connect(self._start_afresh)
        self.follow(self._screening_inputs, flag_careless_subjects, self.cases.show_suspects)

    def refresh(self) -> None:
        super().refresh()
        document, scheduler = self.document, self.document.scheduler
        if not self.isVisible():
            if scheduler.reading is None:  # lets go of data that are closed
                self.questions.refresh()
                self.variables.refresh()
                self.cases.clear()
            return
        scheduler.read()
        self._show_readiness()
        if scheduler.is_reading:
            return
        self._simulated.setVisible(document.read_choices is None)
        for page in (_QUESTIONS, _VARIABLES):
            self.pages.setTabVisible(page, document.read_choices is not None)
        self.questions.refresh()
        if self.pages.currentIndex() != _QUESTIONS or scheduler.reading is None:
            self.variables.refresh()
        if self.pages.currentIndex() == _CASES:
            self.cases.refresh(self.variables.table.source.rows)
        if (notes := scheduler.reading.notes if scheduler.reading else None) is not self._notes:
            self._notes = notes
            self.notices.show_notes(notes)
            self.pages.setTabText(
                _NOTICES,
                f"Notices ({len(notes.warnings)} to check)"
                if notes and notes.warnings
                else "Notices",
            )

    def apply_remedy(self, remedy: Remedy) -> None:
        if remedy.changes:
            self.document.merge_options(remedy.label, remedy.changes)
        elif self.questions.reveal(remedy.columns):
            self.pages.setCurrentIndex(_QUESTIONS)
        else:
            self.pages.setCurrentIndex(_VARIABLES)
            self.variables.show_columns(remedy.columns)

    def show_notices(self) -> None:
        self.pages.setCurrentIndex(_NOTICES)

    def _show_readiness(self) -> None:
        self.bar.show_listing(self.questions.listing)

    def _start_afresh(self) -> None:
        self.variables.clear_selection_and_filter()
        self.pages.setCurrentIndex(_QUESTIONS)

    def _screening_inputs(self, project: Project) -> tuple[Any, ...] | None:
        if self.pages.currentIndex() != _CASES or project.pending_reading:
            return None
        return project.data, project.residuals
