"""Fuzzy weighted modularity of memberships in the network A = RR', which is never formed."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from wgom_desktop.core.shifting import network_degrees
from wgom_desktop.dataset import Floats, Matrix, stored_values
from wgom_desktop.progress import Progress

TILE = 2048


@dataclass(frozen=True)
class Degrees:
    """Row sums of max(A, 0) and of max(-A, 0). They do not depend on the memberships."""

    positive: Floats
    negative: Floats


def signed_degrees(matrix: Matrix, progress: Progress) -> Degrees:
    net = network_degrees(matrix)
    values = stored_values(matrix)
    mixed_signs = values.min() < 0 < values.max()
    negative = _negative_degrees(matrix, progress) if mixed_signs else np.zeros_like(net)
    return Degrees(net + negative, negative)


def modularity(matrix: Matrix, degrees: Degrees, memberships: Floats) -> float:
    """Q = (|R'Pi|^2 - |Pi'd+|^2 / S+ + |Pi'd-|^2 / S-) / (S+ + S-), with S the sum of d.

    An unplaced subject (a row of NaN) counts as 1/K in every class.
    """
    k = memberships.shape[1]
    if k == 1:
        return 0.0  # the terms cancel, and rounding must not decide between K = 1 and K = 2
    pi = np.where(np.isnan(memberships), 1 / k, memberships)
    within = np.square(matrix.T @ pi).sum()
    by_chance = _by_chance(degrees.positive, pi) - _by_chance(degrees.negative, pi)
    return float((within - by_chance) / (degrees.positive.sum() + degrees.negative.sum()))


def _by_chance(degrees: Floats, pi: Floats) -> float:
    total = degrees.sum()
    return float(np.square(degrees @ pi).sum() / total) if total > 0 else 0.0


def _negative_degrees(matrix: Matrix, progress: Progress) -> Floats:
    """One pass over the tiles of A on and above its diagonal."""
    n = matrix.shape[0]
    spans = [slice(start, start + TILE) for start in range(0, n, TILE)]
    blocks = [matrix[span] for span in spans]
    n_tiles = len(spans) * (len(spans) + 1) / 2
    degrees = np.zeros(n)
    for done, (a, b) in enumerate(combinations_with_replacement(range(len(spans)), 2)):
        progress(done / n_tiles, "Weighing agreement against opposition")
        tile = blocks[a] @ blocks[b].T
        values = stored_values(tile)
        np.minimum(values, 0, out=values)
        degrees[spans[a]] -= tile.sum(axis=1)
        if a != b:
            degrees[spans[b]] -= tile.sum(axis=0)
    return degrees
