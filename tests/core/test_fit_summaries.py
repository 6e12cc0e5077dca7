"""How an estimate becomes a fit, and the statuses, sizes and shares that follow from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wgom_desktop as wgom
from tests.samples import dense, planted, sparsely
from wgom_desktop.core.assembly import _enough_answers, assemble_fit
from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.status import Status, Thresholds
from wgom_desktop.data.cases import Exclusions, Sampling

CELLS = planted(9, 4, noise=0.3)[0]


def fit_of(data, first_class, method="scgoma", unseen=(), corners=None):
    """Assemble a fit of two classes, from each row's membership in the first."""
    problem = Problem(data, 2, 0)
    pi = np.column_stack([first_class, 1 - np.array(first_class)])[problem.rows]
    theta = np.column_stack([problem.columns, -problem.columns]).astype(float)
    corners = corners and np.argsort(problem.rows)[corners]
    return assemble_fit(
        problem, method, Estimate(pi, theta, np.isin(problem.rows, unseen), corners)
    )


def test_statuses_include_their_thresholds_and_a_tie_goes_to_the_first_class():
    largest = [1, 0.9 - 1e-12, 0.899, 0.601, 0.6 + 1e-12, 0.5 - 1e-12, 0.499, 0.05, np.nan]
    fit = fit_of(dense(CELLS), largest)
    words = [fit.status_words[status] for status in fit.status]
    assert words == [*["pure"] * 2, *["leaning"] * 2, *["mixed"] * 3, "pure", "unplaced"]
    assert fit.main_class.tolist() == [0, 0, 0, 0, 0, 0, 1, 1, -1]
    assert (fit.pure_share, fit.mixed_share, fit.n_placed, fit.weights) == (3 / 8, 3 / 8, 8, None)


def test_each_subject_without_memberships_has_a_reason():
    cells = CELLS.copy()
    cells[0], cells[1], cells[2], cells[:, 1] = np.nan, 0, [1, 0, -1, 0], np.nan
    data = dense(cells).excluding(Exclusions((np.arange(9) == 4).astype(int), ("why",)))
    fit = fit_of(data, [*[np.nan] * 5, 0, 0, 0, 1], unseen=[1, 2])
    reasons = [Status(each).name for each in fit.status[:5]]
    assert reasons == ["NO_RESPONSES", "ALL_ZERO", "UNSEEN", "OPPOSED", "EXCLUDED"]
    assert all(Status(each).reason for each in fit.status[:5]) and not Status.PURE.reason
    assert fit.n_unplaced == 3 and fit.memberships[:5].isna().all(axis=None)
    assert_array_equal(fit.item_parameters, [[0, 0], [np.nan] * 2, [-2, 2], [-3, 3]])


def test_weights_order_and_size_the_classes_and_frequencies_count_the_heads():
    frequencies, weights = np.array([1, 2, 1, 3, 1]), np.array([1.0, 2, 9, 3, 1])
    data = replace(dense(CELLS[:5]), weights=weights, sampling=Sampling(frequencies=frequencies))
    fit = fit_of(data, [1, 1, 0, 0.6, np.nan], corners=[0, 2])
    assert fit.corners == (2, 0)
    assert_allclose(fit.weights, weights / 2)
    assert_allclose(fit.class_sizes, [10.2 / 2, 4.8 / 2])
    assert_allclose(fit.class_shares, [0.68, 0.32])
    assert_allclose(fit.head_shares, [0.6, 0.4])
    assert_allclose([fit.balance, fit.pure_share, fit.mixed_share], [4.8 / 10.2, 0.8, 0.2])
    assert (fit.head_counts.tolist(), fit.n_placed, fit.n_unplaced) == ([1, 6], 7, 1)


def test_classes_of_equal_size_are_ordered_whatever_their_labels():
    data = dense(CELLS[:2])
    assert (
        fit_of(data, [1, 0], corners=[0, 1]).corners == fit_of(data, [0, 1], corners=[1, 0]).corners
    )


@pytest.mark.parametrize(
    ("n_answers", "k", "expected"), [(20, 2, 5), (19, 2, 4), (20, 6, 6), (3, 6, 3), (20, 1, 0)]
)
def test_enough_answers_are_k_or_a_quarter_of_the_usual_number(n_answers, k, expected):
    cells = np.where(np.arange(24) < np.c_[[0, 0, 1, 1, n_answers, 24, 24]], 1.0, np.nan)
    assert _enough_answers(dense(cells), k) == expected
    assert _enough_answers(dense(CELLS), k) == 0


