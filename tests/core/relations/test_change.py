"""Change over waves: against Mplus, enumeration, the jackknife and known truths."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import approx_fprime

import wgom_desktop as wgom
from tests.core.relations.simulated_waves import (
    PROBABILITIES,
    SHARES,
    as_panel,
    draw_answers,
    draw_classes,
    stays_by,
    true_order,
)
from wgom_desktop.core.relations import change, markov_derivatives
from wgom_desktop.core.relations.graded_change import regress_on_earlier_waves
from wgom_desktop.core.relations.markov import MarkovChain, Memory, fit_chain, select_chain
from wgom_desktop.core.relations.measurement import measure
from wgom_desktop.core.relations.panel import build_panel
from wgom_desktop.core.relations.transitions import estimate_transitions
from wgom_desktop.figures.change import transitions_plot
from wgom_desktop.figures.parts.marks import Area
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.change import change_frames, change_tables, describe_change


@pytest.fixture(autouse=True)
def _without_fits_of_single_waves(monkeypatch):
    monkeypatch.setattr(change, "_profile_correlations", lambda *_: [])


def estimate(data, method="lca"):
    fit = wgom.fit(data, 3, method)
    return fit, change.estimate_change(data, fit, [fit.scorer] * 2, 0)


def test_transition_probabilities_are_near_those_of_mplus(real_data):
    waves = {"7": [f"ab39{each}" for each in "mtuwx"], "10": [f"ga33{each}" for each in "ahikl"]}
    data = wgom.read(real_data / "published/mplus_lsay_two_waves.csv", waves=waves)
    found = wgom.change(data, wgom.fit(data, 4, "lca")).transitions
    assert list(found) == ["wave", "from", "to", "estimate", "se", "low", "high"]
    mplus = [
        [0.267, 0.266, 0.320, 0.148],
        [0.091, 0.559, 0.194, 0.156],
        [0.145, 0.215, 0.524, 0.116],
        [0.080, 0.354, 0.265, 0.301],
    ]
    order = [1, 2, 3, 0]
    assert_allclose(found.estimate, np.array(mplus)[np.ix_(order, order)].ravel(), atol=0.07)


@pytest.mark.parametrize("memory", Memory)
def test_recursions_and_derivatives_equal_those_of_a_sum_over_all_paths(memory):
    rng, n_waves = np.random.default_rng(0), 4
    likelihoods, weights = rng.random((n_waves, n_waves, 2)), rng.random(n_waves)
    chain = MarkovChain.uniform(memory, n_waves, 2)
    chain = chain.with_probabilities(rng.dirichlet([3, 3], len(chain.probabilities)))
    paths, point = np.array(list(product(range(2), repeat=n_waves))), chain.probabilities.ravel()
    cells, state, start = [], 0, 0
    for wave, successors in enumerate(chain.successors):
        cells.append(start + 2 * state + paths[:, wave])
        state, start = successors[state, paths[:, wave]], start + successors.size
    in_class, by_path = np.eye(2)[paths], likelihoods[:, range(n_waves), paths].prod(axis=2)

    def joint(point):
        return by_path * point[np.array(cells)].prod(axis=0)

    def posteriors(point):  # subject i's, in wave i
        return np.einsum("ip,pik->ik", joint(point), in_class) / joint(point).sum(axis=1)[:, None]

    def shares_and_transitions(point):
        prior = point[np.array(cells)].prod(axis=0)
        shares = np.einsum("p,ptk->tk", prior, in_class)
        pairs = np.einsum("p,pta,ptb->tab", prior, in_class[:, :-1], in_class[:, 1:])
        return np.r_[shares.ravel(), (pairs / shares[:-1, :, None]).ravel()]

    def gradient(point):
        return approx_fprime(point, lambda each: weights @ np.log(joint(each).sum(axis=1)), 1e-5)

    found = chain.recursions(likelihoods)
    assert_allclose(np.exp(found.log_likelihoods), joint(point).sum(axis=1))
    scores = markov_derivatives.subject_scores(chain, found)
    assert_allclose(weights @ scores, gradient(point), rtol=1e-3)
    hessian = markov_derivatives.likelihood_curvature(chain, found, weights)
    hessian -= scores.T * weights @ scores
    assert_allclose(hessian, approx_fprime(point, gradient, 1e-5), atol=1e-3)
    derivatives = markov_derivatives.posterior_derivatives(chain, likelihoods, np.arange(n_waves))
    expected = approx_fprime(point, lambda each: posteriors(each).ravel())
    assert_allclose(derivatives.reshape(expected.shape), expected, atol=1e-6)
    values, jacobian = markov_derivatives.shares_and_transitions(chain)
    assert_allclose(values, shares_and_transitions(point))
    within_rows = np.kron(np.eye(len(point) // 2), [[1], [-1]])
    expected = approx_fprime(point, shares_and_transitions) @ within_rows
    assert_allclose(jacobian @ within_rows, expected, atol=1e-6)


def test_standard_errors_equal_a_jackknife_of_both_steps():
    rng, n, n_clusters = np.random.default_rng(0), 3000, 8
    answers = draw_answers(rng, draw_classes(rng, n, 2, redrawn=0.6))
    is_present = np.column_stack([np.ones(n, bool), stays_by(rng, answers[:, 0])])
    weights, clusters = rng.gamma(6, size=n), np.arange(n) % n_clusters

    def estimates(weights):
        data = as_panel(answers, is_present, weights, clusters)
        fit = wgom.fit(data, 3, "lca")
        found = estimate_transitions(data, fit, build_panel(data, fit))
        return np.vstack([found.shares.table(), found.probabilities.table()])[:, :2].T

    # Each replicate moves a fifth of the way toward dropping its cluster.
    centre, errors = estimates(weights)
    replicates = [estimates(np.where(clusters == at, 0.8, 1) * weights)[0] for at in range(8)]
    squares = np.square(5 * (replicates - centre)).sum(axis=0)
    assert_allclose(errors, np.sqrt(squares * n_clusters / (n_clusters - 1)), rtol=0.08)


def test_a_first_order_chain_gives_way_where_some_subjects_never_move():
    rng = np.random.default_rng(0)
    for movers, expected in ((1.0, Memory.FIRST_ORDER), (0.5, Memory.MOVER_STAYER)):
        classes = draw_classes(rng, 2000, 4, redrawn=1, movers=movers)
        answers = draw_answers(rng, classes)[:, :, None, 2:6]
        likelihoods = stats.bernoulli.pmf(answers, PROBABILITIES[:, 2:6]).prod(axis=3)
        chain = select_chain(likelihoods, np.ones(2000))
        assert chain.memory is expected

    def mean_error_in_staying(chain):
        transitions = markov_derivatives.shares_and_transitions(chain)[0][12:].reshape(3, 3, 3)
        return np.mean(transitions.diagonal(axis1=1, axis2=2) - (1 + SHARES) / 2)

    first_order = MarkovChain.uniform(Memory.FIRST_ORDER, 4, 3)
    assert mean_error_in_staying(fit_chain(first_order, likelihoods, np.ones(2000))) > 0.06
    assert abs(mean_error_in_staying(chain)) < 0.03


@pytest.mark.parametrize("method", ["lca", "refined"])
def test_dropout_is_allowed_for_unless_it_depends_on_the_unseen_answers(method):
    rng, n = np.random.default_rng(0), 2000
    answers = draw_answers(rng, draw_classes(rng, n, 3, redrawn=0.5))
    is_present = np.ones((n, 3), bool)
    is_present[:, 1:] = np.column_stack([stays_by(rng, answers[:, 0]) for _ in range(2)])
    _, found = estimate(as_panel(answers, is_present), method)
    assert found.p_value > 0.05 and found.dropout_test.p < 1e-6
    assert (found.n_subjects, found.n_incomplete) == (n, (~is_present.all(axis=1)).sum())
    assert "those who left differ" in describe_change(found)
    assert "missing at random given earlier answers" in describe_change(found)

    is_present[:, 1] = stays_by(rng, answers[:, 1])
    fit, found = estimate(as_panel(answers[:, :2], is_present[:, :2]), method)
    assert found.changes.high[true_order(fit)[2]] < 0  # a change that did not happen


def test_stayers_and_leavers_are_compared_as_by_welchs_test():
    rng = np.random.default_rng(1)
    answers, stays = draw_answers(rng, draw_classes(rng, 400, 2, 0.5)), rng.random(400) < 0.7
    fit, found = estimate(as_panel(answers, np.column_stack([np.ones(400, bool), stays])))
    first = fit.memberships.to_numpy()[:400]
    assert_allclose(
        found.dropout[["stayed", "left"]].T, [first[stays].mean(0), first[~stays].mean(0)]
    )
    welch = stats.ttest_ind(first[~stays], first[stays], equal_var=False)
    assert_allclose(found.dropout.estimate / found.dropout.se, welch.statistic, rtol=0.01)
    r_squared = 1 - np.linalg.lstsq(first, stays)[1][0] / (400 * stays.var())  # the score test
    assert found.dropout_test.p == pytest.approx(stats.chi2.sf(400 * r_squared, 2), abs=0.05)


@pytest.mark.parametrize("n_copies", [1, 4])
def test_where_nobody_moves_intervals_have_a_length_and_the_test_finds_nothing(n_copies):
    rng = np.random.default_rng(0)
    classes = draw_classes(rng, 600, 2, redrawn=0)
    answers = np.concatenate([draw_answers(rng, classes) for _ in range(n_copies)], axis=2)
    _, found = estimate(as_panel(answers))
    stays = found.transitions[::4]
    assert stays.estimate.min() > 0.9 and stays.high.min() > 0.999
    assert stays.low.between(0.7, 0.995).all() and found.transitions.low.min() >= 0
    assert found.p_value > 0.05 and (found.changes.high - found.changes.low).min() > 0.005


@pytest.mark.parametrize("method", ["lca", "refined"])
def test_waves_of_different_subjects_have_means_but_no_transitions(method):
    rng = np.random.default_rng(0)
    answers = draw_answers(rng, draw_classes(rng, 600, 2, redrawn=1))
    fit, found = estimate(as_panel(answers, np.eye(2, dtype=bool)[np.arange(600) % 2]), method)
    assert found.changes.se.between(0.02, 0.08).all() and found.p_value > 0.05
    assert found.transitions is None or found.transitions.estimate.isna().all()
    assert "No subject is in two successive waves" in describe_change(found)
    assert transitions_plot(found, ClassStyles(fit.class_names, ["#000000"] * 3)).is_blank


def test_thirty_waves_reach_the_matrix_the_diagram_and_the_file():
    rng = np.random.default_rng(0)
    answers = draw_answers(rng, draw_classes(rng, 100, 30, redrawn=0.5))
    fit, found = estimate(as_panel(answers, rng.random((100, 30)) < 0.9))
    table = change_frames(found)["wave_transitions"]
    assert_allclose(table.groupby(["wave", "from"]).estimate.sum(), 1)
    matrices, shares = table.estimate.to_numpy().reshape(-1, 3, 3), found.means.estimate.to_numpy()
    flows = shares[:-3].reshape(-1, 3, 1) * matrices
    assert_allclose(flows.sum(axis=1).ravel(), shares[3:], atol=1e-9)
    assert (
        table.low.between(0, table.estimate).all() and table.high.between(table.estimate, 1).all()
    )
    cell = "{estimate:.2f} [{low:.2f}, {high:.2f}]".format(**table.iloc[11])
    assert list(change_tables(found)[0].text_rows())[3][::4] == ["2 to 3", cell]
    figure = transitions_plot(found, ClassStyles(fit.class_names, ["#000000"] * 3))
    heights = [(mark.base - mark.y)[0] for mark in figure.marks if isinstance(mark, Area)]
    assert_allclose(heights, flows[flows >= 0.001])


def test_the_influence_on_graded_means_is_their_derivative_by_the_weights():
    rng = np.random.default_rng(0)
    answers = draw_answers(rng, draw_classes(rng, 80, 4, redrawn=0.5))
    answers[rng.random(answers.shape) < 0.1] = np.nan
    data = as_panel(answers, rng.random((80, 4)) < 0.8, rng.gamma(4, size=80))
    fit = wgom.fit(data, 3, "refined")
    panel = build_panel(data, fit)
    measurement = measure(data, fit, fit.scorer, panel.used_rows)

    def means(log_weights):
        weighted = replace(panel, weights=np.exp(log_weights))
        return regress_on_earlier_waves(weighted, measurement).means

    expected = approx_fprime(np.log(panel.weights), means, 1e-6).T
    assert_allclose(regress_on_earlier_waves(panel, measurement).influence(), expected, atol=1e-7)


def test_a_pattern_counts_as_its_frequency_toward_the_effective_size():
    rng = np.random.default_rng(0)
    frequencies = rng.integers(1, 50, 60)
    data = as_panel(draw_answers(rng, draw_classes(rng, 60, 2, 0.5)), weights=1.0 * frequencies)
    data = replace(data, sampling=replace(data.sampling, frequencies=np.tile(frequencies, 2)))
    panel = build_panel(data, wgom.fit(data, 2, "lca"))
    assert_allclose(panel.weights, frequencies)
    assert panel.effective_size(frequencies > 9) == pytest.approx(
        frequencies[frequencies > 9].sum()
    )
