"""Direct effects are found and warned of, and differences in class are not taken for them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, logit

import wgom_desktop as wgom
from tests.core.relations.direct_effects import (
    OTHER_SHARES,
    PROFILES,
    dataset,
    draw_groups,
    two_groups,
    two_waves,
)
from tests.core.relations.simulated_waves import as_panel, draw_answers, draw_classes
from wgom_desktop.core.relations import invariance as module
from wgom_desktop.core.relations.invariance_sample import sample_subjects
from wgom_desktop.data.codebook import Codebook, Item, ItemKind
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.summary.invariance import (
    describe_invariance,
    invariance_frames,
    invariance_tables,
    invariance_warning,
)
from wgom_desktop.summary.predictors import describe_regression

METHODS = ["lca", "refined"]
FIRST_ITEM = np.eye(8)[0]


def check(data, method, column="group", k=3):
    return wgom.invariance(data, wgom.fit(data, k, method), column)


@pytest.mark.parametrize("method", METHODS)
def test_one_logit_on_one_item_undermines_the_false_effect(method):
    found = check(two_groups(0, n=4000, logits=FIRST_ITEM), method)
    difference = np.array([0.6, 0.25, 0.15]) @ (expit(logit(PROFILES) + 1) - PROFILES)[:, 0]
    assert found.flagged == found.freed_items == ["Item 1"]
    assert found.table.difference.iloc[0] == pytest.approx(difference, abs=0.03)
    assert found.table["size"].iloc[0] == pytest.approx(difference / 0.5, abs=0.06)
    assert found.table.contrast.iloc[0] == "b vs a"
    assert found.effects.estimate[0] < -0.04
    assert abs(found.effects.items_freed[0]) < 0.02
    warning = invariance_warning(found)
    assert "direct effect on “Item 1”" in warning
    assert "Fit again without this item" in warning
    assert len(invariance_tables(found)) == 2


def test_a_shift_in_every_item_undermines_the_false_change():
    data = two_waves(0, shift=0.1)
    change = wgom.change(data, wgom.fit(data, 3, "lca"))
    found = change.invariance
    assert change.changes.high[0] < 0
    assert found.effects.estimate[0] < -0.09
    assert found.joint_test.p < 1e-10
    assert abs(found.effects.all_freed[0]) < 0.04
    assert found.undermined_by == "all"
    assert "a shift in many items" in invariance_warning(found)


def test_graded_memberships_absorb_a_shift_in_every_item_and_the_text_says_so():
    found = check(two_waves(0, n=1000, shift=0.1), "refined", "wave")
    assert found.joint_test.df == 8 - 2
    assert not found.flagged
    assert "cannot be told from a difference in membership" in describe_invariance(found)


@pytest.mark.parametrize("method", METHODS)
def test_real_differences_with_gaps_by_group_are_no_direct_effects(method):
    responses, group = draw_groups(0, shares=OTHER_SHARES, graded=method == "refined")
    responses[group == "b", 0] = np.nan
    responses[np.flatnonzero(group == "a")[::2], 4:6] = np.nan
    found = check(dataset(responses, group=group), method)
    assert found.effects.estimate[0] < -0.12
    assert found.table.df.tolist() == [0] + [1] * 7
    assert np.isnan(found.table.p.iloc[0])
    assert not invariance_warning(found)
    text = describe_invariance(found)
    assert "No direct effect of “group” was found on any of 7 items" in text
    assert "does not establish" in text
    frame = invariance_frames([found])["invariance"]
    assert list(frame)[:6] == ["column", "item", "statistic", "df", "p", "size"]


def test_regress_tests_each_predictor_given_the_others(monkeypatch):
    responses, group = draw_groups(0, logits=1.5 * FIRST_ITEM)
    data = dataset(responses, group=group, region=np.array(list("nesw"))[np.arange(2000) % 4])
    fit = wgom.fit(data, 3, "lca")
    found = wgom.regress(data, fit, ["region", "group"]).invariance
    assert found["group"].undermines_effect
    assert found["group"].adjusted_for == ["region"]
    assert not found["region"].flagged
    assert found["region"].table.df.tolist() == [3] * 8
    monkeypatch.setattr(module, "_MOST_PARAMETERS_UNASKED", 8)
    text = describe_regression(wgom.regress(data, fit, ["region", "group"]))
    assert "Measurement invariance was not tested for “region”." in text


def test_a_direct_effect_beside_a_large_real_one_is_flagged_without_a_warning():
    data = two_groups(0, logits=FIRST_ITEM, shares=np.array([0.2, 0.3, 0.5]))
    found = check(data, "lca")
    assert found.flagged == ["Item 1"]
    assert not found.undermines_effect
    assert "changes the effects on the classes by at most" in describe_invariance(found)
    assert "percentage points (b vs a)." in describe_invariance(found)


@pytest.mark.parametrize("method", METHODS)
def test_unrelated_columns_keep_the_level_under_local_dependence_and_a_rare_answer(method):
    rng = np.random.default_rng(0)
    responses, _ = draw_groups(0, n=600)
    responses[::2, 1] = responses[::2, 0]
    responses[:, 7] *= rng.random(600) < 0.1
    small_groups = {f"g{i}": np.where(rng.random(600) < 0.05, "b", "a") for i in range(10)}
    data = dataset(responses, **small_groups)
    fit = wgom.fit(data, 2, method)
    alarms = [wgom.invariance(data, fit, name).table.p.min() < 0.05 for name in small_groups]
    assert sum(alarms) <= 1


@pytest.mark.parametrize("method", METHODS)
def test_an_unordered_question_is_one_item_and_a_number_gets_a_slope(method):
    rng = np.random.default_rng(0)
    responses, _ = draw_groups(0, n=1500)
    age = rng.normal(40, 10, 1500)
    choice = np.where(rng.random(1500) < expit((age - 50) / 10), 2, rng.integers(2, size=1500))
    data = dataset(np.c_[responses, np.eye(3)[choice]], age=age)
    options = [Item(ItemKind.OPTION, 0, 1, question="pet")] * 3
    found = check(replace(data, codebook=Codebook([*data.codebook[:8], *options])), method, "age")
    assert found.flagged == ["pet"]
    assert found.table.df.tolist() == [1] * 8 + [2]
    assert found.table.contrast["pet"] == "mean + 1 SD vs mean - 1 SD, in Item 11"
    assert found.table.difference["pet"] == pytest.approx(expit(0) - expit(-2), abs=0.05)


def test_a_level_in_two_clusters_gets_sizes_and_no_p_values():
    responses, _ = draw_groups(0, n=800)
    clusters = np.arange(800) // 20
    found = check(dataset(responses, None, clusters, group=np.where(clusters < 2, "b", "a")), "lca")
    assert found.few_clusters == ["b"]
    assert found.table.p.isna().all()
    assert np.isnan(found.joint_test.p)
    assert found.table["size"].notna().all()
    assert "too few clusters" in describe_invariance(found)


def test_too_few_items_for_the_classes_give_no_test():
    responses, group = draw_groups(0, n=500)
    found = check(dataset(responses[:, [0, 7]], group=group), "refined", k=2)
    assert found.joint_test.df == 1
    responses[group == "a", 7] = np.nan
    found = check(dataset(responses[:, [0, 7]], group=group), "refined", k=2)
    assert found.table.p.isna().all()
    assert "cannot be tested" in describe_invariance(found)


def test_large_data_are_sampled_and_too_many_effects_are_refused(monkeypatch):
    data = two_groups(0, logits=2 * FIRST_ITEM)
    fit = wgom.fit(data, 3, "lca")
    monkeypatch.setattr(module, "_MOST_ROWS", 1000)
    found = wgom.invariance(data, fit, "group")
    assert found.flagged == ["Item 1"]
    assert "a random sample of 1,000 observations" in describe_invariance(found)
    monkeypatch.setattr(module, "_MOST_PARAMETERS", 7)
    with pytest.raises(wgom.InputError, match=r"8 direct effects.*Merge some"):
        wgom.invariance(data, fit, "group")


@pytest.mark.parametrize("method", METHODS)
def test_frequencies_count_as_repeated_rows(method):
    responses, group = draw_groups(0, n=300, shares=OTHER_SHARES)
    counts = np.arange(300) % 3 + 1
    data = dataset(responses, counts.astype(float), group=group)
    data = replace(data, sampling=replace(data.sampling, frequencies=counts))
    repeated = dataset(responses.repeat(counts, axis=0), group=group.repeat(counts))
    found, expected = (check(each, method, k=2).table for each in (data, repeated))
    assert found.statistic.tolist() == pytest.approx(expected.statistic.tolist(), 0.03, 0.03)


def test_unsuitable_fits_and_columns_are_refused():
    responses, group = draw_groups(0, n=200)
    data = dataset(responses, group=group, constant=["x"] * 200)
    with pytest.raises(wgom.InputError, match="treats its memberships as exact"):
        check(data, "scgoma")
    fit = wgom.fit(data, 2, "lca")
    for column, message in [("constant", "the same for all"), ("sex", "no group column")]:
        with pytest.raises(wgom.InputError, match=message):
            wgom.invariance(data, fit, column)


@pytest.mark.filterwarnings("error")
def test_numbered_waves_are_categories_and_bring_no_warning_on_codes():
    rng = np.random.default_rng(0)
    data = as_panel(draw_answers(rng, draw_classes(rng, 100, 3, 0.5)))
    assert set(check(data, "lca", "wave", k=2).table.df) == {2}
    assert RelationVariables(invariance="wave").taken_by_level(data) == []
    assert RelationVariables({"wave": None}).taken_by_level(data) == ["wave"]


def test_a_sample_keeps_the_waves_of_its_subjects_together():
    data = two_waves(0, n=500)
    _, sample = sample_subjects(data, np.arange(1000), [], 200)
    assert np.bincount(sample.subject_codes).tolist() == [2] * 100


def test_a_sample_draws_from_the_subjects_that_frequencies_stand_for():
    counts = np.r_[np.full(5, 1000), np.ones(5000, int)]
    data = dataset(draw_groups(0, n=len(counts))[0], 2.0 * counts)
    data = replace(data, sampling=replace(data.sampling, frequencies=counts))
    kept, sample = sample_subjects(data, np.arange(len(counts)), [], 1000)
    assert len(kept) == 1000
    assert kept[:5].tolist() == [0, 1, 2, 3, 4]
    assert sample.design.frequencies[:5] == pytest.approx(np.full(5, 200), abs=45)
    assert (sample.weights == 2 * sample.design.frequencies).all()
