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


def classify(monkeypatch, responses, n_components=2, verdicts=("classes",), edges=0, rejects=True):
    statistics = [(SimplexStatistic(edges, 1, 1), verdict) for verdict in verdicts]
    monkeypatch.setattr(shape, "simplex_statistics", lambda *_: statistics)
    monkeypatch.setattr(shape, "_shape_from_statistics", lambda _, verdict: verdict)
    monkeypatch.setattr(shape, "rejects_latent_classes", lambda *_: rejects)
    found = shape.classify_shape(dataset(responses), n_components, 0, silent)
    return found.shape, found.reason


@pytest.mark.parametrize(
    ("verdicts", "rejects", "overall"),
    [
        (["continuum", "classes"], True, ("classes", "moments")),
        (["continuum", "unclear"], True, ("unclear", "moments")),
        (["continuum", "continuum"], True, ("continuum", "classes_rejected")),
        (["continuum", "continuum"], False, ("unclear", "classes_fit")),
    ],
)
def test_classes_need_one_sign_and_a_continuum_all(monkeypatch, verdicts, rejects, overall):
    assert classify(monkeypatch, ratings(40, 3), verdicts=verdicts, rejects=rejects) == overall


@pytest.mark.parametrize(
    ("edges", "is_continuum"), [(-0.26, False), (-0.24, True), (0.03, True), (0.05, False)]
)
def test_a_lone_component_needs_nearly_normal_tails(monkeypatch, edges, is_continuum):
    one, two = (classify(monkeypatch, ratings(40, 3), d, ["continuum"], edges) for d in (1, 2))
    assert two[0] == "continuum"
    assert one == (two if is_continuum else ("unclear", "one_dimension"))


def test_too_little_information_is_unclear_with_its_reason(monkeypatch):
    def answering(n_items):
        is_given = (np.arange(40)[:, None] + np.arange(40)) % 40 < n_items
        return np.where(is_given, ratings(40, 40), np.nan)

    assert classify(monkeypatch, answering(7)) == ("classes", "moments")
    assert classify(monkeypatch, answering(7), n_components=0) == ("unclear", "no_components")
    assert classify(monkeypatch, answering(5)) == ("unclear", "mostly_missing")
    assert classify(monkeypatch, ratings(39, 50)) == ("unclear", "few_subjects")
    assert classify(monkeypatch, answering(20) * 0) == ("unclear", "no_variation")
