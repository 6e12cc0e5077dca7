from itertools import count

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.core.evidence.constructed import OPTION, dataset, fit_of, random_memberships, ratings
from tests.samples import with_gaps
from wgom_desktop.core.evidence import bootstrap as module
from wgom_desktop.core.evidence.population import median_answers
from wgom_desktop.core.fit import Scorer
from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

MEMBERSHIPS = np.vstack([np.eye(3), random_memberships(9, 3) * [1, 1, 0.05]])
MEMBERSHIPS /= MEMBERSHIPS.sum(axis=1, keepdims=True)
PARAMETERS = np.array([[0.99, 0.5, 0.2], [0.01, 0.5, 0.8]])
DATA = dataset(np.eye(2)[np.arange(12) % 2], [OPTION] * 2, weights=np.linspace(1, 3, 12))


def script_refits(monkeypatch, n_failures=0):
    """Replace each refit by the true fit with noise and switched labels, and return a record."""
    refits, rng, calls = [], np.random.default_rng(0), count()

    def solve(problem, method, k, progress):
        if next(calls) < n_failures:
            raise InputError("Too few classes.")
        rows = [DATA.subjects.index(name) for name in problem.data.subjects]
        noisy = 0.9 * MEMBERSHIPS + 0.1 * rng.dirichlet(np.full(3, 0.1))
        parameters = PARAMETERS + rng.normal(0, 0.1, (2, 3))
        refits.append((rows, noisy, parameters))
        return fit_of(problem.data, noisy[rows][:, [1, 2, 0]], parameters[:, [1, 2, 0]])

    monkeypatch.setattr(module, "solve", solve)
    return refits


def normal_interval(estimate, refits):
    return np.stack(stats.norm.interval(0.9, estimate, np.nanstd(refits, axis=0, ddof=1)), -1)


def beta_interval(mean, variance):
    size = mean * (1 - mean) / variance - 1
    return np.stack(stats.beta.interval(0.9, mean * size, (1 - mean) * size), -1)


def test_the_running_variance_is_the_sample_variance_of_the_values_given():
    refits = with_gaps(1e7 + np.random.default_rng(0).normal(0, 0.1, (9, 5)), 0.2)
    refits[:, 3:] = np.nan
    refits[:2, 3], refits[0, 4] = [1e7, 1e7 + 1], 1e7
    running = module._RunningVariance(np.full(5, 1e7 + 0.3))
    for refit in refits:
        running.add(refit)
    assert_allclose(running.variance, [*np.nanvar(refits[:, :4], axis=0, ddof=1), np.nan], 1e-6)


def test_bounds_and_stability_come_from_the_matched_refits(monkeypatch):
    refits, fit = script_refits(monkeypatch), fit_of(DATA, MEMBERSHIPS, PARAMETERS)
    found = module.bootstrap(DATA, fit, 6, seed=3)
    shares, jaccard = [], []
    for rows, noisy, _ in refits:
        weights, pair = DATA.weights[rows], np.array([MEMBERSHIPS[rows], noisy[rows]])
        shares.append(np.average(noisy[rows], 0, weights))
        jaccard.append(weights @ pair.min(axis=0) / (weights @ pair.max(axis=0)))
    of_items = normal_interval(PARAMETERS, [parameters for *_, parameters in refits])
    assert_allclose(found.stability, np.mean(jaccard, axis=0))
    assert_allclose(found.class_shares, normal_interval(fit.class_shares, shares).clip(0, 1))
    assert_allclose(found.item_parameters, of_items)
    assert_allclose(found.answer_probabilities, of_items.clip(0, 1))
    assert (found.replicates, found.n_drawn, found.seed) == (6, 6, 3)
    assert found.memberships is None
    assert not found.are_intervals


def fit_with_posterior(variance):
    class Posterior:
        def place(self, responses, progress):
            return Placement(MEMBERSHIPS, np.zeros(12, bool), np.full((12, 3), variance))

    scorer = Scorer(Posterior(), np.arange(2), np.arange(3))
    return fit_of(DATA, MEMBERSHIPS, PARAMETERS, scorer=scorer)


def test_a_posterior_gives_t_bounds_that_reach_outward_by_the_unreliability(monkeypatch):
    refits, fit = script_refits(monkeypatch), fit_with_posterior(0.05)
    found = module.bootstrap(DATA, fit, 6)
    errors = np.std([parameters for *_, parameters in refits], axis=0, ddof=1)
    between = np.trace(np.cov(MEMBERSHIPS.T, aweights=DATA.weights, ddof=0))
    centres = np.average(PARAMETERS, 1, fit.class_shares)[:, None]
    stretched = centres + (PARAMETERS - centres) * (1 + 0.3 * 0.15 / (0.15 + between))
    ends = np.vstack([stats.t.interval(0.9, 5, each, errors) for each in (PARAMETERS, stretched)])
    expected = np.stack([ends.min(axis=0), ends.max(axis=0)], -1)
    assert_allclose(found.item_parameters, expected)
    assert_allclose(found.answer_probabilities, expected.clip(0, 1))


