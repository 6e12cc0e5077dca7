"""Running a study on all cores."""

import multiprocessing
import os
import signal
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from multiprocessing.synchronize import Event
from threading import Thread

from wgom_desktop.simulation.study import Study, StudyResults, Trial, run_replicate
from wgom_desktop.support import machine
from wgom_desktop.support.errors import Cancelled, InputError
from wgom_desktop.support.phrasing import format_duration
from wgom_desktop.support.progress import Progress

_BYTES_PER_CELL = 48  # the data, R, a shifted copy and what the modularity needs
_BYTES_PER_WORKER = 200 * 2**20
_MOST_WORKERS = 60  # Windows allows a process pool 61
_OVERHEAD_CELLS = 1_000_000  # a replicate takes as long as this many cells, however small it is
_stop: Event  # in a worker process: set when the study is cancelled


def run_study(
    results: StudyResults, progress: Progress, workers: int | None = None
) -> Iterator[StudyResults]:
    """Run the replicates that `results` lack, and yield the results after each."""
    study, tasks = results.study, results.remaining()
    if not tasks:
        return
    designs = {value: study.design_at(value, 1) for value in study.values}
    cells = {value: design.n_subjects * design.n_items for value, design in designs.items()}
    workers = min(workers or _affordable_workers(max(cells.values())), len(tasks))
    to_do = sum(cells[value] + _OVERHEAD_CELLS for value, _ in tasks)
    total, left = study.replicates * len(study.values), len(tasks)
    began, done, seconds_in_all = time.monotonic(), 0, 0.0
    for trials in _in_parallel(study, tasks, workers):
        elapsed = time.monotonic() - began
        if trials:
            left, done = left - 1, done + cells[trials[0].value] + _OVERHEAD_CELLS
            seconds_in_all = elapsed * to_do / done
            yield (results := StudyResults(study, (*results.trials, *trials)))
        outlook = (
            f", about {format_duration(max(seconds_in_all - elapsed, 1))} left" if done else ""
        )
        progress(1 - left / total, f"{total - left:,} of {total:,} data sets done{outlook}")


def _affordable_workers(cells: int) -> int:
    """Return how many workers the cores and the free memory allow, for data of this size."""
    each = _BYTES_PER_WORKER + _BYTES_PER_CELL * cells
    return max(min(machine.available_cores(), machine.free_memory() // each, _MOST_WORKERS), 1)


def _in_parallel(
    study: Study, tasks: Sequence[tuple[float, int]], workers: int
) -> Iterator[Sequence[Trial]]:
    """Yield each replicate's trials, and none at short intervals between, to allow a cancel."""
    # Forking would copy the window's threads and locks. Spawning is alike on every system.
    context = multiprocessing.get_context("spawn")
    stop, waiting = context.Event(), iter(tasks)
    pool = ProcessPoolExecutor(workers, context, _prepare_worker, (stop,))
    try:
        with machine.one_thread_for_children():  # these first tasks start all the workers
            running = {
                pool.submit(_run_task, study, *task) for task in islice(waiting, 2 * workers)
            }
        while running:
            finished, running = wait(running, 0.1, FIRST_COMPLETED)
            running |= {
                pool.submit(_run_task, study, *task) for task in islice(waiting, len(finished))
            }
            yield from [future.result() for future in finished] or [()]
    except BrokenProcessPool as error:
        raise InputError(
            "A worker of the study was stopped, most likely for lack of memory. What was finished "
            "is kept. Close other programs and continue, or use smaller data."
        ) from error
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _prepare_worker(stop: Event) -> None:
    global _stop
    _stop = stop
    # One thread each keeps the cores from being oversubscribed, and rounding the same anywhere.
    machine.use_one_core()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which sets `stop`
    Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_task(study: Study, value: float, replicate: int) -> Sequence[Trial]:
    def heed_stop(fraction: float, step: str) -> None:
        if _stop.is_set():
            raise Cancelled

    return run_replicate(study, value, replicate, heed_stop)