def test_few_answers_are_not_called_mixed_by_a_method_that_skips_gaps():
    cells = CELLS.copy()
    cells[:2, 1:], cells[2, 2:] = np.nan, np.nan
    first_class = [0.5, 1, 0.5, *[1] * 6]
    statuses = fit_of(dense(cells), first_class, "refined").status
    assert list(statuses[:3]) == [Status.TOO_FEW_ANSWERS, Status.PURE, Status.MIXED]
    assert fit_of(dense(cells), first_class).status[0] == Status.MIXED


@pytest.mark.parametrize("ends", [(0, 0.9), (0.7, 0.7), (0.6, 1.01)])
def test_thresholds_are_in_order_within_0_and_1(ends):
    Thresholds(0.01, 1)
    with pytest.raises(wgom.InputError, match="must lie below"):
        Thresholds(*ends)


@pytest.mark.parametrize("names", [["a"], ["a", "a"], ["a", "b", "c"]])
def test_classes_take_k_different_names(names):
    fit = wgom.fit(CELLS, 2)
    renamed = fit.renamed(["x", "y"])
    assert renamed.class_names == list(renamed.item_parameters) == ["x", "y"]
    with pytest.raises(wgom.InputError, match="2 different names"):
        fit.renamed(names)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_a_fit_knows_its_own_subjects_and_data(make):
    data = make(CELLS)
    fit, renamed = wgom.fit(data, 2), replace(data, subjects=list("abcdefghi"))
    fit.require_of(renamed)
    assert list(fit.labelled_like(renamed).memberships.index) == renamed.subjects
    for same_subjects in (
        make(CELLS[:, :3]),
        make(CELLS[:, ::-1]),
        replace(data, weights=np.ones(9)),
    ):
        fit.require_subjects_of(same_subjects)
        with pytest.raises(wgom.InputError, match="other data"):
            fit.require_of(same_subjects)
    for others in (make(CELLS[::-1]), make(CELLS[:8]), renamed.take_items([0, 1])):
        with pytest.raises(wgom.InputError, match="other data"):
            fit.require_subjects_of(others)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_each_new_subject_without_memberships_has_a_reason(make):
    fit = wgom.fit(np.array([[2.0, 0, 0], [2, 0, 0], [0, 1, 0]]), 2)
    gap = np.nan
    cells = np.array([[gap] * 3, [0, gap, 0], [0, 0, 0.5], [-1, -1, 0], [1, 1, 0], [gap, 0.5, gap]])
    data = make(cells).excluding(Exclusions((np.arange(6) == 4).astype(int), ("why",)))
    scored = wgom.score(fit, data)
    reasons = [Status(each).name for each in scored.status]
    assert reasons == ["NO_RESPONSES", "ALL_ZERO", "UNSEEN", "OPPOSED", "EXCLUDED", "PURE"]
    assert_allclose(scored.memberships, [*[[gap, gap]] * 5, [0, 1]])


@pytest.mark.parametrize("make", [dense, sparsely])
def test_new_items_are_matched_by_name_and_a_lacking_one_is_missing(make):
    fit = wgom.fit(pd.DataFrame(CELLS, columns=["a b", "c", "C", "d"]), 2)
    new = replace(make(CELLS[:, [3, 0, 2, 1]]), items=["d", " A  B", "C", "other"])
    scored = wgom.score(fit, new)
    expected = wgom.score(fit, fit.data.to_frame().assign(c=np.nan))
    assert_allclose(scored.memberships, expected.memberships)
    lacking, extra = scored.warnings
    assert "1 fitted item: “c”" in lacking and "as 0" in lacking and "“other”" in extra
    with pytest.raises(wgom.InputError, match="None of the fitted items"):
        wgom.score(fit, CELLS)


def test_a_method_without_a_model_names_those_that_have_one():
    with pytest.raises(wgom.InputError, match=r"RMSP cannot place new subjects.*SCGoMA"):
        wgom.score(wgom.fit(CELLS, 2, "rmsp"), CELLS)
