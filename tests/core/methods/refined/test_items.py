"""The items' posterior against a Bayesian regression of one item at a time."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from tests.core.methods.refined.samples import (
    exact_items,
    positive_definite,
    random_items,
    unscaled,
)
from tests.samples import with_gaps
from wgom_desktop.core.methods.refined.items import (
    factor_score_posterior,
    floor_variances,
    update_items,
)


def test_a_likelihood_form_gives_the_expected_squared_error_of_the_answered_items():
    rng = np.random.default_rng(0)
    items, responses = random_items(rng, 3, 6), with_gaps(rng.standard_normal((5, 6)), 0.3)
    forms = items.likelihood_forms(unscaled(responses))
    assert_allclose(forms, forms.transpose(1, 0, 2))
    for row, form in zip(responses, forms.T, strict=True):
        x = np.r_[1, rng.standard_normal(2)]
        errors = (row - x @ items.mean) ** 2 + x @ items.covariance.T @ x - row**2
        expected = np.nansum(errors * items.item_weights / items.residual_variance)
        assert_allclose(x @ form @ x, expected)


@pytest.mark.parametrize("is_sparse", [False, True])
def test_a_subjects_own_noise_level_divides_their_likelihood_form(is_sparse):
    rng = np.random.default_rng(0)
    items = exact_items(rng.standard_normal((3, 400)), 0.25, np.full(400, 0.5))
    levels = np.array([0.4, 1, 5, 1])
    noise = np.sqrt(0.25 * levels)[:, None] * rng.choice([-1, 1], (4, 400))
    responses = with_gaps([1, 0.5, -1] @ items.mean + noise, 0.2)
    responses[-1] = np.nan
    block = unscaled(sparse.csr_array(np.nan_to_num(responses)) if is_sparse else responses)
    own = replace(items, subject_variances=True)
    assert_allclose(own.likelihood_forms(block) * levels, items.likelihood_forms(block), rtol=0.06)
    assert_allclose(own.misfit(block), items.misfit(block))


def test_items_without_weights_count_once():
    assert_allclose(exact_items(np.ones((2, 3)), 0.25).weighted_precision, 4)


def test_new_coordinates_leave_the_likelihood_and_the_prior_as_they_were():
    rng = np.random.default_rng(0)
    items, block = random_items(rng, 3, 6), unscaled(rng.standard_normal((1, 6)))
    matrix = np.array([[1, 0.3, -0.5], [0, 2, 0.4], [0, -1, 0.7]])
    moved, new = items.reparameterised(matrix), np.array([1, 0.6, -1.1])
    old = matrix.T @ new
    assert_allclose(
        new @ moved.likelihood_forms(block)[..., 0] @ new,
        old @ items.likelihood_forms(block)[..., 0] @ old,
    )
    assert_allclose(new @ moved.prior_covariance @ new, old @ items.prior_covariance @ old)


@pytest.mark.parametrize("equal_variances", [False, True])
def test_the_update_is_a_weighted_bayesian_regression(equal_variances):
    rng = np.random.default_rng(0)
    previous, weights = random_items(rng, 3, 5), rng.uniform(0.5, 2, 30)
    responses = with_gaps(rng.standard_normal((30, 5)), 0.2)
    responses[4:, 0] = np.nan
    x = np.column_stack([np.ones(30), rng.standard_normal((30, 2))])
    uncertainty = np.pad(positive_definite(rng, 2, 30) / 20, [(1, 0), (1, 0), (0, 0)])
    moments = (np.einsum("na,nb->abn", x, x) + uncertainty) * weights
    blocks = [(unscaled(responses[rows]), moments[..., rows]) for rows in np.s_[:12, 12:]]
    found = update_items(blocks, previous, equal_variances)

    errors, counts, item_moments = np.zeros(5), np.zeros(5), np.zeros((5, 3, 3))
    for j, variance in enumerate(previous.residual_variance):
        seen = ~np.isnan(responses[:, j])
        r, w, gram = responses[seen, j], weights[seen], moments[..., seen].sum(axis=2)
        covariance = np.linalg.inv(gram / variance + np.linalg.inv(previous.prior_covariance))
        mean = covariance @ (w * r @ x[seen]) / variance
        assert_allclose(found.mean[:, j], mean)
        assert_allclose(found.covariance[..., j], covariance)
        squares = (r - x[seen] @ mean) ** 2 + mean @ uncertainty[..., seen].T @ mean
        errors[j], counts[j] = w @ squares + np.trace(gram @ covariance), w.sum()
        item_moments[j] = np.outer(mean, mean) + covariance
    pooled = errors.sum() / counts.sum()
    shrunk = (errors + 10 * pooled) / (counts + 10)
    assert_allclose(found.residual_variance, pooled if equal_variances else shrunk)
    prior = np.average(item_moments, axis=0, weights=np.minimum(counts, 10))
    assert_allclose(found.prior_covariance, prior + np.eye(3) / 1000)
    assert_allclose(found.item_weights, previous.item_weights)


def test_noiseless_items_keep_a_tiny_positive_variance():
    x = np.array([[1, -1.0], [1, 0], [1, 2]])
    blocks = [(unscaled(x), np.einsum("na,nb->abn", x, x))]
    variance = update_items(blocks, exact_items(np.eye(2), 1e-20), False).residual_variance
    assert ((variance > 1e-12) & (variance < 1e-8)).all()


def test_only_a_variance_far_below_the_median_is_raised():
    assert_allclose(floor_variances(np.array([0.01, 0.41, 2, 3, 90])), [0.4, 0.41, 2, 3, 90])


def test_factor_scores_are_the_regression_scores_of_factor_analysis():
    rng = np.random.default_rng(0)
    coefficients, responses = rng.standard_normal((3, 6)), rng.standard_normal((4, 6))
    forms = exact_items(coefficients, 0.5).likelihood_forms(unscaled(responses))
    found, loadings = factor_score_posterior(forms), coefficients[1:]
    regression = loadings @ np.linalg.inv(loadings.T @ loadings + 0.5 * np.eye(6))
    assert_allclose(found.mean, regression @ (responses - coefficients[0]).T)
    assert_allclose(found.covariance[..., 0], np.eye(2) - regression @ loadings.T)
