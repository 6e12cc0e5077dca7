"""k-means, for the methods that look for corners among clusters.

SciPy assigns the points. Its own loops neither stop at convergence nor restart from k-means++.
"""

import numpy as np
from numpy.random import Generator
from scipy.cluster.vq import vq

from wgom_desktop.support.arrays import Floats, Ints

_MOST_POINTS = 10_000  # past this the centres come from a sample, which moves them very little
_MOST_STEPS = 100
_SAME_POINT = 1e-20  # a squared distance, relative to the largest squared length


def kmeans(points: Floats, k: int, rng: Generator, starts: int = 10) -> tuple[Floats, Ints]:
    """The centres and each point's cluster. With under `k` distinct points, there are fewer."""
    points = np.ascontiguousarray(points)
    sample = points
    if len(points) > _MOST_POINTS:
        sample = points[rng.choice(len(points), _MOST_POINTS, replace=False)]
    runs = (_lloyd(sample, _spread_centres(sample, k, rng)) for _ in range(starts))
    centres = min(runs, key=lambda run: run[0])[1]
    used, labels = np.unique(vq(points, centres, check_finite=False)[0], return_inverse=True)
    return centres[used], labels


def nearest_members(points: Floats, centres: Floats, labels: Ints) -> Ints:
    """For each cluster, the member that is closest to its centre."""
    distances = np.square(points - centres[labels]).sum(axis=1)
    return np.array(
        [np.argmin(np.where(labels == c, distances, np.inf)) for c in range(len(centres))]
    )


def _spread_centres(points: Floats, k: int, rng: Generator) -> Floats:
    floor = _SAME_POINT * np.square(points).sum(axis=1).max()
    chosen = [rng.integers(len(points))]
    distances = np.full(len(points), np.inf)
    while len(chosen) < k:
        distances = np.minimum(distances, np.square(points - points[chosen[-1]]).sum(axis=1))
        if distances.max() <= floor:
            break
        chosen.append(np.searchsorted(distances.cumsum(), rng.random() * distances.sum()))
    return points[chosen]


def _lloyd(points: Floats, centres: Floats) -> tuple[float, Floats]:
    k, width = centres.shape
    before = None
    for _ in range(_MOST_STEPS):
        labels, distances = vq(points, centres, check_finite=False)
        if before is not None and np.array_equal(labels, before):
            break
        before, sizes = labels, np.bincount(labels, minlength=k)
        cells = (labels[:, None] * width + np.arange(width)).ravel()
        totals = np.bincount(cells, points.ravel(), k * width).reshape(k, width)
        centres = totals / np.maximum(sizes, 1)[:, None]
        centres[sizes == 0] = points[np.argmax(distances)]
    return float(distances @ distances), centres
