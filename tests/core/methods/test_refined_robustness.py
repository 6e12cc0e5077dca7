import numpy as np
import pytest

import wgom_desktop as wgom
from tests import hard_cases
from tests.samples import aligned
from wgom_desktop.core.evidence import holdout
from wgom_desktop.core.methods.refined import preparation
from wgom_desktop.core.problem import Problem
from wgom_desktop.simulation.accuracy import hamming_error


def membership_error(data, truth, method="refined"):
    """Fit the true number of classes, and return the Hamming error of the memberships."""
    fit = wgom.fit(data, truth.shape[1], method)
    assert fit.converged
    return hamming_error(fit.memberships.to_numpy()[: len(truth)], truth)


@pytest.mark.parametrize("spoil", [hard_cases.asked_twice, hard_cases.with_straight_liners])
@pytest.mark.parametrize("seed", range(3))
def test_a_copied_item_or_straight_liners_cost_little(spoil, seed):
    answers, truth = hard_cases.ratings(seed, 800)
    assert membership_error(spoil(answers, seed), truth) < 1.2 * membership_error(answers, truth)


@pytest.mark.parametrize("name", list(hard_cases.KNOWN)[:4])
def test_it_is_not_much_worse_than_scgoma_where_the_memberships_are_known(real_data, name):
    data, truth = hard_cases.with_known_answer(real_data, name)
    assert membership_error(data, truth) < 1.25 * membership_error(data, truth, "scgoma")


@pytest.mark.parametrize("n_answers", [2, 4])
def test_an_unordered_question_is_one_question(n_answers):
    data, truth = hard_cases.unordered(0, n_answers)
    probabilities = (
        wgom.fit(data, 3, "refined").item_parameters.to_numpy().reshape(16, n_answers, 3)
    )
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    assert probabilities.min() >= 0
    assert membership_error(data, truth) < membership_error(data, truth, "scgoma")


@pytest.mark.parametrize(("n_answers", "k"), [(2, 1), (4, 1), (2, 3), (4, 3)])
def test_parallel_analysis_keeps_a_question_together(n_answers, k):
    assert wgom.suggest_k(hard_cases.unordered(1, n_answers, k=k)[0]).k == k


def test_held_out_error_hides_whole_questions():
    data, _ = hard_cases.unordered(0, 3, n=200)
    training = holdout.HoldoutSplit.from_problem(Problem(data, 2, 0)).training.data
    gaps = np.isnan(training.responses)
    assert 0.07 < gaps.mean() < 0.13
    assert all(
        np.ptp(gaps[:, answers].astype(int), axis=1).max() == 0
        for answers in training.codebook.variables
    )


def test_seeds_that_draw_other_samples_reach_the_same_classes(monkeypatch):
    monkeypatch.setattr(preparation, "_SAMPLED_SUBJECTS", 700)
    answers, _ = hard_cases.ratings(0, noise=0.8)
    first, second = (wgom.fit(answers, 3, "refined", seed).memberships for seed in (0, 1))
    assert 0 < np.abs(aligned(second, first) - first.to_numpy()).mean() < 0.03


def test_subjects_whose_answers_are_all_0_are_placed(real_data):
    data = wgom.read(real_data / "published" / "nltcs.csv")
    fit, healthy = wgom.fit(data, 3, "refined"), data.responses.sum(axis=1) == 0
    assert (healthy.sum(), fit.n_unplaced, fit.converged) == (3853, 0, True)
    assert fit.memberships[healthy].max(axis=1).min() > 0.9
