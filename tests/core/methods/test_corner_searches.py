"""How GeoNMF, SVM-cone and Mixed-SCORE look for their corners."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wgom_desktop.core.methods import common, geonmf, mixed_score, svm_cone
from wgom_desktop.core.methods.common import FALLBACK_WARNING, CandidateSet
from wgom_desktop.support.progress import silent

# With row 0, rows 1 to 4 have the condition numbers 1.25, 2, 4 and infinity.
POINTS = np.array([[1, 0], [0, 0.8], [0, 0.5], [0, 0.25], [0.5, 0]])


def search(candidate_sets):
    rng = np.random.default_rng(0)
    corners, warnings = common.search_corners(POINTS, candidate_sets, 2, 5, rng, silent)
    return sorted(corners), warnings


@pytest.mark.parametrize(
    ("sets", "expected"),
    [
        ([[0, 3], [0, 2], [0, 1]], ([0, 2], [])),
        ([[0], [0, 4], [0, 3]], ([0, 3], [])),
        ([[4, 1], [0, 3]], ([1, 4], [])),
        ([[0, 3], [0, 4]], ([0, 3], [])),
        ([[0], [0, 4]], ([0, 1], [FALLBACK_WARNING])),
    ],
)
def test_the_first_well_conditioned_set_wins_or_else_the_last_usable(sets, expected):
    assert (
        search(CandidateSet(np.array(rows), lambda *_: np.arange(2)) for rows in sets) == expected
    )


@pytest.mark.parametrize(("screened", "thorough", "kept"), [(2, 1, 1), (3, 2, 2), (3, 4, 3)])
def test_the_thorough_clustering_replaces_the_quick_one_unless_singular(screened, thorough, kept):
    picks = iter([[0, screened], [0, thorough]])
    assert search([CandidateSet(np.arange(5), lambda *_: next(picks))]) == ([0, kept], [])


def test_too_few_or_dependent_corners_are_singular():
    assert common.is_singular(np.eye(3)[:2]) and common.is_singular(np.diag([1, 1e-8]))
    assert not common.is_singular(np.diag([1, 1e-6]))


def test_geonmf_widens_its_candidates_and_lowers_its_quantile():
    squared_norms, betas = 3 * np.r_[1, np.arange(0.0005, 1, 0.001)], np.arange(1001.0)
    sets = list(geonmf._candidate_sets(squared_norms, betas, 2, 0.5))
    assert [len(each.candidates) for each in sets] == list(range(251, 952, 25))
    quantiles = [
        each.pick([0], np.zeros(len(each.candidates)))[0] / len(each.candidates) for each in sets
    ]
    assert_allclose(quantiles, [*[0.95] * 6, *np.arange(95, 72, -1) / 100], atol=0.003)
    assert len(next(geonmf._candidate_sets(squared_norms, betas, 276, 0.5)).candidates) == 276


def test_geonmf_picks_the_smallest_beta_from_each_clusters_quantile_up():
    betas, labels = np.array([5.0, 1, 3, 2, 9, 4, 7]), np.array([0, 0, 0, 1, 1, 1, 1])
    assert geonmf._pick_at_quantile(betas, 0.5, np.zeros((2, 2)), labels).tolist() == [2, 6]


@pytest.mark.parametrize(("degree", "limit"), [(14.9, 24), (15, 12), (50, 12), (50.1, 1.5)])
def test_svm_cone_tolerates_worse_corners_in_a_sparser_network(degree, limit):
    assert svm_cone._max_condition(degree, 4) == limit


@pytest.mark.parametrize("total", [1, 2.5, 6])
def test_the_svm_meets_the_optimality_conditions(total):
    points = np.random.default_rng(1).uniform(0.2, 1, (25, 3))
    alpha = svm_cone.one_class_svm(points, total, silent)
    projections = points @ points.T @ alpha
    assert alpha.min() >= 0 and alpha.max() <= 1 and alpha.sum() == pytest.approx(total)
    assert projections[alpha > 0].max() < projections[alpha < 1].min() + 1e-3


@pytest.mark.parametrize(
    ("alpha", "projections", "sizes"),
    [
        ([1, 0.5, 0, 0, 0, 0], [1, 2, 2.1, 2.15, 3.99, 4.01], [2, 3, 4, 5]),
        ([1, 1, 0, 0, 0, 0], [1, 1.5, 2.5, 2.51, 3.99, 4.01], [2, 4, 5]),
    ],
)
def test_svm_cone_widens_up_to_twice_the_offset_of_its_hyperplane(alpha, projections, sizes):
    sets = svm_cone._candidate_sets(np.eye(6), np.array(alpha), np.array(projections))
    assert [list(each.candidates) for each in sets] == [list(range(size)) for size in sizes]


def test_svm_cone_falls_back_where_typical_members_are_singular():
    directions = np.array([*[[1, 0]] * 9, *[[-1, 0]] * 9, [0.96, 0.28]])
    picks, warnings = svm_cone._kmeans_corners(directions, np.random.default_rng(0))
    assert (list(picks), warnings) == ([0, 18], [FALLBACK_WARNING])


def test_mixed_score_keeps_the_triangle_that_best_encloses_the_other_centres():
    centres = np.array([[1.0, 1], [0, 0], [2.6, 2.6], [4, 0], [0, 4], [-0.5, 2]])
    misfit, vertices = mixed_score._enclosing_subset(centres, 3)
    assert vertices.tolist() == [[0, 0], [4, 0], [0, 4]]
    assert misfit == pytest.approx(2 * 0.6**2)


def test_mixed_score_pairs_vertices_before_it_measures_their_change():
    previous = np.array([[0.0, 0], [9, 0], [0, 9]])
    assert mixed_score._vertex_change(np.array([[1.0, 7], [1, 0], [9, 1]]), previous) == 5


def test_mixed_score_keeps_the_number_of_centres_whose_vertices_changed_least(monkeypatch):
    upper_end, asked = {2: 1, 3: 4, 4: 6, 5: 6.5, 6: 8}, []

    def centres(ratios, n_centres, rng):
        asked.append(n_centres)
        return np.linspace(0, upper_end[n_centres], n_centres)[:, None], None

    monkeypatch.setattr(mixed_score, "kmeans", centres)
    assert mixed_score._hunt_vertices(np.zeros((9, 1)), None, silent).tolist() == [[0], [6.5]]
    assert asked == [2, 3, 4, 5, 6]


@pytest.mark.parametrize(("k", "expected"), [(4, list(range(4, 13))), (5, [10])])
def test_mixed_score_tries_all_numbers_of_centres_only_for_few_classes(k, expected, monkeypatch):
    simplex, asked = np.eye(k)[:, 1:], []

    def centres(ratios, n_centres, rng):
        asked.append(n_centres)
        return simplex, None

    monkeypatch.setattr(mixed_score, "kmeans", centres)
    assert sorted(mixed_score._hunt_vertices(simplex, None, silent).tolist()) == sorted(
        simplex.tolist()
    )
    assert asked == expected
