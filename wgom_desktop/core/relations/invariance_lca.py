"""Direct effects in latent class analysis, as a second step of the two-step estimator.

The item parameters stay at the fit's. The classes follow a multinomial logit in the predictors, and
the tested one may also shift an item's distribution, by the same amount in every class.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import log_softmax, softmax

from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.core.numerics.newton import maximise
from wgom_desktop.core.relations.invariance_design import (
    Equations,
    InvarianceDesign,
    row_products,
)
from wgom_desktop.core.relations.invariance_items import class_item
from wgom_desktop.core.relations.measurement import sum_to_zero_basis
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats

# A ridge on the standardised parameters, worth a small fraction of one subject. It is a rule of
# thumb that keeps them finite where a level lacks a class or an answer.
_RIDGE = 0.04


class _Derivatives(NamedTuple):
    """The penalised log-likelihood of n rows, and its derivatives by Q parameters.

    Attributes:
        posteriors: The class probabilities, times the rows' weights. Shape (n, K).
        scores: The rows' derivatives, without their weights. Shape (n, Q).
        deviations: The complete-data scores less `scores`. Shape (n, K, Q).
    """

    value: float
    gradient: Floats
    information: Floats
    posteriors: Floats
    scores: Floats
    deviations: Floats


class ClassDirectEffects:
    """The `DirectEffectModel` of a fit by latent class analysis."""

    def __init__(self, data: Dataset, first_step: Information, design: InvarianceDesign) -> None:
        self._design, self._first_step = design, first_step
        self._items = [class_item(first_step.parameters, item) for item in design.items]
        self._log_likelihoods = first_step.log_likelihoods[design.rows]
        self._shares = first_step.model.shares
        self._basis = sum_to_zero_basis(len(self._shares))
        self._fitted = np.union1d(np.flatnonzero(first_step.weights), design.rows)
        self._domain = data.design.domain(self._fitted)
        self._structural = np.zeros((design.matrix.shape[1], len(self._shares) - 1))
        self._structural[0] = np.log(self._shares.clip(1e-6)) @ self._basis
        self._positions = design.parameter_positions(self._structural.size)
        # Rows with one value of the predictor share each item's shifted distribution.
        tested = design.matrix[:, design.tested]
        self._patterns = np.unique(tested, axis=0, return_inverse=True)[1].ravel()
        self._pattern_terms = []
        for item in design.items:
            terms = np.zeros((self._patterns.max() + 1, item.shape[1]))
            terms[self._patterns[item.answered]] = item.terms[item.answered]
            self._pattern_terms.append(terms)

    def information(self, item: int) -> Floats:
        """Average the item's information (S, S) over the classes, without any shift."""
        unshifted = self._items[item].shifted(np.zeros((1, self._design.items[item].shape[0])))
        return np.tensordot(self._shares, unshifted.information[0], 1)

    def expected_values(self, item: int, shifts: Floats) -> Floats:
        """Average the item's class means under `shifts` (P, S) by the class shares. (P, m)."""
        return self._shares @ self._items[item].expected_values(shifts)

    def solve(self, free: Sequence[int]) -> Equations:
        """Maximise the likelihood over the multinomial logit and the `free` items' effects."""
        n_structural = self._structural.size
        active = np.concatenate([np.arange(n_structural), *(self._positions[i] for i in free)])
        parameters = np.zeros(self._positions[-1][-1] + 1)
        parameters[:n_structural] = self._structural.ravel()

        def evaluate(values: Floats) -> tuple[float, Floats, Floats]:
            parameters[active] = values
            return self._derivatives(parameters, free)[:3]

        parameters[active] = maximise(evaluate, parameters[active])
        coefficients = parameters[:n_structural].reshape(self._structural.shape)
        if not free:  # the start of later searches
            self._structural = coefficients

        found = self._derivatives(parameters, range(len(self._items)))
        contributions = self._first_step.influence(self._cross_derivatives(parameters, found))
        # The influences add up to 0 at the first step's maximum. In a subsample they do not, and
        # their total moves the equations to that sample's own maximum.
        totals = found.gradient + contributions.sum(axis=0)
        contributions[self._design.rows] += found.scores * self._design.weights[:, None]
        shares, gradients = self._mean_shares(coefficients)
        return Equations(
            parameters=parameters,
            totals=totals,
            jacobian=found.information,
            covariance=self._domain.covariance(contributions[self._fitted]),
            effects=shares[1:] - shares[0],
            effect_gradients=(gradients[1:] - gradients[0]).reshape(-1, n_structural),
        )

    def _derivatives(self, parameters: Floats, items: Sequence[int]) -> _Derivatives:
        """Differentiate by the structural parameters and the direct effects on `items`.

        Other items have no direct effect. The information is the complete-data information less
        the posterior covariance of the complete-data scores (Louis, 1982).
        """
        design, basis, weights = self._design, self._basis, self._design.weights
        n, n_structural = len(weights), self._structural.size
        active = np.concatenate([np.arange(n_structural), *(self._positions[i] for i in items)])
        coefficients = parameters[:n_structural].reshape(self._structural.shape)
        log_priors = log_softmax(design.matrix @ coefficients @ basis.T, axis=1)
        log_joint, mean_basis = log_priors + self._log_likelihoods, np.exp(log_priors) @ basis
        complete = [row_products(design.matrix[:, None], basis - mean_basis[:, None])]
        informations = []
        for position in items:
            item = design.items[position]
            effect = parameters[self._positions[position]].reshape(item.shape)
            shifts, at = self._pattern_terms[position] @ effect.T, self._patterns
            if not effect.any():
                shifts, at = shifts[:1], np.zeros(n, int)
            shifted = self._items[position].shifted(shifts)
            if effect.any():
                change = (shifted.slopes[at] * item.scores[:, None]).sum(2) - shifted.offsets[at]
                log_joint += np.where(item.answered[:, None], change, 0)
            residuals = shifted.precisions[:, None] * item.scores[:, None] - shifted.means[at]
            complete.append(row_products(residuals, item.terms[:, None]))
            informations.append(shifted.information[at])

        largest = log_joint.max(axis=1, keepdims=True)
        posteriors = np.exp(log_joint - largest)
        sums = posteriors.sum(axis=1, keepdims=True)
        posteriors /= sums
        deviations = np.concatenate(complete, axis=2)
        scores = (posteriors[:, None] @ deviations)[:, 0]
        deviations -= scores[:, None]
        posteriors *= weights[:, None]

        prior_covariances = np.exp(log_priors) @ row_products(basis, basis)
        prior_covariances -= row_products(mean_basis, mean_basis)
        term_products = row_products(design.matrix, design.matrix) * weights[:, None]
        blocks = [_total_kronecker(term_products, prior_covariances)]
        for position, information in zip(items, informations, strict=True):
            terms = design.items[position].terms
            expected = (posteriors[..., None] * information.reshape(*posteriors.shape, -1)).sum(1)
            blocks.append(_total_kronecker(expected, row_products(terms, terms)))
        missing = (deviations * np.sqrt(posteriors)[..., None]).reshape(-1, len(active))
        values = parameters[active]
        return _Derivatives(
            float(weights @ (largest + np.log(sums))[:, 0] - _RIDGE * values @ values / 2),
            weights @ scores - _RIDGE * values,
            block_diag(*blocks) - missing.T @ missing + _RIDGE * np.eye(len(active)),
            posteriors,
            scores,
            deviations,
        )

    def _cross_derivatives(self, parameters: Floats, found: _Derivatives) -> Floats:
        """Differentiate the Q total scores by the first step's P parameters. Shape (P, Q).

        The item parameters act through the posteriors, and through each item's own residuals.
        """
        rows, through_posteriors = self._design.rows, found.deviations * found.posteriors[..., None]

        def of_all_rows(block: slice) -> Floats:
            own = slice(*np.searchsorted(rows, [block.start, block.stop]))
            values = np.zeros((block.stop - block.start, *through_posteriors.shape[1:]))
            values[rows[own] - block.start] = through_posteriors[own]
            return values

        # The last row takes what belongs to fixed parameters, whose position is -1.
        gradients = np.pad(self._first_step.gradients(of_all_rows), [(0, 1), (0, 0)])
        for item, layout, own in zip(self._items, self._design.items, self._positions, strict=True):
            effect = parameters[own].reshape(layout.shape)
            of_change, of_residuals = item.first_step_derivatives(
                layout.terms @ effect.T, layout.scores
            )
            weighted_terms = found.posteriors.T[..., None] * layout.terms
            if len(of_residuals) == 1:
                weighted_terms = weighted_terms.sum(axis=1, keepdims=True)
            by_class = of_residuals.reshape(*of_residuals.shape[:2], -1).transpose(1, 2, 0)
            direct = (by_class @ weighted_terms).reshape(*item.positions.shape, -1)
            np.add.at(gradients, (item.positions[..., None], own), direct)
            if effect.any():  # a row that did not answer has no shift, and so adds 0
                changes = of_change.transpose(1, 2, 0) @ through_posteriors.transpose(1, 0, 2)
                np.add.at(gradients, item.positions, changes)
        return gradients[:-1]

    def _mean_shares(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Average the predicted shares (P, K) at each point, with their gradients (P, K, G)."""
        design, basis = self._design, self._basis
        shares, gradients, proportions = [], [], design.weights / design.weights.sum()
        for point in design.points:
            matrix = design.matrix_at(point)
            priors = softmax(matrix @ coefficients @ basis.T, axis=1)
            slopes = priors[..., None] * (basis - (priors @ basis)[:, None])
            by_term = np.tensordot(matrix.T * proportions, slopes, 1)
            shares.append(proportions @ priors)
            gradients.append(by_term.transpose(1, 0, 2).reshape(len(basis), -1))
        return np.array(shares), np.array(gradients)


def _total_kronecker(first: Floats, second: Floats) -> Floats:
    """Add up n rows' Kronecker products of flattened square matrices (n, A A) and (n, B B)."""
    a, b = (round(each.shape[1] ** 0.5) for each in (first, second))
    return (first.T @ second).reshape(a, a, b, b).transpose(0, 2, 1, 3).reshape(a * b, a * b)
