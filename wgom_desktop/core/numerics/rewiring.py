"""Random networks with the degrees of a given one, made by swapping the ends of pairs of edges."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import sparse

from wgom_desktop.support.arrays import Floats, Ints

# Rules of thumb that trade the independence of the shuffles against time. In one sweep, every edge
# is offered one swap.
_FIRST_SWEEPS = 20
_SWEEPS_BETWEEN = 5
_MAX_WEIGHT_BANDS = 21  # enough to keep every step of a scale from -10 to 10 apart


def degree_preserving_shuffles(
    matrix: sparse.csr_array, is_undirected: bool, rng: Generator
) -> Iterator[sparse.csr_array]:
    """Yield, without end, random matrices (N, J) with the row and column degrees of `matrix`.

    Two edges a-b and c-d become a-d and c-b, unless either exists already (Maslov and Sneppen,
    2002). Only edges in the same band of weights are swapped. So each node also keeps its strength,
    exactly if there are at most `_MAX_WEIGHT_BANDS` different weights, and otherwise roughly.

    Args:
        is_undirected: Whether `matrix` is a symmetric adjacency matrix. The shuffles then are too,
            and have the same loops.
    """
    edges = sparse.coo_array(sparse.triu(matrix, 1) if is_undirected else matrix)
    ends = np.array([edges.row, edges.col], np.int64)
    bands = _weight_bands(edges.data)
    n_sweeps = _FIRST_SWEEPS
    while True:
        for _ in range(n_sweeps):
            _sweep(ends, bands, is_undirected, rng)
        n_sweeps = _SWEEPS_BETWEEN
        shuffled = sparse.csr_array((edges.data, tuple(ends.astype(np.int32))), matrix.shape)
        if is_undirected:
            shuffled = sparse.csr_array(
                shuffled + shuffled.T + sparse.diags_array(matrix.diagonal())
            )
        yield shuffled


def _weight_bands(weights: Floats) -> Ints:
    """Number the different weights (E,), or their quantile bands if there are many."""
    limits = np.unique(weights)
    if len(limits) > _MAX_WEIGHT_BANDS:
        limits = np.quantile(weights, np.arange(1, _MAX_WEIGHT_BANDS) / _MAX_WEIGHT_BANDS)
    return np.searchsorted(limits, weights)


def _sweep(ends: Ints, bands: Ints, is_undirected: bool, rng: Generator) -> None:
    """Pair the edges at random within their `bands` (E,), and swap their `ends` (2, E) in place."""
    n_edges = len(bands)
    if is_undirected:  # either end may be the one that is exchanged
        is_turned = rng.random(n_edges) < 1 / 2
        ends[:, is_turned] = ends[::-1, is_turned]
    order = np.argsort(bands + rng.random(n_edges))[rng.integers(2) :]
    pairs = order[: len(order) // 2 * 2].reshape(-1, 2)
    pairs = pairs[bands[pairs[:, 0]] == bands[pairs[:, 1]]]
    sources, targets = ends[0, pairs], ends[1, pairs[:, ::-1]]

    every_edge = np.hstack([ends, [sources.ravel(), targets.ravel()]])
    if is_undirected:
        every_edge = np.array([every_edge.min(axis=0), every_edge.max(axis=0)])
    keys = pd.Index(every_edge[0] << 32 | every_edge[1])
    is_refused = keys.duplicated(keep=False)[n_edges:].reshape(-1, 2)
    if is_undirected:
        is_refused = is_refused | (sources == targets)
    is_swapped = ~is_refused.any(axis=1)
    ends[1, pairs[is_swapped]] = targets[is_swapped]
