"""The effects of predictors with their covariances, for pure classes and for graded memberships."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.numerics.inference import FTest, critical_t
from wgom_desktop.core.relations.margins import Margins
from wgom_desktop.core.relations.measurement import Measurement, measure
from wgom_desktop.core.relations.overfitting import (
    bootstrap_log_likelihoods,
    needs_bias_correction,
    without_bias,
)
from wgom_desktop.core.relations.refits import (
    CorrectedEstimates,
    estimates_under_refits,
)
from wgom_desktop.core.relations.two_step import FirstStep
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask

INFERENCE = ["se", "low", "high", "p"]  # the columns that are NaN where no inference can be made

# Rules of thumb on rounding. Where the maximum lies at infinity, the search ends with an
# information near 1e-13 in that direction, and with shares about as small.
_LEAST_INFORMATION = 1e-9
EMPTY_SHARE = 1e-7
_LEAST_COSINE = 1e-3  # a contrast that leans this much on such a direction is infinite too


@dataclass(frozen=True, eq=False)
class GradedEffects:
    """The estimates of a regression of graded memberships, on the scale of the memberships."""

    margins: Margins
    figures: CorrectedEstimates

    def effect_table(self) -> pd.DataFrame:
        """Tabulate the intercept and the average marginal effects, by term and then class."""
        k, n_terms = self.margins.model.k, self.margins.model.matrix.shape[1]
        table = self.figures.table()[: n_terms * k].copy()
        table.loc[: k - 1, ["low", "high"]] = table[["low", "high"]][:k].clip(0, 1)
        return table

    def share_table(self) -> pd.DataFrame:
        """Tabulate the predictive margins, by value and then class.

        A mean of memberships is no less noisy near 0, so its t interval is just cut off there.
        """
        table = self.figures.table()[-len(self.margins.labels) * self.margins.model.k :]
        table = table.assign(low=table.low.clip(0, 1), high=table.high.clip(0, 1))
        return table.drop(columns="p").reset_index(drop=True)

    def test(self, terms: slice) -> FTest:
        """Test that the average marginal effects of these terms are all 0."""
        k = self.margins.model.k
        of_terms = np.eye(len(self.margins.contrasts))[terms]
        contrasts = np.kron(of_terms, self.margins.model.basis.T).astype(float)
        return self.figures.test(contrasts, len(of_terms) * (k - 1))


@dataclass(frozen=True, eq=False)
class ClassEffects:
    """The estimates of a multinomial logit of pure classes.

    Attributes:
        parameters: The model's Q parameters.
        figures: The `values` of the `margins`.
        unbounded: The directions (Q, U) in which the likelihood has no finite maximum.
    """

    margins: Margins
    parameters: CorrectedEstimates
    figures: CorrectedEstimates
    unbounded: Floats

    def effect_table(self) -> pd.DataFrame:
        """Tabulate the intercept and the average marginal effects, by term and then class.

        An effect on a `separated` class has no inference. With two classes an effect is 0 just if
        its odds ratio is 1, so it takes that p-value, and an interval that agrees with it.
        """
        k, n_terms = self.margins.model.k, self.margins.model.matrix.shape[1]
        table = self.figures.table()[: n_terms * k].copy()
        table.loc[: k - 1, ["se", "low", "high"]] = self._shares()[["se", "low", "high"]][:k]
        if k == 2:
            for term in range(1, n_terms):
                own = slice(term * k, term * k + 1)  # `loc` includes the end
                contrast = self._log_odds_ratios(0)[term, 1]
                table.loc[own, "p"] = self.parameters.table(contrast[None]).p.item()
                ends = self._effects_at_interval_ends(term, contrast)
                table.loc[own, ["low", "high"]] = _agreeing_limits(table.loc[own], ends)
        has_no_inference = self.separated().ravel()
        has_no_inference[:k] = table.se[:k].isna()
        table.loc[has_no_inference, INFERENCE] = np.nan
        return table

    def share_table(self) -> pd.DataFrame:
        """Tabulate the predictive margins, by value and then class."""
        n_figures = len(self.margins.labels) * self.margins.model.k
        return self._shares()[-n_figures:].reset_index(drop=True)

    def odds_ratio_table(self, reference: int) -> pd.DataFrame:
        """Tabulate the odds ratios against a reference class, by term and then class.

        The columns are odds_ratio, low, high and p, and are NaN where the estimate is not finite.
        """
        contrasts = self._log_odds_ratios(reference).reshape(-1, len(self.unbounded))
        table = self.parameters.table(contrasts).drop(columns="se")
        table[self._is_unbounded(contrasts)] = np.nan
        with np.errstate(over="ignore"):  # one unit of a predictor can be far beyond its range
            table[["estimate", "low", "high"]] = np.exp(table[["estimate", "low", "high"]])
        return table.rename(columns={"estimate": "odds_ratio"})

    def test(self, terms: slice) -> FTest:
        """Test that these terms' odds ratios are all 1, or those combinations that are finite."""
        own = self._log_odds_ratios(0)[terms, 1:].reshape(-1, len(self.unbounded))
        contrasts = np.linalg.qr(own.T)[0].T
        if self.unbounded.size:
            leaning = contrasts @ self.unbounded
            rank = np.linalg.matrix_rank(leaning, _LEAST_COSINE)
            if rank == len(contrasts):
                return FTest(np.nan, len(contrasts), np.nan)
            contrasts = np.linalg.svd(leaning)[0][:, rank:].T @ contrasts
        return self.parameters.test(contrasts, len(contrasts))

    def separated(self) -> Mask:
        """Tell by term and class (T, K) whether its odds ratio against no other class is finite."""
        k = self.margins.model.k
        by_other = [self._is_unbounded(self._log_odds_ratios(other)) for other in range(k)]
        return np.sum(by_other, axis=0) == k - 1

    def _shares(self) -> pd.DataFrame:
        """Make the `share_table` of all figures, with no inference at 0 or 1 under separation."""
        table = self.figures.share_table()
        if self.unbounded.size:
            is_inside = table.estimate.between(EMPTY_SHARE, 1 - EMPTY_SHARE)
            table.loc[~is_inside, ["se", "low", "high"]] = np.nan
        return table

    def _log_odds_ratios(self, reference: int) -> Floats:
        """Give each term's effect on each class's log odds as a contrast. Shape (T, K, Q)."""
        model = self.margins.model
        contrasts = np.kron(model.whitening, model.basis - model.basis[reference])
        return contrasts.reshape(len(model.whitening), model.k, -1)

    def _is_unbounded(self, contrasts: Floats) -> Mask:
        """Tell which `contrasts` (..., Q) of the parameters have no finite estimate."""
        leaning = np.linalg.norm(contrasts @ self.unbounded, axis=-1)
        return leaning > _LEAST_COSINE * np.linalg.norm(contrasts, axis=-1)

    def _effects_at_interval_ends(self, term: int, contrast: Floats) -> Floats:
        """Compute a term's effects (2, K) at the two ends of the interval of a `contrast` (Q,).

        The other parameters move along with it, by their regression on it.
        """
        estimates = self.parameters
        covariances = estimates.covariance @ contrast
        error = np.sqrt(np.maximum(contrast @ covariances, np.finfo(float).tiny))
        step = critical_t(estimates.degrees_of_freedom) * covariances / error
        ends = (estimates.estimates - step, estimates.estimates + step)
        return np.array([self.margins.values(end, slice(term, term + 1)) for end in ends])


