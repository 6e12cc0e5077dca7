"""EM, its acceleration and the choice among its starts."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy import sparse
from scipy.special import logsumexp, softmax

from tests.core.methods.lca.samples import CODING, MODEL, RESPONSES, joint_probabilities
from wgom_desktop.core.methods.lca import search
from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.lca.search import Optimum, ResponsePatterns
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.support.progress import silent

COUNTS = np.array([3, 1, 0.5, 2, 4, 1.5])

# Four binary items whose counts are exactly those expected under two classes.
CELLS = np.array(list(product([0.0, 1], repeat=4)))
YES = np.array([[0.8, 0.7, 0.75, 0.6], [0.3, 0.2, 0.4, 0.25]])
EXPECTED = 1000 * np.where(CELLS[:, None], YES, 1 - YES).prod(axis=2) @ [0.35, 0.65]
BINARY = FeatureCoding.from_responses(CELLS, Codebook.inferred(CELLS))
TABLE = ResponsePatterns(BINARY, BINARY.encode(CELLS), EXPECTED)
MAXIMUM = EXPECTED @ np.log(EXPECTED / 1000)


def starts(n_starts):
    return search._random_starts(TABLE, 2, n_starts, np.random.default_rng(0))


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
@pytest.mark.parametrize("block_rows", [4, 100])
def test_an_em_step_shares_each_count_among_the_classes_of_each_start(
    monkeypatch, kind, block_rows
):
    for name in ("_BLOCK_NUMBERS", "_MIN_DENSE_BLOCK_ROWS", "_MIN_SPARSE_BLOCK_ROWS"):
        monkeypatch.setattr(search, name, block_rows)
    matrix, factors = CODING.encode(RESPONSES), np.array([[1, 1], [7, 2]])
    totals = MODEL.totals.T * factors[..., None]
    log_likelihoods, updated = ResponsePatterns(CODING, kind(matrix), COUNTS).em_step(totals)
    for start, factor in enumerate(factors):
        joint = joint_probabilities(RESPONSES) * factor / (MODEL.shares @ factor)
        assert_allclose(log_likelihoods[start], COUNTS @ np.log(joint.sum(axis=1)))
        assert_allclose(updated[start], joint.T / joint.sum(axis=1) * COUNTS @ matrix)


def test_the_e_step_copes_with_tiny_probabilities():
    log_joint = np.random.default_rng(0).normal(-5000, 400, (2, 3, 6))
    log_likelihoods, counts = search._e_step(log_joint.copy(), COUNTS)
    assert_allclose(log_likelihoods, logsumexp(log_joint, axis=1) @ COUNTS)
    assert_allclose(counts, softmax(log_joint, axis=1) * COUNTS, atol=1e-15)


def test_extrapolation_jumps_to_the_limit_of_a_geometric_sequence():
    limit, error = np.random.default_rng(0).normal(size=(2, 4, 2, 3))
    rates = np.array([0.8, 0.9, -0.5, 0])[:, None, None]
    iterates = [limit + error * rates**power for power in range(3)]
    point, lengths = search._extrapolate(*iterates, np.array([9, 4, 9, 9]))
    assert_allclose(lengths, [5, 4, 1, 1])
    assert_allclose(point, limit + error * np.array([0, 0.6**2, 0.25, 0])[:, None, None])


def test_extrapolation_stays_at_a_fixed_point():
    point = np.ones((1, 2, 3))
    assert_equal(search._extrapolate(point, point, point, np.array([4]))[0], point)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_random_starts_differ_and_share_out_the_data(kind):
    patterns = ResponsePatterns(BINARY, kind(TABLE.matrix), EXPECTED)
    totals = search._random_starts(patterns, 3, 30, np.random.default_rng(0))
    assert_allclose(totals.sum(axis=1), np.tile(EXPECTED @ TABLE.matrix, (30, 1)))
    assert len(np.unique(totals[..., -1])) == 90
    assert totals.min() > 0 and totals[..., -1].min() > 50


def test_no_cycle_lowers_the_likelihood_and_cycles_beat_plain_em():
    totals, plain = starts(12), starts(12)
    path = [search.run_em(TABLE, totals, 0, cycles, silent)[1] for cycles in range(1, 9)]
    assert (np.diff(path, axis=0) > -1e-9).all()
    for _ in range(3 * 8):
        plain_log_likelihoods, plain = TABLE.em_step(plain)
    assert np.median(MAXIMUM - path[-1]) < np.median(MAXIMUM - plain_log_likelihoods) / 10
    assert_equal(totals, starts(12))


def test_each_start_stops_by_itself():
    settled, log_likelihoods, converged = search.run_em(TABLE, starts(3), 1e-9, 200, silent)
    assert converged.all()
    assert_allclose(log_likelihoods, MAXIMUM, rtol=0, atol=1e-6)
    mixed = np.array([starts(1)[0], settled[0]])
    assert search.run_em(TABLE, mixed, 1e-6, 2, silent)[2].tolist() == [False, True]


def test_counts_are_floored_in_an_extrapolation_but_sums_of_values_are_not():
    visited = []

    class Shrinking(ResponsePatterns):
        def em_step(self, totals):  # every total heads for -1
            visited.append(totals)
            return np.zeros(1), (totals - 1) / 2

    search.run_em(Shrinking(CODING, None, None), np.full((1, 2, 9), 11.0), 0, 1, silent)
    assert_allclose(visited[2][0, 0], [0.04] * 6 + [-1, 0.04, 0.04])


@pytest.mark.parametrize(
    ("failures", "limits"),
    [((), [4, 8, 16, 32, 64, 128, 200, 200]), ((2, 3), [4, 8, 16, 16 / 3, 2, 4, 8, 16])],
)
def test_the_step_length_grows_with_success_and_a_failure_keeps_plain_em(failures, limits):
    visited = []

    class Drifting(ResponsePatterns):
        def em_step(self, totals):  # a straight path, on which every step is at its limit
            cycle, step = divmod(len(visited), 3)
            visited.append(totals.flat[0])
            fails = step == 2 and cycle in failures
            return np.array([-1.0 if fails else cycle]), totals + 1

    search.run_em(Drifting(CODING, None, None), np.ones((1, 2, 9)), 0.5, 8, silent)
    current, _, extrapolated = np.reshape(visited, (8, 3)).T
    assert_allclose((extrapolated - current) / 2, limits)
    for cycle in range(7):
        expected = current[cycle] + 2 if cycle in failures else extrapolated[cycle] + 1
        assert current[cycle + 1] == pytest.approx(expected)


def test_the_search_recovers_the_parameters_of_an_exact_table():
    found = search.run_multistart_em(TABLE, 2, 7, np.random.default_rng(0), silent)
    order = np.argsort(found.model.shares)
    assert found.log_likelihood == pytest.approx(MAXIMUM, abs=1e-5)
    assert_allclose(found.model.item_response_probabilities[1::2, order].T, YES, atol=1e-3)
    assert (found.converged, found.n_starts, found.n_best) == (True, 7, 4)


def test_one_class_has_the_marginal_probabilities_and_every_start_counts():
    found = search.run_multistart_em(TABLE, 1, 7, np.random.default_rng(0), silent)
    assert_allclose(found.model.item_response_probabilities[1::2, 0], [0.35, 0.65] @ YES)
    assert (found.converged, found.n_starts, found.n_best) == (True, 7, 7)


def test_only_promising_starts_run_on_and_the_best_is_reported(monkeypatch):
    stages = [
        [-9, -1, -8, -2, -3, -4, -7, -5, -6],
        [-10.9, -11.1, -10, -10.5, -10.2],
        [-9.019, -9, -9.021, -9 + 1e-7],
    ]
    entered = []

    def run_em(patterns, totals, *_):
        entered.append(totals[:, 0, 0].tolist())
        return totals, np.array(stages[len(entered) - 1], float), totals[:, 0, 0] != 4

    monkeypatch.setattr(search, "run_em", run_em)
    monkeypatch.setattr(search, "_random_starts", lambda *_: np.arange(9.0).reshape(9, 1, 1))
    found = search.run_multistart_em(TABLE, 2, 9, None, silent)
    assert entered[1:] == [[1, 3, 4, 5, 7], [1, 4, 5, 7]]
    assert (found.model.totals.item(), found.log_likelihood) == (4, -9)
    assert (found.n_best, found.converged) == (3, False)


@pytest.mark.parametrize(("max_cycles", "converges"), [(1, False), (200, True)])
def test_a_continued_search_keeps_its_counts_of_starts(monkeypatch, max_cycles, converges):
    monkeypatch.setattr(search, "_MAX_CYCLES", max_cycles)
    start = Optimum(search.LatentClassModel(BINARY, starts(1)[0].T), -1, not converges, 24, 5)
    found = search.continue_em(TABLE, start, silent)
    assert (found.converged, found.n_starts, found.n_best) == (converges, 24, 5)
    assert (found.log_likelihood > MAXIMUM - 0.01) == converges
    assert_allclose(found.model.totals.sum(axis=1), EXPECTED @ TABLE.matrix)
