"""First guesses at the corners, from the subjects' factor scores."""

from contextlib import suppress

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.methods.refined.gaussian import Gaussians
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError

_TURNS, _TURNING_STEPS = 12, 25
_CLUSTERED_SUBJECTS = 1000
_SHARP = 0.03  # a posterior variance under which single subjects show where the corners are


def starts(scores: Gaussians, weights: Floats) -> tuple[Floats, list[Floats]]:
    """A regular simplex of unit variance; and where the scores are sharp, their extremes.

    Each is K x K, with a row (1, z) for each class. Their randomness is the same on each run.
    """
    rng, k = np.random.default_rng(0), len(scores.mean) + 1
    signs = np.where(scores.mean**3 @ weights < 0, -1.0, 1.0)  # alike if items are reversed
    points = (scores.mean.T * signs)[weights > min(0.5, np.median(weights) / 2)]
    doubt = scores.mean_variance
    regular, found = _most_skewed_simplex(points, rng), []
    if doubt < 4 * _SHARP:
        centres = kmeans(points[:_CLUSTERED_SUBJECTS], 3 * k, rng, starts=1)[0]
        for candidates in (centres, points)[: 1 + (doubt < _SHARP)]:
            with suppress(InputError):  # there are fewer than K independent ones
                found.append(candidates[successive_projection(_lifted(candidates), k)])
    return _lifted(regular * signs), [_lifted(corners * signs) for corners in found]


def _lifted(points: Floats) -> Floats:
    return np.column_stack([np.ones(len(points)), points])


def _most_skewed_simplex(points: Floats, rng: Generator) -> Floats:
    """Turn a regular simplex until its corners point where the scores have their long tails.

    Points in a simplex are skewed toward its corners, and noise adds nothing to third moments.
    """
    n, d = points.shape
    pairs = (points[:, :, None] * points[:, None]).reshape(n, d * d)
    third = pairs.T @ points / n
    corners, inertia = rng.standard_normal((_TURNS, d + 1, d)), 0.3 * np.linalg.norm(third, 2)
    for _ in range(_TURNING_STEPS):
        u, _, vt = np.linalg.svd(corners - corners.mean(axis=1, keepdims=True), False)
        regular = u @ vt
        pulls = (regular[..., None] * regular[:, :, None]).reshape(_TURNS, d + 1, -1) @ third
        corners = pulls + (inertia + 1e-9) * regular
    return regular[np.argmax((pulls * regular).sum(axis=(1, 2)))] * np.sqrt(d + 1)
