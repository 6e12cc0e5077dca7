"""Long work, off the GUI thread."""

import logging
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread, get_native_id
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from wgom_desktop.support.errors import Cancelled, InputError
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress

T = TypeVar("T")
# These are rules of thumb.
_POLL_MS = 10  # how often results are fetched, and how long one fetch may hold the window
_NICENESS = 8  # lowers a job's priority on Linux, so that the window's thread comes first
_MAX_DELAY_SECONDS = 1.5  # the longest that a low-priority job waits for the views
# How long an export may report no progress before it is taken to be blocked by a paused job.
_SILENCE_WHILE_SETTLING_SECONDS = 0.25
_SILENCE_WHILE_WRITING_SECONDS = 30.0  # drawing a figure is silent, and seldom needs a result


def lower_thread_priority() -> None:
    """Let the window's thread come before this one, and before the processes that this starts."""
    if sys.platform == "linux":  # the other systems favour a window's own thread unasked
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, get_native_id(), _NICENESS)


class _Job(Thread):
    """A thread that runs one piece of work and queues its results.

    It touches no Qt object: the GUI thread polls it. It is a plain thread, since Qt aborts the
    process if it ends while a QThread runs.
    """

    def __init__(self, work: Callable[[Progress], Iterable[Any]]) -> None:
        super().__init__(name="wgom-job")
        self._work = work
        self.results: SimpleQueue[Any] = SimpleQueue()
        self.error: Exception | None = None
        self.cancelled = False
        self.state = (0.0, "Working")
        self.began = time.monotonic()
        self.reported_at = -math.inf
        self.max_silence = _SILENCE_WHILE_SETTLING_SECONDS
        self.gives_way_to: Sequence[_Job] = ()

    @property
    def is_advancing(self) -> bool:
        """Whether the job runs and has recently reported progress."""
        return self.is_alive() and time.monotonic() - self.reported_at < self.max_silence

    def run(self) -> None:
        lower_thread_priority()
        try:
            for result in self._work(self._progress):
                self.results.put(result)
        except Cancelled:
            pass
        except MemoryError:
            self.error = InputError(
                "There is not enough free memory for this. Close other programs, or use fewer "
                "subjects, items or classes."
            )
        except Exception as error:
            self.error = error
        finally:
            del self._work  # and with it the data that it refers to

    def _progress(self, fraction: float, step: str) -> None:
        # The pause ends when the export falls silent, as it does when it needs the very result that
        # this job is computing. So the two share that result, and cannot wait for each other.
        while not self.cancelled and any(job.is_advancing for job in self.gives_way_to):
            time.sleep(_POLL_MS / 1000)
        if self.cancelled:
            raise Cancelled
        self.state, self.reported_at = (fraction, step), time.monotonic()


