import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from tests import reference
from wgom_desktop.core.numerics import modularity as fast
from wgom_desktop.core.numerics.svd import truncated_svd
from wgom_desktop.support.progress import silent


@given(
    st.integers(0, 10**6),
    st.integers(2, 5),
    st.sampled_from([np.asarray, sparse.csr_array]),
    st.sampled_from([(0, 5), (-3, 3), (-5, 0), (-1, 6)]),
    st.sampled_from([7, 1000]),
)
def test_it_is_the_papers_formula(seed, k, store, ends, tile):
    rng = np.random.default_rng(seed)
    responses = rng.uniform(*ends, (30, 9)) * (rng.random((30, 9)) < 0.5)
    pi = rng.dirichlet(np.ones(k), 30)
    with_unplaced = pi.copy()
    with_unplaced[0], pi[0] = np.nan, 1 / k
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "_TILE_SIDE", tile)
        degrees = fast.signed_degrees(store(responses), silent)
    value = fast.modularity(store(responses), degrees, with_unplaced)
    assert value == pytest.approx(reference.modularity(responses, pi), abs=1e-12)


@pytest.mark.parametrize("scale", [1, 0.3, 1001])
def test_single_precision_is_used_only_where_it_is_exact(scale):
    responses = scale * np.random.default_rng(0).integers(-2, 3, (450, 420)).astype(float)
    degrees = fast.signed_degrees(responses, silent)
    opposition = np.maximum(-responses @ responses.T, 0).sum(axis=1)
    np.testing.assert_allclose(degrees.negative, opposition, rtol=1e-12)
    found = truncated_svd(responses, 6, 0, silent)
    np.testing.assert_allclose(
        np.abs(found.v.T @ np.linalg.svd(responses)[2][:6].T), np.eye(6), atol=1e-9
    )
