"""The posterior of the items' coefficients, and the likelihood that it gives to each subject.

A subject has coordinates x = (1, z), an item has coefficients w, and a standardised response is
w'x plus noise of the item's own variance. Items keep a posterior, not a point estimate, so that an
item with two ratings counts for as little as it should.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.numerics.observed import ObservedResponses
from wgom_desktop.support.arrays import Floats

# Rules of thumb, which accept a little bias for stability. The items are standardised.
_MIN_RESIDUAL_VARIANCE = 1e-10  # keeps the precision of noiseless data finite
_PSEUDO_RESPONSES = 10  # the weight of the pooled variance in an item's or a subject's own
_FULL_WEIGHT_RESPONSES = 10  # an item with fewer counts for less in the prior of w
_MIN_SHARE_OF_MEDIAN_VARIANCE = 0.2
_PRIOR_RIDGE = 1e-3  # keeps the prior covariance of w invertible


@dataclass(frozen=True, eq=False)
class ItemPosterior:
    """The normal posterior of each item's coefficients w: an intercept and K - 1 loadings.

    Attributes:
        mean, covariance: Of w, with shapes (K, J) and (K, K, J).
        residual_variance: Each item's noise variance sigma^2. Shape (J,).
        prior_covariance: Of the prior of w, which has mean 0 and is shared by all items. (K, K).
        item_weights: The power to which each item's likelihood is raised in a subject's.
            Shape (J,), or None for 1 throughout.
        subject_variances: Whether each subject has a noise level of their own, which multiplies
            every item's residual variance.
    """

    mean: Floats
    covariance: Floats
    residual_variance: Floats
    prior_covariance: Floats
    item_weights: Floats | None = None
    subject_variances: bool = False

    @cached_property
    def weighted_precision(self) -> Floats:
        """Each item's weight divided by its residual variance. Shape (J,)."""
        return (1 if self.item_weights is None else self.item_weights) / self.residual_variance

    @cached_property
    def _weighted_moments(self) -> Floats:
        """Each item's E[ww'] times its weighted precision, flattened to shape (J, K * K)."""
        moments = (self.mean[:, None] * self.mean + self.covariance) * self.weighted_precision
        return np.ascontiguousarray(moments.reshape(-1, len(self.residual_variance)).T)

    def likelihood_forms(self, block: ObservedResponses) -> Floats:
        """Compute the matrices H (K, K, n) that make each subject's log-likelihood -x'Hx / 2.

        That holds up to a constant, for x = (1, z), and in expectation over w. With standardised
        responses r and weighted precisions p, x'Hx is the sum of p_j (E[(r_j - w_j'x)^2] - r_j^2)
        over the items that the subject answered. H is 0 for a subject without answers. With
        `subject_variances`, it is divided by the subject's `_noise_levels`.
        """
        forms = self._forms_at_common_noise(block)
        return forms / self._noise_levels(block) if self.subject_variances else forms

    def misfit(self, block: ObservedResponses) -> Floats:
        """Compute each subject's precision-weighted sum of squared residuals. Shape (n,).

        The residuals are those at the posterior mean of the factor scores, in expectation over w.
        The subjects' own noise levels do not enter.
        """
        scores = factor_score_posterior(self._forms_at_common_noise(block))
        prior_term = np.square(scores.mean).sum(axis=0)
        return block.squares @ self.weighted_precision + scores.form_minimum - prior_term

    def _noise_levels(self, block: ObservedResponses) -> Floats:
        """Estimate each subject's residual variance as a multiple of the items'. Shape (n,).

        It is the misfit over the answered items' total weight. That is shrunk toward 1 by
        `_PSEUDO_RESPONSES`, against the number of answers beyond the K - 1 that the scores use up.
        """
        total_weight = block.mask @ (self.weighted_precision * self.residual_variance)
        ratio = np.maximum(self.misfit(block), 0) / np.where(total_weight > 0, total_weight, 1)
        n_answers = block.mask.sum(axis=1)
        degrees_of_freedom = np.maximum(n_answers - (len(self.mean) - 1), 0)
        return (n_answers * ratio + _PSEUDO_RESPONSES) / (degrees_of_freedom + _PSEUDO_RESPONSES)

    def _forms_at_common_noise(self, block: ObservedResponses) -> Floats:
        """Compute the `likelihood_forms` (K, K, n) as if every subject's noise level were 1."""
        k = len(self.mean)
        forms = np.ascontiguousarray(self._weighted_moments.T @ block.mask.T).reshape(k, k, -1)
        linear = (block.values @ (self.mean * self.weighted_precision).T).T
        forms[0] -= linear
        forms[:, 0] -= linear
        return forms

    def reparameterised(self, matrix: Floats) -> "ItemPosterior":
        """Return the posterior of A w, for `matrix` A (K, K).

        It predicts the same responses from new coordinates of the subjects, where x_old = A' x_new.
        """
        return replace(
            self,
            mean=matrix @ self.mean,
            covariance=gaussian.congruence_transform(self.covariance, matrix),
            prior_covariance=matrix @ self.prior_covariance @ matrix.T,
        )


