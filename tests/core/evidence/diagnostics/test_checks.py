import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import dense, survey
from wgom_desktop.core.evidence.diagnostics import subsample
from wgom_desktop.core.evidence.diagnostics.artefacts import find_artefacts

FRAME = survey(300).astype(float)


def titles(data, k, method="scgoma"):
    return [each.title for each in wgom.diagnose(data, wgom.fit(data, k, method)).verdicts]


@pytest.mark.parametrize("method", ["scgoma", "refined", "rmsp"])
def test_clear_classes_pass(method):
    checks = wgom.diagnose(FRAME, wgom.fit(FRAME, 3, method))
    assert list(checks.replication.index) == ["Class 1", "Class 2", "Class 3"]
    assert checks.replication.min() > 0.9
    assert {e.grade for e in checks.verdicts if e.topic not in ("k", "untested")} == {"good"}
    assert checks.choice.k == 3


def test_a_class_too_many_does_not_replicate():
    checks = wgom.diagnose(FRAME, wgom.fit(FRAME, 4))
    assert checks.replication.min() < 0.7
    assert checks.verdicts[0].grade == "bad"
    assert checks.verdicts[1].title.endswith(f" chooses K = {checks.choice.k}, and not 4")


def test_noise_fails():
    noise = np.random.default_rng(0).integers(1, 6, (300, 12))
    found = titles(noise, wgom.analyse(noise).best_k)
    assert {"No class replicates", "The choice of K is close", "No sign of classes"} <= set(found)


def test_a_class_of_skippers_is_named():
    frame = FRAME.copy()
    frame.iloc[:30, :7] = np.nan
    assert "Class 4 is made by skipped answers" in titles(frame, 4)


def test_a_class_of_straight_liners_is_named_also_after_reversal(write):
    frame = FRAME.copy()
    frame.iloc[:30] = 5
    data = wgom.read(write(frame.to_csv()), reverse="Q1:Q4")
    assert any("is made by straight-liners" in title for title in titles(data, 4))


def test_a_class_of_one_odd_subject_is_named():
    frame = FRAME.copy()
    frame.iloc[7] = [40, -40] * 6
    checks = wgom.diagnose(frame, wgom.fit(frame, 4))
    (found,) = checks.artefacts
    assert (found.position, found.cause) == (3, "a few subjects")
    assert "“s8”" in found.detail


def test_copies_of_an_item_are_named_either_way_round():
    frame = FRAME.assign(again=FRAME.Q1, turned=6 - FRAME.Q5)
    assert wgom.diagnose(frame, wgom.fit(frame, 3)).duplicates == (
        ("Q1", "again"),
        ("Q5", "turned"),
    )


def test_large_data_are_checked_on_a_sample(monkeypatch):
    monkeypatch.setattr(subsample, "_MAX_SUBJECTS", 200)
    checks = wgom.diagnose(FRAME, wgom.fit(FRAME, 3, "refined"))
    assert (checks.n_subjects, checks.halves.holds) == (200, True)


@pytest.mark.parametrize("n", [2, 3, 5])
@pytest.mark.parametrize("method", ["scgoma", "refined"])
def test_tiny_data_get_verdicts_and_a_recommendation(n, method):
    tiny = FRAME.iloc[:n, :4]
    assert wgom.diagnose(tiny, wgom.fit(tiny, 2, method)).verdicts[0].grade != "good"
    assert wgom.recommend(tiny).k == 1


def test_those_who_agree_to_nearly_all_are_named_only_where_items_oppose_each_other():
    frame = survey(400)
    frame.iloc[:60] = 5 - np.eye(12, dtype=int)[np.arange(60) % 12]
    (found,) = find_artefacts(data := dense(frame), wgom.fit(data, 4, "refined"))
    assert found.cause == "straight-liners" and "opposite ways" in found.detail
    trait = np.random.default_rng(0).normal(3, 1.5, (400, 1))
    frame[:] = np.clip(np.round(trait + np.random.default_rng(1).normal(0, 0.5, (400, 12))), 1, 5)
    found = find_artefacts(data := dense(frame), wgom.fit(data, 2, "refined"))
    assert not any("opposite ways" in each.detail for each in found)
