"""The notice above the tabs while the results are not those of the user's choices."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction

from wgom_desktop.core.methods import METHODS
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.controls import action_button, button
from wgom_desktop.project.item_choice import has_too_few_items
from wgom_desktop.support.errors import Cancelled

_DELAY_MS = 600  # a rule of thumb: a fit that ends sooner is not announced
_NO_ITEMS = "Choose the questions to analyse: under Data, tick at least two."
_OLD_RESULTS = "The results are from before your last change."


class PendingBanner(Banner):
    """Says that a fit is under way, or why the current choices have no results."""

    def __init__(
        self, document: Document, undo: QAction, is_on_data_tab: Callable[[], bool]
    ) -> None:
        self._cancel = button("Cancel", document.jobs.cancel)
        self._resume = button("Resume", document.scheduler.resume)
        self._undo = action_button(undo, "Undo")
        super().__init__("", "info", self._cancel, self._resume, self._undo)
        self._document, self._is_on_data_tab = document, is_on_data_tab
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._announce_fit)
        self.hide()

    def refresh(self) -> None:
        scheduler = self._document.scheduler
        if scheduler.is_fitting:  # what is shown stays for now, so that quick edits move nothing
            if not self._timer.isActive():
                self._timer.start()
            return
        self._timer.stop()
        failure, reading = scheduler.failure, scheduler.reading
        if failure is None:
            self.hide()
            return
        if isinstance(failure, Cancelled):
            text, role = "The fit was cancelled.", "info"
        elif reading and has_too_few_items(reading.plan):
            text, role = _NO_ITEMS, "info"
        else:
            text, role = str(failure), "error"
        self._show(f"{text} {_OLD_RESULTS}" if self._document.project else text, role)

    def _announce_fit(self) -> None:
        project = self._document.project
        if project is None or (project.pending_reading and self._is_on_data_tab()):
            self.hide()
            return
        self._show(
            f"Fitting with {METHODS[project.choices.settings.method].title}… Until that is done, "
            f"these are the results of {METHODS[project.fit.method].title} at K = {project.fit.k}.",
            "info",
        )

    def _show(self, text: str, role: str) -> None:
        failure = self._document.scheduler.failure
        self._cancel.setVisible(failure is None)
        self._resume.setVisible(isinstance(failure, Cancelled))
        self._undo.setVisible(failure is not None and self._document.undo.canUndo())
        self.text.setText(text)
        self.set_role(role)
        self.show()
