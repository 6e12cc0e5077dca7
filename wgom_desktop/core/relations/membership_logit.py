"""The multinomial logit of the memberships on predictors, fitted with the item parameters fixed.

The mean memberships at a row z of the design matrix are p = softmax(basis B'z). The K - 1 columns
of `basis` add up to 0, so no class is singled out, and B (T, K - 1) is kept as a flat vector.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import log_softmax

from wgom_desktop.core.numerics.newton import maximise
from wgom_desktop.core.relations.measurement import Measurement, sum_to_zero_basis
from wgom_desktop.support.arrays import Floats, Ints

_LARGEST_INFLATION = 10  # HC3 would inflate a residual without bound as its leverage nears 1
# Keeps the logits finite where a mean membership is estimated at 0. A rule of thumb: it moves other
# estimates by about a millionth.
_RIDGE = 1e-8


@dataclass(frozen=True, eq=False)
class RowTerms:
    """Each of n rows' term of an objective function, with its derivatives by basis' logits.

    Attributes:
        values: Shape (n,).
        gradients: Shape (n, K - 1).
        curvatures: Minus the second derivatives. Shape (n, K - 1, K - 1).
    """

    values: Floats
    gradients: Floats
    curvatures: Floats


@dataclass(frozen=True, eq=False)
class MembershipLogit:
    """A multinomial logit of `k` classes on a design matrix (n, T), with `weights` that sum to 1.

    Its Q = T (K - 1) parameters belong to orthonormal combinations of the matrix's columns, so that
    no tolerance depends on a predictor's units.
    """

    matrix: Floats
    weights: Floats
    k: int

    @cached_property
    def basis(self) -> Floats:
        """Orthonormal columns that each add up to 0. Shape (K, K - 1)."""
        return sum_to_zero_basis(self.k)

    @cached_property
    def whitening(self) -> Floats:
        """The matrix A (T, T) for which `matrix` @ A is orthonormal under the weights."""
        return np.linalg.inv(np.linalg.qr(self.matrix * np.sqrt(self.weights)[:, None], mode="r"))

    @cached_property
    def whitened(self) -> Floats:
        """`matrix` @ `whitening`. Shape (n, T)."""
        return self.matrix @ self.whitening

    def coefficients(self, parameters: Floats) -> Floats:
        """Turn parameters (Q,) into each term's effect on each class's logit. Shape (T, K)."""
        return self.whitening @ parameters.reshape(-1, self.k - 1) @ self.basis.T

    def log_shares(self, parameters: Floats) -> Floats:
        """Compute the logs of the rows' mean memberships. Shape (n, K)."""
        return log_softmax(self.whitened @ (parameters.reshape(-1, self.k - 1) @ self.basis.T), 1)

    def fit_classes(self, log_likelihoods: Floats) -> Floats:
        """Maximise the likelihood of the answers, given log P(answers | class) of shape (n, K)."""
        return self._fit(partial(self.class_terms, log_likelihoods), 0, None)

    def fit_graded(self, measurement: Measurement, start: Floats | None = None) -> Floats:
        """Fit the mean of graded memberships by weighted least squares, as in `graded_terms`."""
        return self._fit(partial(self.graded_terms, measurement), _RIDGE, start)

    def class_terms(self, log_likelihoods: Floats, parameters: Floats) -> RowTerms:
        """Compute each row's log of the sum over k of p_k P(answers | k), and its derivatives.

        With the posterior q, the gradient by the logits is q - p, and the curvature is the
        covariance of the class indicators under p less that under q.
        """
        log_shares = self.log_shares(parameters)
        values, posteriors = _normalised(log_shares + log_likelihoods)
        shares = np.exp(log_shares)
        curvatures = self._covariances(shares) - self._covariances(posteriors)
        return RowTerms(values, (posteriors - shares) @ self.basis, curvatures)

    def graded_terms(
        self, measurement: Measurement, parameters: Floats, expected: bool = False
    ) -> RowTerms:
        """Compute each row's s'u - u'Lu / 2, and its derivatives, where u = basis' p.

        The score s and the loading L are the `measurement`'s. With G = du / d logits, the gradient
        is G (s - Lu), whose mean is 0 at the true parameters whatever was answered. If `expected`,
        the curvature is its expected value G L G, which leaves out the second derivatives of p.
        """
        shares, loadings = np.exp(self.log_shares(parameters)), measurement.loadings
        means, slopes = shares @ self.basis, self._covariances(shares)
        residuals = measurement.scores - np.einsum("nab,nb->na", loadings, means)
        by_shares = residuals @ self.basis.T
        by_logits = shares * (by_shares - (shares * by_shares).sum(axis=1, keepdims=True))
        gradients, curvatures = by_logits @ self.basis, slopes @ loadings @ slopes
        if not expected:
            mixed = gradients[:, :, None] * means[:, None]
            curvatures += mixed + mixed.transpose(0, 2, 1) - self._second_moments(by_logits)
        values = ((measurement.scores + residuals) * means).sum(axis=1) / 2
        return RowTerms(values, gradients, curvatures)

    def scores(self, terms: RowTerms, frequencies: Ints) -> Floats:
        """Compute each row's weighted share of the gradient, inflated for leverage. Shape (n, Q).

        As in HC3, it is divided by 1 - h, where h is the diagonal of the hat matrix for one of the
        row's `frequencies` (n,) subjects.
        """
        leverage = np.square(self.whitened).sum(axis=1) * self.weights / frequencies
        weights = self.weights / np.maximum(1 - leverage, 1 / _LARGEST_INFLATION)
        products = (self.whitened * weights[:, None])[:, :, None] * terms.gradients[:, None]
        return products.reshape(len(weights), -1)

    def gradient(self, terms: RowTerms) -> Floats:
        """Add up the Kronecker products of w z and each row's gradient. Shape (Q,)."""
        return (self.whitened.T * self.weights @ terms.gradients).ravel()

    def information(self, terms: RowTerms) -> Floats:
        """Add up the Kronecker products of w z z' and each row's curvature. Shape (Q, Q)."""
        weighted, size = self.whitened.T * self.weights, self.k - 1
        blocks = np.empty((len(weighted), size, len(weighted), size))
        for a, b in zip(*np.triu_indices(size), strict=True):
            block = weighted * terms.curvatures[:, a, b] @ self.whitened
            blocks[:, a, :, b] = blocks[:, b, :, a] = block
        return blocks.reshape(len(weighted) * size, -1)

    def posterior_derivatives(
        self, log_likelihoods: Floats, parameters: Floats
    ) -> Callable[[slice], Floats]:
        """Make the function that gives w dq / d parameters (n, K, Q) for a slice of the rows."""
        _, posteriors = _normalised(self.log_shares(parameters) + log_likelihoods)

        def of_rows(rows: slice) -> Floats:
            own = posteriors[rows]
            by_logits = own[:, :, None] * (self.basis - (own @ self.basis)[:, None])
            weighted = self.whitened[rows] * self.weights[rows, None]
            return np.einsum("nt,nkd->nktd", weighted, by_logits).reshape(
                -1, self.k, len(parameters)
            )

        return of_rows

    def _fit(
        self, row_terms: Callable[[Floats], RowTerms], ridge: float, start: Floats | None
    ) -> Floats:
        """Maximise the weighted mean of `row_terms` less `ridge` |parameters|^2 / 2. Shape (Q,)."""

        def evaluate(parameters: Floats) -> tuple[float, Floats, Floats]:
            terms = row_terms(parameters)
            return (
                float(self.weights @ terms.values - ridge * parameters @ parameters / 2),
                self.gradient(terms) - ridge * parameters,
                self.information(terms) + ridge * np.eye(len(parameters)),
            )

        size = self.matrix.shape[1] * (self.k - 1)
        return maximise(evaluate, np.zeros(size) if start is None else start)

    def _second_moments(self, masses: Floats) -> Floats:
        """Compute basis' diag(m) basis (n, K - 1, K - 1) for each row m of `masses` (n, K)."""
        products = np.einsum("ka,kb->kab", self.basis, self.basis)
        return np.tensordot(masses, products, 1)

    def _covariances(self, shares: Floats) -> Floats:
        """Compute basis' (diag(p) - pp') basis (n, K - 1, K - 1) for each row p of `shares`."""
        means = shares @ self.basis
        return self._second_moments(shares) - means[:, :, None] * means[:, None]


def _normalised(log_joint: Floats) -> tuple[Floats, Floats]:
    """Turn log joint probabilities (n, K) into their log sums (n,) and the posteriors (n, K)."""
    largest = log_joint.max(axis=1)
    joint = np.exp(log_joint - largest[:, None])
    totals = joint.sum(axis=1)
    return largest + np.log(totals), joint / totals[:, None]
