"""Groups, predictors, outcomes and change."""

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.released.common import PANEL, WAVES, N, assert_columns, assert_starts_with


def test_groups(data, fit, tmp_path):
    path = tmp_path / "more.csv"
    path.write_text("town,who\n" + "".join(f"t{at % 2},s{at}\n" for at in reversed(range(N))))
    joined = wgom.join_groups(data, path, "who")
    assert list(joined.groups["town"]) == ["t0", "t1"] * (N // 2)
    found = wgom.compare_groups(joined, fit, "gender", 0)
    assert_starts_with(found.means, ["group", "class", "n", "mean", "low", "high"])
    assert isinstance(found, wgom.GroupComparison)
    assert found.correlations is None
    assert found.p_value < 0.05 < found.effect_size
    correlations = wgom.compare_groups(joined, fit, "age").correlations
    assert_starts_with(correlations, ["class", "n", "correlation", "low", "high"])


def class_high_on(item, fit):
    return fit.item_parameters.loc[item].idxmax()


def assert_intervals(table):
    assert (table["se"] > 0).all()
    assert (table["low"] <= table["estimate"]).all()
    assert (table["estimate"] <= table["high"]).all()


@pytest.mark.parametrize("method", ["refined", "lca"])
def test_regress(first_wave, method):
    fit = wgom.fit(first_wave, 3, method)
    found = wgom.regress(first_wave, fit, ["sex", "age"], {"sex": "male"})
    assert isinstance(found, wgom.Regression)
    assert_columns(found.coefficients, "class,term,estimate,se,low,high,p")
    assert_columns(found.tests, "predictor,statistic,df,p")
    assert_columns(found.adjusted, "predictor,value,class,estimate,se,low,high")
    assert_intervals(found.coefficients)
    effects = found.coefficients[found.coefficients["term"].str.contains("female")]
    assert 0.3 < effects.set_index("class")["estimate"][class_high_on("Q1_t1", fit)] < 0.9
    assert effects["estimate"].sum() == pytest.approx(0, abs=1e-8)
    p = found.tests.set_index("predictor")["p"]
    assert p["sex"] < 0.01 < p["age"]
    totals = found.adjusted.groupby(["predictor", "value"])["estimate"].sum()
    np.testing.assert_allclose(totals, 1)
    assert (found.references, found.n_subjects) == ({"sex": "male"}, 120)


def test_regress_names_who_lacks_a_predictor(first_wave, lca):
    assert list(wgom.regress(first_wave, lca, ["income"]).left_out) == ["s3"]


def test_class_means(first_wave, lca):
    found = wgom.class_means(first_wave, lca, "income")
    assert isinstance(found, wgom.ClassMeans)
    assert_columns(found.table, "estimate,se,low,high")
    assert_columns(found.differences, "first,second,estimate,se,low,high,p")
    assert_intervals(found.table)
    in_order = [class_high_on(f"Q{number}_t1", lca) for number in (1, 2, 3)]
    low, middle, high = found.table.loc[in_order, "estimate"]
    assert 15 < low < 27.5 < middle < 40 < high < 55  # LCA's classes hold the mixed subjects too
    assert found.p_value < 0.01
    assert (len(found.differences), list(found.left_out)) == (3, ["s3"])


def test_class_means_of_a_categorical_outcome_are_shares(first_wave, lca):
    found = wgom.class_means(first_wave, lca, "sex")
    assert_columns(found.table, "level,estimate,se,low,high")
    assert_columns(found.differences, "level,first,second,estimate,se,low,high,p")
    women = found.table[found.table["level"] == "female"]["estimate"]
    assert 0.5 < women[class_high_on("Q1_t1", lca)] <= 1


def test_change():
    panel = wgom.read(PANEL, waves=WAVES)
    fit = wgom.fit(panel, 3, "lca")
    found = wgom.change(panel, fit)
    assert isinstance(found, wgom.Change)
    assert_columns(found.means, "wave,class,estimate,se,low,high")
    assert_columns(found.changes, "wave,class,estimate,se,low,high,p")
    assert_columns(found.moves, "from_wave,to_wave,from_class,to_class,n,share")
    assert_columns(found.by_wave, "wave,class,profile_correlation")
    assert list(found.means["wave"].unique()) == list(WAVES)
    assert_intervals(found.changes)
    assert 0.1 < found.changes.set_index("class")["estimate"][class_high_on("Q2", fit)] < 0.4
    assert found.moves["n"].sum() == 120
    assert found.p_value < 0.01
    assert 0 <= found.share_by_error < found.share_moved < 1
