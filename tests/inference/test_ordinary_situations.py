"""Common situations in surveys, in which it is easy to report an effect that is absent.

The simulated classes have shares of 0.6, 0.25 and 0.15, on eight yes/no items.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import wgom_desktop as wgom
from wgom_desktop.data.cases import Sampling
from wgom_desktop.summary.change import describe_change

SHARES = [0.6, 0.25, 0.15]
PROBABILITIES = np.array([[0.2] * 8, [0.8] * 4 + [0.2] * 4, [0.8] * 8])


def draw_probabilities(rng, n):
    """Draw n subjects' classes, and return their probabilities of a yes (n, 8)."""
    return PROBABILITIES[rng.choice(3, n, p=SHARES)]


def survey(responses, clusters=None, **groups):
    data = wgom.Dataset.from_matrix(responses)
    return replace(data, groups=pd.DataFrame(groups), sampling=Sampling(clusters=clusters))


def two_waves(first, second, stays):
    people = np.concatenate([np.arange(len(first)), np.flatnonzero(stays)])
    return replace(
        wgom.Dataset.from_matrix(np.vstack([first, second[stays]])),
        subjects=list(map(str, people)),
        groups=pd.DataFrame({"wave": np.repeat([1, 2], [len(first), stays.sum()])}),
        sampling=Sampling(clusters=people, columns={"wave": "wave"}),
    )


def transition_matrix(found, fit):
    matrix = found.transitions.pivot(index="from", columns="to", values="estimate")
    return matrix.loc[fit.class_names, fit.class_names].to_numpy()


def test_items_that_one_group_was_not_asked_give_no_effect():
    p_values = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        responses = rng.binomial(1, draw_probabilities(rng, 2000)).astype(float)
        group = rng.integers(2, size=2000)
        responses[group == 1, :3] = np.nan
        data = survey(responses, group=group)
        p_values.append(wgom.regress(data, wgom.fit(data, 3, "lca"), ["group"]).tests.p[0])
    assert np.sum(np.array(p_values) > 0.05) >= 4  # a valid test does so 98 times in 100


@pytest.fixture(scope="module")
def unchanged_panel():
    """Nobody changes class, and a quarter drop out, mostly those who first said yes most often."""
    rng = np.random.default_rng(0)
    first, second = rng.binomial(1, draw_probabilities(rng, 3000), (2, 3000, 8))
    return two_waves(first, second, rng.random(3000) > expit(-2.3 + 0.3 * first.sum(axis=1)))


@pytest.mark.parametrize("method", ["lca", "refined"])
def test_dropout_that_depends_on_earlier_answers_is_not_change(unchanged_panel, method):
    found = wgom.change(unchanged_panel, wgom.fit(unchanged_panel, 3, method))
    assert found.changes.estimate.abs().max() < 0.02
    assert found.p_value > 0.05


def test_everybody_is_found_to_stay_in_their_class_when_all_do(unchanged_panel):
    fit = wgom.fit(unchanged_panel, 3, "lca")
    assert np.diag(transition_matrix(wgom.change(unchanged_panel, fit), fit)).min() > 0.95


def test_predicted_shares_stay_between_0_and_1(real_data):
    path = real_data / "published/polca_election.csv"
    data = wgom.read(path, "MORALG:INTELB", least_answers=12, numeric=["PARTY"])
    shares = wgom.regress(data, wgom.fit(data, 3, "lca"), ["PARTY"]).adjusted
    assert shares.estimate.min() < 0.03  # where a straight line goes below 0
    assert ((shares.low >= 0) & (shares.high <= 1)).all()


def test_one_hypothesis_has_one_p_value(real_data):
    path = real_data / "published/polca_cheating.csv"
    data = wgom.read(path, "LIEEXAM:COPYEXAM", numeric=["GPA"])
    found = wgom.regress(data, wgom.fit(data, 2, "lca"), ["GPA"])
    p = found.tests.p[0]
    assert found.coefficients.query("term == 'GPA'").p.to_numpy() == pytest.approx(p)
    odds = found.odds_ratios.query("term == 'GPA'").iloc[0]
    assert odds.p == pytest.approx(p)
    # Mplus's three-step estimate is -0.70, with a standard error of 0.26.
    assert np.log(odds.odds_ratio) == pytest.approx(-0.81, abs=0.02)
    assert 0.001 < p < 0.05


@pytest.fixture(scope="module")
def clustered():
    """40 clusters that differ in their shares. One column marks two of them, and another one."""
    rng = np.random.default_rng(0)
    clusters = np.arange(40).repeat(25)
    shares = rng.dirichlet(10 * np.array(SHARES), 40)[clusters]
    responses = rng.binomial(1, rng.multinomial(1, shares) @ PROBABILITIES)
    marks = {name: np.where(clusters < n, "yes", "no") for name, n in (("one", 1), ("two", 2))}
    data = survey(responses, clusters, **marks)
    return data, wgom.fit(data, 3, "lca")


def test_a_predictor_that_two_clusters_have_gets_no_p_value(clustered):
    found = wgom.regress(*clustered, ["two"])
    effects = found.coefficients.query("term != '(intercept)'")
    assert found.tests.p.isna().all()
    assert effects[["low", "high", "p"]].isna().all(axis=None)
    assert effects.estimate.notna().all()


def test_a_group_in_one_cluster_gets_no_interval(clustered):
    found = wgom.compare_groups(*clustered, "one")
    intervals = found.means.set_index("group")[["low", "high"]]
    assert intervals.loc["yes"].isna().all(axis=None)
    assert intervals.loc["no"].notna().all(axis=None)
    assert np.isnan(found.p_value)


def test_a_direct_effect_on_one_item_is_found_and_undermines_the_effect_on_the_classes():
    rng = np.random.default_rng(0)
    probabilities, group = draw_probabilities(rng, 3000), rng.integers(2, size=3000)
    probabilities[:, 0] = expit(logit(probabilities[:, 0]) + group)
    data = survey(rng.binomial(1, probabilities), group=group)
    fit = wgom.fit(data, 3, "lca")
    table = wgom.invariance(data, fit, "group").table
    assert table.p.iloc[0] < 0.001
    assert table["size"].abs().idxmax() == table.index[0]
    assert list(wgom.regress(data, fit, ["group"]).invariance["group"].flagged) == ["Item 1"]


def test_items_that_all_shift_between_waves_are_not_said_to_give_the_same_classes():
    rng = np.random.default_rng(0)
    probabilities = draw_probabilities(rng, 3000)
    first, second = rng.binomial(1, [probabilities, probabilities + 0.1])
    data = two_waves(first, second, np.full(3000, True))
    found = wgom.change(data, wgom.fit(data, 3, "lca"))
    assert "the same classes" not in describe_change(found)
    assert found.invariance.joint_test.p < 0.001
    assert found.invariance.undermines_effect
