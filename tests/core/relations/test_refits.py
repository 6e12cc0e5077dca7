"""The bootstrap refits, with SCGoMA and a stand-in correction in place of a slow method."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wgom_desktop as wgom
from tests.core.relations.simulated_waves import as_panel, draw_answers, draw_classes
from tests.samples import dense, planted
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.correction import Correction
from wgom_desktop.core.relations import measurement, refits
from wgom_desktop.support.progress import silent

PI = np.repeat(np.eye(3), 12, axis=0)
DATA = dense(PI @ planted()[2].T)


@pytest.fixture
def fit(monkeypatch):
    def likelihoods(model, responses, classes):
        if len(set(classes)) < len(classes):
            raise np.linalg.LinAlgError
        return np.tile(np.eye(3)[..., None], len(responses))

    def marked(model, problem):
        return replace(model, basis=-model.basis, corners=-model.corners)

    correction = Correction(likelihoods, marked)
    monkeypatch.setitem(METHODS, "quick", replace(METHODS["scgoma"], correction=correction))
    monkeypatch.setattr(refits, "REFITS", 5)
    return wgom.fit(DATA, 3, "quick")


def test_refits_have_the_classes_in_the_order_of_the_fit(fit):
    for scorer in refits.refit_models(DATA, fit, 0, silent):
        scored = wgom.score(replace(fit, scorer=scorer), DATA)
        assert_allclose(scored.memberships, fit.memberships, atol=1e-9)


def test_every_second_refit_has_the_alternative_model_and_a_failure_is_skipped(fit, monkeypatch):
    succeeds = iter([True, True, False, True, True])

    def solve(problem, *_):
        if not next(succeeds):
            raise wgom.InputError("Too few classes.")
        return wgom.score(fit, problem.data)

    monkeypatch.setattr(refits, "solve", solve)
    found = refits.refit_models(DATA, fit, 0, silent)
    assert [scorer.model is fit.scorer.model for scorer in found] == [True, False, False, True]


@pytest.mark.parametrize(
    ("n_good", "n_bad", "is_enough"), [(3, 3, True), (3, 4, False), (2, 0, True), (1, 0, False)]
)
def test_half_of_the_refits_and_at_least_two_must_give_estimates(fit, n_good, n_bad, is_enough):
    merged = replace(fit.scorer, classes=np.array([0, 0, 1]))
    scorers = [merged] * n_bad + [fit.scorer] * n_good

    def estimates():
        return refits.estimates_under_refits(
            DATA, fit, scorers, np.arange(36), lambda each: each.posterior_means.sum(axis=0)
        )

    if is_enough:
        assert_allclose(estimates(), np.full((n_good, 3), 12))
    else:
        with pytest.raises(wgom.InputError, match="do not hold 3 classes"):
            estimates()


def test_the_refits_shift_the_estimate_and_add_their_mean_square():
    deviations = np.array([[1.0], [3]])
    found = refits.CorrectedEstimates(np.array([10.0]), np.eye(1) * 4, 9, deviations)
    assert_allclose(found.table()[["estimate", "se"]], [[12, 3]])


def test_a_correction_needs_a_method_that_has_one_a_model_and_two_classes(fit):
    assert measurement.can_correct(fit) and refits.needs_refits(fit)
    assert not refits.needs_refits(wgom.fit(DATA, 2))
    for unable in (wgom.fit(DATA, 2), replace(fit, scorer=None)):
        assert not measurement.can_correct(unable)
        with pytest.raises(wgom.InputError, match=r"as exact.*Fit Refined or"):
            measurement.require_correctable(unable)
    with pytest.raises(wgom.InputError, match="one class"):
        measurement.require_correctable(wgom.fit(DATA, 1, "quick"))
    with pytest.raises(wgom.InputError, match="at least one predictor"):
        wgom.regress(DATA, fit, [])


def test_change_is_refused_if_no_resample_can_be_fitted(monkeypatch):
    rng = np.random.default_rng(0)
    data = as_panel(draw_answers(rng, draw_classes(rng, 50, 2, 0.5)))
    monkeypatch.setattr("wgom_desktop.core.relations.refits.refit_models", lambda *_: ())
    with pytest.raises(wgom.InputError, match="Most resamples do not hold 2 classes"):
        wgom.change(data, wgom.fit(data, 2, "refined"))
