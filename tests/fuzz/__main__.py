"""Feed damaged files to the parsers, and report each that gives neither data nor an InputError.

See docs/testing.md.
"""

import argparse
import faulthandler
import multiprocessing
import random
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import psutil

from tests.fuzz.targets import TARGETS
from wgom_desktop import InputError, read
from wgom_desktop.storing.project_file import is_project, open_project
from wgom_desktop.support.machine import reserve_blas_memory
from wgom_desktop.support.progress import silent

SOUND_OUTCOMES = ("data", "InputError")
_STOP = None


def try_file(path):
    """Open a file, and return the outcome in a line, and a traceback if it is a finding."""
    try:
        if is_project(path):
            open_project(path, silent)
        else:
            read(path)
    except InputError as error:
        # Without the cap, a small file that runs out of memory would fill the machine's.
        if isinstance(error.__cause__, MemoryError):
            return _describe(error.__cause__)
        return "InputError", ""
    except Exception as error:
        return _describe(error)
    return "data", ""


def _describe(error):
    """Name a finding by its exception and the last function of ours that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    last = [frame for frame in frames if "wgom_desktop" in frame.filename][-1]
    outcome = f"{type(error).__name__} in {Path(last.filename).name}, {last.name}"
    return outcome, "".join(traceback.format_exception(error))


def _serve(connection, arguments, crash_log):
    """Try each path that arrives, under the caps. Passing the cap on time ends this process."""
    limit = psutil.Process().memory_info().vms + arguments.megabytes * 2**20
    resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    reserve_blas_memory()
    warnings.simplefilter("error", RuntimeWarning)  # as in the tests
    with crash_log.open("w") as log:
        faulthandler.enable(log)
        faulthandler.register(signal.SIGPROF, log, chain=True)
        start = time.process_time()
        while (path := connection.recv()) is not _STOP:
            signal.setitimer(signal.ITIMER_PROF, arguments.timeout)
            outcome, details = try_file(path)
            # Under a CPU timer the clock moves in ticks, so intervals must adjoin to add up.
            end = time.process_time()
            connection.send((outcome, details, end - start))
            start = end


class Worker:
    """A child process that tries files, and is replaced when one crashes it or takes too long."""

    def __init__(self, arguments, crash_log):
        self._arguments, self._crash_log = arguments, crash_log
        self._start()

    def _start(self):
        self._connection, far_end = multiprocessing.Pipe()
        self._process = multiprocessing.get_context("fork").Process(
            target=_serve, args=(far_end, self._arguments, self._crash_log), daemon=True
        )
        self._process.start()
        far_end.close()

    def try_file(self, path):
        """Return the outcome, its traceback, and the CPU seconds that count towards the run."""
        self._connection.send(path)
        try:
            return self._connection.recv()
        except EOFError:
            self._process.join()
        is_timeout = self._process.exitcode == -signal.SIGPROF
        stack = self._crash_log.read_text()
        ours = [line for line in stack.splitlines() if "wgom_desktop" in line] or ["?"]
        outcome = f"{'Timeout' if is_timeout else 'Crash'} in {ours[0].split()[-1]}"
        self._start()
        return outcome, stack, self._arguments.timeout if is_timeout else 0

    def stop(self):
        self._connection.send(_STOP)
        self._process.join()


def fuzz(target, arguments, scratch):
    """Fuzz one parser, keep the first input of each kind of finding, and count the outcomes."""
    worker, folder = Worker(arguments, scratch / "crash.txt"), scratch / target
    outcomes, seconds = Counter(), 0.0
    while seconds < arguments.seconds:
        name = f"{target}-{arguments.seed}-{outcomes.total()}"
        files = TARGETS[target](random.Random(name))
        folder.mkdir()
        for file, content in files.items():
            (folder / file).write_bytes(content)
        outcome, details, used = worker.try_file(folder / next(iter(files)))
        if outcome not in SOUND_OUTCOMES and outcome not in outcomes:
            kept = shutil.copytree(folder, arguments.out / name, dirs_exist_ok=True)
            (kept / "traceback.txt").write_text(details, "utf-8", "replace")
            print(f"{kept}: {outcome}", flush=True)
        shutil.rmtree(folder)
        outcomes[outcome] += 1
        seconds += used
    worker.stop()
    print(f"{target}: {outcomes.total():,} inputs in {seconds:.0f} s of CPU time")
    for outcome, times in outcomes.most_common():
        print(f"{times:>9,}  {outcome}", flush=True)
    return outcomes


def main():
    """Fuzz the chosen parsers in turn, and return 1 if anything was found."""
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; by default all")
    parser.add_argument("--seconds", type=float, default=120, help="CPU time for each parser")
    parser.add_argument("--timeout", type=float, default=5, help="CPU seconds for each input")
    parser.add_argument("--megabytes", type=int, default=1024, help="memory for each input")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("build/fuzz"), help="for the findings")
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(TARGETS):
        parser.error(f"there is no parser {min(unknown)}")
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for target in arguments.targets or TARGETS:
            outcomes += fuzz(target, arguments, Path(scratch))
    return 1 if set(outcomes) - set(SOUND_OUTCOMES) else 0


if __name__ == "__main__":
    sys.exit(main())
