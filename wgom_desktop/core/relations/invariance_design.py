"""The parameters of a test of invariance: effects on the classes, and direct effects on items."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from wgom_desktop.core.relations.measurement import sum_to_zero_basis
from wgom_desktop.core.relations.terms import Predictor, design_matrix, level_text
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask, to_dense_with_nan

_RANK_TOLERANCE = 1e-9  # an eigenvalue of a correlation-like matrix below this is rounding error


@dataclass(frozen=True, eq=False)
class ItemDesign:
    """An item, or a whole unordered question, with its direct effect on n rows.

    The item has m columns in the data and S scores, and the tested column has R terms that vary
    among those who answered. The direct effect is a matrix D (S, R), and shifts the parameters of
    the S scores by D times a row's terms.

    Attributes:
        columns: Its columns in the data. Options that nobody chose are left out. Shape (m,).
        values: The responses, or for options 0 and 1. They are 0 where missing. Shape (n, m).
        means, sds: Of `values`, among those who answered. Shape (m,).
        coding: Turns centred values into scores, and its columns are orthogonal. Shape (m, S).
        terms: Uncorrelated, with mean 0 and variance 1 among those who answered, and 0 for the
            others. Shape (n, R).
        terms_at_points: The terms at each of the P points that are compared. Shape (P, R).
        has_point: Whether anybody at each point answered. Shape (P,).
    """

    name: str
    columns: Ints
    answered: Mask
    values: Floats
    means: Floats
    sds: Floats
    coding: Floats
    terms: Floats
    terms_at_points: Floats
    has_point: Mask

    @property
    def shape(self) -> tuple[int, int]:
        """The shape (S, R) of the direct effect."""
        return self.coding.shape[1], self.terms.shape[1]

    @property
    def n_parameters(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def scores(self) -> Floats:
        """The coded answers, which are 0 where missing. Shape (n, S)."""
        return np.where(self.answered[:, None], (self.values - self.means) @ self.coding, 0)


@dataclass(frozen=True, eq=False)
class InvarianceDesign:
    """The n rows, the predictors and the items of a test of one column.

    Attributes:
        weights: The rows' case weights. Shape (n,).
        matrix: The intercept and all predictors' terms, standardised. Shape (n, T).
        tested: The tested predictor's columns of `matrix`.
        points, point_names: The values of those columns that are compared, the reference first:
            each level, or one standard deviation either side of the mean. Shape (P, terms).
    """

    rows: Ints
    weights: Floats
    matrix: Floats
    tested: slice
    points: Floats
    point_names: list[str]
    items: list[ItemDesign]

    def matrix_at(self, point: Floats) -> Floats:
        """Return `matrix` (n, T) as if every row had this value of the tested predictor."""
        matrix = self.matrix.copy()
        matrix[:, self.tested] = point
        return matrix

    def parameter_positions(self, n_structural: int) -> list[Ints]:
        """List where each item's flattened direct effect stands, after the structural ones."""
        ends = n_structural + np.cumsum([item.n_parameters for item in self.items])
        pairs = zip(self.items, ends.tolist(), strict=True)
        return [np.arange(end - item.n_parameters, end) for item, end in pairs]


@dataclass(frozen=True, eq=False)
class Equations:
    """The estimating equations of Q parameters, solved with some direct effects held at 0.

    The G structural parameters, which are the predictors' effects on the classes, come first.

    Attributes:
        parameters, totals: The solution, and the value of every equation there. Shape (Q,).
        jacobian: Minus the derivatives of `totals`. Shape (Q, Q).
        covariance: Of `totals`, under the survey design and allowing for the first step. (Q, Q).
        effects: The difference in each class between each later point and the first. (P - 1, K).
        effect_gradients: The derivatives of the flattened `effects`. Shape ((P - 1) K, G).
    """

    parameters: Floats
    totals: Floats
    jacobian: Floats
    covariance: Floats
    effects: Floats
    effect_gradients: Floats

    @property
    def n_structural(self) -> int:
        return self.effect_gradients.shape[1]


