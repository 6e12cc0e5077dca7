import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from wgom_desktop.core.numerics import inference


def test_intervals_and_p_values_are_those_of_the_paired_t_test():
    sample = np.random.default_rng(0).normal([0, 0.5], 1, (9, 2))
    contrast = np.array([[1.0, -1]])
    row = inference.contrast_table(contrast, sample.mean(axis=0), np.cov(sample.T) / 9, 8).iloc[0]
    expected = stats.ttest_rel(*sample.T)
    assert_allclose([row.estimate / row.se, row.p], [expected.statistic, expected.pvalue])
    assert_allclose([row.low, row.high], expected.confidence_interval())
    assert inference.critical_z() == pytest.approx(stats.norm.interval(0.95)[1])


def test_a_variance_of_0_gives_an_interval_of_no_width():
    table = inference.coefficient_table(np.array([2.0, 0]), np.zeros((2, 2)), 5)
    assert_allclose(table[["low", "high", "p"]], [[2, 2, 0], [0, 0, 1]], atol=1e-12)


def test_satterthwaites_test_counts_equal_variances_fully_and_a_repeated_total_once():
    totals = np.array([1.0, -2, 0.5])
    found = inference.satterthwaite_test(totals, 0.7 * np.eye(3), 6)
    assert found == pytest.approx(stats.f.sf(totals @ totals / 2.1, 3, 18))
    repeated = inference.satterthwaite_test(np.full(3, 0.5), np.full((3, 3), 0.04), 6)
    assert repeated == pytest.approx(2 * stats.t.sf(0.5 / 0.2, 6))
    assert np.isnan(inference.satterthwaite_test(totals, np.zeros((3, 3)), 6))


def test_holms_adjustment_is_monotone_capped_and_in_the_given_order():
    found = inference.holm_adjusted(np.array([0.6, 0.01, 0.011, 0.7, 0.04]))
    assert_allclose(found, [1, 0.05, 0.05, 1, 0.12])
