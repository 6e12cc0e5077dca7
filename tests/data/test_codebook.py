import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import sparsely, survey

WORDS = ["Never", "Rarely", "Sometimes", "Often", "Always"]


@pytest.fixture
def path(write):
    frame = survey(40, 3)
    frame["Q1"] = frame.Q1.map(lambda n: WORDS[n - 1])
    frame["height"] = np.linspace(1.5, 1.9, 40)
    frame["pet"] = ["cat", "dog", "fish", "cat"] * 10
    frame["jazz"] = ["x", ""] * 20
    frame["age"] = np.arange(40) * 7 % 31 + 20
    return write(frame.to_csv())


ROLES = {"height": "item", "pet": "indicators", "jazz": "indicators"}


def test_it_knows_kinds_ranges_labels_and_questions(path):
    book = wgom.read(path, roles=ROLES).codebook
    assert [item.kind for item in book] == [*["ordered"] * 3, "continuous", *["option"] * 3, "tick"]
    assert book.ranges[[0, 3, 4]].tolist() == [[1, 5], [1.5, 1.9], [0, 1]]
    assert book[0].value_labels == dict(enumerate(WORDS, 1))
    assert book.questions == {"pet": [4, 5, 6]}


def test_labels_and_ranges_move_with_the_responses(path):
    plain, turned = (wgom.read(path, roles=ROLES, reverse=names) for names in ([], ["Q1"]))
    assert turned.codebook[0].value_labels == dict(enumerate(WORDS[::-1], 1))
    np.testing.assert_array_equal(turned.responses[:, 0], 6 - plain.responses[:, 0])
    rescaled = wgom.read(path, items=["Q1:height"], rescale=True)
    np.testing.assert_allclose(rescaled.codebook.ranges, [[1, 5]] * 4)


def test_a_ratings_list_has_one_scale():
    ratings = np.where(np.eye(6), np.arange(6), np.nan)
    assert sparsely(ratings).codebook.ranges.tolist() == [[0, 5]] * 6


@pytest.mark.parametrize("rows", [[3, 0, 3], np.arange(40) % 3 == 0, []])
def test_take_keeps_rows_with_all_that_belongs_to_them(path, rows):
    data = wgom.read(path, roles=ROLES)
    taken, positions = data.take(rows), np.arange(40)[rows]
    assert taken.to_frame().equals(data.to_frame().iloc[positions])
    assert taken.groups.age.tolist() == data.groups.age[positions].tolist()
    assert taken.codebook is data.codebook


def test_take_keeps_weights_and_sparsity():
    data = sparsely(survey(4, 3).to_numpy(float))
    weighted = wgom.Dataset(data.responses, data.subjects, data.items, weights=np.arange(4.0))
    assert data.weights is None
    assert weighted.take([2, 1]).weights.tolist() == [2, 1]
    assert weighted.take([2, 1]).responses.nnz == 6


@pytest.mark.parametrize("rows", [[40], [True, False], [0.5], ["s1"]])
def test_take_refuses_what_is_no_row(path, rows):
    with pytest.raises(wgom.InputError, match="positions from 0 to 39"):
        wgom.read(path).take(rows)


def test_items_are_told_apart_by_what_they_add_to_a_shared_stem():
    stem = "How important is each of the following when you choose a town?"
    wordings = [f"{stem} - Parks", f"{stem} [Schools]", "Was it fair?", "Was it fair?", "Up - down"]
    book = wgom.Codebook(wgom.Item(wgom.ItemKind.ORDERED, 1, 5, text) for text in wordings)
    assert book.own_wordings == ["Parks", "Schools", "", "", "Up - down"]
