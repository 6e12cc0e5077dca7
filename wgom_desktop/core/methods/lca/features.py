"""Answers as features in which a class's log-likelihood is linear.

A categorical variable has a feature of 0 or 1 for each answer. A normal item has three: whether it
was answered, its standardised value, and the square of that. The last feature is 1 for everybody.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy import sparse

from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.data.codebook import MOST_STEPS, Codebook
from wgom_desktop.support.arrays import Floats, Ints, Matrix

_MOST_DENSE_CELLS = 4_000_000


@dataclass(frozen=True, eq=False)
class Features:
    """The categorical features come first, with those of one variable together.

    Attributes:
        items, values: For each categorical feature, the item and the response that set it.
        variables: For each, its variable, from 0. An unordered question is one variable.
        normal, centre, scale: The normal items, and what standardises them.
    """

    items: Ints
    values: Floats
    variables: Ints
    normal: Ints
    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, responses: Matrix, codebook: Codebook) -> Self:
        column = _column_reader(responses)
        found: list[tuple[int, float, int]] = []
        normal = []
        for block in codebook.blocks:
            answers = [
                (at, codebook[at].high)
                for at in block
                if (column(at)[1] == codebook[at].high).any()
            ]
            if len(block) == 1:
                values = np.unique(column(block[0])[1])
                # A measurement that few gave has few values too.
                has_steps = (
                    len(values) == 1
                    or not (2 * values % 1).any()
                    or 5 * len(values) <= len(column(block[0])[1])
                )
                answers = [(block[0], value) for value in values.tolist()] * (
                    len(values) <= MOST_STEPS and has_steps
                )
                normal += block * (not answers)
            variable = found[-1][2] + 1 if found else 0
            found += [(item, value, variable) for item, value in answers]
        items, values_, variables = np.array(found, float).reshape(-1, 3).T
        scaling = Scaling.of(responses[:, normal]) if normal else Scaling(np.empty(0), np.empty(0))
        return cls(
            items.astype(int),
            values_,
            variables.astype(int),
            np.array(normal, int),
            scaling.centre,
            scaling.scale,
        )

    @property
    def n_categorical(self) -> int:
        return len(self.items)

    @cached_property
    def starts(self) -> Ints:
        """The first feature of each categorical variable."""
        return np.flatnonzero(np.diff(self.variables, prepend=-1))

    def n_parameters(self, k: int) -> int:
        return k - 1 + k * (self.n_categorical - len(self.starts) + 2 * len(self.normal))

    def matrix(self, responses: Matrix) -> Matrix:
        """An answer that the fit never saw counts as missing."""
        column, n = _column_reader(responses), responses.shape[0]
        parts: list[tuple[Ints, Floats | None]] = []
        for item, value in zip(self.items.tolist(), self.values.tolist(), strict=True):
            rows, given = column(item)
            parts.append((rows[np.abs(given - value) < 1e-9], None))
        standard = [
            (column(at)[0], (column(at)[1] - c) / s)
            for at, c, s in zip(self.normal.tolist(), self.centre, self.scale, strict=True)
        ]
        parts += [(rows, z**power) for power in range(3) for rows, z in standard]
        parts.append((np.arange(n, dtype=np.int32), None))
        cells = np.concatenate([np.ones(len(rows)) if z is None else z for rows, z in parts])
        ends = np.cumsum(
            [0, *(len(rows) for rows, _ in parts)], dtype=np.int32 if len(cells) < 2**31 else int
        )
        found = sparse.csc_array(
            (cells, np.concatenate([rows for rows, _ in parts]), ends), (n, len(parts))
        )
        is_full = n * len(parts) <= min(max(_MOST_DENSE_CELLS, 2 * found.nnz), 12 * found.nnz)
        return found.toarray(order="C") if is_full else found.tocsr()

    def normal_parts(self, by_feature: Floats) -> list[Floats]:
        return np.split(by_feature[self.n_categorical : -1], 3)


def _column_reader(responses: Matrix) -> Callable[[int], tuple[Ints, Floats]]:
    """For an item: the rows that have a response, and those responses."""
    by_item = None if isinstance(responses, np.ndarray) else responses.tocsc()

    @lru_cache(maxsize=1)
    def column(item: int) -> tuple[Ints, Floats]:
        if by_item is not None:
            stored = slice(*by_item.indptr[item : item + 2])
            return by_item.indices[stored], by_item.data[stored]
        cells = np.ascontiguousarray(responses[:, item])
        rows = np.flatnonzero(~np.isnan(cells)).astype(np.int32)
        return rows, cells[rows]

    return column
