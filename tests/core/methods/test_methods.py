import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize

import wgom_desktop as wgom
from tests import reference
from tests.papers_data import BEST, as_in_paper
from tests.samples import aligned, dense, planted, sparsely, survey, with_gaps
from wgom_desktop.core.evidence.method_comparison import adjusted_rand_index, compare_methods
from wgom_desktop.core.methods import METHODS, Method
from wgom_desktop.core.methods.svm_cone import one_class_svm
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.shifting import network_degrees, shifted
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.errors import Cancelled
from wgom_desktop.support.progress import silent

every_method = pytest.mark.parametrize("method", METHODS)


def noiseless(k, method, signed=False):
    """The paper's design. Cluster centres are corners only where no subject is mixed."""
    theta = np.random.default_rng(k).random((40, k)) ** 3 - 0.08 * signed
    if method.startswith(("svm-cone", "mixed-score")):
        theta /= np.linalg.norm(theta, axis=0)
    mixed = np.full((0 if method.endswith("kmeans") else 30, k), 1 / k)
    pi = np.vstack([np.repeat(np.eye(k), 40, axis=0), mixed])
    return pi, 10 * theta


@pytest.mark.parametrize(
    "method", [name for name in METHODS if not METHODS[name].gives_probabilities]
)
@pytest.mark.parametrize("make", [dense, sparsely])
@pytest.mark.parametrize(("k", "signed"), [(2, False), (3, False), (3, True), (5, False)])
def test_noiseless_data_are_recovered(method, make, k, signed):
    pi, theta = noiseless(k, method, signed)
    fit = wgom.fit(make(pi @ theta.T), k, method)
    np.testing.assert_allclose(aligned(fit.memberships, pi), pi, atol=1e-6)
    np.testing.assert_allclose(aligned(fit.item_parameters, theta), theta, atol=1e-6)


@every_method
def test_sparse_signed_data_give_what_dense_data_give(method):
    responses = with_gaps(planted(120, 30, noise=0.2, signed=True)[0], 0.3)
    a, b = (wgom.fit(make(responses), 3, method) for make in (dense, sparsely))
    np.testing.assert_allclose(a.memberships, b.memberships, atol=1e-5)


@every_method
def test_a_seed_repeats_whatever_the_row_order(method):
    frame = survey()
    first = wgom.fit(dense(frame), 4, method, seed=3).memberships
    again = wgom.fit(dense(frame[::-1]), 4, method, seed=3).memberships
    np.testing.assert_allclose(first, again[::-1], atol=1e-9)


@every_method
def test_it_can_be_cancelled(method):
    def stop(fraction, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        wgom.fit(dense(survey()), 3, method, progress=stop)


@every_method
@pytest.mark.parametrize("seed", range(12))
def test_tiny_and_disconnected_data_give_a_fit_or_a_reason(method, seed):
    rng = np.random.default_rng(seed)
    cells = with_gaps(rng.integers(-(seed % 2), 3, rng.integers(3, 9, 2)).astype(float), 0.5, seed)
    cells[0, :2], cells[1, :2] = (1, 2), (2, 1)
    analysis = wgom.analyse((dense, sparsely)[seed % 3 > 0](cells), method, k_max=5)
    for k in analysis.modularity.dropna().index:
        fit = analysis.fit(k)
        np.testing.assert_allclose(fit.memberships[fit.placed].sum(axis=1), 1)
    assert set(analysis.failures) == set(analysis.modularity.index[analysis.modularity.isna()])


def test_rmsp_is_the_papers_algorithm():
    responses = planted(noise=0.3)[0]
    pure = responses[reference.successive_projection(responses, 3)]
    pi = reference.memberships(responses @ pure.T @ np.linalg.inv(pure @ pure.T))
    np.testing.assert_allclose(
        aligned(wgom.fit(dense(responses), 3, "rmsp").memberships, pi), pi, atol=1e-9
    )


def test_pruning_keeps_an_outlier_from_being_a_corner():
    responses, _, theta = planted(300, noise=0.05, concentration=0.2)
    responses[-1] = theta @ [1.8, -0.4, -0.4]
    assert 299 in wgom.fit(dense(responses), 3).corners
    assert 299 not in wgom.fit(dense(responses), 3, "chen-gu").corners


def test_the_shifted_operator_is_the_shifted_matrix():
    matrix, weights = sparse.random_array((9, 5), density=0.4, rng=0).tocsr(), np.arange(1.0, 10)
    plain = matrix.toarray() + 2
    np.testing.assert_allclose(shifted(matrix, 2, weights) @ np.eye(5), weights[:, None] * plain)
    np.testing.assert_allclose(network_degrees(matrix, 2), (plain @ plain.T).sum(axis=1))


def test_the_svm_reaches_the_optimum():
    points = np.abs(np.random.default_rng(0).standard_normal((25, 3)))
    alpha = one_class_svm(points, 3, silent)
    best = minimize(
        lambda a: np.square(a @ points).sum(),
        np.full(25, 3 / 25),
        bounds=[(0, 1)] * 25,
        constraints={"type": "eq", "fun": lambda a: a.sum() - 3},
    )
    assert alpha.sum() == pytest.approx(3)
    assert np.square(alpha @ points).sum() == pytest.approx(best.fun, abs=5e-3)


def test_kmeans_gives_no_more_centres_than_distinct_points():
    centres, labels = kmeans(np.repeat(np.eye(2), 5, axis=0), 4, np.random.default_rng(0))
    np.testing.assert_array_equal(centres[labels], np.repeat(np.eye(2), 5, axis=0))
    assert len(centres) == 2


def test_a_method_that_cannot_fit_leaves_the_others_standing(monkeypatch):
    def refuse(problem, k, progress):
        raise wgom.InputError("Not on these data.")

    monkeypatch.setitem(METHODS, "fussy", Method("Fussy", "", refuse))
    fussy, plain = compare_methods(Problem(dense(survey()), 5, 0), ["fussy", "scgoma"], silent)
    assert (fussy.failure, plain.statistics["k"]) == ("Not on these data.", 3)


def test_agreement_is_the_adjusted_rand_index():
    first, second = np.array([0, 0, 1, 1, -1]), np.array([0, 0, 1, 2, 0])
    assert adjusted_rand_index(first, second) == pytest.approx(4 / 7)
    assert adjusted_rand_index(first[:4], 1 - first[:4]) == 1


@pytest.mark.parametrize("name", BEST)
def test_gom_srsc_gives_the_papers_figures(real_data, name):
    analysis = wgom.analyse(as_in_paper(real_data, name), "gom-srsc")
    k, modularity = BEST[name]["gom-srsc"]
    assert analysis.best_k == k
    assert analysis.modularity[k] == pytest.approx(modularity, abs=0.001)
