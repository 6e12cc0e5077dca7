import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse

from wgom_desktop.core.numerics.simplex import (
    item_parameters,
    successive_projection,
    to_memberships,
)
from wgom_desktop.core.numerics.svd import Svd
from wgom_desktop.support.errors import InputError


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_successive_projection_picks_the_pivots_of_a_pivoted_qr(store, scale):
    points = scale * np.random.default_rng(0).normal(size=(40, 6))
    pivots = linalg.qr(points.T, pivoting=True)[2]
    assert successive_projection(store(points), 5).tolist() == pivots[:5].tolist()


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize(("lead", "first"), [(1e-13, 0), (1e-8, 1)])
def test_of_rows_that_tie_within_rounding_the_first_wins(scale, lead, first):
    assert successive_projection(scale * np.diag([1, 1 + lead]), 1) == [first]


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_direction_of_rounding_noise_is_no_corner(scale):
    assert successive_projection(scale * np.diag([1, 1e-6]), 2).tolist() == [0, 1]
    with pytest.raises(InputError, match=r"K = 2 .* only 1 independent answer pattern\."):
        successive_projection(scale * np.diag([1, 1e-8]), 2)


def test_coordinates_are_clipped_and_normalised_or_left_unplaced():
    coordinates = np.array(
        [[3, 1, -2], [1, 1e-15, 0], [1e-6, -1e3, 0], [1e-11, -1e3, 0], [0, 0, 0], [1, 1, 1]]
    )
    found = to_memberships(coordinates, np.arange(6) == 5)
    assert_allclose(found[:3], [[0.75, 0.25, 0], [1, 0, 0], [1, 0, 0]], atol=0)
    assert np.isnan(found[3:]).all()


@pytest.mark.parametrize("form", ["dense", "sparse", "svd"])
def test_item_parameters_are_weighted_least_squares_over_the_placed(form):
    rng = np.random.default_rng(0)
    responses, pi = rng.normal(size=(20, 4)), rng.dirichlet([1] * 3, 20)
    pi[0], roots = np.nan, rng.uniform(0.5, 2, (20, 1))
    u, s, vt = np.linalg.svd(responses, full_matrices=False)
    given = {"dense": responses, "sparse": sparse.csr_array(responses), "svd": Svd(u, s, vt.T)}
    expected = np.linalg.lstsq((roots * pi)[1:], (roots * responses)[1:])[0].T
    assert_allclose(item_parameters(given[form], pi, roots.ravel() ** 2), expected)
    assert np.isnan(pi[0]).all()
