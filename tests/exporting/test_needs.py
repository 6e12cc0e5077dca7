import pytest

from tests.samples import dense, project_of, survey
from wgom_desktop.core.evidence.diagnostics.replication_by_k import evaluate_each_k
from wgom_desktop.exporting import needs
from wgom_desktop.exporting.folder import make_tables, summary
from wgom_desktop.exporting.report.web_page import report_html
from wgom_desktop.project.background_checks import with_background_checks
from wgom_desktop.support.progress import silent


def started(method, **settings):
    return project_of(dense(survey(80, 9)), method=method, k_max=6, replicating=True, **settings)


@pytest.mark.parametrize("method", ["refined", "scgoma"])
def test_exports_do_not_depend_on_how_far_the_checks_had_come(method):
    early = started(method)
    late = with_background_checks(early, silent)
    by_k = evaluate_each_k(late.analysis.problem, method, 6, silent)
    late = late.with_data_evidence(replications_by_k={method: by_k})

    def exported(project):
        settled = needs.settled_for(project, needs.TABLES, silent)
        reports = [
            report_html(needs.settled_for(project, needs.report_needs(each), silent), silent, each)
            for each in (None, [], ["method"], ["checks"])
        ]
        return summary(settled), [each.to_csv() for each in make_tables(settled).values()], reports

    assert exported(early) == exported(late)


def test_an_export_fits_only_what_it_needs():
    project = needs.settled_for(started("refined"), needs.report_needs(None), silent)
    assert (project.fit.k, list(project.analysis.curve.index)) == (3, [1, 2, 3, 4])
    assert "Among K = 1 to 4 classes" in report_html(project, silent, ["evidence"])
    steps = []
    needs.settled_for(
        started("refined", k=2), needs.ORIGINAL_DATA, lambda *step: steps.append(step)
    )
    assert not steps


def test_other_analyses_are_compared_at_their_automatic_k():
    project = started("refined")
    project = project.with_analysis_inserted(started("scgoma").current_analysis, 1)
    assert project.analyses[0].fit.k == 2
    assert needs.settled_for(project, needs.TABLES, silent).analyses[0].fit.k == 3
