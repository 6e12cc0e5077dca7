"""The cores and the memory that work may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

import psutil
from threadpoolctl import threadpool_limits

from wgom_desktop.support.errors import InputError

_most_cores = sys.maxsize
_blas_is_aside = Lock()


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _most_cores)


def use_one_core() -> None:
    """For a process that is one of several, BLAS included."""
    global _most_cores
    _most_cores = 1
    threadpool_limits(1)


@contextmanager
def blas_aside() -> Iterator[None]:
    """Hold BLAS to one thread. Its idle threads spin, on cores that sparse products could use."""
    if not _blas_is_aside.acquire(blocking=False):  # another job has seen to it
        yield
        return
    try:
        with threadpool_limits(1):
            yield
    finally:
        _blas_is_aside.release()


def free_memory() -> int:
    return int(psutil.virtual_memory().available)


def require_memory(n_bytes: float, work: str) -> None:
    """Refuse beforehand what the system might otherwise end by killing the program."""
    if n_bytes > (free := free_memory()):
        raise InputError(
            f"{work} needs about {n_bytes / 2**30:.1f} GB of memory, and {free / 2**30:.1f} GB "
            "are free. Close other programs, or use fewer subjects, items or classes."
        )
