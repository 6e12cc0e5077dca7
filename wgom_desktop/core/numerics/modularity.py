"""Fuzzy weighted modularity of memberships in the network A = RR', which is never formed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.numerics.rows import fill_unplaced, to_float32_if_exact, transposed_times
from wgom_desktop.core.numerics.shifting import network_degrees
from wgom_desktop.support.arrays import Floats, Ints, Matrix, stored_values
from wgom_desktop.support.blocks import block_slices, map_in_threads
from wgom_desktop.support.progress import Progress

# All of these are rules of thumb, which trade time against memory or sampling error.
_TILE_SIDE = 1024  # a dense tile of A then takes 8 MB
MAX_EXACT_SUBJECTS = 50_000  # the exact degrees of signed data take time in N^2
_MANY_ITEMS = 200  # from here on, the products cost more than what is done with them
_SPARSE_TILE_PRODUCTS = 4e6  # multiplications in one sparse tile
_SAMPLED_PAIRS = 2e8  # the budget of an estimate, in pairs of dense rows
_SPARSE_PRODUCT_COST = 10  # of one sparse multiplication, in pairs of dense rows
_MIN_GROUP_SIZE = 64
_STEP = "Weighing agreement against opposition"


@dataclass(frozen=True)
class Degrees:
    """Each subject's positive and negative degree (N,) in the signed network A = RR'.

    They are the row sums of max(A, 0) and of max(-A, 0), and do not depend on the memberships.
    """

    positive: Floats
    negative: Floats


def needs_sampled_degrees(n_subjects: int, value_range: tuple[float, float]) -> bool:
    """Tell whether the modularity should be estimated from a sample of the pairs of subjects.

    That is so for more than `MAX_EXACT_SUBJECTS` subjects, if `value_range` (lowest, highest) holds
    both signs: only signed data need all pairs.
    """
    return value_range[0] < 0 < value_range[1] and n_subjects > MAX_EXACT_SUBJECTS


def signed_degrees(matrix: Matrix, progress: Progress, rng: Generator | None = None) -> Degrees:
    """Compute the positive and negative degrees in the network A = RR', for R = `matrix` (N, J).

    The result holds the row sums (N,) of max(A, 0) as `positive` and of max(-A, 0) as `negative`.
    They include the diagonal of A. With an `rng`, the negative degrees are estimated from a sample
    of the pairs of subjects, and the positive ones are the exact row sums of A plus those
    estimates. Unless the responses have both signs, the negative degrees are exactly 0.
    """
    net, values = network_degrees(matrix), stored_values(matrix)
    if not values.min() < 0 < values.max():
        return Degrees(net, np.zeros_like(net))
    if rng is None:
        negative = _exact_negative_degrees(matrix, progress)
    else:
        negative = _sampled_negative_degrees(matrix, rng, progress)
    return Degrees(net + negative, negative)


def modularity(matrix: Matrix, degrees: Degrees, memberships: Floats) -> float:
    """Compute the fuzzy weighted modularity (Qing, 2025) of memberships in the network RR'.

        Q = (|R'Pi|^2 - |Pi'd+|^2 / S+ + |Pi'd-|^2 / S-) / (S+ + S-)

    R is `matrix` (N, J), Pi is `memberships` (N, K), d+ and d- are the `degrees`, S+ and S- their
    sums, and |.| is the Frobenius norm. An unplaced subject (a row of NaN) has 1/K in every class.
    A term whose S is 0 is dropped. With one class, Q is 0.
    """
    k = memberships.shape[1]
    if k == 1:
        return 0.0  # the terms cancel, and rounding must not decide between K = 1 and K = 2
    pi = fill_unplaced(memberships, 1 / k)
    within = np.square(transposed_times(matrix, pi)).sum()
    expected = _expected_within_classes(degrees.positive, pi) - _expected_within_classes(
        degrees.negative, pi
    )
    return float((within - expected) / (degrees.positive.sum() + degrees.negative.sum()))


def _expected_within_classes(degrees: Floats, pi: Floats) -> float:
    """Compute |Pi'd|^2 / sum(d), the edge weight within classes that the null model expects.

    d is `degrees` (N,) and Pi is (N, K). The result is 0 for a network without edges.
    """
    total = degrees.sum()
    return float(np.square(np.dot(degrees, pi)).sum() / total) if total > 0 else 0.0


def _exact_negative_degrees(matrix: Matrix, progress: Progress) -> Floats:
    """Compute the row sums (N,) of max(-A, 0), for A = RR' and R = `matrix` (N, J).

    A is formed one square tile at a time, and by symmetry only on and above its diagonal.
    """
    side = _TILE_SIDE
    if not isinstance(matrix, np.ndarray):
        side = max(int(np.sqrt(_SPARSE_TILE_PRODUCTS / _mean_shared_items(matrix))), _TILE_SIDE)
    slices = block_slices(matrix.shape[0], side)
    blocks = [matrix[rows] for rows in slices]
    if isinstance(matrix, np.ndarray) and matrix.shape[1] > _MANY_ITEMS:
        blocks = [to_float32_if_exact(block, matrix.shape[1]) for block in blocks]
    tiles = list(combinations_with_replacement(range(len(slices)), 2))
    degrees = np.zeros(matrix.shape[0])
    sums = _map_function_for(matrix)(
        lambda tile: _negative_edge_sums(blocks[tile[0]], blocks[tile[1]]), tiles
    )
    for done, (row_sums, column_sums) in enumerate(sums):
        progress(done / len(tiles), _STEP)
        first, second = tiles[done]
        degrees[slices[first]] += row_sums
        if first != second:
            degrees[slices[second]] += column_sums
    return degrees


def _sampled_negative_degrees(matrix: Matrix, rng: Generator, progress: Progress) -> Floats:
    """Estimate the row sums (N,) of max(-A, 0), for A = RR' and R = `matrix` (N, J).

    Subjects are split into random groups, and a subject's sum within a group of m is scaled by
    (N - 1) / (m - 1). Everybody serves as a partner equally often, so unusual subjects add little
    error to the totals. The group size aims at a total cost of `_SAMPLED_PAIRS` pairs of dense
    rows, with at least `_MIN_GROUP_SIZE` subjects in a group unless N is smaller.
    """
    n = matrix.shape[0]
    pair_cost = 1.0
    if not isinstance(matrix, np.ndarray):
        pair_cost = _SPARSE_PRODUCT_COST * _mean_shared_items(matrix)
    max_group_size = 2 * _TILE_SIDE / np.sqrt(min(pair_cost, 1))
    group_size = np.clip(_SAMPLED_PAIRS / (n * pair_cost), _MIN_GROUP_SIZE, max_group_size)
    groups = np.array_split(rng.permutation(n), max(int(n / group_size), 1))

    def estimate_from_group(group: Ints) -> Floats:
        """Estimate these subjects' negative degrees from the pairs among themselves."""
        block = matrix[group]
        row_sums, _ = _negative_edge_sums(block, block)
        return row_sums * (n - 1) / (len(group) - 1)

    degrees = np.empty(n)
    for done, estimates in enumerate(_map_function_for(matrix)(estimate_from_group, groups)):
        progress(done / len(groups), _STEP)
        degrees[groups[done]] = estimates
    return degrees


def _negative_edge_sums(first: Matrix, second: Matrix) -> tuple[Floats, Floats]:
    """Compute the row sums (A,) and column sums (B,) of max(-first second', 0).

    `first` (A, J) and `second` (B, J) are two blocks of rows of the response matrix.
    """
    tile = first @ second.T
    values = stored_values(tile)
    np.minimum(values, 0, out=values)
    return tile @ np.full(tile.shape[1], -1.0), np.full(tile.shape[0], -1.0) @ tile


def _mean_shared_items(matrix: Any) -> float:
    """Compute the mean number of items that two random subjects (CSR rows) both answered.

    It is the sum over items of the squared share of rows that store a response.
    """
    return float(np.square(np.bincount(matrix.indices) / matrix.shape[0]).sum())


def _map_function_for(matrix: Matrix) -> Callable[..., Iterator[Any]]:
    """Choose a parallel map for a sparse matrix, and `map` for a dense one, as BLAS has threads."""
    return map if isinstance(matrix, np.ndarray) else map_in_threads
