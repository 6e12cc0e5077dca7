"""The responses that were given, standardised, with the gaps kept apart from 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.blocks import spans

ENOUGH_RESPONSES = 30
_POOLING = 3  # imagined responses
_ROUNDING = 1e-10
_BLOCK_NUMBERS = 400_000


@dataclass(frozen=True, eq=False)
class Scaling:
    """An item's standardised response is (response - centre) / scale."""

    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, responses: Matrix, weights: Floats | None = None) -> Self:
        """An item with few responses, or only equal ones, leans on the other items."""
        ones = np.ones(responses.shape[1])
        counts, totals, _ = item_sums(Observed(responses, cls(0 * ones, ones)), weights)
        pull = _POOLING * (counts < ENOUGH_RESPONSES)
        centre = (totals + pull * totals.sum() / counts.sum()) / (counts + pull)
        _, _, squares = item_sums(Observed(responses, cls(centre, ones)), weights)
        squares[squares < counts * (_ROUNDING * centre) ** 2] = 0
        pull[squares == 0] = _POOLING
        pooled = squares.sum() / counts.sum() or 1.0
        return cls(centre, np.sqrt((squares + pull * pooled) / (counts + pull)))


@dataclass(frozen=True, eq=False)
class Observed:
    """Some subjects' responses under one scaling.

    Attributes:
        responses: As in a Dataset: NaN or unstored where missing.
    """

    responses: Matrix
    scaling: Scaling

    @property
    def n_subjects(self) -> int:
        return self.responses.shape[0]

    @cached_property
    def mask(self) -> Matrix:
        """1 where there is a response, else 0."""
        if isinstance(self.responses, np.ndarray):
            return (~np.isnan(self.responses)).astype(float)
        return self._like(np.ones(self.responses.nnz))

    @cached_property
    def values(self) -> Matrix:
        """The standardised responses, 0 where there is none."""
        centre, scale = self.scaling.centre, self.scaling.scale
        if isinstance(self.responses, np.ndarray):
            return np.nan_to_num((self.responses - centre) / scale, copy=False)
        items = self.responses.indices
        return self._like((self.responses.data - centre[items]) / scale[items])

    @cached_property
    def squares(self) -> Matrix:
        return self.values * self.values

    def take(self, rows: Ints | slice) -> "Observed":
        return Observed(self.responses[rows], self.scaling)

    def blocks(self, k: int) -> Iterator["Observed"]:
        return (block for _, block in self.numbered_blocks(k))

    def numbered_blocks(self, k: int) -> Iterator[tuple[slice, "Observed"]]:
        """Runs of subjects that are short enough to hold a K x K matrix for each."""
        n, n_items = self.responses.shape
        if isinstance(self.responses, np.ndarray):
            step = max(min(_BLOCK_NUMBERS // k**2, 10 * _BLOCK_NUMBERS // n_items), 1)
        else:  # each block costs a pass over the items
            step = max(_BLOCK_NUMBERS // k**2, min(n_items, 20_000))
        if n <= step:
            yield slice(0, n), self
        else:
            yield from ((rows, self.take(rows)) for rows in spans(n, step))

    def _like(self, stored: Floats) -> Matrix:
        pattern = self.responses
        assert not isinstance(pattern, np.ndarray)
        return sparse.csr_array((stored, pattern.indices, pattern.indptr), shape=pattern.shape)


def item_sums(observed: Observed, weights: Floats | None = None) -> Floats:
    """For each item: the count, the sum and the sum of squares."""
    sums = np.zeros((3, observed.responses.shape[1]))
    for rows, block in observed.numbered_blocks(2):
        parts = block.mask, block.values, block.squares
        sums += [part.sum(axis=0) if weights is None else weights[rows] @ part for part in parts]
    return sums


def responses_vary(responses: Matrix) -> bool:
    """False where each item only ever got one value, so that only who gave it can matter."""
    if isinstance(responses, np.ndarray):
        return bool((np.fmax.reduce(responses) > np.fmin.reduce(responses)).any())
    seen = np.full(responses.shape[1], np.nan)
    for span in spans(responses.nnz, _BLOCK_NUMBERS):
        items, values = responses.indices[span], responses.data[span]
        seen[items] = np.where(np.isnan(seen[items]), values, seen[items])
        if (values != seen[items]).any():
            return True
    return False
