import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from wgom_desktop.core.numerics import rows, svd
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("shape", [(50, 20), (20, 50)])
@pytest.mark.parametrize(("direct_side", "k"), [(400, 3), (0, 2), (0, 6), (0, 25)])
def test_every_route_gives_the_leading_triplets(store, shape, direct_side, k, monkeypatch):
    small = {"_DIRECT_SIDE": direct_side, "_QR_ROWS": 16, "_MIN_GRAM_BLOCK_ROWS": 16}
    for name, size in (small | {"_BLOCK_PRODUCTS": 1}).items():
        monkeypatch.setattr(svd, name, size)
    matrix = np.random.default_rng(0).normal(size=shape)
    found = svd.truncated_svd(store(matrix), k, 0, silent)
    u, s, vt = np.linalg.svd(matrix, full_matrices=False)
    assert_allclose(found.s, s[:k])
    assert_allclose(found.u * found.s @ found.v.T, u[:, :k] * s[:k] @ vt[:k], atol=1e-9)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_singular_values_of_rounding_noise_are_dropped(scale):
    found = svd.truncated_svd(scale * np.diag([1, 1e-6, 1e-8]), 3, 0, silent)
    assert_allclose(found.top(2).s, [scale, scale * 1e-6])
    with pytest.raises(InputError, match=r"K = 3 .* only 2 independent answer patterns"):
        found.top(3)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_null_row_is_judged_against_the_longest(scale):
    found = svd.null_rows(scale * np.array([[0, 1], [1e-11, 0], [1e-13, 0], [0, 0]]))
    assert found.tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("cell", "is_exact"), [(2047, True), (-2047, True), (2048, False), (-2048, False), (0.5, False)]
)
def test_single_precision_needs_integers_whose_products_fit(cell, is_exact):
    block = np.array([[1.0, -2], [3, cell]])
    converted = rows.to_float32_if_exact(block, 4)
    assert (converted.dtype == np.float32) == is_exact
    assert (converted == block).all()
