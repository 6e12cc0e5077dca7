import re

import numpy as np

import wgom_desktop as wgom
from tests.pages import Page
from tests.samples import opened, sparsely, survey
from wgom_desktop.summary.passage_html import clipboard_html
from wgom_desktop.summary.portraits import class_traits, portraits


def test_portraits_use_the_answers_own_words(write):
    words = ["Never", "Rarely", "Sometimes", "Often", "Always"]
    project = opened(write(survey(j=4, k=2).map(lambda n: words[n - 1]).to_csv()))
    text = Page(clipboard_html(portraits(project.data, project.fit, project.styles))).text
    assert re.search(
        r"Q1▲ toward “Always”4\.\d\d, “(Often|Always)”\d+1\.\d\d, “(Never|Rarely)”", text
    )


def test_a_network_is_portrayed_by_who_responded():
    edges = np.where(np.kron(np.eye(2), np.ones((30, 3))), 1, np.nan)
    edges[0] = 1
    data = sparsely(edges)
    for found in class_traits(data, wgom.fit(data, 2)):
        assert {each.direction for each in found} == {
            "▲ responds more often",
            "▼ responds less often",
        }


def test_an_indicator_is_portrayed_by_its_share(write):
    frame = survey(j=4, k=2)
    frame["pet"] = np.where(frame.Q1 > 3, "cat", "dog")
    project = opened(write(frame.to_csv()), roles={"pet": "indicators"})
    (trait,) = (each for each in class_traits(project.data, project.fit)[0] if "pet" in each.item)
    chose = frame.pet[project.fit.main_class == 0] == trait.item.removeprefix("pet: ")
    assert abs(float(trait.members.rstrip("%")) - 100 * chose.mean()) <= 0.5
