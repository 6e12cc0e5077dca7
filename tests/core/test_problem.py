from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.samples import dense, planted, sparsely, with_gaps
from wgom_desktop.core import problem as problems
from wgom_desktop.core.numerics import modularity
from wgom_desktop.core.problem import Problem, cached_on_problem, check_analysable, require_whole
from wgom_desktop.data.cases import Exclusions
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

CELLS = with_gaps(planted(12, 5, noise=0.3, signed=True)[0], 0.2)


def test_the_matrix_holds_the_answered_rows_and_columns_with_0_for_missing():
    cells = np.full((14, 7), np.nan)
    cells[1:13, 1:6], cells[13, 6] = CELLS, 2
    problem = Problem(dense(cells), 2, 0)
    assert sorted(problem.rows) == list(range(1, 14))
    assert sorted(problem.columns) == list(range(1, 7))
    assert_array_equal(problem.responses(), cells[np.ix_(problem.rows, problem.columns)])
    assert_array_equal(problem.matrix, np.nan_to_num(problem.responses()))
    assert_array_equal(problem.codebook.ranges[:, 1], np.nanmax(problem.responses(), axis=0))


@pytest.mark.parametrize("make", [dense, sparsely])
def test_the_weighted_svd_is_that_of_repeated_rows(make):
    times = np.arange(12) % 3 + 1
    problem = Problem(replace(make(CELLS), weights=times.astype(float)), 3, 0)
    svd, repeated = problem.svd(silent), np.repeat(np.nan_to_num(CELLS), times, axis=0)
    assert_allclose(svd.s, np.linalg.svd(repeated)[1][:3] / np.sqrt(times.mean()))
    assert_allclose(svd.u.T * problem.weights @ svd.u, np.eye(3), atol=1e-12)


def test_a_result_is_kept_for_each_argument_but_not_for_progress_or_keywords():
    problem = Problem(dense(CELLS), 2, 0)

    @cached_on_problem
    def token(problem, progress, k=1, *, hint=None):
        return object()

    assert token(problem, silent) is token(problem, print, 1, hint=3)
    assert token(problem, silent) is not token(problem, silent, 2)
    twin = problem.with_empty_cache(4)
    assert token(twin, silent) is not token(problem, silent)
    assert (len(problem.svd(silent).s), len(twin.svd(silent).s)) == (2, 4)


@pytest.mark.parametrize("exact", [False, True])
def test_the_modularity_of_many_signed_subjects_is_estimated_unless_refused(exact, monkeypatch):
    for name, size in {"MAX_EXACT_SUBJECTS": 5, "_SAMPLED_PAIRS": 1, "_MIN_GROUP_SIZE": 4}.items():
        monkeypatch.setattr(modularity, name, size)
    problem = Problem(dense(CELLS), 2, 0, exact=True) if exact else Problem(dense(CELLS), 2, 0)
    opposition = np.maximum(-problem.matrix @ problem.matrix.T, 0).sum(axis=1)
    assert problem.estimates_modularity != exact
    assert np.allclose(problem.degrees(silent).negative, opposition) == exact


@pytest.mark.parametrize("value", [True, 3.0, "3", 0])
def test_only_integers_from_the_least_up_are_whole(value):
    assert require_whole(np.int8(1), "K", least=1) == 1
    with pytest.raises(InputError, match="K must be a whole number of at least 1"):
        require_whole(value, "K", least=1)


@pytest.mark.parametrize(
    ("cells", "weights", "cause"),
    [
        ([[1, 2], [2, 1]], [1, 1], None),
        ([[1, 2], [2, 1]], [1, 0], "Fewer than 2 subjects have a weight"),
        ([[1, 1], [1, np.nan]], None, None),
        ([[0, 0], [0, np.nan]], None, "constant"),
        ([[1, 2], [1, 2], [np.nan, np.nan]], None, "constant"),
        ([[1, 2], [1, 2.5]], None, None),
        ([*[[1, 2]] * 150, [1, 3]], None, None),
        ([[-1e-59, 0], [0, 0]], None, None),
        ([[0, 1e-59], [0, 0]], None, None),
        ([[1e-61, 0], [0, -1e-61]], None, "too close to 0"),
        ([[1], [2]], None, "Only 1 item"),
    ],
)
@pytest.mark.parametrize("make", [dense, sparsely])
def test_the_least_data_that_can_be_analysed(make, cells, weights, cause):
    data = replace(make(np.array(cells, float)), weights=weights and np.array(weights, float))
    if cause is None:
        check_analysable(data)
    else:
        with pytest.raises(InputError, match=cause):
            check_analysable(data)


def test_data_that_are_all_excluded_say_so():
    with pytest.raises(InputError, match="Every subject is excluded"):
        check_analysable(dense(CELLS).excluding(Exclusions(np.ones(12, int), ("why",))))


@pytest.mark.parametrize("make", [dense, sparsely])
def test_the_memory_estimate_grows_by_the_arrays_that_are_made(make):
    data = make(CELLS)
    matrix = Problem(data, 2, 0).matrix
    one_copy = matrix.nbytes if make is dense else matrix.data.nbytes + 4 * matrix.nnz
    plain, weighted = (
        problems._bytes_needed(each, 2) for each in (data, replace(data, weights=np.ones(12)))
    )
    assert weighted - plain == 2 * one_copy
    per_class = problems._bytes_needed(data, 3) - plain
    assert per_class == 6 * np.empty(12 + 5).nbytes
    gram = 2 * np.empty((5, 5)).nbytes if make is dense else 0
    assert plain == one_copy + 2 * per_class + gram
    assert problems._bytes_needed(data, 99) == problems._bytes_needed(data, 5)
