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
from wgom_desktop.data.codebook import MOST_STEPS, Codebook, Treatment
from wgom_desktop.support.arrays import Floats, Ints, Matrix

# As a share of the item's variance. A class on a single value would have an unbounded likelihood,
# so some floor is needed, and this one is a rule of thumb.
MIN_VARIANCE = 0.01
_MIN_RESPONSES_PER_VALUE = 5  # a rule of thumb: a measurement that few gave has few values too
_SAME_VALUE = 1e-9  # responses that differ by rounding error are the same category
# Rules of thumb for where dense products, which are faster, are worth their memory.
_SMALL_MATRIX_CELLS = 4_000_000
_MAX_CELLS_PER_ENTRY_IF_SMALL = 12
_MAX_CELLS_PER_ENTRY = 2


@dataclass(frozen=True, eq=False)
class FeatureCoding:
    """The coding of responses as F features, which are the sufficient statistics of the model.

    The C category indicators come first, with those of one variable together. Then come the M
    normal items' response indicators, their standardised values, their squares, and a constant 1.

    Attributes:
        items, values: The item and the response that each category stands for. Shape (C,).
        variables: Each category's variable, from 0 (C,). An unordered question is one variable.
        normal_items, centre, scale: The normal items, and what standardises them. Shape (M,).
        equal_variances: Whether each normal item has one variance, which all classes share.
        min_variance: The floor under a standardised normal item's variance in a class.
    """

    items: Ints
    values: Floats
    variables: Ints
    normal_items: Ints
    centre: Floats
    scale: Floats
    equal_variances: bool = False
    min_variance: float = MIN_VARIANCE

    @classmethod
    def from_responses(
        cls, responses: Matrix, codebook: Codebook, equal_variances: bool = False
    ) -> Self:
        """Decide from `responses` (N, J) which items are categorical, and list their categories.

        The options of an unordered question form one variable, without those that nobody chose. Any
        other item is categorical if the codebook or the rule of `_category_values` says so, and is
        otherwise normal: it has a normal distribution within each class. Such items are
        standardised by `Scaling.from_responses`, without weights.
        """
        read_column = _column_reader(responses)
        items: list[int] = []
        values: list[float] = []
        variables: list[int] = []
        normal: list[int] = []
        for block in codebook.variables:
            if len(block) == 1:
                _, given = read_column(block[0])
                distinct = _category_values(given, codebook[block[0]].treatment)
                categories = [(block[0], value) for value in distinct]
                if not categories:
                    normal.append(block[0])
            else:
                options = [(item, codebook[item].high) for item in block]
                categories = [
                    (item, chosen)
                    for item, chosen in options
                    if (read_column(item)[1] == chosen).any()
                ]
            variable = variables[-1] + 1 if variables else 0
            for item, value in categories:
                items.append(item)
                values.append(value)
                variables.append(variable)
        scaling = (
            Scaling.from_responses(responses[:, normal])
            if normal
            else Scaling(np.empty(0), np.empty(0))
        )
        return cls(
            np.array(items, int),
            np.array(values, float),
            np.array(variables, int),
            np.array(normal, int),
            scaling.centre,
            scaling.scale,
            equal_variances,
        )

    @property
    def n_categories(self) -> int:
        """The number of category indicators, over all categorical variables."""
        return len(self.items)

    @cached_property
    def variable_starts(self) -> Ints:
        """The position of each categorical variable's first feature. Shape (variables,)."""
        return np.flatnonzero(np.diff(self.variables, prepend=-1))

    def features_by_variable(self) -> list[Ints]:
        """List the positions of each categorical variable's category indicators."""
        if not self.n_categories:
            return []
        return np.split(np.arange(self.n_categories), self.variable_starts[1:])

    def n_parameters(self, k: int) -> int:
        """Count the free parameters of a model with `k` classes.

        They are k - 1 class shares and, in each class, one probability fewer than each variable has
        categories, and a mean for each normal item. A normal item also has k variances, or one if
        they are equal.
        """
        n_normal = len(self.normal_items)
        n_variances = n_normal if self.equal_variances else k * n_normal
        per_class = self.n_categories - len(self.variable_starts) + n_normal
        return k - 1 + k * per_class + n_variances

    def encode(self, responses: Matrix) -> Matrix:
        """Encode `responses` (N, J) as a feature matrix (N, F), which may be dense or sparse.

        The columns are the category indicators, then the normal items' response indicators,
        standardised values and squares, and last a constant 1. All features of a missing response
        are 0. A category that the fit never saw is missing too.
        """
        read_column, n = _column_reader(responses), responses.shape[0]
        columns: list[tuple[Ints, Floats | None]] = []
        for item, value in zip(self.items.tolist(), self.values.tolist(), strict=True):
            rows, given = read_column(item)
            columns.append((rows[np.abs(given - value) < _SAME_VALUE], None))
        standardised = []
        for item, centre, scale in zip(
            self.normal_items.tolist(), self.centre, self.scale, strict=True
        ):
            rows, given = read_column(item)
            standardised.append((rows, (given - centre) / scale))
        for power in (0, 1, 2):
            columns += [(rows, z**power) for rows, z in standardised]
        columns.append((np.arange(n, dtype=np.int32), None))
        return _matrix_from_columns(columns, n)

    def split_normal_features(self, by_feature: Floats) -> list[Floats]:
        """Take the normal items' entries from an array (F, ...), as three views (M, ...).

        They belong to the response indicators, the standardised values and the squares.
        """
        return np.split(by_feature[self.n_categories : -1], 3)


