"""Predictors of membership on simulated data: one p-value, separation, few clusters and bounds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wgom_desktop as wgom
from wgom_desktop.core.numerics.inference import lies_in_few_clusters
from wgom_desktop.core.relations.regression import estimate_regression
from wgom_desktop.data.cases import Sampling
from wgom_desktop.figures.predictors import effects_plot
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary import predictors as summary

N = 300
PROFILES = np.array([[0.1] * 12, [0.9] * 12, [0.9] * 6 + [0.1] * 6])


def simulated(k, method):
    """Class sizes fall with the class's number, and the last class is absent from the north."""
    rng = np.random.default_rng(k)
    classes = rng.choice(k, N, p=[0.65, 0.35] if k == 2 else [0.5, 0.3, 0.2])
    responses = rng.binomial(1, PROFILES[classes])
    is_typical = (responses == PROFILES[classes].round()).mean(axis=1) > 0.9
    is_north = (classes < k - 1) & is_typical & (rng.random(N) < 0.4)
    groups = {
        "age": 40 + 10 * rng.normal(size=N) + 3 * classes,
        "region": np.where(is_north, "north", rng.choice(["east", "south"], N)),
        "is_north": is_north.astype(int),
        "rank": classes + rng.random(N) / 2,
    }
    data = replace(wgom.Dataset.from_matrix(responses), groups=pd.DataFrame(groups))
    return data, wgom.fit(data, k, method)


@pytest.fixture(scope="module")
def two():
    return simulated(2, "lca")


@pytest.fixture(scope="module")
def three():
    return simulated(3, "lca")


@pytest.fixture(scope="module")
def graded():
    data, fit = simulated(2, "refined")
    model = fit.scorer.model
    stretched = (replace(model, corners=model.corners * [1, each]) for each in (0.8, 1.1))
    return data, fit, [replace(fit.scorer, model=each) for each in stretched]


def test_two_classes_and_one_term_have_one_p_value(two, graded):
    data, fit, refits = graded
    pure = wgom.regress(*two, ["age"])
    for found in (pure, estimate_regression(data, fit, {"age": None}, refits)):
        assert_allclose(found.coefficients.query("term == 'age'").p, found.tests.p[0])
        assert (found.tests.df[0], found.tests.df_denominator[0]) == (1, N - 1)
        assert "F(1, 299) = " in summary.describe_regression(found)
        assert summary.regression_tables(found)[0].columns[0].n_rows == 1
    assert_allclose(pure.odds_ratios.p, pure.tests.p)


def test_an_interval_holds_0_where_the_odds_ratio_is_not_significant(two):
    data, fit = two
    rows = [np.flatnonzero(fit.main_class == each) for each in (0, 1)]
    is_in_group = np.isin(np.arange(N), [*rows[0][:11], rows[1][0]])
    found = wgom.regress(replace(data, groups=pd.DataFrame({"x": is_in_group * 1})), fit, ["x"])
    effect = found.coefficients.iloc[-1]
    assert abs(effect.estimate / effect.se) > 2.5  # which on its own would be significant
    assert effect.p > 0.05 and effect.low < 0 < effect.high


def test_an_interval_leaves_out_0_where_the_odds_ratio_is_significant():
    rng = np.random.default_rng(4)
    is_rare = rng.random(N) < 0.15
    data = wgom.Dataset.from_matrix(
        rng.binomial(1, np.where(is_rare, 0.7, 0.25).repeat(5)).reshape(N, 5)
    )
    fit = wgom.fit(data, 2, "lca")
    is_in_group = np.random.default_rng(100).random(N) < np.where(is_rare, 0.4, 0.15)
    groups = pd.DataFrame({"x": is_in_group.astype(int)})
    found = wgom.regress(replace(data, groups=groups), fit, ["x"])
    first, second = found.coefficients.query("term == 'x'").itertuples()
    assert second.estimate / second.se < 1.9  # which on its own would not be significant
    assert second.p < 0.05 and 0 < second.low < second.estimate < second.high
    assert_allclose([first.low, first.high], [-second.high, -second.low])


def test_the_reference_class_changes_only_the_odds_ratios(three):
    first, third = (wgom.regress(*three, ["age"], reference_class=each) for each in (None, 3))
    of_second, of_third = first.odds_ratios.odds_ratio
    assert list(third.odds_ratios["class"]) == ["Class 1", "Class 2"]
    assert_allclose(third.odds_ratios.odds_ratio, [1 / of_third, of_second / of_third])
    assert third.coefficients.equals(first.coefficients) and third.tests.equals(first.tests)
    by_name = wgom.regress(*three, ["age"], reference_class="Class 3")
    assert by_name.odds_ratios.equals(third.odds_ratios)
    assert "“Class 3” as the reference class" in summary.regression_methods(third)
    assert set(summary.regression_frames(third)["odds_ratios"].reference_class) == {"Class 3"}
    for unknown in (0, 4, "Class 4"):
        with pytest.raises(wgom.InputError, match="number from 1 to 3"):
            wgom.regress(*three, ["age"], reference_class=unknown)


