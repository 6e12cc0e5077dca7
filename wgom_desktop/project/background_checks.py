"""The evidence that is computed automatically: in the background, or when an export needs it."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from enum import Enum

from wgom_desktop.core.analysis import Analysis, extend_scan
from wgom_desktop.core.evidence.diagnostics.checks import Checks, run_checks, with_artefact_search
from wgom_desktop.core.evidence.diagnostics.recommendation import (
    KRecommendation,
    recommend_k,
    recommend_method,
)
from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK, evaluate_each_k
from wgom_desktop.core.evidence.parallel_analysis import Suggestion, run_parallel_analysis
from wgom_desktop.core.evidence.residuals import residuals
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.core.relations.refits import needs_refits, refit_models
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.support.progress import Progress, portion

Update = Callable[[Project], Project]
"""Adds a finding to the project, which may have been renamed or changed in the meantime."""


class Result(Enum):
    """A result that an export may wait for. Its value names it in the status bar."""

    REQUESTED_EVIDENCE = "the evidence that you asked for"  # which only the window computes
    OTHER_ANALYSES = "the other analyses"
    AUTOMATIC_K = "the automatic K"
    RESIDUALS = "the residuals"
    PARALLEL_ANALYSIS = "the parallel analysis"
    REFITS = "the bootstrap refits"
    CHECKS = "the checks"
    RECOMMENDATION = "the recommendation"
    REPLICATION_BY_K = "the replication of each K"
    NEARBY_K = "the fits of other K"  # up to `largest_k_to_evaluate`
    EVERY_K = "the fits of every K"


_IN_BACKGROUND = (  # the most urgent first
    Result.AUTOMATIC_K,
    Result.RESIDUALS,
    Result.PARALLEL_ANALYSIS,
    Result.REFITS,
    Result.CHECKS,
    Result.RECOMMENDATION,
    Result.EVERY_K,
)


def run_background_checks(project: Project, progress: Progress) -> Iterator[Update]:
    """Yield an update to the project for each piece of evidence that it lacks.

    It ends early at a provisional fit, whose evidence nobody would see. Where replication has
    chosen K, the scan over K waits for an export or for `evaluate_remaining_k`.
    """
    settings = project.settings
    scan_can_wait = settings.k is not None and not settings.chooses_k_by_replication
    for result in _IN_BACKGROUND:
        if result is Result.AUTOMATIC_K and scan_can_wait:
            continue
        if result is Result.EVERY_K and _has_replication_curve(project):
            continue
        for update in _STEPS[result](project, progress):
            project = update(project)
            yield update
        if project.current_analysis.is_provisional:
            return


def with_background_checks(project: Project, progress: Progress) -> Project:
    """Return the project with the results of all background checks and of the whole scan over K.

    A provisional fit is replaced by that of the automatic K.
    """
    project = with_automatic_k(project, progress)
    for update in run_background_checks(project, progress):
        project = update(project)
    for update in _rest_of_scan(project, progress):
        project = update(project)
    return project


def with_automatic_k(project: Project, progress: Progress) -> Project:
    """Return the project fitted at the automatic K, unless the user chose a K."""
    if project.settings.k is None:
        project = with_results(project, [Result.AUTOMATIC_K], progress)
    if project.current_analysis.is_provisional:
        return project.with_settings(project.settings, _waiting_for(Result.AUTOMATIC_K, progress))
    return project


def with_results(project: Project, results: Collection[Result], progress: Progress) -> Project:
    """Compute those of these results that the project lacks, and the ones that they rest on."""
    wanted = set(results)
    if wanted & {Result.REPLICATION_BY_K, Result.NEARBY_K}:
        wanted |= {Result.AUTOMATIC_K, Result.PARALLEL_ANALYSIS}
    if Result.RECOMMENDATION in wanted:
        wanted.add(Result.CHECKS)
    for result, step in _STEPS.items():
        if result in wanted:
            stage = _waiting_for(result, progress)
            stage(0, "")  # now, since the step may be silent while another thread computes it
            for update in step(project, stage):
                project = update(project)
    return project


def with_each_k_evaluated(project: Project, progress: Progress) -> Project:
    """Return the project with every K evaluated that the table of K needs."""
    for update in evaluate_remaining_k(project, progress):
        project = update(project)
    return project


def largest_k_to_evaluate(project: Project) -> int:
    """Return the K that is one past any that is shown or that some rule chooses."""
    choices = [project.fit.k, project.current_analysis.automatic_k or 1]
    choices += [each.k for each in (project.parallel_analysis, project.held_out) if each]
    return min(max(choices) + 1, project.analysis.problem.k_max)


def evaluate_remaining_k(project: Project, progress: Progress) -> Iterator[Update]:
    """Yield updates that complete the table of K: its replication, and then the scan over K."""
    yield from _replicate_remaining_k(project, progress)
    yield from _rest_of_scan(project, progress)


def methods_to_recommend_k_for(project: Project) -> set[str]:
    """Return the method that suits the data if its K is worth finding, and otherwise none.

    That takes long, so it is done only if the method is the current one, or if the current fit has
    failed its split-half replication.
    """
    method, checks = recommend_method(project.data)[0], project.checks
    is_wanted = method == project.settings.method or not (checks and checks.halves.holds)
    return {method} if is_wanted else set()


def lacks_refits(project: Project) -> bool:
    """Tell whether the intervals of predictors, an outcome or waves wait for bootstrap refits."""
    is_asked = project.has_waves or project.relation_variables.has_effects
    is_done = project.current_analysis.current_fit.refitted_with == project.settings.seed
    return is_asked and needs_refits(project.fit) and project.fit.k > 1 and not is_done


def _has_replication_curve(project: Project) -> bool:
    """Tell whether K rests on the replication of several K, so that no scan need explain it."""
    by_k = project.replication_by_k
    return project.settings.chooses_k_by_replication and by_k is not None and by_k.k_max > 1


def _waiting_for(result: Result, progress: Progress) -> Progress:
    """Wrap a progress callback so that every step is reported as waiting for this result."""
    return lambda fraction, _: progress(fraction, f"Waiting for {result.value}")


# An export and the background checks each work on their own copy of the project, and share results
# through the problem's cache. The costly parts of the other steps are cached where they are made.
@cached_on_problem
def _shared_parallel_analysis(problem: Problem, progress: Progress) -> Suggestion:
    return run_parallel_analysis(problem, progress)


@cached_on_problem
def _shared_refits(
    problem: Problem, method: str, k: int, progress: Progress, *, data: Dataset, fit: Fit
) -> tuple[Scorer, ...]:
    """Refit `fit` to resampled subjects. Its `method` and `k` identify it in the cache."""
    return refit_models(data, fit, problem.seed, progress)


def _automatic_k(project: Project, progress: Progress) -> Iterator[Update]:
    """Find the automatic K, by replication or by completing the scan."""
    if not project.settings.chooses_k_by_replication:
        yield from _rest_of_scan(project, progress)
    elif not project.k_recommendation:
        yield _store_k_recommendation(
            recommend_k(project.analysis.problem, project.settings.method, progress)
        )


def _residuals(project: Project, progress: Progress) -> Iterator[Update]:
    if not project.residuals:
        found = residuals(project.data, project.fit, progress=progress)
        yield lambda now: now.with_fit_evidence(residuals=found)


def _parallel_analysis(project: Project, progress: Progress) -> Iterator[Update]:
    if not project.parallel_analysis:
        found = _shared_parallel_analysis(project.analysis.problem, progress)
        yield lambda now: now.with_data_evidence(parallel_analysis=found)


def _refits(project: Project, progress: Progress) -> Iterator[Update]:
    if lacks_refits(project):
        seed = project.settings.seed
        problem, fit = project.analysis.problem, project.fit
        found = _shared_refits(problem, fit.method, fit.k, progress, data=project.data, fit=fit)
        yield lambda now: now.with_fit_evidence(refits=found, refitted_with=seed)


def _checks(project: Project, progress: Progress) -> Iterator[Update]:
    problem = project.analysis.problem
    if project.current_analysis.current_fit.checked_with != (problem.seed, problem.k_max):
        yield _store_checks(
            run_checks(problem, project.fit, project.analysis, progress),
            problem.seed,
            problem.k_max,
        )
    elif (checks := project.checks) and not checks.has_searched(problem.data):
        searched = with_artefact_search(checks, problem, project.fit, progress)
        yield _store_checks(searched, problem.seed, problem.k_max)


def _recommendation(project: Project, progress: Progress) -> Iterator[Update]:
    """Find the recommended K of the method that suits the data, if that is worth the time."""
    known = project.current_analysis.evidence.k_recommendations
    for method in methods_to_recommend_k_for(project) - known.keys():
        scan = project.analysis if method == project.settings.method else None
        yield _store_k_recommendation(recommend_k(project.analysis.problem, method, progress, scan))


def _replicate_remaining_k(project: Project, progress: Progress) -> Iterator[Update]:
    """Evaluate each K that the recommendation skipped, and any up to `largest_k_to_evaluate`."""
    problem, known = project.analysis.problem, project.replication_by_k
    last_k = max(largest_k_to_evaluate(project), known.k_max if known else 1)
    for k in range(2, last_k + 1):
        if known is None or known.result_at(k) is None:
            by_k = evaluate_each_k(problem, project.settings.method, k, progress)
            yield _store_replication_by_k(by_k)


def _scan_nearby_k(project: Project, progress: Progress) -> Iterator[Update]:
    return _scan_up_to(largest_k_to_evaluate(project), project.analysis, progress)


def _rest_of_scan(project: Project, progress: Progress) -> Iterator[Update]:
    return _scan_up_to(project.analysis.problem.k_max, project.analysis, progress)


def _scan_up_to(last: int, analysis: Analysis, progress: Progress) -> Iterator[Update]:
    for k in [k for k in analysis.pending if k <= last]:
        analysis = extend_scan(analysis, k, portion(progress, (k - 1) / last, k / last, f"K = {k}"))
        yield _store_scan(analysis)


_STEPS = {  # each after those that it rests on
    Result.AUTOMATIC_K: _automatic_k,
    Result.RESIDUALS: _residuals,
    Result.PARALLEL_ANALYSIS: _parallel_analysis,
    Result.REFITS: _refits,
    Result.CHECKS: _checks,
    Result.RECOMMENDATION: _recommendation,
    Result.REPLICATION_BY_K: _replicate_remaining_k,
    Result.NEARBY_K: _scan_nearby_k,
    Result.EVERY_K: _rest_of_scan,
}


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
    """Return an update that adds these results to the stored ones."""

    def update(project: Project) -> Project:
        known, method = project.current_analysis.evidence.replications_by_k, replication_by_k.method
        merged = known[method].merged(replication_by_k) if method in known else replication_by_k
        return project.with_data_evidence(replications_by_k={**known, method: merged})

    return update


def _store_checks(checks: Checks, *settings: int) -> Update:
    return lambda now: now.with_fit_evidence(
        checks=checks.renamed(now.styles.names), checked_with=settings
    )


def _store_scan(analysis: Analysis) -> Update:
    return lambda now: now.with_current_analysis(replace(now.current_analysis, analysis=analysis))
