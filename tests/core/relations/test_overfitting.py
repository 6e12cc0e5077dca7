"""LCA's correction for bias with few subjects for each parameter, on simulated data."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wgom_desktop as wgom
from tests.benchmarks.overfitting import panel
from wgom_desktop.core.evidence.fit_information import information_of
from wgom_desktop.core.methods.lca.bootstrap import refitted_log_likelihoods
from wgom_desktop.summary.change import change_methods, change_warnings
from wgom_desktop.summary.estimates import BIAS_CORRECTION
from wgom_desktop.summary.outcomes import outcome_methods
from wgom_desktop.summary.predictors import regression_methods


@pytest.fixture(scope="module")
def study():
    """Return a panel, its fit, and the same fit said to have so few parameters that it is plain."""
    data, _ = panel(np.random.default_rng(1), 250, 16, 2)
    fit = wgom.fit(data, 2, "lca")
    return data, fit, replace(fit, statistics={**fit.statistics, "n_parameters": 50})


def test_a_refit_equals_a_fit_to_the_same_sample():
    rng = np.random.default_rng(0)
    responses = rng.binomial(1, np.array([[0.2] * 8, [0.8] * 8])[rng.choice(2, 300, p=[0.7, 0.3])])
    data, drawn = wgom.Dataset.from_matrix(responses), rng.choice(300, 300)
    sample = wgom.Dataset.from_matrix(responses[drawn])
    fitted = information_of(data, wgom.fit(data, 2, "lca"))
    expected = information_of(sample, wgom.fit(sample, 2, "lca")).log_likelihoods
    weights = np.array([np.bincount(drawn, minlength=300), np.ones(300)])
    resampled, same = refitted_log_likelihoods(fitted, weights)
    assert_allclose(resampled[drawn], expected, atol=0.1)
    assert_allclose(same, fitted.log_likelihoods, atol=0.01)


def test_a_predictors_effect_grows_and_keeps_one_p_value(study):
    data, *fits = study
    corrected, plain = (wgom.regress(data, fit, ["y"]) for fit in fits)
    ratios = (corrected.coefficients[["estimate", "se"]] / plain.coefficients).iloc[-1]
    assert 1.02 < ratios.estimate < 1.5
    assert ratios.se > 1
    assert corrected.coefficients.p.iloc[-1] == pytest.approx(corrected.tests.p[0], 1e-6, 0)
    assert corrected.adjusted.estimate.between(0, 1).all()
    assert BIAS_CORRECTION in regression_methods(corrected)
    assert BIAS_CORRECTION not in regression_methods(plain)


def test_an_outcomes_difference_grows(study):
    data, *fits = study
    corrected, plain = (wgom.class_means(data, fit, "y") for fit in fits)
    assert 1.02 < corrected.differences.estimate[0] / plain.differences.estimate[0] < 1.5
    assert corrected.differences.se[0] > plain.differences.se[0]
    assert BIAS_CORRECTION in outcome_methods(corrected, fits[0])
    assert BIAS_CORRECTION not in outcome_methods(plain, fits[1])


def test_change_grows_and_its_shares_follow_from_its_transitions(study):
    data, fit, ample = study
    overlapping = replace(fit, statistics={**fit.statistics, "entropy": 0.6})
    corrected, plain = wgom.change(data, overlapping), wgom.change(data, ample)
    assert 1.02 < corrected.changes.estimate[0] / plain.changes.estimate[0] < 1.5
    shares = corrected.means.estimate.to_numpy().reshape(2, 2)
    transitions = corrected.transitions.estimate.to_numpy().reshape(2, 2)
    assert_allclose(transitions.sum(axis=1), 1)
    assert_allclose(shares[0] @ transitions, shares[1])
    assert BIAS_CORRECTION in change_methods(corrected)
    assert BIAS_CORRECTION not in change_methods(plain)
    assert (len(change_warnings(corrected)), len(change_warnings(plain))) == (1, 0)
