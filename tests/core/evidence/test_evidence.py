from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wgom_desktop as wgom
from tests.samples import aligned, dense, planted, sparsely, survey, with_gaps
from wgom_desktop.core.evidence.groups import estimate_group_comparison

storages = pytest.mark.parametrize("make", [dense, sparsely])


@storages
@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_parallel_analysis_finds_k(make, k):
    responses = with_gaps(planted(400, 40, k, noise=1, concentration=0.2)[0], 0.1)
    assert wgom.suggest_k(make(responses)).k == k


def test_parallel_analysis_of_an_unweighted_network():
    blocks = np.kron(np.eye(3), np.ones((60, 20)))
    chances = np.random.default_rng(0).random(blocks.shape)
    for rates, k in ((0.05 + 0.4 * blocks, 3), (0.2, 1)):
        assert wgom.suggest_k(sparsely(np.where(chances < rates, 1, np.nan))).k == k


@storages
def test_held_out_error_stops_falling_at_the_true_k(make):
    found = wgom.held_out_error(make(with_gaps(planted(300, 30, noise=0.5)[0], 0.1)), k_max=5)
    assert found.k == 3
    assert found.rmse[3] == pytest.approx(0.5, abs=0.05)
    assert found.rmse[1] == pytest.approx(found.baseline)


@storages
def test_residuals_are_the_plain_ones(make):
    responses = with_gaps(planted(noise=0.3)[0], 0.05)
    responses[5] = np.nan
    data = make(responses)
    fit = wgom.fit(data, 3)
    squares = (
        pd.DataFrame(responses - fit.memberships.to_numpy() @ fit.item_parameters.to_numpy().T) ** 2
    )
    found = wgom.residuals(data, fit)
    variation = np.nansum((responses - np.nanmean(responses, axis=0)) ** 2)
    np.testing.assert_allclose(found.by_subject, squares.mean(axis=1) ** 0.5)
    np.testing.assert_allclose(found.by_item, squares.mean() ** 0.5)
    assert found.variance_explained == pytest.approx(1 - np.nansum(squares) / variation)


def test_real_classes_are_more_stable_than_invented_ones():
    data = dense(survey(200))
    real, invented = (wgom.bootstrap(data, wgom.fit(data, k), 10) for k in (3, 6))
    assert real.stability.min() > 0.8 > invented.stability.min()
    assert real.memberships is None
    assert not real.are_intervals


def test_refineds_intervals_mostly_hold_the_truth():
    responses, pi, theta = planted(400, 60, noise=0.8)
    data = dense(responses)
    fit = wgom.fit(data, 3, "refined")
    found = wgom.bootstrap(data, fit, 10)
    for bounds, estimate, true in (
        (found.memberships, fit.memberships, pi),
        (found.item_parameters, fit.item_parameters, theta),
    ):
        true = aligned(true, estimate)
        assert 0.8 < np.mean((bounds[..., 0] <= true) & (true <= bounds[..., 1])) < 0.98


@pytest.fixture
def grouped():
    frame, rng = survey(), np.random.default_rng(0)
    groups = {
        "side": np.where(frame.Q1 > 3, "a", "b"),
        "coin": rng.integers(0, 2, 90),
        "age": frame.Q1.to_numpy() * 5 + rng.random(90) * 20,
        "town": [f"t{n % 40}" for n in range(90)],
        "county": [f"c{n % 15}" for n in range(90)],
        "same": 1,
    }
    data = replace(dense(frame), groups=pd.DataFrame(groups))
    return data, wgom.fit(data, 2)


def test_categories_against_plain_statistics(grouped):
    data, fit = grouped
    found, first = wgom.compare_groups(data, fit, "side"), fit.memberships["Class 1"].to_numpy()
    is_a = (data.groups.side == "a").to_numpy()
    np.testing.assert_allclose(
        found.means.loc[0, ["low", "high"]].astype(float),
        stats.ttest_1samp(first[is_a], 0).confidence_interval(),
    )
    assert found.effect_size == pytest.approx(np.corrcoef(is_a, first)[0, 1] ** 2)
    by_coin = stats.f_oneway(*(first[data.groups.coin == side] for side in (0, 1)))
    assert wgom.compare_groups(data, fit, "coin").p_value == pytest.approx(by_coin.pvalue, abs=0.06)
    assert wgom.compare_groups(data, fit, "county").grouping.names[-1] == "4 others"
    assert wgom.compare_groups(data, fit, "town").grouping.names[-1] == "29 others"
    with pytest.raises(wgom.InputError, match="two categories of at least 5"):
        estimate_group_comparison(data, fit, "town", 0)  # as the window and the report call it
    with pytest.raises(wgom.InputError, match="hardly varies"):
        wgom.compare_groups(data, fit, "same")


def test_measurements_against_plain_statistics(grouped):
    data, fit = grouped
    found = wgom.compare_groups(data, fit, "age")
    plain = stats.pearsonr(data.groups.age, fit.memberships["Class 1"])
    np.testing.assert_allclose(
        found.correlations.iloc[0, 2:].astype(float),
        [plain.statistic, *plain.confidence_interval()],
    )
    assert found.means.n.sum() == 2 * 90


def test_party_stands_out_in_the_house_votes(real_data):
    data = wgom.read(real_data / "files" / "house-votes-84.data")
    found = wgom.compare_groups(data, wgom.fit(data, 2), data.groups.columns[0])
    assert found.effect_size > 0.5
    assert found.p_value == 0.001


def test_groups_are_joined_by_id(write):
    data = dense(survey(9, k=1))
    joined = wgom.join_groups(
        data, write("age,person,party\n40,s3,left\n51,s1,right\n33,zz,left\n")
    )
    np.testing.assert_array_equal(joined.groups.age[:3], [51, np.nan, 40])
    assert list(joined.groups.party.dropna()) == ["right", "left"]
    assert "names 2 of the 9 subjects" in joined.warnings[0]
    for text, cause in (
        ("id,a\nx,1\ny,2\n", "subjects' IDs"),
        ("id,a\ns1,1\ns1,2\n", "several rows"),
    ):
        with pytest.raises(wgom.InputError, match=cause):
            wgom.join_groups(data, write(text))
