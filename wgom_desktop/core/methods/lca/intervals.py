"""Standard errors and 95% intervals of a latent class model's estimates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.special import expit, logit

from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.core.methods.lca.vlmr import score_covariance
from wgom_desktop.core.numerics.inference import critical_t
from wgom_desktop.data.survey_design import Domain
from wgom_desktop.support.arrays import Floats, Ints, to_dense
from wgom_desktop.support.blocks import block_slices

# A rule of thumb. Within this many standard errors of 0 or 1, an interval on the logit scale lies
# too far inward, and at the boundary it spans everything.
_NEAR_BOUNDARY = 4
_BLOCK_CELLS = 2_000_000  # 16 MB of scores
_MOST_BOUNDARY_SCORES = 2000  # more would take many seconds, and get the simpler bound
_N_CALIBRATED = 12  # a rule of thumb: each costs as much as a class share
_RIDGE = 1e-9  # keeps the scores' correlation matrix invertible
_TINY = 1e-12  # keeps ratios finite


@dataclass(frozen=True, eq=False)
class Intervals:
    """Makes arrays (..., K, 4) of the estimate, standard error, and lower and upper limit.

    The covariance is the sandwich of the observed information and the design's covariance of the
    scores. For a model too large for that, see `is_exact`. An estimate on the boundary has limits,
    and NaN for its standard error.

    Attributes:
        domain: The design of the rows of `information` that have a weight above 0.
        design_effect: The mean one, which serves where the sandwich cannot.
    """

    information: Information
    domain: Domain
    design_effect: float

    @property
    def is_exact(self) -> bool:
        """Whether every standard error comes from the whole sandwich, as the shares' always do.

        Otherwise an item's estimate has the variance that its own score implies, times a common
        factor. That factor makes the variances right on average for `_N_CALIBRATED` estimates.
        """
        return self.information.is_small

    @cached_property
    def _critical_value(self) -> float:
        return critical_t(self.domain.degrees_of_freedom)

    @cached_property
    def _covariance(self) -> Floats:
        """The parameters' covariance (P + 1, P + 1), where position -1 holds zeros."""
        inverse = self.information.inverse
        return np.pad(inverse @ score_covariance([self.information], self.domain) @ inverse, (0, 1))

    @cached_property
    def _squared_totals(self) -> Floats:
        """The features' totals (F, K), weighted by the squares of the posteriors."""
        found = self.information
        totals = np.zeros(found.model.totals.shape)
        for rows, features in found.blocks():
            totals += features.T @ (found.posteriors[rows] ** 2 * found.weights[rows, None])
        return totals

    @property
    def _normal_spreads(self) -> Floats:
        """The normal items' squared deviations (M, K), added up as in `_squared_totals`."""
        model = self.information.model
        counts, sums, squares = model.features.split_normal_features(self._squared_totals)
        means, _ = model.normal_moments
        return squares - 2 * means * sums + counts * means**2

    @cached_property
    def _inflation(self) -> float:
        """The mean ratio of the sandwich variance to the one that an estimate's own score implies.

        A column of the complete-data information is, up to a factor, the gradient of a probability
        or of a mean. With c its diagonal entry and s the score, the implied variance is c^2 / sum
        of w s^2.
        """
        found = self.information
        model, parameters, features = found.model, found.parameters, found.model.features
        probabilities = model.item_response_probabilities
        chosen = self._squared_totals[: features.n_categories]
        answered = parameters.same_variable @ chosen
        squared_scores = np.zeros(parameters.size + 1)
        squared_scores[parameters.category_positions] = (
            chosen * (1 - 2 * probabilities) + answered * probabilities**2
        )
        squared_scores[parameters.mean_positions] = (
            self._normal_spreads / model.normal_moments[1] ** 2
        )
        candidates = np.flatnonzero(squared_scores[:-1] > 1)  # leaves out the rarest answers
        if not len(candidates):
            return self.design_effect
        sample = np.random.default_rng(0).permutation(candidates)[:_N_CALIBRATED]
        variances = np.diag(self._covariance_of(found.complete[:, sample].toarray()))
        implied = found.complete.diagonal()[sample] ** 2 / squared_scores[sample]
        return float(np.mean(variances / implied))

    def _covariance_of(self, gradients: Floats) -> Floats:
        """Compute the sandwich covariance (Q, Q) of a few functions with gradients (P, Q)."""
        if self.is_exact:
            return gradients.T @ self._covariance[:-1, :-1] @ gradients
        influence = self.information.influence(gradients)
        return self.domain.covariance(influence[self.information.weights > 0])

    def class_shares(self) -> Floats:
        """Compute the intervals (K, 4) of the class shares."""
        found, shares = self.information, self.information.model.shares
        if len(shares) == 1:
            return np.array([[1, np.nan, np.nan, np.nan]])
        gradients = np.zeros((found.parameters.size + 1, len(shares)))
        gradients[found.parameters.share_positions] = np.diag(shares) - np.outer(shares, shares)
        covariance = self._covariance_of(gradients[:-1])
        n = np.full(len(shares), found.weights.sum() / self.design_effect)
        return proportion_intervals(shares, np.diag(covariance), n, self._critical_value)

    def normal_means(self) -> Floats:
        """Compute the intervals (normal items, K, 4) of the means, on the items' own scales."""
        model, positions = self.information.model, self.information.parameters.mean_positions
        means, within = model.normal_moments
        if self.is_exact:
            variances = self._covariance[positions, positions]
        else:
            spread = self._normal_spreads
            variances = self._inflation * within**2 / np.maximum(spread, _TINY)
        scale = model.features.scale[:, None]
        errors = np.where(positions >= 0, np.sqrt(variances.clip(0)) * scale, np.nan)
        means = means * scale + model.features.centre[:, None]
        margins = self._critical_value * errors
        return np.stack([means, errors, means - margins, means + margins], -1)

    def categorical_means(self, categories: Ints, values: Floats) -> Floats:
        """Compute the intervals (E, K, 4) of the class means of E codings of one variable.

        `values` (E, C) gives each of the variable's `categories` (C,) a value from 0 to 1. The mean
        of a category's indicator is its item-response probability.
        """
        model, parameters = self.information.model, self.information.parameters
        probabilities = model.item_response_probabilities[categories]
        is_zero = parameters.is_on_boundary[categories]
        means = values @ probabilities
        deviations = values[:, :, None] - means[:, None]  # (E, C, K)
        within = (deviations**2 * probabilities).sum(axis=1)
        if self.is_exact:
            positions, gradients = (
                parameters.category_positions[categories],
                deviations * probabilities,
            )
            covariances = self._covariance[positions[:, None], positions]
            variances = np.einsum("eck,cdk,edk->ek", gradients, covariances, gradients)
        else:
            spread = (deviations**2 * self._squared_totals[categories]).sum(axis=1)
            variances = self._inflation * within**2 / np.maximum(spread, within + _TINY)
        # The number of subjects whose known classes would give a proportion this variance.
        n = model.totals[categories].sum(axis=0) / self.design_effect
        n = n * np.maximum(means * (1 - means) / np.maximum(within, _TINY), 1)
        intervals = proportion_intervals(means, variances, n, self._critical_value)
        shifted = means[:, None] + deviations * self._boundary_limits[categories]
        intervals[..., 2] = np.minimum(intervals[..., 2], shifted.min(axis=1))
        intervals[..., 3] = np.maximum(intervals[..., 3], shifted.max(axis=1))
        likeliest = values[:, probabilities.argmax(axis=0)]
        is_fixed = ((values[:, :, None] == likeliest[:, None]) | is_zero).all(axis=1)
        intervals[is_fixed, 1] = np.nan
        intervals[:, is_zero.all(axis=0), 2:] = 0, 1  # nobody in the class answered
        return intervals

    @cached_property
    def _boundary_limits(self) -> Floats:
        """The upper limit (categories, K) of each probability of 0, and 0 for all others.

        It is where a quadratic approximation to the profile log-likelihood has fallen by t^2 / 2.
        Its slope is the probability's total score, and its curvature the sum of squares that is
        left of that score after regressing it on the free parameters' scores.
        """
        found = self.information
        limits = np.zeros(found.parameters.is_on_boundary.shape)
        categories, classes = np.nonzero(found.parameters.is_on_boundary)
        if not self.is_exact or not 0 < len(categories) <= _MOST_BOUNDARY_SCORES:
            return limits
        references = found.parameters.references[categories, classes]
        probabilities, size = found.model.item_response_probabilities, found.parameters.size
        slopes, squares = np.zeros((2, len(categories)))
        products = np.zeros((size, size + len(categories)))
        for rows in block_slices(len(found.weights), _BLOCK_CELLS // products.shape[1]):
            features, posteriors = to_dense(found.features_of(rows)), found.posteriors[rows]
            own = posteriors[:, classes] * (
                features[:, categories] / probabilities[categories, classes]
                - features[:, references] / probabilities[references, classes]
            )
            free, weights = found.scores(features, posteriors), found.weights[rows]
            slopes += weights @ own
            squares += weights @ own**2
            products += free.T * weights @ np.hstack([free, own])
        scale = np.sqrt(np.diag(products) + _TINY)
        correlations = products[:, :size] / np.outer(scale, scale) + _RIDGE * np.eye(size)
        explained = linalg.solve_triangular(
            np.linalg.cholesky(correlations), products[:, size:] / scale[:, None], lower=True
        )
        curvatures = np.maximum(squares - np.square(explained).sum(axis=0), _TINY)
        drop = self._critical_value**2 * self.design_effect
        limits[categories, classes] = drop / np.maximum(
            np.sqrt(slopes**2 + curvatures * drop) - slopes, drop
        )
        return limits


def proportion_intervals(
    estimates: Floats, variances: Floats, n: Floats, critical_value: float
) -> Floats:
    """Stack proportions with their standard errors and lower and upper limits, on a last axis.

    The limits are symmetric on the logit scale. Within `_NEAR_BOUNDARY` standard errors of 0 or 1,
    they are those of a score interval, in which a value p has the variance v + p (1 - p) / `n`.
    There v is what the estimate's variance has beyond the binomial one, from the uncertain classes.
    With v = 0 that is Wilson's interval.
    """
    estimates, errors = estimates.clip(0, 1), np.sqrt(variances.clip(0))
    inside, n = estimates.clip(_TINY, 1 - _TINY), np.maximum(n, _TINY)
    binomial, sides = inside * (1 - inside) / n, np.array([-1, 1])
    margins = critical_value * errors / (inside * (1 - inside))
    on_logit_scale = expit(logit(inside)[..., None] + sides * margins[..., None])
    pull = critical_value**2 / n
    centres = (estimates + pull / 2) / (1 + pull)
    products = estimates**2 - critical_value**2 * np.maximum(variances - binomial, 0)
    margins = np.sqrt(np.maximum(centres**2 - products / (1 + pull), 0))
    by_score = (centres[..., None] + sides * margins[..., None]).clip(0, 1)
    room = np.minimum(estimates, 1 - estimates)
    is_near = room <= _NEAR_BOUNDARY * np.maximum(errors, np.sqrt(binomial))
    limits = np.where(is_near[..., None], by_score, on_logit_scale)
    return np.concatenate([estimates[..., None], errors[..., None], limits], -1)
