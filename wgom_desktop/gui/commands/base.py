"""What all commands need: the document, a worker, and ways to ask the user."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from wgom_desktop.exporting.changes import merge_changes
from wgom_desktop.exporting.folder import input_files
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import ExportWorker, Worker
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.widgets.controls import open_dialog
from wgom_desktop.support.atomic_files import Writer, write_files
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import listing, quote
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

    @property
    def protected_files(self) -> list[Path | None]:
        """The files that the open project was read from, which are never overwritten."""
        return [*input_files(self.document.state)] if self.document.state else []

    def write_in_background(
        self,
        place: Path,
        writers: Callable[[Progress], Mapping[Path, Writer]],
        then: Callable[[], object] = lambda: None,
        sources: Sequence[Path | None] = (),
        worker: Worker | None = None,
    ) -> None:
        """Write files atomically on a worker, announce them as saved to `place`, and call `then`.

        Neither the `sources` nor the `protected_files` may be overwritten. Without a `worker` of
        its own, this counts as an export.
        """
        protected = [*sources, *self.protected_files]

        def write(progress: Progress) -> dict[Path, object]:
            return write_files(writers(progress), protected)

        if worker:
            worker.start(write, lambda outcomes: self._announce(place, outcomes, then))
        else:
            self.run_export(ExportWorker(self.document.jobs, self, place.name), place, write, then)

    def run_export(
        self,
        worker: ExportWorker,
        place: Path,
        write: Callable[[Progress], Mapping[Path, object]],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Run `write` as an export to `place`, and tell the user how it ended."""
        jobs = self.document.jobs

        def written() -> None:
            jobs.export_ended.emit(True)
            then()

        def failed(error: Exception) -> None:
            if isinstance(error, InputError):
                error = InputError(f"Nothing was exported to {quote(place.name)}. {error}")
            jobs.failed.emit(error)
            jobs.export_ended.emit(False)

        worker.start(write, lambda outcomes: self._announce(place, outcomes, written), failed)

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
        self,
        question: str,
        answers: Answer,
        default: Answer,
        act: Callable[[Answer], object],
        captions: Mapping[Answer, str] | None = None,
    ) -> None:
        """Show a question and return at once, as an event handler must. `act` gets the answer.

        `captions` replace the usual words on some of the buttons.
        """
        box = self._message_box(question, answers, default)
        for answer, caption in (captions or {}).items():
            box.button(answer).setText(caption)
        box.finished.connect(lambda answer: act(Answer(answer)))
        open_dialog(box)

    def show_notice(
        self, headline: str, sentences: Sequence[str], then: Callable[[], object] = lambda: None
    ) -> None:
        """Show a message box, for what must not be missed, and call `then` once it is closed."""
        box = self._message_box("\n\n".join([headline, *sentences]), Answer.Ok, Answer.Ok)
        box.setIcon(QMessageBox.Icon.Information)
        box.finished.connect(lambda _: then())
        open_dialog(box)

    def _announce(
        self, place: Path, outcomes: Mapping[Path, object], then: Callable[[], object]
    ) -> None:
        """Say what was saved, and call `then` once the user has seen any notes on it."""
        names = [path.name for path in outcomes if path != place]
        self.done.emit(
            f"Saved {listing(names, most=3)} to {place}" if names else f"Saved to {place}"
        )
        if changes := merge_changes(outcomes.values()).sentences():
            self.show_notice(f"Saved {place.name}. Please note:", changes, then)
        else:
            then()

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