class DirectEffectModel(Protocol):
    """A fitted method's model of the answers, extended by direct effects."""

    def solve(self, free: Sequence[int]) -> Equations:
        """Estimate the structural parameters and the direct effects on the `free` items."""

    def information(self, item: int) -> Floats:
        """Give the information (S, S) on a shift in one answer, were the memberships known."""

    def expected_values(self, item: int, shifts: Floats) -> Floats:
        """Give the item's mean values (P, m) in the whole sample, under each of `shifts` (P, S)."""


def build_design(
    data: Dataset, rows: Ints, predictors: Sequence[Predictor], tested: Predictor
) -> InvarianceDesign:
    """Lay out the test of one of the `predictors`, which are encoded over `rows`.

    An item is left out if its answers do not vary, or if the predictor does not vary among those
    who answered it.
    """
    weights, raw = data.design.case_weights[rows], design_matrix(predictors)
    centre = np.r_[0, np.average(raw[:, 1:], axis=0, weights=weights)]
    scale = np.sqrt(np.average(np.square(raw - centre), axis=0, weights=weights))
    start = 1 + sum(each.columns.shape[1] for each in predictors[: predictors.index(tested)])
    own = slice(start, start + tested.columns.shape[1])
    matrix = (raw - centre) / scale

    if tested.levels:
        names, raw_points = tested.levels, np.eye(len(tested.levels))[:, 1:]
    elif len(distinct := np.unique(tested.columns)) == 2:
        names, raw_points = list(map(level_text, distinct)), distinct[:, None]
    else:
        names, raw_points = ["mean - 1 SD", "mean + 1 SD"], centre[own] + [-scale[own], scale[own]]
    points = (raw_points - centre[own]) / scale[own]
    is_at_point = np.ones((len(rows), 2), bool)
    if tested.levels:
        is_at_point = np.c_[~tested.columns.any(axis=1), tested.columns > 0]

    responses = to_dense_with_nan(data.responses[rows])
    candidates = (
        _item_design(data, block, responses[:, block], weights, matrix[:, own], points, is_at_point)
        for block in data.codebook.variables
    )
    items = [item for item in candidates if item is not None]
    return InvarianceDesign(rows, weights, matrix, own, points, names, items)


def variable_name(data: Dataset, block: Sequence[int]) -> str:
    """Name the item in this one column, or the unordered question in these several."""
    return data.codebook[block[0]].question if len(block) > 1 else data.items[block[0]]


def row_products(first: Floats, second: Floats) -> Floats:
    """Flatten each row's outer product of `first` (..., A) and `second` (..., B) to (..., A B)."""
    products = first[..., :, None] * second[..., None, :]
    return products.reshape(*products.shape[:-2], -1)


def _item_design(
    data: Dataset,
    block: list[int],
    responses: Floats,
    weights: Floats,
    terms: Floats,
    points: Floats,
    is_at_point: Mask,
) -> ItemDesign | None:
    """Lay out the direct effect on the variable in these columns, or give None if it has none.

    The shapes are `responses` (n, columns), `weights` (n,), `terms` (n, terms), `points`
    (P, terms) and `is_at_point` (n, P).
    """
    columns, is_question = np.array(block), len(block) > 1
    if is_question:
        is_chosen = responses == data.codebook.ranges[block, 1]
        is_used = is_chosen.any(axis=0)
        columns, values = columns[is_used], is_chosen[:, is_used].astype(float)
        answered = is_chosen.any(axis=1)
    else:
        values, answered = np.nan_to_num(responses), ~np.isnan(responses[:, 0])
    if not answered.any() or not np.ptp(values[answered], axis=0).all():
        return None

    shares = np.where(answered, weights, 0) / weights[answered].sum()
    means, centre = shares @ values, shares @ terms
    sds = np.sqrt(shares @ np.square(values - means))
    centred = np.where(answered[:, None], terms - centre, 0)
    variances, directions = np.linalg.eigh(centred.T * shares @ centred)
    varies = variances > _RANK_TOLERANCE
    if not varies.any():
        return None
    whitening = directions[:, varies] / np.sqrt(variances[varies])
    return ItemDesign(
        name=variable_name(data, block),
        columns=columns,
        answered=answered,
        values=values,
        means=means,
        sds=sds,
        coding=sum_to_zero_basis(len(columns)) if is_question else 1 / sds[:, None],
        terms=centred @ whitening,
        terms_at_points=(points - centre) @ whitening,
        has_point=is_at_point[answered].any(axis=0),
    )
