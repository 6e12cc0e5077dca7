"""Fuzzy weighted modularity of memberships in the network A = RR', which is never formed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.numerics.rows import filled, narrowed, transposed_times
from wgom_desktop.core.numerics.shifting import network_degrees
from wgom_desktop.support.arrays import Floats, Ints, Matrix, stored_values
from wgom_desktop.support.blocks import in_parallel, spans
from wgom_desktop.support.progress import Progress

TILE = 1024
MOST_EXACT_SUBJECTS = 50_000
_MANY_ITEMS = 200  # from here on, the products cost more than what is done with them
_SPARSE_TILE_PRODUCTS = 4e6
_SAMPLED_PAIRS = 2e8
_STEP = "Weighing agreement against opposition"


@dataclass(frozen=True)
class Degrees:
    """Row sums of max(A, 0) and of max(-A, 0). They do not depend on the memberships."""

    positive: Floats
    negative: Floats


def needs_estimate(n_subjects: int, value_range: tuple[float, float]) -> bool:
    """Only signed data need all pairs of subjects."""
    return value_range[0] < 0 < value_range[1] and n_subjects > MOST_EXACT_SUBJECTS


def signed_degrees(matrix: Matrix, progress: Progress, rng: Generator | None = None) -> Degrees:
    """With an `rng`, the negative part is estimated from a sample of the pairs."""
    net, values = network_degrees(matrix), stored_values(matrix)
    if not values.min() < 0 < values.max():
        return Degrees(net, np.zeros_like(net))
    negative = _sampled(matrix, rng, progress) if rng else _exact(matrix, progress)
    return Degrees(net + negative, negative)


def modularity(matrix: Matrix, degrees: Degrees, memberships: Floats) -> float:
    """Q = (|R'Pi|^2 - |Pi'd+|^2 / S+ + |Pi'd-|^2 / S-) / (S+ + S-), with S the sum of d.

    An unplaced subject (a row of NaN) counts as 1/K in every class.
    """
    k = memberships.shape[1]
    if k == 1:
        return 0.0  # the terms cancel, and rounding must not decide between K = 1 and K = 2
    pi = filled(memberships, 1 / k)
    within = np.square(transposed_times(matrix, pi)).sum()
    by_chance = _by_chance(degrees.positive, pi) - _by_chance(degrees.negative, pi)
    return float((within - by_chance) / (degrees.positive.sum() + degrees.negative.sum()))


def _by_chance(degrees: Floats, pi: Floats) -> float:
    total = degrees.sum()
    return float(np.square(np.dot(degrees, pi)).sum() / total) if total > 0 else 0.0


def _exact(matrix: Matrix, progress: Progress) -> Floats:
    """One pass over the tiles of A on and above its diagonal."""
    side = TILE
    if not isinstance(matrix, np.ndarray):
        side = max(int(np.sqrt(_SPARSE_TILE_PRODUCTS / _products_per_pair(matrix))), TILE)
    places = spans(matrix.shape[0], side)
    blocks = [matrix[rows] for rows in places]
    if isinstance(matrix, np.ndarray) and matrix.shape[1] > _MANY_ITEMS:
        blocks = [narrowed(block, matrix.shape[1]) for block in blocks]
    pairs = list(combinations_with_replacement(range(len(places)), 2))
    degrees = np.zeros(matrix.shape[0])
    sums = _mapper(matrix)(lambda pair: _opposition(blocks[pair[0]], blocks[pair[1]]), pairs)
    for done, ((a, b), (by_row, by_column)) in enumerate(zip(pairs, sums, strict=True)):
        progress(done / len(pairs), _STEP)
        degrees[places[a]] += by_row
        if a != b:
            degrees[places[b]] += by_column
    return degrees


def _sampled(matrix: Matrix, rng: Generator, progress: Progress) -> Floats:
    """Deal the subjects into random groups, and scale up each one's opposition within their own.

    Everybody serves as a partner equally often, so unusual subjects add little error to the totals.
    """
    n = matrix.shape[0]
    cost = 1.0 if isinstance(matrix, np.ndarray) else 10 * _products_per_pair(matrix)
    size = np.clip(_SAMPLED_PAIRS / (n * cost), 64, 2 * TILE / np.sqrt(min(cost, 1)))
    groups = np.array_split(rng.permutation(n), max(int(n / size), 1))

    def within(group: Ints) -> Floats:
        block = matrix[group]
        return _opposition(block, block)[0] * (n - 1) / (len(group) - 1)

    degrees = np.empty(n)
    for done, (group, sums) in enumerate(zip(groups, _mapper(matrix)(within, groups), strict=True)):
        progress(done / len(groups), _STEP)
        degrees[group] = sums
    return degrees


def _opposition(first: Matrix, second: Matrix) -> tuple[Floats, Floats]:
    """The row and column sums of max(-A, 0) over one tile."""
    tile = first @ second.T
    values = stored_values(tile)
    np.minimum(values, 0, out=values)
    return tile @ np.full(tile.shape[1], -1.0), np.full(tile.shape[0], -1.0) @ tile


def _products_per_pair(matrix: Any) -> float:
    """How many items two subjects share on average."""
    return float(np.square(np.bincount(matrix.indices) / matrix.shape[0]).sum())


def _mapper(matrix: Matrix) -> Callable[..., Iterator[Any]]:
    """BLAS uses all cores by itself."""
    return map if isinstance(matrix, np.ndarray) else in_parallel
