"""The tests of invariance against estimating equations that are written out here, row by row."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit, softmax

import wgom_desktop as wgom
from tests.core.relations.direct_effects import dataset

N, N_CLUSTERS = 600, 100
CLUSTERS = np.arange(N) % N_CLUSTERS
N_FIRST = 19  # a share, 2 x 5 logits of yes/no items, 2 x 2 of three steps, 2 means and 2 SDs


def simulate(direct):
    """Draw five yes/no items, one of three steps and a continuous one, with gaps and weights."""
    rng = np.random.default_rng(0)
    x = rng.integers(2, size=N)
    classes = rng.random(N) < 0.3 + 0.3 * x
    p = 0.25 + 0.5 * classes
    responses = np.c_[
        rng.binomial(1, p[:, None], (N, 5)),
        rng.binomial(2, p + direct * 0.24 * x),
        rng.normal(1.5 * classes - direct * x),
    ]
    responses[rng.random(responses.shape) < 0.05] = np.nan
    return dataset(responses, rng.uniform(0.5, 2, N), CLUSTERS, x=np.array(["a", "b"])[x]), x


def log_likelihoods(responses, first, class_logit, shifts):
    """Each row's log-likelihood, with the items' parameters `first` shifted by `shifts` (N, 7)."""
    y, prior, total = np.nan_to_num(responses), expit(class_logit), 0
    for share, own in zip([1 - prior, prior], first[1:].reshape(2, 9), strict=True):
        odds = np.exp(own[:5] + shifts[:, :5])
        binary = np.where(y[:, :5], odds, 1) / (1 + odds)
        steps = np.exp([0, own[5], own[6]] + shifts[:, 5:6] * np.arange(3))
        ordered = steps[np.arange(N), y[:, 5].astype(int)] / steps.sum(axis=1)
        normal = np.exp(-own[8] - ((y[:, 6] - own[7] - shifts[:, 6]) / np.exp(own[8])) ** 2 / 2)
        terms = np.column_stack([binary, ordered, normal])
        total += share * np.where(np.isnan(responses), 1, terms).prod(axis=1)
    return np.log(total)


def derivatives(function, at, step=1e-5):
    value = function(at)
    return np.array([function(at + move) - value for move in step * np.eye(len(at))]).T / step


def cluster_covariance(influences):
    totals = np.array([np.bincount(CLUSTERS, each) for each in influences.T])
    return N_CLUSTERS * np.atleast_2d(np.cov(totals))


@pytest.mark.parametrize(("direct", "free"), [(0, []), (1, [5, 6])])
def test_lca_agrees_with_the_stacked_sandwich_by_finite_differences(direct, free):
    data, x = simulate(direct)
    y, weights = data.responses, data.weights
    fit = wgom.fit(data, 2, "lca")
    found = wgom.invariance(data, fit, "x")
    assert found.freed_items == [data.items[item] for item in free]
    centred = np.array([x - np.average(x, weights=weights * np.isfinite(each)) for each in y.T]).T

    def step_one(first):
        return weights * log_likelihoods(y, first, first[0], np.zeros((N, 7)))

    def step_two(first, second):
        return weights * log_likelihoods(y, first, second[0] + second[1] * x, centred * second[2:])

    model = fit.scorer.model
    logs = np.log(model.item_response_probabilities).T
    own = {item: logs[:, model.features.items == at] for at, item in enumerate(fit.scorer.items)}
    means, variances = (each[0] for each in model.normal_moments)
    scale, centre = model.features.scale, model.features.centre
    logits = [own[item][:, 1:] - own[item][:, :1] for item in range(6)]
    items = np.column_stack([*logits, means * scale + centre, np.log(variances**0.5 * scale)])
    first = np.r_[np.diff(np.log(model.shares)), items.ravel()]

    estimated = [0, 1, *(2 + item for item in free)]
    placing = np.eye(9)[estimated]
    best = optimize.minimize(lambda v: -step_two(first, v @ placing).sum(), np.zeros(len(placing)))
    both = np.r_[first, best.x @ placing]

    def scores(at):
        of_second = derivatives(lambda v: step_two(at[:N_FIRST], v), at[N_FIRST:])
        return np.hstack([derivatives(step_one, at[:N_FIRST]), of_second])

    rows, jacobian = scores(both), derivatives(lambda at: scores(at).sum(axis=0), both)
    three_steps = softmax(np.c_[np.zeros(2), items[:, 5:7]], axis=1)
    information = model.shares @ np.column_stack(
        [
            expit(items[:, :5]) * expit(-items[:, :5]),
            three_steps @ [0, 1, 4] - (three_steps @ [0, 1, 2]) ** 2,
            np.exp(-2 * items[:, 8]),
        ]
    )
    answered = np.isfinite(y)
    total = weights @ (answered * centred**2)
    with_known_classes = weights**2 @ (answered * centred**2) / total**2 / information
    statistics = []
    for item in range(7):
        tested = N_FIRST + 2 + item
        kept = sorted({*range(N_FIRST), *(N_FIRST + each for each in estimated), tested})
        influence = rows[:, kept] @ -np.linalg.inv(jacobian[np.ix_(kept, kept)])[kept.index(tested)]
        estimate = both[tested] + influence.sum()
        variance = max(cluster_covariance(influence[:, None]).item(), with_known_classes[item])
        statistics.append(estimate**2 / variance)

    assert found.table.statistic.tolist() == pytest.approx(statistics, rel=0.01, abs=0.001)
    smallest = stats.f.sf(max(statistics), 1, N_CLUSTERS - 1)
    assert np.log(found.table.p.min()) == pytest.approx(np.log(min(7 * smallest, 1)), rel=0.01)


def test_refined_agrees_with_weighted_least_squares_on_the_group_differences():
    """With complete data, the items' mean differences are regressed on their loadings."""
    rng = np.random.default_rng(0)
    x, weights = rng.integers(2, size=N), rng.uniform(0.5, 2, N)
    loadings, noise = np.linspace(2, 3, 6), rng.normal(0, 0.6, (N, 6))
    y = np.outer(rng.beta(0.5 + 0.3 * x, 0.5), loadings) + noise + np.outer(x, np.eye(6)[0] / 2)
    y += np.outer(x, np.ones(6)) * rng.normal(0, 0.3, (N_CLUSTERS, 6))[CLUSTERS]
    data = dataset(y, weights, CLUSTERS, x=np.array(["a", "b"])[x])
    fit = wgom.fit(data, 2, "refined")
    found = wgom.invariance(data, fit, "x")
    assert found.freed_items == ["Item 1"]

    model, order = fit.scorer.model, np.argsort(fit.scorer.items)
    precisions = (model.items.weighted_precision / model.scaling.scale**2)[order]
    fitted = np.diff(model.item_parameters[order], axis=1)
    centred, y = x - np.average(x, weights=weights), y - np.average(y, 0, weights)
    contrast = weights * centred / (weights @ centred**2)
    differences = contrast @ y
    means = fit.memberships.to_numpy()[:, np.argsort(fit.scorer.classes)[1]]
    means = means - np.average(means, weights=weights)

    def solver(free):
        design = np.c_[fitted, np.eye(6)[:, free]]
        return np.linalg.solve(design.T * precisions @ design, design.T * precisions)

    on_class, on_first = solver([0]) @ differences
    for item in range(6):
        own = solver([0, item] if item else [0])[-1]
        residuals = (y - np.outer(centred, np.eye(6)[0] * on_first)) @ own
        # An error in the loadings, which regress the residuals on the posterior means, counts too.
        through_loadings = on_class * weights * means / (weights @ means**2)
        variance = cluster_covariance(((contrast - through_loadings) * residuals)[:, None]).item()
        assert found.table.difference.iloc[item] == pytest.approx(own @ differences, abs=1e-6)
        statistic = (own @ differences) ** 2 / variance
        assert found.table.statistic.iloc[item] == pytest.approx(statistic, rel=0.01)
