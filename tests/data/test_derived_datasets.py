"""A data set's counts and guards, and the data sets that are made from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import wgom_desktop as wgom
from tests.samples import dense, sparsely
from wgom_desktop.data.cases import Exclusions, Sampling
from wgom_desktop.data.codebook import Codebook, Item, ItemKind
from wgom_desktop.data.survey_design import Resample

GAP = np.nan
CELLS = np.array([[1, 0, 0, GAP], [GAP] * 4, [GAP, GAP, -3, GAP], [0, 1, GAP, GAP]])
either_storage = pytest.mark.parametrize("make", [dense, sparsely])


@either_storage
def test_counts_leave_out_what_is_missing(make):
    options = [Item(ItemKind.OPTION, 0, 1, question="q")] * 2
    data = replace(make(CELLS), codebook=Codebook(options + [Item(ItemKind.ORDERED, -3, 0)] * 2))
    assert list(data.responses_per_subject) == [3, 0, 1, 2]
    assert list(data.answers_per_subject) == [2, 0, 1, 1]
    assert list(data.responses_per_item) == [2, 2, 2, 0]
    assert (data.answered_shape, data.value_range) == ((3, 3), (-3, 1))
    assert data.sparsity == pytest.approx(1 / 3)
    assert_array_equal([data.row(row) for row in range(4)], CELLS)


@either_storage
def test_an_excluded_subject_keeps_an_empty_row(make):
    data = make(CELLS).excluding(Exclusions(np.array([0, 0, 2, 0]), ("a", "b")))
    assert_array_equal(data.to_frame(), CELLS[[0, 1, 1, 3]])
    assert list(data.take([2, -4]).excluded) == [True, False]
    assert data.take([0, 3]).exclusions is None


@either_storage
@pytest.mark.parametrize(("cell", "fault"), [(-np.inf, "infinite"), (1e61, "too large")])
@pytest.mark.parametrize(("row", "column"), [(2, 2), (3, 1)])
def test_a_huge_response_is_named_by_subject_and_item(make, cell, fault, row, column):
    cells = CELLS.copy()
    cells[0, 0] = 1e60
    make(cells)
    cells[row, column] = cell
    with pytest.raises(
        wgom.InputError, match=f"“{row + 1}” to item “Item {column + 1}” is {fault}"
    ):
        make(cells)


@pytest.mark.parametrize("weight", [-0.5, np.nan, np.inf])
def test_a_bad_weight_is_named_by_its_row(weight):
    with pytest.raises(wgom.InputError, match="weight in row 3 "):
        replace(dense(CELLS), weights=np.array([0, 1, weight, 1]))


@pytest.mark.parametrize("fields", [{"weights": np.ones(3)}, {"items": ["a"]}])
def test_names_and_weights_match_the_responses(fields):
    with pytest.raises(ValueError, match="There must be one"):
        replace(dense(CELLS), **fields)


def test_individuals_and_resamples_get_their_own_weights():
    times, rows = np.array([1, 2, 3, 4]), np.array([3, 3, 2])
    counted = replace(dense(CELLS), weights=1.0 * times, sampling=Sampling(frequencies=times))
    assert counted.take_as_individuals(rows).weights is None
    individuals = replace(counted, weights=times * np.arange(4.0)).take_as_individuals(rows)
    assert list(individuals.weights) == [3, 3, 2] and not individuals.design.has_frequencies
    assert list(counted.take_resample(Resample(rows)).weights) == [4, 4, 3]
    drawn = counted.take_resample(Resample(rows[1:], np.array([5, 6]), np.array([7.0, 8])))
    assert (list(drawn.design.frequencies), list(drawn.weights)) == ([5, 6], [7, 8])


def test_data_give_the_same_fits_only_with_the_same_responses_design_and_scales():
    data = dense(CELLS)
    first, *others = data.codebook
    assert data.has_responses_of(replace(data, name="Other", subjects=list("abcd")))
    for fields in (
        {"responses": CELLS[::-1]},
        {"weights": np.ones(4)},
        {"sampling": Sampling(clusters=np.arange(4))},
        {"exclusions": Exclusions(np.array([0, 1, 0, 0]), ("a",))},
        {"codebook": Codebook([replace(first, kind=ItemKind.TICK), *others])},
        {"codebook": Codebook([replace(first, high=9), *others])},
    ):
        assert not data.has_responses_of(replace(data, **fields))


def test_the_first_group_is_the_first_that_varies():
    groups = pd.DataFrame({"same": [1] * 4, "varied": [1, 1, 2, 2]})
    found = [replace(dense(CELLS), groups=groups.iloc[:, :n]).first_group for n in range(3)]
    assert found == [None, "same", "varied"]


def test_a_brief_label_drops_only_a_shared_stem():
    stem, other = "How much do you agree with each of these statements?", "Why " * 12
    wordings = [f"{stem} [Tea]", f"{stem} - Milk", f"{other} - Rum", "Item 4, in full"]
    codebook = Codebook(Item(ItemKind.ORDERED, -3, 1, wording) for wording in wordings)
    data = replace(dense(CELLS), codebook=codebook)
    brief = [data.wording(item, is_brief=True) for item in range(4)]
    assert brief == ["Item 1: Tea", "Item 2: Milk", f"Item 3: {wordings[2]}", wordings[3]]
    assert data.wording(0) == f"Item 1: {wordings[0]}"


@pytest.mark.parametrize("store", [sparse.csr_array, sparse.coo_array])
def test_a_sparse_matrix_is_copied_without_its_nan(store):
    for cells in (np.array([[1, GAP], [2, 3]]), np.array([[1.0, 4], [2, 3]])):
        given = store(cells)
        data = dense(given)
        given.data[:] = 9
        assert_array_equal(data.to_frame(), cells)
        assert data.n_responses == np.isfinite(cells).sum()
    with pytest.raises(wgom.InputError, match="complex"):
        dense(store(np.eye(2) * 1j))


def test_the_rows_of_a_panel_are_not_called_subjects():
    panel = replace(dense(CELLS), sampling=Sampling(columns={"wave": "year"}))
    assert (dense(CELLS).row_noun, panel.row_noun) == ("subject", "subject-wave")
