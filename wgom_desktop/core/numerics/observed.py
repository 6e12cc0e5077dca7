"""Standardised responses, with missing ones kept apart from 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.blocks import block_slices

MIN_RESPONSES = 30  # the usual rule of thumb for trusting a mean, a variance or a correlation
_PRIOR_COUNT = 3  # pseudo-responses; a rule of thumb that steadies rare items and biases little
_ROUNDING = 1e-10  # a standard deviation below this share of the mean is rounding error
# Block sizes are rules of thumb, which trade memory against the overhead of many small blocks.
_BLOCK_NUMBERS = 400_000
_DENSE_BLOCK_CELLS = 4_000_000
_SPARSE_BLOCK_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Scaling:
    """Each item's centre and scale (J,), which standardise a response x as (x - centre) / scale."""

    centre: Floats
    scale: Floats

    @classmethod
    def from_responses(cls, responses: Matrix, weights: Floats | None = None) -> Self:
        """Estimate each item's mean and standard deviation from `responses` (N, J).

        `weights` (N,) are case weights. With a weighted count of responses under `MIN_RESPONSES`,
        an item's mean and variance are shrunk toward those pooled over all items, by `_PRIOR_COUNT`
        pseudo-responses. So is a variance of 0, which makes every scale positive. Variances divide
        by the count, not by one less.
        """
        zeros, ones = np.zeros(responses.shape[1]), np.ones(responses.shape[1])
        counts, totals, _ = item_sums(ObservedResponses(responses, cls(zeros, ones)), weights)
        prior_counts = np.where(counts < MIN_RESPONSES, _PRIOR_COUNT, 0)
        centre = (totals + prior_counts * totals.sum() / counts.sum()) / (counts + prior_counts)
        _, _, squares = item_sums(ObservedResponses(responses, cls(centre, ones)), weights)
        squares[squares < counts * (_ROUNDING * centre) ** 2] = 0
        prior_counts[squares == 0] = _PRIOR_COUNT
        pooled_variance = squares.sum() / counts.sum() or 1.0
        variances = (squares + prior_counts * pooled_variance) / (counts + prior_counts)
        return cls(centre, np.sqrt(variances))


@dataclass(frozen=True, eq=False)
class ObservedResponses:
    """A response matrix with its scaling, which gives standardised values and a mask.

    Attributes:
        responses: Of shape (N, J), and as in a Dataset: NaN or unstored where missing.
    """

    responses: Matrix
    scaling: Scaling

    @property
    def n_subjects(self) -> int:
        return self.responses.shape[0]

    @cached_property
    def mask(self) -> Matrix:
        """The response indicators (N, J): 1 where there is a response, and otherwise 0."""
        if isinstance(self.responses, np.ndarray):
            return (~np.isnan(self.responses)).astype(float)
        return self._with_stored_values(np.ones(self.responses.nnz))

    @cached_property
    def values(self) -> Matrix:
        """The standardised responses (N, J), with 0 where a response is missing."""
        centre, scale = self.scaling.centre, self.scaling.scale
        if isinstance(self.responses, np.ndarray):
            return np.nan_to_num((self.responses - centre) / scale, copy=False)
        items = self.responses.indices
        return self._with_stored_values((self.responses.data - centre[items]) / scale[items])

    @cached_property
    def squares(self) -> Matrix:
        """The squared standardised responses (N, J), with 0 where a response is missing."""
        return self.values * self.values

    def take(self, rows: Ints | slice) -> "ObservedResponses":
        """Select these subjects, and keep the scaling as it is."""
        return ObservedResponses(self.responses[rows], self.scaling)

    def blocks(self, k: int) -> Iterator["ObservedResponses"]:
        """Yield blocks of consecutive subjects, small enough to hold a (k, k) matrix for each."""
        return (block for _, block in self.blocks_with_rows(k))

    def blocks_with_rows(self, k: int) -> Iterator[tuple[slice, "ObservedResponses"]]:
        """Yield (row slice, block) for blocks of consecutive subjects that cover all rows.

        A block is small enough to hold a (k, k) matrix in memory for each of its subjects.
        """
        n, n_items = self.responses.shape
        if isinstance(self.responses, np.ndarray):
            step = max(min(_BLOCK_NUMBERS // k**2, _DENSE_BLOCK_CELLS // n_items), 1)
        else:  # each block costs a pass over the items
            step = max(_BLOCK_NUMBERS // k**2, min(n_items, _SPARSE_BLOCK_ROWS))
        if n <= step:
            yield slice(0, n), self
        else:
            yield from ((rows, self.take(rows)) for rows in block_slices(n, step))

    def _with_stored_values(self, stored: Floats) -> Matrix:
        """Build a sparse matrix (N, J) with these values in the cells that hold a response."""
        pattern = self.responses
        assert not isinstance(pattern, np.ndarray)
        return sparse.csr_array((stored, pattern.indices, pattern.indptr), shape=pattern.shape)


def item_sums(observed: ObservedResponses, weights: Floats | None = None) -> Floats:
    """Compute each item's count, sum and sum of squares of standardised responses. Shape (3, J).

    Missing responses are left out. With `weights` (N,), all three are weighted sums.
    """
    sums = np.zeros((3, observed.responses.shape[1]))
    for rows, block in observed.blocks_with_rows(2):
        parts = block.mask, block.values, block.squares
        sums += [part.sum(axis=0) if weights is None else weights[rows] @ part for part in parts]
    return sums


def responses_vary(responses: Matrix) -> bool:
    """Tell whether any item (a column of `responses`) has two different observed values.

    Missing responses, which are NaN or unstored in `responses` (N, J), are left out.
    """
    if isinstance(responses, np.ndarray):
        return bool((np.fmax.reduce(responses) > np.fmin.reduce(responses)).any())
    seen = np.full(responses.shape[1], np.nan)
    for span in block_slices(responses.nnz, _BLOCK_NUMBERS):
        items, values = responses.indices[span], responses.data[span]
        seen[items] = np.where(np.isnan(seen[items]), values, seen[items])
        if (values != seen[items]).any():
            return True
    return False
