import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.support import parallel_tasks as tasks
from wgom_desktop.core.methods import METHODS
from wgom_desktop.support import machine, parallel, worker_pool, worker_process
from wgom_desktop.support.errors import Cancelled, InputError
from wgom_desktop.support.parallel import parallel_map, parallel_results
from wgom_desktop.support.progress import silent

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def pool(monkeypatch):
    monkeypatch.setenv("WGOM_CORES", "2")
    monkeypatch.setattr(worker_pool, "POOL", worker_pool.WorkerPool())
    yield worker_pool.POOL
    worker_pool.POOL.close()


@pytest.fixture
def shared(tmp_path_factory):
    """Make sure that a worker gets some of a function's tasks."""
    return lambda function: partial(
        tasks.shared, function, os.getpid(), tmp_path_factory.mktemp("begun")
    )


@pytest.fixture
def no_workers(pool, monkeypatch):
    monkeypatch.setattr(pool, "offer", lambda batch: pytest.fail("The work was offered."))


def test_a_closed_pool_starts_no_worker(pool, monkeypatch):
    pool.close()
    monkeypatch.setattr(worker_pool, "Thread", lambda **_: pytest.fail("A feeder was started."))
    pool.grow(1)


def test_results_come_in_order_from_both_processes(shared):
    reports = []
    function = shared(tasks.square_and_process)
    results = parallel_map(function, range(9), lambda *report: reports.append(report), "Square")
    assert [square for square, _ in results] == [n**2 for n in range(9)]
    assert len({process for _, process in results}) == 2
    fractions = [fraction for fraction, _ in reports]
    assert fractions == sorted(fractions) and fractions[0] >= 0 and fractions[-1] <= 1
    assert all(step.startswith("Square ") and " of 9" in step for _, step in reports)


def test_the_first_error_in_order_is_raised_and_warnings_come_back(shared):
    with pytest.raises(InputError, match="No 3"):
        parallel_map(shared(tasks.refuse_from_three), range(8), silent)
    with pytest.warns(UserWarning) as caught:
        parallel_map(shared(tasks.warn), range(4), silent)
    assert sorted(str(each.message) for each in caught) == [f"Mind {n}." for n in range(4)]


def test_leaving_early_hides_the_errors_of_later_tasks(shared):
    with parallel_results(shared(tasks.refuse_from_three), range(8), silent) as results:
        assert [next(results) for _ in range(3)] == [0, 1, 2]


@pytest.mark.parametrize("signal", [Cancelled, TimeoutError])
def test_cancelling_frees_the_worker_for_the_next_call(shared, signal):
    endless = shared(tasks.run_until_cancelled)
    begun = endless.args[-1]

    def cancel_once_begun(fraction, step):
        if any(begun.iterdir()):
            raise signal

    with pytest.raises(signal):
        parallel_map(endless, range(5), cancel_once_begun)
    results = parallel_map(shared(tasks.square_and_process), range(3), silent)
    assert int(next(begun.iterdir()).name) in {process for _, process in results}


def test_the_caller_does_what_a_worker_cannot(shared):
    closures = parallel_map(shared(tasks.return_a_closure), range(3), silent)
    assert [closure() for closure in closures] == [0, 1, 2]
    fatal = partial(tasks.die_unless_in, os.getpid())
    assert parallel_map(shared(fatal), range(4), silent) == [0, 1, 2, 3]


@pytest.mark.parametrize("command", [["no such program"], [sys.executable, "-S", "-c", "print()"]])
def test_workers_that_do_not_start_are_given_up(pool, monkeypatch, command):
    monkeypatch.setattr(worker_process, "_worker_command", lambda: command)

    def is_given_up():
        assert parallel_map(tasks.refuse_from_three, range(3), silent) == [0, 1, 2]
        return not pool.is_usable

    tasks.wait_until(is_given_up)


@pytest.mark.parametrize("is_frozen", [False, True])
def test_a_program_that_embeds_python_is_not_started_again(monkeypatch, is_frozen):
    monkeypatch.setattr(sys, "executable", "/opt/statistics")
    monkeypatch.setattr(sys, "frozen", is_frozen, raising=False)
    with pytest.raises(OSError, match="cannot start a worker"):
        worker_process.WorkerProcess()


