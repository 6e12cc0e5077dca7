import numpy as np
import pytest
from numpy.testing import assert_allclose

from wgom_desktop.data.cases import Sampling
from wgom_desktop.data.survey_design import SurveyDesign, effective_size
from wgom_desktop.support.errors import InputError


def design(n, weights=None, responded=None, **sampling):
    arrays = {name: np.array(values) for name, values in sampling.items()}
    weights = None if weights is None else np.array(weights, float)
    return SurveyDesign(Sampling(**arrays), weights, np.array(responded or [True] * n))


def test_the_three_scales_of_the_weights():
    found = design(3, [2, 6, 9], [True, True, False], frequencies=[1, 3, 2])
    assert_allclose(found.case_weights, [1, 3, 0])
    assert_allclose(found.proportions(np.array([1, 2])), [0.4, 0.6])
    assert_allclose(found.sampling_weights(np.arange(3)), [2, 2, 4.5])
    assert found.count(np.array([1, 2])) == found.count(np.array([False, True, True])) == 5
    assert found.has_sampling_weights and not design(2).has_sampling_weights
    assert not design(2, [1, 3], frequencies=[1, 3]).has_sampling_weights
    assert design(3).count(np.array([0, 2])) == 2
    assert_allclose(design(2, [0, 0]).case_weights, 0)
    assert effective_size(np.array([3.0, 3, 0, 3])) == pytest.approx(3)


def test_frequencies_are_unrolled_evenly_and_without_weights_of_0():
    found, rows = design(4, [0.5, 0, 4, 2], frequencies=[2, 5, 4, 2]), np.arange(4)
    assert list(found.expand_frequencies(rows, 99)) == [0, 0, 2, 2, 2, 2, 3, 3]
    assert list(found.expand_frequencies(rows, 4)) == [0, 2, 2, 3]
    assert list(design(4, [1, 0, 4, 2]).expand_frequencies(rows, 2)) == [0, 2, 3]


@pytest.mark.parametrize(
    ("strata", "expected"),
    [
        ([0, 0, 1, 1], [[0, 1], [2, 3]]),
        ([2, 0, 0, 1, 1], [[0, 1, 2], [3, 4]]),
        ([0, 1, 1, 2], [[0, 3], [1, 2]]),
        ([0, 1, 1], [[0, 1, 2]]),
        ([3], [[0]]),
    ],
)
def test_strata_of_one_unit_are_joined(strata, expected):
    units = design(len(strata), strata=strata).sampling_units(np.arange(len(strata)))
    assert sorted(each.tolist() for each in units.by_stratum()) == expected


def test_a_domain_has_the_variance_of_cluster_totals_over_the_whole_sample():
    strata, clusters = np.repeat([0, 1, 2], [6, 4, 4]), np.arange(14) // 2
    scores, rows = np.zeros((14, 2)), np.array([0, 1, 2, 4, 6, 7, 9])
    scores[rows] = np.random.default_rng(0).normal(size=(7, 2))
    totals = scores.reshape(7, 2, 2).sum(axis=1)
    domain = design(14, strata=strata, clusters=clusters).domain(rows)
    assert_allclose(
        domain.covariance(scores[rows]), 3 * np.cov(totals[:3].T) + 2 * np.cov(totals[3:5].T)
    )
    assert domain.degrees_of_freedom == 5 - 2
    assert design(3).domain(np.array([1])).degrees_of_freedom == 1


def test_a_row_with_a_frequency_has_the_variance_of_so_many_rows():
    times, scores = np.array([3, 0, 1, 2]), np.random.default_rng(0).normal(size=(4, 2))
    rows = np.flatnonzero(times)
    domain = design(4, times, frequencies=times).domain(rows)
    found = domain.covariance((scores * times[:, None])[rows])
    assert_allclose(found, 6 * np.cov(scores.T, fweights=times))
    assert domain.degrees_of_freedom == 5


@pytest.mark.parametrize("seed", range(3))
def test_the_bootstrap_draws_one_cluster_fewer_and_rescales(seed):
    times, strata, rows = np.tile([1, 2], 5), np.repeat([0, 1], [6, 4]), np.arange(10)
    clustered = design(10, 7 * times, frequencies=times, strata=strata, clusters=rows // 2)
    drawn = clustered.resample(rows, np.random.default_rng(seed), as_weights=True)
    assert list(np.bincount(strata[drawn.rows], drawn.frequencies)) == [2 * 3, 1 * 3]
    assert_allclose(np.bincount(strata[drawn.rows], drawn.weights), [7 * 9, 7 * 6])
    repeated = clustered.resample(rows, np.random.default_rng(seed), as_weights=False)
    assert list(repeated.rows) == list(np.repeat(drawn.rows, drawn.frequencies))


def test_the_bootstrap_of_frequencies_draws_subjects_within_strata():
    times, rng = np.array([900, 100, 0, 5]), np.random.default_rng(0)
    stratified = design(4, 2 * times, frequencies=times, strata=[0, 0, 1, 1])
    drawn = stratified.resample(np.arange(4), rng, as_weights=True)
    assert list(drawn.rows) == [0, 1, 3] and drawn.frequencies.sum() == 1005
    assert 0 < abs(drawn.frequencies[0] - 900) < 40 and drawn.frequencies[2] == 5
    assert_allclose(drawn.weights, 2 * drawn.frequencies)
    plain = design(30).resample(np.arange(10, 30), rng, as_weights=True)
    assert len(plain.rows) == 20 > len(set(plain.rows)) and plain.rows.min() >= 10


def test_the_bootstrap_needs_two_clusters():
    clustered, rng = design(3, clusters=[0, 0, 1]), np.random.default_rng(0)
    assert_allclose(clustered.resample(np.arange(3), rng, as_weights=True).weights, 2)
    with pytest.raises(InputError, match="one cluster"):
        clustered.resample(np.arange(2), rng, as_weights=True)


def panel_design(people, **columns):
    """Two waves of these people, who form the clusters."""
    rows = {name: np.tile(values, 2) for name, values in {"clusters": people, **columns}.items()}
    sampling = Sampling(**rows, columns={"wave": "wave"})
    return SurveyDesign(sampling, rows.get("frequencies"), np.ones(2 * len(people), bool))


def test_a_panel_of_patterns_has_the_variance_of_its_subjects():
    counts, values = np.array([50, 3, 20, 7]), np.random.default_rng(0).normal(size=(2, 4, 1))
    patterns = panel_design(np.arange(4), frequencies=counts)
    found, expected = (
        patterns.domain(np.arange(8)),
        panel_design(np.arange(80)).domain(np.arange(160)),
    )
    assert found.degrees_of_freedom == expected.degrees_of_freedom == 79
    assert_allclose(
        found.covariance((values * counts[:, None]).reshape(8, 1)),
        expected.covariance(values.repeat(counts, axis=1).reshape(160, 1)),
    )
    assert patterns.clusters_of(np.arange(8)) is None


def test_a_panel_of_patterns_is_resampled_by_subject_with_all_their_waves():
    counts = np.array([5000, 300, 2000, 700])
    patterns = panel_design(np.arange(4), frequencies=counts)
    first, second = patterns.resample(
        np.arange(8), np.random.default_rng(0), True
    ).frequencies.reshape(2, 4)
    assert first.tolist() == second.tolist() != counts.tolist()
    assert first.sum() == 8000
    assert_allclose(first, counts, rtol=0.15)
