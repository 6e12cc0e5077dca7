import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from wgom_desktop.core.numerics import modularity
from wgom_desktop.core.numerics.shifting import least_shift, network_degrees, shifted
from wgom_desktop.support.progress import silent

either_storage = pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])


@pytest.mark.parametrize(
    ("extra", "ends", "expected"),
    [(1, (-0.5, 0.5), True), (0, (-1, 1), False), (1, (0, 5), False), (1, (-5, 0), False)],
)
def test_only_many_subjects_with_both_signs_are_sampled(extra, ends, expected):
    assert modularity.needs_sampled_degrees(modularity.MAX_EXACT_SUBJECTS + extra, ends) == expected


@either_storage
def test_a_sample_of_all_pairs_gives_the_exact_degrees(store):
    responses = np.random.default_rng(0).uniform(-0.5, 0.5, (30, 4))
    found = modularity.signed_degrees(store(responses), silent, np.random.default_rng(0))
    network = responses @ responses.T
    assert_allclose(found.positive, np.maximum(network, 0).sum(axis=1))
    assert_allclose(found.negative, np.maximum(-network, 0).sum(axis=1))


@either_storage
def test_small_groups_are_scaled_up_to_all_partners(store, monkeypatch):
    monkeypatch.setattr(modularity, "_SAMPLED_PAIRS", 1)
    monkeypatch.setattr(modularity, "_MIN_GROUP_SIZE", 4)
    responses = np.eye(14) - 1 / 14  # any two rows have the product -1 / 14
    found = modularity.signed_degrees(store(responses), silent, np.random.default_rng(0))
    assert_allclose(found.negative, 13 / 14)


@either_storage
def test_sparse_tiles_add_up_to_the_whole_network(store, monkeypatch):
    monkeypatch.setattr(modularity, "_TILE_SIDE", 7)
    monkeypatch.setattr(modularity, "_SPARSE_TILE_PRODUCTS", 1)
    responses = np.random.default_rng(0).integers(-1, 2, (20, 5)).astype(float)
    found = modularity.signed_degrees(store(responses), silent)
    assert_allclose(found.negative, np.maximum(-responses @ responses.T, 0).sum(axis=1))


@either_storage
@pytest.mark.parametrize(("lowest", "shift"), [(-1.5, 1.5), (0.5, 0)])
def test_the_least_shift_lifts_every_cell_to_0(store, lowest, shift):
    cells, factors = np.array([[lowest, 0, 2], [1, 3, 0]]), np.array([2.0, 5])
    matrix, lifted = store(cells), cells + shift
    assert least_shift(matrix) == shift
    assert_allclose(shifted(matrix, shift) @ np.eye(3), lifted)
    assert_allclose(shifted(matrix, shift, factors) @ np.eye(3), np.diag(factors) @ lifted)
    assert_allclose(network_degrees(matrix, shift), (lifted @ lifted.T).sum(axis=1))
