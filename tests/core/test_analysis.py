import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wgom_desktop as wgom
from tests.samples import dense, planted, sparsely, survey, with_gaps
from wgom_desktop.core.status import Status
from wgom_desktop.support.errors import Cancelled


def test_the_scan_finds_planted_classes_and_numbers_them_by_size():
    analysis = wgom.analyse(dense(survey()))
    assert analysis.best_k == 3
    assert list(analysis.modularity.index) == list(range(1, 16))
    assert analysis.modularity[1] == 0
    sizes = analysis.fit(3).class_sizes
    assert list(sizes) == sorted(sizes, reverse=True)


def test_a_fit_is_the_same_with_and_without_a_scan():
    data = dense(survey())
    pd.testing.assert_frame_equal(
        wgom.analyse(data).fit(4).memberships, wgom.fit(data, 4).memberships
    )


@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from([2, 5]))
def test_row_and_column_order_change_nothing(seed, k, n_values):
    rng = np.random.default_rng(seed)
    cells = with_gaps(rng.integers(0, n_values, (40, 7)).astype(float), 0.1, seed)  # many ties
    frame = pd.DataFrame(cells).rename(index=str, columns=str)
    shuffled = frame.iloc[rng.permutation(40), rng.permutation(7)]
    first, second = (wgom.analyse(dense(each), k_max=4) for each in (frame, shuffled))
    pd.testing.assert_series_equal(first.modularity, second.modularity, atol=1e-12)
    a, b = first.fit(k), second.fit(k)
    np.testing.assert_allclose(a.memberships, b.memberships.loc[frame.index], atol=1e-10)
    np.testing.assert_allclose(a.item_parameters, b.item_parameters.loc[frame.columns], atol=1e-10)


def test_dense_and_sparse_storage_agree():
    responses = with_gaps(planted(noise=0.4, signed=True)[0], 0.3)
    a, b = wgom.analyse(dense(responses)), wgom.analyse(sparsely(responses))
    np.testing.assert_allclose(a.modularity, b.modularity, atol=1e-10)


def test_a_subject_without_responses_keeps_its_row(write):
    data = wgom.read(write("id,q1,q2\na,1,2\nb,,\nc,2,\nd,2,1\n"))
    fit = wgom.fit(data, 2)
    assert list(fit.memberships.index) == ["a", "b", "c", "d"]
    assert list(fit.memberships.isna().all(axis=1)) == [False, True, False, False]
    assert fit.status[1] == Status.NO_RESPONSES


def test_k_above_the_rank_fails_alone():
    data = dense(np.tile([[1.0, 2, 3, 4, 5, 6], [6, 1, 4, 3, 2, 1]], (10, 1)))
    analysis = wgom.analyse(data, k_max=5)
    assert list(analysis.modularity.notna()) == [True, True, False, False, False]
    assert analysis.best_k == 2
    with pytest.raises(wgom.InputError, match="K = 5 is too large for these data"):
        analysis.fit(5)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (np.full((5, 4), 3.0), "constant"),
        (np.zeros((5, 4)), "constant"),
        (np.full((5, 4), np.nan), "no responses"),
        ([[1, 2, 3]], "Only 1 subject"),
        ([[1], [2], [3]], "Only 1 item"),
    ],
)
def test_data_without_classes_to_find_are_refused(cells, cause):
    with pytest.raises(wgom.InputError, match=cause):
        wgom.analyse(dense(cells))


@pytest.mark.parametrize(
    "arguments", [{"k": 0}, {"k": 2.5}, {"k": 2, "method": "x"}, {"k": 2, "seed": -1}]
)
def test_wrong_arguments_are_input_errors(arguments):
    with pytest.raises(wgom.InputError):
        wgom.fit(dense(survey()), **arguments)


def test_the_progress_callback_cancels():
    def stop_halfway(fraction, step):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        wgom.analyse(dense(survey()), progress=stop_halfway)
