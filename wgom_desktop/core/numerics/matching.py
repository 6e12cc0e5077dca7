"""Matching the classes of one fit to those of another, whose labels may be switched."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from wgom_desktop.support.arrays import Floats, Ints

_MIN_SHARED_ROWS = 3  # two points always correlate perfectly
_MIN_NORM = 1e-9  # gives a constant column a correlation of about 0, not NaN


def match_classes(original: Floats, other: Floats) -> tuple[Ints, Floats]:
    """Pair the classes of two membership matrices (N, K), minimising the total absolute difference.

    This is a linear assignment problem. NaN counts as a membership of 0.

    Returns:
        For each class of `original`, its column in `other` (K,), and the weighted Jaccard index of
        the pair (K,): sum of min(a, b) / sum of max(a, b), over the subjects' memberships a and b.
        It runs from 0 to 1, and is 0 for two empty classes.
    """
    original, other = np.nan_to_num(original), np.nan_to_num(other)
    distances = cdist(original.T, other.T, "cityblock")
    classes, matches = linear_sum_assignment(distances)
    summed_sizes = original.sum(axis=0) + other.sum(axis=0)[matches]
    differences = distances[classes, matches]
    return matches, (summed_sizes - differences) / np.maximum(summed_sizes + differences, 1e-300)


def column_correlations(first: Floats, second: Floats) -> Floats:
    """Compute Pearson's r (A, B) of each column of `first` (N, A) with each of `second` (N, B).

    Rows that are NaN in the first column of either matrix are left out. With fewer than
    `_MIN_SHARED_ROWS` rows left, every r is 0, as is that of a constant column.
    """
    is_complete = ~(np.isnan(first[:, 0]) | np.isnan(second[:, 0]))
    if is_complete.sum() < _MIN_SHARED_ROWS:
        return np.zeros((first.shape[1], second.shape[1]))

    def standardise(columns: Floats) -> Floats:
        """Centre each column over the complete rows, and scale it to unit length."""
        centred = columns[is_complete] - columns[is_complete].mean(axis=0)
        return centred / np.maximum(np.linalg.norm(centred, axis=0), _MIN_NORM)

    return standardise(first).T @ standardise(second)


def mutual_matches(similarity: Floats, least: float) -> dict[int, int]:
    """Map row to column wherever the two are each other's best match in `similarity` (A, B).

    A pair whose similarity is below `least` is left out. The best match has the highest similarity,
    and the first wins a tie.
    """
    return {
        row: column
        for row, column in enumerate(similarity.argmax(axis=1).tolist())
        if similarity[:, column].argmax() == row and similarity[row, column] >= least
    }
