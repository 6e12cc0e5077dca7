"""Starting values for the corners, from the subjects' factor scores."""

from contextlib import suppress

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.methods.refined.gaussian import Gaussians
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError

# All are rules of thumb, which trade the chance of a good start against time.
_N_RANDOM_ROTATIONS = 12
_MAX_POWER_ITERATIONS = 25
_POWER_TOLERANCE = 1e-4  # in the coordinates of every rotation's vertices
_POWER_SHIFT = 0.3  # times the norm of the third moments, to damp oscillation
_CLUSTERED_SUBJECTS = 1000
_CLUSTERS_PER_CLASS = 3
_MAX_VARIANCE_FOR_CLUSTERS = 0.12  # of the scores' posterior, for centres to show the corners
_MAX_VARIANCE_FOR_SUBJECTS = 0.03  # the same for single subjects, whose noise is not averaged
_OUTLIER_WEIGHT = 0.5  # subjects up to this weight, and up to half the median, are left out


def starting_corners(scores: Gaussians, weights: Floats) -> tuple[Floats, list[Floats]]:
    """Propose starting corners for K classes from n subjects' K - 1 factor scores z.

    Each proposal has shape (K, K), with a row (1, z) for each class. The random seed is fixed.
    During the search, a factor's sign is flipped if its weighted third moment is negative, so that
    reversed items give like starts. The proposals have the original signs.

    Args:
        scores: The scores' posterior, whose means (K - 1, n) are the points searched.
        weights: Shape (n,). They weight the third moments. Subjects at or below both
            `_OUTLIER_WEIGHT` and half the median weight are left out.

    Returns:
        A regular simplex whose vertices have variance 1, rotated toward the skew of the scores; and
        a list of up to two sets of extreme points, found by successive projection. The first is of
        k-means centres of the first `_CLUSTERED_SUBJECTS` subjects, if the scores' mean posterior
        variance is below `_MAX_VARIANCE_FOR_CLUSTERS`. The last is of single subjects, if it is
        below `_MAX_VARIANCE_FOR_SUBJECTS`. A set without K independent points is left out.
    """
    rng, k = np.random.default_rng(0), len(scores.mean) + 1
    # With every factor skewed to the right, the starts are alike when items are reversed.
    signs = np.where(np.square(scores.mean) * scores.mean @ weights < 0, -1.0, 1.0)
    is_kept = weights > min(_OUTLIER_WEIGHT, np.median(weights) / 2)
    points = (scores.mean.T * signs)[is_kept]
    regular = _most_skewed_simplex(points, weights[is_kept], rng)

    posterior_variance, candidate_sets = scores.mean_variance, []
    if posterior_variance < _MAX_VARIANCE_FOR_CLUSTERS:
        centres = kmeans(points[:_CLUSTERED_SUBJECTS], _CLUSTERS_PER_CLASS * k, rng, starts=1)[0]
        candidate_sets.append(centres)
    if posterior_variance < _MAX_VARIANCE_FOR_SUBJECTS:
        candidate_sets.append(points)
    extremes = []
    for candidates in candidate_sets:
        with suppress(InputError):  # there are fewer than K independent ones
            vertices = candidates[successive_projection(_prepend_ones(candidates), k)]
            extremes.append(_prepend_ones(vertices * signs))
    return _prepend_ones(regular * signs), extremes


def _prepend_ones(points: Floats) -> Floats:
    """Turn each row z of `points` (n, D) into (1, z), which gives shape (n, D + 1)."""
    return np.column_stack([np.ones(len(points)), points])


def _most_skewed_simplex(points: Floats, weights: Floats, rng: Generator) -> Floats:
    """Rotate a regular simplex until its vertices point where `points` (n, D) have long tails.

    Points in a simplex are skewed toward its vertices, and normal noise adds nothing to third
    moments. So this maximises the sum over the vertices v of the mean of (v'z)^3, by a shifted
    tensor power iteration from `_N_RANDOM_ROTATIONS` random rotations. The mean is weighted by
    `weights` (n,).

    Returns:
        The vertices (D + 1, D), which have mean 0 and the identity as their covariance.
    """
    n, d = points.shape
    products = (points[:, :, None] * points[:, None]).reshape(n, d * d)
    third_moments = products.T @ (points * weights[:, None]) / weights.sum()
    shift = _POWER_SHIFT * np.linalg.norm(third_moments, 2) + 1e-9
    vertices = rng.standard_normal((_N_RANDOM_ROTATIONS, d + 1, d))
    regular = np.zeros_like(vertices)
    for _ in range(_MAX_POWER_ITERATIONS):
        # The nearest regular simplex is the orthogonal Procrustes solution.
        centred = vertices - vertices.mean(axis=1, keepdims=True)
        u, _, vt = np.linalg.svd(centred, full_matrices=False)
        previous, regular = regular, u @ vt
        outer_products = regular[..., None] * regular[:, :, None]
        gradients = outer_products.reshape(_N_RANDOM_ROTATIONS, d + 1, -1) @ third_moments
        vertices = gradients + shift * regular
        if np.abs(regular - previous).max() < _POWER_TOLERANCE:
            break
    skewness = (gradients * regular).sum(axis=(1, 2))
    return regular[np.argmax(skewness)] * np.sqrt(d + 1)
