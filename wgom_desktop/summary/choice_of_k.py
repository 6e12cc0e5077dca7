"""The methods paragraph's sentences on how the number of classes was chosen."""

from collections.abc import Iterator

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.diagnostics.recommendation import REPLICATION, KRecommendation
from wgom_desktop.core.evidence.diagnostics.scree import ELBOW_RATIO
from wgom_desktop.core.evidence.diagnostics.split_half import (
    MIN_SUBJECTS_TO_SPLIT,
    REPLICATION_THRESHOLD,
    STRONG_REPLICATION_THRESHOLD,
)
from wgom_desktop.core.methods.protocol import MODULARITY
from wgom_desktop.project.project import Project
from wgom_desktop.summary.narrative import (
    describe_close_choice,
    describe_fitted_ks,
    describe_held_out_error,
)
from wgom_desktop.summary.profiles import describe_improper_ks
from wgom_desktop.support.phrasing import format_estimate

_ELBOW_RULE = (
    "The candidates for K were 2, those at the elbows of the scree plot (an eigenvalue at least "
    f"{ELBOW_RATIO} times the next), and that of parallel analysis if its eigenvalues were of "
    "similar size. The rule takes the largest whose classes all correlate by at least "
    f"{REPLICATION_THRESHOLD} between random halves in three quarters of the splits, and then adds "
    f"one class at a time while they reach {STRONG_REPLICATION_THRESHOLD}."
)


def describe_choice_of_k(project: Project) -> Iterator[str]:
    """Yield sentences on the rule for the automatic K, and then on what other rules suggested."""
    analysis, recommendation = project.analysis, project.k_recommendation
    if recommendation and project.settings.chooses_k_by_replication:
        yield from _describe_recommendation(recommendation)
        yield from _describe_scan(analysis)
        yield "It took no part in the automatic choice of K."
    else:
        yield from _describe_scan(analysis)
        yield describe_improper_ks(analysis)
        yield describe_close_choice(analysis)
    if suggestion := project.parallel_analysis:
        at_least = " or more" if suggestion.k >= max(analysis.problem.k_max, 2) else ""
        yield (
            "A parallel analysis adapted from Horn (1965), with permuted responses and a threshold "
            f"corrected for the retained components, suggested K = {suggestion.k}{at_least}."
        )
    if project.held_out:
        yield describe_held_out_error(project.held_out)


def _describe_scan(analysis: Analysis) -> Iterator[str]:
    """Say at which K the method's own criterion was best."""
    rule = analysis.rule
    yield (
        f"Among K = {describe_fitted_ks(analysis)} classes, {rule.full_title} was {rule.best_word} "
        f"at K = {analysis.best_k} ({format_estimate(analysis.curve[analysis.best_k])})."
    )
    if analysis.is_estimate and rule is MODULARITY:
        yield "It was estimated from a random sample of the pairs of subjects."


def _describe_recommendation(recommendation: KRecommendation) -> Iterator[str]:
    """State the rule of replication if it was applied, and the reasons for its K."""
    if recommendation.k > 1 and recommendation.deciding_rule == REPLICATION:
        yield (
            f"K = {recommendation.k} was chosen by split-half replication, within the number that "
            "parallel analysis allowed."
        )
    could_split = recommendation.replication_by_k.n_subjects >= MIN_SUBJECTS_TO_SPLIT
    if recommendation.searched_elbows and could_split:
        yield _ELBOW_RULE
    yield from recommendation.reasons
