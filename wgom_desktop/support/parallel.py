"""Running independent tasks on several cores, with results that do not depend on their number.

A fit is made of many small NumPy calls that hold the GIL, so the other cores work in processes.
The caller takes tasks too, and does whatever a worker cannot: workers only ever save time.
"""

import logging
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, Generic, TypeVar

from wgom_desktop.support import machine, worker_pool
from wgom_desktop.support.progress import Progress
from wgom_desktop.support.worker_pool import Batch
from wgom_desktop.support.worker_process import Outcome

T = TypeVar("T")
R = TypeVar("R")

# These are rules of thumb.
_MOST_WORKERS = 7  # a batch has some tens of tasks, so more would add memory and little speed
_MOST_PICKLED_BYTES = 2**28  # larger data are not copied, and the caller does all of their tasks
_WORKER_BYTES = 200 * 2**20  # a worker with its libraries
_WORKING_COPIES = 10  # of its data that a fit may hold at once
_SHARE_OF_FREE_MEMORY = 0.5  # that the workers may take together
_WAIT_SECONDS = 0.02  # between chances to cancel while the last tasks are with workers

_conditions_for_serial_work: list[Callable[[], bool]] = []
_shown: dict[Any, Any] = {}  # so that a repeated warning is shown once, as usual
_log = logging.getLogger(__name__)


def parallel_map(
    function: Callable[[T, Progress], R], tasks: Sequence[T], progress: Progress, noun: str = ""
) -> list[R]:
    """Return `function(task, progress)` for each task, in order, using the available cores.

    BLAS has one thread in every task, so the results are the same to the last bit wherever they
    run. Of several tasks that raise, the first in order gives the error.

    Args:
        function: A pure module-level function, or a `partial` of one with the data that all tasks
            share, which are then sent once. What does not pickle runs in this process.
        tasks: Each carries its own seed, if it needs one.
        progress: It is called on the calling thread only, and cancels the workers too.
        noun: What a task is called in the steps, as in "Refit 3 of 20".
    """
    with parallel_results(function, tasks, progress, noun) as results:
        return list(results)


@contextmanager
def parallel_results(
    function: Callable[[T, Progress], R], tasks: Sequence[T], progress: Progress, noun: str = ""
) -> Iterator[Iterator[R]]:
    """Give the results of `parallel_map` one by one. Leaving the context cancels the rest.

    This suits a caller that may stop early, or that need not hold all results at once.
    """
    batch, pool = Batch(deque(range(len(tasks)))), worker_pool.POOL
    try:
        with machine.single_threaded_blas():
            _offer_to_workers(batch, function, tasks)
            yield _Caller(batch, function, tasks, progress, noun).results()
    finally:
        pool.withdraw(batch)


def work_serially_when(condition: Callable[[], bool]) -> None:
    """Keep all tasks in this process whenever `condition` holds.

    A worker imports the package afresh, and so lacks whatever a program has changed at run time.
    """
    _conditions_for_serial_work.append(condition)


def start_workers(module: str) -> None:
    """Start the workers in the background and have them import `module`, ahead of any task."""
    worker_pool.POOL.grow(_affordable_workers(0), pickle.dumps(_Import(module)))


