from dataclasses import replace

import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import dense, project_of, survey
from wgom_desktop.core.methods.refined import corners
from wgom_desktop.summary import advice, narrative
from wgom_desktop.summary.methods_paragraph import methods_paragraph, references


@pytest.fixture(scope="module")
def project():
    return project_of(dense(survey(j=6)))


@pytest.mark.parametrize(
    ("curve", "ending"),
    [([0, 0.2, 0.5, 0.3], "by modularity"), ([0, 0.49, 0.5, 0.48], "by a narrow margin")],
)
def test_the_headline_names_method_and_rule_and_a_close_choice(project, curve, ending):
    table = pd.DataFrame({"modularity": curve}, index=range(1, 5))
    analysis = replace(project.analysis, statistics=table)
    headline = narrative.headline(
        project.with_current_analysis(replace(project.current_analysis, analysis=analysis))
    )
    assert headline.startswith("3 classes by SCGoMA, chosen by modularity")
    assert headline.endswith(ending)
    assert ("K = 2 and 4 do nearly as well" in narrative.describe_close_choice(analysis)) == (
        "narrow" in ending
    )


def test_the_paragraph_says_what_was_done(project):
    held_out = wgom.held_out_error(project.data, "refined", 2)
    text = methods_paragraph(
        project.with_data_evidence(
            held_out=held_out, parallel_analysis=wgom.suggest_k(project.data)
        )
    )
    assert "Among K = 1 to 6 classes" in text
    assert "With Refined, the error on held-out responses was still falling at K = 2" in text
    assert "adapted from Horn (1965)" in text
    assert "(Qing, 2025)" in text
    assert "arXiv:2310.10989v2" in references(project)[0]


def test_a_fit_that_has_not_settled_says_so(monkeypatch):
    def is_flagged():
        project = project_of(dense(survey()), method="refined", k=3, k_max=3)
        return not project.fit.converged, any("step limit" in s for s in advice.cautions(project))

    assert is_flagged() == (False, False)
    monkeypatch.setattr(corners, "_GAIN_TOLERANCE", 0)
    assert is_flagged() == (True, True)
