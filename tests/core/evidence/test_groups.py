from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.core.evidence.constructed import dataset, fit_of, random_memberships, ratings
from wgom_desktop.core.evidence import grouping, groups
from wgom_desktop.data.cases import Exclusions
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

MEMBERSHIPS = random_memberships(21, 3)
WEIGHTS = np.linspace(0.3, 3, 21)
LETTERS = np.array([*"aab" * 6, *"ddc"])
AGES = 40 + 30 * MEMBERSHIPS[:, 0] + np.random.default_rng(1).normal(0, 5, 21)


@pytest.fixture(autouse=True)
def few_permutations(monkeypatch):
    monkeypatch.setattr(groups, "PERMUTATIONS", 19)


@pytest.fixture(autouse=True)
def groups_of_any_size(monkeypatch):
    monkeypatch.setattr(grouping, "FEWEST_IN_GROUP", 1)


def compare(column, memberships=MEMBERSHIPS, name="x", **design):
    data = dataset(ratings(len(column), 2), **design)
    data = replace(data, groups=pd.DataFrame({"x": column}))
    return groups.compare_groups(data, fit_of(data, memberships), name)


def explained_share(regressors, weights):
    """Compute the pooled R squared of the memberships by weighted least squares."""
    root = np.sqrt(weights)[:, None]
    centred = root * (MEMBERSHIPS - np.average(MEMBERSHIPS, 0, weights))
    return 1 - np.linalg.lstsq(root * regressors, centred)[1].sum() / np.square(centred).sum()


def linearised_error(estimate):
    """Compute a weighted estimate's standard error from its numerical derivative by each weight."""
    steps = 1e-6 * np.diag(WEIGHTS)
    scores = [(estimate(WEIGHTS + step) - estimate(WEIGHTS - step)) / 2e-6 for step in steps]
    return np.sqrt(len(WEIGHTS) * np.var(scores, axis=0, ddof=1))


@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize("column", [LETTERS, AGES])
def test_the_effect_size_is_that_of_least_squares(column, weights):
    if column is AGES:
        regressors = np.column_stack([np.ones(21), AGES])
    else:
        regressors = pd.get_dummies(LETTERS).to_numpy(float)
    found = compare(column, weights=weights)
    expected = explained_share(regressors, np.ones(21) if weights is None else weights)
    assert found.effect_size == pytest.approx(expected)
    assert (found.n_tested, found.is_design_based) == (21, weights is not None)
    assert (found.correlations is None) == (column is LETTERS)


def test_group_means_have_t_intervals_within_zero_and_one():
    means = compare(LETTERS).means
    assert len(means) == 12
    for group, name, n, mean, low, high in means.itertuples(index=False):
        values = MEMBERSHIPS[group == LETTERS, "ABC".index(name)]
        ends = stats.ttest_1samp(values, 0).confidence_interval() if n > 1 else [np.nan] * 2
        assert_allclose([n, mean, low, high], [len(values), values.mean(), *np.clip(ends, 0, 1)])


def test_weighted_means_have_linearised_intervals():
    memberships = MEMBERSHIPS.copy()
    memberships[18:20] = np.eye(3)[:2]  # so that this group's intervals pass 0 and 1
    means = compare(LETTERS, memberships, weights=WEIGHTS).means.set_index("group")
    for group in "abd":
        rows = group == LETTERS

        def mean(weights, rows=rows):
            return np.average(memberships[rows], 0, weights[rows])

        margin = stats.t.ppf(0.975, 20) * linearised_error(mean)
        expected = (mean(WEIGHTS) + np.outer([0, -1, 1], margin)).clip(0, 1)
        assert_allclose(means.loc[group, ["mean", "low", "high"]].T, expected, atol=1e-7)
        assert set(means.loc[group, "n"]) == {rows.sum()}
    assert means.loc["c", ["low", "high"]].isna().all(axis=None)


def test_correlations_have_fishers_interval():
    table = compare(AGES).correlations.set_index("class")
    for name, column in zip("ABC", MEMBERSHIPS.T, strict=True):
        r = stats.pearsonr(AGES, column)
        expected = [21, r.statistic, *r.confidence_interval()]
        assert_allclose(table.loc[name, ["n", "correlation", "low", "high"]], expected)


