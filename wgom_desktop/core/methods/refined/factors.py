"""The factor analysis that first estimates the items, with outlying subjects downweighted."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wgom_desktop.core.methods.refined.items import (
    ItemPosterior,
    factor_score_posterior,
    floor_variances,
    update_items,
)
from wgom_desktop.core.methods.refined.preparation import PreparedData
from wgom_desktop.core.numerics.observed import ObservedResponses
from wgom_desktop.core.numerics.svd import RANK_TOLERANCE, too_many_classes_error, truncated_svd
from wgom_desktop.support.arrays import Floats, to_dense_with_nan
from wgom_desktop.support.progress import Progress, nth_portion, portion

# When to stop iterating. Rules of thumb, accuracy against time.
_MAX_ITERATIONS = 40
_EM_TOLERANCE = 3e-3  # in the mean absolute change of the log residual variances
_START_TOLERANCE = _EM_TOLERANCE / 3  # the same for the start, whose iterations are cheaper
_RESTART_WEIGHT_CHANGE = 0.002  # a larger mean change of the weights repeats the start

# The starting values. Rules of thumb, for items of variance 1.
_MAX_ITEMS_FOR_COVARIANCES = 100  # up to here, iterating on the J x J covariances is quick
_DENSE_SHARE = 0.5  # of cells with a response, below which many pairs of items are rarely seen
_MIN_VARIANCE_FROM_SVD = 0.01
_MIN_VARIANCE_FROM_COVARIANCES = 0.005
_MIN_COMMON_SHARE = 0.02  # of a factor's eigenvalue, as EM could not revive loadings of 0
_EIGENVALUE_TOLERANCE = RANK_TOLERANCE**2 * 100  # the SVD's, squared, with room for rounding
_LOADINGS_SVD_TOLERANCE = 1e-3  # EM refines them anyway

# Tempering. Rules of thumb, which give up some sharpness of the scores for robustness.
_MAX_TEMPERED_VARIANCE = 0.05  # the error variance of a score, whose own variance is 1
_NOISE_EIGENVALUE_MARGIN = 1.5  # a residual eigenvalue must be this many times that of noise
_RESIDUAL_CHECK_SUBJECTS = 1000
_RESIDUAL_SVD_TOLERANCE = 1e-2

# Robustness weights. The two cut-offs are rules of thumb, efficiency against resistance.
_FULL_WEIGHT_Z = 2.5  # standard deviations of misfit up to which the weight is 1
_ZERO_WEIGHT_Z = 4.0  # and from which it is 0
_MAD_TO_SD = 1.48  # 1 / the normal distribution's upper quartile


@dataclass(frozen=True, eq=False)
class FactorFit:
    """The result of a factor analysis of n sampled subjects.

    Attributes:
        items: Their posterior, with tempered item weights where a further factor is left over.
            Where the items share one variance, each subject has a noise level of their own.
        weights: Each subject's sampling weight times their robustness weight. Shape (n,).
        converged: False if EM stopped at its limit of iterations.
    """

    items: ItemPosterior
    weights: Floats
    converged: bool


def factor_analysis(prepared: PreparedData, k: int, progress: Progress) -> FactorFit:
    """Fit a model of k - 1 factors to the prepared sample of n subjects, by variational EM.

    The robustness weights come from the starting values, and stay fixed during EM. EM has
    converged once the log residual variances change by less than `_EM_TOLERANCE` on average, and
    runs for at most `_MAX_ITERATIONS`. Raises InputError if the sample's rank is below k - 1.
    """
    sample = prepared.sample
    items = _initial_items(prepared, prepared.initial_weights, k, portion(progress, 0, 0.1))
    weights = robustness_weights(sample, items) * prepared.sample_weights
    if np.abs(weights - prepared.initial_weights).mean() > _RESTART_WEIGHT_CHANGE:
        items = _initial_items(
            prepared, weights, k, portion(progress, 0.1, 0.2), items.residual_variance
        )
        weights = robustness_weights(sample, items) * prepared.sample_weights
    for iteration in range(_MAX_ITERATIONS):
        stage = nth_portion(portion(progress, 0.2, 1), iteration, _MAX_ITERATIONS)
        updated = _em_step(prepared, weights, items, stage)
        change = np.abs(np.log(updated.residual_variance / items.residual_variance)).mean()
        items = updated
        converged = bool(change < _EM_TOLERANCE) and iteration > 0
        if converged:
            break
    items = _temper_likelihood(prepared, items, progress)
    # Measured intensities differ in noise from specimen to specimen, and have items enough to
    # show it. Otherwise the noisiest specimens would push the corners outward.
    return FactorFit(replace(items, subject_variances=prepared.equal_variances), weights, converged)


def robustness_weights(subjects: ObservedResponses, items: ItemPosterior) -> Floats:
    """Give each subject a weight (n,) that falls from 1 to 0 as the factors fit them worse.

    The misfit is the precision-weighted sum of squared residuals, which is roughly chi-squared. The
    cube root of misfit / degrees of freedom is nearly normal (Wilson and Hilferty 1931), and is
    standardised by these subjects' median and MAD. The scale is at least the standard deviation
    that chi-squared implies. The weight falls linearly from 1 at a z-score of `_FULL_WEIGHT_Z` to 0
    at `_ZERO_WEIGHT_Z`. It stays 1 if the misfit is no more than residuals of variance 1 would
    give. A straight-liner is a typical outlier. The degrees of freedom are the answered items'
    total weight less K - 1, and at least 1. Sampling weights do not enter.
    """
    k, parts = len(items.mean), []
    precision = items.weighted_precision
    for block in subjects.blocks(k):
        n_answers = block.mask @ (precision * items.residual_variance)  # counted by item weight
        misfit_without_factors = block.mask @ precision  # as expected of items of variance 1
        parts.append([items.misfit(block), n_answers, misfit_without_factors])
    misfit, n_answers, misfit_without_factors = np.hstack(parts)

    degrees_of_freedom = np.maximum(n_answers - (k - 1), 1)
    cube_root = np.cbrt(np.maximum(misfit, 0) / degrees_of_freedom)
    deviation = cube_root - np.median(cube_root)
    chi_squared_sd = np.sqrt(2 / (9 * degrees_of_freedom))
    z = deviation / np.maximum(_MAD_TO_SD * np.median(np.abs(deviation)), chi_squared_sd)
    weights = np.clip((_ZERO_WEIGHT_Z - z) / (_ZERO_WEIGHT_Z - _FULL_WEIGHT_Z), 0, 1)
    # Where there is little noise, a misfit that is small beside the items' own spread is no fault.
    return np.where(misfit > misfit_without_factors, weights, 1)


def _em_step(
    prepared: PreparedData, weights: Floats, items: ItemPosterior, progress: Progress
) -> ItemPosterior:
    """Run one EM iteration on the sample, whose subjects have `weights` (n,), and return the items.

    The E-step finds the factor scores' posterior, and the M-step updates the items. The factors are
    then standardised again (parameter-expanded EM), which spares hundreds of iterations.
    """
    moment_totals = []

    def e_step() -> Iterator[tuple[ObservedResponses, Floats]]:
        """Yield each block of subjects with its weighted E[xx'] (K, K, n), and record their sum."""
        for rows, block in prepared.sample.blocks_with_rows(len(items.mean)):
            progress(0, "Learning the items")
            moments = factor_score_posterior(items.likelihood_forms(block)).second_moments()
            moments *= weights[rows]
            moment_totals.append(moments.sum(axis=2))
            yield block, moments

    updated = update_items(e_step(), items, prepared.equal_variances)
    mean_moments = sum(moment_totals) / weights.sum()
    return updated.reparameterised(np.linalg.cholesky(mean_moments).T)


def _temper_likelihood(
    prepared: PreparedData, items: ItemPosterior, progress: Progress
) -> ItemPosterior:
    """Lower all item weights by one factor, if the scores are precise but the residuals correlate.

    Many items average noise away, but not a further factor that they share. The scores then seem
    more precise than they are, and would drive the corners out until the simplex holds everybody.

    The divisor is the residuals' largest eigenvalue over `_NOISE_EIGENVALUE_MARGIN` times that of
    pure noise, in the first `_RESIDUAL_CHECK_SUBJECTS` subjects. It is at least 1, and never takes
    a score's error variance past `_MAX_TEMPERED_VARIANCE`. Nothing changes if the share of cells
    with a response is below `_DENSE_SHARE`, or if there are at most K items.
    """
    k, loadings = len(items.mean), items.mean[1:]
    information = loadings * items.weighted_precision @ loadings.T * prepared.density
    largest_error_variance = 1 / max(np.linalg.eigvalsh(information)[0], 1e-9)
    if (
        largest_error_variance >= _MAX_TEMPERED_VARIANCE
        or prepared.density < _DENSE_SHARE
        or len(prepared.item_weights) <= k
    ):
        return items

    checked = prepared.sample.take(slice(_RESIDUAL_CHECK_SUBJECTS))
    mean_x = factor_score_posterior(items.likelihood_forms(checked)).second_moments()[0]
    standardised = (
        to_dense_with_nan(checked.responses) - checked.scaling.centre
    ) / checked.scaling.scale
    residuals = np.nan_to_num(standardised - mean_x.T @ items.mean)
    residuals *= np.sqrt(items.weighted_precision)

    leading = truncated_svd(residuals, 1, 0, progress, _RESIDUAL_SVD_TOLERANCE)
    eigenvalue = np.square(leading.s).sum()
    # The upper edge of the Marchenko-Pastur distribution, (sqrt(n) + sqrt(J))^2.
    noise_eigenvalue = prepared.density * np.square(np.sqrt(residuals.shape).sum())
    divisor = min(
        eigenvalue / (_NOISE_EIGENVALUE_MARGIN * noise_eigenvalue),
        _MAX_TEMPERED_VARIANCE / largest_error_variance,
    )
    return replace(items, item_weights=prepared.item_weights / max(divisor, 1))


def _initial_items(
    prepared: PreparedData,
    weights: Floats,
    k: int,
    progress: Progress,
    earlier_variance: Floats | None = None,
) -> ItemPosterior:
    """Find EM's starting values for k - 1 factors, from the sample with subject `weights` (n,).

    They are point estimates with covariance 0. They come from the items' covariances if the data
    are a dense array of `k` to `_MAX_ITEMS_FOR_COVARIANCES` items, with responses in more than
    `_DENSE_SHARE` of the cells, and otherwise from principal components. The first way goes on from
    the residual variances (J,) of an earlier start, if `earlier_variance` gives them.
    """
    sample, item_weights = prepared.sample, prepared.item_weights
    n_items = len(item_weights)
    is_dense = isinstance(sample.values, np.ndarray) and prepared.density > _DENSE_SHARE
    if is_dense and k <= n_items <= _MAX_ITEMS_FOR_COVARIANCES:
        intercepts, loadings, variance = _factor_covariances(
            sample, weights, item_weights, k, earlier_variance
        )
    else:
        intercepts = np.zeros(n_items)
        loadings, variance = _principal_component_loadings(prepared, weights, k, progress)
    return ItemPosterior(
        mean=np.vstack([intercepts, loadings]),
        covariance=np.zeros((k, k, n_items)),
        residual_variance=variance,
        prior_covariance=np.eye(k),
        item_weights=item_weights,
    )


def _principal_component_loadings(
    prepared: PreparedData, weights: Floats, k: int, progress: Progress
) -> tuple[Floats, Floats]:
    """Estimate loadings (k - 1, J) and residual variances (J,) from a truncated SVD of the sample.

    The standardised responses, with 0 for missing, are scaled by the square roots of the subjects'
    `weights` (n,) and the item weights. Raises InputError if their rank is below k - 1.

    An item's communality is capped at its total variance, and its residual variance is at least
    `_MIN_VARIANCE_FROM_SVD`. The variances are then averaged if the items share one, and otherwise
    raised by `floor_variances`. The loadings are divided by the square root of the share of cells
    with a response, and the weights' scale is taken out again.
    """
    sample, item_weights = prepared.sample, prepared.item_weights
    n_items = len(item_weights)
    weighted = (
        sparse.diags_array(np.sqrt(weights))
        @ sample.values
        @ sparse.diags_array(np.sqrt(item_weights))
    )
    svd = truncated_svd(weighted, k - 1, 0, progress, _LOADINGS_SVD_TOLERANCE)
    if len(svd.s) < k - 1:
        raise too_many_classes_error(k, len(svd.s) + 1)
    loadings = (svd.v * svd.s).T / np.sqrt(weights.sum() * prepared.density * item_weights)
    if prepared.equal_variances:
        total_variance = (sample.squares.T @ weights + 1e-9) / (sample.mask.T @ weights + 1e-9)
    else:
        total_variance = np.ones(n_items)
    # No item's communality may exceed its total variance.
    loadings /= np.maximum(np.linalg.norm(loadings, axis=0) / np.sqrt(total_variance), 1)
    variance = np.maximum(total_variance - np.square(loadings).sum(axis=0), _MIN_VARIANCE_FROM_SVD)
    if prepared.equal_variances:
        return loadings, np.full(n_items, variance.mean())
    return loadings, floor_variances(variance)


def _factor_covariances(
    sample: ObservedResponses,
    weights: Floats,
    item_weights: Floats,
    k: int,
    variance: Floats | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Fit k - 1 factors to the items' pairwise-complete covariances S, by maximum likelihood.

    With residual variances Psi, the loadings are Psi^(1/2) V (L - 1)^(1/2), for the leading
    eigenvectors V and eigenvalues L of Psi^(-1/2) S Psi^(-1/2). Psi is then the variance that they
    leave, and the two steps alternate. `item_weights` (J,) divide Psi, and `weights` (n,) are the
    subjects'. Raises InputError if the rank of S is below k - 1.

    L - 1 is kept at or above `_MIN_COMMON_SHARE` times L. Psi is floored at
    `_MIN_VARIANCE_FROM_COVARIANCES`, and then by `floor_variances`. It starts from `variance`
    (J,), if that is given.

    Returns:
        The items' means (J,), loadings (k - 1, J) and residual variances (J,).
    """
    means = weights @ sample.values / np.maximum(weights @ sample.mask, 1)
    centred = sample.values - means * sample.mask
    pair_counts = np.maximum(sample.mask.T * weights @ sample.mask, 1)
    covariance = centred.T * weights @ centred / pair_counts
    total_variance = np.diag(covariance)
    noise_eigenvalue = 1
    if variance is None:  # the first pass is principal components
        variance, noise_eigenvalue = np.ones(len(item_weights)), 0
    leading = slice(None, -k, -1)  # the k - 1 largest, which eigh puts last
    for _ in range(_MAX_ITERATIONS):
        scale = np.sqrt(item_weights / variance)
        eigenvalues, eigenvectors = np.linalg.eigh(covariance * scale * scale[:, None])
        eigenvalues, eigenvectors = eigenvalues[leading], eigenvectors[:, leading]
        rank = int((eigenvalues > _EIGENVALUE_TOLERANCE * eigenvalues[0]).sum())
        if rank < k - 1:
            raise too_many_classes_error(k, rank + 1)
        common = np.maximum(eigenvalues - noise_eigenvalue, _MIN_COMMON_SHARE * eigenvalues)
        noise_eigenvalue = 1
        loadings = (eigenvectors * np.sqrt(common)).T / scale
        previous, unexplained = variance, total_variance - np.square(loadings).sum(axis=0)
        variance = floor_variances(np.maximum(unexplained, _MIN_VARIANCE_FROM_COVARIANCES))
        if np.abs(np.log(variance / previous)).mean() < _START_TOLERANCE:
            break
    return means, loadings, variance
