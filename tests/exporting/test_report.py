"""The workbook, the original data with memberships, and the report."""

from dataclasses import replace

import wgom_desktop as wgom
from tests.full_project import CLASS_NAMES
from tests.pages import Page
from tests.samples import dense, opened, project_of, reopened, survey
from wgom_desktop.exporting.report.web_page import report_html
from wgom_desktop.project.background_checks import with_background_checks, with_each_k_evaluated
from wgom_desktop.support.progress import silent


def test_the_report_is_complete_self_contained_and_keeps_text_as_text(full):
    page = Page(report_html(replace(full, group=None), silent))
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
    assert page.tags.isdisjoint({"u", "script", "link", "img"})
    assert page.attributes.isdisjoint({"src", "href"})


def test_the_report_carries_checks_recommendation_and_the_rule_for_k(tmp_path):
    project = project_of(dense(survey()), method="refined", replicating=True, k_max=4)
    project = reopened(
        with_each_k_evaluated(with_background_checks(project, silent), silent), tmp_path
    )
    text = Page(report_html(project, silent)).text
    for wanted in (
        "3 classes by Refined, chosen by replication",
        "The classes replicate",
        "This is the recommended analysis",
        "How the classes split",
        "modularity, replication, parallel analysis",
        "K = 3 was chosen by split-half replication, within the number that parallel analysis",
        "pointed to distinct classes",
    ):
        assert wanted in text


def test_it_counts_the_groups_that_it_shows_and_leads_with_failed_checks(write):
    frame = survey().assign(status_a="done", sex=["f", "m"] * 45, age=range(90))
    frame.age = frame.age * 7 % 41
    project = opened(write(frame.to_csv()), reverse=["Q2"])
    project = project.with_settings(replace(project.settings, k=8), silent)
    text = Page(
        report_html(with_background_checks(project, silent), silent, ["groups", "method"])
    ).text
    assert project.group_column == "sex"
    assert "Of 3 group columns, this shows “sex” and “age”." in text
    assert "No class replicates." in text and "We reverse-coded 1 item (“Q2”)." in text


def test_with_waves_it_counts_subjects_apart_from_rows_and_no_name_turns_the_text(panel_study):
    text = Page(report_html(panel_study, silent, ["checks", "method"])).text
    assert "the responses of 66 subjects (132 subject-waves)" in text
    assert "of the 132 subject-waves" in text and "Political Analysis" in text
    assert "Zürich" in text and "\u202e" not in text
