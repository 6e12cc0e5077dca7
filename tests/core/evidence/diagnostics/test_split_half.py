from itertools import cycle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import dataset, fit_of, random_memberships, ratings
from wgom_desktop.core.evidence.diagnostics import split_half as module
from wgom_desktop.core.evidence.diagnostics.split_half import Replication, split_half_replication
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.survey_design import Sampling, SurveyDesign
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

WHOLE = random_memberships(30, 3)


def problem_of(n, seed=0):
    return Problem(dataset(ratings(n, 6)), 3, seed)


@pytest.mark.parametrize(
    ("n_good", "n_splits", "holds"),
    [(2, 2, False), (3, 3, True), (2, 4, False), (3, 4, True), (17, 24, False), (18, 24, True)],
)
def test_all_classes_must_reach_the_threshold_in_three_quarters_of_splits(n_good, n_splits, holds):
    found = Replication(np.array([[0.85, 0.9]] * n_good + [[0.99, 0.849]] * (n_splits - n_good)))
    assert (found.count_splits_reaching(0.85), found.holds) == (n_good, holds)
    assert not found.reaches(0.86)


def test_a_class_is_summarised_by_its_median():
    found = Replication(np.array([[0.1, 0.9], [0.7, 0.8], [0.75, 0.2]]))
    assert (found.by_class.tolist(), found.lowest) == ([0.7, 0.8], 0.7)


@pytest.mark.parametrize(
    ("method", "elbows", "lowest", "n_splits"),
    [
        ("refined", [3], [0.93], 6),
        ("refined", [3], [0.9], 8),
        ("refined", [3], [0.1, *[0.9] * 23], 12),  # one unlucky split decides nothing
        ("refined", [3], [0.8], 4),
        ("refined", [3], [0.64], 2),
        ("refined", [3], [0.9, 0.9, 0.9, 0.8], 24),
        ("refined", [2], [0.93], 4),
        ("refined", [2], [0.96], 8),
        ("refined", [2], [0.74], 2),
        ("lca", [], [0.8], 2),
        ("lca", [], [0.9], 4),
        ("scgoma", [], [0.1], 3),
        ("scgoma", [], [0.9], 3),
        ("scgoma", [], [0.1, 0.9, 0.9, 0.9], 4),
    ],
)
def test_splitting_stops_once_the_verdict_is_settled(monkeypatch, method, elbows, lowest, n_splits):
    scripted = cycle(lowest)
    suggestion = Suggestion(pd.Series([9.0, 2, 1.5, 0.5]), 1, 20)
    monkeypatch.setattr(module, "subsample_parallel_analysis", lambda *_: suggestion)
    monkeypatch.setattr(module, "elbow_ks", lambda _: elbows)
    monkeypatch.setattr(module, "_score_by_half", lambda *_: WHOLE)
    monkeypatch.setattr(module, "_split_half_correlations", lambda *_: [1, next(scripted), 1])
    found = split_half_replication(problem_of(20), method, WHOLE, silent)
    assert found.splits[:, 1].tolist() == (lowest * 24)[:n_splits]


@pytest.mark.parametrize(
    ("eigenvalues", "n_splits"), [([3, 0.9, 0.8], 4), ([3, 2, 0.8], 8), ([3, 2, 2, 0.8], 4)]
)
def test_a_k_that_will_not_be_recommended_gets_few_splits(monkeypatch, eigenvalues, n_splits):
    suggestion = Suggestion(pd.Series(eigenvalues), 1, 20)
    monkeypatch.setattr(module, "subsample_parallel_analysis", lambda *_: suggestion)
    monkeypatch.setattr(module, "_score_by_half", lambda *_: WHOLE)
    monkeypatch.setattr(module, "_split_half_correlations", lambda *_: [1, 0.9, 1])
    assert len(split_half_replication(problem_of(20), "refined", WHOLE, silent).splits) == n_splits


def test_one_class_replicates_and_too_few_subjects_do_not():
    single = split_half_replication(problem_of(19), "scgoma", np.ones((19, 1)), silent)
    assert (single.holds, single.by_class.tolist()) == (True, [1])
    few = split_half_replication(problem_of(19), "scgoma", WHOLE, silent)
    assert few.splits.tolist() == [[0, 0, 0]]


def test_a_half_that_cannot_be_fitted_counts_as_zero(monkeypatch):
    def refuse(*_, **__):
        raise InputError("Too few classes.")

    monkeypatch.setattr(module, "solve", refuse)
    found = split_half_replication(problem_of(20), "refined", WHOLE, silent)
    assert found.splits.tolist() == [[0, 0, 0]] * 2


def test_each_split_and_seed_divides_all_subjects_anew():
    def halves(seed, split):
        return [
            set(half.data.subjects) for half in module.half_problems(problem_of(20, seed), split)
        ]

    first, second = halves(0, 0)
    assert (len(first), len(second), len(first | second)) == (10, 10, 20)
    assert halves(0, 0)[0] == first
    assert first not in halves(0, 1) + halves(1, 0)


@pytest.mark.parametrize(
    ("sizes", "smaller"), [([7, 7, 7], {7}), ([2, 19], {2}), ([3] * 7, {9}), ([21], {10})]
)
def test_halves_cut_no_cluster_unless_there_is_only_one(sizes, smaller):
    clusters = np.repeat(np.arange(len(sizes)), sizes)
    design = SurveyDesign(Sampling(clusters=clusters), None, np.ones(21, bool))
    splits = [design.split_in_halves(np.random.default_rng(seed)) for seed in range(5)]
    assert {min(map(len, halves)) for halves in splits} == smaller
    for first, second in splits:
        assert sorted([*first, *second]) == list(range(21))
        assert len(sizes) == 1 or not set(clusters[first]) & set(clusters[second])


@pytest.mark.parametrize("shared_noise", [0, 0.45])
def test_a_class_gets_the_lower_of_its_two_correlations_whatever_the_labels(shared_noise):
    common = WHOLE + shared_noise * random_memberships(30, 3, seed=1)
    first, second = (common + 0.2 * random_memberships(30, 3, seed) for seed in (2, 3))
    expected = [
        min(np.corrcoef(a, b)[0, 1], np.corrcoef(whole, a + b)[0, 1])
        for whole, a, b in zip(WHOLE.T, first.T, second.T, strict=True)
    ]
    found = module._split_half_correlations(WHOLE, first[:, [1, 2, 0]], second[:, [2, 0, 1]])
    assert_allclose(found, expected)


def test_a_negative_correlation_counts_as_zero():
    column = WHOLE[:, :1]
    assert module._split_half_correlations(column, -column, -column).tolist() == [0]


def test_memberships_come_from_the_model_or_else_from_least_squares(monkeypatch):
    parameters = np.vstack([np.random.default_rng(0).uniform(1, 5, (6, 3)), [np.nan] * 3])
    data = dataset(WHOLE @ parameters.T)
    fit = fit_of(data, WHOLE, parameters)
    assert_allclose(module._predict_memberships(fit, data, silent), WHOLE)
    monkeypatch.setattr(module, "place", lambda *_: SimpleNamespace(memberships="by the model"))
    with_model = fit_of(data, WHOLE, parameters, scorer=object())
    assert module._predict_memberships(with_model, data, silent) == "by the model"
