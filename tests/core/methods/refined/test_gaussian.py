"""Batched normal distributions against one matrix at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from tests.core.methods.refined.samples import positive_definite
from wgom_desktop.core.methods.refined import gaussian


@pytest.mark.parametrize("dimension", [1, 3])
def test_moments_and_integrals_agree_with_scipy(dimension):
    forms = positive_definite(np.random.default_rng(0), dimension + 1, 5)
    found, variances = gaussian.from_forms(forms), []
    for i, form in enumerate(forms.T):
        covariance = np.linalg.inv(form[1:, 1:])
        x = np.r_[1, -covariance @ form[1:, 0]]
        log_peak = multivariate_normal(cov=covariance).logpdf(np.zeros(dimension))
        assert_allclose(found.form_minimum[i], x @ form @ x)
        assert_allclose(found.log_integral[i], -x @ form @ x / 2 - log_peak)
        assert_allclose(found.second_moments()[..., i], np.outer(x, x) + np.pad(covariance, (1, 0)))
        variances.append(np.diag(covariance))
    assert found.mean_variance == pytest.approx(np.mean(variances))


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_singular_precision_gives_a_large_finite_variance(scale):
    found = gaussian.from_precision(np.full((2, 2, 1), scale), np.zeros((2, 1)), np.zeros(1))
    assert 1e12 < found.covariance[1, 1, 0] * scale < 1e16


def test_the_congruence_transform_takes_a_rectangular_matrix_and_keeps_single_precision():
    rng = np.random.default_rng(0)
    batch, matrix = positive_definite(rng, 3, 4).astype(np.float32), rng.standard_normal((2, 3))
    found = gaussian.congruence_transform(batch, matrix)
    assert found.dtype == np.float32
    assert_allclose(found.T, [matrix @ each @ matrix.T for each in batch.T], atol=1e-4)
