"""The two-step estimator of latent class analysis (Bakk and Kuha, 2018), and its covariance.

The first step is the fitted model. The second holds its item parameters fixed, and maximises the
likelihood of each subject's own answers over a structural model, such as a multinomial logit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from wgom_desktop.core.evidence.fit_information import information_of
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.core.relations.refits import CorrectedEstimates
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError

_ROUNDING = 1e-13  # an eigenvalue below this share of the largest is 0, and its direction is fixed

# An array (n, K, Q), or for large n a function that gives it for a slice of the n rows.
RowDerivatives: TypeAlias = Floats | Callable[[slice], Floats]


@dataclass(frozen=True, eq=False)
class FirstStep:
    """A latent class fit of N rows, as the first step of a two-step estimator."""

    data: Dataset
    fit: Fit

    @cached_property
    def information(self) -> Information:
        """The derivatives of the fitted model's likelihood."""
        return information_of(self.data, self.fit)

    @cached_property
    def log_likelihoods(self) -> Floats:
        """Each row's log P(answers | class), in the fit's order of classes. Shape (N, K)."""
        return self.information.log_likelihoods

    def estimates(
        self,
        rows: Ints,
        estimates: Floats,
        scores: Floats,
        information: Floats,
        posterior_derivatives: RowDerivatives,
    ) -> CorrectedEstimates:
        """Give a second step's Q `estimates` the covariance of both steps' estimating equations.

        A row's influence is I^-1 (s + C f), where f is its influence on the item parameters and C
        is the derivative of the total score by those. The covariance is the design's, of the total
        influence, so it allows for the correlation of the two steps as well.

        Args:
            rows: The n rows that the second step uses.
            scores: Each row's weighted share s of the gradient. Shape (n, Q).
            information: Minus the Hessian, I, under the same weights. Shape (Q, Q).
            posterior_derivatives: The weighted derivatives of the rows' posteriors by the
                parameters. Mixed partial derivatives are symmetric, so these are also the
                derivatives of the scores by `log_likelihoods`.
        """
        contributions = self.influence(rows, posterior_derivatives)
        contributions[rows] += scores
        inverse = np.linalg.pinv(information, _ROUNDING, hermitian=True)
        covariance = self.covariance(contributions @ inverse)
        degrees_of_freedom = self.data.design.domain(rows).degrees_of_freedom
        return CorrectedEstimates(estimates, covariance, degrees_of_freedom)

    def influence(
        self, rows: Ints, derivatives: RowDerivatives, with_shares: bool = False
    ) -> Floats:
        """Compute what each of the N rows adds to Q totals by moving the first step. Shape (N, Q).

        `derivatives` are those of the totals by the `log_likelihoods` of the n `rows`. With
        `with_shares` they are by log P(class) + log P(answers | class), so the shares count too.
        """

        def of_all_rows(block: slice) -> Floats:
            start, stop, _ = block.indices(len(self.fit.placed))
            own = slice(*np.searchsorted(rows, [start, stop]))
            values = derivatives(own) if callable(derivatives) else derivatives[own]
            found = np.zeros((stop - start, *values.shape[1:]))
            found[rows[own] - start] = values
            return found

        if (np.diff(rows) <= 0).any():  # blocks are found by bisection, which needs sorted rows
            whole = derivatives(slice(len(rows))) if callable(derivatives) else derivatives
            summed = np.zeros((len(self.fit.placed), *whole.shape[1:]))
            np.add.at(summed, rows, whole)
            return self.influence(np.arange(len(summed)), summed, with_shares)
        return self.information.influence(self.information.gradients(of_all_rows, with_shares))

    def covariance(self, contributions: Floats) -> Floats:
        """Estimate the design's covariance (Q, Q) of the totals of all rows' (N, Q) terms.

        Raises InputError if the sample is a single cluster.
        """
        domain = self.data.design.domain(self._placed)
        if domain.multiplicities.sum() < 2:
            raise InputError("All subjects are in one cluster, so there are no standard errors.")
        return domain.covariance(contributions[self._placed])

    @cached_property
    def _placed(self) -> Ints:
        return np.flatnonzero(self.fit.placed)
