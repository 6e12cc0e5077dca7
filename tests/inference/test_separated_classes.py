"""Where the items tell the classes apart without error, R's survey package applies directly."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.inference.invented import (
    FIRST_WAVE,
    PANEL,
    REFERENCE,
    SEPARATED,
    assert_agrees,
    assert_p_agrees,
    assert_regression_agrees,
    in_r_order,
    read_and_fit,
    regress,
)

DESIGNS = REFERENCE["separated"]


@pytest.fixture
def study(design, tmp_path):
    return read_and_fit(tmp_path, FIRST_WAVE, SEPARATED, DESIGNS[design]["options"])


@pytest.mark.parametrize("design", DESIGNS)
def test_shares_and_group_comparisons(design, study):
    data, fit = study
    np.testing.assert_allclose(fit.class_shares, DESIGNS[design]["shares"], 1e-6)
    for column, table in (("region", "means"), ("age", "correlations")):
        found, expected = wgom.compare_groups(data, fit, column), DESIGNS[design][column]
        assert_agrees(in_r_order(getattr(found, table)), expected[table])
        assert found.effect_size == pytest.approx(expected["effect_size"])
        assert_p_agrees(found.p_value, expected["p"])


@pytest.mark.parametrize("design", DESIGNS)
def test_regression(design, study):
    assert_regression_agrees(regress(*study), DESIGNS[design]["regress"])


@pytest.mark.parametrize(
    ("design", "outcome"),
    [
        (name, outcome)
        for name in DESIGNS
        for outcome in ("income", "vote")
        if outcome in DESIGNS[name]
    ],
)
def test_class_means_and_their_differences_by_holm(design, study, outcome):
    found, expected = wgom.class_means(*study, outcome), DESIGNS[design][outcome]
    if outcome == "vote":  # R's interval for a share may reach below 0
        expected = expected | {"table": pd.DataFrame(expected["table"]).clip(lower=0)}
    assert_agrees(in_r_order(found.table), expected["table"])
    assert_agrees(in_r_order(found.differences), expected["differences"])
    if expected["p"] is not None:
        assert_p_agrees(found.p_value, expected["p"])


@pytest.mark.parametrize("design", ["few_clusters"])
def test_no_joint_test_has_more_contrasts_than_degrees_of_freedom(design, study):
    assert_agrees(regress(*study).tests, DESIGNS[design]["regress"]["tests"], 1e-5)


def test_a_selection_keeps_the_whole_design_without_keep_excluded(tmp_path):
    expected = DESIGNS["domain"]
    study = read_and_fit(tmp_path, FIRST_WAVE, SEPARATED, expected["options"], keep_excluded=False)
    found = wgom.compare_groups(*study, "region")
    assert_agrees(in_r_order(found.means), expected["region"]["means"])


@pytest.mark.parametrize("design", [name for name in DESIGNS if "change" in DESIGNS[name]])
def test_change(design, tmp_path):
    options, expected = DESIGNS[design]["options"], DESIGNS[design]["change"]
    found = wgom.change(*read_and_fit(tmp_path, PANEL, SEPARATED, options | {"wave": "wave"}))
    assert_agrees(found.means, expected["means"], 1e-4)
    assert_agrees(found.changes, expected["changes"], 1e-4)
    for column, values in expected["transitions"].items():  # of which several are 0
        np.testing.assert_allclose(found.transitions[column], values, atol=1e-5)
    assert_p_agrees(found.p_value, expected["p"], 1e-4)


@pytest.mark.parametrize("expected", REFERENCE["simple"].values(), ids=REFERENCE["simple"])
def test_group_comparisons_without_a_design(expected, tmp_path):
    rows = FIRST_WAVE[FIRST_WAVE.stratum <= 2]
    study = read_and_fit(tmp_path, rows, SEPARATED, expected.get("options", {}))
    assert_agrees(wgom.compare_groups(*study, "age").correlations, expected["correlations"])
    found = wgom.compare_groups(*study, "region")
    assert_agrees(in_r_order(found.means), expected["means"])
    simulation_error = np.sqrt(expected["p"] * (1 - expected["p"]) / 1000)
    assert found.p_value == pytest.approx(expected["p"], abs=3 * simulation_error + 1 / 1000)
