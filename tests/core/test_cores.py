"""Resampling gives the same results, to the last bit, with a worker process and without."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from tests.support import parallel_tasks
from wgom_desktop.core.evidence import likelihood_ratio
from wgom_desktop.core.relations import refits
from wgom_desktop.support import parallel, worker_pool
from wgom_desktop.support.progress import silent

DATA = wgom.Dataset.from_matrix(survey(150, 8).select_dtypes("number"))


@pytest.fixture(scope="module")
def pool():
    pool = worker_pool.WorkerPool()
    yield pool
    pool.close()


@pytest.fixture
def with_worker(pool, monkeypatch):
    """Run work again on two cores, with the caller waiting until the worker has done every task."""

    def offer_and_wait(batch):
        n_tasks = len(batch.unclaimed)
        worker_pool.WorkerPool.offer(pool, batch)
        parallel_tasks.wait_until(lambda: len(batch.outcomes) + len(batch.returned) == n_tasks)
        assert not batch.returned
        offered.append(batch)

    def run(work):
        monkeypatch.setenv("WGOM_CORES", "2")
        result = work()
        assert offered
        return result

    offered = []
    monkeypatch.setattr(worker_pool, "POOL", pool)
    monkeypatch.setattr(pool, "offer", offer_and_wait)
    return run


@pytest.mark.parametrize("method", ["refined", "lca"])
def test_refits(with_worker, monkeypatch, method):
    monkeypatch.setattr(refits, "REFITS", 2)
    fit = wgom.fit(DATA, 2, method)

    def scores():
        models = refits.refit_models(DATA, fit, 0, silent)
        return [wgom.score(replace(fit, scorer=each), DATA).memberships for each in models]

    alone = scores()
    assert len(alone) == 2 and not alone[0].equals(alone[1])
    np.testing.assert_array_equal(with_worker(scores), alone)


def test_the_gains_of_the_likelihood_ratio_test(with_worker, monkeypatch):
    gains = []

    def record(*arguments):
        gains.append(parallel.parallel_map(*arguments))
        return nullcontext(gains[-1])

    monkeypatch.setattr(likelihood_ratio, "parallel_results", record)
    test = partial(wgom.likelihood_ratio_test, DATA, 2, 3)
    assert test() == with_worker(test)
    assert gains[0] == gains[1] and len(set(gains[0])) == 3


@pytest.mark.parametrize("method", ["scgoma", "refined"])
def test_the_bootstrap(with_worker, method):
    resample = partial(wgom.bootstrap, DATA, wgom.fit(DATA, 2, method), 5)
    np.testing.assert_equal(vars(resample()), vars(with_worker(resample)))


def test_the_halves_of_the_recommendation(with_worker):
    def table():
        return wgom.recommend(DATA, k_max=2).table

    alone = table()
    assert alone.replication[2] > 0
    assert with_worker(table).equals(alone)
