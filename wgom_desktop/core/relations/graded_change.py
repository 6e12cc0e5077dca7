"""Mean graded memberships by wave, by sequential regression imputation of the missed waves.

In each wave, the memberships of those present are regressed on their posterior means in the earlier
waves, by the score equations of `Measurement`. The wave's mean is the mean prediction over all
subjects, present or not. A missed wave's posterior means are predicted likewise, and then serve as
regressors for later waves. Memberships are in the D = K - 1 coordinates of `Measurement.basis`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.relations.measurement import Measurement, measure
from wgom_desktop.core.relations.panel import Panel
from wgom_desktop.core.relations.refits import (
    CorrectedEstimates,
    estimates_under_refits,
)
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats

_LEAST_SUBJECTS_PER_TERM = 10  # the usual rule of thumb for a regression
_RANK_TOLERANCE = 1e-10  # a regressor that is constant among those present gets no effect


@dataclass(frozen=True, eq=False)
class _Regression:
    """The solution B (Q, D) of  sum of w_i z_i (x) (score_i - loading_i B'z_i) = 0.

    Attributes:
        terms: The regressors z. Shape (n, Q).
        weights: 0 for those who missed the wave. Shape (n,).
        residuals, loadings: Shapes (n, D) and (n, D, D).
        inverse_jacobian: Shape (Q D, Q D).
    """

    terms: Floats
    weights: Floats
    loadings: Floats
    coefficients: Floats
    residuals: Floats
    inverse_jacobian: Floats

    def pull_back(self, by_coefficients: Floats) -> tuple[Floats, Floats]:
        """Turn a derivative by B (Q, D) into those by the log weights (n,) and the terms (n, Q)."""
        adjoint = (by_coefficients.ravel() @ self.inverse_jacobian).reshape(by_coefficients.shape)
        directions = self.weights[:, None] * (self.terms @ adjoint)
        through_fit = np.einsum("na,nab->nb", directions, self.loadings) @ self.coefficients.T
        by_terms = self.weights[:, None] * self.residuals @ adjoint.T - through_fit
        return (directions * self.residuals).sum(axis=1), by_terms


@dataclass(frozen=True, eq=False)
class _Wave:
    """One wave's regressions of the true memberships and of their posterior means.

    Attributes:
        summary: Makes the regressors from the intercept and the earlier waves. Shape (1 + t D, Q).
    """

    summary: Floats
    memberships: _Regression
    posterior_means: _Regression


@dataclass(frozen=True, eq=False)
class SequentialRegression:
    """The regressions of all T waves, as `regress_on_earlier_waves` makes them."""

    panel: Panel
    basis: Floats
    waves: list[_Wave]

    @property
    def means(self) -> Floats:
        """The mean memberships (T K,): those of the first wave, then of the second, and so on."""
        proportions = self.panel.weights / self.panel.weights.sum()
        regressions = [wave.memberships for wave in self.waves]
        coordinates = np.array([proportions @ r.terms @ r.coefficients for r in regressions])
        return (1 / len(self.basis) + coordinates @ self.basis.T).ravel()

    def influence(self) -> Floats:
        """Differentiate `means` by each subject's log weight. Shape (n, T K)."""
        coordinates = range(self.basis.shape[1])
        by_wave = [
            np.column_stack([self._influence_on(wave, each) for each in coordinates]) @ self.basis.T
            for wave in range(len(self.waves))
        ]
        return np.hstack(by_wave)

    def _influence_on(self, wave: int, coordinate: int) -> Floats:
        """Apply the chain rule backward from one mean through the earlier waves. Shape (n,)."""
        proportions, d = self.panel.weights / self.panel.weights.sum(), self.basis.shape[1]
        regression = self.waves[wave].memberships
        slopes = regression.coefficients[:, coordinate]
        predictions = regression.terms @ slopes
        by_coefficients = np.outer(proportions @ regression.terms, np.eye(d)[coordinate])
        influence, by_terms = regression.pull_back(by_coefficients)
        influence += proportions * (predictions - proportions @ predictions)
        by_history = (by_terms + np.outer(proportions, slopes)) @ self.waves[wave].summary.T
        for earlier in reversed(range(wave)):
            is_missed = ~self.panel.is_present[:, earlier, None]
            if not is_missed.any():
                continue
            regression, start = self.waves[earlier].posterior_means, 1 + earlier * d
            by_imputed = np.where(is_missed, by_history[:, start : start + d], 0)
            by_weights, by_terms = regression.pull_back(regression.terms.T @ by_imputed)
            by_terms += by_imputed @ regression.coefficients.T
            by_history[:, :start] += by_terms @ self.waves[earlier].summary.T
            influence += by_weights
        return influence


def estimate_graded_means(
    data: Dataset, fit: Fit, panel: Panel, refits: Sequence[Scorer]
) -> CorrectedEstimates:
    """Estimate the T K mean memberships, by wave and class, of all the panel's subjects.

    The covariance is the design's sandwich, to which the `refits` add the item parameters'
    uncertainty. Sampling error can make a mean negative. It is then set to 0, and the wave's other
    means are scaled to add up to 1.
    """
    assert fit.scorer is not None
    rows = panel.used_rows
    fitted = regress_on_earlier_waves(panel, measure(data, fit, fit.scorer, rows))
    again = estimates_under_refits(
        data, fit, refits, rows, lambda each: regress_on_earlier_waves(panel, each).means
    )
    found = CorrectedEstimates(
        fitted.means,
        panel.domain.covariance(fitted.influence()),
        panel.domain.degrees_of_freedom,
        again.reshape(-1, len(fitted.means)) - fitted.means,
    )
    means = found.estimates.reshape(-1, fit.k).clip(min=0)
    means /= means.sum(axis=1, keepdims=True)
    return found.transformed(means.ravel(), np.eye(means.size))


def regress_on_earlier_waves(panel: Panel, measurement: Measurement) -> SequentialRegression:
    """Fit each wave's regressions, given the `Measurement` of the panel's `used_rows`."""
    scores, loadings = panel.arrange(measurement.scores), panel.arrange(measurement.loadings)
    posterior_means = panel.arrange(measurement.posterior_means @ measurement.basis)
    n, _, d = scores.shape
    history, waves = np.ones((n, 1)), []
    identity = np.broadcast_to(np.eye(d), (n, d, d))
    for wave, is_present in enumerate(panel.is_present.T):
        is_followed = is_present & panel.is_present[:, :wave].any(axis=1)
        n_followed = int(panel.frequencies[is_followed].sum())
        summary = _summary_of_history(wave, d, n_followed // _LEAST_SUBJECTS_PER_TERM)
        terms, weights = history @ summary, np.where(is_present, panel.weights, 0)
        memberships = _solve(terms, weights, scores[:, wave], loadings[:, wave])
        imputation = _solve(terms, weights, posterior_means[:, wave], identity)
        imputed = terms @ imputation.coefficients
        filled = np.where(is_present[:, None], posterior_means[:, wave], imputed)
        history = np.hstack([history, filled])
        waves.append(_Wave(summary, memberships, imputation))
    return SequentialRegression(panel, measurement.basis, waves)


def _summary_of_history(n_earlier: int, d: int, most_terms: int) -> Floats:
    """Build the matrix (1 + t D, Q) that turns an intercept and t earlier waves into regressors.

    The latest waves enter singly, as far as `most_terms` allows, and the rest by their mean. With
    `most_terms` at 0 there is only the intercept.
    """
    n_blocks = min(n_earlier, max((most_terms - 1) // d, 1)) if most_terms else 0
    blocks = np.zeros((n_earlier, n_blocks))
    if n_blocks:
        blocks[np.arange(n_earlier), np.maximum(np.arange(n_blocks - n_earlier, n_blocks), 0)] = 1
    summary = np.eye(1 + n_earlier * d, 1 + n_blocks * d)
    summary[1:, 1:] = np.kron(blocks / blocks.sum(axis=0), np.eye(d))
    return summary


def _solve(terms: Floats, weights: Floats, scores: Floats, loadings: Floats) -> _Regression:
    """Solve the equations of `_Regression` for scores (n, D)."""
    weighted, d = terms.T * weights, scores.shape[1]
    blocks = [[weighted * loadings[:, a, b] @ terms for b in range(d)] for a in range(d)]
    jacobian = np.array(blocks).transpose(2, 0, 3, 1).reshape(len(weighted) * d, -1)
    inverse = np.linalg.pinv(jacobian, _RANK_TOLERANCE)
    coefficients = (inverse @ (weighted @ scores).ravel()).reshape(-1, d)
    residuals = scores - np.einsum("nab,nb->na", loadings, terms @ coefficients)
    return _Regression(terms, weights, loadings, coefficients, residuals, inverse)
