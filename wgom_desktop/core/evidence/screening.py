"""Subjects who may not have answered with care. They are only ever pointed out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.data.codebook import ItemKind, is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask, with_nan
from wgom_desktop.support.blocks import spans

_LEAST_RUN = 8  # with fewer items, one answer throughout may well be meant
_FAR_OUT = 3.5  # robust standard deviations
_BLOCK_CELLS = 2**20


@dataclass(frozen=True, eq=False)
class Suspects:
    """Rows of the data. `reason` is worded to follow "excluded as"."""

    reason: str
    rows: Ints


def screen(data: Dataset, fitted: Residuals | None) -> list[Suspects]:
    residuals = fitted.by_subject if fitted else None
    found, n_rated = [], len(_rated(data))
    if n_rated >= _LEAST_RUN and not is_ratings_list(data.responses):
        least, is_straight = max(_LEAST_RUN, -(-n_rated // 2)), straight_liners(data)
        runs = np.concatenate([_longest_runs(block) for block in _as_answered(data)])
        found += [
            Suspects("one answer to every rating", np.flatnonzero(is_straight)),
            Suspects(
                f"one answer to {least} or more ratings in a row",
                np.flatnonzero((runs >= least) & ~is_straight),
            ),
        ]
    if residuals is not None and not np.isnan(residuals).all():
        excess = residuals - np.nanmedian(residuals)
        is_far = excess > max(_FAR_OUT * 1.48 * np.nanmedian(np.abs(excess)), 1e-9)
        found.append(Suspects("an extreme residual", np.flatnonzero(is_far)))
    return found


def ratings_as_answered(data: Dataset) -> tuple[Ints, Floats]:
    """The rated items, and their answers before any reversal. None if they are too few to judge."""
    if len(items := np.asarray(_rated(data))) < _LEAST_RUN:
        return np.arange(0), np.empty((len(data.subjects), 0))
    return items, np.vstack(list(_as_answered(data)))


def straight_liners(data: Dataset) -> Mask:
    """Who gave one and the same answer to every rating."""
    if len(_rated(data)) < _LEAST_RUN:
        return np.zeros(len(data.subjects), bool)
    return np.concatenate(
        [
            (np.fmax.reduce(block, axis=1) - np.fmin.reduce(block, axis=1) < 1e-9)
            & (np.isfinite(block).sum(axis=1) >= _LEAST_RUN)
            for block in _as_answered(data)
        ]
    )


def _rated(data: Dataset) -> Ints:
    low, high = data.codebook.ranges.T
    return np.flatnonzero(data.codebook.are(ItemKind.ORDERED) & (high - low > 1))


def _as_answered(data: Dataset) -> Iterator[Floats]:
    """The ratings as they stood in the file, before any reversing."""
    rated = _rated(data)
    slopes, offsets = np.array([data.coding.lines.get(data.items[at], (1, 0)) for at in rated]).T
    for rows in spans(len(data.subjects), _BLOCK_CELLS // len(data.items) + 1):
        yield (with_nan(data.responses[rows][:, rated]) - offsets) / np.where(
            slopes == 0, 1, slopes
        )


def _longest_runs(answers: Floats) -> Ints:
    repeats, steps = np.abs(np.diff(answers)) < 1e-9, np.arange(1, answers.shape[1])
    return 1 + (steps - np.maximum.accumulate(np.where(repeats, 0, steps), axis=1)).max(axis=1)
