"""Refined's regression and change, against estimating equations written out subject by subject."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, special, stats

import wgom_desktop as wgom
from tests.samples import planted, with_gaps
from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.core.relations import change, measurement, modal_moves
from wgom_desktop.core.relations.regression import estimate_regression

BASIS = linalg.helmert(3).T


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    """Simulate 30 people in three waves, of whom the first misses the second wave."""
    rng, items = np.random.default_rng(0), [f"q{number}" for number in range(12)]
    cells = with_gaps(planted(90, 12, noise=0.25)[0], 0.15).round(3)
    frame = pd.DataFrame(cells, columns=items).assign(
        id=np.tile([f"p{number}" for number in range(30)], 3),
        wave=np.repeat([1, 2, 3], 30),
        w=rng.uniform(0.5, 2, 90).round(2),
        age=rng.integers(20, 70, 90),
        town=[*"abc", *rng.choice(list("abc"), 87)],
    )
    frame = frame.drop(30).reset_index(drop=True)
    frame.to_csv(path := tmp_path_factory.mktemp("panel") / "panel.csv", index=False)
    roles = {"id": "id", "age": "group", "town": "group"}
    data = wgom.read(path, items, roles=roles, weight="w", wave="wave")
    return frame, data, wgom.fit(data, 3, "refined")


def score_and_loading(answers, scorer):
    """Take the gradient and curvature of the expected log-likelihood at equal memberships."""
    model, gradient, curvature = scorer.model, np.zeros(2), np.zeros((2, 2))
    z = (answers[scorer.items] - model.scaling.centre) / model.scaling.scale
    corners = model.corners[scorer.classes]
    for item in np.flatnonzero(np.isfinite(z)):
        mean = corners @ model.items.mean[:, item]
        moment = np.outer(mean, mean) + corners @ model.items.covariance[..., item] @ corners.T
        precision = model.items.weighted_precision[item]
        gradient += precision * BASIS.T @ (z[item] * mean - moment @ np.full(3, 1 / 3))
        curvature += precision * BASIS.T @ moment @ BASIS
    damped = curvature + np.eye(2) / measurement._USUAL_VARIANCE
    return np.linalg.solve(damped, gradient), np.linalg.solve(damped, curvature)


def reference_effects(frame, data, scorer, design):
    """Return the effects by term and class, and their HC3 covariance with people as clusters."""
    weights, n_terms = frame.w.to_numpy(), design.shape[1]
    scores, loadings = zip(*(score_and_loading(row, scorer) for row in data.responses), strict=True)
    subjects = list(zip(weights, design, scores, loadings, strict=True))
    jacobian = sum(w * np.kron(np.outer(z, z), loading) for w, z, _, loading in subjects)
    solution = np.linalg.solve(jacobian, sum(w * np.kron(z, score) for w, z, score, _ in subjects))
    terms = [
        w * np.kron(z, score - loading @ (z @ solution.reshape(-1, 2)))
        for w, z, score, loading in subjects
    ]
    leverage = np.square(np.linalg.qr(np.sqrt(weights)[:, None] * design)[0]).sum(axis=1)
    totals = pd.DataFrame(terms / (1 - leverage)[:, None]).groupby(frame.id).sum().to_numpy()
    to_classes = np.kron(np.eye(n_terms), BASIS)
    effects = to_classes @ solution
    effects[:3] += 1 / 3
    influence = to_classes @ np.linalg.solve(jacobian, totals.T)
    return effects, len(totals) * np.cov(influence)


def joint_p(effects, covariance, terms):
    """Test these terms on the first two classes, by Hotelling's T squared on 29 degrees."""
    free = [3 * term + position for term in terms for position in (0, 1)]
    t_squared = effects[free] @ np.linalg.solve(covariance[np.ix_(free, free)], effects[free])
    return stats.f.sf(t_squared * (30 - len(free)) / (29 * len(free)), len(free), 30 - len(free))


def assert_table(table, contrasts, effects, covariance):
    errors = np.sqrt(np.diag(contrasts @ covariance @ contrasts.T))
    assert_allclose(table.estimate, contrasts @ effects)
    assert_allclose(table.se, errors)
    assert_allclose(table.high - table.estimate, stats.t.ppf(0.975, 29) * errors)