def test_the_frozen_programs_start_can_be_a_worker(shared, monkeypatch):
    command = [sys.executable, ROOT / "packaging" / "launch.py", worker_process.FROZEN_FLAG]
    monkeypatch.setattr(worker_process, "_worker_command", lambda: command)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    results = parallel_map(shared(tasks.square_and_process), range(3), silent)
    assert len({process for _, process in results}) == 2


def test_calls_may_be_nested_and_come_from_several_threads(shared, monkeypatch):
    monkeypatch.setenv("WGOM_CORES", "3")
    functions = [shared(tasks.sum_squares_below) for _ in range(3)]
    with ThreadPoolExecutor(3) as threads:
        results = list(threads.map(lambda each: parallel_map(each, range(5), silent), functions))
    assert results == [[0, 0, 1, 5, 14]] * 3


def test_closures_and_single_tasks_stay_here(no_workers):
    assert parallel_map(lambda task, progress: -task, [1, 2], silent) == [-1, -2]
    assert parallel_map(tasks.refuse_from_three, [1], silent) == [1]
    assert parallel_map(tasks.refuse_from_three, [], silent) == []


def test_large_data_are_not_copied(no_workers, monkeypatch):
    monkeypatch.setattr(parallel, "_MOST_PICKLED_BYTES", 100_000)
    parallel_map(tasks.square_and_process, [np.ones((100, 100), order="F") for _ in "ab"], silent)


def test_no_worker_starts_without_memory_for_it(no_workers, monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 300 * 2**20)
    parallel_map(tasks.square_and_process, range(3), silent)


@pytest.mark.parametrize("name", ["mine", "refined"])
def test_a_method_registered_at_run_time_keeps_the_work_here(no_workers, monkeypatch, name):
    monkeypatch.setitem(METHODS, name, replace(METHODS["scgoma"], title="Mine"))
    parallel_map(tasks.square_and_process, range(3), silent)


def test_the_environment_sets_the_number_of_cores(no_workers, monkeypatch):
    monkeypatch.setenv("WGOM_CORES", "1")
    parallel_map(tasks.square_and_process, range(3), silent)
    for bad in ("0", "two", "-1"):
        monkeypatch.setenv("WGOM_CORES", bad)
        with pytest.raises(InputError, match="WGOM_CORES"):
            parallel_map(tasks.square_and_process, range(3), silent)


def test_blas_keeps_one_thread_until_the_last_of_overlapping_calls_ends():
    def threads(*_):
        return {library["num_threads"] for library in threadpool_info()}

    with threadpool_limits(2):
        before, other_call = threads(), machine.single_threaded_blas()
        other_call.__enter__()
        with parallel_results(threads, [0], silent) as results:
            other_call.__exit__(None, None, None)
            assert next(results) <= {1}
        assert threads() == before


SCRIPT = """
import os, pathlib, sys
from functools import partial
from tests.support import parallel_tasks as tasks
from wgom_desktop.support.parallel import parallel_map
print("started")
function = partial(tasks.shared, tasks.square_and_process, os.getpid(), pathlib.Path(sys.argv[1]))
print(sum(square for square, _ in parallel_map(function, range(4), lambda *_: None)), flush=True)
"""


@pytest.mark.parametrize(("source", "ending"), [("file", ""), ("stdin", "os._exit(0)")])
def test_a_script_needs_no_guard_and_leaves_no_process(tmp_path, source, ending):
    script, begun = tmp_path / "script.py", tmp_path / "begun"
    script.write_text(SCRIPT + ending)
    begun.mkdir()
    done = subprocess.run(
        [sys.executable, "-W", "error", script if source == "file" else "-", begun],
        input=SCRIPT + ending,
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    assert (done.stdout.split(), done.stderr) == (["started", "14"], "")

    def has_ended():
        try:
            return psutil.Process(int(next(begun.iterdir()).name)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    tasks.wait_until(has_ended)
