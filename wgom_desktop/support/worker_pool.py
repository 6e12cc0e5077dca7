"""The worker processes that all parallel work shares, and the batches of tasks that they take."""

import atexit
import logging
import os
from collections import deque
from dataclasses import dataclass, field
from threading import Condition, Thread

from wgom_desktop.support.worker_process import Outcome, WorkerProcess

# These are rules of thumb.
_IDLE_SECONDS = 600  # an idle worker holds about 100 MB, and a new one takes a second to start
_MOST_FAILURES = 3  # after so many workers have died or not started, no more are tried
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Batch:
    """The tasks of one call, known by their positions. The pool's `changed` guards every field.

    Attributes:
        unclaimed: The tasks that nobody has begun, in order.
        returned: Those that a worker could not finish, which are left to the caller.
        outcomes: Those that are finished and not yet delivered.
        vacancies: How many more workers may join.
        busy: The workers that have been sent a task and not yet answered.
    """

    unclaimed: deque[int]
    returned: set[int] = field(default_factory=set)
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    pickled_function: bytes = b""
    pickled_tasks: list[bytes] = field(default_factory=list)
    vacancies: int = 0
    busy: set[WorkerProcess] = field(default_factory=set)
    is_withdrawn: bool = False


class WorkerPool:
    """Worker processes, each fed by a thread of its own. Nothing here waits for one to start."""

    def __init__(self) -> None:
        self.changed = Condition()
        self._batches: list[Batch] = []
        self._workers: set[WorkerProcess] = set()
        self._n_feeders = 0
        self._n_failures = 0
        self._is_closed = False

    @property
    def is_usable(self) -> bool:
        """Whether there are workers, or some may yet be started."""
        return not self._is_closed and (self._n_feeders > 0 or self._n_failures < _MOST_FAILURES)

    def grow(self, n_workers: int, preload: bytes = b"") -> None:
        """Start workers until there are `n_workers`. Each new one first unpickles `preload`."""
        with self.changed:
            while (
                not self._is_closed
                and self._n_feeders < n_workers
                and self._n_failures < _MOST_FAILURES
            ):
                try:
                    Thread(target=self._feed, args=(preload,), name="feeder", daemon=True).start()
                except RuntimeError:  # the system has no thread to spare
                    return
                self._n_feeders += 1

    def offer(self, batch: Batch) -> None:
        """Let up to `batch.vacancies` workers take its tasks as they become free."""
        with self.changed:
            self._batches.append(batch)
            self.grow(batch.vacancies)
            self.changed.notify_all()

    def withdraw(self, batch: Batch) -> None:
        """Drop a batch's remaining tasks, and cancel those under way without waiting for them."""
        with self.changed:
            batch.is_withdrawn = True
            batch.unclaimed.clear()
            if batch in self._batches:
                self._batches.remove(batch)
            for worker in batch.busy:
                worker.cancel()

    def close(self) -> None:
        """End the workers for good. Callers finish their batches by themselves."""
        with self.changed:
            self._is_closed = True
            for worker in self._workers:
                worker.stop()
            self.changed.notify_all()

    def disown_after_fork(self) -> None:
        """In a forked child, leave the workers to the parent, and start none."""
        self.changed, self._is_closed = Condition(), True
        for worker in self._workers:
            worker.close_pipes()  # or the workers would not notice the parent's end
        self._workers = set()

    def _feed(self, preload: bytes) -> None:
        """Start a worker and give it batches, until it dies or has been idle for long."""
        worker = None
        try:
            worker = WorkerProcess()
            with self.changed:
                self._workers.add(worker)
            worker.wait_until_started()
            if preload:
                worker.load(preload)
            while batch := self._join_batch():
                self._work_on(batch, worker)
                del batch  # its data must not stay while this waits for the next
        except (OSError, MemoryError) as error:
            with self.changed:
                self._n_failures += 1
                if not self._is_closed:
                    _log.info("Going on without a worker process: %s", error)
        finally:
            with self.changed:
                self._n_feeders -= 1
                if worker:
                    self._workers.discard(worker)
            if worker:
                worker.stop()
                worker.close_pipes()

    def _join_batch(self) -> Batch | None:
        """Wait for a batch that needs a worker. None means that it is time to end."""

        def open_batches() -> list[Batch]:
            return [each for each in self._batches if each.vacancies and each.unclaimed]

        with self.changed:
            self.changed.wait_for(lambda: self._is_closed or open_batches(), _IDLE_SECONDS)
            if self._is_closed or not open_batches():
                return None
            batch = open_batches()[0]
            batch.vacancies -= 1
            return batch

    def _work_on(self, batch: Batch, worker: WorkerProcess) -> None:
        # Loading imports the function's modules. No task is claimed before, so nobody waits for it.
        if not worker.load(batch.pickled_function):
            _log.info("A worker process could not load its function.")
            return
        while (position := self._claim(batch)) is not None:
            outcome = None
            try:
                worker.submit(batch.pickled_tasks[position])
                with self.changed:
                    batch.busy.add(worker)
                    if batch.is_withdrawn:
                        worker.cancel()
                outcome = worker.outcome()
            finally:
                with self.changed:
                    batch.busy.discard(worker)
                    if outcome is None:
                        batch.returned.add(position)
                    else:
                        batch.outcomes[position] = outcome
                    self.changed.notify_all()
        worker.unload()

    def _claim(self, batch: Batch) -> int | None:
        with self.changed:
            return batch.unclaimed.popleft() if batch.unclaimed else None


POOL = WorkerPool()
atexit.register(POOL.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=POOL.disown_after_fork)
