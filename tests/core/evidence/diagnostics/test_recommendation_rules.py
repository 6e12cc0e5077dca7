"""The rules that recommend a method and a K, with scripted evidence."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.core.evidence.constructed import dataset, ratings
from tests.samples import dense, sparsely
from wgom_desktop.core.evidence.diagnostics import recommendation as module
from wgom_desktop.core.evidence.diagnostics import replication_by_k, split_half
from wgom_desktop.core.evidence.diagnostics.k_choice import choose_k
from wgom_desktop.core.evidence.diagnostics.recommendation import recommend_k, recommend_method
from wgom_desktop.core.evidence.diagnostics.replication_by_k import KResult
from wgom_desktop.core.evidence.diagnostics.split_half import Replication
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.methods.protocol import MODULARITY
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent

# The lowest correlation of each split. Any other sign is a K that cannot be fitted.
SPLITS = {
    "*": [0.96] * 4,
    "+": [0.9] * 4,
    "~": [0.9, 0.9, 0.9, 0.6],
    "?": [0.9, 0.9, 0.6, 0.6],
    "-": [0.5] * 4,
}


@pytest.fixture
def scripted(monkeypatch):
    def scripted(signs, elbows=(), first=10, shape="classes", k_max=15, n=100):
        """Make a problem in which parallel analysis allows one K for each of `signs`.

        Eigenvalues fall by `first` after the first, by 1.36 at `elbows`, and by 1.01 elsewhere.
        """

        def evaluate(problem, method, k, progress):
            if signs[k - 1] not in SPLITS:
                return None
            splits = np.outer(SPLITS[signs[k - 1]], np.ones(k))
            return KResult(None, None, np.ones(k), 0, Replication(splits))

        drops = [first, *(1.36 if k in elbows else 1.01 for k in range(3, len(signs) + 1))]
        eigenvalues = 1 / np.cumprod([1, *drops])
        threshold = eigenvalues[len(signs) - 1]
        suggestion = Suggestion(pd.Series(eigenvalues[: max(k_max - 1, 1)]), threshold, n)
        for each in (module, split_half):
            monkeypatch.setattr(each, "subsample_parallel_analysis", lambda *_: suggestion)
        monkeypatch.setattr(module, "assess_shape", lambda *_: shape)
        monkeypatch.setattr(replication_by_k, "_evaluate_k", evaluate)
        return Problem(dataset(ratings(n, 3)), k_max, 0)

    return scripted


@pytest.mark.parametrize(
    ("signs", "options", "k", "rivals", "tried", "reason"),
    [
        ("*", {}, 1, (), [1], "hold one class"),
        ("*+", {"k_max": 1}, 1, (), [1], "was set to 1"),
        ("*+", {}, 2, (), [1, 2], "do not exceed the parallel-analysis threshold"),
        ("*++", {"k_max": 2}, 2, (), [1, 2], "No larger K was tried"),
        ("*+++", {"k_max": 3}, 3, (), [1, 2, 3], "No larger K was tried"),
        # The largest elbow that replicates wins, and other large K are not fitted.
        ("*+-+-*--", {"elbows": (4, 7)}, 4, (), [1, 2, 3, 4, 5, 7], "fails at K = 5 and 7."),
        ("*+-*", {}, 2, (), [1, 2, 3], "Beyond K = 3, only the elbows"),
        # Without an elbow, a class is added only if it replicates strongly.
        ("*+**-*", {}, 4, (), [1, 2, 3, 4, 5], "holds at K = 4"),
        ("*++", {}, 2, (), [1, 2, 3], "K = 3 replicates too, but not at the 0.95"),
        ("*+x", {}, 2, (), [1, 2], "K = 3 could not be fitted"),
        # A K near the required share of splits, on either side, makes the choice close.
        ("*+-?", {"elbows": (4,)}, 2, (4,), [1, 2, 3, 4], "fails at K = 3 and 4"),
        ("*++~", {"elbows": (4,)}, 4, (2,), [1, 2, 3, 4], "in 3 of 4 random splits"),
        ("*-?", {"elbows": (3,)}, 1, (3,), [1, 2, 3], "fails at K = 2 and 3, so one class"),
        ("*xx", {}, 1, (), [1], "No classes could be fitted"),
        ("*--", {"n": 19}, 1, (), [1, 2], "too few subjects"),
        ("*+-", {"n": 20}, 2, (), [1, 2, 3], "of 20 cases, and the least stable class has a"),
        # Components of similar strength are all kept, unless they are a continuum.
        ("*+--", {"first": 2.19}, 4, (2,), [1, 2, 3, 4], "3 eigenvalues of similar size"),
        ("*+--", {"first": 2.21}, 2, (), [1, 2, 3], "fails at K = 3."),
        ("*+--", {"first": 1.1, "shape": "continuum"}, 2, (), [1, 2, 3, 4], "K = 3 and 4"),
        ("*--+", {"first": 1.1, "shape": "continuum"}, 4, (), [1, 2, 3, 4], "holds at K = 4"),
        ("*+-x", {"first": 1.1}, 2, (), [1, 2, 3], "fails at K = 3."),
        ("*-", {"shape": "unclear"}, 2, (), [1, 2], "the classes are tentative"),
        ("*-", {"n": 19}, 2, (), [1, 2], "too few subjects"),
    ],
)
def test_k_by_replication(scripted, signs, options, k, rivals, tried, reason):
    found = recommend_k(scripted(signs, **options), "refined", silent)
    assert (found.k, found.rivals) == (k, rivals)
    assert [each.k for each in found.replication_by_k.results] == tried
    assert reason in " ".join(found.reasons)


@pytest.mark.parametrize(("signs", "rule"), [("*+", "replication"), ("*-", "parallel analysis")])
def test_classes_that_do_not_replicate_are_not_credited_to_replication(scripted, signs, rule):
    found = choose_k(scripted(signs), "refined", silent, analysis=None)
    assert (found.rule, found.k) == (rule, 2)


@pytest.mark.parametrize(
    ("best", "n_tried", "remark"),
    [(1, 2, None), (2, 3, "fails"), (3, 4, "could not be fitted"), (4, 4, "holds")],
)
def test_a_criterion_decides_and_replication_is_only_reported(scripted, best, n_tried, remark):
    analysis = SimpleNamespace(best_k=best, rule=MODULARITY, rivals=[7], improper_ks=[])
    found = recommend_k(scripted("+-x++", k_max=4), "scgoma", silent, analysis)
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
