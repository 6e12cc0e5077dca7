"""The factor analysis that first learns the items, with subjects who fit no pattern set aside."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from wgom_desktop.core.methods.refined.items import Items, factor_scores, floored, regress
from wgom_desktop.core.methods.refined.preparation import Prepared
from wgom_desktop.core.numerics.observed import Observed
from wgom_desktop.core.numerics.svd import RANK_TOLERANCE, too_many_classes, truncated_svd
from wgom_desktop.support.arrays import Floats, with_nan
from wgom_desktop.support.progress import Progress, nth_of, portion

_MOST_STEPS, _TOLERANCE = 40, 3e-3
_FEW_ITEMS = 100  # up to here, the correlation matrix is the quick way to nearly the end
_MOST_ADDED_BLUR = 0.05  # of a score's variance of 1
_MARGIN = 1.5
_CHECKED_SUBJECTS = 1000
_TRUSTED, _DISTRUSTED = 2.5, 4.0  # standard deviations of misfit


def factor_analysis(prepared: Prepared, k: int, progress: Progress) -> tuple[Items, Floats]:
    """Variational EM. Returns the items, and the weight of each subject of the sample."""
    sample = prepared.sample
    items = _first_items(prepared, prepared.first_weights, k, portion(progress, 0, 0.1))
    weights = trust(sample, items) * prepared.sample_weights
    if np.abs(weights - prepared.first_weights).mean() > 0.002:
        items = _first_items(prepared, weights, k, portion(progress, 0.1, 0.2))
        weights = trust(sample, items) * prepared.sample_weights
    for step in range(_MOST_STEPS):
        stage = nth_of(portion(progress, 0.2, 1), step, _MOST_STEPS)
        updated = _step(prepared, weights, items, stage)
        moved = np.abs(np.log(updated.variance / items.variance)).mean()
        items = updated
        if moved < _TOLERANCE and step > 0:
            break
    return _tempered(prepared, items, progress), weights


def _tempered(prepared: Prepared, items: Items, progress: Progress) -> Items:
    """Lower the votes where the scores seem sharp only because the misfit is taken for noise.

    Many items average noise away, but not a further pattern that they share. Taken at their word,
    such scores would drive the corners out until the simplex holds every last subject.
    """
    k = len(items.mean)
    information = items.mean[1:] * items.precision @ items.mean[1:].T * prepared.density
    blur = 1 / max(np.linalg.eigvalsh(information)[0], 1e-9)
    if blur >= _MOST_ADDED_BLUR or prepared.density < 0.5 or len(prepared.votes) <= k:
        return items
    few = prepared.sample.take(slice(_CHECKED_SUBJECTS))
    scores = factor_scores(items.likelihoods(few)).moments()[0]
    left = np.nan_to_num(
        (with_nan(few.responses) - few.scaling.centre) / few.scaling.scale - scores.T @ items.mean
    )
    left *= np.sqrt(items.precision)
    strongest = np.square(truncated_svd(left, 1, 0, progress, 1e-2).s).sum()
    of_noise = prepared.density * np.square(np.sqrt(left.shape).sum())  # Marchenko and Pastur
    excess = min(strongest / (_MARGIN * of_noise), _MOST_ADDED_BLUR / blur)
    return replace(items, votes=prepared.votes / max(excess, 1))


def _step(prepared: Prepared, weights: Floats, items: Items, progress: Progress) -> Items:
    totals = []

    def subjects() -> Iterator[tuple[Observed, Floats]]:
        for rows, block in prepared.sample.numbered_blocks(len(items.mean)):
            progress(0, "Learning the items")
            moments = factor_scores(items.likelihoods(block)).moments()
            moments *= weights[rows]
            totals.append(moments.sum(axis=2))
            yield block, moments

    updated = regress(subjects(), items, prepared.one_variance)
    # Making z standard again after each step spares EM hundreds of steps.
    return updated.in_coordinates(np.linalg.cholesky(sum(totals) / weights.sum()).T)


def trust(sample: Observed, items: Items) -> Floats:
    """1 for nearly everybody, falling to 0 for those whose responses the factors miss by far.

    A straight-liner is such a subject, unless the items are keyed so that a real class answers so.
    """
    k, parts = len(items.mean), []
    for block in sample.blocks(k):
        scores = factor_scores(items.likelihoods(block))
        misfit = block.squares @ items.precision + scores.least - np.square(scores.mean).sum(axis=0)
        parts.append(
            [misfit, block.mask @ (items.precision * items.variance), block.mask @ items.precision]
        )
    misfit, n_answers, of_no_fit = np.hstack(parts)
    freedom = np.maximum(n_answers - (k - 1), 1)
    nearly_normal = np.cbrt(np.maximum(misfit, 0) / freedom)  # after Wilson and Hilferty
    excess = nearly_normal - np.median(nearly_normal)
    spread = np.maximum(1.48 * np.median(np.abs(excess)), np.sqrt(2 / (9 * freedom)))
    weights = np.clip((_DISTRUSTED - excess / spread) / (_DISTRUSTED - _TRUSTED), 0, 1)
    # Where there is little noise, a misfit that is small beside the items' own spread is no fault.
    return np.where(misfit > of_no_fit, weights, 1)


def _first_items(prepared: Prepared, weights: Floats, k: int, progress: Progress) -> Items:
    sample, votes = prepared.sample, prepared.votes
    n_items, is_dense = len(votes), isinstance(sample.values, np.ndarray)
    if is_dense and k <= n_items <= _FEW_ITEMS and prepared.density > 0.5:
        means, loadings, variance = _from_covariances(sample, weights, votes, k)
    else:
        weighted = (
            sparse.diags_array(np.sqrt(weights))
            @ sample.values
            @ sparse.diags_array(np.sqrt(votes))
        )
        svd = truncated_svd(weighted, k - 1, 0, progress, 1e-3)
        if len(svd.s) < k - 1:
            raise too_many_classes(k, len(svd.s) + 1)
        loadings = (svd.v * svd.s).T / np.sqrt(weights.sum() * prepared.density * votes)
        total = (sample.squares.T @ weights + 1e-9) / (sample.mask.T @ weights + 1e-9)
        total = total if prepared.one_variance else np.ones(n_items)
        loadings /= np.maximum(np.linalg.norm(loadings, axis=0) / np.sqrt(total), 1)
        variance = np.maximum(total - np.square(loadings).sum(axis=0), 0.01)
        means = np.zeros(n_items)
        variance = np.full(n_items, variance.mean()) if prepared.one_variance else floored(variance)
    return Items(
        np.vstack([means, loadings]), np.zeros((k, k, n_items)), variance, np.eye(k), votes
    )


def _from_covariances(
    sample: Observed, weights: Floats, votes: Floats, k: int
) -> tuple[Floats, Floats, Floats]:
    """Means, loadings and variances by maximum likelihood, from the covariances of pairs."""
    means = weights @ sample.values / np.maximum(weights @ sample.mask, 1)
    centred = sample.values - means * sample.mask
    pairs = np.maximum(sample.mask.T * weights @ sample.mask, 1)
    covariance = centred.T * weights @ centred / pairs
    own, variance = np.diag(covariance), np.ones(len(votes))
    for step in range(_MOST_STEPS):
        scale = np.sqrt(votes / variance)
        strengths, vectors = (
            each[..., :-k:-1] for each in np.linalg.eigh(covariance * scale * scale[:, None])
        )
        if (rank := int((strengths > RANK_TOLERANCE**2 * 100 * strengths[0]).sum())) < k - 1:
            raise too_many_classes(k, rank + 1)
        beyond_noise = np.maximum(strengths - (step > 0), 0.02 * strengths)
        loadings = (vectors * np.sqrt(beyond_noise)).T / scale
        before = variance
        variance = floored(np.maximum(own - np.square(loadings).sum(axis=0), 0.005))
        if np.abs(np.log(variance / before)).mean() < _TOLERANCE / 3:
            break
    return means, loadings, variance
