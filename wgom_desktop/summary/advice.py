"""What to be wary of in a result, and what might serve the data better."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

from wgom_desktop.core.evidence.diagnostics.placement import MANY_UNPLACED
from wgom_desktop.core.evidence.diagnostics.recommendation import recommend_method
from wgom_desktop.core.evidence.diagnostics.verdict import BAD
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.core.status import UNPLACED, Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.cases import describe_joined_strata
from wgom_desktop.summary.class_model import describe_design_effect, describe_estimation
from wgom_desktop.summary.narrative import (
    count_classes,
    describe_close_choice,
    describe_held_out_error,
)
from wgom_desktop.summary.profiles import describe_improper_ks
from wgom_desktop.support.phrasing import count, listing, percent, quoted_list

ESTIMATED_MODULARITY_NOTE = (
    "With this many subjects and signed responses, the modularity is an estimate from a sample of "
    "the pairs of subjects. The memberships are exact."
)
# These are rules of thumb. Each trades a missed problem against a needless message.
_MIN_STABILITY = 0.7  # overlap of a class with its bootstrap refits, where 1 is perfect
_OFF_SCALE_TOLERANCE = 0.1  # share of an item's range by which a parameter may lie outside it
_MOSTLY_MISSING = 0.5  # share of missing cells above which who responded outweighs the values


def cautions(project: Project) -> Iterator[str]:
    """Yield warnings about this very fit, beyond its checks. Most fits have none."""
    fit, analysis = project.fit, project.analysis
    if project.current_analysis.automatic_k == analysis.problem.k_max > 1:
        yield (
            f"The automatic choice is K = {analysis.problem.k_max}, the last one tried. A larger K "
            "may fit better."
        )
    yield from fit.warnings
    if not fit.converged:
        yield "The fit stopped at its step limit before it had settled. Choose a smaller K."
    is_a_verdict = project.checks is not None and project.checks.search is not None
    if _has_many_unplaced(fit) and not is_a_verdict:
        yield _unplaced(fit)
    if project.uncertainty and (stability := project.uncertainty.stability).min() < _MIN_STABILITY:
        unstable = compress(fit.class_names, stability < _MIN_STABILITY)
        yield f"Resampling changes {listing(unstable)} a lot. A smaller K may be firmer."


def remarks(project: Project) -> Iterator[str]:
    """Yield notes on what is usual for such data or such a method, and yet worth knowing."""
    fit, data = project.fit, project.data
    if fit.n_unplaced and not _has_many_unplaced(fit):
        yield _unplaced(fit)
    silent_items = len(data.items) - data.answered_shape[1]
    left_out = [(fit.count(Status.NO_RESPONSES), _row_noun(fit)), (silent_items, "item")]
    if parts := [count(n, noun) for n, noun in left_out if n]:
        yield f"{listing(parts)} had no responses and took no part in the fit."
    yield from describe_estimation(fit)
    if adjusted := describe_design_effect(project):
        yield adjusted
    yield from describe_joined_strata(data)
    if beyond := describe_off_scale_parameters(data, fit):
        yield beyond
    residuals = project.residuals
    if residuals and residuals.variance_explained < 0 and predicts_values(data, fit):
        yield "These classes predict the values of the responses worse than the items' means do."
    if fit.skips_missing or data.sparsity == 0:
        return
    if data.sparsity <= _MOSTLY_MISSING:
        yield f"The skipped answers ({percent(data.sparsity)}) are read as 0 by this method."
    elif responses_vary(data.responses):
        yield (
            "These classes largely reflect who responded to what. To group subjects by the values "
            "that they gave, choose Refined."
        )


def predicts_values(data: Dataset, fit: Fit) -> bool:
    """Tell whether the fit aims at the values of the responses, so that variance explained applies.

    It does not where the method reads most cells, the empty ones, as 0.
    """
    return fit.skips_missing or data.sparsity <= _MOSTLY_MISSING


@dataclass(frozen=True)
class RecommendationText:
    """The recommendation as text: a sentence, its reasons, and whether it is the fit shown."""

    sentence: str
    reasons: tuple[str, ...]
    is_shown: bool


def describe_recommendation(project: Project) -> RecommendationText:
    """Put the recommended method, and its K once that is known, into words."""
    method, reason = recommend_method(project.data)
    found, title = (
        project.current_analysis.evidence.k_recommendations.get(method),
        METHODS[method].title,
    )
    if found is None:
        is_coming = project.settings == project.settings.recommended_for(project.data)
        return RecommendationText(f"Recommended for these data: {title}.", (reason,), is_coming)
    is_shown = (project.fit.method, project.fit.k) == (method, found.k)
    what = f"{title} with {count_classes(found.k)}"
    verdicts = project.checks.verdicts if project.checks else ()
    fails_a_check = any(each.grade == BAD for each in verdicts)
    but = " It fails a check, so read that first." if fails_a_check else ""
    sentence = (
        f"This is the recommended analysis: {what}.{but}"
        if is_shown
        else f"Recommended for these data: {what}."
    )
    return RecommendationText(sentence, (reason, *found.reasons), is_shown)


def describe_off_scale_parameters(data: Dataset, fit: Fit) -> str:
    """Say for how many items a parameter lies well outside the answer scale, or return ""."""
    (low, high), parameters = data.codebook.ranges.T[..., None], fit.item_parameters.to_numpy()
    tolerance = _OFF_SCALE_TOLERANCE * (high - low)
    n_off = int(
        ((parameters < low - tolerance) | (parameters > high + tolerance)).any(axis=1).sum()
    )
    if data.sparsity > _MOSTLY_MISSING or not n_off:
        return ""
    return (
        f"For {count(n_off, 'item')}, a pure member's expected response lies well off the answer "
        "scale. The portraits show what each class's members did answer."
    )


def describe_other_k_rules(project: Project) -> str:
    """Say what the other rules suggest for K, or return "" if none has been computed."""
    sentences = [describe_improper_ks(project.analysis), describe_close_choice(project.analysis)]
    if suggestion := project.parallel_analysis:
        at_least = "at least " if suggestion.k >= max(project.analysis.problem.k_max, 2) else ""
        sentences.append(
            "Parallel analysis, which compares the eigenvalues with those of permuted responses, "
            f"suggests {at_least}{count_classes(suggestion.k)}."
        )
    if project.held_out:
        sentences.append(describe_held_out_error(project.held_out))
    return " ".join(filter(None, sentences))


def describe_unused_names(project: Project) -> str:
    """Mention the names that the user gave to classes of other fits, or return ""."""
    names = project.current_analysis.unused_class_names
    return (
        f"Names that you gave to other classes are kept: {quoted_list(names, 3)}." if names else ""
    )


def _row_noun(fit: Fit) -> str:
    return "row" if fit.data and fit.data.has_waves else "subject"


def _has_many_unplaced(fit: Fit) -> bool:
    return fit.n_unplaced > MANY_UNPLACED * (fit.n_placed + fit.n_unplaced)


def _unplaced(fit: Fit) -> str:
    present = [status for status in UNPLACED if fit.count(status)]
    causes = listing(f"{fit.count(s):,} because {s.reason}" for s in present)
    because = present[0].reason if len(present) == 1 else causes
    return f"{count(fit.n_unplaced, _row_noun(fit))} could not be placed in any class: {because}."
