"""The rules that recommend a method and a K, with scripted evidence."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.core.evidence.constructed import dataset, ratings
from tests.samples import dense, sparsely
from wgom_desktop.core.evidence.diagnostics import recommendation as module
from wgom_desktop.core.evidence.diagnostics.recommendation import recommend_k, recommend_method
from wgom_desktop.core.evidence.diagnostics.replication_by_k import KResult, ReplicationByK
from wgom_desktop.core.evidence.diagnostics.split_half import Replication
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.methods.protocol import MODULARITY
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent

# A K replicates always, sometimes or never. Any other sign is a K that cannot be fitted.
SPLITS = {"+": [0.9] * 3, "?": [0.9, 0.6, 0.6], "-": [0.5] * 3}


@pytest.fixture
def recommend(monkeypatch):
    def recommend(signs, last=0.1, shape="classes", k_max=15, n=100, analysis=None):
        """Recommend where parallel analysis allows one K for each of `signs`."""

        def evaluate(problem, method, k_max, progress):
            results = [
                KResult(None, None, np.ones(k), 0, Replication(np.outer(SPLITS[sign], np.ones(k))))
                for k, sign in enumerate(signs[:k_max], 1)
                if sign in SPLITS
            ]
            return ReplicationByK(method, k_max, tuple(results), np.arange(0), n)

        retained = np.linspace(100, 100 * last, len(signs) - 1)
        suggestion = Suggestion(pd.Series([*retained, 0.1]), 1, n)
        monkeypatch.setattr(module, "subsample_parallel_analysis", lambda *_: suggestion)
        monkeypatch.setattr(module, "assess_shape", lambda *_: shape)
        monkeypatch.setattr(module, "evaluate_each_k", evaluate)
        problem = Problem(dataset(ratings(5, 3)), k_max, 0)
        return recommend_k(problem, "scgoma" if analysis else "refined", silent, analysis)

    return recommend


@pytest.mark.parametrize(
    ("signs", "options", "k", "rivals", "n_tried", "reason"),
    [
        ("+", {}, 1, (), 1, "hold one class"),
        ("++", {}, 2, (), 2, "no stronger than chance"),
        ("+++", {"k_max": 2}, 2, (), 2, "No larger K was tried"),
        ("+?+?-", {}, 3, (4,), 5, "At K = 4 and 5 they do not"),
        ("+-?", {}, 1, (3,), 3, "at no K from 2 to 3"),
        ("++-x-+", {}, 6, (), 6, "At K = 6 the classes come back"),
        ("++-x--+", {}, 2, (), 6, "At K = 2 the classes come back"),
        ("+--", {"n": 19}, 1, (), 3, "too few subjects"),
        ("++-", {"n": 20}, 2, (), 3, "halves of 20 subjects (the least stable class at 0.90"),
        # Components of similar strength are all kept, unless they are a continuum.
        ("++--", {"last": 0.45}, 4, (2,), 4, "data, 3 beat chance"),
        ("++--", {"last": 0.44}, 2, (), 4, "At K = 3 and 4"),
        ("++--", {"last": 0.9, "shape": "continuum"}, 2, (), 4, "At K = 3 and 4"),
        ("++-x", {"last": 0.9}, 2, (), 4, "At K = 3 they"),
        ("+------", {"last": 0.9, "shape": "unclear"}, 7, (), 7, "at 0.50, where 0.85 is needed"),
        ("+-", {}, 2, (), 2, "take them as tentative"),
        ("+-", {"n": 19}, 2, (), 2, "too few subjects"),
    ],
)
def test_k_by_replication(recommend, signs, options, k, rivals, n_tried, reason):
    found = recommend(signs, **options)
    assert (found.k, found.rivals, found.replication_by_k.k_max) == (k, rivals, n_tried)
    assert reason in " ".join(found.reasons)


@pytest.mark.parametrize(
    ("best", "n_tried", "remark"),
    [(1, 2, None), (2, 3, "do not come back"), (3, 4, "too few"), (4, 4, "classes come back")],
)
def test_a_criterion_decides_and_replication_is_only_reported(recommend, best, n_tried, remark):
    analysis = SimpleNamespace(best_k=best, rule=MODULARITY, rivals=[7])
    found = recommend("+-x++", k_max=4, analysis=analysis)
    assert (found.k, found.rivals, found.replication_by_k.k_max) == (best, (7,), n_tried)
    assert found.reasons[0] == f"The modularity is highest at K = {best}."
    assert [remark in each for each in found.reasons[1:]] == ([True] if remark else [])


def banded(n_given, n=20, n_items=20):
    """Give ratings of so many items from each subject, and none on the diagonal."""
    is_given = (np.arange(n_items) - np.arange(n)[:, None] - 1) % n_items < n_given
    return np.where(is_given, ratings(n, n_items), np.nan)


def network(n=20, n_shared=20, n_self_ties=0, make=sparsely):
    responses = banded(10, n)
    responses[range(n_self_ties), range(n_self_ties)] = 1
    data = make(responses)
    return replace(data, items=data.subjects[:n_shared] + data.items[n_shared:])


@pytest.mark.parametrize(
    ("data", "method", "reason"),
    [
        (dense(banded(2)), "refined", "differ in what they answered"),
        (dense(banded(2, 25, 25)), "scgoma", "With 92% of cells empty"),
        (dense(banded(10) * 0 + 1), "scgoma", "only who responded"),
        (network(), "scgoma", "a network"),
        (network(make=dense), "refined", "Refined"),
        (network(n=40), "scgoma", "a network"),
        (network(n=41), "refined", "Refined"),
        (network(n_shared=16), "scgoma", "a network"),
        (network(n_shared=15), "refined", "Refined"),
        (network(n_self_ties=2), "scgoma", "a network"),
        (network(n_self_ties=3), "refined", "Refined"),
    ],
)
def test_the_method_suits_the_data(data, method, reason):
    found, why = recommend_method(data)
    assert found == method
    assert reason in why
