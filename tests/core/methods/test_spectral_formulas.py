"""The spectral methods on noisy data, against their formulas written out on dense matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import wgom_desktop as wgom
from tests import reference
from tests.samples import aligned, dense, planted, sparsely, with_gaps
from wgom_desktop.core.methods import chen_gu, geonmf, mixed_score, svm_cone
from wgom_desktop.core.methods.common import FALLBACK_WARNING
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.status import Status
from wgom_desktop.support.progress import silent

WITHOUT_MODEL = ["rmsp", "gom-srsc", "geonmf", "svm-cone", "svm-cone-kmeans", "mixed-score-kmeans"]


def leading(matrix, k=3):
    u, s, _ = np.linalg.svd(matrix, full_matrices=False)
    return u[:, :k], s[:k]


def assert_fit_is(fit, responses, coordinates):
    pi = aligned(reference.memberships(coordinates), fit.memberships)
    assert_allclose(fit.memberships, pi, atol=1e-8)
    assert_allclose(fit.item_parameters, np.linalg.lstsq(np.nan_to_num(pi), responses)[0].T)


@pytest.mark.parametrize("make", [dense, sparsely])
@pytest.mark.parametrize("signed", [False, True])
def test_gom_srsc(make, signed):
    cells = with_gaps(planted(40, 9, noise=0.3, signed=signed)[0], 0.1)
    responses = np.nan_to_num(cells)
    lifted = responses - min(responses.min(), 0)
    roots = np.sqrt(lifted.sum(axis=1, keepdims=True) + lifted.max() * 40)
    y = roots * leading(lifted / roots)[0]
    coordinates = y @ np.linalg.inv(y[reference.successive_projection(y, 3)])
    assert_fit_is(wgom.fit(make(cells), 3, "gom-srsc"), responses, coordinates)


@pytest.mark.parametrize(
    ("mean_degree", "max_condition", "n_sets"), [(249, 2, range(28, 30)), (251, 1.5, range(21, 23))]
)
def test_geonmf_searches_the_degree_scaled_rows(mean_degree, max_condition, n_sets, monkeypatch):
    responses = planted(40, 9, noise=0.2, signed=True)[0]
    lifted = responses - responses.min()
    factor = np.sqrt(mean_degree / (lifted @ lifted.T).sum(axis=1).mean())
    problem = Problem(dense(factor * responses), 3, 0)
    lifted = problem.matrix - problem.matrix.min()
    (u, s), degrees = leading(lifted), (lifted @ lifted.T).sum(axis=1)

    def search(points, candidate_sets, limit, *_):
        assert_allclose(np.abs(points), np.abs(u * s / np.sqrt(degrees)[:, None]))
        sets, squares = list(candidate_sets), np.square(points).sum(axis=1)
        assert limit == max_condition and len(sets) in n_sets
        assert list(sets[0].candidates) == list(np.flatnonzero(squares > 0.75 * squares.max()))
        betas = np.square(u * s).sum(axis=1)[sets[0].candidates]
        high = betas[betas >= np.quantile(betas, 0.95, method="hazen")]
        assert betas[sets[0].pick([0], np.zeros(len(betas)))] == high.min()
        return np.arange(3), []

    monkeypatch.setattr(geonmf, "search_corners", search)
    found = geonmf.estimate(problem, 3, silent).memberships
    assert_allclose(found, reference.memberships(u @ np.linalg.inv(u[:3])), atol=1e-9)


@pytest.mark.parametrize("method", ["svm-cone", "svm-cone-kmeans"])
def test_svm_cone_rescales_by_the_corners_degrees(method):
    responses = planted(40, 9, noise=0.2)[0]
    fit, (u, s) = wgom.fit(dense(responses), 3, method), leading(responses)
    corners = np.array([u[row] / np.linalg.norm(u[row]) for row in fit.corners])
    degrees = np.diag(corners @ np.diag(s**2) @ corners.T)
    assert_fit_is(fit, responses, u @ np.linalg.inv(corners) * np.sqrt(degrees))
    assert not fit.warnings


@pytest.mark.parametrize(
    ("mean_degree", "k", "n_trimmed", "n_support"),
    [(49, 3, 8, 3), (51, 10, 0, 10), (51, 11, 0, 22)],
)
def test_svm_cone_trims_a_sparse_network(mean_degree, k, n_trimmed, n_support, monkeypatch):
    responses = planted(40, 12, noise=0.2)[0]
    responses *= np.sqrt(mean_degree / (responses @ responses.T).sum(axis=1).mean())
    problem, solver = Problem(dense(responses), k, 0), svm_cone.one_class_svm
    u = problem.svd(silent).u
    norms = np.linalg.norm(u, axis=1)
    expected = u / norms[:, None]
    expected[np.argsort(norms)[:n_trimmed]] = 10 * expected.mean(axis=0)

    def checked_solver(points, total, progress):
        assert_allclose(points, expected)
        assert total == n_support
        return solver(points, total, progress)

    monkeypatch.setattr(svm_cone, "one_class_svm", checked_solver)
    svm_cone.estimate(problem, k, silent)


@pytest.mark.parametrize("signed", [False, True])
def test_mixed_score_works_on_clipped_ratios(signed, monkeypatch):
    responses = planted(40, 9, noise=0.2)[0]
    if signed:  # the first singular vector then passes through 0, and some ratios are huge
        responses -= responses.mean(axis=0) - 0.1
    problem = Problem(dense(responses), 3, 0)
    u, s = problem.svd(silent).u, problem.svd(silent).s
    ratios = np.clip(u[:, 1:] / u[:, :1] * np.sign(u[:, 0].sum()), -np.log(40), np.log(40))
    monkeypatch.setattr(mixed_score, "_hunt_vertices", lambda points, *_: points[:3])
    found = mixed_score.estimate(problem, 3, silent)
    points = np.column_stack([np.ones(40), ratios])
    scales = np.sqrt(s[0] ** 2 + ratios[:3] ** 2 @ s[1:] ** 2)
    expected = reference.memberships(np.linalg.solve(points[:3].T, points.T).T * scales)
    assert_allclose(found.memberships, expected, atol=1e-9)
    assert_allclose(np.diag(expected[found.corners]), expected.max(axis=0))
    assert any("both signs" in warning for warning in found.warnings) == signed


def test_subjects_in_all_directions_bring_warnings():
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False) + 0.1
    data = dense(np.column_stack([2 * np.cos(angles), np.sin(angles)]))
    assert "no cone" in wgom.fit(data, 2, "svm-cone").warnings[0]
    assert "both signs" in wgom.fit(data, 2, "mixed-score-kmeans").warnings[0]


@pytest.mark.parametrize("method", ["mixed-score", "mixed-score-kmeans"])
@pytest.mark.parametrize("k", [2, 5])
def test_mixed_score_falls_back_on_disconnected_classes(method, k):
    pi = np.repeat(np.eye(k), np.arange(k + 1, 1, -1), axis=0)
    fit = wgom.fit(dense(pi), k, method)
    assert fit.warnings == (FALLBACK_WARNING,)
    assert_allclose(fit.memberships, pi, atol=1e-9)


@pytest.mark.parametrize("n", [8, 150])
def test_chen_gu_prunes_the_most_isolated_of_the_longest_rows(n, monkeypatch):
    monkeypatch.setattr(chen_gu, "_QUERY_ROWS", 7)
    u = np.random.default_rng(0).normal(size=(n, 3))
    norms, isolation = np.linalg.norm(u, axis=1), np.sort(cdist(u, u))[:, 1:11].mean(axis=1)
    is_long = norms > np.quantile(norms, 0.6)
    is_pruned = is_long & (isolation > np.quantile(isolation[is_long], 0.8))
    assert list(chen_gu._rows_after_pruning(u, silent)) == list(np.flatnonzero(~is_pruned))


def test_chen_gu_prunes_no_row_of_a_tie():
    assert len(chen_gu._rows_after_pruning(np.eye(4), silent)) == 4
    points = np.repeat([[1.0, 0], [0, 0.5]], [12, 28], axis=0)
    points[0] += 1e-15
    assert len(chen_gu._rows_after_pruning(points, silent)) == 40


def test_chen_gu_clips_only_the_parameters_of_binary_data():
    responses = (planted(60, 12, noise=0.3)[0] > 3).astype(float)
    doubled = wgom.fit(dense(2 * responses), 3, "chen-gu").item_parameters / 2
    assert doubled.min(axis=None) < 0 and doubled.max(axis=None) > 1
    found = wgom.fit(dense(responses), 3, "chen-gu").item_parameters
    assert_allclose(found, doubled.clip(0, 1), atol=1e-9)


def test_chen_gu_says_when_pruning_removes_a_class():
    responses = np.vstack([np.outer(np.arange(1, 21), [1, 1, 0]), [0, 0, 9]])
    with pytest.raises(wgom.InputError, match=r"cannot tell 2 classes apart .*pruning"):
        wgom.fit(dense(responses), 2, "chen-gu")
    assert_allclose(wgom.fit(dense(responses), 1, "chen-gu").memberships, 1)


@pytest.mark.parametrize("method", WITHOUT_MODEL)
def test_one_class_has_the_column_means_and_a_row_of_zeros_has_no_class(method):
    responses = np.abs(planted(30, 6, noise=0.1)[0])
    responses[4] = 0
    single = wgom.fit(dense(responses), 1, method)
    assert_allclose(single.item_parameters.iloc[:, 0], responses.mean(axis=0))
    fit = wgom.fit(dense(responses), 2, method)
    assert fit.status[4] == Status.ALL_ZERO and fit.n_unplaced == 1
    assert list(fit.main_class[list(fit.corners)]) == [0, 1]


def test_scgoma_never_takes_a_subject_of_weight_0_for_a_corner():
    responses, _, theta = planted(30, 6)
    responses[-1] = theta @ [3, -1, -1]
    plain, weights = dense(responses), np.r_[np.full(29, 0.5), 0]
    data = wgom.Dataset(
        responses=responses, subjects=plain.subjects, items=plain.items, weights=weights
    )
    assert_allclose(aligned(wgom.fit(data, 3).item_parameters, theta), theta)
