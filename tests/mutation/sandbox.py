"""Run pytest in forked processes, on temporary copies of the project."""

import gc
import multiprocessing
import os
import resource
import signal
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import wait

import pytest

MEMORY_CAP = 6 * 2**30  # bytes of address space for each process
SLOW_IMPORTS = ("pandas", "scipy.optimize", "scipy.sparse.linalg", "scipy.stats", "docx")


def preload_libraries():
    """Import the slow libraries once, so that every forked process has them."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for name in SLOW_IMPORTS:
        import_module(name)
    gc.freeze()


def enter_copy(copy):
    """Make this forked process import the copy, without the public data and with capped memory."""
    os.setpgid(0, 0)
    os.chdir(copy)
    tempfile.tempdir = tempfile.mkdtemp(dir=copy.parent)
    os.environ.update(
        PYTHONPATH=str(copy), TMPDIR=tempfile.tempdir, WGOM_DATA=str(copy / "no-public-data")
    )
    sys.path[0] = str(copy)  # in place of the checkout
    for name in [name for name in sys.modules if name.split(".")[0] == "tests"]:
        del sys.modules[name]
    assert import_module("wgom_desktop").__file__.startswith(str(copy))
    with suppress(ValueError):  # macOS refuses
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))


def run_pytest(arguments, plugin, log):
    """Run pytest in this process with its output in a file, and return its exit code."""
    with log.open("a") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    options = ["-n0", "-q", "--tb=line", "-p", "no:cacheprovider", "--ignore=tests/gui"]
    return pytest.main([*options, *arguments], [plugin])


def run_forked(tasks, jobs):
    """Run (key, function) pairs, `jobs` at a time, and yield each key with its exit code."""
    tasks, running = iter(tasks), {}
    try:
        while True:
            while len(running) < jobs and (task := next(tasks, None)):
                key, function = task
                process = multiprocessing.get_context("fork").Process(target=function)
                process.start()
                running[process] = key
            if not running:
                return
            # A process that a test started can hold the sentinel open, hence the time-out.
            wait([process.sentinel for process in running], timeout=1)
            for process in [each for each in running if not each.is_alive()]:
                _end_group(process)
                yield running.pop(process), process.exitcode
    finally:
        for process in running:
            _end_group(process)


def _end_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