def update_items(
    subjects: Iterable[tuple[ObservedResponses, Floats]],
    previous: ItemPosterior,
    equal_variances: bool,
) -> ItemPosterior:
    """Re-estimate the items by a Bayesian regression of each on the subjects' uncertain x = (1, z).

    This is the M-step of variational EM. The residual variances are shrunk toward their pooled
    value by `_PSEUDO_RESPONSES` responses, and then raised by `floor_variances`. The prior
    covariance becomes the items' mean E[ww'] plus `_PRIOR_RIDGE` on its diagonal. In that mean an
    item counts by its weighted number of responses, up to `_FULL_WEIGHT_RESPONSES`.

    Args:
        subjects: Blocks of n subjects, each with E[xx'] times the subjects' weights, (K, K, n).
        previous: Supplies the regressions' prior and residual variances, and the item weights.
        equal_variances: Whether all items get the pooled residual variance.

    Returns:
        The posterior of the coefficients w, with means (K, J), the new residual variances (J,), of
        at least `_MIN_RESIDUAL_VARIANCE`, and the new prior. The rest is as in `previous`.
    """
    k, n_items = previous.mean.shape
    error_forms = np.zeros((k + 1, k + 1, n_items))  # the squared error is (1, w)' form (1, w)
    for block, moments in subjects:
        error_forms[0, 0] += block.squares.T @ moments[0, 0]
        error_forms[0, 1:] -= (block.values.T @ moments[0].T).T
        error_forms[1:, 1:] += (block.mask.T @ moments.reshape(k * k, -1).T).T.reshape(k, k, -1)
    error_forms[1:, 0] = error_forms[0, 1:]

    posterior_forms = error_forms / previous.residual_variance
    posterior_forms[1:, 1:] += np.linalg.inv(previous.prior_covariance)[:, :, None]
    posterior = gaussian.from_forms(posterior_forms)
    item_moments = posterior.second_moments()

    squared_errors = np.einsum("abj,abj->j", item_moments, error_forms)
    n_responses = error_forms[1, 1]  # weighted, as the sum of the constant in x
    pooled = squared_errors.sum() / n_responses.sum()
    variance = (squared_errors + _PSEUDO_RESPONSES * pooled) / (n_responses + _PSEUDO_RESPONSES)
    variance = np.full_like(variance, pooled) if equal_variances else floor_variances(variance)
    variance = np.maximum(variance, _MIN_RESIDUAL_VARIANCE)

    weights_in_prior = np.minimum(n_responses, _FULL_WEIGHT_RESPONSES)
    prior_covariance = np.average(item_moments[1:, 1:], axis=2, weights=weights_in_prior)
    prior_covariance += _PRIOR_RIDGE * np.eye(k)
    return replace(
        previous,
        mean=posterior.mean,
        covariance=posterior.covariance,
        residual_variance=variance,
        prior_covariance=prior_covariance,
    )


def floor_variances(variance: Floats) -> Floats:
    """Floor the residual variances (J,) at `_MIN_SHARE_OF_MEDIAN_VARIANCE` times their median.

    This prevents a Heywood case, in which an item seems free of noise and takes a factor to itself.
    """
    return np.maximum(variance, _MIN_SHARE_OF_MEDIAN_VARIANCE * np.median(variance))


def factor_score_posterior(forms: Floats) -> gaussian.Gaussians:
    """Compute the posterior of each subject's K - 1 factor scores z under a standard normal prior.

    `forms` (K, K, n) holds the matrices H of the log-likelihoods -x'Hx / 2, with x = (1, z). The
    result is n normal distributions, with means (K - 1, n) and covariances (K - 1, K - 1, n).
    """
    prior_precision = np.eye(len(forms) - 1, dtype=forms.dtype)[:, :, None]
    return gaussian.from_precision(forms[1:, 1:] + prior_precision, -forms[1:, 0], forms[0, 0])
