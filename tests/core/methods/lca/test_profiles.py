"""Latent profiles: equal and free variances, and solutions on the variance floor."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import wgom_desktop as wgom
from tests.samples import with_gaps
from wgom_desktop.core.methods.lca import estimator, search
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import silent

MPLUS_EQUAL = [-2088.659, -1996.513, -1952.978, -1889.426, -1870.913]


@pytest.fixture
def pisa(real_data):
    return wgom.read(real_data / "published/mplus_pisa_profiles.csv")


@pytest.fixture
def few_starts(monkeypatch):
    monkeypatch.setattr(estimator, "_STARTS_IF_CHEAP", 6)


def two_profiles(n=120, distance=3):
    """Simulated scores of two classes, with standard deviations of 1 and 2."""
    classes = (np.arange(n) % 3 == 0)[:, None]
    cells = np.random.default_rng(0).normal(distance * classes, 1 + classes, (n, 3))
    return pd.DataFrame(cells * [1, 10, 100], columns=["a", "b", "c"])


def is_above_the_floor(fit):
    return fit.item_sds.gt(0.101 * fit.data.to_frame().std(), axis=0).all(axis=None)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_equal_variances_reach_the_likelihoods_of_mplus(pisa, seed):
    analysis = wgom.analyse(pisa, "lca", 5, seed, variances="equal")
    assert (analysis.statistics.log_likelihood > np.array(MPLUS_EQUAL) - 0.001).all()
    assert analysis.statistics.n_parameters.tolist() == [8, 13, 18, 23, 28]
    assert all(is_above_the_floor(analysis.fit(k)) for k in range(1, 6))


def test_free_variances_avoid_the_heaps_and_choose_three_classes_as_mplus_does(pisa):
    analysis = wgom.analyse(pisa, "lca", 5)
    assert all(is_above_the_floor(analysis.fit(k)) for k in range(1, 6))
    assert_allclose(analysis.statistics.log_likelihood[[2, 3]], [-1988.990, -1877.965], atol=0.01)
    assert analysis.best_k == 3


@pytest.mark.parametrize("variances", ["equal", "free"])
def test_the_sds_are_the_weighted_estimates_and_give_the_likelihood(few_starts, variances):
    cells = with_gaps(two_profiles().to_numpy(copy=True), 0.1)
    weights = np.tile([0.5, 1.5], 60)
    data = replace(wgom.Dataset.from_matrix(cells), weights=weights)
    fit = wgom.fit(data, 2, "lca", variances=variances).renamed(["Low", "High"])
    means, sds = fit.item_parameters.to_numpy(), fit.item_sds.to_numpy()
    members = (fit.memberships.to_numpy() * weights[:, None])[:, None] * np.isfinite(
        cells[..., None]
    )
    squares = np.nansum(members * (cells[..., None] - means) ** 2, axis=0)
    expected = squares / members.sum(axis=0)
    if variances == "equal":
        expected[:] = (squares.sum(axis=1) / members.sum(axis=(0, 2)))[:, None]
    assert_allclose(sds**2, expected, rtol=1e-3)
    densities = np.nanprod(norm.pdf(cells[..., None], means, sds), axis=1)
    assert fit.statistics["log_likelihood"] == pytest.approx(
        weights @ np.log(densities @ fit.class_shares), abs=1e-3
    )
    assert list(fit.item_sds) == ["Low", "High"]


def test_only_normal_items_of_lca_have_sds(few_starts):
    frame = two_profiles().assign(b=np.arange(120) % 2)
    assert wgom.fit(frame, 2, "lca").item_sds.index.tolist() == ["a", "c"]
    assert wgom.fit(frame, 2).item_sds.shape == (0, 2)


def test_other_variances_are_refused():
    with pytest.raises(wgom.InputError, match='must be "equal" or "free", not \'same\''):
        wgom.fit(two_profiles(), 2, "lca", variances="same")


@pytest.mark.parametrize(
    "run",
    [
        lambda data, fit: wgom.bootstrap(data, fit, 5),
        lambda data, fit: wgom.diagnose(data, fit),
        lambda data, fit: wgom.analyse(data, "lca", 1, variances="equal").fit(2),
        lambda data, fit: wgom.likelihood_ratio_test(data, 2, 2, variances="equal"),
        lambda data, fit: wgom.held_out_error(data, "lca", 2, variances="equal"),
        lambda data, fit: wgom.compare_models(data, 1, variances="equal"),
    ],
)
def test_every_further_fit_has_equal_variances_too(few_starts, monkeypatch, run):
    data = wgom.Dataset.from_matrix(two_profiles())
    fit, seen, finish = wgom.fit(data, 2, "lca", variances="equal"), [], search._finish

    def spy(patterns, *others):
        seen.append(patterns.features.equal_variances)
        return finish(patterns, *others)

    monkeypatch.setattr(search, "_finish", spy)
    monkeypatch.setattr("wgom_desktop.core.evidence.diagnostics.checks.DEFAULT_K_MAX", 2)
    monkeypatch.setenv("WGOM_CORES", "1")
    run(data, fit)
    assert len(seen) > 1 and all(seen)


def test_a_heap_is_set_aside_for_a_proper_solution_and_its_item_is_named():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 2)), columns=["b", "a"])
    frame.loc[:29, "b"] = 0
    fit = wgom.fit(frame, 2, "lca")
    assert is_above_the_floor(fit) and fit.statistics["n_floored_variances"] == 0
    assert "set aside as improper: the variance of “b” within" in fit.warnings[-1]


def test_a_scan_passes_over_a_k_that_has_no_proper_solution(few_starts):
    frame = two_profiles(distance=0)
    frame["c"] = np.arange(120) % 2 + 1e-9 * frame.c  # two heaps
    analysis = wgom.analyse(frame, "lca", 2, variances="equal")
    assert analysis.curve[2] < analysis.curve[1]
    assert (analysis.best_k, analysis.improper_ks, analysis.rivals) == (1, [2], [])
    fit = analysis.fit(2)
    assert fit.statistics["n_floored_variances"] == 1
    assert "the variance of “c” within a class is held at its floor" in fit.warnings[-1]


@pytest.mark.parametrize("variances", ["equal", "free"])
def test_classes_that_lie_far_apart_are_proper_however_narrow(few_starts, variances):
    analysis = wgom.analyse(two_profiles(distance=200), "lca", 2, variances=variances)
    fit = analysis.fit()
    assert (fit.k, fit.warnings) == (2, ())
    assert fit.item_sds.loc["a"].between(0.8, 2.3).all()


def test_an_item_that_one_class_was_not_asked_leaves_the_solution_proper(few_starts):
    frame = two_profiles(distance=12)
    frame.loc[::3, "c"] = np.nan
    fit = wgom.fit(frame, 2, "lca")
    assert (fit.head_counts.tolist(), fit.warnings) == ([80, 40], ())


def test_a_search_on_a_sample_is_finished_as_finely_as_any_other(few_starts, monkeypatch):
    data = wgom.Dataset.from_matrix(np.random.default_rng(0).normal(size=(400, 2)).round(2))
    monkeypatch.setattr(estimator, "_MAX_SEARCHED_PATTERNS", 200)
    monkeypatch.setattr(estimator, "N_STARTS", 2)
    problem = Problem(data, 2, 0)
    found = estimator.maximum_likelihood_fit(problem, 2, silent)
    patterns, totals = estimator.response_patterns(problem), found.model.totals.T[None]
    _, (further,), _ = search.run_em(patterns, totals, 1e-9, 1000, silent)
    assert further - found.log_likelihood < 1e-4
