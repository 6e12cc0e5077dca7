"""Which items are categorical, and how responses become features."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from tests.core.methods.lca.samples import CODEBOOK, CODING, RESPONSES
from tests.samples import dense, sparsely
from wgom_desktop.core.methods.lca import features
from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.data.codebook import Codebook


@pytest.mark.parametrize(
    ("given", "is_categorical"),
    [
        (range(11), True),
        (list(range(12)) * 9, False),
        ([2, 0.5, -1.5], True),
        ([0.25, 1], False),
        ([1 / 3, 1], False),
        ([0.37], True),
        ([0.3, 0.1] * 5, True),
        ([0.3, 0.1] * 4 + [0.1], False),
    ],
)
def test_few_values_are_categories_if_they_are_steps_or_repeated(given, is_categorical):
    expected = sorted(set(given)) if is_categorical else []
    assert features._category_values(np.array(given, float)) == expected


@pytest.mark.parametrize("make", [dense, sparsely])
def test_the_coding_lists_the_given_answers_by_variable(make):
    sizes = np.linspace(0, 30, 42)
    responses = np.column_stack([np.tile(RESPONSES, (7, 1)), np.ones(42), np.arange(42) % 2])
    responses[:, 1] = sizes
    codebook = Codebook([*CODEBOOK, CODEBOOK[3], CODEBOOK[0]])  # with an option nobody chose
    found = FeatureCoding.from_responses(make(responses).responses, codebook)
    assert found.items.tolist() == [0, 0, 0, 0, 2, 3, 5, 5]
    assert found.values.tolist() == [1, 2, 3, 4, 3, 3, 0, 1]
    assert found.variables.tolist() == [0, 0, 0, 0, 1, 1, 2, 2]
    assert [list(each) for each in found.features_by_variable()] == [[0, 1, 2, 3], [4, 5], [6, 7]]
    assert_allclose([found.normal_items, found.centre, found.scale], [[1], [15], [sizes.std()]])
    assert [found.n_parameters(k) for k in (1, 3)] == [7, 23]


def test_continuous_items_alone_have_no_categorical_variable():
    data = dense(np.random.default_rng(0).normal(size=(20, 3)))
    found = FeatureCoding.from_responses(data.responses, data.codebook)
    assert (found.features_by_variable(), found.n_parameters(2)) == ([], 13)


@pytest.mark.parametrize("make", [dense, sparsely])
def test_missing_and_unknown_answers_have_features_of_zero(make):
    responses = np.array([[2 + 1e-12, 18, 1, 3], [1.001, np.nan, 3, 1], [4, 0, np.nan, np.nan]])
    expected = [
        [0, 1, 0, 0, 1, 1, 2, 4, 1],
        [0, 0, 0, 1, 0, 0, 0, 0, 1],
        [0, 0, 1, 0, 0, 1, -2.5, 6.25, 1],
    ]
    assert_allclose(CODING.encode(make(responses).responses), expected)


def test_the_normal_features_are_split_by_kind():
    coding = replace(CODING, normal_items=np.array([1, 4]))
    assert_allclose(coding.split_normal_features(np.arange(12)), [[5, 6], [7, 8], [9, 10]])


@pytest.mark.parametrize(
    ("n_rows", "small", "is_sparse"), [(24, 48, False), (25, 50, True), (4, 7, False), (5, 9, True)]
)
def test_only_a_mostly_empty_matrix_is_sparse(monkeypatch, n_rows, small, is_sparse):
    monkeypatch.setattr(features, "_SMALL_MATRIX_CELLS", small)
    columns = [(np.array([0, 2]), None), (np.array([1, 2]), np.array([5.0, -3]))]
    found = features._matrix_from_columns(columns, n_rows)
    assert sparse.issparse(found) == is_sparse
    assert_allclose(found @ np.eye(2), [[1, 0], [0, 5], [1, -3]] + [[0, 0]] * (n_rows - 3))
