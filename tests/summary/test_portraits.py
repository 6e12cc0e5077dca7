"""The workbook, the original data with memberships, and the report."""

import re

from tests.pages import Page
from tests.samples import opened, survey
from wgom_desktop.summary.portraits import portraits


def test_portraits_use_the_answers_own_words(write):
    words = ["Never", "Rarely", "Sometimes", "Often", "Always"]
    project = opened(write(survey(j=4, k=2).map(lambda n: words[n - 1]).to_csv()))
    text = Page(portraits(project.data, project.fit, project.styles)).text
    assert re.search(r"Q1▲ higherAlways \([45][.\d]+\)Never \(", text)
