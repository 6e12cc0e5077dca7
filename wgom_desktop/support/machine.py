"""The cores and the memory that work may use."""

import errno
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock

import psutil
from threadpoolctl import threadpool_limits

from wgom_desktop.support.errors import InputError

CORES_VARIABLE = "WGOM_CORES"
_BLAS_BYTES = 2**27  # a rough allowance for the buffers of OpenBLAS
_ACCELERATE_THREADS = "VECLIB_MAXIMUM_THREADS"
_most_cores = sys.maxsize
_blas_lock = Lock()
_n_blas_holders = 0
_blas_limit = ExitStack()


def available_cores() -> int:
    """Return the number of cores that this process may use, which `WGOM_CORES` can set."""
    if wanted := os.environ.get(CORES_VARIABLE, "").strip():
        if not wanted.isdecimal() or int(wanted) < 1:
            raise InputError(
                f"The environment variable {CORES_VARIABLE} is {wanted!r}. Set it to a whole "
                "number of at least 1, or remove it."
            )
        return min(int(wanted), _most_cores)
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _most_cores)


def use_one_core() -> None:
    """Limit this process, BLAS included, to one core."""
    global _most_cores
    _most_cores = 1
    threadpool_limits(1)


@contextmanager
def one_thread_for_children() -> Iterator[None]:
    """Limit Apple's Accelerate to one thread in the processes started within this context.

    threadpoolctl cannot reach it. It reads its limit once, as a process starts.
    """
    before = os.environ.get(_ACCELERATE_THREADS)
    os.environ[_ACCELERATE_THREADS] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_ACCELERATE_THREADS, None)
        else:
            os.environ[_ACCELERATE_THREADS] = before


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread, until the last thread that asked for this has left the context.

    Its idle threads spin, on cores that other work could use, and its rounding may depend on their
    number.
    """
    global _n_blas_holders
    with _blas_lock:
        if _n_blas_holders == 0:
            _blas_limit.enter_context(threadpool_limits(1))
        _n_blas_holders += 1
    try:
        yield
    finally:
        with _blas_lock:
            _n_blas_holders -= 1
            if _n_blas_holders == 0:
                _blas_limit.close()


class TooLittleMemory(InputError):
    """The input is valid, but the work needs more memory than is free."""


def free_memory() -> int:
    """Return the bytes of memory that are free, within any limit on this process."""
    free, room = int(psutil.virtual_memory().available), _room_under_limit()
    return free if room is None else min(free, room)


def _room_under_limit() -> int | None:
    """Return the bytes left under a limit on address space (`ulimit -v`), or None without one."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return None
    process = psutil.Process()
    limit = process.rlimit(psutil.RLIMIT_AS)[0]
    return None if limit == psutil.RLIM_INFINITY else max(limit - process.memory_info().vms, 0)


def reserve_blas_memory() -> None:
    """Make OpenBLAS allocate its buffers now, if the address space is limited.

    If it is refused a buffer later, it retries for ever.
    """
    if _room_under_limit() is None:
        return
    import numpy as np  # not above, so that the window starts without them
    from scipy.linalg import blas

    use_one_core()  # each thread would need a buffer
    require_memory(_BLAS_BYTES, "Computing")
    square = np.ones((256, 256))
    blas.dgemm(1, square @ square, square)  # NumPy and SciPy each have their own OpenBLAS


@contextmanager
def explain_lack_of_memory(work: str) -> Iterator[None]:
    """Turn a lack of memory into a message, in each of the forms that it takes."""
    try:
        yield
    except (MemoryError, OSError, RuntimeError, zlib.error) as error:
        if not (
            isinstance(error, MemoryError)
            or getattr(error, "errno", None) == errno.ENOMEM
            or str(error).startswith(("can't start new thread", "Error -4 "))  # zlib's Z_MEM_ERROR
        ):
            raise
        raise TooLittleMemory(
            f"There is not enough free memory {work}. Close other programs, or use a computer "
            "with more memory."
        ) from error


def _describe_size(n_bytes: float) -> str:
    return f"{n_bytes / 2**30:.1f} GB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:,.0f} MB"


def require_memory(n_bytes: float, work: str) -> None:
    """Raise TooLittleMemory unless `n_bytes` are free, before the system kills the program."""
    if n_bytes > (free := free_memory()):
        raise TooLittleMemory(
            f"{work} needs about {_describe_size(n_bytes)} of memory, and {_describe_size(free)} "
            "are free. Close other programs, or use fewer subjects, items or classes."
        )
