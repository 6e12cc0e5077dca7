"""LCA's response patterns, fit statistics, identification and warnings."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import entropy

from tests.core.methods.lca.samples import CODING, MODEL
from tests.samples import dense, sparsely
from wgom_desktop.core.methods.lca import estimator, fit_statistics
from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.core.methods.lca.search import Optimum
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

CLASSES = np.arange(300) % 2
ANSWERS = np.random.default_rng(0).binomial(1, 0.15 + 0.7 * CLASSES[:, None], (300, 6)) * 1.0
WEIGHTED = replace(dense(ANSWERS), weights=1 + 2.0 * CLASSES)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_equal_rows_merge_and_rows_of_weight_zero_leave_no_category(make):
    responses = np.array([[1, np.nan], [1, 2], [1, np.nan], [2, 2], [1, 2], [3, 2]])
    data = replace(make(responses), weights=np.array([1.0, 2, 3, 5, 9, 0]))
    found = estimator.response_patterns(Problem(data, 2, 0))
    assert_allclose(np.sort(found.counts) / found.counts.sum(), [0.2, 0.25, 0.55])
    assert sorted(found.features.values) == [1, 2, 2]
    assert_allclose(np.sort(found.counts @ found.matrix) / found.counts.sum(), [0.25, 0.75, 0.8, 1])


@pytest.mark.parametrize(("make", "counts"), [(dense, [2] * 4), (sparsely, [1] * 8)])
def test_a_half_empty_sparse_matrix_is_not_merged(make, counts):
    responses = np.array([[1, np.nan], [2, np.nan], [np.nan, 1], [np.nan, 3]] * 2)
    assert estimator.response_patterns(Problem(make(responses), 2, 0)).counts.tolist() == counts


def test_repeated_rows_count_when_deciding_what_is_categorical():
    responses = np.array([[0.1, 0.2], [0.3, 0.7]] * 5)
    assert estimator.response_patterns(Problem(dense(responses), 2, 0)).features.n_categories == 4


def test_items_with_one_value_each_are_refused():
    data = dense(np.array([[1, np.nan], [1, 2], [np.nan, 2]]))
    with pytest.raises(InputError, match=r"only one value\. Choose SCGoMA"):
        estimator.response_patterns(Problem(data, 2, 0))


def test_there_can_be_as_many_classes_as_patterns_and_no_more():
    problem = Problem(dense(np.array([[0.0, 1], [1, 0]] * 5)), 3, 0)
    found = estimator.maximum_likelihood_fit(problem, 2, silent)
    assert found.log_likelihood == pytest.approx(10 * np.log(0.5))
    with pytest.raises(InputError, match=r"K = 3 is too large for 2 answer patterns\. Choose"):
        estimator.maximum_likelihood_fit(problem, 3, silent)


@pytest.mark.parametrize("limit", ["_CHEAP_CELLS", "_MAX_SEARCHED_PATTERNS"])
def test_large_data_get_fewer_starts_and_the_same_maximum(monkeypatch, limit):
    n_patterns = len(np.unique(ANSWERS, axis=0))
    size, fits = 13 * n_patterns if limit == "_CHEAP_CELLS" else n_patterns, []
    for value in (size, size - 1):
        monkeypatch.setattr(estimator, limit, value)
        fits.append(estimator.maximum_likelihood_fit(Problem(WEIGHTED, 2, 0), 2, silent))
    assert fits[0].n_starts > fits[1].n_starts
    assert fits[1].log_likelihood == pytest.approx(fits[0].log_likelihood, abs=0.01)


def test_the_estimate_is_a_fixed_point_of_the_weighted_likelihood():
    problem = Problem(WEIGHTED, 2, 0)
    found, responses = estimator.estimate(problem, 2, silent), problem.responses()
    weights, yes = WEIGHTED.weights[problem.rows] / 2, found.item_parameters
    sizes = weights @ found.memberships
    assert_allclose(yes, responses.T * weights @ found.memberships / sizes, atol=1e-4)
    likelihoods = np.where(responses[..., None], yes, 1 - yes).prod(axis=1) @ sizes / 300
    assert found.statistics["log_likelihood"] == pytest.approx(weights @ np.log(likelihoods))
    assert (found.warnings, found.converged) == ((), True)


def test_the_fit_statistics_follow_their_formulas():
    posteriors, weights = np.array([[1, 0], [0.2, 0.8], [0.6, 0.4]]), np.array([10.0, 25, 11])
    found = fit_statistics.fit_statistics(Optimum(MODEL, -100, True, 24, 5), posteriors, weights)
    assert found == pytest.approx(
        {
            "log_likelihood": -100,
            "n_parameters": 11,
            "aic": 222,
            "bic": 200 + 11 * np.log(46),
            "adjusted_bic": 200 + 11 * np.log(2),
            "entropy": 1 - weights @ entropy(posteriors, base=2, axis=1) / 46,
            "smallest_class": 0.3,
            "n_starts": 24,
            "n_best": 5,
            "n_boundary": 0,
            "identified": 1,
            "n_floored_variances": 0,
        }
    )


def one_class(rare_probability, variance):
    totals = [rare_probability, 0.5, 0.5, 0.5, 0.5, 1, 0, variance, 1]
    return Optimum(LatentClassModel(CODING, np.array(totals)[:, None]), -9, True, 24, 24)


@pytest.mark.parametrize(
    ("probability", "variance", "n_boundary"),
    [(1.1e-4, 0.011, 0), (0.9e-4, 0.011, 1), (1.1e-4, 0.009, 1), (0, 0, 2)],
)
def test_estimates_on_the_boundary_are_counted(probability, variance, n_boundary):
    found = fit_statistics.fit_statistics(
        one_class(probability, variance), np.ones((3, 1)), np.ones(3)
    )
    assert found["n_boundary"] == n_boundary
    assert np.isnan(found["entropy"])


@pytest.mark.parametrize(
    ("identified", "n_best", "phrase"), [(0, 2, "not identified"), (1, 1, "1 of 24 starts")]
)
def test_each_fault_has_its_own_warning(identified, n_best, phrase):
    optimum = replace(one_class(0.1, 0.011), n_best=n_best)
    (warning,) = estimator._fit_warnings(optimum, {"identified": identified})
    assert phrase in warning


@pytest.mark.parametrize(
    ("categories", "k", "is_identified"),
    [
        ([2], 1, True),
        ([2, 2], 2, False),
        ([2, 2, 2], 2, True),
        ([2, 2, 2, 2], 3, False),  # Goodman's example, with more cells than parameters
        ([5, 5], 2, False),  # two variables never suffice
        ([3, 3, 3], 3, True),
        ([70, 70], 2, False),
        ([17, 17, 17], 2, True),
        ([17, 17, 17], 101, False),
    ],
)
def test_identification_agrees_with_known_cases(categories, k, is_identified):
    variables, none = np.repeat(np.arange(len(categories)), categories), np.empty(0)
    coding = FeatureCoding(variables, np.zeros(len(variables)), variables, none, none, none)
    model = LatentClassModel(coding, np.ones((len(variables) + 1, k)))
    assert fit_statistics._is_identified(model, k) is is_identified
