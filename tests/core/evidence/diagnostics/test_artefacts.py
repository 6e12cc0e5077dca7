from dataclasses import replace

import numpy as np
import pytest

from tests.core.evidence.constructed import (
    OPTION,
    RATING,
    dataset,
    fit_of,
    pure_memberships,
    ratings,
)
from tests.samples import sparsely
from wgom_desktop.core.evidence.diagnostics import artefacts as module
from wgom_desktop.core.evidence.diagnostics.artefacts import find_artefacts, find_duplicate_items


def artefacts(members, others, **options):
    """Find the artefacts where `members` are the first class, and `others` the second."""
    data = dataset(np.vstack([members, others]), [RATING] * len(others[0]), **options)
    return find_artefacts(data, fit_of(data, pure_memberships(len(members), len(others))))


def causes(found):
    return [(each.position, each.cause) for each in found]


def skipping(n_skipped):
    """Give 32 subjects who each skip so many of 32 items."""
    is_skipped = (np.arange(32)[:, None] + np.arange(32)) % 32 < n_skipped
    return np.where(is_skipped, np.nan, ratings(32, 32))


def agreeing(n_other_answers):
    """Give 20 subjects who answer 4 to ten items, but for so many answers among the last five."""
    responses = np.full((20, 10), 4.0)
    cells = np.arange(n_other_answers)
    responses[cells % 20, 5 + cells // 20] = 2
    return responses


def opposing(n, r):
    """Give `n` subjects among whom only the second and the fourth item correlate, at `r`."""
    noise = np.random.default_rng(0).normal(size=(n, 10))
    columns = np.linalg.qr(noise - noise.mean(axis=0))[0]
    columns[:, 3] = r * columns[:, 1] + (1 - r**2) ** 0.5 * columns[:, 3]
    return 3 + columns


def test_the_purest_members_have_four_fifths_of_the_largest_membership(monkeypatch):
    first = np.array([0.39, 0.4, np.nan, 0.5, 0.45])
    fit = fit_of(dataset(ratings(5, 2)), np.column_stack([1 - first, first]))
    assert module._purest_members(fit, 1).tolist() == [3, 4, 1]
    assert module._members_of_other_classes(fit, 1).tolist() == [0, 1, 3, 4]
    monkeypatch.setattr(module, "_MAX_SUBJECTS_EXAMINED", 2)
    assert module._purest_members(fit, 1).tolist() == [3, 4]


@pytest.mark.parametrize(
    ("by_members", "by_others", "shares"),
    [(6, 0, ""), (7, 0, "22% 0%"), (12, 4, ""), (16, 5, "50% 16%")],
)
def test_skippers_skip_over_a_fifth_and_thrice_as_much_as_others(by_members, by_others, shares):
    found = artefacts(skipping(by_members), skipping(by_others))
    assert causes(found) == ([(0, "skipped answers")] if shares else [])
    assert [word for each in found for word in each.detail.split() if "%" in word] == shares.split()


def test_skipping_is_normal_in_a_ratings_list():
    assert artefacts(skipping(31), skipping(8), make=sparsely) == []


@pytest.mark.parametrize("n", [10, 11])
def test_straight_liners_must_be_over_half_of_the_purest_members(n):
    members = ratings(20, 10)
    members[:n] = 3
    found = artefacts(members, ratings(20, 10))
    assert causes(found) == ([(0, "straight-liners")] if n == 11 else [])
    assert all(each.detail.startswith("11 of its 20 purest members ") for each in found)


@pytest.mark.parametrize(
    ("n_other_answers", "n_others", "r", "is_flagged"),
    [
        (40, 100, -0.21, True),
        (41, 100, -0.21, False),
        (40, 99, -0.9, False),
        (40, 100, -0.19, False),
    ],
)
def test_acquiescence_is_one_answer_to_four_fifths_and_to_opposed_items(
    n_other_answers, n_others, r, is_flagged
):
    found = artefacts(agreeing(n_other_answers), opposing(n_others, r))
    assert causes(found) == ([(0, "straight-liners")] if is_flagged else [])
    for each in found:
        assert "80% of the ratings, also to “Item 2” and “Item 4”" in each.detail


@pytest.mark.parametrize(("n_dissenting", "is_flagged"), [(9, True), (10, False)])
def test_most_members_must_give_that_answer_to_both_opposed_items(n_dissenting, is_flagged):
    members = agreeing(20)
    members[:n_dissenting, 1] = 1
    assert bool(artefacts(members, opposing(100, -0.9))) == is_flagged


def test_opposition_is_judged_among_a_hundred_who_answered_both(monkeypatch):
    others = opposing(100, -0.9)
    others[0, 1] = np.nan
    assert artefacts(agreeing(20), others) == []
    monkeypatch.setattr(module, "_MAX_SUBJECTS_EXAMINED", 150)
    interleaved = np.stack([opposing(100, -0.5), opposing(100, 0.9)], axis=1).reshape(200, 10)
    assert causes(artefacts(agreeing(20), interleaved)) == [(0, "straight-liners")]


@pytest.mark.parametrize(("n", "least"), [(40, 4), (400, 10), (3000, 30)])
def test_a_tiny_class_has_under_ten_subjects_within_limits_set_by_the_mean_size(n, least):
    for size, expected in ((least, []), (least - 1, [(0, "a few subjects")])):
        found = artefacts([[1, 2]], [[2, 1]], frequencies=[size, n - size])
        assert causes(found) == expected


@pytest.mark.parametrize(
    ("size", "ending"),
    [
        (0, "only 0 subjects"),
        (1, "only 1 subject (“1”)"),
        (5, "5 subjects (“1”, “2”, “3” and 2 more)"),
    ],
)
def test_the_members_of_a_tiny_class_are_named(size, ending):
    data = dataset(ratings(100, 2))
    (found,) = find_artefacts(data, fit_of(data, pure_memberships(size, 100 - size)))
    assert found.detail.endswith(ending)


def test_a_single_class_is_no_artefact():
    data = dataset(np.full((20, 10), 3), [RATING] * 10)
    assert find_artefacts(data, fit_of(data, np.ones((20, 1)))) == []


def test_duplicates_are_named_but_not_the_options_of_a_question():
    responses = ratings(50, 7)
    responses[:, 2], responses[:, 5] = 6 - responses[:, 0], responses[:, 5] > 3
    responses[:, 6] = 1 - responses[:, 5]
    data = replace(dataset(responses, [RATING] * 5 + [OPTION] * 2), items=[*"abcdefg"])
    assert find_duplicate_items(data) == (("a", "c"),)
