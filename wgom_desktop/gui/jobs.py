"""Long work, off the GUI thread."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread, get_native_id
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from wgom_desktop.support.errors import Cancelled, InputError
from wgom_desktop.support.progress import Progress

T = TypeVar("T")
_POLL_MS = 10
_NICENESS = 8
_PATIENCE_SECONDS = 1.5


class _Job(Thread):
    """It touches no Qt object: the GUI thread comes to look at it.

    A plain thread, since Qt aborts the process if it ends while a QThread runs.
    """

    def __init__(self, work: Callable[[Progress], Iterable[Any]]) -> None:
        super().__init__(name="wgom-job")
        self._work = work
        self.results: SimpleQueue[Any] = SimpleQueue()
        self.error: Exception | None = None
        self.cancelled = False
        self.state = (0.0, "Working")
        self.began = time.monotonic()

    def run(self) -> None:
        if sys.platform == "linux":  # the other systems favour a window's own thread unasked
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, get_native_id(), _NICENESS)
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
        if self.cancelled:
            raise Cancelled
        self.state = (fraction, step)


class Worker(QObject):
    """Runs one job at a time. A new job cancels the old one, whose results are never delivered."""

    ended = Signal()  # by success, failure or Cancel, but not by a new job

    def __init__(
        self, jobs: "Jobs", owner: QObject, quiet: bool = False, patient: bool = False
    ) -> None:
        """A `quiet` worker only prepares a view: it shows no progress, and Cancel spares it.

        A `patient` one lets the quiet ones finish first, so that it does not delay the views.
        """
        super().__init__(owner)
        self.quiet, self.patient = quiet, patient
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
        self.stream(lambda progress: [work(progress)], then, failed)

    def stream(
        self,
        work: Callable[[Progress], Iterable[T]],
        each: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Like `start`, for work that yields results as it goes."""
        self._receivers = each, failed or self._jobs.failed.emit
        self._jobs.launch(self, _Job(work))

    def cancel(self) -> None:
        if self._jobs.drop(self):
            self._receivers = None
            self.ended.emit()

    def collect(self, job: _Job) -> None:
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


class Jobs(QObject):
    """All of a window's work: one place to watch it, cancel it and hear of its failures."""

    progressed = Signal()
    failed = Signal(Exception)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running: dict[Worker, _Job] = {}
        self._dropped: list[_Job] = []
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def idle(self) -> bool:
        return not self.running and not any(job.is_alive() for job in self._dropped)

    def status(self, after_seconds: float) -> tuple[float, str] | None:
        """The fraction and step of the newest job that has run long enough to be worth showing."""
        before = time.monotonic() - after_seconds
        shown = [j for worker, j in self.running.items() if not worker.quiet and j.began <= before]
        return shown[-1].state if shown else None

    def launch(self, worker: Worker, job: _Job) -> None:
        self.drop(worker)
        self.running[worker] = job
        if not worker.patient:
            job.start()
        self._timer.start()

    def drop(self, worker: Worker) -> bool:
        if job := self.running.pop(worker, None):
            job.cancelled = True
            self._dropped.append(job)
        return job is not None

    def cancel(self) -> None:
        for worker in [worker for worker in self.running if not worker.quiet]:
            worker.cancel()

    def shut_down(self) -> None:
        """Stop everything, and wait so that unfinished files are cleared away."""
        for worker in list(self.running):
            self.drop(worker)
        for job in filter(Thread.is_alive, self._dropped):
            job.join()

    def _poll(self) -> None:
        deadline = time.monotonic() + _POLL_MS / 1000  # later results wait, and the window breathes
        for worker, job in list(self.running.items()):
            # An earlier result may have replaced this job.
            if self.running.get(worker) is not job or time.monotonic() > deadline:
                continue
            if job.ident is not None:
                worker.collect(job)
            elif deadline > job.began + _PATIENCE_SECONDS or not any(w.quiet for w in self.running):
                job.start()
        for job in self._dropped:
            if job.error and not job.is_alive():
                logging.getLogger(__name__).info("A cancelled job failed", exc_info=job.error)
        self._dropped = [job for job in self._dropped if job.is_alive()]
        if self.idle:
            self._timer.stop()
        self.progressed.emit()
