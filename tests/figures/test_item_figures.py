import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.figures.awkward import class_figures, named_project
from tests.samples import dense, opened, project_of, survey
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.exporting.svg_page import Page
from wgom_desktop.figures.items import heat_map
from wgom_desktop.figures.profiles import profiles


def texts_of(figure, width=605, height=300):
    return [label.text for label in Page.of(figure, width, height, titled=True).labels]


def test_indicators_of_a_long_question_show_their_answers(write):
    question = (
        "Under normal circumstances does a person who reclines have any obligation to others?"
    )
    answers = ["Yes to everybody", "Nobody cares", "Ask the crew"]
    frame = survey(60, 6).assign(**{question: answers * 20})
    project = opened(write(frame.to_csv()), roles={question: "indicators"})
    texts = texts_of(heat_map(project.data, project.fit))
    for answer in answers:
        assert sum(text.startswith("Under") and text.endswith(answer) for text in texts) == 1


@pytest.mark.parametrize("scale", [1, 1e-7])
def test_rounding_noise_is_written_as_zero(scale):
    pure = np.array([[1, 0, 0.3, 0], [0, 1, 0, 0.7]]) * scale
    shares = np.linspace(0, 1, 30)[:, None]
    project = project_of(dense(shares * pure[0] + (1 - shares) * pure[1]), k=2, k_max=2)
    data, fit = project.data, project.fit
    for figure in (heat_map(data, fit), profiles(data, fit, project.styles)):
        texts = [*texts_of(figure), *map(figure.targets.describe, range(8))]
        assert not [text for text in texts if re.search(r"[-−]0\.0+\b|e-[12]\d", text)]


def test_ten_profiles_have_a_panel_each_on_the_answer_scale():
    figure, fit = class_figures(10)["profiles"], named_project(10).fit
    assert [heading.text for heading in figure.headings] == list(fit.class_names)
    assert "1 (Überhaupt nicht zufrieden) to 5 (Entirely satisfied)" in figure.x.label
    assert [text for _, text in figure.x.ticks] == ["1", "5"] * 10
    ones, fives = np.reshape([at for at, _ in figure.x.ticks], (10, 2)).T
    x = figure.targets.x.reshape(-1, 10)
    np.testing.assert_allclose(1 + 4 * (x - ones) / (fives - ones), fit.item_parameters)
    assert (x.max(axis=0)[:-1] < x.min(axis=0)[1:]).all()


def test_words_stand_on_the_axis_only_if_all_items_share_them():
    project = named_project(3)
    assert class_figures(3)["profiles"].x.ticks[-1] == (1, "5 Entirely satisfied")
    first, *others = project.data.codebook
    for position in (0, 1):
        entries = [first, *others]
        entries[position] = replace(first, value_labels={5.0: "Never"})
        data = replace(project.data, codebook=Codebook(entries))
        assert profiles(data, project.fit, project.styles).x.ticks[-1] == (1, "5")


def test_items_on_different_scales_each_span_their_own():
    frame = survey(90, 6)
    project = project_of(dense(pd.concat([frame, 100 * frame.Q1.rename("Big")], axis=1)), k=2)
    figure = profiles(project.data, project.fit, project.styles)
    x = figure.targets.x.reshape(-1, 2)
    np.testing.assert_allclose(x[-1], x[0])
    assert "its own lowest" in figure.note
