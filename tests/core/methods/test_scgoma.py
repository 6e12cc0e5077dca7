import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wgom_desktop as wgom
from tests import reference
from tests.samples import aligned, dense, planted, sparsely, with_gaps
from wgom_desktop.core.status import Status

seeds = st.integers(0, 10**6)
storages = st.sampled_from([dense, sparsely])


@given(seeds, st.integers(1, 6), st.booleans(), storages)
def test_noiseless_data_are_recovered_exactly(seed, k, signed, make):
    responses, pi, theta = planted(k=k, seed=seed, signed=signed)
    fit = wgom.fit(make(responses), k)
    np.testing.assert_allclose(aligned(fit.memberships, pi), pi, atol=1e-9)
    np.testing.assert_allclose(aligned(fit.item_parameters, theta), theta, atol=1e-9)


@pytest.mark.parametrize("make", [dense, sparsely])
@pytest.mark.parametrize("shape", [(80, 20), (20, 80), (700, 450), (450, 700)])
@pytest.mark.parametrize("k", [2, 5])
def test_it_is_the_papers_algorithm(make, shape, k):
    responses = with_gaps(planted(*shape, k=k, noise=0.5, signed=True)[0], 0.2)
    pi, theta = reference.scgoma(np.nan_to_num(responses), k)
    fit = wgom.fit(make(responses), k)
    np.testing.assert_allclose(aligned(fit.memberships, pi), pi, atol=1e-7)
    np.testing.assert_allclose(aligned(fit.item_parameters, theta), theta, atol=1e-7)


def test_a_subject_against_every_class_is_unplaced():
    responses = planted()[0]
    responses[-1] = -0.5 * responses[:3].mean(axis=0)
    fit = wgom.fit(dense(responses), 3)
    assert fit.status[-1] == Status.OPPOSED
    assert fit.memberships.iloc[-1].isna().all()
    assert fit.class_sizes.sum() == pytest.approx(len(responses) - 1)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_subjects_that_the_classes_do_not_see_are_unplaced(make):
    responses = np.full((92, 21), np.nan)
    responses[:90, :20] = planted()[0]
    responses[90, 20], responses[91, 0] = 0.1, 0
    fit = wgom.fit(make(responses), 3)
    assert list(fit.status[90:]) == [Status.UNSEEN, Status.ALL_ZERO]
    assert fit.n_unplaced == 2