def _category_values(given: Floats, treatment: Treatment = Treatment.AUTOMATIC) -> list[float]:
    """List an item's distinct responses if it is categorical, and nothing if it is continuous.

    `given` (n,) holds its responses without the missing ones. Unless `treatment` decides, it is
    categorical if it has at most `MOST_STEPS` values, and also one of these holds: there is just
    one, all are multiples of 0.5, or each was given at least `_MIN_RESPONSES_PER_VALUE` times on
    average. An item with one value has no variance, and is always categorical. The list is sorted.
    """
    values = np.unique(given)
    if treatment == Treatment.CATEGORICAL:
        # `encode` counts values this close as one, so they must not be two categories.
        return values[np.diff(values, prepend=-np.inf) >= _SAME_VALUE].tolist()
    if treatment == Treatment.CONTINUOUS and len(values) > 1:
        return []
    are_half_steps = not (2 * values % 1).any()
    are_repeated = _MIN_RESPONSES_PER_VALUE * len(values) <= len(given)
    if len(values) <= MOST_STEPS and (len(values) == 1 or are_half_steps or are_repeated):
        return values.tolist()
    return []


def _matrix_from_columns(columns: list[tuple[Ints, Floats | None]], n_rows: int) -> Matrix:
    """Build a matrix from each column's (rows, values), where values of None stand for ones.

    Other cells are 0. The result is dense with at most `_MAX_CELLS_PER_ENTRY` cells for each entry,
    and otherwise CSR. Up to `_SMALL_MATRIX_CELLS` cells, the limit is
    `_MAX_CELLS_PER_ENTRY_IF_SMALL`.
    """
    entries = np.concatenate(
        [np.ones(len(rows)) if values is None else values for rows, values in columns]
    )
    row_indices = np.concatenate([rows for rows, _ in columns])
    index_type = np.int32 if len(entries) <= np.iinfo(np.int32).max else int
    pointers = np.cumsum([0, *(len(rows) for rows, _ in columns)], dtype=index_type)
    matrix = sparse.csc_array((entries, row_indices, pointers), (n_rows, len(columns)))
    n_cells = n_rows * len(columns)
    is_small = n_cells <= _SMALL_MATRIX_CELLS
    cells_per_entry = _MAX_CELLS_PER_ENTRY_IF_SMALL if is_small else _MAX_CELLS_PER_ENTRY
    if n_cells <= cells_per_entry * matrix.nnz:
        return matrix.toarray(order="C")
    return matrix.tocsr()


def _column_reader(responses: Matrix) -> Callable[[int], tuple[Ints, Floats]]:
    """Make a function that maps an item to the rows with a response, and those responses."""
    by_item = None if isinstance(responses, np.ndarray) else responses.tocsc()

    @lru_cache(maxsize=1)
    def column(item: int) -> tuple[Ints, Floats]:
        """Return the rows that have a response to this item, and those responses."""
        if by_item is not None:
            stored = slice(*by_item.indptr[item : item + 2])
            return by_item.indices[stored], by_item.data[stored]
        cells = np.ascontiguousarray(responses[:, item])
        rows = np.flatnonzero(~np.isnan(cells)).astype(np.int32)
        return rows, cells[rows]

    return column