def test_the_units_of_a_predictor_do_not_matter(three):
    data, fit = three
    moved = replace(data, groups=data.groups.assign(age=data.groups.age * 1e6 + 1e9))
    plain, other = (wgom.regress(each, fit, ["age"]) for each in (data, moved))
    assert_allclose(other.tests.p, plain.tests.p, 1e-6)
    assert_allclose(
        other.coefficients.estimate[1::2] * 1e6, plain.coefficients.estimate[1::2], 1e-6
    )


def test_a_class_that_is_absent_from_a_level_has_no_inference_there(three):
    found = wgom.regress(*three, ["region", "age"])
    assert found.separation == {"region": ["Class 3"]}
    for table in (found.coefficients, found.odds_ratios):
        lacking = table[table.p.isna()]
        assert lacking[["class", "term"]].to_numpy().tolist() == [["Class 3", "region: north"]]
    assert found.coefficients.estimate.notna().all() and list(found.tests.df) == [3, 2]
    (warning,) = summary.regression_warnings(found)
    assert "is 0 for “Class 3” at “north”" in warning and "covers only the others" in warning
    figure = effects_plot(found, ClassStyles.default(3))
    assert not any("nan" in figure.targets.describe(at) for at in range(9))


@pytest.mark.parametrize("name", ["is_north", "rank"])
def test_separation_of_two_classes_leaves_no_test(two, name):
    found = wgom.regress(*two, [name])
    assert found.tests.p.isna().all() and found.odds_ratios.p.isna().all()
    assert found.coefficients[found.coefficients.term == name].p.isna().all()
    assert "There is no joint test" in summary.regression_warnings(found)[0]


def test_graded_predictions_stay_between_0_and_1_and_keep_their_error(graded):
    data, fit, refits = graded
    found = estimate_regression(data, fit, {"region": None, "rank": None}, refits)
    bounds = found.adjusted[["estimate", "low", "high"]].to_numpy()
    assert bounds.min() >= 0 and bounds.max() <= 1
    alone = estimate_regression(data, fit, {"region": None}, [fit.scorer] * 2).adjusted
    north = alone[alone.value == "north"].iloc[1]
    assert north.estimate < 1e-3 and 0.005 < north.se < 0.03


def test_without_refits_graded_estimates_come_at_once_and_their_intervals_wait(graded):
    data, fit, _ = graded
    found, plain = (estimate_regression(data, fit, {"age": None}, [fit.scorer] * n) for n in (0, 2))
    assert_allclose(found.coefficients.estimate, plain.coefficients.estimate)
    assert found.coefficients[["se", "low", "high", "p"]].isna().all(axis=None)
    assert found.tests.p.isna().all() and found.odds_ratios is None


@pytest.mark.parametrize(("reference", "n_tested"), [("b", 1), ("a", 0)])
def test_a_level_in_two_of_thirty_clusters_has_no_inference(two, reference, n_tested):
    data, fit = two
    clusters = np.arange(N) % 30
    groups = data.groups.assign(kind=np.where(clusters < 2, "a", np.where(clusters % 2, "b", "c")))
    data = replace(data, groups=groups, sampling=Sampling(clusters=clusters))
    found = estimate_regression(data, fit, {"kind": reference, "age": None}, ())
    assert found.few_clusters == {"kind": ["a"]} and list(found.tests.p.isna()) == [True, False]
    assert found.odds_ratios.low[:2].count() == found.coefficients.p[1:3].count() == n_tested
    assert set(found.adjusted.value[found.adjusted.low.isna()]) == {"a"}
    assert "“a” of “kind” lies in very few clusters" in summary.regression_warnings(found)[0]


@pytest.mark.parametrize(
    ("sizes", "n_clusters", "is_few"),
    [
        ([10] * 7, 40, True),
        ([10] * 8, 40, False),
        ([20, 20] + [1] * 10, 40, True),
        ([10] * 2, 4, True),
        ([10] * 2, 2, False),
    ],
)
def test_few_clusters_are_counted_by_their_sizes_and_beside_all(sizes, n_clusters, is_few):
    in_level = np.arange(20) < np.pad(sizes, (0, n_clusters - len(sizes)))[:, None]
    clusters = np.arange(n_clusters).repeat(20)
    assert lies_in_few_clusters(clusters, in_level.reshape(-1, 1)) == [is_few]


def test_overlapping_classes_with_many_parameters_bring_a_warning(two):
    data, fit = two
    cases = (101, 0.8, 1), (100, 0.8, 0), (101, 0.95, 0), (31, 0.65, 1), (30, 0.65, 0)
    for n_parameters, entropy, n_warnings in cases:
        statistics = {**fit.statistics, "n_parameters": n_parameters, "entropy": entropy}
        found = estimate_regression(data, replace(fit, statistics=statistics), {"age": None}, ())
        assert len(summary.regression_warnings(found)) == n_warnings
