"""Screening for careless responding. Subjects are only flagged, and never excluded here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.data.codebook import ItemKind, is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask, to_dense_with_nan
from wgom_desktop.support.blocks import block_slices

MIN_RATINGS = 8  # a rule of thumb: with fewer, one answer throughout may well be meant
_OUTLIER_Z = 3.5  # the usual cut-off for modified z-scores (Iglewicz and Hoaglin, 1993)
_MAD_TO_SD = 1.48  # a normal distribution's standard deviation over its median absolute deviation
_ROUNDING_ERROR = 1e-9  # smaller differences count as none
_BLOCK_CELLS = 2**20  # read at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class FlaggedSubjects:
    """The subjects whom one screening rule flags as possibly careless.

    Attributes:
        reason: The rule, worded to follow "excluded as".
        rows: Their positions in the data. There may be none.
    """

    reason: str
    rows: Ints


def flag_careless_subjects(data: Dataset, residuals: Residuals | None) -> list[FlaggedSubjects]:
    """Flag straight-liners, long strings of one answer, and subjects with extreme residuals.

    There is one entry for each rule that applies, with its `reason` and the flagged `rows`, which
    may be none. The first two need `MIN_RATINGS` rating items, and data that are not a ratings
    list. A long string covers at least half of the rating items and at least `MIN_RATINGS`, and
    straight-liners are not listed again under it. The last rule needs the `residuals` of a fit, and
    flags those over `_OUTLIER_Z` robust standard deviations above the median.
    """
    flagged = []
    n_ratings = len(rating_items(data))
    if n_ratings >= MIN_RATINGS and not is_ratings_list(data.responses):
        is_straight = is_straight_liner(data)
        min_run = max(MIN_RATINGS, math.ceil(n_ratings / 2))
        runs = np.concatenate([_longest_runs(block) for block in _original_rating_blocks(data)])
        flagged += [
            FlaggedSubjects("one answer to every rating", np.flatnonzero(is_straight)),
            FlaggedSubjects(
                f"one answer to {min_run} or more ratings in a row",
                np.flatnonzero((runs >= min_run) & ~is_straight),
            ),
        ]
    if residuals is not None and not np.isnan(residuals.by_subject).all():
        is_extreme = _is_high_outlier(residuals.by_subject)
        flagged.append(FlaggedSubjects("an extreme residual", np.flatnonzero(is_extreme)))
    return flagged


def ratings_as_answered(data: Dataset) -> tuple[Ints, Floats]:
    """Return the positions of the R rating items, and their answers (N, R) before any reversal.

    Rating items are ordered items with more than two points. Missing answers are NaN. With fewer
    than `MIN_RATINGS` such items, which is too few to judge a response style, R is 0.
    """
    items = rating_items(data)
    if len(items) < MIN_RATINGS:
        return np.arange(0), np.empty((len(data.subjects), 0))
    return items, np.vstack(list(_original_rating_blocks(data)))


def is_straight_liner(data: Dataset) -> Mask:
    """Mark the subjects (N,) who answered at least `MIN_RATINGS` ratings, all with one answer.

    The answers are compared as they were given, before any reversal.
    """
    if len(rating_items(data)) < MIN_RATINGS:
        return np.zeros(len(data.subjects), bool)
    by_block = []
    for ratings in _original_rating_blocks(data):
        spread = np.fmax.reduce(ratings, axis=1) - np.fmin.reduce(ratings, axis=1)
        n_answered = np.isfinite(ratings).sum(axis=1)
        by_block.append((spread < _ROUNDING_ERROR) & (n_answered >= MIN_RATINGS))
    return np.concatenate(by_block)


def _is_high_outlier(values: Floats) -> Mask:
    """Mark the `values` (N,) over 3.5 robust standard deviations (1.48 MAD) above their median.

    MAD is the median absolute deviation. If it is 0, any value above the median by more than
    rounding error is marked. NaN is ignored and never marked.
    """
    deviations = values - np.nanmedian(values)
    cut_off = _OUTLIER_Z * _MAD_TO_SD * np.nanmedian(np.abs(deviations))
    return deviations > max(cut_off, _ROUNDING_ERROR)


def rating_items(data: Dataset) -> Ints:
    """Return the positions of the ordered items whose scale has more than two points."""
    low, high = data.codebook.ranges.T
    return np.flatnonzero(data.codebook.are(ItemKind.ORDERED) & (high - low > 1))


def _original_rating_blocks(data: Dataset) -> Iterator[Floats]:
    """Yield the answers to the R rating items in blocks of subjects (rows, R), NaN where missing.

    Linear recodings such as reversal are undone, so the answers are those in the file.
    """
    items = rating_items(data)
    slopes, offsets = np.array(
        [data.coding.linear_transforms.get(data.items[at], (1, 0)) for at in items]
    ).T
    slopes = np.where(slopes == 0, 1, slopes)
    for rows in block_slices(len(data.subjects), _BLOCK_CELLS // len(data.items) + 1):
        yield (to_dense_with_nan(data.responses[rows][:, items]) - offsets) / slopes


def _longest_runs(answers: Floats) -> Ints:
    """Compute the longstring index (N,): each row's longest run of equal `answers` (N, R).

    A missing answer (NaN) ends a run, and itself counts as a run of 1. So a row without answers
    gives 1, and not 0. R must be at least 2.
    """
    repeats_previous = np.abs(np.diff(answers)) < _ROUNDING_ERROR
    positions = np.arange(1, answers.shape[1])
    run_starts = np.maximum.accumulate(np.where(repeats_previous, 0, positions), axis=1)
    return 1 + (positions - run_starts).max(axis=1)
