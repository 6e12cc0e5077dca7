"""Outcomes by class, on simulated data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import softmax

import wgom_desktop as wgom
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.relations.bch import gap_patterns
from wgom_desktop.core.relations.outcomes import estimate_class_means
from wgom_desktop.data.cases import Sampling
from wgom_desktop.summary.outcomes import describe_outcome_means, outcome_warnings
from wgom_desktop.support.progress import silent

PROBABILITIES = np.array([[0.2] * 8, [0.8] * 4 + [0.2] * 4, [0.8] * 8])
MEANS = np.array([0, 0.5, 1])


def simulate(n, seed=0, has_gaps=False, group_logit=0.0):
    """Return data whose classes go with z, their LCA, and its position of each true class."""
    rng = np.random.default_rng(seed)
    group, z, noise = rng.integers(2, size=n), rng.normal(size=n), rng.normal(0, 0.5, n)
    logits = np.log([0.6, 0.25, 0.15]) + np.outer(z + group_logit * group, [0, 0.5, 1])
    classes = (logits + rng.gumbel(size=(n, 3))).argmax(axis=1)
    answers = (rng.random((n, 8)) < PROBABILITIES[classes]).astype(float)
    if has_gaps:
        answers[group == 1, :3] = np.nan
    columns = {"group": group, "z": z, "noise": noise, "true": classes}
    columns["y"] = MEANS[classes] + z + noise
    data = replace(wgom.Dataset.from_matrix(answers), groups=pd.DataFrame(columns))
    return data, *fit_and_match(data)


def fit_and_match(data):
    fit = wgom.fit(data, 3, "lca")
    return fit, match_classes(np.eye(3)[data.groups.true], fit.memberships.to_numpy())[0]


def with_column(data, values):
    return replace(data, groups=data.groups.assign(new=values))


@pytest.fixture(scope="module")
def large():
    return simulate(20_000, has_gaps=True, group_logit=1.5)


@pytest.fixture(scope="module")
def small():
    return simulate(600)


def posteriors_of(likelihoods, shares):
    return likelihoods * shares / (likelihoods @ shares)[:, None]


def run_em(answers, weights, posteriors):
    """Fit the model plainly, and return each row's log-likelihood in each class, and the shares."""
    yes, no = 1.0 * (answers == 1), 1.0 * (answers == 0)
    for _ in range(250):
        weighted = posteriors.T * weights
        chance = weighted @ yes / (weighted @ (yes + no))
        log_likelihoods = yes @ np.log(chance.T) + no @ np.log(1 - chance.T)
        shares = weighted.sum(axis=1) / weights.sum()
        posteriors = posteriors_of(np.exp(log_likelihoods), shares)
    return log_likelihoods, shares


def textbook_bch(data, fit, weights):
    """Regress y on the classes and z, with the inverse classification table as weights."""
    log_likelihoods, shares = run_em(data.responses, weights, fit.memberships.to_numpy())
    posteriors, assigned = softmax(log_likelihoods + np.log(shares), 1), np.eye(3)[fit.main_class]
    table = posteriors.T * weights @ assigned
    bch = (assigned @ np.linalg.inv(table / table.sum(axis=1, keepdims=True))).T * weights
    z = data.groups.z - np.average(data.groups.z, weights=weights)
    x = np.c_[np.eye(3).repeat(len(z), axis=0), np.tile(z, 3)]
    weighted = x.T * bch.ravel()
    return np.linalg.solve(weighted @ x, weighted @ np.tile(data.groups.y, 3))[:3]


def bch_with_gaps(data, fit, weights):
    """Give the group with gaps its own class shares and its own shift in y."""
    log_likelihoods, _ = run_em(data.responses, weights, fit.memberships.to_numpy())
    is_rarer = (data.groups.group != data.groups.group.mode()[0]).to_numpy()
    posteriors, counts = fit.memberships.to_numpy().copy(), weights / weights.mean()
    overall = np.asarray(fit.class_shares)
    for own in (is_rarer, ~is_rarer):
        likelihoods, sizes = np.exp(log_likelihoods[own]), overall
        for _ in range(60):
            sizes = counts[own] @ posteriors_of(likelihoods, sizes) + overall
        posteriors[own] = posteriors_of(likelihoods, sizes)
    assigned = np.where(is_rarer[:, None], posteriors, np.eye(3)[fit.main_class])
    weighted = np.c_[assigned, is_rarer].T * weights
    *means, shift = np.linalg.solve(
        weighted @ np.c_[posteriors, is_rarer], weighted @ data.groups.y.to_numpy()
    )
    return means + shift * (weights * is_rarer @ posteriors) / (weights @ posteriors)


