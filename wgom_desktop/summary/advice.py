"""What to be wary of in a result, and what might serve the data better."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from wgom_desktop.core.fit import UNPLACED, Fit, Status
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.protocol import MODULARITY
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.narrative import classes, close_choice, held_out_finding
from wgom_desktop.support.phrasing import capitalised, count, listing, percent, quote, quoted

ESTIMATED = (
    "With this many subjects and signed responses, the modularity is an estimate from a sample of "
    "the pairs of subjects. The memberships are exact."
)
_FEW_SUBJECTS = 5
_STABLE = 0.7
_SLACK = 0.1  # of the range of the responses
_FEW_GAPS = 0.002
_MOSTLY_GAPS = 0.5
_MANY_SKIPPED = 0.2


def cautions(project: Project) -> Iterator[str]:
    fit, data = project.fit, project.data
    yield from _about_k(project)
    yield from fit.warnings
    if not fit.converged:
        yield "The fit stopped at its step limit before it had settled. Choose a smaller K."
    if fit.n_unplaced:
        yield _unplaced(fit)
    silent_items = len(data.items) - data.answered_shape[1]
    left_out = [(fit.count(Status.NO_RESPONSES), "subject"), (silent_items, "item")]
    if parts := [count(n, noun) for n, noun in left_out if n]:
        yield f"{listing(parts)} had no responses and took no part in the fit."
    if fit.k > 1 and fit.class_sizes[-1] < min(_FEW_SUBJECTS, 0.1 * fit.class_sizes[0]):
        yield (
            f"{fit.class_names[-1]} holds the membership of only {fit.class_sizes[-1]:.1f} "
            "subjects, and may reflect a few unusual ones."
        )
    if beyond := off_the_scale(data, fit):
        yield beyond
    if project.residuals and project.residuals.variance_explained < 0:
        yield (
            "These classes do not predict the values of the responses: the items' means do that "
            "better." + " They describe who responded to what." * (data.sparsity > _MOSTLY_GAPS)
        )
    if project.uncertainty and (stability := project.uncertainty.stability).min() < _STABLE:
        shaky = compress(fit.class_names, stability < _STABLE)
        yield f"Resampling changes {listing(shaky)} a lot. A smaller K may be firmer."
    if fit.skips_missing and data.sparsity > _MOSTLY_GAPS:
        yield (
            f"{METHODS[fit.method].title} uses only the values of the responses. If who responded "
            "to what is itself the signal, as in most networks, SCGoMA suits better."
        )


def off_the_scale(data: Dataset, fit: Fit) -> str:
    (low, high), parameters = data.codebook.ranges.T[..., None], fit.item_parameters.to_numpy()
    slack = _SLACK * (high - low)
    n_off = int(((parameters < low - slack) | (parameters > high + slack)).any(axis=1).sum())
    if data.sparsity > _MOSTLY_GAPS or not n_off:
        return ""
    return (
        f"For {count(n_off, 'item')}, a pure member's expected response lies well off the answer "
        "scale. The portraits show what each class's members did answer."
    )


def second_opinion(project: Project) -> str:
    """What the other rules say of K, or nothing if they have not been asked."""
    best, suggestion, held_out = project.analysis.best_k, project.suggestion, project.held_out
    sentences = [close_choice(project.analysis)]
    if suggestion and suggestion.k == best > 1:
        sentences.append(f"Parallel analysis also suggests {classes(best)}.")
    elif suggestion and suggestion.k > 1:
        at_least = "at least " * (suggestion.k == project.analysis.problem.k_max)
        usual = ", and on questionnaires tends to find more" * (suggestion.k > best)
        sentences.append(
            f"Parallel analysis suggests {at_least}{classes(suggestion.k)}. It counts every "
            f"pattern that beats chance{usual}."
        )
    if held_out:
        sentences.append(held_out_finding(held_out))
    if any(rule and rule.k not in (1, best) for rule in (suggestion, held_out)):
        sentences.append("Prefer the smallest K whose classes are stable and make sense.")
    return " ".join(filter(None, sentences))


def names_on_offer(project: Project) -> str:
    names = project.shown.names_on_offer
    return f"Names that you gave to other classes are kept: {quoted(names, 3)}." * bool(names)


def case_for_refined(project: Project) -> str:
    """One sentence on why `refined` would serve these data better, or nothing."""
    data, fit = project.data, project.fit
    if fit.skips_missing or data.sparsity == 0 or not responses_vary(data.responses):
        return ""
    if data.sparsity > _MOSTLY_GAPS:
        return (
            "These classes largely reflect who responded to what, which usually suits a network; "
            "for ratings, Refined groups subjects by the values that they gave."
        )
    n_items = data.answered_shape[1]
    skipped = n_items - data.responses_per_subject[list(fit.corners)]
    if len(fit.corners) > 1 and skipped.max() > _MANY_SKIPPED * n_items:
        worst = int(np.argmax(skipped))
        subject = quote(data.subjects[fit.corners[worst]])
        return (
            f"{fit.class_names[worst]} is built on subject {subject}, whose {skipped[worst]:,} "
            "skipped answers were read as 0; Refined leaves them out."
        )
    if data.sparsity > _FEW_GAPS:
        share = percent(data.sparsity)
        return f"The skipped answers ({share}) are read as 0 here; Refined leaves them out."
    return ""


def _about_k(project: Project) -> Iterator[str]:
    analysis = project.analysis
    if project.suggestion and project.suggestion.k == 1:
        yield (
            "These data show no more structure than shuffled responses do, so there may be no "
            "classes here." + " Modularity splits even pure noise." * (analysis.rule is MODULARITY)
        )
    if analysis.best_k == analysis.modularity.index[-1] > 1:
        yield (
            f"{capitalised(analysis.rule.title)} is {analysis.rule.best} at K = {analysis.best_k}, "
            "the last one tried. A larger K may fit better."
        )


def _unplaced(fit: Fit) -> str:
    present = [status for status in UNPLACED if fit.count(status)]
    causes = listing(f"{fit.count(s):,} because {s.reason}" for s in present)
    because = present[0].reason if len(present) == 1 else causes
    return f"{count(fit.n_unplaced, 'subject')} could not be placed in any class: {because}."
