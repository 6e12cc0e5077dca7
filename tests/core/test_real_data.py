"""Figures from a separate, literal implementation of the paper."""

import numpy as np
import pytest
from scipy.sparse.linalg import svds

import wgom_desktop as wgom
from tests import reference
from tests.papers_data import as_in_paper, as_read
from wgom_desktop.core.status import Status


@pytest.mark.parametrize(
    ("name", "prepare", "shape", "k", "modularity"),
    [
        ("TMAS", as_read, (5401, 50), 2, 0.0013),
        ("FilmTrust", as_read, (1508, 2071), 3, 0.0205),
        ("Advogato", as_read, (5775, 6085), 5, 0.1029),
        ("Bitcoin Alpha", as_read, (3286, 3754), 4, 0.1679),
        ("Bitcoin Alpha", as_in_paper, (3270, 3727), 4, 0.1564),
        ("Elections", as_read, (6129, 2384), 2, 0.1916),
        ("Elections", as_in_paper, (5842, 2355), 2, 0.1939),
        ("Jester", as_read, (24983, 100), 4, 0.1171),
    ],
)
def test_scgoma_table(real_data, name, prepare, shape, k, modularity):
    data = prepare(real_data, name)
    analysis = wgom.analyse(data)
    assert data.answered_shape == shape
    assert analysis.best_k == k
    assert analysis.modularity[k] == pytest.approx(modularity, abs=5e-5)


def test_tmas_figures(real_data):
    fit = wgom.fit(as_read(real_data, "TMAS"), 2)
    np.testing.assert_allclose(fit.class_sizes, [3744.1, 1656.9], atol=0.05)
    np.testing.assert_allclose(
        [fit.balance, fit.pure_share, fit.mixed_share], [0.4425, 0.1776, 0.1783], atol=5e-5
    )
    smaller = fit.memberships.dropna().iloc[[1, 6, 20], 1]
    np.testing.assert_allclose(smaller, [0.6968, 0.0377, 0.9047], atol=5e-5)
    assert list((fit.memberships >= 0.9).sum()) == [908, 51]


def test_unplaced_subjects_of_the_networks(real_data):
    assert wgom.fit(as_read(real_data, "Advogato"), 5).count(Status.UNSEEN) == 1471
    elections = as_read(real_data, "Elections")
    u = svds(elections.responses, 2, rng=0)[0]
    seen = np.linalg.norm(u, axis=1) > 1e-12 * np.linalg.norm(u, axis=1).max()
    weights = u @ np.linalg.inv(u[reference.successive_projection(u, 2)])
    standing = wgom.fit(elections, 2).status
    np.testing.assert_array_equal(standing == Status.OPPOSED, seen & (weights <= 0).all(axis=1))
    assert np.count_nonzero(standing == Status.OPPOSED) > 150
