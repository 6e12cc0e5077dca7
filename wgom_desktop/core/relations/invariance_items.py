"""How a direct effect shifts the distribution of one item's answers within each latent class."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wgom_desktop.core.methods.lca.parameters import FreeParameters
from wgom_desktop.core.relations.invariance_design import ItemDesign
from wgom_desktop.support.arrays import Floats, Ints


class Shifted(NamedTuple):
    """An item's distribution in K classes, under U shifts of its S scores.

    For a row with the scores s, log P(answer | class) has changed by slopes's - offsets, and its
    derivative by the shift is the residual  precisions s - means.

    Attributes:
        slopes, means: Shape (U, K, S).
        offsets: Shape (U, K).
        precisions: Shape (K,).
        information: Minus the residual's derivative by the shift. Shape (U, K, S, S).
    """

    slopes: Floats
    offsets: Floats
    precisions: Floats
    means: Floats
    information: Floats


@dataclass(frozen=True, eq=False)
class CategoricalItem:
    """An item of C categories, whose probabilities a shift d multiplies by exp(d's), up to a sum.

    For ordered answers that is the same change in every adjacent-category logit and every class.

    Attributes:
        values, scores: Those of each category. Shapes (C, m) and (C, S).
        probabilities: Shape (K, C).
        positions: Where each logit stands among the first step's parameters, or -1. Shape (K, C).
    """

    values: Floats
    scores: Floats
    probabilities: Floats
    positions: Ints

    def _tilted(self, shifts: Floats) -> tuple[Floats, Floats]:
        """Give the probabilities (U, K, C) under `shifts` (U, S), and their log sums (U, K)."""
        exponents = shifts @ self.scores.T
        largest = exponents.max(axis=1, keepdims=True)
        terms = np.exp(exponents - largest)[:, None] * self.probabilities
        sums = terms.sum(axis=2)
        return terms / sums[..., None], np.log(sums) + largest

    def shifted(self, shifts: Floats) -> Shifted:
        """Apply `shifts` (U, S)."""
        probabilities, offsets = self._tilted(shifts)
        means = probabilities @ self.scores
        squares = np.tensordot(probabilities, self.scores[:, :, None] * self.scores[:, None], 1)
        covariances = squares - means[..., None] * means[..., None, :]
        slopes = np.broadcast_to(shifts[:, None], means.shape)
        return Shifted(slopes, offsets, np.ones(means.shape[1]), means, covariances)

    def expected_values(self, shifts: Floats) -> Floats:
        """Give each class's mean values (U, K, m) under `shifts` (U, S)."""
        return self._tilted(shifts)[0] @ self.values

    def first_step_derivatives(self, shifts: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """Differentiate by the logits, for n rows with `shifts` and `scores` (n, S).

        Returns:
            The derivatives of the change in log P(answer | class), of shape (n, K, C), and of the
            residuals, of shape (n, K, C, S). Without any shift, they have one row for all.
        """
        probabilities, _ = self._tilted(shifts if shifts.any() else shifts[:1])
        deviations = self.scores - (probabilities @ self.scores)[:, :, None]
        return self.probabilities - probabilities, -probabilities[..., None] * deviations


@dataclass(frozen=True, eq=False)
class NormalItem:
    """A continuous item, whose score a shift moves by the same amount in every class.

    Attributes:
        means, variances: Of the score in each class. Shape (K,).
        unit: The score's change for a change of 1 in the first step's standardised item.
        positions: Where the mean and the log variance stand among the first step's parameters,
            or -1. Shape (K, 2).
    """

    design: ItemDesign
    means: Floats
    variances: Floats
    unit: float
    positions: Ints

    def shifted(self, shifts: Floats) -> Shifted:
        """Apply `shifts` (U, 1)."""
        slopes, means = shifts / self.variances, (self.means + shifts) / self.variances
        information = np.broadcast_to(1 / self.variances, slopes.shape)[..., None, None]
        offsets = slopes * (self.means + shifts / 2)
        return Shifted(
            slopes[..., None], offsets, 1 / self.variances, means[..., None], information
        )

    def expected_values(self, shifts: Floats) -> Floats:
        """Give each class's mean value (U, K, 1) under `shifts` (U, 1)."""
        return self.design.means + self.design.sds * (self.means + shifts)[..., None]

    def first_step_derivatives(self, shifts: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """Differentiate by the mean and the log variance, as `CategoricalItem` does by logits."""
        slopes, deviations = shifts / self.variances, scores - self.means
        of_change = np.stack([-slopes * self.unit, -slopes * (deviations - shifts / 2)], axis=2)
        by_mean, by_variance = np.broadcast_arrays(self.unit, deviations - shifts)
        of_residuals = -np.stack([by_mean, by_variance], axis=2) / self.variances[:, None]
        return of_change, of_residuals[..., None]


def class_item(parameters: FreeParameters, item: ItemDesign) -> CategoricalItem | NormalItem:
    """Read an item's distribution in each class from a model whose items are the data's."""
    model, features = parameters.model, parameters.model.features
    if item.columns[0] in features.normal_items:
        at = features.normal_items.tolist().index(item.columns[0])
        means, variances = (each[at] for each in model.normal_moments)
        unit = float(features.scale[at] / item.sds[0])
        return NormalItem(
            item,
            means * unit + (features.centre[at] - item.means) / item.sds,
            variances * unit**2,
            unit,
            np.c_[parameters.mean_positions[at], parameters.variance_positions[at]],
        )
    categories = np.flatnonzero(np.isin(features.items, item.columns))
    variable = features.variables == features.variables[categories[0]]
    if len(item.columns) > 1:
        values = (features.items[variable, None] == item.columns).astype(float)
    else:
        values = features.values[variable, None]
    return CategoricalItem(
        values,
        (values - item.means) @ item.coding,
        model.item_response_probabilities[variable].T,
        parameters.category_positions[variable].T,
    )
