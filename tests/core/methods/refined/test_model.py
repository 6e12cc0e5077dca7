"""Fitting, applying and storing the Refined model."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from tests.core.methods.refined.samples import (
    TRIANGLE,
    distance_between_corners,
    exact_items,
    prepared_from,
    random_items,
    unscaled,
)
from tests.samples import with_gaps
from wgom_desktop.core.methods.refined import correction, model
from wgom_desktop.core.methods.refined.memberships import MembershipPrior, infer_memberships
from wgom_desktop.core.methods.refined.storage import STORAGE
from wgom_desktop.core.numerics import observed
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.support.progress import silent

SCALING = Scaling(np.arange(8.0), np.linspace(0.5, 3, 8))
COEFFICIENTS = np.vstack([np.full(8, 0.1), 0.6 * np.cos(range(8)), 0.6 * np.sin(range(8))])
MODEL = model.RefinedModel(
    SCALING, exact_items(COEFFICIENTS, 0.1), TRIANGLE, MembershipPrior.mostly_graded(3)
)
PROFILES = SCALING.centre + SCALING.scale * (TRIANGLE @ COEFFICIENTS)


def simulated(n):
    """Draw the responses of n pure subjects from `MODEL`."""
    noise = np.random.default_rng(0).normal(0, 0.1**0.5, (n, 8))
    return PROFILES[np.arange(n) % 3] + noise * SCALING.scale


def residual_forms(responses, profiles):
    """Build the forms in the memberships from each class's residuals, less their constant."""
    residuals = np.nan_to_num((responses[:, None] - profiles) / SCALING.scale)
    constant = np.nansum(((responses - SCALING.centre) / SCALING.scale) ** 2, axis=1)
    return (np.einsum("naj,nbj->abn", residuals, residuals) - constant) / 0.1


def test_item_parameters_are_in_the_items_own_units():
    assert_allclose(MODEL.item_parameters, PROFILES.T)


@pytest.mark.parametrize("block_numbers", [27, 10_000])
def test_subjects_are_placed_by_their_own_answers(monkeypatch, block_numbers):
    monkeypatch.setattr(observed, "_BLOCK_NUMBERS", block_numbers)
    responses = with_gaps(simulated(7), 0.4)
    placed = MODEL.place(responses, silent)
    expected = infer_memberships(residual_forms(responses, PROFILES), MODEL.prior)
    assert_allclose(placed.memberships, expected.mean.T, atol=1e-9)
    assert_allclose(placed.variances, expected.variance.T, atol=1e-9)
    assert placed.unseen.tolist() == [False] * 7


def test_the_correction_gets_the_likelihoods_in_the_order_of_the_classes(monkeypatch):
    monkeypatch.setattr(observed, "_BLOCK_NUMBERS", 27)
    responses, order = with_gaps(simulated(7), 0.4), np.array([2, 0, 1])
    found = correction._likelihood_forms(MODEL, responses, order)
    assert_allclose(found, residual_forms(responses, PROFILES[order]))


@pytest.mark.parametrize(("ratios", "n_classes"), [((9, 0.11), 3), ((9, 0.09), 2), ((0.09, 0), 1)])
def test_a_class_is_supported_if_its_loadings_stand_out_from_their_error(ratios, n_classes):
    # The last item's huge error must not hide the factors.
    loadings = np.column_stack([np.diag(np.sqrt(3 * 0.02 * np.array(ratios))), np.zeros(2)])
    items = replace(
        exact_items(np.vstack([np.ones(3), loadings]), 1),
        covariance=np.eye(3)[..., None] * [0.02, 0.02, 50],
    )
    assert replace(MODEL, items=items).n_supported_classes == n_classes


@pytest.mark.parametrize(("k", "size"), [(2, 3000), (5, 3000), (10, 750), (12, 600)])
def test_more_classes_leave_fewer_subjects_for_the_corners(k, size):
    prepared = prepared_from(unscaled(np.arange(6200.0).reshape(-1, 2)))
    subsample, forms, _ = model._corner_inputs(prepared, exact_items(np.ones((k, 2)), 1))
    assert forms.shape == (k, k, size)
    assert_equal(subsample.responses, prepared.sample.responses[:size])


def test_the_bounds_lie_a_little_outside_the_standardised_ranges():
    subjects = ObservedResponses(simulated(9), SCALING)
    *_, bounds = model._corner_inputs(prepared_from(subjects), MODEL.items)
    assert_allclose(bounds.low, subjects.values.min(axis=0) - 0.1)
    assert_allclose(bounds.high, subjects.values.max(axis=0) + 0.1)


@pytest.fixture
def contaminated():
    """Prepare 150 regular subjects, 50 shifted ones of weight 0, and 4 outliers."""
    responses, weights = simulated(204), np.full(204, 204 / 154)
    responses[:200:4] += 0.5 * SCALING.scale
    weights[:200:4] = 0
    responses[200:] += 5 * SCALING.scale * np.random.default_rng(0).choice([-1, 1], (4, 8))
    return prepared_from(ObservedResponses(responses, SCALING), weights)


@pytest.mark.parametrize("corner_subjects", [40, 600])
def test_the_profiles_rest_on_all_subjects_by_their_weights(
    monkeypatch, contaminated, corner_subjects
):
    monkeypatch.setattr(model, "_MAX_CORNER_SUBJECTS", corner_subjects)
    monkeypatch.setattr(model, "_MIN_CORNER_SUBJECTS", corner_subjects)
    fitted = model.fit_model(contaminated, 3, silent)
    rows = np.flatnonzero(contaminated.weights[:200])
    means = np.array([contaminated.sample.values[rows[rows % 3 == c]].mean(0) for c in range(3)])
    assert fitted.converged
    assert distance_between_corners(fitted.corners @ fitted.items.mean, means) < 0.1
    assert_allclose(fitted.items.residual_variance, 0.1, atol=0.035)


def test_outliers_have_no_weight_even_if_they_fill_a_block(monkeypatch, contaminated):
    monkeypatch.setattr(observed, "_BLOCK_NUMBERS", 36)  # blocks of 4 subjects
    *_, (_, moments) = model._weighted_moments_of_all(MODEL, contaminated, silent)
    assert_equal(moments, np.zeros((3, 3, 4)))


def test_the_dirichlet_refit_keeps_the_items_and_moves_the_corners_out(contaminated):
    refit = model.refit_with_dirichlet_prior(MODEL, contaminated)
    assert refit.items is MODEL.items
    assert refit.prior.mixing_proportions[-1] > 0.99
    assert_allclose(refit.corners, TRIANGLE, atol=0.25)
    assert (np.linalg.norm(refit.corners, axis=1) > np.linalg.norm(TRIANGLE, axis=1)).all()


def test_a_model_is_read_from_and_written_to_the_released_keys():
    items = random_items(np.random.default_rng(0), 3, 8)
    stored = {
        "scaling": {"centre": SCALING.centre, "scale": SCALING.scale},
        "items": {
            "mean": items.mean,
            "covariance": items.covariance,
            "variance": items.residual_variance,
            "spread": items.prior_covariance,
            "votes": items.item_weights,
        },
        "corners": TRIANGLE,
        "prior": {"shares": MODEL.prior.mixing_proportions, "alpha": MODEL.prior.alpha},
    }
    assert_equal(STORAGE.write(replace(MODEL, items=items)), stored)
    assert_equal(STORAGE.write(STORAGE.read(stored)), stored)
    assert STORAGE.read(stored).converged
