"""Starting corners on simulated scores in a known triangle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.methods.refined.samples import TRIANGLE, distance_between_corners, forms_around
from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.starts import _most_skewed_simplex, starting_corners

SCORES = (
    np.vstack([np.eye(3), np.random.default_rng(0).dirichlet([0.3] * 3, 150)]) @ TRIANGLE[:, 1:]
)


def starts(scores, variance=0.01, weights=None):
    weights = np.ones(len(scores)) if weights is None else weights
    return starting_corners(gaussian.from_forms(forms_around(scores, variance)), weights)


@pytest.mark.parametrize("scale", [0.1, 10])
@pytest.mark.parametrize("k", [2, 3, 6])
def test_the_most_skewed_simplex_of_pure_subjects_is_their_own(k, scale):
    rng = np.random.default_rng(k)
    basis = np.linalg.qr(np.column_stack([np.ones(k), rng.standard_normal((k, k - 1))]))[0]
    vertices = basis[:, 1:] * np.sqrt(k)
    found = _most_skewed_simplex(scale * np.repeat(vertices, 20, axis=0), np.ones(20 * k), rng)
    assert distance_between_corners(found, vertices) < 0.01


def test_a_weight_turns_the_regular_simplex_as_repeated_rows_do():
    counts = np.where(SCORES[:, 0] > 0.5, 6, 1)
    weighted, _ = starts(SCORES, weights=counts.astype(float))
    repeated, _ = starts(SCORES.repeat(counts, axis=0))
    assert distance_between_corners(weighted, repeated) < 1e-4


@pytest.mark.parametrize("signs", [(1, 1), (-1, 1), (1, -1), (-1, -1)])
def test_every_start_points_to_the_corners_and_follows_reversed_factors(signs):
    regular, (centres, subjects) = starts(SCORES * signs)
    true = TRIANGLE * [1, *signs]
    assert_allclose(regular.T @ regular / 3, np.eye(3), atol=1e-9)
    assert distance_between_corners(regular, true) < 0.1
    assert 0.01 < distance_between_corners(centres, true) < 0.3
    assert distance_between_corners(subjects, true) < 1e-9
    plain_regular, plain_extremes = starts(SCORES)
    assert_allclose([regular, centres], np.array([plain_regular, plain_extremes[0]]) * [1, *signs])


@pytest.mark.parametrize(("variance", "n_sets"), [(0.029, 2), (0.031, 1), (0.119, 1), (0.121, 0)])
def test_extreme_points_are_proposed_only_for_precise_scores(variance, n_sets):
    assert len(starts(SCORES, variance)[1]) == n_sets


@pytest.mark.parametrize(
    ("usual", "own", "is_corner"),
    [(2, 0.5, False), (2, 0.51, True), (0.4, 0.2, False), (0.4, 0.21, True)],
)
def test_a_downweighted_outlier_is_no_corner(usual, own, is_corner):
    weights = np.r_[own, np.full(len(SCORES), usual)]
    _, extremes = starts(np.vstack([[5, 5], SCORES]), weights=weights)
    assert (extremes[-1].max() > 4) == is_corner


def test_scores_on_a_line_give_only_the_regular_simplex():
    regular, extremes = starts(SCORES * [1, 0])
    assert (regular.shape, extremes) == ((3, 3), [])
