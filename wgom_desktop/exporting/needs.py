"""The results that each export needs, and the settled project that it is made from."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from wgom_desktop.project.background_checks import (
    Result,
    largest_k_to_evaluate,
    methods_to_recommend_k_for,
    with_automatic_k,
    with_results,
)
from wgom_desktop.project.project import Project
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress

Needs = frozenset[Result]

# Every export also needs the pending choices fitted, at the automatic K if none was chosen.
ORIGINAL_DATA: Needs = frozenset()
COMPARISON: Needs = frozenset({Result.REQUESTED_EVIDENCE})
SCRIPT: Needs = frozenset({Result.REQUESTED_EVIDENCE, Result.REFITS, Result.REPLICATION_BY_K})
TABLES: Needs = frozenset(Result)
_REPORT_OPENING = {Result.REQUESTED_EVIDENCE, Result.AUTOMATIC_K, Result.RESIDUALS, Result.CHECKS}
_REPORT_SECTIONS = {
    "checks": {Result.RECOMMENDATION},
    "evidence": {Result.PARALLEL_ANALYSIS, Result.REPLICATION_BY_K, Result.NEARBY_K},
    "relations": {Result.REFITS},
    "analyses": {Result.OTHER_ANALYSES},
    "method": {Result.PARALLEL_ANALYSIS, Result.NEARBY_K, Result.REFITS},
}


def report_needs(sections: Collection[str] | None) -> Needs:
    """Return the results that a report of these sections needs. None stands for all sections."""
    chosen = _REPORT_SECTIONS if sections is None else sections
    return frozenset(_REPORT_OPENING.union(*(_REPORT_SECTIONS.get(name, ()) for name in chosen)))


def settled_for(project: Project, needs: Needs, progress: Progress) -> Project:
    """Return the project with its choices fitted, and with exactly the results in `needs`.

    Missing results are computed and others are taken out, so that an export is the same however
    far the background checks had come. Raises InputError if the choices cannot be fitted.
    """
    project = _fitted(project, progress)
    if Result.OTHER_ANALYSES in needs:
        project = _with_other_analyses_fitted(project, progress)
    return _without_other_results(with_results(project, needs, progress), needs)


def _fitted(project: Project, progress: Progress) -> Project:
    if project.is_pending:  # `Project.settled` would also wait for the other analyses
        store = project.fit_choices(lambda fraction, _: progress(fraction, "Waiting for the fit"))
        project = store(project)
    return with_automatic_k(project, progress)


def _with_other_analyses_fitted(project: Project, progress: Progress) -> Project:
    """Fit the choices of the analyses not on show. One that is refused stays pending."""
    shown = project.position
    for position in range(len(project.analyses)):
        if position != shown:
            with suppress(InputError):
                project = _fitted(replace(project, position=position), progress)
    return replace(project, position=shown)


def _without_other_results(project: Project, needs: Needs) -> Project:
    """Take out whatever the background checks have found beyond `needs`."""
    shown, method = project.current_analysis, project.settings.method
    methods = methods_to_recommend_k_for(project) if Result.RECOMMENDATION in needs else set()
    if project.settings.chooses_k_by_replication:
        methods.add(method)
    recommendations = {
        name: each for name, each in shown.evidence.k_recommendations.items() if name in methods
    }
    replications = {name: each.replication_by_k for name, each in recommendations.items()}
    last_k = largest_k_to_evaluate(project)
    if Result.REPLICATION_BY_K in needs and (by_k := project.replication_by_k):
        top = max(last_k, replications[method].k_max if method in replications else 1)
        results = tuple(each for each in by_k.results if each.k <= top)
        replications[method] = replace(by_k, k_max=top, results=results)
    if project.settings.chooses_k_by_replication and Result.EVERY_K not in needs:
        analysis = project.analysis
        nearby = replace(
            analysis,
            statistics=analysis.statistics.loc[:last_k],
            failures={k: why for k, why in analysis.failures.items() if k <= last_k},
        )
        project = project.with_current_analysis(replace(shown, analysis=nearby))
    return project.with_data_evidence(
        k_recommendations=recommendations,
        replications_by_k=replications,
        parallel_analysis=project.parallel_analysis if Result.PARALLEL_ANALYSIS in needs else None,
    ).with_fit_evidence(
        residuals=project.residuals if Result.RESIDUALS in needs else None,
        checks=project.checks if Result.CHECKS in needs else None,
        refits=shown.current_fit.refits if Result.REFITS in needs else (),
    )
