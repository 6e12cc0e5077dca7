import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import dataset, fit_of, ratings
from wgom_desktop.core.evidence.diagnostics import replication_by_k as module
from wgom_desktop.core.evidence.diagnostics import subsample
from wgom_desktop.core.evidence.diagnostics.split_half import Replication
from wgom_desktop.core.evidence.residuals import residuals
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

DATA = dataset(ratings(30, 5))
CORRELATIONS = {1: 1, 2: 0.9, 4: 0.95, 5: 0.5}


@pytest.fixture
def fits(monkeypatch):
    """Script the fits, of which K = 3 fails, and record them. Memberships follow the responses."""
    made = {}

    def solve(problem, method, k, progress, quick):
        if k == 3:
            raise InputError("Not 3 classes.")
        responses = problem.data.responses[:, :k]
        made[k] = fit_of(problem.data, responses / responses.sum(1)[:, None], ratings(5, k))
        return made[k]

    def replicate(problem, method, memberships, progress):
        k = memberships.shape[1]
        return Replication(np.full((3, k), CORRELATIONS[k]))

    monkeypatch.setattr(module, "solve", solve)
    monkeypatch.setattr(module, "split_half_replication", replicate)
    return made


def test_each_k_that_can_be_fitted_gets_a_row(fits):
    by_k = module.evaluate_each_k(Problem(DATA, 5, 0), "refined", 5, silent)
    table = by_k.table
    assert (table.index.name, table.index.tolist(), by_k.k_max) == ("k", [1, 2, 4, 5], 5)
    assert_allclose(table.replication, [np.nan, 0.9, 0.95, 0.5])
    assert table.replicates.tolist() == [True, True, True, False]
    assert table.smallest_class.tolist() == [fit.class_shares.min() for fit in fits.values()]
    explained = [residuals(DATA, fit).variance_explained for fit in fits.values()]
    assert table.variance_explained.tolist() == explained
    assert (by_k.result_at(3), by_k.result_at(4).k) == (None, 4)
    assert [by_k.largest_replicating_k(k) for k in range(6)] == [1, 1, 2, 2, 4, 4]


def test_results_of_other_k_are_merged_if_they_are_of_the_same_subjects(fits):
    sparse = module.evaluate_ks(Problem(DATA, 5, 0), "refined", [5, 1], silent)
    merged = sparse.merged(module.evaluate_each_k(Problem(DATA, 5, 0), "refined", 4, silent))
    assert (merged.table.index.tolist(), merged.k_max) == ([1, 2, 4, 5], 5)
    assert merged.result_at(1) is sparse.result_at(1)
    assert merged.merged(sparse) is merged
    of_others = module.evaluate_each_k(Problem(DATA, 5, 1), "refined", 2, silent)
    assert sparse.merged(of_others) is of_others.merged(sparse) is sparse


@pytest.mark.parametrize(("method", "n_fitted"), [("refined", 20), ("scgoma", 30)])
def test_only_a_slow_method_is_fitted_to_the_subsample(monkeypatch, fits, method, n_fitted):
    monkeypatch.setattr(subsample, "_MAX_SUBJECTS", 20)
    monkeypatch.setattr(subsample, "_REFERENCE_SUBJECTS", 8)
    by_k = module.evaluate_each_k(Problem(DATA, 2, 0), method, 2, silent)
    assert (len(fits[2].memberships), by_k.n_subjects) == (n_fitted, 20)
    responses = DATA.responses[by_k.reference_rows, :2]
    assert_allclose(by_k.result_at(2).memberships, responses / responses.sum(1)[:, None])
