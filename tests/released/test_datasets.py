"""A Dataset and its codebook."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wgom_desktop as wgom
from tests.released.common import ITEMS, NAN, N, assert_sentences


def test_dataset(data, frame):
    assert isinstance(data, wgom.Dataset)
    assert (data.subjects, data.items) == (list(frame.index), ITEMS)
    assert data.groups.to_dict("list") == frame[["gender", "age"]].to_dict("list")
    assert data.n_responses == N * len(ITEMS)
    assert any("gender" in notice for notice in data.notices)
    assert data.to_frame().to_dict() == frame[ITEMS].to_dict()


@pytest.mark.parametrize(
    "form", [np.array, pd.DataFrame, lambda x: sparse.csr_array(np.nan_to_num(x))]
)
def test_from_matrix(form):
    matrix = [[1, NAN, 2], [3, 4, NAN], [5, 1, 2]]
    np.testing.assert_array_equal(wgom.Dataset.from_matrix(form(matrix)).to_frame(), matrix)


def test_take_by_positions_or_mask(data, frame):
    taken = data.take([3, 1])
    assert isinstance(taken, wgom.Dataset)
    assert taken.to_frame().to_dict() == frame.loc[["s3", "s1"], ITEMS].to_dict()
    assert (taken.subjects, list(taken.groups["age"])) == (["s3", "s1"], [23, 21])
    assert data.take(data.groups["gender"] == "m").subjects == data.subjects[N // 2 :]


def test_data_without_weights(data):
    assert data.weights is None


def test_warnings_are_among_the_notices(write):
    data = wgom.read(write("id,Q1,Q2,Q3\na,99,2,3\nb,2,99,1\nc,3,1,2\nd,1,1,3\n"))
    assert_sentences(data.warnings)
    assert set(data.warnings) <= set(data.notices)


def test_codebook(write):
    path = write(
        "id,Q1,height,pet\n"
        + "".join(
            f"s{at},{1 + at % 5},{1.5 + at / 64},{['cat', 'dog', 'fish'][at % 3]}\n"
            for at in range(30)
        )
    )
    data = wgom.read(
        path,
        ["Q1", "height"],
        roles={"pet": "indicators"},
        wording={"Q1": "I like tea"},
        labels={"Q1": {1: "Never", 5: "Always"}},
    )
    assert isinstance(data.codebook, wgom.Codebook)
    ordered, continuous, option = (
        data.codebook[data.items.index(name)] for name in ("Q1", "height", "pet: cat")
    )
    assert isinstance(ordered, wgom.Item)
    assert (ordered.kind, ordered.low, ordered.high) == (wgom.ItemKind.ORDERED, 1, 5)
    assert (ordered.wording, ordered.question) == ("I like tea", "")
    assert dict(ordered.value_labels) == {1: "Never", 5: "Always"}
    assert continuous.kind is wgom.ItemKind.CONTINUOUS
    assert (option.kind, option.question) == (wgom.ItemKind.OPTION, "pet")


@pytest.mark.parametrize("kind", ["ordered", "continuous", "tick", "option"])
def test_item_kinds(kind):
    assert wgom.ItemKind[kind.upper()] == kind
