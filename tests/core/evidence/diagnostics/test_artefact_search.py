"""Which checks for artefacts are run, what they find, and what their verdicts claim.

All data are invented.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wgom_desktop as wgom
from tests.core.evidence.constructed import (
    OPTION,
    RATING,
    dataset,
    fit_of,
    pure_memberships,
    ratings,
)
from tests.samples import dense, project_of, survey
from wgom_desktop.core.evidence.diagnostics import network
from wgom_desktop.core.evidence.diagnostics.artefact_search import search_for_artefacts
from wgom_desktop.core.evidence.diagnostics.artefacts import find_single_item_classes
from wgom_desktop.core.evidence.diagnostics.association import coincides, cross_validated_r_squared
from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.diagnostics.fieldwork import variables_to_examine
from wgom_desktop.core.evidence.diagnostics.k_choice import KChoice
from wgom_desktop.core.evidence.diagnostics.split_half import Replication
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.cases import Sampling
from wgom_desktop.project.background_checks import Result, with_results
from wgom_desktop.storing.evidence import CHECKS
from wgom_desktop.support.progress import silent

CLASS = np.random.default_rng(0).permutation(200) % 2
ANSWERS = dataset(ratings(200, 8), [RATING] * 8)


def checks_of(data, fit):
    """Search for artefacts, and give the other checks fixed results."""
    artefacts, search = search_for_artefacts(Problem(data, fit.k, 0), fit, False, silent)
    halves, choice = Replication(np.ones((3, fit.k))), KChoice("BIC", fit.k, ())
    n = data.answered_shape[0]
    names = tuple(fit.class_names)
    return Checks(names, halves, choice, "unclear", True, artefacts, (), n, search=search)


def checks_with(classes=CLASS, data=ANSWERS, **columns):
    data = replace(data, groups=pd.DataFrame(columns))
    return checks_of(data, fit_of(data, np.eye(2)[classes]))


def verdict(checks, topic, grade):
    (found,) = (each for each in checks.verdicts if (each.topic, each.grade) == (topic, grade))
    return found


def statuses(checks):
    return {each.check: each.status for each in checks.search.outcomes}


def test_the_cross_validated_r_squared_predicts_each_subject_from_the_others():
    values, levels = np.array([1.0, 2, 6, 4, 5, 0]), np.array([0, 0, 0, 1, 1, 2])
    predicted = np.array([4, 3.5, 1.5, 5, 4, 3])
    expected = 1 - ((values - predicted) ** 2).sum() / ((values - 3) ** 2).sum()
    assert cross_validated_r_squared(values, levels) == pytest.approx(expected)


def test_a_tiny_class_that_fills_one_level_may_do_so_by_chance():
    membership, levels = np.repeat([1.0, 0], [2, 18]), np.arange(20) // 2
    assert cross_validated_r_squared(membership, levels) == pytest.approx(1)
    assert not coincides(membership, levels, np.random.default_rng(0))


def test_classes_that_are_ranges_of_strata_are_artefacts():
    checks = checks_with(stratum_id=10.0 * CLASS + np.arange(200) % 10, party=CLASS)
    assert [(each.position, each.source) for each in checks.artefacts] == [
        (0, "stratum_id"),
        (1, "stratum_id"),
    ]
    found = verdict(checks, "artefacts", "bad")
    assert found.title == "A and B coincide with “stratum_id”"
    assert "100% where “stratum_id” is 10 to 19, and of 0%" in found.detail
    assert "fieldwork" not in verdict(checks, "artefacts", "good").detail


@pytest.mark.parametrize("n_levels", [2, 50, 100, 200])
def test_unrelated_fieldwork_passes_however_many_levels_it_has(n_levels):
    checks = checks_with(interviewer=np.random.default_rng(1).permutation(200) % n_levels)
    assert not checks.artefacts and not checks.search.associations
    assert "fieldwork variable (“interviewer”)" in verdict(checks, "artefacts", "good").detail


def test_a_substantive_variable_or_a_sorted_file_is_no_artefact():
    in_order = np.sort(CLASS)
    for checks, title in [
        (checks_with(in_order, party=in_order), "A and B are closely associated with “party”"),
        (checks_with(in_order), "A and B follow the order of the rows"),
    ]:
        assert not checks.artefacts
        assert verdict(checks, "association", "neutral").title == title


def test_a_range_of_ids_is_noticed():
    named = pd.DataFrame(ANSWERS.responses, pd.Index(1000 * CLASS + np.arange(200), name="id"))
    checks = checks_with(data=wgom.Dataset.from_matrix(named))
    assert verdict(checks, "association", "neutral").title == "A and B follow the order of the IDs"


def test_dates_in_a_column_without_a_role_are_compared_by_their_ranges(write):
    hours = pd.to_timedelta(7 * (1000 * CLASS + np.arange(200)), "h")
    dates = (pd.Timestamp("2020-01-13") + hours).strftime("%d/%m/%Y %H:%M")
    frame = ANSWERS.to_frame().assign(StartDate=dates)
    data = wgom.read(write(frame.to_csv(index=False)))
    assert "StartDate" not in data.groups
    first, _ = checks_of(data, fit_of(data, np.eye(2)[CLASS])).artefacts
    assert "where “StartDate” is 2020-01-1" in first.detail


def test_fieldwork_is_known_by_its_role_or_its_whole_name():
    fieldwork = ["SDMVPSU", "surveyYear", "Mode of interview", "site_id", "UserLanguage", "v7"]
    others = ["native language", "travel_mode", "birth year", "date of birth", "population"]
    groups = pd.DataFrame(0, range(200), [*fieldwork, *others, "Wave 2", "w"])
    sampling = Sampling(columns={"cluster": "v7", "weight": "w"})
    assert variables_to_examine(replace(ANSWERS, groups=groups, sampling=sampling)) == {
        **dict.fromkeys(fieldwork, "a fieldwork variable"),
        **dict.fromkeys(others, "another variable"),
        "Wave 2": "a wave",
    }


@pytest.fixture
def two_waves(write):
    """Read 100 subjects in two waves, of whom 30 always answer "No"."""
    answers = np.random.default_rng(0).choice(["No", "Yes"], (100, 8))
    answers[:, [0, 4]], answers[:30] = "Yes", "No"
    waves = {wave: [f"{item}_{wave}" for item in "abcd"] for wave in ("t1", "t2")}
    frame = pd.DataFrame(answers, columns=[*waves["t1"], *waves["t2"]]).assign(site=range(100))
    return wgom.read(write(frame.to_csv(index=False)), waves=waves, items="a_t1:d_t2")


def test_a_class_can_be_a_wave_but_staying_in_a_class_is_no_artefact(two_waves):
    by_wave = checks_of(two_waves, fit_of(two_waves, np.eye(2)[two_waves.identity.waves]))
    assert "read this as change" in verdict(by_wave, "artefacts", "bad").detail
    staying = np.eye(2)[CLASS[two_waves.subject_codes]]
    assert not checks_of(two_waves, fit_of(two_waves, staying)).artefacts


def test_unplaced_rows_are_a_verdict_and_people_are_counted_apart(two_waves):
    checks = checks_of(two_waves, wgom.fit(two_waves, 2))
    found = verdict(checks, "placement", "doubtful")
    assert found.title == "60 of 200 rows are in no class"
    assert found.detail.startswith("All their answers are “No”")
    assert found.detail.endswith("The 200 rows are the waves of 100 subjects.")
    assert "halves of 200 rows from 100 subjects" in checks.verdicts[0].detail


@pytest.mark.parametrize(("agreement", "is_flagged"), [(0.7, True), (0.9, False)])
def test_a_class_is_a_single_item_unless_another_item_bears_it_out(agreement, is_flagged):
    responses = ratings(200, 4)
    responses[:, 1] = CLASS
    responses[:, 2] = np.where(np.arange(200) < 200 * agreement, CLASS, 1 - CLASS)
    checks = checks_with(data=dataset(responses))
    assert [each.source for each in checks.artefacts] == (["Item 2"] * 2 if is_flagged else [])
    assert statuses(checks)["a single item"] == ("failed" if is_flagged else "passed")


def test_an_unordered_question_is_one_item():
    options = np.eye(4)[2 * CLASS + np.arange(200) % 2]
    data = dataset(np.hstack([options, ratings(200, 2)]), [OPTION] * 4 + [RATING] * 2)
    found, _ = find_single_item_classes(data, np.eye(2)[CLASS])
    assert found.detail.startswith("the answer to “party” accounts for 100% ")


def test_what_cannot_be_tested_gets_no_tick():
    checks = checks_with(data=dataset(ratings(200, 8) > 3))
    assert verdict(checks, "artefacts", "good").detail == (
        "No class has only a few subjects or rests on a single item. No items are near duplicates."
    )
    untested = verdict(checks, "untested", "neutral")
    assert untested.title == "Not tested: skipped answers, straight-lining and fieldwork variables"
    assert "Skipped answers: no answer is missing." in untested.detail


@pytest.mark.parametrize(("n", "n_items"), [(29, 8), (40, 2)])
def test_duplicates_need_enough_subjects_and_items_and_one_class_has_no_other_check(n, n_items):
    data = dataset(ratings(n, n_items))
    assert statuses(checks_of(data, fit_of(data, np.ones((n, 1))))) == {"duplicates": "not tested"}


def test_a_check_that_fails_behind_another_artefact_does_not_pass():
    responses = ratings(200, 8)
    responses[:3, 2:] = np.nan
    checks = checks_of(data := dataset(responses), fit_of(data, pure_memberships(3, 197)))
    assert checks.artefacts[0].cause == "skipped answers"
    assert statuses(checks)["a few subjects"] == "failed"


def blocks(within, between, seed=0):
    """Draw the ties of two blocks of 30 subjects to two blocks of 30 items."""
    probabilities = np.kron([[within, between], [between, within]], np.ones((30, 30)))
    return (np.random.default_rng(seed).random((60, 60)) < probabilities).astype(float)


def network_checks(ties, k=2):
    data = wgom.Dataset.from_matrix(sparse.csr_array(ties))
    return checks_of(data, wgom.fit(data, k))


def test_communities_pass_the_checks_of_a_network_and_are_stored():
    checks = network_checks(blocks(0.4, 0.05))
    assert [(each.topic, each.grade) for each in checks.verdicts[2:]] == [
        ("modularity", "good"),
        ("artefacts", "good"),
        ("untested", "neutral"),
    ]
    assert checks.search.modularity_test.p == 0.05
    assert "skipped" not in " ".join(each.detail for each in checks.verdicts)
    assert CHECKS.read(CHECKS.write(checks)).verdicts == checks.verdicts


def test_a_random_network_is_no_more_modular_than_its_shuffles():
    assert (
        "not significantly"
        in verdict(network_checks(blocks(0.2, 0.2)), "modularity", "doubtful").title
    )


def test_a_class_that_is_a_smaller_component_is_named():
    (found,) = network_checks(blocks(0.4, 0)[:50]).artefacts
    assert (found.position, found.cause) == (1, "a disconnected component")
    assert found.detail.startswith("20 of its 20 members lie in a component of 20 subjects")


def test_a_class_around_one_hub_is_named():
    ties = blocks(0.3, 0.02)
    ties[::4, 7] = 6
    found = network_checks(ties, 3).artefacts
    assert [(each.cause, each.source) for each in found] == [("a hub", "Item 8")]


def test_classes_of_degree_are_named_and_a_slow_refit_is_not_vouched_for(monkeypatch):
    monkeypatch.setattr(network, "_MAX_RESPONSES_TO_REFIT", 100)
    ties = np.vstack([blocks(0.4, 0.4), blocks(0.1, 0.1)])
    data = wgom.Dataset.from_matrix(sparse.csr_array(ties))
    checks = checks_of(data, fit_of(data, pure_memberships(60, 60), method="scgoma"))
    assert verdict(checks, "artefacts", "doubtful").title == "A and B follow degree"
    assert statuses(checks)["a hub"] == statuses(checks)["shuffles"] == "not tested"


def test_a_project_repeats_a_search_that_it_lacks_or_that_had_other_variables():
    checked = with_results(project_of(dense(survey(60)), k=2, k_max=3), [Result.CHECKS], silent)
    assert with_results(checked, [Result.CHECKS], silent).checks is checked.checks
    for search in (None, replace(checked.checks.search, variables=("gone",))):
        stale = checked.with_fit_evidence(checks=replace(checked.checks, search=search))
        renewed = with_results(stale, [Result.CHECKS], silent).checks
        assert renewed.search.variables == checked.checks.search.variables
        assert renewed.halves is checked.checks.halves
