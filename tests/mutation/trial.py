"""Try tests on one mutant."""

import os
import shutil
import signal
import sys
from importlib.util import cache_from_source
from pathlib import Path

import pytest

from tests.mutation.sandbox import enter_copy, run_pytest

# Collecting every file is slow, and most mutants fail one of the first few tests.
BATCHES = (slice(0, 4), slice(4, 24), slice(24, None))
SURVIVED, FAILED = 0, 10  # exit codes; any other positive one is a fault of this command
GRACE, SLOWDOWN = 10, 5  # a test may use GRACE + SLOWDOWN x its usual CPU seconds
WALL_CLOCK_FACTOR = 10  # for a test that waits without end; generous, as the machine may be busy


class Selector:
    """A pytest plugin that runs only these tests, each with a time-out, and notes the last."""

    def __init__(self, seconds, note):
        self.seconds, self.note = seconds, note

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        # File by file, so that a module's fixtures are made once.
        by_name = {item.nodeid: item for item in items}
        files = _files_of(self.seconds)
        tests = sorted(self.seconds, key=lambda test: files.index(test.split("::")[0]))
        items[:] = [by_name[test] for test in tests if test in by_name]

    def pytest_runtest_logstart(self, nodeid):
        self.note.write_text(nodeid)
        _set_time_out(self.seconds[nodeid])


def try_mutant(mutant, seconds, pristine, folder):
    """In a forked process, run the tests that `seconds` lists, and exit with the outcome."""
    copy = shutil.copytree(pristine, folder / "copy", copy_function=os.link)
    path = copy / mutant.path
    mutated = mutant.apply(path.read_text("utf-8"))
    path.unlink()  # it is a hard link to the pristine file
    Path(cache_from_source(path)).unlink(missing_ok=True)
    path.write_text(mutated, "utf-8")
    enter_copy(copy)
    for batch in BATCHES:
        if tests := dict(list(seconds.items())[batch]):
            _set_time_out(GRACE)
            selector = Selector(tests, folder / "test")
            if run_pytest(["-x", *_files_of(tests)], selector, folder / "log") not in (
                pytest.ExitCode.OK,
                pytest.ExitCode.NO_TESTS_COLLECTED,
            ):
                sys.exit(FAILED)
    sys.exit(SURVIVED)


def _files_of(tests):
    return list(dict.fromkeys(test.split("::")[0] for test in tests))


def _set_time_out(usual_seconds):
    """Both signals end the process, even inside compiled code."""
    limit = GRACE + SLOWDOWN * usual_seconds
    signal.setitimer(signal.ITIMER_PROF, limit)
    signal.setitimer(signal.ITIMER_REAL, WALL_CLOCK_FACTOR * limit)
