"""What Refined's estimate holds, for the rows of the problem."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.samples import dense, with_gaps
from wgom_desktop.core.methods.refined import estimator
from wgom_desktop.core.methods.refined.storage import STORAGE
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import Codebook, Item, ItemKind
from wgom_desktop.support.progress import silent

CLASSES = np.arange(60) % 2
RESPONSES = with_gaps(np.random.default_rng(0).normal(2 + 3 * CLASSES[:, None], 0.5, (60, 8)), 0.1)
WEIGHTS = np.r_[0, np.linspace(0.5, 2, 59)]


def test_parameters_are_clipped_and_the_answers_of_a_question_share_one_probability():
    options = [Item(ItemKind.OPTION, 1, 3, question="Q")] * 2
    lone = Item(ItemKind.OPTION, 0, 1, question="Lone")
    codebook = Codebook([Item(ItemKind.ORDERED, 1, 5), *options, lone])
    parameters = np.array([[0, 2.5, 7], [1.4, 0, 0], [2.2, 2, 1], [0.3, -1, 2]])
    expected = [[1, 2.5, 5], [1.5, 1, 2], [2.5, 3, 2], [0.3, 0, 1]]
    assert_allclose(estimator._clip_to_item_ranges(parameters, codebook), expected)


def test_one_class_has_the_weighted_means_and_holds_everybody_also_when_stored():
    problem = Problem(replace(dense(RESPONSES), weights=WEIGHTS), 1, 0)
    found = estimator.estimate(problem, 1, silent)
    means = np.ma.average(np.ma.masked_invalid(RESPONSES), 0, WEIGHTS).data
    assert_allclose(found.item_parameters, means[problem.columns, None])
    assert (found.memberships.tolist(), found.corners.tolist()) == ([[1]] * 60, [0])
    restored = STORAGE.read(STORAGE.write(found.model))
    assert_allclose(restored.place(problem.responses(), silent).memberships, 1)


@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_every_row_is_placed_and_the_corners_are_the_purest_subjects(weights):
    problem = Problem(replace(dense(RESPONSES), weights=weights), 2, 0)
    found = estimator.estimate(problem, 2, silent)
    expected = (2 + 3 * CLASSES[problem.rows, None]) * np.ones(8)
    assert_allclose(
        found.memberships @ found.item_parameters.T, expected, atol=0.5
    )  # the noise's SD
    assert_allclose(found.memberships[found.corners, [0, 1]], found.memberships.max(axis=0))
    assert (found.warnings, found.converged) == ((), True)


def test_the_warning_counts_the_supported_classes(monkeypatch):
    monkeypatch.setattr(estimator.RefinedModel, "n_supported_classes", 1)
    (warning,) = estimator.estimate(Problem(dense(RESPONSES), 2, 0), 2, silent).warnings
    assert "only 1 of these 2 classes" in warning and "smaller K" in warning
