"""Tasks for the tests of `support.parallel`, in a module that a worker can import quickly."""

import os
import time
import warnings

from wgom_desktop.support.errors import InputError
from wgom_desktop.support.parallel import parallel_map

PATIENCE_SECONDS = 60


def wait_until(condition, progress=lambda *_: None):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        progress(0, "Waiting")
        time.sleep(0.002)


def shared(function, caller, folder, task, progress):
    """Run `function`, but in the caller only once a worker has begun a task."""
    if os.getpid() == caller:
        wait_until(lambda: any(folder.iterdir()), progress)
    else:
        (folder / str(os.getpid())).touch()
    return function(task, progress)


def square_and_process(task, progress):
    progress(0.5, "Squaring")
    return task**2, os.getpid()


def refuse_from_three(task, progress):
    if task >= 3:
        raise InputError(f"No {task}.")
    return task


def warn(task, progress):
    print("This must not get into the pipe.", flush=True)
    warnings.warn(f"Mind {task}.", UserWarning, stacklevel=1)


def die_unless_in(caller, task, progress):
    if os.getpid() != caller:
        os._exit(1)
    return task


def return_a_closure(task, progress):
    return lambda: task


def run_until_cancelled(task, progress):
    wait_until(lambda: False, progress)


def sum_squares_below(task, progress):
    return sum(square for square, _ in parallel_map(square_and_process, range(task), progress))
