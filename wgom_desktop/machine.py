"""The cores and the memory that work may use."""

import os
import sys

import psutil
from threadpoolctl import threadpool_limits

from wgom_desktop.errors import InputError

_most_cores = sys.maxsize


def cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, _most_cores)


def use_one_core() -> None:
    """For a process that is one of several, BLAS included."""
    global _most_cores
    _most_cores = 1
    threadpool_limits(1)


def free_memory() -> int:
    return int(psutil.virtual_memory().available)


def require_memory(n_bytes: float, work: str) -> None:
    """Refuse beforehand what the system might otherwise end by killing the program."""
    if n_bytes > (free := free_memory()):
        raise InputError(
            f"{work} needs about {n_bytes / 2**30:.1f} GB of memory, and {free / 2**30:.1f} GB "
            "are free. Close other programs, or use fewer subjects, items or classes."
        )
