"""The evidence that comes unasked, behind the first answer, the most urgent first."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from wgom_desktop.core.analysis import Analysis, with_k
from wgom_desktop.core.evidence.parallel import suggest
from wgom_desktop.core.evidence.residuals import residuals
from wgom_desktop.core.evidence.trust.checks import Checks, check
from wgom_desktop.core.evidence.trust.ladder import Ladder, climb
from wgom_desktop.core.evidence.trust.recommendation import Advice, advise, suitable_method
from wgom_desktop.core.relations.measurement import can_correct
from wgom_desktop.core.relations.refits import refit_models
from wgom_desktop.project.project import Project
from wgom_desktop.project.questions import Questions
from wgom_desktop.support.progress import Progress, portion

Update = Callable[[Project], Project]
"""Adds a finding to the project, which may have been renamed or amended in the meantime."""


def routine(project: Project, progress: Progress) -> Iterator[Update]:
    """It ends early at a provisional fit, whose evidence nobody would see."""
    for step in (
        _automatic_k,
        _residuals,
        _suggestion,
        _refits,
        _checks,
        _recommendation,
        _rest_of_scan,
    ):
        for update in step(project, progress):
            project = update(project)
            yield update
        if project.shown.is_provisional:
            return


def with_routine_evidence(project: Project, progress: Progress) -> Project:
    """For callers that can wait for all of it."""
    for update in routine(project, progress):
        project = update(project)
    if project.shown.is_provisional:
        return with_routine_evidence(project.with_settings(project.settings, progress), progress)
    return project


def with_full_ladder(project: Project, progress: Progress) -> Project:
    for update in full_ladder(project, progress):
        project = update(project)
    return project


def full_ladder(project: Project, progress: Progress) -> Iterator[Update]:
    """A rung at a time, to one K past any that is on show or that a rule chooses."""
    problem, method = project.analysis.problem, project.settings.method
    choices = [project.fit.k, project.shown.automatic_k or 1]
    choices += [each.k for each in (project.suggestion, project.held_out) if each]
    for top in range(
        1 + (project.ladder.top if project.ladder else 1), min(max(choices) + 1, problem.k_max) + 1
    ):
        yield _with_ladder(climb(problem, method, top, progress))


def _automatic_k(project: Project, progress: Progress) -> Iterator[Update]:
    if project.settings.goes_by_replication and not project.advice:
        yield _with_advice(advise(project.analysis.problem, project.settings.method, progress))
    elif not project.settings.goes_by_replication and project.settings.k is None:
        yield from _rest_of_scan(project, progress)


def _residuals(project: Project, progress: Progress) -> Iterator[Update]:
    if not project.residuals:
        found = residuals(project.data, project.fit, progress=progress)
        yield lambda now: now.with_fit_evidence(residuals=found)


def _suggestion(project: Project, progress: Progress) -> Iterator[Update]:
    if not project.suggestion:
        found = suggest(project.analysis.problem, progress)
        yield lambda now: now.with_data_evidence(suggestion=found)


def _refits(project: Project, progress: Progress) -> Iterator[Update]:
    is_asked = project.has_waves or project.questions != Questions()
    seed, is_possible = project.settings.seed, can_correct(project.fit) and project.fit.k > 1
    if is_asked and is_possible and project.shown.studied.refitted_with != seed:
        found = refit_models(project.data, project.fit, seed, progress)
        yield lambda now: now.with_fit_evidence(refits=found, refitted_with=seed)


def _checks(project: Project, progress: Progress) -> Iterator[Update]:
    problem = project.analysis.problem
    if project.shown.studied.checked_with != (problem.seed, problem.k_max):
        yield _with_checks(
            check(problem, project.fit, project.analysis, progress), problem.seed, problem.k_max
        )


def _recommendation(project: Project, progress: Progress) -> Iterator[Update]:
    """Worth its time unasked where the fit on show has failed its checks, or is the advised one."""
    method, checks = suitable_method(project.data)[0], project.checks
    is_wanted = method == project.settings.method or not (checks and checks.halves.holds)
    if is_wanted and method not in project.shown.evidence.advice:
        scan = project.analysis if method == project.settings.method else None
        yield _with_advice(advise(project.analysis.problem, method, progress, scan))


def _rest_of_scan(project: Project, progress: Progress) -> Iterator[Update]:
    analysis, last = project.analysis, project.analysis.problem.k_max
    for k in analysis.pending:
        analysis = with_k(analysis, k, portion(progress, (k - 1) / last, k / last, f"K = {k}"))
        yield _with_scan(analysis)


def _with_advice(advice: Advice) -> Update:
    def update(project: Project) -> Project:
        known = {**project.shown.evidence.advice, advice.method: advice}
        return _with_ladder(advice.ladder)(project.with_data_evidence(advice=known))

    return update


def _with_ladder(ladder: Ladder) -> Update:
    def update(project: Project) -> Project:
        known = project.shown.evidence.ladders
        taller = max(ladder, known.get(ladder.method, ladder), key=lambda each: each.top)
        return project.with_data_evidence(ladders={**known, ladder.method: taller})

    return update


def _with_checks(checks: Checks, *settings: int) -> Update:
    return lambda now: now.with_fit_evidence(
        checks=checks.renamed(now.styles.names), checked_with=settings
    )


def _with_scan(analysis: Analysis) -> Update:
    return lambda now: now.with_shown(replace(now.shown, analysis=analysis))
