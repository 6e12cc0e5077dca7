"""Which class of one fit is which of another."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from wgom_desktop.support.arrays import Floats, Ints


def match_classes(original: Floats, other: Floats) -> tuple[Ints, Floats]:
    """For each original class, its column in the other memberships, and their overlap (0 to 1)."""
    original, other = np.nan_to_num(original), np.nan_to_num(other)
    distances = cdist(original.T, other.T, "cityblock")
    own, order = linear_sum_assignment(distances)
    both, apart = original.sum(axis=0) + other.sum(axis=0)[order], distances[own, order]
    return order, (both - apart) / np.maximum(both + apart, 1e-300)


def correlations(first: Floats, second: Floats) -> Floats:
    """Of each column of `first` with each of `second`, over the rows that both have."""
    both = ~(np.isnan(first[:, 0]) | np.isnan(second[:, 0]))
    if both.sum() < 3:
        return np.zeros((first.shape[1], second.shape[1]))

    def standard(columns: Floats) -> Floats:
        centred = columns[both] - columns[both].mean(axis=0)
        return centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-9)

    return standard(first).T @ standard(second)


def mutual_matches(likeness: Floats, least: float) -> dict[int, int]:
    """The rows and columns that are each other's best match, and at least that alike."""
    return {
        row: column
        for row, column in enumerate(likeness.argmax(axis=1).tolist())
        if likeness[:, column].argmax() == row and likeness[row, column] >= least
    }