def reference_figures(frame, data, scorer):
    """Fit the mean of the memberships by SciPy, and differentiate all else numerically.

    Return the intercept, effects and margins by class (12, 3), and their HC3 covariance.
    """
    weights, decades = frame.w.to_numpy(), (frame.age.to_numpy() - 45) / 10
    a, c = (frame.town == "a").to_numpy(), (frame.town == "c").to_numpy()
    scores, loadings = zip(*(score_and_loading(row, scorer) for row in data.responses), strict=True)
    roots = np.linalg.cholesky(loadings).transpose(0, 2, 1)
    targets = np.linalg.solve(roots.transpose(0, 2, 1), np.array(scores)[..., None])[..., 0]

    def design(a=a, c=c, decades=decades):
        return np.column_stack(np.broadcast_arrays(np.ones(89), a, c, decades))

    def shares(b, **values):
        return special.softmax(np.c_[np.zeros(89), design(**values) @ b.reshape(4, 2)], axis=1)

    def residuals(b):
        fitted = (roots @ (shares(b) @ BASIS)[..., None])[..., 0]
        return (np.sqrt(weights)[:, None] * (targets - fitted)).ravel()

    def figures(b):
        def margin(**values):
            return np.average(shares(b, **values), 0, weights)

        towns = [margin(a=0, c=0), margin(a=1, c=0), margin(a=0, c=1)]
        slope = (margin(decades=decades + 1e-3) - margin(decades=decades - 1e-3)) / 2e-2
        effects = [margin(a=0, c=0, decades=-4.5), *(towns[1:] - towns[0]), slope]
        ages = [margin(decades=each) for each in np.sort(decades)[[4, 24, 44, 64, 84]]]
        return np.ravel(effects + towns + ages)

    found = optimize.least_squares(residuals, np.zeros(8), "3-point", ftol=None, gtol=1e-12)
    terms = (found.jac * found.fun[:, None]).reshape(89, 2, 8).sum(axis=1)
    leverage = np.square(np.linalg.qr(np.sqrt(weights)[:, None] * design())[0]).sum(axis=1)
    totals = pd.DataFrame(terms / (1 - leverage)[:, None]).groupby(frame.id).sum().to_numpy()
    slopes = (
        np.array([figures(found.x + h) - figures(found.x - h) for h in 1e-4 * np.eye(8)]) / 2e-4
    )
    influence = slopes.T @ np.linalg.solve(found.jac.T @ found.jac, totals.T)
    return figures(found.x), len(totals) * np.cov(influence)


def test_regression_averages_its_refits_and_tests_with_them(panel):
    frame, data, fit = panel
    model = fit.scorer.model
    refits = [
        replace(fit.scorer, model=replace(model, corners=model.corners * [1, stretch, stretch]))
        for stretch in (0.9, 1.3)
    ]
    plain, covariance = reference_figures(frame, data, fit.scorer)
    again = np.array([reference_figures(frame, data, refit)[0] for refit in refits])
    figures, covariance = again.mean(axis=0), covariance + (again - plain).T @ (again - plain) / 2
    found = estimate_regression(data, fit, {"town": "b", "age": None}, refits)

    assert list(found.coefficients.term) == ["(intercept)", "town: a", "town: c", "age"] * 3
    assert list(found.coefficients["class"]) == list(np.repeat(fit.class_names, 4))
    ages = np.sort(frame.age)[[4, 24, 44, 64, 84]]
    assert list(found.adjusted.value[::3]) == ["b", "a", "c", *map(str, ages)]
    table = pd.concat([found.coefficients, found.adjusted])
    order = np.r_[np.arange(12).reshape(4, 3).T.ravel(), 12:36]
    errors = np.sqrt(np.diag(covariance))
    highs = np.minimum(figures + stats.t.ppf(0.975, 29) * errors, 1)
    expected = np.c_[figures, errors, highs][order]
    assert_allclose(table[["estimate", "se", "high"]], expected, 1e-4, 1e-6)
    expected_p = [joint_p(figures, covariance, terms) for terms in ([1, 2], [3])]
    assert_allclose(found.tests.p, expected_p, 1e-4)
    assert (list(found.tests.df), found.references, found.n_subjects) == ([4, 2], {"town": "b"}, 89)


