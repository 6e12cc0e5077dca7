"""A Python process that runs tasks for this one, and both ends of the pipes between them.

`multiprocessing` would import the user's script again in each worker, and would lose all workers
when one dies. This process imports only what its tasks name, and ends when its input closes.
"""

import io
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import IO, Any, cast

from wgom_desktop.support.errors import Cancelled
from wgom_desktop.support.machine import CORES_VARIABLE
from wgom_desktop.support.progress import Progress

FROZEN_FLAG = "--worker-process"  # packaging/launch.py answers it
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_GREETING = b"WGoM worker\n"
_ONE_THREAD = (CORES_VARIABLE, "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_LENGTH_BYTES = 8
# The kinds of message. A worker answers _LOAD and _RUN with _DONE or _FAILED.
_LOAD, _RUN, _CANCEL, _UNLOAD, _DONE, _FAILED = b"L", b"R", b"C", b"U", b"D", b"F"


@dataclass(frozen=True)
class Outcome:
    """What a task returned or raised, with each warning's message, file and line."""

    value: Any = None
    error: Exception | None = None
    warned: tuple[tuple[Warning, str, int], ...] = ()


class WorkerProcess:
    """The parent's end. One thread drives it, and any thread may `cancel` or `stop` it.

    Starting it, and waiting for it, raise OSError if the process has died or cannot start.
    """

    def __init__(self) -> None:
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW
        self._process = subprocess.Popen(
            _worker_command(),
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1"),
            start_new_session=True,  # Ctrl+C is for the parent
            creationflags=flags,
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout
        self._sending = Lock()

    def wait_until_started(self) -> None:
        """Wait for the greeting, and raise OSError unless it is from this copy of the package."""
        while (line := self._answers.readline()) != _GREETING:  # Python's start-up may print
            if not line:
                raise OSError("The worker process did not start.")
        if _receive(self._answers)[1] != _package_location():
            raise OSError("The worker process found another copy of the package.")

    def load(self, pickled_function: bytes) -> bool:
        """Send the function for the tasks that follow, and tell whether it could be unpickled."""
        self._request(_LOAD, pickled_function)
        return _receive(self._answers)[0] == _DONE

    def submit(self, pickled_task: bytes) -> None:
        """Start a task, whose `outcome` must be fetched before the next."""
        self._request(_RUN, pickled_task)

    def outcome(self) -> Outcome | None:
        """Wait for the task's outcome. None means that it raised, or that it did not pickle."""
        kind, content = _receive(self._answers)
        if kind == _DONE:
            with suppress(Exception):  # unpickling can raise anything
                return pickle.loads(content)
        return None

    def cancel(self) -> None:
        """Make the submitted task raise `Cancelled` at its next report of progress."""
        with suppress(OSError):
            self._request(_CANCEL)

    def unload(self) -> None:
        """Free the function, and the data that it holds."""
        self._request(_UNLOAD)

    def stop(self) -> None:
        """End the process and wait for that."""
        self._process.kill()
        self._process.wait()

    def close_pipes(self) -> None:
        """Close this process's ends of the pipes."""
        self._requests.close()
        self._answers.close()

    def _request(self, kind: bytes, content: bytes = b"") -> None:
        with self._sending:
            if self._requests.closed:
                raise OSError("The worker process has ended.")
            _send(self._requests, kind, content)


def serve() -> None:
    """Be a worker: answer the requests on standard input until it closes."""
    requests, answers = _take_standard_streams()
    inbox: SimpleQueue[tuple[bytes, bytearray]] = SimpleQueue()
    cancelled = Event()
    Thread(target=_read_requests, args=(requests, inbox, cancelled), daemon=True).start()

    def progress(fraction: float, step: str) -> None:
        if cancelled.is_set():
            raise Cancelled

    answers.write(b"\n" + _GREETING)
    _send(answers, _DONE, _package_location())
    function: Any = None
    while True:
        kind, content = inbox.get()
        if kind == _UNLOAD:
            function = None
            continue
        answer = b""
        try:
            if kind == _LOAD:
                function = pickle.loads(content)
            else:
                answer = _run_task(function, pickle.loads(content), progress)
        except (Exception, Cancelled):  # the parent repeats the task, and so gets the real error
            _send(answers, _FAILED, b"")
        else:
            _send(answers, _DONE, answer)
        del content, answer  # which may be large, and would stay until the next request


def _run_task(function: Callable[[Any, Progress], Any], task: Any, progress: Progress) -> bytes:
    """Run a task, and return its pickled `Outcome`."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        value = function(task, progress)
    warned = tuple((cast(Warning, each.message), each.filename, each.lineno) for each in caught)
    return pickle.dumps(Outcome(value, warned=warned), pickle.HIGHEST_PROTOCOL)


def _read_requests(
    requests: IO[bytes], inbox: SimpleQueue[tuple[bytes, bytearray]], cancelled: Event
) -> None:
    """Pass on requests, and end the process even amid a task when the parent has gone."""
    try:
        while True:
            kind, content = _receive(requests)
            if kind == _CANCEL:
                cancelled.set()
            else:
                cancelled.clear()
                inbox.put((kind, content))
    finally:
        os._exit(0)


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes to private descriptors, so that nothing else reads or prints into them.

    On Windows, a pending read of descriptor 0 would also block the loading of some libraries.
    """
    requests, answers = io.FileIO(os.dup(0), "r"), io.FileIO(os.dup(1), "w")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return requests, answers


def _worker_command() -> list[str]:
    """Return the command that starts a worker.

    Raises OSError inside another program that embeds Python, which would start itself again.
    """
    program = Path(sys.executable or "").name.lower()
    if getattr(sys, "frozen", False):
        if program.startswith("wgom"):
            return [sys.executable, FROZEN_FLAG]
    elif program.startswith("python"):
        return [sys.executable, "-c", _START, *map(str, sys.path)]
    raise OSError(f"{program!r} cannot start a worker process.")


def _package_location() -> bytes:
    return os.fsencode(Path(__file__).resolve().parent)


def _send(pipe: IO[bytes], kind: bytes, content: bytes) -> None:
    for part in (kind + len(content).to_bytes(_LENGTH_BYTES), content):
        unsent = memoryview(part)
        while unsent:
            unsent = unsent[pipe.write(unsent) :]


def _receive(pipe: IO[bytes]) -> tuple[bytes, bytearray]:
    """Read one message's kind and content. Raises OSError if the pipe closes first."""
    header = _read_exactly(pipe, 1 + _LENGTH_BYTES)
    return bytes(header[:1]), _read_exactly(pipe, int.from_bytes(header[1:]))


def _read_exactly(pipe: IO[bytes], n_bytes: int) -> bytearray:
    assert isinstance(pipe, io.RawIOBase)
    content = bytearray(n_bytes)
    unread = memoryview(content)
    while unread:
        if not (n_read := pipe.readinto(unread)):
            raise OSError("The other process has ended.")
        unread = unread[n_read:]
    return content