@pytest.mark.parametrize(
    ("has_gaps", "plain", "covariates", "tolerance"),
    [(False, textbook_bch, ["z"], 0.005), (True, bch_with_gaps, [], 0.05)],
)
def test_standard_errors_are_the_infinitesimal_jackknife_of_both_steps(
    has_gaps, plain, covariates, tolerance
):
    """With gaps, the derivative also holds the instruments' change, whose expectation is 0."""
    data, _, _ = simulate(800, 1, has_gaps, group_logit=1)
    clusters, weights = np.arange(800) % 5, np.random.default_rng(0).uniform(0.5, 1.5, 800)
    data = replace(data, weights=weights, sampling=Sampling(clusters=clusters))
    fit = wgom.fit(data, 3, "lca")
    found = wgom.class_means(data, fit, "y", adjust_for=covariates).table
    estimates = plain(data, fit, weights)
    nudged = [plain(data, fit, weights * (1 + 1e-3 * (clusters == each))) for each in range(5)]
    influence = (np.array(nudged) - estimates) / 1e-3
    np.testing.assert_allclose(found.estimate, estimates, atol=0.002)
    np.testing.assert_allclose(found.se, np.sqrt(5 * influence.var(axis=0, ddof=1)), tolerance)


def test_adjusting_removes_a_confounder_although_a_group_skipped_items(large):
    data, fit, order = large
    assert np.ptp(wgom.class_means(data, fit, "y").table.estimate) > 1.7
    found = wgom.class_means(data, fit, "y", adjust_for="z")
    np.testing.assert_allclose(found.table.estimate.iloc[order], MEANS, atol=0.05)
    assert "adjusted for “z”" in describe_outcome_means(found, fit)


def test_an_outcome_may_go_with_gaps_that_go_with_the_classes(large):
    """Such gaps bias the fitted item parameters a little, and so some bias remains."""
    data, fit, order = large
    values = 2 * data.groups.group + data.groups.noise
    truth = values.groupby(data.groups.true).mean().to_numpy()
    found = wgom.class_means(with_column(data, values), fit, "new").table.estimate.to_numpy()
    assigned = np.eye(3)[fit.main_class]
    by_one_table = np.linalg.solve(assigned.T @ fit.memberships.to_numpy(), assigned.T @ values)
    assert abs(found[order] - truth).max() < 0.08 < abs(by_one_table[order] - truth).max() / 2


def test_gaps_alone_give_no_difference():
    data, fit, _ = simulate(6000, has_gaps=True)
    assert wgom.class_means(data, fit, "group").p_value > 0.05


def test_an_outcome_that_depends_on_an_item_directly_is_biased(large):
    """The method assumes that the outcome is independent of the answers, given the class."""
    data, fit, order = large
    values = data.responses[:, 7] + data.groups.noise
    found = wgom.class_means(with_column(data, values), fit, "new").table.iloc[order]
    assert found.low.iloc[2] > PROBABILITIES[2, 7]


def test_shares_and_their_intervals_stay_between_0_and_1(small):
    data, fit, _ = small
    data = with_column(data, np.array(["a", "b", "c"])[fit.main_class])
    found = wgom.class_means(data, fit, "new")
    figures = found.table[["low", "estimate", "high"]].to_numpy()
    assert (figures.min(), figures.max()) == (0, 1) and (np.diff(figures) >= 0).all()
    np.testing.assert_allclose(found.table.estimate.groupby("class").sum(), 1)
    assert found.differences[["low", "high"]].abs().max(axis=None) <= 1
    indicator = wgom.class_means(with_column(data, 1.0 * (fit.main_class == 0)), fit, "new")
    assert indicator.table.high.max() == 1 and indicator.table.low.min() == 0


