"""The coding of discrete answers, and their distribution given their mean.

Answers are coded in columns that run from 0 to 1. In a column with the pure classes' means theta, a
subject with the memberships pi has the mean mu = theta' pi. A variable is of one of two kinds:

- An *ordered* one is a single column. Its step y has a probability proportional to h(y) exp(eta y),
  where eta is whatever makes the mean mu, and the *baseline* h is the item's own. With two steps
  this is the Bernoulli distribution, and binomial coefficients for h give the binomial.
- A *categorical* one has a column of 0 or 1 for each category, whose probability is its mu.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wgom_desktop.support.arrays import Floats, Ints, Mask, Matrix, to_dense_with_nan

# The values of eta between which it is interpolated, before one Newton step. They are closest near
# 0, and reach about 550, so that exp(eta) is finite.
_ETA_GRID = np.sinh(np.linspace(-7, 7, 71))
_SAME_STEP = 1e-9  # of an item's range; answers that differ by rounding error are the same


@dataclass(frozen=True, eq=False)
class AnswerDistributions:
    """The distributions of the answers in L columns, at M means each.

    Attributes:
        natural, cumulant: The log-probability of y is y natural - cumulant + log h(y). (L, M).
        variance: The score of the mean is (y - mean) / variance. Shape (L, M).
        probabilities: Of each step, with shape (S, L, M). None if no column has over two steps.
    """

    natural: Floats
    cumulant: Floats
    variance: Floats
    probabilities: Floats | None = None


@dataclass(frozen=True, eq=False)
class AnswerCoding:
    """The coding of responses in L columns, with all that their likelihood needs but the means.

    Attributes:
        items: The item that each column is read from. Shape (L,).
        variables: Each column's variable. The categories of one variable share it. Shape (L,).
        origin, width: An ordered column holds (response - origin) / width. A category's column
            holds whether the response equals `origin`, and `width` is its item's range. (L,).
        steps: The values of each column, rising from 0 to 1 and padded with 1. Shape (S, L).
        log_baseline: log h of each step, which is 0 at both ends and in the padding. Shape (S, L).
        weights: The power to which each column's likelihood is raised. Shape (L,).
    """

    items: Ints
    variables: Ints
    origin: Floats
    width: Floats
    steps: Floats
    log_baseline: Floats
    weights: Floats

    @cached_property
    def n_columns(self) -> Ints:
        """How many columns each column's variable has. Shape (L,)."""
        return np.bincount(self.variables)[self.variables]

    @cached_property
    def is_category(self) -> Mask:
        """Whether each column is a category of a categorical variable. Shape (L,)."""
        return self.n_columns > 1

    @cached_property
    def is_inner_step(self) -> Mask:
        """Whether a step lies between its column's ends, and so has a free baseline. (S, L)."""
        return (self.steps > 0) & (self.steps < 1)

    @cached_property
    def same_variable(self) -> Floats:
        """The matrix (L, L) that holds 1 for two columns of one variable, and otherwise 0."""
        return (self.variables[:, None] == self.variables).astype(float)

    def features(self, responses: Matrix) -> Floats:
        """Encode `responses` (n, J) as the columns' values and then their response indicators.

        The result has shape (n, 2L), and both parts are 0 for a missing response. An ordered answer
        beyond the item's ends counts as that end, and an unknown category says nothing.
        """
        rescaled = (to_dense_with_nan(responses)[:, self.items] - self.origin) / self.width
        is_answered = ~np.isnan(rescaled)
        values = np.fmin(np.fmax(rescaled, 0), 1)
        values[:, self.is_category] = np.abs(rescaled[:, self.is_category]) < _SAME_STEP
        return np.hstack([values, is_answered])

    def step_counts(self, features: NDArray[Any], weights: Floats) -> Floats:
        """Add up the `weights` (n,) of the subjects at each step of each column. Shape (S, L).

        `features` has shape (n, 2L). A value counts for the nearest step.
        """
        values, is_answered = np.hsplit(features, 2)
        midpoints = (self.steps[:-1] + self.steps[1:]) / 2
        above = [weights @ (values > midpoint) for midpoint in midpoints]
        return -np.diff([weights @ is_answered, *above], axis=0, append=0)

    def coefficients(self, distributions: AnswerDistributions) -> Floats:
        """Build the matrix (2L, M) that turns `features` into log-likelihoods at the M means.

        Those lack the `omitted_log_likelihood`, which is the same at all means.
        """
        weights = self.weights[:, None]
        return np.vstack([weights * distributions.natural, -weights * distributions.cumulant])

    def omitted_log_likelihood(self, step_counts: Floats) -> float:
        """Add up what `coefficients` leaves out, for the answers that `step_counts` (S, L) counts.

        That is log h for an ordered answer, and 1 for a categorical one.
        """
        of_each = self.log_baseline + np.where(self.is_category, 1 / self.n_columns, 0)
        return float((step_counts * of_each).sum(axis=0) @ self.weights)

    def distributions(self, means: Floats) -> AnswerDistributions:
        """Find the answers' distributions that have these `means` (L, M), all inside (0, 1)."""
        log_means, log_complements = np.log(means), np.log1p(-means)
        logits, probabilities = log_means - log_complements, None
        if len(self.steps) == 2:
            natural, cumulant, variance = logits, -log_complements, means * (1 - means)
        else:
            natural = self._natural_parameters(means, logits)
            probabilities, cumulant = self._tilted(natural)
            variance = (probabilities * np.square(self.steps[..., None] - means)).sum(axis=0)
        # The sum of y log(mu) - mu over a variable's categories is the log of the chosen one's mu,
        # less 1. Written so, a category has the same form of score as an ordered column.
        categories = self.is_category
        natural[categories] = log_means[categories]
        cumulant[categories] = variance[categories] = means[categories]
        return AnswerDistributions(natural, cumulant, variance, probabilities)

    def _natural_parameters(self, means: Floats, logits: Floats) -> Floats:
        """Solve for the eta (L, M) that gives the `means`, whose `logits` are supplied too."""
        steps = self.steps[..., None]
        on_grid, _ = self._tilted(np.broadcast_to(_ETA_GRID, (len(means), len(_ETA_GRID))))
        grid_logits = np.log((on_grid * steps).sum(axis=0) / (on_grid * (1 - steps)).sum(axis=0))
        pairs = zip(logits, grid_logits, strict=True)
        natural = np.array([np.interp(wanted, known, _ETA_GRID) for wanted, known in pairs])
        probabilities, _ = self._tilted(natural)
        deviations = steps - means
        probabilities *= deviations
        natural -= probabilities.sum(axis=0) / (probabilities * deviations).sum(axis=0)
        return natural.clip(_ETA_GRID[0], _ETA_GRID[-1])

    def _tilted(self, natural: Floats) -> tuple[Floats, Floats]:
        """Normalise h(y) exp(eta y) for eta (L, M): probabilities (S, L, M) and log sums (L, M)."""
        terms = np.exp(self.steps[..., None] * natural)
        terms *= self._baseline[..., None]
        totals = terms.sum(axis=0)
        terms /= totals
        return terms, np.log(totals)

    @cached_property
    def _baseline(self) -> Floats:
        """h of each step, and 0 in the padding. Shape (S, L)."""
        return np.where(np.diff(self.steps, axis=0, prepend=-1) > 0, np.exp(self.log_baseline), 0)
