"""The search for the corners, on simulated scores in a known triangle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.methods.refined.samples import (
    TRIANGLE,
    box,
    distance_between_corners,
    forms_around,
)
from wgom_desktop.core.methods.refined import corners
from wgom_desktop.core.methods.refined.objective import PenalisedLikelihood, unpack_parameters
from wgom_desktop.core.numerics.ascent import Evaluation
from wgom_desktop.support.progress import silent

WIDE, TRUE = box(3, 9.0), TRIANGLE * [1, 1.4, 1.4]


def simulated(n_pure, n_graded, variance):
    rng = np.random.default_rng(0)
    pi = np.vstack([np.eye(3)[np.arange(n_pure) % 3], rng.dirichlet([0.5] * 3, n_graded)])
    scores = pi @ TRUE[:, 1:] + rng.normal(0, variance**0.5, (len(pi), 2))
    return pi, forms_around(scores, variance)


@pytest.mark.parametrize("variance", [1e-4, 0.02, 0.15])
def test_the_corners_lie_amid_the_pure_subjects_at_the_maximum(variance):
    _, forms = simulated(150, 150, variance)
    fit = corners.fit_corners(forms, np.ones(300), WIDE, silent)
    assert fit.converged
    assert distance_between_corners(fit.corners, TRUE) < 0.6 * variance**0.5
    assert fit.prior.mixing_proportions[:3].sum() == pytest.approx(0.5, abs=0.15)


def test_subjects_of_weight_zero_do_not_move_the_corners():
    forms = np.dstack([forms_around(np.full((30, 2), 3.0), 0.02), simulated(90, 60, 0.02)[1]])
    fit = corners.fit_corners(forms, np.r_[np.zeros(30), np.ones(150)], WIDE, silent)
    assert distance_between_corners(fit.corners, TRUE) < 0.1


def test_noiseless_corners_are_the_most_extreme_subjects():
    pi, forms = simulated(3, 60, 1e-10)
    fit = corners.fit_corners(forms, np.ones(63), WIDE, silent)
    assert fit.converged
    assert distance_between_corners(fit.corners, TRUE) < 1e-4
    assert_allclose(fit.posterior.mean.T @ fit.corners, pi @ TRUE, atol=1e-3)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(corners, "_MAX_STEPS", 1)
    monkeypatch.setattr(corners, "_TRIAL_STEPS", 0)
    assert not corners.fit_corners(simulated(30, 30, 0.2)[1], np.ones(60), WIDE, silent).converged


def test_a_dirichlet_prior_is_recovered_from_a_poor_start_without_point_masses():
    fit = corners.fit_dirichlet_corners(simulated(0, 400, 0.02)[1], np.ones(400), WIDE, TRIANGLE)
    assert fit.converged
    assert fit.prior.mixing_proportions[-1] > 0.995
    assert_allclose(fit.prior.alpha, 0.5, atol=0.15)
    assert distance_between_corners(fit.corners, TRUE) < 0.2


@pytest.mark.parametrize("alpha", [0.6, 0.45, 0.35, 0.25, 0.18])
def test_the_start_is_the_widest_simplex_that_nearly_fits_the_bounds(alpha):
    half_width = np.sqrt(2 * alpha + 1) - 0.49  # each corner may lie up to 0.5 outside
    start = corners._start_within_bounds(np.array([[1, 1.0], [1, -1]]), box(2, half_width))
    found, prior = unpack_parameters(start, 2)
    assert_allclose(prior.alpha, alpha)
    assert_allclose(found[:, 1] ** 2 / (2 * alpha + 1), 1)  # the variance of the scores


def test_the_best_of_the_trial_starts_is_chosen():
    objective = PenalisedLikelihood(simulated(60, 30, 0.01)[1], np.ones(90), WIDE)
    upside_down = TRIANGLE * [1, -1, -1]
    trial = corners._best_trial(objective, upside_down, [upside_down, TRUE], silent)
    start = trial.current.parameters
    assert distance_between_corners(unpack_parameters(start, 3)[0], TRUE) < 0.1


@pytest.mark.parametrize(("lead", "is_chosen"), [(6.9, False), (7.1, True)])
def test_another_start_must_lead_by_a_half_for_each_parameter(monkeypatch, lead, is_chosen):
    def objective(parameters, _):  # of 14 parameters, and higher only at the true corners
        is_true = np.allclose(unpack_parameters(parameters, 3)[0], TRUE)
        return Evaluation(parameters, lead if is_true else 0, np.zeros(14), np.eye(14), None)

    objective.bounds = WIDE
    monkeypatch.setattr(corners, "_TRIAL_STEPS", 0)
    trial = corners._best_trial(objective, TRIANGLE, [TRUE], silent)
    assert (trial.current.value > 0) == is_chosen


@pytest.mark.parametrize(("scale", "is_pure"), [(1.1, True), (1.8, False)])
def test_pure_subjects_get_a_mostly_pure_start(monkeypatch, scale, is_pure):
    monkeypatch.setattr(corners, "_TRIAL_STEPS", 0)
    pi = np.eye(3).repeat(20, 0) if is_pure else np.random.default_rng(0).dirichlet([0.6] * 3, 60)
    forms = forms_around(scale * pi @ TRIANGLE[:, 1:], 0.05)
    trial = corners._best_trial(PenalisedLikelihood(forms, np.ones(60), WIDE), TRIANGLE, [], silent)
    start = trial.current.parameters
    assert (unpack_parameters(start, 3)[1].mixing_proportions[:3].sum() > 0.5) == is_pure
