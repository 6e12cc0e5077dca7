"""Telling a 0 that is the lowest answer of a scale from one that may mean "no answer"."""

from collections.abc import Sequence

import numpy as np

from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.importing.guess.answers.labelled_codes import lacks_zero_label
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.support.arrays import Floats

# All are rules of thumb, set so that a scale which truly starts at 0 seldom raises a question.
RARE_ZERO_SHARE = 0.05  # of the responses
_RARER_THAN_ENDS = 3  # a real 0 is seldom so many times rarer than both 1 and the top step
_RARER_ON_SHORT_SCALE = 10  # the same up to 0 to 4, where skewed answers fall off faster
_SHORT_SCALE_TOP = 4
_CLEAR_Z = 3.0  # standard errors
_FEWEST_CELLS = 10  # of 0 and of 1, to compare those who gave them
_FEWEST_ITEMS = 3
_SAMPLED_ROWS = 2000
_SAMPLED_ITEMS = 40


def is_zero_doubtful(members: Sequence[Variable], steps: Floats) -> bool:
    """Tell whether to ask about the 0 of these columns, whose distinct answers are `steps`.

    It is doubtful if the labels start at 1, if those who gave it answer other items higher than
    those who gave 1, or if it is rare and they do not answer lower.
    """
    if not len(steps) or steps[0] != 0 or any("0" in m.column.value_labels for m in members):
        return False
    if any(map(lacks_zero_label, members)):
        return True
    if not 3 <= len(steps) <= MOST_STEPS or not np.array_equal(steps, np.arange(len(steps))):
        return False
    sampled = members[:: len(members) // _SAMPLED_ITEMS + 1]
    stride = len(members[0].column.codes) // _SAMPLED_ROWS + 1
    responses = np.column_stack(
        [
            np.where(m.numeric & (m.numbers <= steps[-1]), m.numbers, np.nan)[
                m.column.codes[::stride]
            ]
            for m in sampled
        ]
    )
    z = _compare_zeros_with_ones(responses) if steps[-1] >= _SHORT_SCALE_TOP else 0.0
    if abs(z) > _CLEAR_Z:
        return z > 0
    n_zeros, n_ones, n_top = (np.count_nonzero(responses == step) for step in (0, 1, steps[-1]))
    ratio = _RARER_ON_SHORT_SCALE if steps[-1] <= _SHORT_SCALE_TOP else _RARER_THAN_ENDS
    is_rare = n_zeros < RARE_ZERO_SHARE * np.count_nonzero(~np.isnan(responses))
    return bool(is_rare and ratio * n_zeros < min(n_ones, n_top))


def _compare_zeros_with_ones(responses: Floats) -> float:
    """Return a z statistic that is positive if a 0 goes with higher rest scores than a 1 does.

    `responses` is N x J with NaN for missing. The rest score of a cell is the sum of the subject's
    other standardised responses, each weighted by its item's correlation with the cell's item. If
    0 is the lowest step, the mean rest score is lowest there. The statistic is Welch's, and treats
    the cells as independent.
    """
    zeros, ones, answered = responses == 0, responses == 1, ~np.isnan(responses)
    if responses.shape[1] < _FEWEST_ITEMS or min(zeros.sum(), ones.sum()) < _FEWEST_CELLS:
        return 0.0
    means = np.nansum(responses, axis=0) / np.maximum(answered.sum(axis=0), 1)
    centred = np.where(answered, responses - means, 0)
    lengths = np.linalg.norm(centred, axis=0)
    standardised = centred / np.where(lengths > 0, lengths, 1)
    correlations = standardised.T @ standardised
    np.fill_diagonal(correlations, 0)
    rest_scores = standardised @ correlations
    at_zero, at_one = rest_scores[zeros], rest_scores[ones]
    error = np.sqrt(at_zero.var() / len(at_zero) + at_one.var() / len(at_one))
    return float((at_zero.mean() - at_one.mean()) / error) if error > 0 else 0.0
