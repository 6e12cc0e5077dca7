"""Where classes overlap, R fits the latent class model and computes the BCH weights itself."""

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.inference.invented import (
    FIRST_WAVE,
    NOISY,
    REFERENCE,
    assert_agrees,
    assert_p_agrees,
    assert_regression_agrees,
    in_r_order,
    read_and_fit,
    regress,
)

EXPECTED = REFERENCE["noisy"]
TOLERANCE = 1e-3  # the two programs stop EM at different points


@pytest.fixture
def study(tmp_path):
    return read_and_fit(tmp_path, FIRST_WAVE, NOISY, EXPECTED["options"])


def test_the_weighted_likelihood_and_information_criteria(study):
    found, unadjusted = study[1].statistics, EXPECTED["statistics"]
    deviance, effect = -2 * unadjusted["log_likelihood"], found["design_effect"]
    n_parameters, n = (unadjusted["aic"] - deviance) / 2, len(study[0].subjects) / effect
    penalties = {"aic": 2, "bic": np.log(n), "adjusted_bic": np.log((n + 2) / 24)}
    criteria = {name: deviance / effect + each * n_parameters for name, each in penalties.items()}
    assert effect > 1
    assert_agrees(found, {"log_likelihood": unadjusted["log_likelihood"], **criteria})


def test_class_shares_and_head_shares_are_weighted(study):
    _, fit = study
    np.testing.assert_allclose(fit.class_shares, EXPECTED["class_shares"], TOLERANCE)
    np.testing.assert_allclose(fit.head_shares, EXPECTED["head_shares"], 1e-6)


@pytest.mark.parametrize(("column", "table"), [("region", "means"), ("age", "correlations")])
def test_group_comparisons_take_the_posteriors_as_given(study, column, table):
    found = wgom.compare_groups(*study, column)
    assert_agrees(in_r_order(getattr(found, table)), EXPECTED[column][table], TOLERANCE)
    assert_p_agrees(found.p_value, EXPECTED[column]["p"], TOLERANCE)


def test_the_two_step_regression_allows_for_the_first_step_and_the_design(study):
    assert_regression_agrees(regress(*study), EXPECTED["regress"], 5 * TOLERANCE)


def test_the_overall_test_of_an_outcome(study):
    # R's takes the first step as known, which hardly matters where the classes differ little.
    assert_p_agrees(wgom.class_means(*study, "vote").p_value, EXPECTED["vote"], 0.02)


@pytest.mark.parametrize("kind", REFERENCE["bch_means"])
def test_class_means_are_the_plain_bch_estimates(tmp_path, kind):
    expected = REFERENCE["bch_means"][kind]
    study = read_and_fit(tmp_path, FIRST_WAVE, NOISY, expected["options"])
    found = wgom.class_means(*study, "income").table
    np.testing.assert_allclose(found.estimate, expected["income"], TOLERANCE)
