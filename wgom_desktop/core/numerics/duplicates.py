"""Detection of items that are near-duplicates of each other."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from wgom_desktop.core.numerics.observed import MIN_RESPONSES, ObservedResponses
from wgom_desktop.support.arrays import Floats, Mask

# These three are rules of thumb, which trade missed duplicates against false alarms.
MAX_ITEMS = 1000  # among more, one duplicated item hardly affects a fit
# The limit on 1 - |r| for an item's 1st to 4th copy. Three items that are merely alike are a scale.
_MAX_DISTANCES = np.array([0.3, 0.04, 0.04, 0.04])
_MAX_DISTANCE_RATIO = 0.5  # a copy's distance, as a share of the next nearest item's
_ROUNDING = 1e-9  # keeps two distances that are both 0 from counting as a gap


def find_near_duplicates(observed: ObservedResponses, candidates: Mask) -> list[list[int]]:
    """Find sets of items that correlate far more with each other than with any other item.

    The distance of two items is 1 - |r|, so a reversed copy counts too. An item's m nearest
    neighbours, for m up to 4, are its copies if the m-th is nearer than the m-th of
    `_MAX_DISTANCES`, and nearer than `_MAX_DISTANCE_RATIO` times the next one's distance. Two items
    are linked if each is a copy of the other. The correlation r is taken over the subjects who
    answered both, without weights. A pair that under `MIN_RESPONSES` subjects answered has r = 0.

    Args:
        candidates: Which items to examine. Shape (J,).

    Returns:
        The column positions of each linked set. There are none for sparse data, or for fewer than
        3 or more than `MAX_ITEMS` candidates.
    """
    items = np.flatnonzero(candidates)
    if not isinstance(observed.values, np.ndarray) or not 3 <= len(items) <= MAX_ITEMS:
        return []
    distances = 1 - np.abs(
        _pairwise_correlations(observed.values[:, items], observed.mask[:, items])
    )
    np.fill_diagonal(distances, np.inf)
    n_neighbours = min(len(_MAX_DISTANCES) + 1, len(items) - 1)
    ascending = np.sort(distances, axis=1)[:, :n_neighbours]
    nearer, next_nearest = ascending[:, :-1], ascending[:, 1:]
    is_close = nearer < _MAX_DISTANCES[: n_neighbours - 1]
    precedes_gap = nearer + _ROUNDING < _MAX_DISTANCE_RATIO * next_nearest
    radii = np.where(is_close & precedes_gap, nearer, -1).max(axis=1)
    is_copy = distances <= radii[:, None]
    _, labels = connected_components(is_copy & is_copy.T, directed=False)
    return [items[labels == label].tolist() for label in np.flatnonzero(np.bincount(labels) > 1)]


def _pairwise_correlations(values: Floats, mask: Floats) -> Floats:
    """Correlate each pair of items (J, J) over the subjects who answered both.

    r_ab = sum(z_a z_b) / sqrt(sum(z_a^2) sum(z_b^2)), or 0 with under `MIN_RESPONSES` subjects.
    `values` (N, J) holds the standardised responses z, and both it and `mask` are 0 where missing.
    The items are not centred again within a pair, so with missing responses this only approximates
    Pearson's r.
    """
    squares = np.square(values).T @ mask
    correlations = values.T @ values / np.sqrt(squares * squares.T + 1e-30)
    return np.where(mask.T @ mask >= MIN_RESPONSES, correlations, 0)
