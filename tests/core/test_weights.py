from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.data.cases import Sampling


def weighted(data, weights, **sampling):
    return replace(data, weights=np.asarray(weights, float), sampling=Sampling(**sampling))


@pytest.fixture
def data():
    frame = survey(150)
    return replace(
        wgom.Dataset.from_matrix(frame), groups=pd.DataFrame({"g": frame.Q1.to_numpy() % 2})
    )


@pytest.mark.parametrize("form", ["dense", "signed", "sparse"])
def test_frequencies_give_what_repeated_rows_give(data, form):
    if form != "dense":
        cells = data.responses - 3
        data = wgom.Dataset.from_matrix(sparse.csr_array(cells) if form == "sparse" else cells)
    counts = np.random.default_rng(0).integers(0, 4, 150)
    rows = np.repeat(np.arange(150), counts)
    short, long = (
        wgom.analyse(each, k_max=5)
        for each in (weighted(data, counts, frequencies=counts), data.take(rows))
    )
    np.testing.assert_allclose(short.modularity, long.modularity, atol=1e-9)
    short, long = short.fit(3), long.fit(3)
    np.testing.assert_allclose(short.memberships.iloc[rows], long.memberships, atol=1e-6)
    for name in ("item_parameters", "class_sizes", "head_counts", "pure_share"):
        np.testing.assert_allclose(getattr(short, name), getattr(long, name), atol=1e-6)


def test_refined_and_the_evidence_unroll_frequencies(data):
    counts = np.random.default_rng(0).integers(0, 4, 150)
    both = weighted(data, counts, frequencies=counts), data.take(np.repeat(np.arange(150), counts))
    fits = [wgom.fit(each, 3, "refined") for each in both]
    np.testing.assert_allclose(fits[0].item_parameters, fits[1].item_parameters, atol=0.01)
    for figure in (
        lambda d, f: wgom.residuals(d, f).variance_explained,
        lambda d, f: wgom.compare_groups(d, f, "g").means.high.to_numpy(),
        lambda d, f: wgom.diagnose(d, f).n_subjects,
        lambda d, f: wgom.suggest_k(d).eigenvalues.to_numpy(),
    ):
        np.testing.assert_allclose(*map(figure, both, fits), atol=0.01)


@pytest.mark.parametrize("method", ["scgoma", "refined"])
def test_a_constant_factor_changes_nothing(data, method):
    weights = np.random.default_rng(0).gamma(2, size=150)
    one, other = (wgom.fit(weighted(data, weights * c), 3, method) for c in (1, 1234.5))
    np.testing.assert_allclose(one.memberships, other.memberships, atol=1e-5)
    assert one.class_sizes.sum() == pytest.approx(other.class_sizes.sum()) == 150


def test_other_methods_refuse_weights(data):
    with pytest.raises(wgom.InputError, match="cannot use weights"):
        wgom.analyse(weighted(data, np.arange(150)), "geonmf")


@pytest.mark.parametrize("method", ["scgoma", "refined"])
def test_weights_remove_the_bias_of_an_unequal_sample(method):
    rng = np.random.default_rng(0)
    pi = rng.dirichlet([0.2] * 3, 4000)
    responses = rng.binomial(4, pi @ rng.uniform(0.05, 0.95, (3, 60)))
    chances = np.where(pi[:, 0] > 0.5, 1, 0.25)
    drawn = rng.random(4000) < chances
    sample = wgom.Dataset.from_matrix(responses[drawn])
    plain, right = (
        wgom.fit(each, 3, method).class_shares.max()
        for each in (sample, weighted(sample, 1 / chances[drawn]))
    )
    assert abs(right - 1 / 3) < 0.05 < 0.15 < plain - 1 / 3


def test_clusters_are_drawn_whole_within_strata_and_agree_with_the_linearised_variance(data):
    rng, clusters = np.random.default_rng(0), np.arange(150) // 10
    data = weighted(data, rng.gamma(3, size=150), strata=clusters // 3, clusters=clusters)
    values, rows = rng.normal(size=15)[clusters] + rng.normal(size=150), np.arange(150)
    totals = []
    for _ in range(1500):
        again = data.design.resample(rows, rng, as_weights=True)
        drawn = again.rows
        totals.append(again.weights @ values[drawn])
    assert set(np.bincount(clusters[drawn])) <= {0, 10}
    assert np.bincount(clusters[drawn] // 3, again.frequencies).tolist() == [20] * 5
    by_cluster = np.bincount(clusters, data.weights * values).reshape(5, 3)
    plain = 3 * by_cluster.var(axis=1, ddof=1).sum()
    assert data.design.domain(rows).covariance((data.weights * values)[:, None]) == pytest.approx(
        plain
    )
    assert np.var(totals) == pytest.approx(plain, rel=0.15)


def test_the_group_test_keeps_its_level_under_clustering(data):
    order = np.argsort(data.responses[:, 0] + data.responses[:, 5], kind="stable")
    clusters = np.arange(150) // 5
    plain = data.take(order)
    designed = weighted(plain, np.ones(150), clusters=clusters)
    fit, rng = wgom.fit(designed, 3), np.random.default_rng(0)
    p_values = [
        wgom.compare_groups(
            replace(designed, groups=pd.DataFrame({"g": rng.permutation(30)[clusters] % 2})),
            fit,
            "g",
        ).p_value
        for _ in range(200)
    ]
    assert 0.01 < np.mean(np.array(p_values) < 0.05) < 0.1


def test_two_fits_are_matched_whatever_their_order_or_direction(data):
    fit = wgom.fit(data, 3, "refined")
    turned = replace(
        fit,
        memberships=fit.memberships.iloc[:, ::-1],
        item_parameters=fit.item_parameters.iloc[:, ::-1],
    )
    found = wgom.compare_fits(fit, turned)
    assert found.pairs[1].tolist() == [2, 1, 0]
    np.testing.assert_allclose(found.table[["profile_correlation", "membership_correlation"]], 1)
    noise = wgom.fit(np.random.default_rng(0).permuted(data.to_frame().T, axis=0).T, 3)
    with pytest.raises(wgom.InputError, match="neither items nor subjects"):
        wgom.compare_fits(fit, noise)