def test_weighted_correlations_have_linearised_intervals_on_fishers_scale():
    def fisher_z(weights):
        covariance = np.cov(AGES, MEMBERSHIPS.T, aweights=weights)
        return np.arctanh(covariance[0, 1:] / np.sqrt(covariance[0, 0] * np.diag(covariance)[1:]))

    margin = stats.t.ppf(0.975, 20) * linearised_error(fisher_z)
    table = compare(AGES, weights=WEIGHTS).correlations
    expected = np.tanh(fisher_z(WEIGHTS) + np.outer([0, -1, 1], margin))
    assert_allclose(table[["correlation", "low", "high"]].T, expected, atol=1e-7)
    assert table[["class", "n"]].to_numpy().tolist() == [[name, 21] for name in "ABC"]


@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_perfect_correlations_have_finite_intervals(weights):
    x = np.linspace(0, 1, 21)
    table = compare(x, np.column_stack([x, 1 - x]), weights=weights).correlations
    assert_allclose(table[["correlation", "low", "high"]], [[1] * 3, [-1] * 3], atol=1e-6)


@pytest.mark.parametrize("column", [LETTERS, AGES])
def test_constant_memberships_have_no_effect_and_every_permutation_ties(column):
    found = compare(column, np.full((21, 2), 0.5))
    assert (found.effect_size, found.p_value) == (0, 1)


def test_the_observed_order_counts_as_one_permutation():
    x = MEMBERSHIPS[:, 0]
    assert compare(x, np.column_stack([x, 1 - x])).p_value == 1 / 20


def test_the_permutation_p_value_is_near_the_exact_one(monkeypatch):
    monkeypatch.setattr(groups, "PERMUTATIONS", 999)
    x, codes = np.array([0.1, 0.2, 0.6, 0.5, 0.9]), np.array([0, 0, 0, 1, 1])
    gaps = [abs(np.mean(each[:3]) - np.mean(each[3:])) for each in permutations(x)]
    p = groups._permutation_test(groups._eta_squared, x[:, None], codes, 0, silent)
    assert p == pytest.approx(np.mean(np.array(gaps) >= gaps[0] - 1e-9), abs=0.04)


def test_only_so_many_subjects_are_permuted(monkeypatch):
    monkeypatch.setattr(groups, "_MOST_PERMUTED_SUBJECTS", 10)
    found = compare(LETTERS)
    assert found.effect_size == pytest.approx(
        explained_share(LETTERS[:, None] == [*"abcd"], np.ones(21))
    )
    assert found.n_tested == 10


def test_frequencies_are_repeated_subjects_until_they_are_too_many(monkeypatch):
    frequencies = 1 + np.arange(21) % 2
    repeated = compare(LETTERS.repeat(frequencies), MEMBERSHIPS.repeat(frequencies, axis=0))
    for most, is_design_based in ((31, False), (30, True)):
        monkeypatch.setattr(groups, "_MOST_EXPANDED_ROWS", most)
        found = compare(LETTERS, frequencies=frequencies)
        assert (found.is_design_based, found.n_tested) == (is_design_based, 31)
        assert_allclose(found.means[["n", "mean"]], repeated.means[["n", "mean"]])


def test_clusters_alone_call_for_the_design_based_test():
    assert compare(LETTERS, clusters=np.arange(21) // 3).is_design_based


def test_subjects_without_a_value_a_weight_or_memberships_do_not_count():
    column, memberships, weights = LETTERS.astype(object), MEMBERSHIPS.copy(), WEIGHTS.copy()
    column[0], memberships[1], weights[2] = None, np.nan, 0
    assert compare(column, memberships, weights=weights).n_tested == 18


def test_excluded_subjects_form_no_group():
    data = replace(dataset(ratings(21, 2)), groups=pd.DataFrame({"x": LETTERS}))
    data = data.excluding(Exclusions((LETTERS == "c").astype(int), ("a reason",)))
    assert groups.compare_groups(data, fit_of(data, MEMBERSHIPS), "x").grouping.names == [*"abd"]


def test_it_takes_four_subjects_two_groups_and_two_classes():
    assert compare([*"aabb"], MEMBERSHIPS[:4]).n_tested == 4
    for column in ([*"aab", None], [*"aaaa"], [None] * 4):
        with pytest.raises(InputError, match=r"^“x” hardly varies.*another column\.$"):
            compare(column, MEMBERSHIPS[:4], frequencies=[1] * 4)
    with pytest.raises(InputError, match=r"^With one class.*2 or more\.$"):
        compare(LETTERS, np.ones((21, 1)))


def test_an_unknown_column_gets_a_remedy():
    with pytest.raises(InputError, match=r"no group column “y”\. Choose among “x”"):
        compare(LETTERS, name="y")
    data = dataset(ratings(21, 2))
    with pytest.raises(InputError, match=r"\. Join one first\.$"):
        groups.compare_groups(data, fit_of(data, MEMBERSHIPS), "y")