class _Import:
    """Imports a module when it is unpickled."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module, (self._module,)


class _Caller(Generic[T, R]):
    """The calling thread's part in a batch: it runs tasks, reports progress and orders results."""

    def __init__(
        self,
        batch: Batch,
        function: Callable[[T, Progress], R],
        tasks: Sequence[T],
        progress: Progress,
        noun: str,
    ) -> None:
        self._batch, self._function, self._tasks = batch, function, tasks
        self._progress, self._noun = progress, noun
        self._changed = worker_pool.POOL.changed
        self._n_delivered = 0
        self._step = ""
        self._is_cancelled = False

    def results(self) -> Iterator[R]:
        for position in range(len(self._tasks)):
            outcome = self._work_until_finished(position)
            for message, file, line in outcome.warned:
                warnings.warn_explicit(message, type(message), file, line, registry=_shown)
            if outcome.error is not None:
                raise outcome.error
            yield outcome.value

    def _work_until_finished(self, wanted: int) -> Outcome:
        batch = self._batch
        while True:
            with self._changed:
                position = None
                if wanted in batch.outcomes:
                    self._n_delivered += 1
                    return batch.outcomes.pop(wanted)
                if batch.returned:
                    position = min(batch.returned)
                    batch.returned.remove(position)
                elif batch.unclaimed:
                    position = batch.unclaimed.popleft()
                elif self._changed.wait(_WAIT_SECONDS):
                    continue
            self._report(0, self._step)
            if position is not None:
                outcome = self._run(position)
                with self._changed:
                    batch.outcomes[position] = outcome

    def _run(self, position: int) -> Outcome:
        try:
            return Outcome(self._function(self._tasks[position], self._report))
        except Exception as error:
            if self._is_cancelled:
                raise
            with self._changed:
                self._batch.unclaimed.clear()  # they come later, so their results are of no use
            return Outcome(error=error)  # an earlier task may yet raise

    def _report(self, fraction: float, step: str) -> None:
        """Report the tasks that are finished anywhere, plus `fraction` of the caller's own."""
        self._step, n_tasks = step, len(self._tasks)
        n_finished = self._n_delivered + len(self._batch.outcomes)
        if self._noun:
            count = f"{self._noun} {min(n_finished + 1, n_tasks)} of {n_tasks}"
            step = f"{count}: {step}" if step else count
        try:
            self._progress(min((n_finished + fraction) / n_tasks, 1), step or "Computing")
        except Exception:
            self._is_cancelled = True
            raise


def _offer_to_workers(batch: Batch, function: object, tasks: Sequence[object]) -> None:
    """Pickle the work and offer it to as many workers as are of use, which may be none."""
    if len(tasks) < 2 or machine.available_cores() < 2 or not worker_pool.POOL.is_usable:
        return
    if any(condition() for condition in _conditions_for_serial_work):
        return
    pickler = _LimitedPickler(min(_MOST_PICKLED_BYTES, machine.free_memory() // _WORKING_COPIES))
    try:
        # Here and now, since running a task may fill caches on the objects that are pickled.
        pickled_function, *pickled_tasks = map(pickler.dumps, (function, *tasks))
    except Exception as error:  # pickling can raise anything
        _log.info("Working on one core: %s", error)
        return
    n_bytes = len(pickled_function) + max(map(len, pickled_tasks))
    if n_workers := min(_affordable_workers(n_bytes), len(tasks) - 1):
        batch.pickled_function, batch.pickled_tasks = pickled_function, pickled_tasks
        batch.vacancies = n_workers
        worker_pool.POOL.offer(batch)


def _affordable_workers(data_bytes: int) -> int:
    """Return how many workers the cores and the free memory allow, beside the caller."""
    room = int(_SHARE_OF_FREE_MEMORY * machine.free_memory())
    by_memory = room // (_WORKER_BYTES + _WORKING_COPIES * data_bytes)
    return min(machine.available_cores() - 1, by_memory, _MOST_WORKERS)


class _LimitedPickler:
    """Pickles objects up to a total size, and raises MemoryError before it copies more."""

    def __init__(self, most_bytes: int) -> None:
        self._bytes_left = most_bytes
        self._parts: list[memoryview] = []

    def dumps(self, value: object) -> bytes:
        self._parts = []
        pickle.dump(value, self, pickle.HIGHEST_PROTOCOL)
        return b"".join(self._parts)

    def write(self, part: Any) -> None:
        """Take a frame, or a large array's own buffer. Other threads can run between the calls."""
        content = pickle.PickleBuffer(part).raw()
        self._bytes_left -= content.nbytes
        if self._bytes_left < 0:
            raise MemoryError("The data are too large to copy.")
        self._parts.append(content)
