import numpy as np
import pytest
from scipy import sparse

from tests.samples import with_gaps
from wgom_desktop.core.numerics.duplicates import _pairwise_correlations, find_near_duplicates
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling


def correlated(n_items, pairs):
    """Make 60 rows whose correlations are exactly those given, and otherwise 0."""
    correlations = np.eye(n_items)
    for (a, b), r in pairs.items():
        correlations[a, b] = correlations[b, a] = r
    noise = np.random.default_rng(0).normal(size=(60, n_items))
    return np.linalg.qr(noise - noise.mean(axis=0))[0] @ np.linalg.cholesky(correlations).T


def duplicates(responses, skipped=()):
    observed = ObservedResponses(responses, Scaling.from_responses(responses))
    return find_near_duplicates(observed, ~np.isin(np.arange(responses.shape[1]), skipped))


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        ({(1, 3): 0.71}, [[1, 3]]),
        ({(1, 3): -0.71}, [[1, 3]]),
        ({(1, 3): 0.69}, []),
        ({(0, 1): 0.8, (0, 2): 0.59, (1, 2): 0.59}, [[0, 1]]),
        ({(0, 1): 0.8, (0, 2): 0.61, (1, 2): 0.61}, []),
        ({(0, 1): 0.8, (0, 2): 0.61, (1, 2): 0.4}, []),
        ({(0, 1): 0.965, (0, 2): 0.965, (1, 2): 0.965}, [[0, 1, 2]]),
        ({(0, 1): 0.955, (0, 2): 0.955, (1, 2): 0.955}, []),
        ({(0, 4): 0.9, (2, 3): 0.9}, [[0, 4], [2, 3]]),
    ],
)
def test_copies_are_close_and_far_closer_than_any_other_item(pairs, expected):
    assert duplicates(correlated(5, pairs)) == expected


@pytest.mark.parametrize(("n_alike", "is_found"), [(2, True), (4, True), (5, True), (6, False)])
def test_an_item_has_at_most_four_copies(n_alike, is_found):
    pairs = {(a, b): 0.97 for a in range(n_alike) for b in range(a)}
    expected = [list(range(n_alike))] if is_found else []
    assert duplicates(correlated(n_alike + 1, pairs)) == expected


def test_only_three_or_more_candidates_of_a_dense_table_are_examined():
    responses = correlated(4, {(1, 3): 0.9})
    assert duplicates(responses, skipped=[0]) == [[1, 3]]
    assert duplicates(responses, skipped=[0, 2]) == []
    assert duplicates(sparse.csr_array(responses)) == []


@pytest.mark.parametrize(("n_shared", "expected"), [(30, [[0, 1]]), (29, [])])
def test_a_pair_needs_thirty_subjects(n_shared, expected):
    responses = correlated(4, {(0, 1): 0.99})
    responses[n_shared:, 0] = np.nan
    assert duplicates(responses) == expected


def test_a_correlation_rests_on_those_who_answered_both():
    z = with_gaps(correlated(3, {(0, 1): 0.6}), 0.15)
    found = _pairwise_correlations(np.nan_to_num(z), np.isfinite(z).astype(float))
    a, b = z[np.isfinite(z[:, :2]).all(axis=1), :2].T
    assert found[0, 1] == pytest.approx(a @ b / np.linalg.norm(a) / np.linalg.norm(b))
