"""Direct effects in Refined: a linear model of the items' means, fitted by weighted least squares.

With memberships 1/K + basis u, the answers have E[y | u, z] = a + Lu + Dz, and E[u | z] = Bz. That
is a multiple-indicator multiple-cause (MIMIC) model, with the loadings L held at the fit's. Only
means enter, so nothing is assumed of the distribution of the memberships or of the answers.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.relations.invariance_design import (
    Equations,
    InvarianceDesign,
    row_products,
)
from wgom_desktop.core.relations.measurement import sum_to_zero_basis
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats

# The working variance of u. It is far above any real one, so that a subject's residuals hardly
# depend on their memberships, whichever items they answered.
_WORKING_VARIANCE = 4


class GradedDirectEffects:
    """The `DirectEffectModel` of a Refined fit.

    With C scores in all, a row's equations are X'R(y - Xb), where X (C, parameters) is its design
    and R = P - PL (L'PL + I / v)^-1 L'P. P holds the precisions of the scores that it has, and v is
    `_WORKING_VARIANCE`. The intercepts a are estimated too, and partialled out.
    """

    def __init__(self, data: Dataset, fit: Fit, design: InvarianceDesign) -> None:
        assert fit.scorer is not None
        model = fit.scorer.model
        assert isinstance(model, RefinedModel)
        self._design, self._basis = design, sum_to_zero_basis(fit.k)
        self._domain = data.design.domain(design.rows)
        in_model = np.zeros(len(data.items), int)
        in_model[fit.scorer.items] = np.arange(len(fit.scorer.items))
        profiles = model.item_parameters[:, fit.scorer.classes] @ self._basis

        loadings, precisions, self._information = [], [], []
        for item in design.items:
            at, unit = in_model[item.columns], np.ones(len(item.columns))
            if len(at) > 1:
                unit = np.ptp(data.codebook.ranges[item.columns], axis=1)
            scale = np.square(model.scaling.scale[at] / unit)
            decoding = np.linalg.pinv(item.coding)
            loadings.append(item.coding.T @ (profiles[at] / unit[:, None]))
            precisions.append(decoding * (model.items.weighted_precision[at] / scale) @ decoding.T)
            self._information.append(
                decoding / (model.items.residual_variance[at] * scale) @ decoding.T
            )
        self._loadings, self._precision = np.vstack(loadings), block_diag(*precisions)

        items = design.items
        n_scores = [item.shape[0] for item in items]
        self._scores = np.hstack([item.scores for item in items])
        self._answered = np.repeat([item.answered for item in items], n_scores, axis=0).T
        # Each direct effect and intercept is one regressor in the equation of one score.
        per_score = np.repeat([item.shape[1] for item in items], n_scores)
        each_score = np.arange(len(per_score))
        self._score_of = np.r_[np.repeat(each_score, per_score), each_score]
        self._regressors = np.hstack(
            [*(np.tile(item.terms, item.shape[0]) for item in items), self._answered]
        )
        self._n_structural = (design.matrix.shape[1] - 1) * (fit.k - 1)

        self._weighted_loadings = self._precision @ self._loadings
        products = row_products(self._loadings, self._weighted_loadings)
        self._row_precisions = (self._answered @ products).reshape(-1, fit.k - 1, fit.k - 1)
        self._shrinkage = np.linalg.inv(
            self._row_precisions + np.eye(fit.k - 1) / _WORKING_VARIANCE
        )
        self._jacobian = self._normal_matrix()
        self._posterior_means = fit.memberships.to_numpy()[design.rows] @ self._basis
        self._posterior_means -= np.average(self._posterior_means, 0, design.weights)

    def information(self, item: int) -> Floats:
        """Give the inverse of the residual covariance of the item's scores. Shape (S, S)."""
        return self._information[item]

    def expected_values(self, item: int, shifts: Floats) -> Floats:
        """Add `shifts` (P, S) of the scores to the item's mean values. Shape (P, m)."""
        each = self._design.items[item]
        return each.means + shifts @ np.linalg.pinv(each.coding)

    def solve(self, free: Sequence[int]) -> Equations:
        """Solve the linear equations, with direct effects on the `free` items."""
        design, jacobian, n_structural = self._design, self._jacobian, self._n_structural
        n_kept = len(jacobian) - len(self._loadings)
        positions = design.parameter_positions(n_structural)
        active = np.concatenate(
            [np.arange(n_structural), *(positions[i] for i in free), np.r_[n_kept : len(jacobian)]]
        )
        parameters = np.zeros(len(jacobian))
        at_zero = self._contributions(self._residuals(parameters)).sum(axis=0)
        inverse = np.linalg.pinv(jacobian[np.ix_(active, active)], hermitian=True)
        parameters[active] = inverse @ at_zero[active]

        residuals = self._residuals(parameters)
        slopes = parameters[:n_structural].reshape(design.matrix.shape[1] - 1, -1)
        contributions = self._contributions(residuals)
        totals = contributions.sum(axis=0)
        contributions[:, n_structural:n_kept] -= self._first_step(residuals, slopes)
        on_intercepts = np.linalg.solve(jacobian[n_kept:, n_kept:], jacobian[n_kept:, :n_kept])
        partialling = np.vstack([np.eye(n_kept), -on_intercepts])

        contrasts = np.zeros((len(design.points) - 1, design.matrix.shape[1]))
        contrasts[:, design.tested] = design.points[1:] - design.points[0]
        return Equations(
            parameters=parameters[:n_kept],
            totals=totals @ partialling,
            jacobian=jacobian[:n_kept] @ partialling,
            covariance=self._domain.covariance(contributions @ partialling),
            effects=contrasts[:, 1:] @ slopes @ self._basis.T,
            effect_gradients=np.kron(contrasts[:, 1:], self._basis).astype(float),
        )

    def _residuals(self, parameters: Floats) -> Floats:
        """Compute each row's weighted residuals w R(y - Xb), of shape (n, C)."""
        matrix = self._design.matrix[:, 1:]
        slopes = parameters[: self._n_structural].reshape(matrix.shape[1], -1)
        placing = np.eye(len(self._loadings))[self._score_of]
        fitted = self._regressors * parameters[self._n_structural :] @ placing
        raw = np.where(
            self._answered, self._scores - fitted - matrix @ slopes @ self._loadings.T, 0
        )
        own = (self._shrinkage @ (raw @ self._weighted_loadings)[..., None])[..., 0]
        within = np.where(self._answered, raw - own @ self._loadings.T, 0)
        return within @ self._precision * self._design.weights[:, None]

    def _contributions(self, residuals: Floats) -> Floats:
        """Multiply weighted `residuals` (n, C) by X', for the rows' equations (n, Q + C)."""
        structural = row_products(self._design.matrix[:, 1:], residuals @ self._loadings)
        return np.hstack([structural, self._regressors * residuals[:, self._score_of]])

    def _normal_matrix(self) -> Floats:
        """Add up w X'RX over the rows. Shape (Q + C, Q + C)."""
        weights, matrix = self._design.weights[:, None], self._design.matrix[:, 1:]
        regressors, score_of = self._regressors, self._score_of
        loadings = self._weighted_loadings[score_of]
        # With H = L'PL and S = (H + I / v)^-1, L'R = S L'P / v and L'RL = S H / v.
        kept = self._shrinkage / _WORKING_VARIANCE
        pairs = row_products(matrix, matrix) * weights
        structural = pairs.T @ (kept @ self._row_precisions).reshape(len(pairs), -1)
        n_terms, n_free = matrix.shape[1], loadings.shape[1]
        structural = structural.reshape(n_terms, n_terms, n_free, n_free).transpose(0, 2, 1, 3)

        direct = (regressors * weights).T @ regressors * self._precision[np.ix_(score_of, score_of)]
        cross = np.empty((n_terms, n_free, len(score_of)))
        roots = np.linalg.cholesky(self._shrinkage)
        for axis in range(n_free):
            explained = regressors * (roots[:, :, axis] @ loadings.T) * np.sqrt(weights)
            direct -= explained.T @ explained
            cross[:, axis] = (matrix * weights).T @ (regressors * (kept[:, axis] @ loadings.T))
        flat = cross.reshape(self._n_structural, -1)
        return np.block([[structural.reshape(len(flat), -1), flat], [flat.T, direct]])

    def _first_step(self, residuals: Floats, slopes: Floats) -> Floats:
        """Compute what the estimated loadings take from each row's equations for direct effects.

        The loadings nearly solve  sum of residual times m = 0,  where m holds a row's centred
        posterior means. So a term z acts as z - E[z u'] E[m m']^-1 m, with E[u | z] from `slopes`
        (T - 1, K - 1). The residual variances count as known. The shape is (n, direct effects).
        """
        design, means = self._design, self._posterior_means
        n_direct = len(self._score_of) - len(self._loadings)
        terms, score_of = self._regressors[:, :n_direct], self._score_of[:n_direct]
        with_memberships = (terms.T * design.weights) @ (design.matrix[:, 1:] @ slopes)
        moments = self._answered.T * design.weights @ row_products(means, means)
        inverses = np.linalg.pinv(moments.reshape(-1, *[means.shape[1]] * 2), hermitian=True)
        coefficients = (inverses[score_of] @ with_memberships[..., None])[..., 0]
        return residuals[:, score_of] * (means @ coefficients.T)
