"""Class means adjusted for covariates, as in an analysis of covariance with latent classes."""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError

# A rule of thumb: with less of its variance within classes, a covariate's slope is mostly noise.
_LEAST_WITHIN_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class ClassMoments:
    """The means of C columns in K latent classes, and the second moments of the memberships.

    The influence of the rows on these estimates is a `ClassMoments` too, whose arrays have a
    further, first axis for the rows.

    Attributes:
        means: Each column's expected value for a pure member of each class. Shape (K, C).
        products: E[pi pi'] of the true memberships pi. For pure classes it is the diagonal matrix
            of their shares. Shape (K, K).
    """

    means: Floats
    products: Floats


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The model E[y | pi, z] = pi'a + z'b for V outcomes y and T covariates z, which may be none.

    With the class means m_y and m_z and S = E[pi pi'], the normal equations give the slope within
    classes, b = (E[z z'] - m_z' S m_z)^-1 (E[z y'] - m_z' S m_y), and a = m_y - m_z b. For pure
    classes that is the BCH-weighted regression of y on the classes and z.

    Attributes:
        outcomes, covariates: Shapes (n, V) and (n, T). The covariates are standardised, so that
            a is the mean at their means.
        weights: They add up to 1, and are 0 for a row that is not used. Shape (n,).
    """

    outcomes: Floats
    covariates: Floats
    weights: Floats

    @property
    def columns(self) -> Floats:
        """The outcomes and then the covariates, as the moments have them. Shape (n, V + T)."""
        return np.c_[self.outcomes, self.covariates]

    def among(self, rows: Ints, n_rows: int) -> "Adjustment":
        """Make its rows these `rows` of `n_rows`, of which the others get a weight of 0."""

        def padded(values: Floats) -> Floats:
            whole = np.zeros((n_rows, *values.shape[1:]))
            whole[rows] = values
            return whole

        return Adjustment(padded(self.outcomes), padded(self.covariates), padded(self.weights))

    def means(self, moments: ClassMoments) -> Floats:
        """Compute the adjusted means a (K, V) from the moments of the `columns`.

        Raises InputError if the classes leave a covariate almost no variance.
        """
        of_outcomes, of_covariates = self._split(moments.means)
        return of_outcomes - of_covariates @ self._slopes(moments)[0]

    def influence(self, moments: ClassMoments, influence: ClassMoments) -> Floats:
        """Turn each row's `influence` on the `moments` into that on the `means`. Shape (n, K, V).

        This is the delta method, and allows for the covariates' estimated means too.
        """
        on_outcomes, on_covariates = self._split(influence.means)
        if not self.covariates.shape[1]:
            return on_outcomes
        slopes, within = self._slopes(moments)
        of_covariates, adjusted = self._split(moments.means)[1], self.means(moments)
        at_fixed_slopes = on_outcomes - on_covariates @ slopes
        residuals = self.outcomes - self.covariates @ slopes
        weighted = self.covariates * self.weights[:, None]
        on_cross_products = weighted[:, :, None] * residuals[:, None]
        on_cross_products -= self.weights[:, None, None] * (weighted.T @ residuals)
        on_equations = (
            on_cross_products
            - on_covariates.transpose(0, 2, 1) @ (moments.products @ adjusted)
            - of_covariates.T @ influence.products @ adjusted
            - of_covariates.T @ moments.products @ at_fixed_slopes
        )
        through_slopes = of_covariates @ np.linalg.inv(within) @ on_equations
        return at_fixed_slopes - through_slopes + (weighted @ slopes)[:, None]

    def _split(self, by_column: Floats) -> list[Floats]:
        """Divide the last axis into the outcomes' part and the covariates'."""
        return np.split(by_column, [self.outcomes.shape[1]], axis=-1)

    def _slopes(self, moments: ClassMoments) -> tuple[Floats, Floats]:
        """Return the slopes b (T, V), and the covariates' covariance within classes (T, T)."""
        of_outcomes, of_covariates = self._split(moments.means)
        weighted, between = self.covariates.T * self.weights, of_covariates.T @ moments.products
        total = weighted @ self.covariates
        within = total - between @ of_covariates
        if (np.linalg.eigvals(np.linalg.solve(total, within)).real < _LEAST_WITHIN_SHARE).any():
            raise InputError(
                "A covariate hardly varies within the classes, so its effect cannot be told from "
                "theirs. Leave it out."
            )
        slopes = np.linalg.solve(within, weighted @ self.outcomes - between @ of_outcomes)
        return slopes.astype(float), within
