import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.core.evidence.constructed import OPTION, RATING, dataset, fit_of, ratings
from tests.samples import dense, sparsely, with_gaps
from wgom_desktop.core.evidence import holdout
from wgom_desktop.core.evidence.holdout import HoldoutSplit, held_out_error
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.errors import InputError

WEIGHTS = np.linspace(0.2, 3, 40)


def split_of(data, fold=0):
    return HoldoutSplit.from_problem(Problem(data, 3, 0), fold)


def predict_constants(monkeypatch, by_k):
    """Make the fit of each K predict one number, and make any other K fail."""

    def solve(problem, method, k, progress):
        if k not in by_k:
            raise InputError(f"Not {k} classes.")
        n, n_items = problem.data.responses.shape
        return fit_of(problem.data, np.ones((n, 1)), np.full((n_items, 1), by_k[k]))

    monkeypatch.setattr(holdout, "solve", solve)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_the_ten_folds_hold_out_each_response_once(make):
    responses = with_gaps(np.arange(240.0).reshape(40, 6), 0.2)
    given, held_out = np.sort(responses[~np.isnan(responses)]), []
    for fold in range(10):
        split = split_of(make(responses), fold)
        training = split.training.data.to_frame().to_numpy(copy=True)
        assert np.isnan(training[split.rows, split.items]).all()
        training[split.rows, split.items] = split.values
        assert_array_equal(np.sort(training[~np.isnan(training)]), given)
        assert (np.nanmax(training, 1) - np.nanmin(training, 1) < 6).all()
        assert 8 < len(split.values) < 32
        held_out += split.values.tolist()
    assert_array_equal(np.sort(held_out), given)


def test_errors_carry_the_subjects_weights_and_fall_back_on_item_means():
    split = split_of(dataset(np.arange(240).reshape(40, 6), weights=WEIGHTS))
    weights = WEIGHTS[split.values.astype(int) // 6]
    training = split.training.data
    means = np.ma.average(np.ma.masked_invalid(training.responses), 0, training.weights)
    predicted = np.where(np.arange(len(weights)) % 2, np.nan, 7)
    filled = np.where(np.isnan(predicted), means[split.items], 7)
    expected = weights / weights.mean() * (split.values - filled) ** 2
    assert_allclose(split.squared_errors(predicted), expected)


def test_an_item_without_responses_gets_the_grand_mean():
    data = dataset([[1, 10, np.nan], [5, np.nan, np.nan]], weights=[1, 3])
    assert_allclose(holdout._item_means(data), [4, 10, 26 / 5])


def test_the_options_of_a_question_are_held_out_together():
    responses = np.hstack([np.eye(3)[np.arange(80) % 3], ratings(80, 2)])
    training = split_of(dataset(responses, [OPTION] * 3 + [RATING] * 2)).training.data
    is_missing, is_option = np.isnan(training.responses), training.codebook.are(OPTION.kind)
    assert set(is_missing[:, is_option].sum(axis=1)) == {0, 3}
    assert 1 in is_missing[:, ~is_option].sum(axis=1)


def test_cells_point_to_the_first_of_their_subject_and_question():
    codebook = dataset(np.ones((1, 4)), [OPTION, RATING, OPTION, RATING]).codebook
    rows, items = np.divmod(np.arange(12), 4)
    firsts = holdout._first_cell_of_question(codebook, rows, items)
    assert firsts.tolist() == [0, 1, 0, 3, 4, 5, 4, 7, 8, 9, 8, 11]


def test_rows_are_repeated_by_frequency_up_to_a_limit(monkeypatch):
    problem = Problem(dataset([[1, 2], [3, 4], [5, 6]], frequencies=[2, 0, 6]), 2, 0)
    for most, firsts in ((100, [1, 1, 5, 5, 5, 5, 5, 5]), (4, [1, 5, 5, 5])):
        monkeypatch.setattr(holdout, "_MAX_EXPANDED_ROWS", most)
        data = holdout._canonical_dataset(problem)
        assert (sorted(data.responses.min(axis=1)), data.weights) == (firsts, None)


def test_a_fold_needs_two_cells():
    problem, outcomes = Problem(dense(ratings(5, 2)), 2, 0), []
    for n in range(1, 40):
        try:
            outcomes.append(holdout._is_in_fold(problem, np.arange(n), np.zeros(n, int), 0).sum())
        except InputError as error:
            assert str(error).startswith("There are too few responses")
    assert min(outcomes) == 2


@pytest.mark.parametrize(("excess", "k"), [(0, 1), (0.99, 1), (1, 1), (1.01, 2)])
def test_the_smallest_k_within_one_paired_standard_error_wins(excess, k):
    best = np.array([10.0, 50, 20, 40])
    errors = {1: best + excess + [2, -2, 2, -2], 2: best, 3: best + 5}
    assert holdout._smallest_k_within_one_standard_error(errors) == k


def test_each_k_gets_its_root_mean_squared_error(monkeypatch):
    predict_constants(monkeypatch, {1: 9, 3: 3, 4: 0})
    data = dataset(ratings(40, 6), weights=WEIGHTS)
    found, split = held_out_error(data, k_max=3), split_of(data)
    rmse = [
        np.average((split.values - predicted) ** 2, weights=split.weights) ** 0.5
        for predicted in (9, np.nan, 3, split.item_means)
    ]
    assert_allclose([*found.rmse, found.baseline], rmse)
    assert (found.method, found.k, found.rmse.index.tolist()) == ("refined", 3, [1, 2, 3])
    assert (found.rmse.name, found.rmse.index.name) == ("rmse", "k")


def test_the_first_failure_is_raised_if_no_k_can_be_fitted(monkeypatch):
    predict_constants(monkeypatch, {})
    with pytest.raises(InputError, match="Not 1 classes"):
        held_out_error(ratings(40, 6), k_max=3)
