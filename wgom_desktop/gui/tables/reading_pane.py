"""Paragraphs and small tables, to read and to copy."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QTextBrowser

from wgom_desktop.gui.tables.clipboard import ClipboardContent
from wgom_desktop.summary.passage_html import passage_html
from wgom_desktop.summary.passages import Passage
from wgom_desktop.support.markup import joined


class ReadingPane(QTextBrowser):
    """A read-only pane that shows passages, and copies them with their formatting."""

    def __init__(self, name: str) -> None:
        super().__init__(openLinks=False)
        self._passages: Sequence[Passage] = ()
        self.setAccessibleName(name)
        self.document().setDefaultStyleSheet("h3 { margin-top: 14px; margin-bottom: 4px; }")
        self.document().setDocumentMargin(14)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Copy", self.copy)

    def show_passages(self, passages: Sequence[Passage] | None) -> None:
        self._passages = passages or ()
        self.setHtml(joined(map(passage_html, self._passages)))

    def copy(self) -> None:
        """Copy what is selected, or everything if nothing is."""
        if self.textCursor().hasSelection():
            super().copy()
        else:
            ClipboardContent.of_passages(self._passages).put()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
