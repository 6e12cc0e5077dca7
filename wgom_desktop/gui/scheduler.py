"""The one place that decides when the open file is read again and an analysis is refitted."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.importing.reader import Reading
from wgom_desktop.project.background_checks import Update
from wgom_desktop.project.choices import Interpretation, ReadChoices
from wgom_desktop.project.project import Project
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.errors import Cancelled, InputError
from wgom_desktop.support.progress import Progress

FirstSettings = Callable[[Dataset], Settings]
Failure = InputError | Cancelled
# A rule of thumb: longer than the gap between two clicks in a run of edits, yet hardly a wait.
PAUSE_SECONDS = 0.8
_POLL_SECONDS = 0.02  # how often a fit that waits for the pause looks at the clock


@dataclass(frozen=True)
class _Request:
    """One fit that a project lacks. The work on it holds for as long as the request stands.

    Attributes:
        n_analyses: Positions shift when analyses come and go.
        automatic_k: Set if only a provisional fit is to be replaced.
    """

    position: int
    n_analyses: int
    reading: ReadChoices | None
    settings: Settings
    automatic_k: int | None = None


class Scheduler(QObject):
    """Works toward the results of a project's choices, those of the current analysis first.

    It is told each new state, and not what changed. Work that the state no longer needs is
    cancelled. A request that failed is not repeated while it stands.

    An edit of the reading is read at once, but fitted only when the user pauses. A file that has no
    analysis yet is not fitted until `analyse` is called.

    Attributes:
        interpretation: The current analysis's latest reading, which may lag behind its choices.
    """

    changed = Signal()

    def __init__(
        self,
        jobs: Jobs,
        store: Callable[[Update], None],
        first_settings: Callable[[], FirstSettings],
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._jobs, self._store, self._first_settings = jobs, store, first_settings
        self._project: Project | None = None
        self._requests: list[_Request] = []
        self._failures: list[tuple[_Request, Failure]] = []
        self._being_fitted: _Request | None = None
        self._being_read: ReadChoices | None = None
        self._last_read: ReadChoices | None = None  # also if that failed
        self._approved: ReadChoices | None = None  # for a file that has no analysis yet
        self._pause_ends = 0.0  # by `time.monotonic`
        self.interpretation: Interpretation | None = None
        self._reader, self._fitter = Worker(jobs, self), Worker(jobs, self)
        self._reader.ended.connect(self._note_cancelled_reading)
        self._fitter.ended.connect(self._note_cancelled_fit)

    @property
    def reading(self) -> Reading | None:
        return self.interpretation.reading if self.interpretation else None

    @property
    def is_reading(self) -> bool:
        return self._being_read is not None

    @property
    def is_fitting(self) -> bool:
        """Whether the current analysis is on its way to other results."""
        return self._current_request is not None and self.failure is None

    @property
    def failure(self) -> Failure | None:
        """Why the current analysis's choices have no results: an error, or `Cancelled`."""
        return self._failure_of(self._current_request)

    def follow(self, project: Project | None) -> None:
        """Take note of the document's new state, and start or cancel work to suit it."""
        before, self._project = self._project, project
        if before and project and before.choices.reading != project.choices.reading:
            self._pause_ends = time.monotonic() + PAUSE_SECONDS
        if project is None or project.unanalysed != self._approved:
            self._approved = None
        is_held = project is None or (project.unanalysed and self._approved is None)
        self._requests = list(_requests_of(project)) if project and not is_held else []
        self._failures = [each for each in self._failures if each[0] in self._requests]
        if self._being_read and not (project and project.choices.reading == self._being_read):
            self._being_read = None
            self._reader.cancel()
        if project and project.pending_reading and self.is_fitting:
            self.read()
        self._fit_next()

    def read(self) -> None:
        """Bring `interpretation` up to date. Unless a fit needs it, only the Data tab does."""
        wanted = self._project.choices.reading if self._project else None
        if wanted and wanted not in (self._last_read, self._being_read):
            self._being_read = wanted
            self._reader.start(wanted.interpret, self._finish_reading, self._fail_reading)

    def analyse(self) -> None:
        """Fit the choices without waiting for a pause, also if the file has no analysis yet."""
        self._approved = self._project.unanalysed if self._project else None
        self._pause_ends = 0.0
        self.resume()

    def resume(self) -> None:
        """Try again whatever was cancelled or has failed."""
        self._failures = []
        self._advance()

    def forget_reading(self) -> None:
        """Drop the latest reading, as another analysis is about to be shown."""
        self._being_read = self._last_read = self.interpretation = None
        self._reader.cancel()

    def reset(self) -> None:
        """Stop all work and drop what is known, as another project is about to be shown."""
        self.forget_reading()
        self.follow(None)

    @property
    def _current_request(self) -> _Request | None:
        position = self._project.position if self._project else None
        return next((each for each in self._requests if each.position == position), None)

    def _failure_of(self, request: _Request | None) -> Failure | None:
        return next((error for failed, error in self._failures if failed == request), None)

    def _fit_next(self) -> None:
        """Run the first request that has not failed, once any reading that it needs is there."""
        project = self._project
        request = next((each for each in self._requests if not self._failure_of(each)), None)
        if request == self._being_fitted:
            return
        self._being_fitted = None
        self._fitter.cancel()
        if not project or not request or (project.pending_reading and self.is_reading):
            return
        self._being_fitted = request
        subject, known = replace(project, position=request.position), self.interpretation
        first_settings = self._first_settings()

        def fit(progress: Progress) -> Update:
            while subject.pending_reading and time.monotonic() < self._pause_ends:
                progress(0, "Waiting for further changes")  # which a further change cancels
                time.sleep(_POLL_SECONDS)
            return subject.fit_choices(progress, known, first_settings)

        self._fitter.start(fit, self._finish_fit, self._fail_fit)

    def _advance(self) -> None:
        self.follow(self._project)
        self.changed.emit()

    def _finish_reading(self, found: Interpretation | None) -> None:
        self._last_read, self._being_read, self.interpretation = self._being_read, None, found
        self._advance()

    def _fail_reading(self, error: Exception) -> None:
        self._record_failure(self._current_request, error)
        self._finish_reading(None)

    def _finish_fit(self, update: Update) -> None:
        self._being_fitted = None
        self._store(update)

    def _fail_fit(self, error: Exception) -> None:
        self._record_failure(self._being_fitted, error)
        self._being_fitted = None
        self._advance()

    def _record_failure(self, request: _Request | None, error: Exception) -> None:
        if request is None or not isinstance(error, InputError):
            self._jobs.failed.emit(error)
        if request:  # without the traceback, which holds on to the data
            self._failures.append((request, InputError(str(error) or type(error).__name__)))

    def _note_cancelled_reading(self) -> None:
        if self._being_read:
            self._being_read = None
            self._give_up()

    def _note_cancelled_fit(self) -> None:
        if self._being_fitted:
            self._give_up()

    def _give_up(self) -> None:
        """Leave every request alone after the user's Cancel, until it changes or is resumed."""
        self._failures.extend((request, Cancelled()) for request in self._requests)
        self._advance()


def _requests_of(project: Project) -> Iterator[_Request]:
    """Yield a request for each analysis that lacks results, starting with the current one."""
    position, n_analyses, choices = project.position, len(project.analyses), project.choices
    request = _Request(position, n_analyses, choices.reading, choices.settings)
    if project.is_pending:
        yield request
    elif project.current_analysis.is_provisional and project.current_analysis.automatic_k:
        yield replace(request, automatic_k=project.current_analysis.automatic_k)
    for other, analysis in enumerate(project.analyses):
        if other != position and analysis.is_pending:
            yield _Request(other, n_analyses, analysis.choices.reading, analysis.choices.settings)
