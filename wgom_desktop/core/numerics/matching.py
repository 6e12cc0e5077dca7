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
