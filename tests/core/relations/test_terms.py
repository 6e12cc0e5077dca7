from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from wgom_desktop.core.relations import terms
from wgom_desktop.data.cases import Sampling


def with_column(values, **fields):
    cells = np.random.default_rng(0).uniform(1, 5, (len(values), 3))
    return replace(wgom.Dataset.from_matrix(cells), groups=pd.DataFrame({"x": values}), **fields)


def without_rare(values, reference=None, **fields):
    data = with_column(values, **fields)
    rows, dropped = terms.drop_rare_levels(data, np.arange(len(values)), {"x": reference})
    return len(rows), dropped


def encode(values, reference=None):
    return terms.encode_predictor(with_column(values), "x", np.arange(len(values)), reference)


def test_complete_cases_have_a_weight_and_a_finite_value_and_are_four_to_a_class():
    values = [np.nan, np.inf, -np.inf, np.nan, *range(9)]
    data = with_column(values, weights=np.array([1, 1, 1, 0, 0, *[0.5] * 8]))
    complete, lacking = terms.complete_cases(data, wgom.fit(data, 2), ["x"])
    assert (list(complete), list(lacking)) == (list(range(5, 13)), [0, 1, 2])
    with pytest.raises(wgom.InputError, match=r"“y”.*“x”"):
        terms.complete_cases(data, wgom.fit(data, 2), ["y"])
    fewer = data.take(range(12))
    with pytest.raises(wgom.InputError, match="Too few subjects"):
        terms.complete_cases(fewer, wgom.fit(fewer, 2), ["x"])


def test_a_level_needs_ten_subjects_counted_by_their_frequencies():
    counts = np.array([10, 9, 10])
    assert without_rare(np.repeat(list("abc"), counts)) == (20, ["x: b"])
    design = {"weights": 5.0 * counts, "sampling": Sampling(frequencies=counts)}
    assert without_rare(list("abc"), **design) == (2, ["x: b"])


def test_numbers_have_levels_only_if_they_are_two_or_have_a_reference():
    numbers = np.repeat([1.0, 2, 3], [10, 9, 10])
    assert without_rare(numbers) == (29, [])
    assert without_rare(numbers, 1) == (20, ["x: 2"])
    for values, reference in [(numbers[:19], None), (numbers, "2")]:
        with pytest.raises(wgom.InputError, match="under 10 subjects have “2”"):
            without_rare(values, reference)


def test_a_predictor_has_two_to_thirty_levels():
    levels = [f"level {number}" for number in range(31)]
    assert encode(levels[:30]).columns.shape == (30, 29)
    with pytest.raises(wgom.InputError, match="too few to compare"):
        without_rare(levels[:30])
    for values, cause in [(levels, "31 levels"), (["a"] * 5, "the same for all")]:
        assert without_rare(values) == (len(values), [])
        with pytest.raises(wgom.InputError, match=cause):
            encode(values)


def test_the_reference_has_no_dummy():
    assert (encode([3, 1, 2]).terms, encode([3, 1, 2]).columns.tolist()) == (["x"], [[3], [1], [2]])
    assert encode(["b", "a"]).terms == ["x: b"]
    found = encode([3.0, 1, 2], "2")
    assert (found.levels, found.columns.tolist()) == (["2", "1", "3"], [[0, 1], [1, 0], [0, 0]])
    with pytest.raises(wgom.InputError, match="no level “4”"):
        encode([3, 1, 2], 4)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_collinearity_allows_for_the_intercept_and_ignores_the_scale(scale):
    x, noise = np.random.default_rng(0).normal(size=(2, 20, 1))

    def matrix(second):
        return terms.design_matrix([terms.Predictor("a", [], x), terms.Predictor("b", [], second)])

    assert matrix(scale * (x + 1e-5 * noise)).shape == (20, 3)
    with pytest.raises(wgom.InputError, match="“b” is collinear: it follows from “a”,"):
        matrix(scale * (x + 5 + 1e-9 * noise))
