"""The rules that turn the simplex statistics into a verdict, on both sides of each threshold."""

import numpy as np
import pytest

from tests.core.evidence.constructed import dataset, ratings
from wgom_desktop.core.evidence.diagnostics import shape
from wgom_desktop.core.evidence.diagnostics.simplex_statistics import SimplexStatistic
from wgom_desktop.support.progress import silent

NO_CORNERS = (0, 2, 0)  # as with one component
VAGUE = (0, 2, 1)


# Each statistic is (observed, standard error, expected for classes).
@pytest.mark.parametrize(
    ("edges", "corners", "verdict"),
    [
        # Edges need three standard errors and a third of what classes give.
        ((6.1, 2, 9), VAGUE, "classes"),
        ((6, 2, 9), VAGUE, "unclear"),
        ((10.1, 2, 30), VAGUE, "classes"),
        ((9.9, 2, 30), VAGUE, "unclear"),
        # Corners need a quarter, and more than one component.
        (VAGUE, (6.1, 2, 9), "classes"),
        (VAGUE, (6, 2, 9), "unclear"),
        (VAGUE, (10.1, 2, 40), "classes"),
        (VAGUE, (9.9, 2, 40), "continuum"),
        (VAGUE, (0.7, 0.2, 0.9), "classes"),
        (VAGUE, (9, 2, 0), "unclear"),
        # Long tails mean a continuum, unless the corners exceed those of classes.
        ((-4, 2, 1), (7, 2, 9), "classes"),
        ((-4.1, 2, 1), (9, 2, 9), "continuum"),
        ((-4.1, 2, 1), (9.1, 2, 9), "unclear"),
        ((-4.1, 2, 1), (2, 2, 1), "continuum"),
        # Absent corners are under half of those of classes, and 1.5 standard errors below.
        (VAGUE, (4.9, 2, 10), "continuum"),
        (VAGUE, (5, 2, 10), "unclear"),
        (VAGUE, (0.9, 2, 4), "continuum"),
        (VAGUE, (1, 2, 4), "unclear"),
        # A continuum has no sign of edges either.
        ((3.9, 2, 1), (0, 2, 10), "continuum"),
        ((4, 2, 1), (0, 2, 10), "unclear"),
        ((0, 2, 10), NO_CORNERS, "continuum"),
        ((0, 2, 10), VAGUE, "unclear"),
    ],
)
def test_one_set_of_components_is_judged(edges, corners, verdict):
    statistics = SimplexStatistic(*edges), SimplexStatistic(*corners)
    assert shape._shape_from_statistics(*statistics) == verdict


def classify(monkeypatch, responses, n_components=1, verdicts=("classes",)):
    monkeypatch.setattr(shape, "simplex_statistics", lambda *_: [(v, None) for v in verdicts])
    monkeypatch.setattr(shape, "_shape_from_statistics", lambda verdict, _: verdict)
    return shape.classify_shape(dataset(responses), n_components, 0, silent)


@pytest.mark.parametrize(
    ("verdicts", "overall"),
    [
        (["continuum", "classes"], "classes"),
        (["continuum", "unclear"], "unclear"),
        (["continuum", "continuum"], "continuum"),
    ],
)
def test_classes_need_one_set_of_components_and_a_continuum_all(monkeypatch, verdicts, overall):
    assert classify(monkeypatch, ratings(40, 3), verdicts=verdicts) == overall


def test_too_little_information_is_unclear(monkeypatch):
    def answering(n_items):
        is_given = (np.arange(40)[:, None] + np.arange(40)) % 40 < n_items
        return np.where(is_given, ratings(40, 40), np.nan)

    assert classify(monkeypatch, answering(7)) == "classes"
    assert classify(monkeypatch, answering(7), n_components=0) == "unclear"
    for responses in (answering(5), ratings(39, 50), answering(20) * 0):
        assert classify(monkeypatch, responses) == "unclear"
