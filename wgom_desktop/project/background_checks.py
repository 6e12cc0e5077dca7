"""The evidence that is computed automatically after each fit, the most urgent first."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from wgom_desktop.core.analysis import Analysis, extend_scan
from wgom_desktop.core.evidence.diagnostics.checks import Checks, run_checks
from wgom_desktop.core.evidence.diagnostics.recommendation import (
    KRecommendation,
    recommend_k,
    recommend_method,
)
from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK, evaluate_each_k
from wgom_desktop.core.evidence.parallel_analysis import run_parallel_analysis
from wgom_desktop.core.evidence.residuals import residuals
from wgom_desktop.core.relations.measurement import can_correct
from wgom_desktop.core.relations.refits import refit_models
from wgom_desktop.project.project import Project
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.support.progress import Progress, portion

Update = Callable[[Project], Project]
"""Adds a finding to the project, which may have been renamed or changed in the meantime."""


def run_background_checks(project: Project, progress: Progress) -> Iterator[Update]:
    """Yield an update to the project for each piece of evidence that it lacks.

    It ends early at a provisional fit, whose evidence nobody would see.
    """
    for step in (
        _automatic_k,
        _residuals,
        _parallel_analysis,
        _refits,
        _checks,
        _recommendation,
        _rest_of_scan,
    ):
        for update in step(project, progress):
            project = update(project)
            yield update
        if project.current_analysis.is_provisional:
            return


def with_background_checks(project: Project, progress: Progress) -> Project:
    """Run all background checks, and return the project with their results.

    A provisional fit is replaced by that of the automatic K.
    """
    for update in run_background_checks(project, progress):
        project = update(project)
    if project.current_analysis.is_provisional:
        return with_background_checks(project.with_settings(project.settings, progress), progress)
    return project


def with_each_k_evaluated(project: Project, progress: Progress) -> Project:
    """Return the project with every K evaluated that the table of K needs."""
    for update in evaluate_remaining_k(project, progress):
        project = update(project)
    return project


def evaluate_remaining_k(project: Project, progress: Progress) -> Iterator[Update]:
    """Yield an update for each K not yet evaluated, to one past any that is shown or chosen."""
    problem, method = project.analysis.problem, project.settings.method
    choices = [project.fit.k, project.current_analysis.automatic_k or 1]
    choices += [each.k for each in (project.parallel_analysis, project.held_out) if each]
    first_k = 1 + (project.replication_by_k.k_max if project.replication_by_k else 1)
    last_k = min(max(choices) + 1, problem.k_max)
    for top in range(first_k, last_k + 1):
        yield _store_replication_by_k(evaluate_each_k(problem, method, top, progress))


def _automatic_k(project: Project, progress: Progress) -> Iterator[Update]:
    """Find the automatic K, by replication or by completing the scan."""
    if project.settings.chooses_k_by_replication and not project.k_recommendation:
        yield _store_k_recommendation(
            recommend_k(project.analysis.problem, project.settings.method, progress)
        )
    elif not project.settings.chooses_k_by_replication and project.settings.k is None:
        yield from _rest_of_scan(project, progress)


def _residuals(project: Project, progress: Progress) -> Iterator[Update]:
    if not project.residuals:
        found = residuals(project.data, project.fit, progress=progress)
        yield lambda now: now.with_fit_evidence(residuals=found)


def _parallel_analysis(project: Project, progress: Progress) -> Iterator[Update]:
    if not project.parallel_analysis:
        found = run_parallel_analysis(project.analysis.problem, progress)
        yield lambda now: now.with_data_evidence(parallel_analysis=found)


def _refits(project: Project, progress: Progress) -> Iterator[Update]:
    """Refit to resampled subjects, if predictors, an outcome or waves need the refits."""
    is_needed = project.has_waves or project.relation_variables != RelationVariables()
    seed, is_possible = project.settings.seed, can_correct(project.fit) and project.fit.k > 1
    if is_needed and is_possible and project.current_analysis.current_fit.refitted_with != seed:
        found = refit_models(project.data, project.fit, seed, progress)
        yield lambda now: now.with_fit_evidence(refits=found, refitted_with=seed)


def _checks(project: Project, progress: Progress) -> Iterator[Update]:
    problem = project.analysis.problem
    if project.current_analysis.current_fit.checked_with != (problem.seed, problem.k_max):
        yield _store_checks(
            run_checks(problem, project.fit, project.analysis, progress),
            problem.seed,
            problem.k_max,
        )


def _recommendation(project: Project, progress: Progress) -> Iterator[Update]:
    """Find the recommended K of the method that suits the data.

    That takes long, so it is done only if the method is the current one, or if the current fit has
    failed its split-half replication.
    """
    method, checks = recommend_method(project.data)[0], project.checks
    is_wanted = method == project.settings.method or not (checks and checks.halves.holds)
    if is_wanted and method not in project.current_analysis.evidence.k_recommendations:
        scan = project.analysis if method == project.settings.method else None
        yield _store_k_recommendation(recommend_k(project.analysis.problem, method, progress, scan))


def _rest_of_scan(project: Project, progress: Progress) -> Iterator[Update]:
    analysis, last = project.analysis, project.analysis.problem.k_max
    for k in analysis.pending:
        analysis = extend_scan(analysis, k, portion(progress, (k - 1) / last, k / last, f"K = {k}"))
        yield _store_scan(analysis)


def _store_k_recommendation(recommendation: KRecommendation) -> Update:
    def update(project: Project) -> Project:
        known = {
            **project.current_analysis.evidence.k_recommendations,
            recommendation.method: recommendation,
        }
        return _store_replication_by_k(recommendation.replication_by_k)(
            project.with_data_evidence(k_recommendations=known)
        )

    return update


def _store_replication_by_k(replication_by_k: ReplicationByK) -> Update:
    """Return an update that stores these results, unless the stored ones reach a larger K."""

    def update(project: Project) -> Project:
        known = project.current_analysis.evidence.replications_by_k
        longer = max(
            replication_by_k,
            known.get(replication_by_k.method, replication_by_k),
            key=lambda each: each.k_max,
        )
        return project.with_data_evidence(
            replications_by_k={**known, replication_by_k.method: longer}
        )

    return update


def _store_checks(checks: Checks, *settings: int) -> Update:
    return lambda now: now.with_fit_evidence(
        checks=checks.renamed(now.styles.names), checked_with=settings
    )


def _store_scan(analysis: Analysis) -> Update:
    return lambda now: now.with_current_analysis(replace(now.current_analysis, analysis=analysis))
