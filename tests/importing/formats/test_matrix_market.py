import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import io, sparse

from wgom_desktop import read
from wgom_desktop.support.errors import InputError

LOWER = np.array([[0, 0, 0, 0], [2, 0, 0, 0], [0, -3, 0, 0], [5, 7, 1, 0]])
MATRICES = {
    "general": np.array([[1, 0, 2, 4], [0, 0, 0, 0], [3, -5, 0, 6]]),
    "symmetric": LOWER + LOWER.T + np.diag([4, 0, 6, 0]),
    "skew-symmetric": LOWER - LOWER.T,
}
NAN = np.nan


@pytest.fixture
def matrix(write):
    return lambda text: read(write(f"%%MatrixMarket matrix {text}", "m.mtx"))


@pytest.mark.parametrize("symmetry", MATRICES)
@pytest.mark.parametrize("factor", [1, 0.125], ids=["integer", "real"])
@pytest.mark.parametrize("storage", [np.asarray, sparse.coo_array], ids=["array", "coordinate"])
def test_what_scipy_writes_comes_back(tmp_path, symmetry, factor, storage):
    values = MATRICES[symmetry] * factor
    io.mmwrite(tmp_path / "m.mtx", storage(values), symmetry=symmetry)
    expected = values if storage is np.asarray else np.where(values, values, NAN)
    assert_array_equal(read(tmp_path / "m.mtx").to_frame(), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate pattern general\n2 2 2\n1 2\n2 2\n", [[NAN, 1], [NAN, 1]]),
        ("coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", [[NAN, 1], [1, 1]]),
        ("coordinate real hermitian\n2 2 1\n2 1 3\n", [[NAN, 3], [3, NAN]]),
        ("coordinate real skew-symmetric\n2 2 1\n1 2 3\n", [[NAN, 3], [-3, NAN]]),
        ("coordinate real general\n2 2 3\n1 1 0\n2 2 1\n2 2 2\n", [[0, NAN], [NAN, 3]]),
        ("COORDINATE Real General\r\n%\r\n\r\n 1 2 2\r\n1 1 4\r\n% x\r\n1\t2 5\r\n\r\n", [[4, 5]]),
        ("coordinate real general\n1 2 2\n1 1 1.5D+01\n1 2 2.d-1\n", [[15, 0.2]]),
        ("array real general\n2 2\n1.234\nNaN\n0\n1D1\n", [[1.234, 0], [NAN, 10]]),
    ],
)
def test_variants(matrix, text, expected):
    assert_array_equal(matrix(text).to_frame(), expected)


def test_a_huge_declared_size_takes_no_memory(matrix):
    data = matrix(f"coordinate pattern general\n{10**12} 2 2\n1 1\n{10**12} 2\n")
    assert data.subjects == ["1", str(10**12)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("coordinate complex general\n1 1 1\n1 1 1 1\n", "Save it with real numbers"),
        ("coordinate real general\n2 2 0\n", "no entries"),
        ("coordinate real general\n2 2\n1 1 1\n", "how many entries"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 1\n", "announces 1 entry but holds 2"),
        ("coordinate real general\n2 2 1\n0 1 1\n", "not between 1 and 2"),
        ("coordinate real general\n2 2 1\n1 3 1\n", "not between 1 and 2"),
        ("coordinate real general\n2 2 2\n1 1 1\n2 2 -\n", "where a number belongs"),
        ("coordinate real symmetric\n2 3 1\n1 1 1\n", "not square"),
        ("coordinate real symmetric\n2 2 2\n1 2 4\n2 1 4\n", "mirror images.*general"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 4\n", "diagonal"),
        ("coordinate pattern skew-symmetric\n2 2 1\n2 1\n", "needs values"),
        ("array real general\n1 2\n1,500\n2\n", "where a number belongs"),
        (f"array real general\n{10**12} 9\n1\n", "at most"),
    ],
)
def test_a_faulty_file_is_refused(matrix, text, cause):
    with pytest.raises(InputError, match=cause):
        matrix(text)


@pytest.mark.parametrize(
    "text",
    [
        "coordinate real general\n2 2 2\n1 1 -1.5\n2 2 25\n",
        "array real symmetric\n2 2\n1\n-2\n25\n",
    ],
)
def test_no_cut_passes_in_silence(matrix, text):
    for end in range(len(text) - 2):
        with pytest.raises(InputError, match=r"cut short.*again"):
            matrix(text[:end])
    assert any("no line end" in warning for warning in matrix(text[:-2]).warnings)


@pytest.mark.parametrize("storage", [np.asarray, sparse.coo_array])
def test_unsigned_integers(tmp_path, storage):
    values = np.array([[1, 2, 3], [4, 5, 4_000_000_000]], np.uint32)
    io.mmwrite(tmp_path / "m.mtx", storage(values))
    assert "unsigned-integer" in (tmp_path / "m.mtx").read_text()
    responses = read(tmp_path / "m.mtx").responses
    assert_array_equal(responses.toarray() if sparse.issparse(responses) else responses, values)
