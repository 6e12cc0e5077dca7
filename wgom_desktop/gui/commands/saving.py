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

RECOVERY_DELAY_MS = 20_000  # a rule of thumb: the work that a crash may lose, against disk writes


class SaveCommands(Commands):
    """Saves and opens project files, tracks unsaved changes, and keeps a recovery copy."""

    changed = Signal()

    def __init__(self, parent: QWidget, document: Document, preferences: Preferences) -> None:
        super().__init__(parent, document, preferences)
        self.path: Path | None = None
        self._saved_state = self._copied_state = self._work_state()
        self._recovery = RecoveryFile()
        self._claimed: RecoveryFile | None = None  # a copy that is being recovered
        # One worker, so that a later save replaces one that is under way.
        self._save_worker = Worker(document.jobs, self)
        self._copy_worker = Worker(document.jobs, self, quiet=True)
        self._timer = QTimer(self, singleShot=True, interval=RECOVERY_DELAY_MS)
        self._timer.timeout.connect(self._copy_for_recovery)
        document.jobs.progressed.connect(self._release_unrecovered)
        document.changed.connect(self._schedule_copy)
        document.studies.changed.connect(self._schedule_copy)

    @property
    def modified(self) -> bool:
        """Whether there is work that has not been saved."""
        holds_work = bool(self.document.project or self.document.studies.user_studies)
        return holds_work and self._work_state() != self._saved_state

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        """Save to the project's file, or to a new one, and call `then` on success."""
        if self.path:
            self._save_to(self.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        if path := self.ask_where_to_save("Save the project", self.stem, {"WGoM project": SUFFIX}):
            self._save_to(path, then)

    def open(self, path: Path) -> None:
        self.document.open_stored_project(
            partial(open_project, path), partial(self._set_project_file, path)
        )

    def recover(self, copy: RecoveryFile) -> None:
        """Open a copy that has been claimed. It stays until the work is saved or given up."""

        def recovered() -> None:
            self.forget_project_file(is_worth_saving=True)
            self._recovery, self._claimed = copy, None
            self.path = copy.project_path
            self.changed.emit()

        if self._claimed:
            self._claimed.release()
        self._claimed = copy
        self.document.open_stored_project(partial(open_project, copy.path), recovered)

    def forget_project_file(self, is_worth_saving: bool) -> None:
        """Note that the document now holds something that has no project file.

        If it `is_worth_saving`, or there are studies, it counts as modified from the start.
        """
        self.path = None
        self._mark_saved(
            () if is_worth_saving or self.document.studies.user_studies else self._work_state()
        )

    def after_save_prompt(self, proceed: Callable[[], object]) -> None:
        """Call `proceed` once unsaved work has been saved or given up."""
        project = self.document.project
        if not self.modified:
            proceed()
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
                self.save(proceed)
            elif answer == Answer.Discard:
                proceed()

        self.ask_then(question, answers, Answer.Save if project else Answer.Cancel, act)

    def drop_recovery_copy(self) -> None:
        """Delete the recovery copy, and stop any that is scheduled or being written."""
        self._timer.stop()
        self._copy_worker.cancel()
        self._recovery.discard()

    def _release_unrecovered(self) -> None:
        """Unlock a copy whose recovery failed or was cancelled, so that it can be tried again."""
        if self._claimed and self.document.jobs.idle:
            self._claimed.release()
            self._claimed = None

    def _work_state(self) -> tuple[Any, ...]:
        """Return the user's work as a value to compare. Background checks do not count as work."""
        project, studies = self.document.project, self.document.studies.user_studies
        return (studies, *project.user_work) if project else (studies,)

    def _save_to(self, path: Path, then: Callable[[], object]) -> None:
        project, state = self.document.snapshot(), self._work_state()

        def saved() -> None:
            now = self.document.project  # other data may have been opened meanwhile
            if now and now.data.responses is project.data.responses:
                self._set_project_file(path, state)
            then()

        self.write_in_background(
            path, partial(_writers, path, project), saved, worker=self._save_worker
        )

    def _set_project_file(self, path: Path, state: tuple[Any, ...] | None = None) -> None:
        """Make `path` the project's file, which holds `state`, or else the present work."""
        self.path = path
        self.preferences.add_recent(path)
        self._mark_saved(state or self._work_state())

    def _mark_saved(self, state: tuple[Any, ...]) -> None:
        self._saved_state = self._copied_state = state
        self.drop_recovery_copy()
        self._schedule_copy()
        self.changed.emit()

    def _schedule_copy(self) -> None:
        if not self._timer.isActive() and self._work_state() != self._copied_state:
            self._timer.start()

    def _copy_for_recovery(self) -> None:
        if self._copy_worker.busy:
            self._timer.start()
        elif (
            self.document.project
            and self._work_state() != self._copied_state
            and self._recovery.claim()
        ):
            writers = partial(_writers, self._recovery.path, self.document.snapshot())
            self._copied_state, self._recovery.project_path = self._work_state(), self.path
            self._copy_worker.start(
                lambda progress: write_files(writers(progress)),
                lambda _: None,
                lambda error: logging.getLogger(__name__).warning("No recovery copy: %s", error),
            )


def _writers(path: Path, project: Project, progress: Progress) -> dict[Path, Writer]:
    return {path: partial(write_project, project, progress=progress)}
