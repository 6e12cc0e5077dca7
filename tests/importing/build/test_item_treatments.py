"""Items that are declared categorical or continuous, on invented data."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from wgom_desktop.core.methods.lca.features import FeatureCoding


@pytest.fixture
def path(write):
    rows = np.arange(60)
    columns = {"rating": rows % 5, "score": rows % 15, "weight_kg": rows * 1.1, "yes": rows % 2}
    return write(pd.DataFrame(columns | {"pet": rows % 3}).to_csv(index=False))


def normal_items(data):
    coding = FeatureCoding.from_responses(data.responses, data.codebook)
    return [data.items[at] for at in coding.normal_items]


@pytest.mark.parametrize(
    ("levels", "normal"),
    [
        ({}, ["score", "weight_kg"]),
        ({"numeric": ["rating"], "categorical": ["score"]}, ["rating", "weight_kg"]),
        ({"numeric": ["rating:weight_kg"], "ordered": ["score"]}, ["rating", "weight_kg"]),
    ],
)
def test_a_declared_level_decides_which_items_are_normal(path, levels, normal):
    data = wgom.read(path, items=["rating:yes"], **levels)
    assert normal_items(data) == normal
    assert data.has_responses_of(wgom.read(path, items=["rating:yes"])) == (not levels)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({"numeric": ["yes"]}, "“yes” cannot be continuous .* Treat it as categorical"),
        ({"categorical": ["weight_kg"]}, "“weight_kg” cannot be categorical, since it has 60"),
        ({"numeric": ["pet"]}, "“pet” is an unordered item, so it cannot be continuous"),
    ],
)
def test_a_treatment_that_cannot_work_is_refused(path, levels, message):
    with pytest.raises(wgom.InputError, match=message):
        wgom.read(path, items=["rating:yes"], roles={"pet": "indicators"}, **levels)


def test_the_items_of_a_long_list_can_be_declared(write):
    rows = "".join(f"s{n},{item},{n % 4}\n" for n in range(12) for item in "ab")
    path = write(f"subject,item,response\n{rows}")
    assert normal_items(wgom.read(path, layout="long", numeric=["b"])) == ["b"]


@pytest.mark.parametrize("columns", [["a_1/a_2"], ["a_1", "a_2"]])
def test_a_stacked_item_is_declared_by_its_name_or_by_its_columns(write, columns):
    frame = pd.DataFrame({name: np.arange(20) % 5 for name in ("a_1", "b_1", "a_2", "b_2")})
    waves = {"1": ["a_1", "b_1"], "2": ["a_2", "b_2"]}
    data = wgom.read(write(frame.to_csv(index=False)), waves=waves, numeric=columns)
    assert normal_items(data) == ["a_1/a_2"]
