"""LCA's standard errors and tests of fit, against Mplus, poLCA and plain formulas."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wgom_desktop as wgom
from tests.benchmarks.class_inference import simulate
from tests.published_fits import read_published
from wgom_desktop.core.analysis import extend_scan
from wgom_desktop.core.methods.lca import information
from wgom_desktop.core.numerics.chi_squared_sum import chi_squared_sum_tail
from wgom_desktop.data import survey_design
from wgom_desktop.data.cases import Sampling
from wgom_desktop.summary.cases import describe_cases
from wgom_desktop.support.progress import silent

SURVEY = simulate("clusters", np.random.default_rng(0))
PLAIN = replace(SURVEY, weights=None, sampling=Sampling())


def test_lsay_agrees_with_mplus(real_data):
    data = read_published(real_data, "lsay")
    fit = wgom.fit(data, 3, "lca")
    errors = wgom.standard_errors(fit).item_parameters.se.to_numpy().reshape(5, 3)
    assert_allclose(errors[:, 0], [0.013, 0.013, 0.009, 0.039, np.nan], atol=0.001)
    assert_allclose(errors[:, 2], [0.025, 0.024, 0.020, 0.023, 0.134], atol=0.001)
    first_row = wgom.classification_table(fit)[:3]
    assert_allclose(first_row.average_posterior, [0.908, 0.028, 0.064], atol=0.001)
    assert_allclose(first_row.classification_probability, [0.955, 0.058, 0.165], atol=0.001)
    assert fit.statistics["g_squared"] == pytest.approx(139.656, abs=0.01)  # with gaps
    assert fit.statistics["g_squared_df"] == 14
    assert wgom.vlmr_test(data, 5) == pytest.approx(0.0149, abs=0.002)


@pytest.mark.parametrize(
    ("name", "k", "expected"),
    [("cheating", 2, [7.7642, 6, 0.2559]), ("carcinoma", 3, [15.2617, 104, np.nan])],
)
def test_g_squared_agrees_with_polca_and_a_sparse_table_has_no_p(real_data, name, k, expected):
    found = wgom.fit(read_published(real_data, name), k, "lca").statistics
    assert_allclose([found[f"g_squared{end}"] for end in ("", "_df", "_p")], expected, atol=0.001)


def test_items_never_answered_together_cost_degrees_of_freedom():
    responses = PLAIN.responses[:, :3].copy()
    responses[::2, 0] = responses[1::2, 1] = np.nan
    found = wgom.fit(responses, 1, "lca").statistics
    assert found["g_squared_df"] == 2  # the third item with each of the others
    assert np.isnan(found["g_squared_p"])


def test_one_class_has_the_errors_of_survey_means(monkeypatch):
    monkeypatch.setattr(survey_design, "_BLOCK_CELLS", 120)  # so that clusters span blocks
    responses = np.column_stack([SURVEY.responses, np.random.default_rng(1).normal(9, 3, 1000)])
    sampling = replace(SURVEY.sampling, strata=SURVEY.sampling.clusters // 10)
    data = replace(wgom.Dataset.from_matrix(responses), weights=SURVEY.weights, sampling=sampling)
    found = wgom.standard_errors(wgom.fit(data, 1, "lca")).item_parameters
    shares = data.weights / data.weights.sum()
    totals = (shares[:, None] * (responses - shares @ responses)).reshape(5, 10, 20, 7).sum(axis=2)
    errors = np.sqrt(10 * totals.var(axis=1, ddof=1).sum(axis=0))
    assert_allclose(found.se, errors, rtol=1e-6)
    p, margin = found.estimate[0], stats.t.ppf(0.975, 45) * errors
    assert np.log(found.high[0] / (1 - found.high[0])) == pytest.approx(
        np.log(p / (1 - p)) + margin[0] / (p * (1 - p))
    )
    assert found.low[6] == pytest.approx(found.estimate[6] - margin[6])


def test_a_probability_of_zero_has_wilsons_interval_and_no_standard_error():
    responses = np.repeat([[0.0] * 4, [1.0] * 4], [60, 40], axis=0)
    found = wgom.standard_errors(wgom.fit(responses, 2, "lca")).item_parameters
    t_squared = stats.t.ppf(0.975, 99) ** 2
    assert found.se.isna().all()
    assert_allclose(found.high[::2], t_squared / (60 + t_squared), rtol=1e-4)
    assert_allclose(found.low[1::2], 40 / (40 + t_squared), rtol=1e-4)


def test_large_models_get_errors_that_are_right_on_average(monkeypatch):
    fit = wgom.fit(SURVEY, 2, "lca")
    exact = wgom.standard_errors(fit)
    monkeypatch.setattr(information, "_MOST_DENSE_PARAMETERS", 0)
    found = wgom.standard_errors(replace(fit, scorer=replace(fit.scorer)))
    assert "approximate" in found.warning and not exact.warning
    assert_allclose(found.class_shares.se, exact.class_shares.se, rtol=1e-3)
    ratios = exact.item_parameters.se / found.item_parameters.se
    assert (ratios**2).mean() == pytest.approx(1, abs=0.01)


def test_there_are_no_errors_where_none_would_hold():
    unidentified = wgom.fit(PLAIN.responses[:, :2], 2, "lca")
    one_cluster = replace(PLAIN, sampling=Sampling(clusters=np.zeros(1000, int)))
    for fit, reason in ((unidentified, "smaller K"), (wgom.fit(one_cluster, 1, "lca"), "cluster")):
        found = wgom.standard_errors(fit)
        assert reason in found.warning
        assert found.item_parameters[["se", "low", "high"]].isna().all(axis=None)
    assert np.isnan(wgom.vlmr_test(one_cluster, 2))
    with pytest.raises(wgom.InputError, match="other data"):
        wgom.standard_errors(wgom.score(unidentified, PLAIN.responses[:500, :2]))
    with pytest.raises(wgom.InputError, match="need a fit by LCA"):
        wgom.standard_errors(wgom.fit(PLAIN, 2))


def test_copies_within_clusters_add_no_evidence():
    once = PLAIN.take(range(400))
    copies = wgom.Dataset.from_matrix(once.responses.repeat(3, axis=0))
    copies = replace(copies, sampling=Sampling(clusters=np.arange(1200) // 3))
    plain, clustered = (wgom.analyse(each, "lca", 2) for each in (once, copies))
    found, expected = clustered.statistics, plain.statistics
    assert_allclose(found.design_effect, 3, rtol=0.005)
    assert_allclose(found.log_likelihood, 3 * expected.log_likelihood)
    for name in ("aic", "bic", "adjusted_bic", "g_squared"):
        assert_allclose(found[name], expected[name], rtol=0.005)
    assert_allclose(np.log(found.vlmr_p), np.log(expected.vlmr_p), rtol=0.01)
    residuals = [wgom.bivariate_residuals(each.fit(1)) for each in (plain, clustered)]
    assert_allclose(*(each.bivariate_residual for each in residuals), rtol=0.005)


def test_a_scan_stored_without_the_design_effect_gets_it_when_it_goes_on():
    analysis = wgom.analyse(SURVEY, "lca", 2)
    older = analysis.statistics.drop(columns="design_effect").assign(bic=[1e6, np.nan])
    resumed = extend_scan(replace(analysis, statistics=older), 2, silent)
    assert_allclose(resumed.curve, analysis.curve)


@pytest.mark.parametrize("value", [-6, 0, 3.5, 9, 25])
def test_the_tail_of_a_sum_of_chi_squared_variables(value):
    weights = np.array([3, 1, 1, 1, 0.5, -1, -2])
    draws = np.random.default_rng(0).chisquare(1, (100_000, 7)) @ weights
    assert chi_squared_sum_tail(weights, value) == pytest.approx((draws > value).mean(), rel=0.1)
    expected = stats.chi2.sf(value / 2, 5)
    assert chi_squared_sum_tail(np.full(5, 2.0), value) == pytest.approx(expected, rel=0.02)


def test_waves_are_named_when_the_bootstrap_test_is_refused():
    panel = replace(PLAIN, sampling=Sampling(clusters=np.arange(1000) // 2, columns={"wave": "t"}))
    with pytest.raises(wgom.InputError, match="a row for each wave") as refusal:
        wgom.likelihood_ratio_test(panel, 2)
    assert "weights" not in str(refusal.value)
    assert "design_effect" not in wgom.fit(panel, 1, "lca").statistics


@pytest.mark.parametrize(("n", "start"), [(0, None), (1, "One stratum had"), (3, "3 strata had")])
def test_joined_strata_are_mentioned(n, start):
    strata = np.minimum(SURVEY.sampling.clusters, n)
    data = replace(PLAIN, sampling=replace(SURVEY.sampling, strata=strata))
    said = [each.partition(" a single cluster")[0] for each in describe_cases(data)]
    assert said == ([start] if start else [])
