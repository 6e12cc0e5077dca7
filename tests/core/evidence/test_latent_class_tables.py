"""The bivariate residuals and item-response probabilities of a latent class model."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import OPTION, RATING, dataset, fit_of, random_memberships
from wgom_desktop.core.evidence import local_dependence
from wgom_desktop.core.evidence.local_dependence import bivariate_residuals
from wgom_desktop.core.evidence.response_probabilities import _row_label, answer_probabilities
from wgom_desktop.core.fit import Scorer
from wgom_desktop.core.methods.lca import information
from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.data.codebook import Item, ItemKind
from wgom_desktop.support.progress import silent

N = 60
START = random_memberships(N, 2)
WEIGHTS = np.linspace(0.5, 1.5, N)


@pytest.fixture
def variables():
    rng = np.random.default_rng(0)
    found = {"size": rng.normal(9, 2, N), "mood": rng.integers(1, 4, N) * 1.0}
    found |= {"vote": rng.integers(1, 3, N) * 1.0, "party": rng.integers(0, 3, N) * 1.0}
    for name in ("size", "mood", "vote"):
        found[name][rng.random(N) < 0.15] = np.nan
    return found


@pytest.fixture
def fit(variables):
    """A model after one M step from `START`, with its own order of items and classes."""
    *plain, party = variables.values()
    codebook = [Item(ItemKind.CONTINUOUS, 0, 20), RATING, RATING, *[OPTION] * 3]
    data = dataset(np.column_stack([*plain, np.eye(3)[party.astype(int)]]), codebook, WEIGHTS)
    data = replace(data, items=["size", "mood", "vote", "party: a", "party: b", "party: c"])
    items, classes = np.array([2, 3, 4, 5, 0, 1]), np.array([1, 0])
    responses = data.responses[:, items]
    features = FeatureCoding.from_responses(responses, data.codebook.take(items.tolist()))
    model = LatentClassModel(features, features.encode(responses).T @ START[:, classes])
    posteriors = model.place(responses, silent).memberships[:, classes]
    return fit_of(data, posteriors, method="lca", scorer=Scorer(model, items, classes))


def class_means(values, is_given):
    return values[is_given] @ START[is_given] / START[is_given].sum(axis=0)


def probabilities(values):
    is_given = ~np.isnan(values)
    return {value: class_means(values == value, is_given) for value in np.unique(values[is_given])}


def residual_of(fit, first, second):
    table = bivariate_residuals(fit).set_index(["first_item", "second_item"])
    return table.bivariate_residual[first, second]


def test_answer_probabilities_are_in_the_order_of_the_file_and_the_fit(fit, variables):
    table = answer_probabilities(fit)
    answers = {"mood": "123", "vote": "12", "party": "abc"}
    assert table.index.tolist() == [(item, each) for item in answers for each in answers[item]]
    assert (table.index.names, table.columns.tolist()) == (["item", "answer"], ["A", "B"])
    assert_allclose(table, [p for item in answers for p in probabilities(variables[item]).values()])


def test_graded_fits_give_probabilities_for_unordered_questions_only():
    data = dataset(np.ones((2, 3)), [RATING, *[replace(OPTION, low=2, high=6)] * 2])
    fit = fit_of(data, np.eye(2), [[1, 5], [3, 6], [5, 2]])
    assert_allclose(answer_probabilities(fit), [[0.25, 1], [0.75, 0]])
    assert answer_probabilities(replace(fit, method="scgoma")).shape == (0, 2)
    assert answer_probabilities(replace(fit, data=None)).shape == (0, 2)


def test_an_answer_is_named_by_its_code_and_label_once():
    labelled = replace(RATING, value_labels={1: "Agree", 2: "2 = Neutral"})
    data = dataset(np.ones((1, 3)), [labelled, OPTION, OPTION])
    data = replace(data, items=["q", "party_Xenon", "party"])
    assert [_row_label(data, 0, code)[1] for code in (1, 2, 3)] == ["1 Agree", "2 = Neutral", "3"]
    assert [_row_label(data, at, 1) for at in (1, 2)] == [("party", "Xenon"), ("party", "party")]


def test_two_categorical_items_get_pearsons_chi_squared_per_degree_of_freedom(fit, variables):
    for first, second in combinations(["mood", "vote", "party"], 2):
        x, y = variables[first], variables[second]
        in_both = ~np.isnan(x + y)
        class_sizes = WEIGHTS[in_both] @ fit.memberships.to_numpy()[in_both]
        of_x, of_y, chi_squared = probabilities(x), probabilities(y), 0
        for a, b in product(of_x, of_y):
            expected = class_sizes @ (of_x[a] * of_y[b])
            chi_squared += (WEIGHTS[(x == a) & (y == b)].sum() - expected) ** 2 / expected
        expected = chi_squared / (len(of_x) - 1) / (len(of_y) - 1)
        assert residual_of(fit, first, second) == pytest.approx(expected)


def test_a_continuous_item_gets_n_times_the_squared_correlation_within_classes(fit, variables):
    def pooled_covariance(x, y):
        rows = ~np.isnan(x + y)
        dx, dy = (each[rows, None] - class_means(each, ~np.isnan(each)) for each in (x, y))
        products = (dx * dy * fit.memberships.to_numpy()[rows]).sum(axis=1)
        return np.average(products, weights=WEIGHTS[rows])

    x, y = variables["size"], variables["mood"]
    r_squared = pooled_covariance(x, y) ** 2 / pooled_covariance(x, x) / pooled_covariance(y, y)
    assert_allclose(residual_of(fit, "size", "mood"), WEIGHTS[~np.isnan(x + y)].sum() * r_squared)


def test_each_pair_is_listed_once_in_file_order_with_the_largest_first(fit, variables):
    table = bivariate_residuals(fit)
    pairs = zip(table.first_item, table.second_item, strict=True)
    assert sorted(pairs) == sorted(combinations(variables, 2))
    assert table.bivariate_residual.is_monotonic_decreasing
    assert table.index.tolist() == list(range(6))


def test_every_subject_counts_however_many_blocks_there_are(fit, monkeypatch):
    expected = bivariate_residuals(fit).bivariate_residual
    monkeypatch.setattr(local_dependence, "_BLOCK_ROWS", 25)
    monkeypatch.setattr(information, "_BLOCK_CELLS", 0)
    monkeypatch.setattr(information, "_MIN_BLOCK_ROWS", 25)
    assert_allclose(bivariate_residuals(fit).bivariate_residual, expected)


def test_residuals_are_divided_by_the_design_effect(fit):
    adjusted = bivariate_residuals(replace(fit, statistics={"design_effect": 2}))
    assert_allclose(adjusted.bivariate_residual, bivariate_residuals(fit).bivariate_residual / 2)


def test_other_models_and_too_many_items_get_an_empty_table(fit, monkeypatch):
    other_model = replace(fit.scorer, model=object())
    for changes in ({"data": None}, {"scorer": None}, {"scorer": other_model}):
        assert bivariate_residuals(replace(fit, **changes)).shape == (0, 3)
    for most, n_pairs in ((6, 6), (5, 0)):
        monkeypatch.setattr(local_dependence, "_MOST_ITEMS", most)
        assert len(bivariate_residuals(fit)) == n_pairs
