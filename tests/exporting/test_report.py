"""The workbook, the original data with memberships, and the report."""

import wgom_desktop as wgom
from tests.full_project import CLASS_NAMES
from tests.pages import Page
from wgom_desktop.exporting.report import report_html
from wgom_desktop.support.progress import silent


def test_the_report_is_complete_self_contained_and_keeps_text_as_text(full):
    page = Page(report_html(full, silent))
    wanted = [
        *CLASS_NAMES,
        "<u>f</u>",
        *full.data.notices,
        "seed 5",
        "at least 0.8",
        "Horn",
        "5 resamples",
        "“age” accounts",
        wgom.__version__,
    ]
    assert [text for text in wanted if text not in page.text] == []
    assert "svg" in page.tags
    assert page.tags.isdisjoint({"i", "u", "script", "link", "img"})
    assert page.attributes.isdisjoint({"src", "href"})
