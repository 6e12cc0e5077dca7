from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.core.evidence.constructed import RATING, dataset, fit_of, random_memberships, ratings
from wgom_desktop.core.evidence.fit_comparison import compare_fits
from wgom_desktop.data.codebook import Item, ItemKind
from wgom_desktop.data.file_coding import FileCoding
from wgom_desktop.support.errors import InputError

DATA = dataset(ratings(12, 5), [RATING] * 5)
MEMBERSHIPS = random_memberships(12, 3)
PARAMETERS = np.random.default_rng(1).uniform(1, 5, (5, 3))
FIT = fit_of(DATA, MEMBERSHIPS, PARAMETERS)
ORDER = [2, 0, 1]


def sharing(n_items, n_subjects):
    """Give the same fit with switched labels, in which only the first names are the same."""
    items = DATA.items[:n_items] + [f"new {at}" for at in range(n_items, 5)]
    subjects = DATA.subjects[:n_subjects] + [f"new {at}" for at in range(n_subjects, 12)]
    data = replace(DATA, items=items, subjects=subjects)
    return fit_of(data, MEMBERSHIPS[:, ORDER], PARAMETERS[:, ORDER])


def test_the_table_holds_the_correlations_of_the_matched_classes():
    memberships = 0.8 * MEMBERSHIPS[:, [2, 0]] + 0.2 * random_memberships(12, 2, seed=2)
    parameters = PARAMETERS[:, [2, 0]] + ratings(5, 2) / 10
    second = fit_of(DATA, memberships, parameters)
    table = compare_fits(FIT, second).table
    assert table[["first", "second"]].to_numpy().tolist() == [["A", "B"], ["C", "A"]]
    own = PARAMETERS.T - np.average(PARAMETERS, 1, MEMBERSHIPS.sum(axis=0))
    other = parameters.T - np.average(parameters, 1, memberships.sum(axis=0))
    for row, (a, b) in zip(table.itertuples(), [(0, 1), (2, 0)], strict=True):
        assert (row.first_share, row.second_share) == (FIT.class_shares[a], second.class_shares[b])
        assert_allclose(row.profile_correlation, np.corrcoef(own[a], other[b])[0, 1])
        of_memberships = np.corrcoef(MEMBERSHIPS[:, a], memberships[:, b])[0, 1]
        assert_allclose(row.membership_correlation, of_memberships)


@pytest.mark.parametrize(
    ("n_items", "n_subjects", "correlations"), [(3, 9, [1, np.nan]), (2, 10, [np.nan, 1])]
)
def test_three_items_or_ten_subjects_suffice(n_items, n_subjects, correlations):
    found = compare_fits(FIT, sharing(n_items, n_subjects))
    assert (found.n_items, found.n_subjects) == (n_items, n_subjects)
    assert [each.tolist() for each in found.pairs] == [[0, 1, 2], [1, 2, 0]]
    table = found.table[["profile_correlation", "membership_correlation"]]
    assert_allclose(table, [correlations] * 3)


def test_fits_that_cannot_be_matched_are_refused():
    with pytest.raises(InputError, match=r"^The two fits share neither items nor subjects"):
        compare_fits(FIT, sharing(2, 9))
    with pytest.raises(InputError, match=r"^A fit with one class"):
        compare_fits(FIT, fit_of(DATA, np.ones((12, 1))))


def test_recoding_an_item_keeps_the_profiles_and_a_constant_item_is_dropped():
    parameters = PARAMETERS.copy()
    parameters[0], parameters[1] = 6 - parameters[0], parameters[1] / 10
    scales = [RATING, Item(ItemKind.CONTINUOUS, 0.1, 0.5), RATING, RATING, replace(RATING, high=1)]
    transforms = {DATA.items[0]: (-1, 6), DATA.items[1]: (0.1, 0)}
    data = replace(dataset(ratings(12, 5), scales), coding=FileCoding(linear_transforms=transforms))
    found = compare_fits(FIT, fit_of(data, MEMBERSHIPS, parameters))
    assert found.n_items == 4
    assert_allclose(found.table.profile_correlation, 1)


def test_subjects_are_matched_by_name_without_repeated_or_unplaced_ones():
    repeated = replace(DATA, subjects=[*DATA.subjects[:11], DATA.subjects[10]])
    twice = fit_of(repeated, MEMBERSHIPS, PARAMETERS)
    backward = fit_of(DATA.take(np.arange(12)[::-1]), MEMBERSHIPS[::-1], PARAMETERS)
    gap = fit_of(DATA, np.vstack([[np.nan] * 3, MEMBERSHIPS[1:]]), PARAMETERS)
    for one, other, n in ((twice, twice, 12), (twice, backward, 10), (gap, backward, 11)):
        for found in (compare_fits(one, other), compare_fits(other, one)):
            assert found.n_subjects == n
            assert_allclose(found.table.membership_correlation, 1)
