"""k-means, for the methods that look for corners among clusters.

SciPy assigns the points. Its own loops neither stop at convergence nor restart from k-means++.
"""

import numpy as np
from numpy.random import Generator
from scipy.cluster.vq import vq

from wgom_desktop.support.arrays import Floats, Ints

_MAX_POINTS = 10_000  # past this the centres come from a sample, which moves them very little
_MAX_ITERATIONS = 100  # a rule of thumb; the reference program of Mixed-SCORE has the same limit
_SAME_POINT = 1e-20  # a squared distance, relative to the largest squared length


def kmeans(points: Floats, k: int, rng: Generator, starts: int = 10) -> tuple[Floats, Ints]:
    """Cluster `points` (N, D) by k-means, keeping the best of `starts` runs from k-means++ seeds.

    The best run has the least within-cluster sum of squares. With more than `_MAX_POINTS` points,
    the centres are fitted to a random sample of that size.

    Returns:
        The centres (k, D), and each point's cluster (N,). Empty clusters are dropped, so there are
        fewer centres if there are fewer than `k` distinct points.
    """
    points = np.ascontiguousarray(points)
    sample = points
    if len(points) > _MAX_POINTS:
        sample = points[rng.choice(len(points), _MAX_POINTS, replace=False)]
    runs = (_run_lloyd(sample, _kmeans_plus_plus(sample, k, rng)) for _ in range(starts))
    _, centres = min(runs, key=lambda run: run[0])
    nearest_centre, _ = vq(points, centres, check_finite=False)
    used, labels = np.unique(nearest_centre, return_inverse=True)
    return centres[used], labels


def nearest_members(points: Floats, centres: Floats, labels: Ints) -> Ints:
    """Find each cluster's member that is closest to its centre, as a row of `points` (N, D).

    `centres` is (K, D), `labels` (N,) gives each point's cluster, and the result holds row
    positions (K,). No cluster may be empty.
    """
    distances = np.square(points - centres[labels]).sum(axis=1)
    return np.array(
        [np.argmin(np.where(labels == c, distances, np.inf)) for c in range(len(centres))]
    )


def _kmeans_plus_plus(points: Floats, k: int, rng: Generator) -> Floats:
    """Choose initial centres (k, D) among `points` (N, D) by k-means++.

    The first is drawn uniformly, and each next with probability proportional to its squared
    distance from the nearest one so far (Arthur and Vassilvitskii, 2007). There are fewer than `k`
    if the distinct points run out.
    """
    floor = _SAME_POINT * np.square(points).sum(axis=1).max()
    chosen = [rng.integers(len(points))]
    distances = np.full(len(points), np.inf)
    while len(chosen) < k:
        distances = np.minimum(distances, np.square(points - points[chosen[-1]]).sum(axis=1))
        if distances.max() <= floor:
            break
        chosen.append(np.searchsorted(distances.cumsum(), rng.random() * distances.sum()))
    return points[chosen]


def _run_lloyd(points: Floats, centres: Floats) -> tuple[float, Floats]:
    """Run Lloyd's k-means algorithm on `points` (N, D) from these initial `centres` (K, D).

    It stops when no point changes cluster, or after `_MAX_ITERATIONS`. An empty cluster restarts at
    the point that is farthest from its own centre.

    Returns:
        The within-cluster sum of squares, and the final centres (K, D).
    """
    k, n_dimensions = centres.shape
    previous_labels = None
    for _ in range(_MAX_ITERATIONS):
        labels, distances = vq(points, centres, check_finite=False)
        if previous_labels is not None and np.array_equal(labels, previous_labels):
            break
        previous_labels, sizes = labels, np.bincount(labels, minlength=k)
        cells = (labels[:, None] * n_dimensions + np.arange(n_dimensions)).ravel()
        totals = np.bincount(cells, points.ravel(), k * n_dimensions).reshape(k, n_dimensions)
        centres = totals / np.maximum(sizes, 1)[:, None]
        centres[sizes == 0] = points[np.argmax(distances)]
    return float(distances @ distances), centres
