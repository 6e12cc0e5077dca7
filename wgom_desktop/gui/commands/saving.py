"""The project file: saving, opening, and never losing unsaved work."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.commands.base import Answer, Commands
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.recovery import RecoveryFile
from wgom_desktop.project.choices import Choices
from wgom_desktop.project.project import Project
from wgom_desktop.simulation.study import StudyResults
from wgom_desktop.storing.project_file import SUFFIX, open_project, write_project
from wgom_desktop.support.atomic_files import Writer, write_files
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress

RECOVERY_DELAY_MS = 20_000  # a rule of thumb: the work that a crash may lose, against disk writes


@dataclass(frozen=True)
class _Work:
    """What the user has put into a document. Results that come by themselves do not count."""

    choices: tuple[Choices, ...] = ()
    studies: tuple[StudyResults, ...] = ()
    evidence: frozenset[object] = frozenset()

    def is_kept_in(self, stored: "_Work") -> bool:
        """Return whether `stored` has all of it. Evidence may go with a refit, which is no edit."""
        is_same = (self.choices, self.studies) == (stored.choices, stored.studies)
        return is_same and self.evidence <= stored.evidence


class SaveCommands(Commands):
    """Saves and opens project files, tracks unsaved changes, and keeps a recovery copy."""

    changed = Signal()

    def __init__(self, parent: QWidget, document: Document, preferences: Preferences) -> None:
        super().__init__(parent, document, preferences)
        self.path: Path | None = None
        self._saved = self._copied = _Work()
        self._destination: Path | None = None  # that of the latest save that is under way
        self._n_replacements = 0
        self._after_saves: deque[Callable[[], object]] = deque()
        self._recovery = RecoveryFile()
        self._claimed: RecoveryFile | None = None  # a copy that is being recovered
        self._save_worker = Worker(document.jobs, self)
        self._save_worker.ended.connect(self._continue_after_save)
        self._copy_worker = Worker(document.jobs, self, quiet=True)
        self._timer = QTimer(self, singleShot=True, interval=RECOVERY_DELAY_MS)
        self._timer.timeout.connect(self._copy_for_recovery)
        document.jobs.progressed.connect(self._release_unrecovered)
        document.project_replaced.connect(self._note_replacement)
        document.changed.connect(self._schedule_copy)
        document.studies.changed.connect(self._schedule_copy)

    @property
    def modified(self) -> bool:
        """Whether there is work that has not been saved, or is still being written."""
        return self._save_worker.busy or not self._work().is_kept_in(self._saved)

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        """Save to the project's file, or to a new one, and call `then` on success."""
        if path := self._destination or self.path:
            self._save_to(path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        stem = self.stem if self.document.project else Path(self.document.data_name).stem
        if path := self.ask_where_to_save("Save the project", stem, {"WGoM project": SUFFIX}):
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
        is_unsaved = is_worth_saving or self.document.studies.user_studies
        self._mark_saved(_Work() if is_unsaved else self._work())

    def after_save_prompt(self, proceed: Callable[[], object]) -> None:
        """Call `proceed` once unsaved work has been saved or given up."""
        if self._save_worker.busy:
            self._after_saves.append(partial(self.after_save_prompt, proceed))
            return
        project = self.document.state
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
            question = f"Save your work on {quote(self.document.data_name)} as a project?"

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

    def _work(self) -> _Work:
        project, studies = self.document.state, self.document.studies.user_studies
        if project is None:
            return _Work(studies=studies)
        return _Work(project.all_choices, studies, project.requested_evidence)

    def _save_to(self, path: Path, then: Callable[[], object]) -> None:
        """Save the present state, after any earlier saves."""
        writers = partial(_writers, path, self.document.snapshot())
        work, n_replacements = self._work(), self._n_replacements

        def saved() -> None:
            if n_replacements == self._n_replacements:  # else other data were opened meanwhile
                self._set_project_file(path, work)
            then()

        self._destination = path
        self._after_saves.append(
            partial(self.write_in_background, path, writers, saved, worker=self._save_worker)
        )
        self._continue_after_save()

    def _continue_after_save(self) -> None:
        """Take the steps that wait for a save to end, as far as the next save among them."""
        while self._after_saves and not self._save_worker.busy:
            self._after_saves.popleft()()
        if not self._save_worker.busy:
            self._destination = None
        self.changed.emit()

    def _note_replacement(self) -> None:
        self._n_replacements += 1
        self._destination = None

    def _set_project_file(self, path: Path, work: _Work | None = None) -> None:
        """Make `path` the project's file, which holds `work`, or else the present work."""
        self.path = path
        self.preferences.add_recent(path)
        self._mark_saved(work or self._work())

    def _mark_saved(self, work: _Work) -> None:
        self._saved = self._copied = work
        self.drop_recovery_copy()
        self._schedule_copy()
        self.changed.emit()

    def _schedule_copy(self) -> None:
        if not self._timer.isActive() and not self._work().is_kept_in(self._copied):
            self._timer.start()

    def _copy_for_recovery(self) -> None:
        if self._copy_worker.busy:
            self._timer.start()
        elif not self.modified:  # the changes were undone
            self._mark_saved(self._saved)
        elif (
            self.document.state
            and not self._work().is_kept_in(self._copied)
            and self._recovery.claim()
        ):
            writers = partial(_writers, self._recovery.path, self.document.snapshot())
            self._copied, self._recovery.project_path = self._work(), self.path
            self._copy_worker.start(
                lambda progress: write_files(writers(progress)),
                lambda _: None,
                lambda error: logging.getLogger(__name__).warning("No recovery copy: %s", error),
            )


def _writers(path: Path, project: Project, progress: Progress) -> dict[Path, Writer]:
    return {path: partial(write_project, project, progress=progress)}
