import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.samples import dense, sparsely, with_gaps
from wgom_desktop.core.numerics import ordering, rows
from wgom_desktop.support.arrays import to_dense_with_nan
from wgom_desktop.support.progress import silent

CELLS = with_gaps(np.random.default_rng(0).integers(-1, 2, (40, 6)).astype(float), 0.3)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(ordering, "_BLOCK_CELLS", 50)
    monkeypatch.setattr(rows, "_DENSE_CELLS", 50)
    monkeypatch.setattr(rows, "_SPARSE_CELLS", 50)


def in_content_order(data):
    return data.to_frame().iloc[ordering.content_order(data, silent)]


@pytest.mark.parametrize("make", [dense, sparsely])
def test_shuffling_storage_and_the_sign_of_zero_change_nothing(make):
    rng = np.random.default_rng(0)
    shuffled = np.where(CELLS == 0, -0.0, CELLS)[rng.permutation(40)][:, rng.permutation(6)]
    assert_array_equal(in_content_order(make(shuffled)), in_content_order(dense(CELLS)))


def test_names_order_the_columns_that_content_cannot():
    frame = pd.DataFrame(np.eye(4), columns=list("cadb"))
    first, second = (in_content_order(dense(each)) for each in (frame, frame.iloc[::-1, ::-1]))
    pd.testing.assert_frame_equal(first, second)
    assert list(first) == list("abcd")


@pytest.mark.parametrize("make", [dense, sparsely])
def test_selecting_and_multiplying_by_blocks_is_the_plain_operation(make):
    responses, rng = make(CELLS).responses, np.random.default_rng(0)
    chosen = np.ix_(rng.permutation(40)[:30], rng.permutation(6))
    selected = ordering.select_submatrix(responses, *(each.ravel() for each in chosen))
    assert_array_equal(to_dense_with_nan(selected), CELLS[chosen])
    filled = ordering.select_submatrix(responses, np.arange(40), np.arange(6), zero_filled=True)
    factors, other = rng.random(40), rng.random((40, 2))
    expected = (np.diag(factors) @ np.nan_to_num(CELLS)).T @ other
    assert_allclose(rows.transposed_times(rows.scale_rows(filled, factors), other), expected)
