"""The observed information of a latent class model, and each subject's influence on its fit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu
from scipy.special import softmax

from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.core.methods.lca.parameters import FreeParameters
from wgom_desktop.support.arrays import Floats, Ints, Mask, Matrix, to_dense
from wgom_desktop.support.blocks import block_slices

# These are rules of thumb, which trade time against memory.
_BLOCK_CELLS = 2_000_000  # 16 MB of features or scores
_MIN_BLOCK_ROWS = 2000  # encoding a block has a cost for each item, however few its rows
_MOST_CACHED_CELLS = 20_000_000  # 160 MB
_MOST_CACHED_INDICATORS = 160_000_000  # as much; a larger matrix is encoded anew for each pass
_MOST_DENSE_PARAMETERS = 1500  # inverting the information then takes about a second
_MOST_DENSE_WORK = 5e10  # subjects times parameters squared; 5 to 10 seconds

# A direction that keeps less than this share of its complete-data information is not identified.
# It is a rule of thumb, set above the error that EM's stopping rule leaves.
_LEAST_INFORMATION = 1e-6
_SOLVER_TOLERANCE = 1e-4  # of conjugate gradients; far below a standard error's own error
_MOST_ITERATIONS = 50


def is_small_model(n_rows: int, n_parameters: int) -> bool:
    """Tell whether the information matrix can be formed and inverted within seconds."""
    return n_parameters <= _MOST_DENSE_PARAMETERS and n_rows * n_parameters**2 <= _MOST_DENSE_WORK


@dataclass(frozen=True, eq=False)
class Information:
    """The derivatives of a latent class model's weighted log-likelihood, at its maximum.

    The data are read in blocks, and no array of subjects by parameters is kept.

    Attributes:
        responses: The N subjects' responses, with the items where the model expects them.
        weights: Their case weights, and 0 for a row that took no part in the fit. Shape (N,).
    """

    model: LatentClassModel
    responses: Matrix
    weights: Floats

    @cached_property
    def parameters(self) -> FreeParameters:
        """The model's P free parameters."""
        return FreeParameters(self.model)

    @cached_property
    def _slices(self) -> list[slice]:
        rows_per_block = max(_BLOCK_CELLS // len(self.model.totals), _MIN_BLOCK_ROWS)
        return block_slices(len(self.weights), rows_per_block)

    @cached_property
    def _cached_blocks(self) -> list[Matrix] | None:
        """The feature matrix of each block, or None if together they would take much memory."""
        n_cells = len(self.weights) * len(self.model.totals)
        if isinstance(self.responses, np.ndarray) and n_cells > _MOST_CACHED_CELLS:
            return None
        return [self.model.features.encode(self.responses[rows]) for rows in self._slices]

    @cached_property
    def _indicators(self) -> Mask | None:
        """The features (N, F) at a byte each, if they are all 0 or 1 and fit in memory so."""
        features, shape = self.model.features, (len(self.weights), len(self.model.totals))
        if len(features.normal_items) or shape[0] * shape[1] > _MOST_CACHED_INDICATORS:
            return None
        indicators = np.empty(shape, bool)
        for rows in self._slices:
            indicators[rows] = to_dense(features.encode(self.responses[rows]))
        return indicators

    def blocks(self) -> Iterator[tuple[slice, Matrix]]:
        """Yield consecutive blocks of rows with their features (n, F), dense or sparse."""
        if self._cached_blocks is not None:
            yield from zip(self._slices, self._cached_blocks, strict=True)
            return
        for rows in self._slices:
            yield rows, self.features_of(rows)

    def features_of(self, rows: Ints | slice) -> Matrix:
        """Return the features (n, F) of any rows, dense or sparse."""
        if self._cached_blocks is not None and len(self._cached_blocks) == 1:
            return self._cached_blocks[0][rows]
        if self._cached_blocks is None and self._indicators is not None:
            return self._indicators[rows].astype(float)
        return self.model.features.encode(self.responses[rows])

    @cached_property
    def _first_pass(self) -> tuple[Floats, Floats, Floats]:
        """The log joint probabilities (N, K), posteriors (N, K) and expected totals (F, K)."""
        coefficients = self.model.log_joint_coefficients(self.parameters.k)
        log_joint, posteriors = np.empty((2, len(self.weights), self.parameters.k))
        totals = np.zeros(coefficients.shape)
        for rows, features in self.blocks():
            log_joint[rows] = features @ coefficients
            posteriors[rows] = softmax(log_joint[rows], axis=1)
            totals += features.T @ (posteriors[rows] * self.weights[rows, None])
        return log_joint, posteriors, totals

    @property
    def log_joint(self) -> Floats:
        """Each row's log P(class) + log P(answers | class). Shape (N, K)."""
        return self._first_pass[0]

    @property
    def log_likelihoods(self) -> Floats:
        """Each row's log P(answers | class), which is 0 without answers. Shape (N, K)."""
        return self.log_joint - self.model.log_joint_coefficients(self.parameters.k)[-1]

    @property
    def posteriors(self) -> Floats:
        """Each row's posterior class probabilities. Shape (N, K)."""
        return self._first_pass[1]

    @cached_property
    def complete(self) -> sparse.csr_array:
        """The information (P, P) that the data would hold if everybody's class were known."""
        return self.parameters.complete_information(self._first_pass[2])

    @property
    def is_small(self) -> bool:
        """Whether `observed` and `inverse` take no more than seconds."""
        return is_small_model(len(self.weights), self.parameters.size)

    @cached_property
    def _class_jacobians(self) -> list[tuple[Ints, sparse.csr_array]]:
        """For each class, the parameters that concern it, and those columns of its Jacobian."""
        jacobians = self.parameters.jacobians
        columns = [np.unique(jacobian.indices) for jacobian in jacobians]
        return [(own, jacobian[:, own]) for own, jacobian in zip(columns, jacobians, strict=True)]

    def scores(self, features: Matrix, posteriors: Floats) -> Floats:
        """Compute some rows' derivatives (n, P) of log P(answers), without their weights.

        By Fisher's identity they are the complete-data scores, averaged over `posteriors` (n, K).
        `features` (n, F) is a block's feature matrix, or some rows of one.
        """
        scores = np.zeros((self.parameters.size, len(posteriors)))
        by_feature = np.ascontiguousarray(to_dense(features).T)
        for posterior, (own, jacobian) in zip(posteriors.T, self._class_jacobians, strict=True):
            scores[own] += jacobian.T @ by_feature * posterior
        return scores.T

    @cached_property
    def observed(self) -> Floats:
        """The observed information (P, P), which is minus the Hessian of the log-likelihood.

        It is the complete-data information less each subject's posterior covariance of the
        complete-data scores (Louis, 1982). Ask `is_small` first.
        """
        observed = self.complete.toarray()
        n_features, k = self.model.totals.shape
        moments = np.zeros((k, n_features, n_features))
        for rows, features in self.blocks():
            for part in block_slices(features.shape[0], _BLOCK_CELLS // max(len(observed), 1)):
                dense, posteriors = to_dense(features[part]), self.posteriors[rows][part]
                roots = np.sqrt(self.weights[rows][part])[:, None]
                scores = self.scores(dense, posteriors * roots)
                observed += scores.T @ scores
                for moment, posterior in zip(moments, posteriors.T, strict=True):
                    scaled = dense * (roots * np.sqrt(posterior)[:, None])
                    moment += scaled.T @ scaled
        for moment, (own, jacobian) in zip(moments, self._class_jacobians, strict=True):
            observed[np.ix_(own, own)] -= jacobian.T @ moment @ jacobian
        return observed

    @cached_property
    def _inverse_and_null_space(self) -> tuple[Floats, Floats]:
        """The inverse (P, P) of `observed`, and the directions (P, D) that it has to leave out."""
        scale = 1 / np.sqrt(self.complete.diagonal())
        scaled = self.observed * np.outer(scale, scale)
        try:
            linalg.cholesky(scaled - _LEAST_INFORMATION * np.eye(len(scale)))
        except linalg.LinAlgError:
            eigenvalues, vectors = np.linalg.eigh(scaled)
            is_kept, vectors = eigenvalues > _LEAST_INFORMATION, vectors * scale[:, None]
            kept = vectors[:, is_kept]
            return kept / eigenvalues[is_kept] @ kept.T, vectors[:, ~is_kept]
        return np.linalg.inv(scaled) * np.outer(scale, scale), np.empty((len(scale), 0))

    @property
    def inverse(self) -> Floats:
        """The inverse (P, P) of `observed`. Directions that are not identified are held fixed."""
        return self._inverse_and_null_space[0]

    @property
    def is_singular(self) -> bool:
        """Whether the log-likelihood is flat, or not at a maximum, in some direction."""
        return bool(self._inverse_and_null_space[1].size)

    def gradients(
        self, derivatives: Floats | Callable[[slice], Floats], with_shares: bool = False
    ) -> Floats:
        """Differentiate Q functions of the rows' `log_likelihoods` by the parameters (P, Q).

        Args:
            derivatives: The functions' derivatives by `log_likelihoods`, of shape (N, K, Q), or a
                function that gives them for a slice of the rows.
            with_shares: Whether they are derivatives by `log_joint`, so that the shares count too.
        """
        by_coefficient: Floats | float = 0.0
        for rows, features in self.blocks():
            block = derivatives(rows) if callable(derivatives) else derivatives[rows]
            by_coefficient = by_coefficient + features.T @ block.reshape(len(block), -1)
        stacked = np.reshape(by_coefficient, (*self.model.totals.shape, -1))
        gradients = self._stacked_jacobian.T @ stacked.reshape(-1, stacked.shape[2])
        if not with_shares:
            gradients[: self.parameters.n_shares] = 0
        return gradients

    def influence(self, gradients: Floats) -> Floats:
        """Compute each row's influence (N, Q) on Q functions of the estimates.

        With `gradients` G (P, Q) and the observed information I, a row of weight w and score s has
        w s' I^-1 G. The covariance of the columns' totals is the functions' sandwich covariance.
        """
        directions = self.solve(gradients)
        influence = np.empty((len(self.weights), gradients.shape[1]))
        coefficients = self._coefficient_changes(directions)
        for rows, features in self.blocks():
            changes = (features @ coefficients).reshape(features.shape[0], self.parameters.k, -1)
            influence[rows] = np.einsum("nk,nkq->nq", self.posteriors[rows], changes)
        influence *= self.weights[:, None]
        return influence

    def solve(self, gradients: Floats) -> Floats:
        """Compute I^-1 G (P, Q) for the observed information I, at any size.

        Unless `is_small`, I is never formed. Conjugate gradients then start from the complete-data
        information, which is close to I wherever many items tell the classes apart.
        """
        if self.is_small:
            return self.inverse @ gradients
        precondition = splu(self.complete.tocsc()).solve
        solution, residual = np.zeros(gradients.shape), gradients.astype(float)
        direction = precondition(residual)
        error = first_error = (residual * direction).sum(axis=0)
        is_active = first_error > 0
        for _ in range(_MOST_ITERATIONS):
            if not is_active.any():
                break
            product = self._times(direction)
            curvature = (direction * product).sum(axis=0)
            complete_curvature = (direction * (self.complete @ direction)).sum(axis=0)
            is_active &= curvature > _LEAST_INFORMATION * complete_curvature
            step = np.divide(error, curvature, out=np.zeros(len(error)), where=is_active)
            solution += step * direction
            residual -= step * product
            preconditioned = precondition(residual)
            error, previous = (residual * preconditioned).sum(axis=0), error
            ratio = np.divide(error, previous, out=np.zeros(len(error)), where=is_active)
            direction = preconditioned + ratio * direction
            is_active &= error > _SOLVER_TOLERANCE**2 * first_error
        return solution

    @cached_property
    def _stacked_jacobian(self) -> sparse.csr_array:
        """The derivatives (F K, P) of the flattened `log_joint_coefficients` (F, K)."""
        n_features, k = self.model.totals.shape
        by_class = sparse.vstack(self.parameters.jacobians, format="csr")
        return by_class[np.arange(k * n_features).reshape(k, n_features).T.ravel()]

    def _coefficient_changes(self, directions: Floats) -> Floats:
        """Differentiate `log_joint_coefficients` along Q `directions` (P, Q). Shape (F, K Q)."""
        return (self._stacked_jacobian @ directions).reshape(len(self.model.totals), -1)

    def _times(self, directions: Floats) -> Floats:
        """Multiply the observed information by `directions` (P, Q), in one pass over the data."""
        coefficients = self._coefficient_changes(directions)
        missing = np.zeros(coefficients.shape)
        for rows, features in self.blocks():
            posteriors = self.posteriors[rows, :, None]
            changes = (features @ coefficients).reshape(len(posteriors), self.parameters.k, -1)
            changes -= (posteriors * changes).sum(axis=1, keepdims=True)
            changes *= posteriors * self.weights[rows, None, None]
            missing += features.T @ changes.reshape(len(posteriors), -1)
        by_coefficient = missing.reshape(-1, directions.shape[1])
        return self.complete @ directions - self._stacked_jacobian.T @ by_coefficient
