import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import dataset, ratings
from wgom_desktop.core.evidence import model_comparison as module
from wgom_desktop.core.evidence.holdout import HoldoutSplit
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent


@pytest.mark.parametrize(
    ("difference", "verdict"), [(-0.51, "pure"), (-0.5, "even"), (0.5, "even"), (0.51, "graded")]
)
def test_a_verdict_takes_more_than_two_standard_errors(difference, verdict):
    assert module.ModelComparison(pd.DataFrame(), difference, 0.25).verdict == verdict


def test_copies_within_a_cluster_add_no_precision():
    values = np.random.default_rng(0).normal(3, 1, 9)
    found = module._clustered_standard_error(values.repeat(4), np.arange(9).repeat(4))
    assert found == pytest.approx(values.std() / 3)


@pytest.mark.parametrize("weights", [None, np.linspace(1, 2, 60)])
@pytest.mark.parametrize("clusters", [None, np.arange(60) // 6])
def test_a_folds_errors_are_in_units_of_each_items_variance(monkeypatch, clusters, weights):
    def errors_by_k(split, method, progress):
        return {2: np.full(len(split.rows), {"lca": 3, "refined": 5}[method])}

    monkeypatch.setattr(HoldoutSplit, "squared_errors_by_k", errors_by_k)
    data = dataset(ratings(60, 3) * [1, 2, 9], weights=weights, clusters=clusters)
    problem = Problem(data, 2, 0)
    errors, units = module._fold_errors(problem, 1, silent)
    split = HoldoutSplit.from_problem(problem, 1)
    variances = np.nanvar(split.training.data.responses, axis=0)[split.items]
    assert errors.columns.tolist() == [("lca", 2), ("refined", 2)]
    assert_allclose(errors, np.outer(1 / variances, [3, 5]))
    expected = split.rows if clusters is None else clusters[problem.rows[split.rows]]
    assert units.tolist() == expected.tolist()


@pytest.mark.parametrize(("budget", "n_folds"), [(10, 1), (119, 2), (120, 3), (10_000, 6)])
def test_each_model_competes_at_its_best_k_of_all_folds(monkeypatch, budget, n_folds):
    folds = []

    def fold_errors(problem, fold, progress):
        folds.append(fold)
        errors = {("lca", 1): [9, 9], ("lca", 2): [4, 6], ("refined", 1): [1, 5]}
        errors |= {("refined", 2): [8, 8]}
        if fold == 1:
            errors["lca", 3] = [0, 0]
        return pd.DataFrame(errors), np.arange(2)

    monkeypatch.setattr(module, "_fold_errors", fold_errors)
    monkeypatch.setattr(module, "_RESPONSES_OVER_ALL_FOLDS", budget)
    found = module.compare_models(ratings(10, 4), k_max=3)
    assert folds == list(range(n_folds))
    assert_allclose(found.errors[["lca", "refined"]], [[9, 3], [5, 8], [np.nan] * 2])
    assert (found.errors.index.name, found.errors.index.tolist()) == ("k", [1, 2, 3])
    assert_allclose([found.difference, found.standard_error], [2, 0.5**0.5])


@pytest.mark.parametrize(("budget", "n_folds"), [(10, 6), (320, 8), (10_000, 10)])
def test_even_models_get_more_folds(monkeypatch, budget, n_folds):
    folds = []

    def fold_errors(problem, fold, progress):
        folds.append(fold)
        return pd.DataFrame({("lca", 1): [4, 6], ("refined", 1): [6, 3]}), np.arange(2) + 2 * fold

    monkeypatch.setattr(module, "_fold_errors", fold_errors)
    monkeypatch.setattr(module, "_RESPONSES_OVER_ALL_FOLDS_IF_EVEN", budget)
    found = module.compare_models(ratings(10, 4), k_max=1)
    assert folds == list(range(n_folds))
    assert found.standard_error == pytest.approx(2.5 / np.sqrt(2 * n_folds))