class Worker(QObject):
    """Runs one job at a time. A new job cancels the old one, whose results are never delivered."""

    ended = Signal()  # by success, failure or Cancel, but not by a new job

    def __init__(
        self, jobs: "Jobs", owner: QObject, quiet: bool = False, low_priority: bool = False
    ) -> None:
        """Create an idle worker.

        A `quiet` one only prepares a view: it shows no progress, and Cancel spares it. A
        `low_priority` one lets the quiet ones finish first, so that it does not delay the views,
        and pauses for exports.
        """
        super().__init__(owner)
        self.quiet, self.low_priority = quiet, low_priority
        self._jobs = jobs
        self._receivers: tuple[Callable[[Any], object], Callable[[Exception], object]] | None = None

    @property
    def busy(self) -> bool:
        return self in self._jobs.running

    def start(
        self,
        work: Callable[[Progress], T],
        then: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Run `work` on a thread, then pass its result to `then` on the GUI thread.

        An error goes to `failed`, or by default to the signal `Jobs.failed`.
        """
        self.stream(lambda progress: [work(progress)], then, failed)

    def stream(
        self,
        work: Callable[[Progress], Iterable[T]],
        each: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Run work that yields results as it goes, and pass them to `each` on the GUI thread."""
        self._receivers = each, failed or self._jobs.failed.emit
        self._jobs.launch(self, _Job(work))

    def cancel(self) -> None:
        if self._jobs.drop(self):
            self._receivers = None
            self.ended.emit()

    def deliver_results(self, job: _Job) -> None:
        """Pass on the results that the job has queued, and its error if it has failed."""
        assert self._receivers is not None
        each, failed = self._receivers
        finished = not job.is_alive()
        if finished:
            self._jobs.running.pop(self)
            self._receivers = None
        while not job.results.empty() and not job.cancelled:
            each(job.results.get())
        if job.error and finished:
            failed(job.error)
        if finished and not self.busy:
            self.ended.emit()


class ExportWorker(Worker):
    """Runs one export, ahead of low-priority jobs. Cancel drops it only if the user confirms.

    Attributes:
        name: That of the file or folder.
        awaited: The workers that must be idle before it starts.
        waiting_step: What the status bar says until then.
        is_settling: Whether the work may still need results. It clears this when it has them all.
    """

    awaited_ended = Signal()  # once for each of them

    def __init__(
        self,
        jobs: "Jobs",
        owner: QObject,
        name: str,
        awaited: Sequence[Worker] = (),
        waiting_step: str = "",
    ) -> None:
        super().__init__(jobs, owner)
        self.name, self.awaited, self.waiting_step = name, awaited, waiting_step
        self.is_settling = False
        self.ended.connect(self.deleteLater)
        for worker in awaited:
            worker.ended.connect(self.awaited_ended, Qt.ConnectionType.SingleShotConnection)

    def deliver_results(self, job: _Job) -> None:
        if not job.is_alive():  # so that an export is no longer pending when it is announced
            super().deliver_results(job)


class Jobs(QObject):
    """Keeps all of a window's jobs: one place to watch them, cancel them and hear of failures."""

    progressed = Signal()
    failed = Signal(Exception)
    export_ended = Signal(bool)  # whether it was written
    cancel_spared_exports = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running: dict[Worker, _Job] = {}
        self._dropped: list[_Job] = []
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def idle(self) -> bool:
        return not self.running and not any(job.is_alive() for job in self._dropped)

    @property
    def exports(self) -> list[ExportWorker]:
        """The workers of the exports that are pending, oldest first."""
        return [worker for worker in self.running if isinstance(worker, ExportWorker)]

    def status(self, after_seconds: float) -> tuple[float, str] | None:
        """Return the fraction and step of the newest job that has run for this long, if any.

        The jobs of quiet workers do not count, and an export comes before all others.
        """
        before = time.monotonic() - after_seconds
        for export in self.exports:
            if (job := self.running[export]).began <= before:
                fraction, step = job.state if job.ident else (0.0, export.waiting_step)
                return fraction, f"Exporting {quote(export.name)}: {step[:1].lower()}{step[1:]}"
        shown = [j for worker, j in self.running.items() if not worker.quiet and j.began <= before]
        return shown[-1].state if shown else None

    def launch(self, worker: Worker, job: _Job) -> None:
        """Replace the worker's job with this one. One that must wait is started by a later poll."""
        self.drop(worker)
        self.running[worker] = job
        if not worker.low_priority and self._may_start(worker, job):
            job.start()
        self._give_way_to_exports()
        self._timer.start()

    def drop(self, worker: Worker) -> bool:
        """Tell the worker's job to stop, and return whether it had one."""
        if job := self.running.pop(worker, None):
            job.cancelled = True
            self._dropped.append(job)
        return job is not None

    def cancel(self) -> None:
        """Cancel every job but those of quiet workers, exports, and what the exports wait for."""
        spared = {each for export in self.exports for each in (export, *export.awaited)}
        for worker in [each for each in self.running if not each.quiet and each not in spared]:
            worker.cancel()
        if self.exports:
            self.cancel_spared_exports.emit()

    def shut_down(self) -> None:
        """Stop everything, and wait so that unfinished files are cleared away."""
        for worker in list(self.running):
            self.drop(worker)
        for job in filter(Thread.is_alive, self._dropped):
            job.join()

    def _may_start(self, worker: Worker, job: _Job) -> bool:
        if isinstance(worker, ExportWorker):
            return not any(each.busy for each in worker.awaited)
        is_overdue = time.monotonic() > job.began + _MAX_DELAY_SECONDS
        return not worker.low_priority or is_overdue or not any(w.quiet for w in self.running)

    def _give_way_to_exports(self) -> None:
        exports = []
        for export in self.exports:
            exports.append(self.running[export])
            if not export.is_settling:
                exports[-1].max_silence = _SILENCE_WHILE_WRITING_SECONDS
        for worker, job in self.running.items():
            if worker.low_priority:
                job.gives_way_to = exports

    def _poll(self) -> None:
        deadline = time.monotonic() + _POLL_MS / 1000  # later results wait for the next poll
        for worker, job in list(self.running.items()):
            # An earlier result may have replaced this job.
            if self.running.get(worker) is not job or time.monotonic() > deadline:
                continue
            if job.ident is not None:
                worker.deliver_results(job)
            elif self._may_start(worker, job):
                job.start()
        for job in self._dropped:
            if job.error and not job.is_alive():
                logging.getLogger(__name__).info("A cancelled job failed", exc_info=job.error)
        self._dropped = [job for job in self._dropped if job.is_alive()]
        self._give_way_to_exports()
        if self.idle:
            self._timer.stop()
        self.progressed.emit()
