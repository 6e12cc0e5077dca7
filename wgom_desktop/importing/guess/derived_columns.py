"""Finding the columns of a wide table whose cells follow from the rest of their row."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from wgom_desktop.importing.guess.candidates import FEWEST_TO_COMPARE, Candidates
from wgom_desktop.importing.guess.variable import Kind
from wgom_desktop.support.arrays import Floats

_CHECKED_ROWS = 500
_FEWEST_ROWS = 8  # fewer may fit the pattern by chance
_ROUNDING_ERROR = 0.006  # a mean written with two decimals is off by up to 0.005
_AGREEING_SHARE = 0.9  # not all, as rows with gaps may have been totalled by another rule


def find_totals(candidates: Candidates) -> Iterator[int]:
    """A first or last column that is the sum, mean or number of the other responses."""
    numeric = [at for at, item in candidates.items.items() if item.kind is Kind.NUMBERS]
    if len(numeric) < FEWEST_TO_COMPARE:
        return
    sample = np.column_stack([_sample(candidates, position) for position in numeric])
    for end in (0, -1):
        if _is_total(sample[:, end], np.delete(sample, end, axis=1)):
            yield numeric[end]


def find_rankings(candidates: Candidates) -> Iterator[int]:
    """A grid in which each subject gives each rank once. There 1 is best, unlike in ratings."""
    grids = defaultdict(list)
    for position, item in candidates.items.items():
        if item.column.question and item.kind is Kind.NUMBERS:
            grids[item.column.question].append(position)
    for members in grids.values():
        sample = np.sort(np.column_stack([_sample(candidates, at) for at in members]), axis=1)
        complete = sample[~np.isnan(sample).any(axis=1)]
        if len(complete) >= _FEWEST_ROWS and (complete == np.arange(1, len(members) + 1)).all():
            yield from members


def _is_total(own: Floats, others: Floats) -> bool:
    is_copy = (others == own[:, None]).all(axis=0).any()
    if len(own) < _FEWEST_ROWS or is_copy:
        return False
    sums, counts = np.nansum(others, axis=1), np.count_nonzero(~np.isnan(others), axis=1)
    for derived in (sums, sums / np.maximum(counts, 1), counts):
        agrees = np.abs(own - derived) < _ROUNDING_ERROR
        if agrees.mean() > _AGREEING_SHARE and np.ptp(own[agrees]) > 0:
            return True
    return False


def _sample(candidates: Candidates, position: int) -> Floats:
    item = candidates.items[position]
    on_scale = item.numeric & np.isin(item.numbers, candidates.values[position])
    return np.where(on_scale, item.numbers, np.nan)[item.column.codes[:_CHECKED_ROWS]]
