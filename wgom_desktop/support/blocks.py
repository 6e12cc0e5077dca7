"""Working through long arrays a block at a time: in the cache, cancellably, and on all cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from wgom_desktop.support import machine

T = TypeVar("T")
R = TypeVar("R")
_AHEAD = 4  # blocks in hand for each thread


def block_slices(length: int, step: int) -> list[slice]:
    """Cut the range from 0 to `length` into consecutive slices of at most `step`."""
    step = max(step, 1)
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def map_in_threads(function: Callable[[T], R], blocks: Sequence[T]) -> Iterator[R]:
    """Map a function over blocks on all cores, for work that releases the GIL.

    Results come in order, so a sum over them is the same with any number of cores.
    """
    n_threads = min(machine.available_cores(), len(blocks))
    if n_threads < 2:
        yield from map(function, blocks)
        return
    waiting = iter(blocks)
    with ThreadPoolExecutor(n_threads) as pool:
        futures = [pool.submit(function, block) for block in islice(waiting, _AHEAD * n_threads)]
        try:
            while futures:
                yield futures.pop(0).result()
                futures += [pool.submit(function, block) for block in islice(waiting, 1)]
        finally:
            for future in futures:
                future.cancel()
