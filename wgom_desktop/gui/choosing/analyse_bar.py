"""The button that starts a file's first analysis, and what is still needed before it can."""

from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.choosing.listing import Listing
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.boxes import row
from wgom_desktop.gui.widgets.controls import button, label


class AnalyseBar(QWidget):
    """Offers the first fit. It is hidden afterward, when edits refit by themselves."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.status = label()
        self.analyse = button("Analyse", document.scheduler.analyse, "primary")
        self.analyse.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 18))
        self.analyse.setShortcut("Ctrl+Return")
        self.analyse.setToolTip("Analyse the ticked questions (Ctrl+Enter)")
        self.setLayout(row((self.status, 1), self.analyse))

    def show_listing(self, listing: Listing | None) -> None:
        document = self._document
        self.setVisible(bool(document.state and document.state.unanalysed))
        text, is_ready = listing.readiness if listing else ("Reading…", False)
        is_fitting = document.scheduler.is_fitting
        self.status.setText("Analysing…" if is_fitting else text)
        self.analyse.setEnabled(is_ready and not is_fitting)
