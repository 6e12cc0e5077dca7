"""What all commands need: the document, a worker, and ways to ask the user."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from wgom_desktop.exporting.changes import merge_changes
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.widgets.controls import open_dialog
from wgom_desktop.support.atomic_files import Writer, write_files
from wgom_desktop.support.phrasing import listing
from wgom_desktop.support.progress import Progress

Answer = QMessageBox.StandardButton


class Commands(QObject):
    """The base of each group of menu commands. `done` carries a message for the status bar."""

    done = Signal(str)

    def __init__(self, parent: QWidget, document: Document, preferences: Preferences) -> None:
        super().__init__(parent)
        self.window = parent.window()
        self.document = document
        self.preferences = preferences
        self.chosen_kind = ""

    @property
    def stem(self) -> str:
        """The start of a proposed file name."""
        name = self.document.current.data.name
        return name.removeprefix("out.") if name.startswith("out.") else name.partition(".")[0]

    def write_in_background(
        self,
        place: Path,
        writers: Callable[[Progress], Mapping[Path, Writer]],
        then: Callable[[], object] = lambda: None,
        sources: Sequence[Path | None] = (),
        worker: Worker | None = None,
    ) -> None:
        """Write files atomically on a worker, announce them as saved to `place`, and call `then`.

        Neither the `sources` nor the project's data file may be overwritten.
        """
        project = self.document.project
        protected = [*sources, project.input.path if project else None]

        def write(progress: Progress) -> dict[Path, object]:
            return write_files(writers(progress), protected)

        def announce(paths: dict[Path, object]) -> None:
            names = f"{listing((path.name for path in paths), most=3)} " if len(paths) > 1 else ""
            self.done.emit(f"Saved {names}to {place}")
            if changes := merge_changes(paths.values()).sentences():
                self.show_notice(f"Saved {place.name}. Please note:", changes)
            then()

        worker = worker or self.new_worker()
        worker.start(write, announce)

    def new_worker(self) -> Worker:
        """Create a worker for one job that no later job should cancel."""
        worker = Worker(self.document.jobs, self)
        worker.ended.connect(worker.deleteLater)
        return worker

    def may_replace(self, paths: Sequence[Path]) -> bool:
        """Return whether the paths may be written, asking the user if any of them exists."""
        taken = [path.name for path in paths if path.is_file()]
        question = f"This folder already holds {listing(taken)}. Replace?"
        return (
            not taken
            or self.ask_question(question, Answer.Yes | Answer.No, Answer.No) == Answer.Yes
        )

    def ask_where_to_save(self, title: str, stem: str, kinds: Mapping[str, str]) -> Path | None:
        """Ask for a path that ends in one of the suffixes of `kinds`. Return None on Cancel.

        `kinds` maps the name of each file type to its suffix. The name that the user chose is kept
        in `chosen_kind`.
        """
        filters = {f"{kind} (*{suffix})": suffix for kind, suffix in kinds.items()}
        first = next(iter(kinds.values()))
        proposal = self.preferences.folder / (re.sub(r'[\\/:*?"<>|]', "-", stem) + first)
        name, chosen = QFileDialog.getSaveFileName(
            self.window, title, str(proposal), ";;".join(filters)
        )
        path, self.chosen_kind = self._remember_folder(name), chosen.rpartition(" (")[0]
        if path is None or path.suffix.lower() in kinds.values():
            return path
        # The system's dialog asked about replacing another name than this one.
        path = path.with_name(path.name + filters.get(chosen, first))
        return path if self.may_replace([path]) else None

    def ask_for_file(self, title: str, filters: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(
            self.window, title, str(self.preferences.folder), filters
        )
        return self._remember_folder(name)

    def ask_for_folder(self, title: str) -> Path | None:
        name = QFileDialog.getExistingDirectory(self.window, title, str(self.preferences.folder))
        if name:
            self.preferences.folder = Path(name)
        return Path(name) if name else None

    def ask_question(self, question: str, answers: Answer, default: Answer) -> Answer:
        """Show a question, wait, and return the button that was pressed."""
        box = self._message_box(question, answers, default)
        box.finished.connect(box.deleteLater)
        return Answer(box.exec())

    def ask_then(
        self, question: str, answers: Answer, default: Answer, act: Callable[[Answer], object]
    ) -> None:
        """Show a question and return at once, as an event handler must. `act` gets the answer."""
        box = self._message_box(question, answers, default)
        box.finished.connect(lambda answer: act(Answer(answer)))
        open_dialog(box)

    def show_notice(self, headline: str, sentences: Sequence[str]) -> None:
        """Show a message box, for what must not be missed in the status bar."""
        box = self._message_box("\n\n".join([headline, *sentences]), Answer.Ok, Answer.Ok)
        box.setIcon(QMessageBox.Icon.Information)
        open_dialog(box)

    def _message_box(self, question: str, answers: Answer, default: Answer) -> QMessageBox:
        box = QMessageBox(QMessageBox.Icon.Question, "WGoM Desktop", question, answers, self.window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(default)
        return box

    def _remember_folder(self, name: str) -> Path | None:
        """Return a file dialog's answer as a path, and start the next dialog in its folder."""
        if not name:
            return None
        self.preferences.folder = Path(name).parent
        return Path(name)
