import numpy as np
from numpy.testing import assert_allclose

from wgom_desktop.core.numerics.matching import column_correlations, match_classes, mutual_matches


def test_switched_labels_are_undone_and_scored_by_the_weighted_jaccard_index():
    rng = np.random.default_rng(0)
    original = rng.dirichlet([0.3] * 3, 30)
    other = (0.8 * original + 0.2 * rng.dirichlet([1] * 3, 30))[:, [2, 0, 1]]
    original[0], other[1] = np.nan, np.nan
    matches, jaccard = match_classes(original, other)
    assert matches.tolist() == [1, 2, 0]
    a, b = np.nan_to_num(original), np.nan_to_num(other)[:, matches]
    assert_allclose(jaccard, np.minimum(a, b).sum(axis=0) / np.maximum(a, b).sum(axis=0))


def test_two_empty_classes_have_an_index_of_0():
    memberships = np.array([[0.25, 0], [0, 0]])
    assert_allclose(match_classes(memberships, memberships)[1], [1, 0])


def test_correlations_are_pearsons_over_at_least_three_complete_rows():
    first, second = np.hsplit(np.random.default_rng(0).normal(3, 0.1, (5, 4)), [1])
    first[0], second[1] = np.nan, np.nan
    expected = np.corrcoef(first[2:].T, second[2:].T)[:1, 1:]
    assert_allclose(column_correlations(first, second), expected)
    assert_allclose(column_correlations(second, first), expected.T)
    assert column_correlations(first[:4], second[:4]).tolist() == [[0, 0, 0]]
    assert column_correlations(first, np.ones((5, 1))).tolist() == [[0]]


def test_a_match_is_mutual_and_at_least_as_good_as_asked():
    similarity = np.array([[0.1, 0.9, 0.2], [0.3, 0.85, 0.1], [0.8, 0.1, 0.7]])
    assert mutual_matches(similarity, 0.8) == {0: 1, 2: 0}
    assert mutual_matches(similarity, 0.81) == {0: 1}
