"""What the codebook infers from responses, and derives from its entries."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.samples import dense, sparsely
from wgom_desktop.data.codebook import Codebook, Item, ItemKind, is_ratings_list, linear_transform

ORDERED = Item(ItemKind.ORDERED, 1, 5)


def option(question, low=0, high=1):
    return Item(ItemKind.OPTION, low, high, question=question)


@pytest.mark.parametrize("make", [dense, sparsely])
@pytest.mark.parametrize(
    ("answers", "kind"),
    [([2, 12, np.nan], "ordered"), ([2, 13, 5], "continuous"), ([1, 1.5, 2], "continuous")],
)
def test_an_item_is_ordered_if_it_has_up_to_eleven_whole_steps(make, answers, kind):
    (item,) = make(np.c_[answers].astype(float)).codebook
    assert (item.kind, item.low, item.high) == (kind, np.nanmin(answers), np.nanmax(answers))


@pytest.mark.parametrize(("n_items", "expected"), [(2, False), (3, True)])
def test_a_ratings_list_is_sparse_with_over_half_of_the_respondents_cells_empty(n_items, expected):
    cells = np.where(np.eye(9, n_items), np.arange(n_items) + 1.0, np.nan)
    assert is_ratings_list(sparsely(cells).responses) == expected
    assert not is_ratings_list(cells)
    assert list(sparsely(cells).codebook.ranges[0]) == ([1, 3] if expected else [1, 1])


def test_the_answers_of_an_unordered_question_count_as_one_variable():
    codebook = Codebook([option("a"), ORDERED, option("b", 1, 3), option("a"), option("b", 1, 3)])
    assert codebook.questions == {"a": [0, 3], "b": [2, 4]}
    assert codebook.variables == [[0, 3], [1], [2, 4]]
    weights = codebook.item_weights(np.array([1, 3, 1.5, 0, 2.5]))
    assert_allclose(weights[1:], [1, 0.75, 1, 0.25])
    assert 0 < weights[0] < 0.05
    assert list(codebook.are(ItemKind.ORDERED, ItemKind.TICK)) == [False, True, *[False] * 3]


def test_a_reversed_option_is_a_box_to_tick():
    assert option("a").transformed(-1, 1).kind is ItemKind.TICK
    assert option("a").transformed(0.5, 1) == option("a", 1, 1.5)
    assert ORDERED.transformed(-2, 1) == Item(ItemKind.ORDERED, -9, -1)
    assert option("a").is_indicator and not ORDERED.is_indicator


def test_a_transform_removes_rounding_error_and_nothing_else():
    found = linear_transform(np.array([3, 13, 13 + 1e-8]), 0.1, -0.3)
    assert_array_equal(found[:2], [0, 1])
    assert found[2] > 1
    assert linear_transform(np.array([49e6]), 1 / 49, 0) == 1e6
    assert not np.signbit(linear_transform(np.array([3.0]), -0.1, 0.3))
