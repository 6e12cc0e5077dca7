from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import dataset
from tests.samples import planted
from wgom_desktop.core.analysis import scan
from wgom_desktop.core.evidence import method_comparison
from wgom_desktop.core.evidence.method_comparison import adjusted_rand_index, compare_methods
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent


def test_the_adjusted_rand_index_agrees_with_counting_pairs():
    first, second = np.random.default_rng(0).integers(-1, [[3], [4]], (2, 40))
    pairs = combinations(np.flatnonzero(np.minimum(first, second) >= 0), 2)
    together = [2 * (first[i] == first[j]) + (second[i] == second[j]) for i, j in pairs]
    d, c, b, a = np.bincount(together)
    expected = 2 * (a * d - b * c) / ((a + b) * (b + d) + (a + c) * (c + d))
    assert adjusted_rand_index(first, second) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([0, 0, 1, 2], [2, 2, 0, 1], 1),
        ([0, 0], [1, 1], 1),
        ([0, 0, 1, 1], [0, 1, 0, 1], -0.5),
        ([0, -1, 1], [0, 0, -1], np.nan),
        ([0, 1], [0, 1, 1], np.nan),
    ],
)
def test_the_adjusted_rand_index_in_small_cases(first, second, expected):
    assert_allclose(adjusted_rand_index(np.array(first), np.array(second)), expected)


def test_each_method_reports_its_best_fit_or_why_it_has_none(monkeypatch):
    clock = type("Clock", (), {"perf_counter": iter([10.0, 12.5]).__next__})
    monkeypatch.setattr(method_comparison, "time", clock)
    problem = Problem(dataset(planted(30, 8, noise=0.1)[0], weights=np.linspace(1, 2, 30)), 3, 0)
    refused, found = compare_methods(problem, ["rmsp", "scgoma"], silent)
    assert (refused.method, refused.statistics) == ("rmsp", {})
    assert "weight" in refused.failure
    assert len(refused.modularity) == len(refused.main_class) == 0
    analysis = scan(problem, "scgoma", silent)
    fit = analysis.fit(analysis.best_k)
    assert (found.failure, found.is_estimate) == ("", False)
    assert set(found.statistics) == set(method_comparison.SUMMARY_STATISTICS)
    assert found.statistics == {
        "k": fit.k,
        "modularity": found.modularity.max(),
        "seconds": 2.5,
        "mixed_share": fit.mixed_share,
        "pure_share": fit.pure_share,
        "balance": fit.balance,
        "n_unplaced": fit.n_unplaced,
    }
    assert found.main_class.tolist() == fit.main_class.tolist()
