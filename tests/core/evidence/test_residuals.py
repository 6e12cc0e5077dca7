import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import dataset, fit_of, random_memberships, ratings
from tests.samples import dense, sparsely, with_gaps
from wgom_desktop.core.evidence.classification import classification_accuracy
from wgom_desktop.core.evidence.residuals import fitted_values, residuals
from wgom_desktop.support.errors import InputError


@pytest.mark.parametrize("make", [dense, sparsely])
@pytest.mark.parametrize("shift", [0, 1e8])
def test_residuals_are_weighted_and_skip_gaps_and_unplaced_subjects(make, shift):
    responses, memberships = with_gaps(ratings(14, 5), 0.2), random_memberships(14, 2)
    responses[:, 4], memberships[0] = np.nan, np.nan
    parameters, weights = ratings(5, 2, seed=1), np.linspace(0.5, 3, 14)
    data = dataset(responses + shift, weights=weights, make=make)
    found = residuals(data, fit_of(data, memberships, parameters + shift))

    given = np.ma.masked_invalid(responses[1:, :4])
    squares = (given - memberships[1:] @ parameters[:4].T) ** 2
    total = (given - np.ma.average(given, 0, weights[1:])) ** 2
    unexplained = (squares.T * weights[1:]).sum() / (total.T * weights[1:]).sum()
    assert found.variance_explained == pytest.approx(1 - unexplained, abs=1e-6)
    assert_allclose(found.by_subject, [np.nan, *squares.mean(1) ** 0.5], 1e-6)
    assert_allclose(found.by_item, [*np.ma.average(squares, 0, weights[1:]) ** 0.5, np.nan], 1e-6)


@pytest.mark.parametrize("row", [[0.1, 0.7, 3.3], [2, 2, 2]])
def test_constant_items_leave_no_variance_to_explain(row):
    data = dataset(np.tile(row, (7, 1)))
    assert np.isnan(residuals(data, fit_of(data, np.ones((7, 1)))).variance_explained)


def test_residuals_refuse_other_data():
    fit = fit_of(dataset(ratings(5, 3)), np.ones((5, 1)))
    with pytest.raises(InputError, match="other data"):
        residuals(ratings(5, 3, seed=1), fit)


def test_fitted_values_are_cells_of_the_matrix_product():
    memberships, parameters = random_memberships(6, 3), ratings(4, 3)
    fit = fit_of(dataset(ratings(6, 4)), memberships, parameters)
    rows, items = np.array([5, 0, 0, 2]), np.array([1, 3, 0, 1])
    assert_allclose(fitted_values(fit, rows, items), (memberships @ parameters.T)[rows, items])


def test_classification_accuracy_is_the_weighted_mean_posterior_of_the_assigned():
    data = dataset(ratings(4, 2), weights=[1, 3, 0.5, 9])
    fit = fit_of(data, [[0.9, 0.1, 0], [0.5, 0.2, 0.3], [0.1, 0.7, 0.2], [np.nan] * 3])
    assert_allclose(classification_accuracy(fit), [(0.9 + 3 * 0.5) / 4, 0.7, np.nan])
