"""The project file: saving, opening, and never losing unsaved work."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.commands.base import Answer, Commands
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.recovery import RecoveryFile
from wgom_desktop.project.project import Project
from wgom_desktop.storing.project_file import SUFFIX, open_project, write_project
from wgom_desktop.support.atomic_files import Writer, write_files
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress

RECOVERY_DELAY_MS = 20_000


class Saving(Commands):
    changed = Signal()

    def __init__(self, parent: QWidget, document: Document, preferences: Preferences) -> None:
        super().__init__(parent, document, preferences)
        self.path: Path | None = None
        self._saved = self._copied = self._state()
        self._recovery = RecoveryFile()
        self._claimed: RecoveryFile | None = None  # a copy that is being recovered
        self._saver = Worker(document.jobs, self)  # a later save replaces one that is under way
        self._copier = Worker(document.jobs, self, quiet=True)
        self._timer = QTimer(self, singleShot=True, interval=RECOVERY_DELAY_MS)
        self._timer.timeout.connect(self._copy_for_recovery)
        document.jobs.progressed.connect(self._release_unrecovered)
        document.changed.connect(self._schedule_copy)
        document.studies.changed.connect(self._schedule_copy)

    @property
    def modified(self) -> bool:
        holds_work = bool(self.document.project or self.document.studies.own)
        return holds_work and self._state() != self._saved

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        if self.path:
            self._save_to(self.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        if path := self.ask_where_to_save("Save the project", self.stem, {"WGoM project": SUFFIX}):
            self._save_to(path, then)

    def open(self, path: Path) -> None:
        self.document.load(partial(open_project, path), partial(self._opened, path))

    def recover(self, copy: RecoveryFile) -> None:
        """Open a copy that has been claimed. It stays until the work is saved or given up."""

        def take_over() -> None:
            self.start_afresh(is_worth_saving=True)
            self._recovery, self._claimed = copy, None
            self.path = copy.project_path
            self.changed.emit()

        if self._claimed:
            self._claimed.release()
        self._claimed = copy
        self.document.load(partial(open_project, copy.path), take_over)

    def start_afresh(self, is_worth_saving: bool) -> None:
        """The document has moved on to something that has no project file."""
        self.path = None
        self._mark_saved(() if is_worth_saving or self.document.studies.own else self._state())

    def when_safe(self, go_on: Callable[[], object]) -> None:
        """Call `go_on` once unsaved work has been saved or given up."""
        project = self.document.project
        if not self.modified:
            go_on()
            return
        answers = Answer.Save | Answer.Discard | Answer.Cancel
        if project is None:
            answers ^= Answer.Save
            question = "The simulation studies will be lost unless you export them first."
        elif self.path:
            question = f"Save the changes to {quote(self.path.name)}?"
        else:
            question = f"Save your work on {quote(project.data.name)} as a project?"

        def act(answer: Answer) -> None:
            if answer == Answer.Save:
                self.save(go_on)
            elif answer == Answer.Discard:
                go_on()

        self.ask_then(question, answers, Answer.Save if project else Answer.Cancel, act)

    def drop_recovery_copy(self) -> None:
        self._timer.stop()
        self._copier.cancel()
        self._recovery.discard()

    def _release_unrecovered(self) -> None:
        """A recovery that failed or was cancelled leaves the copy free for another try."""
        if self._claimed and self.document.jobs.idle:
            self._claimed.release()
            self._claimed = None

    def _state(self) -> tuple[Any, ...]:
        """What the user has put in. Evidence that comes unasked is not worth a question."""
        project, studies = self.document.project, self.document.studies.own
        return (studies, *project.own_work) if project else (studies,)

    def _save_to(self, path: Path, then: Callable[[], object]) -> None:
        project, state = self.document.snapshot(), self._state()

        def saved() -> None:
            now = self.document.project  # other data may have been opened meanwhile
            if now and now.data.responses is project.data.responses:
                self._opened(path, state)
            then()

        self.write(path, partial(_writers, path, project), saved, worker=self._saver)

    def _opened(self, path: Path, state: tuple[Any, ...] | None = None) -> None:
        self.path = path
        self.preferences.add_recent(path)
        self._mark_saved(state or self._state())

    def _mark_saved(self, state: tuple[Any, ...]) -> None:
        self._saved = self._copied = state
        self.drop_recovery_copy()
        self._schedule_copy()
        self.changed.emit()

    def _schedule_copy(self) -> None:
        if not self._timer.isActive() and self._state() != self._copied:
            self._timer.start()

    def _copy_for_recovery(self) -> None:
        if self._copier.busy:
            self._timer.start()
        elif self.document.project and self._state() != self._copied and self._recovery.claim():
            writers = partial(_writers, self._recovery.path, self.document.snapshot())
            self._copied, self._recovery.project_path = self._state(), self.path
            self._copier.start(
                lambda progress: write_files(writers(progress)),
                lambda _: None,
                lambda error: logging.getLogger(__name__).warning("No recovery copy: %s", error),
            )


def _writers(path: Path, project: Project, progress: Progress) -> dict[Path, Writer]:
    return {path: partial(write_project, project, progress=progress)}