@pytest.mark.parametrize(
    ("n_answers", "k", "is_older", "expected"),
    [(19, 2, False, False), (20, 8, False, True), (99, 2, True, False), (100, 2, True, True)],
)
def test_intervals_take_enough_answers_from_the_median_subject(n_answers, k, is_older, expected):
    responses = ratings(9, 120)
    responses[3:, n_answers:] = responses[7:, 1:] = np.nan
    data, statistics = dataset(responses), {} if is_older else {"population_pure_share": 0.3}
    fit = fit_of(data, random_memberships(9, k), statistics=statistics)
    assert module._has_answers_for_intervals(data, fit) is expected


def test_membership_bounds_add_the_posterior_and_the_bootstrap_variance(monkeypatch):
    refits = script_refits(monkeypatch)
    found = module.bootstrap(DATA, fit_with_posterior(1e-4), 8)
    assert found.is_short_of_intervals  # there is only one question
    for row in np.flatnonzero(np.abs(MEMBERSHIPS[:, 0] - 0.5) < 0.4):
        drawn = [noisy[row, 0] for rows, noisy, _ in refits if row in rows]
        expected = beta_interval(MEMBERSHIPS[row, 0], 1e-4 + np.var(drawn, ddof=1))
        assert_allclose(found.memberships[row, 0], expected, atol=1e-3)


def test_a_likelihood_gives_intervals_and_spectral_fits_no_answer_probabilities(monkeypatch):
    script_refits(monkeypatch)
    fit = fit_of(DATA, MEMBERSHIPS, method="scgoma", statistics={"log_likelihood": -1})
    found = module.bootstrap(DATA, fit, 5)
    assert found.are_intervals
    assert found.answer_probabilities is None


@pytest.mark.parametrize(("frequencies", "median"), [([1, 1, 9], 3), ([9, 1, 1], 1)])
def test_the_median_number_of_answers_is_that_of_subjects_and_not_of_rows(frequencies, median):
    data = dataset(np.where(np.tri(3), [1.0, 2, 3], np.nan), frequencies=frequencies)
    assert median_answers(data, fit_of(data, np.eye(3))) == median


def test_half_of_the_resamples_may_fail_and_no_more(monkeypatch):
    fit = fit_of(DATA, MEMBERSHIPS, PARAMETERS)
    script_refits(monkeypatch, n_failures=3)
    found = module.bootstrap(DATA, fit, 6)
    assert (found.replicates, found.n_drawn) == (3, 6)
    script_refits(monkeypatch, n_failures=4)
    with pytest.raises(InputError, match=r"do not hold 3 classes.*\. Choose a smaller K\.$"):
        module.bootstrap(DATA, fit, 6)
    with pytest.raises(InputError, match=r"^The number of resamples must .* at least 5"):
        module.bootstrap(DATA, fit, 4)


def test_beta_intervals_are_central_quantiles_rounded_outward(monkeypatch):
    monkeypatch.setattr(module, "_BLOCK_ROWS", 2)
    means = np.array([[0.3, 0.7], [0.1, 0.9], [0.55, 0.45]])
    variances = np.array([[0.01, 0.02], [0.001, 0.005], [0.15, 1e-5]])
    bounds = module._beta_intervals(means, variances, silent)
    outward = (bounds - beta_interval(means, variances)) * [-1, 1]
    assert ((outward >= 0) & (outward < 0.001)).all()
    assert_allclose(bounds, bounds.round(3))


def test_beta_intervals_hold_the_mean_however_extreme():
    means = np.array([[0, 1, 0.4005, 0.5, 0.0025, 0.9975, np.nan]])
    bounds = module._beta_intervals(means, np.array([[0.01, 0.01, 0, 9, 9, 9, 1]]), silent)[0]
    expected = [[0, 0], [1, 1], [0.4, 0.401], [0, 1], [0, 0.003], [0.997, 1], [np.nan] * 2]
    assert_allclose(bounds[2:], expected[2:])
    assert_allclose(bounds[:2], expected[:2], atol=0.0011)
    assert (bounds[0, 0], bounds[1, 1]) == (0, 1)
