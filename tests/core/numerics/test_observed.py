import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.samples import dense, sparsely, with_gaps
from wgom_desktop.core.numerics import observed
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling, item_sums
from wgom_desktop.core.numerics.sampling import row_sort_keys, shuffled_rows

either_storage = pytest.mark.parametrize("make", [dense, sparsely])
CELLS = with_gaps(np.random.default_rng(0).normal([1, 5, -2], [1, 2, 0.1], (70, 3)), 0.2)
WEIGHTS = np.random.default_rng(1).uniform(0.5, 2, 70)


@either_storage
def test_well_answered_items_get_their_weighted_mean_and_deviation(make):
    scaling, cells = (
        Scaling.from_responses(make(CELLS).responses, WEIGHTS),
        np.ma.masked_invalid(CELLS),
    )
    means = np.ma.average(cells, 0, WEIGHTS)
    assert_allclose(scaling.centre, means)
    assert_allclose(scaling.scale**2, np.ma.average((cells - means) ** 2, 0, WEIGHTS))


@pytest.mark.parametrize(("n_answers", "n_pseudo"), [(29, 3), (30, 0)])
def test_a_rare_item_gets_pseudo_responses_like_those_of_all_items(n_answers, n_pseudo):
    cells = np.random.default_rng(0).normal([1, 5], [1, 2], (40, 2))
    cells[n_answers:, 0] = np.nan
    rare, common = cells[:n_answers, 0], cells[:, 1]
    centre = np.mean([*rare, *[np.nanmean(cells)] * n_pseudo])
    pooled = np.mean([*(rare - centre) ** 2, *(common - common.mean()) ** 2])
    scaling = Scaling.from_responses(cells)
    assert scaling.centre[0] == pytest.approx(centre)
    variance = np.mean([*(rare - centre) ** 2, *[pooled] * n_pseudo])
    assert scaling.scale[0] ** 2 == pytest.approx(variance)


@pytest.mark.parametrize("constant", [0, 0.1, 1e9 / 3])
def test_a_constant_item_borrows_a_variance_despite_rounding(constant):
    cells = np.column_stack([np.full(40, constant), np.tile([-2.0, 2], 20)])
    assert_allclose(Scaling.from_responses(cells).scale ** 2, [3 * 2 / 43, 4])
    assert_allclose(Scaling.from_responses(cells[:, :1]).scale ** 2, 3 / 43)


@either_storage
@pytest.mark.parametrize("block_numbers", [32, 10**6])
def test_sums_skip_missing_responses_in_blocks_of_any_size(make, block_numbers, monkeypatch):
    monkeypatch.setattr(observed, "_BLOCK_NUMBERS", block_numbers)
    scaling = Scaling(np.array([1.0, 4, -1]), np.array([2.0, 3, 0.5]))
    responses = ObservedResponses(make(CELLS).responses, scaling)
    z = (CELLS - scaling.centre) / scaling.scale
    powers = np.array([np.isfinite(z), np.nan_to_num(z), np.nan_to_num(z) ** 2])
    assert_allclose(item_sums(responses), powers.sum(axis=1))
    assert_allclose(item_sums(responses, WEIGHTS), WEIGHTS @ powers)
    assert_allclose(row_sort_keys(responses), np.nansum(np.abs(z) ** 1.5, axis=1), atol=1e-8)


@either_storage
@pytest.mark.parametrize("block_numbers", [2, 100])
def test_responses_vary_only_if_one_item_has_two_values(make, block_numbers, monkeypatch):
    monkeypatch.setattr(observed, "_BLOCK_NUMBERS", block_numbers)
    cells = np.array([[1, 2], [np.nan, 2], [1, np.nan], [1, 2]])
    assert not observed.responses_vary(make(cells).responses)
    cells[3, 1] = 0
    assert observed.responses_vary(make(cells).responses)


def test_a_shuffle_does_not_depend_on_the_given_order():
    first, second = (
        keys[shuffled_rows(keys, np.random.default_rng(0))] for keys in (WEIGHTS, WEIGHTS[::-1])
    )
    assert first.tolist() == second.tolist() != sorted(first) == sorted(WEIGHTS)
