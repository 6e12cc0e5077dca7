"""Predictive margins and average marginal effects of a multinomial logit.

A predictive margin is the mean of the rows' predicted memberships with one predictor set to the
same value for all. An average marginal effect is a difference of two margins, for each unit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from wgom_desktop.core.relations.membership_logit import MembershipLogit
from wgom_desktop.core.relations.terms import Predictor, term_columns
from wgom_desktop.support.arrays import Floats

# Margins are given at these quantiles of a numeric predictor, which avoid its outliers.
_ADJUSTED_QUANTILES = np.linspace(0.05, 0.95, 5)
_HALF_STEP = 1e-4  # of a central difference, in standard deviations; its error is near 1e-8


@dataclass(frozen=True, eq=False)
class _Setting:
    """New values for some columns of the design matrix: the same in all rows, or a row for each."""

    columns: slice
    values: Floats


@dataclass(frozen=True, eq=False)
class Margins:
    """The figures that a regression reports on the scale of the memberships, K to a row.

    Row 0 holds the memberships where every term is 0, and rows 1 to T - 1 the terms' average
    marginal effects. The predictive margins follow, one for each of `labels`.

    Attributes:
        labels: The predictor and the value of each predictive margin.
        settings: The S settings at which memberships are averaged.
        contrasts: Each row as a combination of those averages. Shape (rows, S).
    """

    model: MembershipLogit
    labels: list[tuple[str, str]]
    settings: list[_Setting]
    contrasts: Floats

    @classmethod
    def of_predictors(cls, model: MembershipLogit, predictors: Sequence[Predictor]) -> Self:
        """Lay out the figures for the `predictors` that make up the model's design matrix.

        A level is compared with the reference category. A numeric predictor's effect is the mean
        derivative, or if it has just two values, the difference between them for each unit. Its
        margins are at its distinct unweighted `_ADJUSTED_QUANTILES`.
        """
        settings = [_Setting(slice(1, None), np.zeros(1))]
        labels: list[tuple[str, str]] = []
        effects: list[dict[int, float]] = [{0: 1}]  # each maps a setting to its multiplier
        margins: list[dict[int, float]] = []
        for predictor, columns in zip(predictors, term_columns(predictors), strict=True):
            first = len(settings)
            for label, values in _adjusted_values(predictor):
                labels.append((predictor.name, label))
                margins.append({len(settings): 1})
                settings.append(_Setting(columns, values))
            if predictor.levels:
                effects += [{first: -1, level: 1} for level in range(first + 1, len(settings))]
            else:
                low, high, width = _ends_of_difference(predictor.columns)
                effects.append({len(settings): -1 / width, len(settings) + 1: 1 / width})
                settings += [_Setting(columns, low), _Setting(columns, high)]
        contrasts = np.zeros((len(effects) + len(margins), len(settings)))
        for row, multipliers in zip(contrasts, effects + margins, strict=True):
            row[list(multipliers)] = list(multipliers.values())
        return cls(model, labels, settings, contrasts)

    def values(self, parameters: Floats, rows: slice = slice(None)) -> Floats:
        """Compute these `rows` of the figures at the model's parameters (Q,). Shape (rows K,)."""
        contrasts, coefficients = self.contrasts[rows], self.model.coefficients(parameters)
        logits = coefficients.T @ self.model.matrix.T
        needed = np.flatnonzero(contrasts.any(axis=0))
        shares = (self._shares(self.settings[each], coefficients, logits) for each in needed)
        means = np.array([each @ self.model.weights for each in shares])
        return (contrasts[:, needed] @ means).ravel()

    def jacobian(self, parameters: Floats) -> Floats:
        """Differentiate all `values` by the parameters. Shape (rows K, Q).

        A row's p_k has the derivative p_k (basis_k - p'basis) z' by B. The predictors' distribution
        is taken as fixed.
        """
        model, coefficients = self.model, self.model.coefficients(parameters)
        logits, by_setting = coefficients.T @ model.matrix.T, []
        for setting in self.settings:
            matrix = model.matrix.copy()
            matrix[:, setting.columns] = setting.values
            weighted = (matrix @ model.whitening).T * model.weights
            shares = self._shares(setting, coefficients, logits)
            means = shares.T @ model.basis
            by_class = zip(shares, model.basis, strict=True)
            by_setting.append([weighted * share @ (own - means) for share, own in by_class])
        return np.tensordot(self.contrasts, np.array(by_setting), 1).reshape(-1, len(parameters))

    def _shares(self, setting: _Setting, coefficients: Floats, logits: Floats) -> Floats:
        """Predict memberships (K, n) at a setting, from coefficients (T, K) and the own logits."""
        changes = setting.values - self.model.matrix[:, setting.columns]
        return softmax(logits + coefficients[setting.columns].T @ changes.T, axis=0)


def _adjusted_values(predictor: Predictor) -> Iterator[tuple[str, Floats]]:
    """Yield each value at which a predictor gets a margin, as text and as its columns' values."""
    if predictor.levels:
        yield from zip(predictor.levels, np.eye(len(predictor.levels))[:, 1:], strict=True)
        return
    for quantile in np.unique(
        np.quantile(predictor.columns, _ADJUSTED_QUANTILES, method="nearest")
    ):
        yield f"{quantile:.6g}", np.array([quantile])


def _ends_of_difference(numbers: Floats) -> tuple[Floats, Floats, float]:
    """Give the two settings whose difference is the effect of `numbers` (n, 1), and their gap."""
    distinct = np.unique(numbers)
    if len(distinct) == 2:
        return distinct[:1], distinct[1:], float(np.ptp(distinct))
    step = _HALF_STEP * float(numbers.std())
    return numbers - step, numbers + step, 2 * step
