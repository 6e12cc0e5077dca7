"""Where a fit is finished under the answers' own likelihood, and what that gains."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

import wgom_desktop as wgom
from tests import hard_cases
from tests.benchmarks.designs import BINARY, CLASS_STEPS, ITEM_KINDS, Questionnaire
from tests.samples import aligned, dense, with_gaps
from wgom_desktop.core.analysis import solve
from wgom_desktop.core.methods.refined import correction, finish, preparation
from wgom_desktop.core.methods.refined.estimator import population_pure_share
from wgom_desktop.core.methods.refined.model import fit_model
from wgom_desktop.core.methods.refined.storage import STORAGE
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import as_dataset
from wgom_desktop.simulation.accuracy import hamming_error
from wgom_desktop.support.progress import silent

RESPONSES, MEMBERSHIPS, PROFILES = Questionnaire(BINARY, 20, 1500).draw(1)


def both_fits(data, k=3):
    """Fit without the finish, and with it."""
    problem = Problem(as_dataset(data), k, 0)
    return [solve(problem, "refined", k, silent, quick) for quick in (True, False)]


def item_error(fit, profiles):
    return np.abs(aligned(fit.item_parameters, profiles) - profiles).mean()


@pytest.fixture(scope="module")
def fits():
    return both_fits(with_gaps(RESPONSES, 0.05))


def test_binary_items_get_their_probabilities_and_their_pure_share(fits):
    normal, finished = fits
    assert normal.scorer.model.discrete is None and finished.converged
    assert item_error(finished, PROFILES) < 0.035 < item_error(normal, PROFILES)
    assert 0 < finished.item_parameters.min().min() < finished.item_parameters.max().max() < 1
    largest = MEMBERSHIPS.max(axis=1)
    share = finished.statistics["population_pure_share"]
    assert share == pytest.approx(np.mean(largest >= 0.9), abs=0.08)
    lenient = population_pure_share(finished.scorer.model, 0.7)
    assert lenient == pytest.approx(np.mean(largest >= 0.7), abs=0.08)


def test_a_stored_model_places_subjects_as_the_fit_did(fits):
    scorer = fits[1].scorer
    restored = STORAGE.read(STORAGE.write(scorer.model))
    placed = restored.place(fits[1].data.responses[:50, scorer.items], silent)
    assert_allclose(placed.memberships[:, scorer.classes], fits[1].memberships[:50])
    assert restored.population.pure_share(0.9) == fits[1].statistics["population_pure_share"]


@pytest.mark.parametrize(("which", "tolerance"), [(0, 0.03), (1, 1e-3)])
def test_log_likelihoods_at_points_give_the_posterior_of_either_model(fits, which, tolerance):
    model, responses = fits[which].scorer.model, RESPONSES[:50, fits[which].scorer.items]
    rule = model.population.quadrature(30)
    joint = np.exp(model.log_likelihoods(responses, rule.points)) * rule.weights
    means = joint @ rule.points / joint.sum(axis=1, keepdims=True)
    assert_allclose(means, model.place(responses, silent).memberships, atol=tolerance)


def test_the_correction_is_unbiased_under_the_finished_profiles(fits):
    scorer, memberships = fits[1].scorer, np.array([0.7, 0.3, 0])
    expected = (fits[1].item_parameters.to_numpy() @ memberships)[None, scorer.items]
    form = correction._likelihood_forms(scorer.model, expected, scorer.classes)[..., 0]
    best = np.linalg.solve(form + 100, np.ones(3))  # the constant does not move the minimum
    assert_allclose(best / best.sum(), memberships, atol=0.01)


def test_the_alternative_model_is_finished_under_a_plain_dirichlet(fits):
    model = fits[1].scorer.model
    refit = correction._under_dirichlet_prior(model, Problem(fits[1].data, 3, 0))
    assert refit.discrete.population.mixing_proportions[-1] > 0.99
    assert_allclose(refit.item_parameters, model.item_parameters, atol=0.06)


def test_order_direction_and_units_of_the_items_do_not_matter(fits):
    changed = 5 - 3 * fits[1].data.responses[::-1, ::-1]
    found = wgom.fit(changed, 3, "refined")
    assert_allclose(found.memberships[::-1], fits[1].memberships, atol=0.01)
    assert_allclose((5 - found.item_parameters[::-1]) / 3, fits[1].item_parameters, atol=0.01)


def test_weights_choose_the_population():
    others = Questionnaire(BINARY, 20, 500).draw(2)[0]
    weights = np.r_[np.ones(1500), np.full(500, 1e-3)]
    fit = wgom.fit(replace(dense(np.vstack([RESPONSES, others])), weights=weights), 3, "refined")
    assert fit.scorer.model.discrete and item_error(fit, PROFILES) < 0.035


@pytest.mark.parametrize("kept_cells", [0, 10**6])
def test_subjects_beyond_the_sample_count_too(monkeypatch, fits, kept_cells):
    monkeypatch.setattr(finish, "_MAX_KEPT_CELLS", kept_cells)
    monkeypatch.setattr(preparation, "_SAMPLED_SUBJECTS", 400)
    monkeypatch.setattr(finish, "_BLOCK_SUBJECTS", 700)
    everybody = fits[1].item_parameters.to_numpy()
    assert item_error(wgom.fit(fits[1].data, 3, "refined"), everybody) < 0.01


@pytest.mark.parametrize("kind", ITEM_KINDS[1:])
def test_five_steps_are_categorical_only_if_they_were_drawn_so(kind):
    responses, _, profiles = Questionnaire(kind, 10, 1500).draw(0)
    normal, finished = both_fits(responses)
    assert finished.scorer.model.discrete.coding.is_category.all() == (kind == CLASS_STEPS)
    assert item_error(finished, profiles) < min(item_error(normal, profiles), 0.12)


def test_unordered_questions_gain_and_their_probabilities_add_up():
    data, truth = hard_cases.unordered(0, n_answers=3, n=600, n_questions=10)
    normal, finished = both_fits(data)
    errors = [hamming_error(fit.memberships.to_numpy(), truth) for fit in (normal, finished)]
    assert errors[1] < errors[0] - 0.02
    model = finished.scorer.model
    assert_allclose(model.item_parameters[model.discrete.coding.items], model.discrete.means)
    assert_allclose(wgom.answer_probabilities(finished).groupby("item").sum(), 1)


def test_a_constant_item_keeps_its_value_and_a_copy_shares_its_weight():
    fit = wgom.fit(np.c_[RESPONSES[:500], RESPONSES[:500, 0], np.full(500, 3)], 3, "refined")
    assert_allclose(fit.item_parameters.iloc[-1], 3)
    assert_allclose(np.sort(fit.scorer.model.discrete.coding.weights), [0.5] * 2 + [1] * 19)


def test_few_noisy_measurements_are_finished_and_precise_ones_are_not():
    rng = np.random.default_rng(0)
    truth, noise = rng.dirichlet([1] * 3, 1500), rng.normal(size=(1500, 10))
    normal, noisy = both_fits(truth @ PROFILES[:10].T + 0.25 * noise)
    _, precise = both_fits(truth @ PROFILES[:10].T + 0.05 * noise)
    assert noisy.scorer.model.discrete and not precise.scorer.model.discrete
    errors = [abs(f.statistics["population_pure_share"] - 0.03) for f in (precise, noisy, normal)]
    assert errors[0] < 0.02 and errors[1] < errors[2] - 0.05


@pytest.mark.parametrize(("n_traits", "k"), [(3, 2), (1, 2)], ids=["further factor", "continuum"])
def test_ratings_that_are_not_k_classes_keep_the_normal_fit(monkeypatch, n_traits, k):
    if n_traits > 1:
        monkeypatch.setattr(finish, "_CONTINUUM_ALPHA", np.inf)  # so that it cannot decide
    rng = np.random.default_rng(0)
    means = 3 + 0.6 * rng.normal(size=(1000, n_traits))[:, np.arange(12) % n_traits]
    normal, kept = both_fits(rng.normal(means, 0.8).round().clip(1, 5), k)
    assert_equal(kept.memberships.to_numpy(), normal.memberships.to_numpy())


def test_a_factor_that_the_normal_fit_lost_is_regained_but_noise_is_not_fitted():
    def without_loadings(responses):
        prepared = preparation.prepare_data(Problem(dense(responses), 2, 0))
        model = fit_model(prepared, 2, silent)
        faint = model.items.mean * [[1], [0.001]]
        items = replace(model.items, mean=faint, residual_variance=np.ones(responses.shape[1]))
        assert replace(model, items=items).n_supported_classes == 1
        return finish.finish_model(replace(model, items=items), prepared, silent)

    assert without_loadings(RESPONSES[:400]).n_supported_classes == 2
    noise = np.random.default_rng(0).permuted(RESPONSES[:400], axis=0)
    assert without_loadings(noise).discrete is None


def test_one_class_is_wholly_pure():
    assert wgom.fit(RESPONSES[:50], 1, "refined").statistics == {"population_pure_share": 1}


def test_an_alpha_that_overshoots_while_few_subjects_are_graded_does_not_end_the_finish():
    responses, memberships, _ = Questionnaire(CLASS_STEPS, 10, 1000).draw(3)
    normal, finished = (
        hamming_error(fit.memberships.to_numpy(), memberships) for fit in both_fits(responses)
    )
    assert finished < normal - 0.05


def test_rare_answers_to_a_few_binary_items_are_not_dropped_as_outliers():
    rng = np.random.default_rng(0)
    profiles = np.array([[0.02, 0.03, 0.04, 0.18], [0.58, 0.59, 0.22, 0.38]])
    responses = rng.binomial(1, profiles[rng.binomial(1, 0.16, 400)]).astype(float)
    fit = wgom.fit(responses, 2, "refined")
    expected = fit.item_parameters.to_numpy() @ fit.class_shares
    assert_allclose(expected, responses.mean(axis=0), atol=0.01)
