import numpy as np
import pytest
from scipy.stats import dirichlet as plain_dirichlet

import wgom_desktop as wgom
from tests.samples import aligned, dense, planted, sparsely, survey, with_gaps
from wgom_desktop.core.methods.refined import dirichlet, gaussian, preparation
from wgom_desktop.simulation.accuracy import hamming_error, measure_accuracy
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.simulation.distributions import Normal


def test_batched_gaussians_agree_with_plain_linear_algebra():
    roots = np.random.default_rng(0).standard_normal((6, 4, 9))
    forms = roots @ roots.transpose(0, 2, 1)
    found, precision = gaussian.from_forms(forms.transpose(1, 2, 0)), forms[:, 1:, 1:]
    np.testing.assert_allclose(found.covariance.transpose(2, 0, 1), np.linalg.inv(precision))
    np.testing.assert_allclose(found.mean.T, -np.linalg.solve(precision, forms[:, 1:, :1])[..., 0])
    np.testing.assert_allclose(found.log_det_precision, np.linalg.slogdet(precision)[1])


@pytest.mark.parametrize("alpha", [[1, 1, 1], [0.5, 0.3, 1.5], [0.6] * 5])
def test_expectation_propagation_is_close_to_plain_monte_carlo(alpha):
    rng, alpha = np.random.default_rng(0), np.array(alpha, float)
    draws = plain_dirichlet.rvs(alpha, 200_000, random_state=rng)
    theta = 1.5 * rng.standard_normal((20, len(alpha)))
    residuals = theta[:, :, None] - (theta @ draws[:6].T + rng.standard_normal((20, 6)))[:, None]
    forms = np.einsum("jan,jbn->abn", residuals, residuals)
    sites = dirichlet.Sites.matching_prior(alpha, 6)
    for _ in range(20):
        found = dirichlet.expectation_propagation(forms, alpha, sites)
        sites = found.sites
    weights = np.exp(-np.einsum("da,abn,db->dn", draws, forms, draws, optimize=True) / 2)
    np.testing.assert_allclose(found.mean, draws.T @ weights / weights.sum(axis=0), atol=0.02)
    np.testing.assert_allclose(found.log_evidence, np.log(weights.mean(axis=0)), atol=0.25)


@pytest.mark.parametrize("k", [2, 3, 5])
@pytest.mark.parametrize("concentration", [None, 0.3])
def test_it_beats_scgoma_on_noisy_data_with_gaps(k, concentration):
    data, truth = simulate(Design(Normal(), 400, 100, k, 1.5, 0.6, concentration=concentration))
    ours, papers = (
        measure_accuracy(wgom.fit(data, k, method), truth) for method in ("refined", "scgoma")
    )
    assert ours.hamming_error < 0.8 * papers.hamming_error
    assert ours.relative_error < 0.7 * papers.relative_error


@pytest.mark.parametrize("make", [dense, sparsely])
def test_gaps_do_not_bias_nearly_noiseless_data(make):
    responses, pi, theta = planted(300, 40, noise=0.01, concentration=0.3)
    fit = wgom.fit(make(with_gaps(responses, 0.4)), 3, "refined")
    assert fit.warnings == ()
    assert hamming_error(fit.memberships.to_numpy(), pi) < 0.02
    np.testing.assert_allclose(aligned(fit.item_parameters, theta), theta, atol=0.08)


def test_units_do_not_matter():
    frame = survey()
    stretched = frame * np.geomspace(1e-3, 1e6, 12) - 1000
    a, b = (wgom.fit(dense(each), 3, "refined").memberships for each in (frame, stretched))
    assert np.abs(a - b).max(axis=None) < 0.03


def test_too_many_classes_stay_on_the_scale():
    fit = wgom.fit(dense(planted(200, 30, noise=0.5)[0].clip(1, 5)), 15, "refined")
    assert "support only" in fit.warnings[0]
    assert fit.item_parameters.stack().between(1, 5).all()
    np.testing.assert_allclose(fit.memberships.sum(axis=1), 1)


def test_one_class_is_the_means_of_the_given_responses():
    responses = with_gaps(planted(20)[0], 0.3)
    fit = wgom.fit(dense(responses), 1, "refined")
    np.testing.assert_allclose(fit.item_parameters["Class 1"], np.nanmean(responses, axis=0))


def test_an_unweighted_network_is_refused_with_a_remedy():
    with pytest.raises(wgom.InputError, match="Choose SCGoMA"):
        wgom.analyse(sparsely(with_gaps(np.ones((20, 9)), 0.5)), "refined")


def test_the_items_are_learned_from_all_subjects_and_not_only_the_sample(monkeypatch):
    monkeypatch.setattr(preparation, "_SAMPLED_SUBJECTS", 150)
    responses, _, theta = planted(4000, 30, noise=1, concentration=0.3)
    found = aligned(wgom.fit(responses, 3, "refined").item_parameters, theta)
    basis = np.column_stack([np.ones(30), theta])  # the corners' own error stays in this plane
    off_plane_error = found - basis @ np.linalg.lstsq(basis, found)[0]
    assert off_plane_error.std() < 0.08
