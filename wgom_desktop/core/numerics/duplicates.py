"""Items that say the same twice."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from wgom_desktop.core.numerics.observed import ENOUGH_RESPONSES, Observed
from wgom_desktop.support.arrays import Floats, Mask

_MOST_ITEMS = 1000  # among more, a pair has no weight to speak of
# In 1 - |correlation|, for 1 to 4 copies. Three or more items that are merely alike are a scale.
_FARTHEST = np.array([0.3, 0.04, 0.04, 0.04])
_GAP = 0.5  # copies are at most this share as far apart as the next item is from them


def near_duplicates(observed: Observed, candidates: Mask) -> list[list[int]]:
    """Sets of items that are far more like each other than like any other, either way round."""
    items = np.flatnonzero(candidates)
    if not isinstance(observed.values, np.ndarray) or not 3 <= len(items) <= _MOST_ITEMS:
        return []
    distances = 1 - np.abs(_correlations(observed.values[:, items], observed.mask[:, items]))
    np.fill_diagonal(distances, np.inf)
    nearest = np.sort(distances, axis=1)[:, : min(len(_FARTHEST) + 1, len(items) - 1)]
    near = nearest[:, :-1]
    before_gap = (near < _FARTHEST[: near.shape[1]]) & (near + 1e-9 < _GAP * nearest[:, 1:])
    is_copy = distances <= np.where(before_gap, near, -1).max(axis=1)[:, None]
    _, sets = connected_components(is_copy & is_copy.T, directed=False)
    return [items[sets == each].tolist() for each in np.flatnonzero(np.bincount(sets) > 1)]


def _correlations(values: Floats, mask: Floats) -> Floats:
    """Over the subjects who answered both, and 0 where those are few."""
    squares = np.square(values).T @ mask
    found = values.T @ values / np.sqrt(squares * squares.T + 1e-30)
    return np.where(mask.T @ mask >= ENOUGH_RESPONSES, found, 0)