def test_two_classes_have_one_p_value(small):
    data = with_column(small[0], np.where(small[0].groups.noise > 0, "yes", "no"))
    for method in ("lca", "refined"):
        fit = wgom.fit(data, 2, method)
        halves = [data.take(range(start, 600, 2)) for start in (0, 1) if method == "refined"]
        refits = [wgom.fit(half, 2, method).scorer for half in halves]
        for outcome in ("noise", "new"):
            found = estimate_class_means(data, fit, outcome, refits)
            np.testing.assert_allclose(found.differences.p, found.p_value)
            assert "F(1, 599) = " in describe_outcome_means(found, fit)


def test_a_level_in_few_clusters_has_no_test(small):
    data, fit, _ = small
    clusters = np.arange(600) // 15
    levels = np.where(clusters < 2, "island", np.where(data.groups.noise > 0, "north", "south"))
    data = replace(with_column(data, levels), sampling=Sampling(clusters=clusters))
    found = estimate_class_means(data, fit, "new", ())
    assert np.isnan(found.p_value) and "“island”" in outcome_warnings(found)[0]
    assert found.table.low.isna().tolist() == [True] * 3 + [False] * 6
    assert found.differences.p.isna().tolist() == [True] * 3 + [False] * 6
    described = wgom.compare_groups(data, fit, "new")
    assert np.isnan(described.p_value) and described.in_few_clusters == ("island",)
    assert described.means.low.isna().tolist() == [True] * 3 + [False] * 6


@pytest.mark.parametrize(
    ("covariates", "message"),
    [(["y"], "for itself"), (["z", "new"], "collinear"), (["age"], "age"), (["main"], "within")],
)
def test_covariates_that_cannot_be_used(small, covariates, message):
    data, fit, _ = small
    data = replace(data, groups=data.groups.assign(new=2 * data.groups.z, main=fit.main_class / 3))
    with pytest.raises(wgom.InputError, match=message):
        estimate_class_means(data, fit, "y", (), covariates)


@pytest.mark.parametrize("n_steps", [1, 15])  # which are fitted with and without the finish
def test_refined_adjusts_for_a_confounder_and_gives_estimates_before_its_refits(n_steps):
    rng = np.random.default_rng(0)
    pi = rng.dirichlet([0.3, 0.3], 2500)
    answers = rng.binomial(n_steps, pi @ np.tile([[0.1, 0.9], [0.9, 0.1]], 6)) * 1.0
    z = 2 * pi[:, 0] + rng.normal(0, 0.7, 2500)
    columns = pd.DataFrame({"z": z, "y": pi[:, 0] + 2 * z + rng.normal(0, 0.1, 2500)})
    data = replace(wgom.Dataset.from_matrix(answers), groups=columns)
    fit = wgom.fit(data, 2, "refined")
    assert (fit.scorer.model.discrete is not None) == (n_steps == 1)
    model, responses = fit.scorer.model, answers[:, fit.scorer.items]
    covariance = model.mean_posterior_covariance(responses, np.full(2500, 1 / 2500))
    assert covariance[0, 0] == pytest.approx(
        model.place(responses, silent).variances.mean(), rel=0.01
    )
    found = estimate_class_means(data, fit, "y", (), ["z"])
    assert abs(found.differences.estimate[0]) == pytest.approx(1, abs=0.15)
    assert ("understated" in describe_outcome_means(found, fit)) == (n_steps > 1)
    assert found.table.low.isna().all() and np.isnan(found.p_value)


def test_patterns_of_gaps_are_the_same_for_dense_and_sparse_responses():
    responses = np.ones((200, 4))
    responses[:60, 0] = responses[60:70, 1] = responses[70:75, 2] = np.nan
    expected = np.repeat([1, 2, 0], [60, 15, 125])
    for matrix in (responses, sparse.csr_array(np.nan_to_num(responses))):
        np.testing.assert_array_equal(gap_patterns(matrix, np.ones(200, int)), expected)
    responses[:60, 3] = 0  # so that the last item decides who is asked the first
    assert not gap_patterns(responses, np.ones(200, int)).any()