def class_effects(data: Dataset, fit: Fit, rows: Ints, margins: Margins) -> ClassEffects:
    """Fit the multinomial logit of `margins` to these rows, by the two-step estimator.

    Any bias is corrected on the logit scale, so shares stay between 0 and 1. A refit's shift is one
    Newton step from the estimates, which stays finite where that refit would separate a class.
    """
    model, first_step = margins.model, FirstStep(data, fit)
    log_likelihoods = first_step.log_likelihoods[rows]
    estimates = model.fit_classes(log_likelihoods)
    terms = model.class_terms(log_likelihoods, estimates)
    eigenvalues, eigenvectors = np.linalg.eigh(model.information(terms))
    is_finite = eigenvalues > _LEAST_INFORMATION
    finite = eigenvectors[:, is_finite]
    parameters = first_step.estimates(
        rows,
        estimates,
        model.scores(terms, data.design.frequencies[rows]),
        finite * eigenvalues[is_finite] @ finite.T,
        model.posterior_derivatives(log_likelihoods, estimates),
    )
    if needs_bias_correction(fit):
        refits = bootstrap_log_likelihoods(first_step)
        gradients = [model.gradient(model.class_terms(each[rows], estimates)) for each in refits]
        shifts = np.array(gradients) @ (finite / eigenvalues[is_finite]) @ finite.T
        parameters = without_bias(parameters, shifts)
        estimates = parameters.estimates
    figures = parameters.transformed(margins.values(estimates), margins.jacobian(estimates))
    return ClassEffects(margins, parameters, figures, eigenvectors[:, ~is_finite])


def graded_effects(
    data: Dataset, fit: Fit, refits: Sequence[Scorer], rows: Ints, margins: Margins
) -> GradedEffects:
    """Fit the mean of the memberships of these rows, under the fit's model and under each refit.

    The sampling covariance is the design's sandwich. Its bread is the expected information, so a
    mean that is estimated at 0 keeps the standard error that it would have without that bound.
    """
    assert fit.scorer is not None
    model, domain = margins.model, data.design.domain(rows)
    measurement = measure(data, fit, fit.scorer, rows)
    estimates = model.fit_graded(measurement)
    terms = model.graded_terms(measurement, estimates, expected=True)
    bread = margins.jacobian(estimates) @ np.linalg.pinv(model.information(terms), hermitian=True)
    meat = domain.covariance(model.scores(terms, data.design.frequencies[rows]))

    def under_refit(measured: Measurement) -> Floats:
        return margins.values(model.fit_graded(measured, estimates))

    plug_in = margins.values(estimates)
    figures = CorrectedEstimates(
        plug_in,
        bread @ meat @ bread.T,
        domain.degrees_of_freedom,
        estimates_under_refits(data, fit, refits, rows, under_refit) - plug_in,
    )
    return GradedEffects(margins, figures)


def _agreeing_limits(effects: pd.DataFrame, ends: Floats) -> Floats:
    """Make limits (K, 2) for the `effects` that hold 0 just if the odds ratio's interval holds 1.

    `ends` (2, K) are the effects at the two ends of that interval. The delta method's interval is
    widened to hold them. If it then holds 0 although they have one sign, it stops at the nearer.
    """
    reached = np.vstack([ends, effects.estimate])
    least, most = reached.min(axis=0), reached.max(axis=0)
    low, high = np.minimum(effects.low, least), np.maximum(effects.high, most)
    return np.c_[
        np.where((least > 0) & (low <= 0), least, low),
        np.where((most < 0) & (high >= 0), most, high),
    ]
