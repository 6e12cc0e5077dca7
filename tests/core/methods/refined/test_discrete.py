"""The likelihood of discrete answers, its posterior and its gradient, beside plain references."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from tests.samples import with_gaps
from wgom_desktop.core.methods.refined import discrete
from wgom_desktop.core.methods.refined.answers import AnswerCoding
from wgom_desktop.core.methods.refined.discrete import DiscreteModel
from wgom_desktop.core.methods.refined.discrete_objective import (
    DiscreteLikelihood,
    Patterns,
    pack_model,
    unpack_model,
)
from wgom_desktop.core.methods.refined.population import Population
from wgom_desktop.support.progress import silent

# A yes/no item, Binomial(4) + 1, uneven steps 0, 1 and 5, and an item with the categories 1 to 3.
UNEVEN, UNEVEN_BASELINE = np.array([0, 0.2, 1]), np.array([0, 1.5, 0])
CODING = AnswerCoding(
    items=np.array([0, 1, 2, 3, 3, 3]),
    variables=np.array([0, 1, 2, 3, 3, 3]),
    origin=np.array([0.0, 1, 0, 1, 2, 3]),
    width=np.array([1.0, 4, 5, 2, 2, 2]),
    steps=np.array([[0, 1, 1, 1, 1], np.arange(5) / 4, [*UNEVEN, 1, 1], *[[0, 1, 1, 1, 1]] * 3]).T,
    log_baseline=np.c_[np.zeros(5), np.log([1, 4, 6, 4, 1]), [0, 1.5, 0, 0, 0], np.zeros((5, 3))],
    weights=np.array([0.5, 1, 1, 1, 1, 1]),
)
MEANS = np.array(
    [[0.9, 0.2, 0.02], [0.1, 0.95, 0.4], [0.3, 0.1, 0.8], [0.7, 0.1, 0.3], [0.2, 0.1, 0.6]]
)
MODEL = DiscreteModel(
    CODING,
    np.vstack([MEANS, 1 - MEANS[3:].sum(axis=0)]),
    Population(np.array([0.05, 0.1, 0.02, 0.08, 0.1, 0.05, 0.1, 0.5]), np.array([0.2, 0.5, 0.9])),
    resolution=4,
)
RULE = MODEL.population.quadrature(4)
_RNG = np.random.default_rng(0)
_VALUES = ([0, 1], [1, 2, 3, 4, 5], [0, 1, 5], [1, 2, 3])
RESPONSES = with_gaps(np.column_stack([_RNG.choice(each, 80) for each in _VALUES]) * 1.0, 0.2)
WEIGHTS = _RNG.uniform(0.5, 2, 80)


def uneven_probabilities(mean):
    def tilted(eta):
        return softmax(UNEVEN_BASELINE + eta * UNEVEN)

    return tilted(brentq(lambda eta: tilted(eta) @ UNEVEN - mean, -99, 99))


@pytest.fixture(scope="module")
def log_likelihoods():
    """Compute each subject's log-likelihood at each point (n, M), an item at a time."""
    means = RULE.points @ MODEL.means.T
    tables = [
        0.5 * stats.bernoulli.logpmf([0, 1], means[:, :1]),
        stats.binom.logpmf(range(5), 4, means[:, 1:2]),
        np.log([uneven_probabilities(mean) for mean in means[:, 2]]),
        np.log(means[:, 3:]),
    ]
    found = np.zeros((len(RESPONSES), len(means)))
    for (subject, item), response in np.ndenumerate(RESPONSES):
        if not np.isnan(response):
            found[subject] += tables[item][:, _VALUES[item].index(response)]
    return found


def test_the_log_likelihood_is_that_of_the_named_distributions(log_likelihoods):
    features = CODING.features(RESPONSES)
    omitted = CODING.omitted_log_likelihood(CODING.step_counts(features, WEIGHTS))
    found = features @ MODEL.coefficients(RULE.points)
    assert_allclose(found - found[:, :1], log_likelihoods - log_likelihoods[:, :1], atol=1e-3)
    assert_allclose(WEIGHTS @ found + omitted, WEIGHTS @ log_likelihoods, rtol=1e-5)


@pytest.mark.parametrize("block_numbers", [100, 100_000])
def test_subjects_are_placed_by_bayes_rule(monkeypatch, log_likelihoods, block_numbers):
    monkeypatch.setattr(discrete, "_BLOCK_NUMBERS", block_numbers)
    posterior = softmax(log_likelihoods + np.log(RULE.weights), axis=1)
    means = posterior @ RULE.points
    placed = MODEL.place(RESPONSES, silent)
    assert_allclose(placed.memberships, means, atol=1e-4)
    assert_allclose(placed.variances, posterior @ RULE.points**2 - means**2, atol=1e-4)


def test_unknown_categories_say_nothing_and_answers_beyond_the_scale_count_as_its_end():
    odd = sparse.csr_array([[7.0, -3, 9, 2.5]])
    plain = np.array([[1, 1, 5, np.nan]])
    assert_allclose(MODEL.place(odd, silent).memberships, MODEL.place(plain, silent).memberships)


def test_the_objective_grows_by_the_weighted_marginal_likelihood(log_likelihoods):
    def value(weights):
        patterns = Patterns.from_responses(CODING, RESPONSES, weights)
        assert len(patterns.weights) < len(RESPONSES)
        return DiscreteLikelihood(MODEL, patterns)(pack_model(MODEL), None).value

    expected = WEIGHTS @ logsumexp(log_likelihoods + np.log(RULE.weights), axis=1)
    assert value(2 * WEIGHTS) - value(WEIGHTS) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("alpha", [[0.2, 0.5, 0.9], [1.5, 2, 3]])
def test_the_gradient_is_that_of_finite_differences(alpha):
    model = replace(MODEL, population=replace(MODEL.population, alpha=np.array(alpha)))
    patterns = Patterns.from_responses(CODING, RESPONSES, WEIGHTS)
    objective, start = DiscreteLikelihood(model, patterns), pack_model(model)
    found = objective(start, None)
    values = [
        [objective(start + sign * step, found.state).value for sign in (1, -1)]
        for step in 0.01 * np.eye(len(start))
    ]
    assert_allclose(found.gradient, values @ np.array([50, -50]), atol=0.01)
    assert np.linalg.eigvalsh(found.curvature).min() > 0
    assert_allclose(unpack_model(start, model).means, model.means)
