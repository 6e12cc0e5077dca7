from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from wgom_desktop.core.numerics import clustering
from wgom_desktop.core.numerics.clustering import kmeans, nearest_members


def sum_of_squares(points, labels):
    clusters = (points[labels == label] for label in np.unique(labels))
    return sum(np.square(members - members.mean(axis=0)).sum() for members in clusters)


def test_many_starts_find_the_best_of_all_partitions():
    points = np.random.default_rng(0).normal(size=(7, 2))
    least = min(
        sum_of_squares(points, np.array([0, *rest])) for rest in product(range(3), repeat=6)
    )
    _, labels = kmeans(points, 3, np.random.default_rng(0), starts=40)
    assert sum_of_squares(points, labels) == pytest.approx(least)


def test_centres_are_the_means_of_the_points_nearest_to_them():
    points = np.random.default_rng(1).normal(size=(120, 3))
    centres, labels = kmeans(points, 4, np.random.default_rng(0), starts=1)
    assert_allclose(centres, [points[labels == label].mean(axis=0) for label in range(4)])
    assert (labels == cdist(points, centres).argmin(axis=1)).all()
    assert clustering._run_lloyd(points, centres)[0] == pytest.approx(
        sum_of_squares(points, labels)
    )


def test_an_empty_cluster_restarts_at_the_farthest_point():
    points = np.array([[1.0], [2], [3], [30], [12]])
    _, centres = clustering._run_lloyd(points, np.array([[2.0], [-99]]))
    assert_allclose(centres, [[4.5], [30]])


def test_seeds_are_drawn_in_proportion_to_their_squared_distance():
    points, rng, counts = np.array([[0.0], [1], [3]]), np.random.default_rng(0), np.zeros((4, 4))
    for _ in range(1500):
        first, second = clustering._kmeans_plus_plus(points, 2, rng).ravel().astype(int)
        counts[first, second] += 1
    squares = cdist(points, points, "sqeuclidean")
    expected = squares / squares.sum(axis=1, keepdims=True) / 3
    assert_allclose(counts[np.ix_([0, 1, 3], [0, 1, 3])] / 1500, expected, atol=0.035)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_points_that_differ_by_rounding_are_one_seed_at_any_scale(scale):
    points = scale * np.array([[1.0], [1 + 1e-14], [2], [2.001]])
    assert len(clustering._kmeans_plus_plus(points, 4, np.random.default_rng(0))) == 3


def test_centres_from_a_sample_still_label_every_point(monkeypatch):
    monkeypatch.setattr(clustering, "_MAX_POINTS", 20)
    truth = np.repeat([[0.0], [10]], 50, axis=0)
    points = truth + np.random.default_rng(0).normal(0, 0.1, truth.shape)
    centres, labels = kmeans(points, 2, np.random.default_rng(0))
    assert_allclose(centres[labels], truth, atol=0.2)


def test_the_nearest_member_belongs_to_its_own_cluster():
    points = np.array([[0.0, 3], [2, 2], [5, 5], [0.1, 0], [9, 9]])
    centres, labels = np.array([[0.0, 0], [6, 6]]), np.array([0, 0, 1, 1, 1])
    assert nearest_members(points, centres, labels).tolist() == [1, 2]