def test_the_first_wave_is_a_corrected_mean_and_moves_count_main_classes(panel, monkeypatch):
    frame, data, fit = panel
    monkeypatch.setattr(modal_moves, "_SIMULATED_SUBJECTS", 20)
    monkeypatch.setattr(change, "_profile_correlations", lambda *_: [])
    design = np.column_stack([np.ones(89), frame.wave == 2, frame.wave == 3])
    found = change.estimate_change(data, fit, [fit.scorer] * 2, 0)
    assert_allclose(
        found.means.estimate[:3], reference_effects(frame, data, fit.scorer, design)[0][:3]
    )
    assert list(found.changes.wave) == list("222333")
    awaited = change.estimate_change(data, fit, [], 0)
    assert_allclose(awaited.means.estimate, found.means.estimate)
    assert awaited.changes.se.isna().all() and np.isnan(awaited.p_value)

    frame = frame.assign(main=fit.memberships.idxmax(axis=1).to_numpy())
    pairs = frame.assign(wave=frame.wave + 1).merge(frame, on=["id", "wave"], suffixes=("_was", ""))
    for move in found.moves.itertuples():
        start = pairs[(pairs.wave == int(move.to_wave)) & (pairs.main_was == move.from_class)]
        moved = start[start.main == move.to_class]
        assert (move.n, move.share) == (len(moved), pytest.approx(moved.w.sum() / start.w.sum()))
    assert found.moves.n.sum() == 58
    assert found.share_moved == pytest.approx(np.average(pairs.main != pairs.main_was, 0, pairs.w))


def test_a_score_is_its_loading_times_the_true_memberships_without_noise():
    rng = np.random.default_rng(0)
    theta, truth = rng.normal(size=(5, 3)), rng.dirichlet([1] * 3, 4)
    residuals = [theta - (theta @ pi)[:, None] for pi in truth]
    forms = np.dstack([each[: n + 1].T @ each[: n + 1] for n, each in enumerate(residuals)])
    found = measurement._by_score_equations(forms, lambda: truth)
    assert_allclose(found.scores, np.einsum("nab,nb->na", found.loadings, truth @ found.basis))


def test_simulated_disagreement_is_that_of_two_noisy_measurements(monkeypatch):
    """One item measures a membership that is Beta(6, 2), with a residual of 0.2."""
    n, variance = 20_000, stats.beta.var(6, 2)
    sample = wgom.Dataset.from_matrix(np.tile([[0.55, np.nan], [0.95, np.nan]], (n // 2, 1)))
    fit = wgom.fit(np.eye(2), 2)
    fit = replace(fit, item_parameters=pd.DataFrame([[1.0, 0], [3, 7]]))

    def place(fit, data, progress):
        assert np.isnan(data.responses[:, 1]).all()
        first = np.full(n, 0.75) if data is sample else data.responses[:, 0]
        return Placement(np.c_[first, 1 - first], np.zeros(n, bool), np.full((n, 2), variance))

    def disagreement(membership):
        above = stats.norm.sf(0.5, membership, np.sqrt(0.2**2 + variance))
        return 2 * above * (1 - above)

    monkeypatch.setattr(modal_moves, "place", place)
    expected = disagreement(stats.beta.ppf(np.arange(0.0005, 1, 0.001), 6, 2)).mean()
    found = modal_moves._simulated_disagreement(sample, fit, np.random.default_rng(0))
    assert found == pytest.approx(expected, abs=0.008)


def test_a_wave_is_fitted_alone_unless_it_is_too_small():
    responses = planted(30, 8)[0]
    data = wgom.Dataset.from_matrix(responses)
    waves = {"full": np.arange(30), "small": np.arange(2)}
    found = list(change._profile_correlations(data, wgom.fit(data, 3), waves, 0))
    assert [row[:2] for row in found] == [(wave, f"Class {k}") for wave in waves for k in (1, 2, 3)]
    assert_allclose([row[2] for row in found], [1, 1, 1, np.nan, np.nan, np.nan])
    with pytest.raises(wgom.InputError, match="no waves"):
        wgom.change(data, wgom.fit(data, 3))
