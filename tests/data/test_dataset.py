import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wgom_desktop as wgom
from tests.samples import dense, sparsely

CELLS = np.array([[1, 0, np.nan], [np.nan, np.nan, np.nan], [2, np.nan, np.nan]])


@pytest.mark.parametrize("make", [dense, sparsely])
def test_missing_is_kept_apart_from_zero(make):
    data = make(CELLS)
    assert data.n_responses == 3
    assert data.answered_shape == (2, 2)
    assert data.sparsity == 0.25
    np.testing.assert_array_equal(data.to_frame(), CELLS)
    np.testing.assert_array_equal(data.row(0), CELLS[0])


def test_a_frame_gives_its_names_as_text():
    data = dense(pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=[7, 7], columns=["a", "a", 3]))
    assert data.subjects == ["7", "7"]
    assert data.items == ["a", "a (2)", "3"]


def test_the_matrix_is_copied():
    cells = np.ones((2, 2))
    data = dense(cells)
    cells[0, 0] = 5
    assert data.value_range == (1, 1)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, np.inf], [2, 3]], "“1” to item “Item 2” is infinite"),
        (sparse.csr_array([[1, 0], [0, -np.inf]]), "“2” to item “Item 2” is infinite"),
        ([[1, 1e200], [2, 3]], "too large"),
        ([1, 2, 3], "2 dimensions"),
        ([["a", "b"]], "real numbers"),
        (np.ones((2, 2), complex), "real numbers"),
    ],
)
def test_what_is_no_table_of_numbers_is_refused(matrix, cause):
    with pytest.raises(wgom.InputError, match=cause):
        dense(matrix)
