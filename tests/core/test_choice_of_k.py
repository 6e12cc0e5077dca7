"""The scan over K, with a stand-in method whose statistics are given."""

import numpy as np
import pytest

import wgom_desktop as wgom
from tests import reference
from tests.samples import dense, planted
from wgom_desktop.core.analysis import empty_scan, extend_scan
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.protocol import MODULARITY, Estimate, KCriterion, Method
from wgom_desktop.core.numerics import modularity
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent

DATA = dense(planted(20, 6, noise=0.2)[0])


@pytest.fixture
def scan(monkeypatch):
    def scan(values, **rule):
        def estimate(problem, k, progress):
            if values[k - 1] is None:
                raise wgom.InputError(f"Not {k}.")
            pi, unseen = np.full((20, k), 1 / k), np.zeros(20, bool)
            return Estimate(pi, np.zeros((6, k)), unseen, statistics={"own": values[k - 1]})

        method = Method("Given", "", estimate, rule=KCriterion("own", "", "", "", **rule))
        monkeypatch.setitem(METHODS, "given", method)
        return wgom.analyse(DATA, "given", len(values))

    return scan


@pytest.mark.parametrize(
    ("values", "prefers_high", "best_k"),
    [
        ([1, 3, 3 + 1e-14, 2], True, 2),
        ([1, 3, 3 + 1e-9, 2], True, 3),
        ([None, 3, 1, 2], False, 3),
    ],
)
def test_the_best_k_is_the_smallest_of_those_that_tie(scan, values, prefers_high, best_k):
    analysis = scan(values, prefers_high=prefers_high)
    assert analysis.best_k == analysis.fit().k == best_k
    assert analysis.rule.best_word == ("highest" if prefers_high else "lowest")


@pytest.mark.parametrize(
    ("tolerances", "rivals"),
    [
        ({}, []),
        ({"relative_tolerance": 0.25}, [1, 3]),
        ({"relative_tolerance": 0.25, "absolute_tolerance": 3}, [1, 3, 4]),
        ({"absolute_tolerance": 1}, [3]),
    ],
)
def test_rivals_lie_within_the_larger_tolerance(scan, tolerances, rivals):
    assert scan([-6, -8, -7.5, -5.9, None], prefers_high=False, **tolerances).rivals == rivals


def test_a_scan_fails_only_if_every_k_does(scan):
    assert scan([None, 1], prefers_high=True).failures == {1: "Not 1."}
    with pytest.raises(wgom.InputError, match="Not 1"):
        scan([None, None], prefers_high=True)


def test_a_k_is_pending_until_it_is_fitted_or_fails():
    empty = empty_scan(Problem(DATA, 7, 0), "scgoma")
    analysis = extend_scan(extend_scan(empty, 7, silent), 2, silent)
    assert analysis.pending == [1, 3, 4, 5, 6] and len(empty.pending) == 7
    pi = analysis.fit(2).memberships.to_numpy()
    assert analysis.modularity[2] == pytest.approx(reference.modularity(DATA.responses, pi))
    assert analysis.rule is MODULARITY and not analysis.is_estimate


def test_any_k_from_1_can_be_fitted_after_a_scan():
    analysis = wgom.analyse(DATA, k_max=2)
    assert [analysis.fit(k).k for k in (1, 2, 3)] == [1, 2, 3]
    with pytest.raises(wgom.InputError, match="at least 1"):
        analysis.fit(0)


def test_a_scan_of_many_signed_subjects_estimates_unless_asked_to_be_exact(monkeypatch):
    monkeypatch.setattr(modularity, "MAX_EXACT_SUBJECTS", 5)
    signed = DATA.responses - 3
    assert wgom.analyse(signed, k_max=1).is_estimate
    assert not wgom.analyse(signed, k_max=1, exact=True).is_estimate
