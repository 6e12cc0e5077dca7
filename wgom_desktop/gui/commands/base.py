"""What all commands need: the document, a worker, and ways to ask the user."""

from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.preferences import Preferences

Answer = QMessageBox.StandardButton


class Commands(QObject):
    done = Signal(str)

    def __init__(self, parent: QWidget, document: Document, preferences: Preferences) -> None:
        super().__init__(parent)
        self.window = parent.window()
        self.document = document
        self.preferences = preferences

    def new_worker(self) -> Worker:
        """For a job that a later one must not cancel, such as writing a file."""
        worker = Worker(self.document.jobs, self)
        worker.ended.connect(worker.deleteLater)
        return worker

    def ask_for_file(self, title: str, filters: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(
            self.window, title, str(self.preferences.folder), filters
        )
        return self._remembered(name)

    def ask_for_folder(self, title: str) -> Path | None:
        name = QFileDialog.getExistingDirectory(self.window, title, str(self.preferences.folder))
        return Path(name) if name else None

    def ask(self, question: str, answers: Answer, default: Answer) -> Answer:
        box = QMessageBox(QMessageBox.Icon.Question, "WGoM Desktop", question, answers, self.window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(default)
        answer = Answer(box.exec())
        box.deleteLater()
        return answer

    def _remembered(self, name: str) -> Path | None:
        if not name:
            return None
        self.preferences.folder = Path(name).parent
        return Path(name)
