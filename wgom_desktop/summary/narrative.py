"""The answer in sentences."""

import math

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.diagnostics.recommendation import REPLICATION
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.simulation.accuracy import measure_accuracy
from wgom_desktop.simulation.design import Truth
from wgom_desktop.simulation.study import FACTORS, PROPORTIONAL_FIELDS, StudyResults
from wgom_desktop.simulation.theory import theoretical_rates
from wgom_desktop.summary.interpretation import describe_memberships, row_noun
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, format_estimate, listing, number, percent


def count_classes(k: int) -> str:
    """Write a number of classes, such as "1 class" or "3 classes"."""
    return count(k, "class", "classes")


def describe_data(data: Dataset) -> list[str]:
    """List the data's size, share of missing cells and range, as short phrases."""
    (low, high), (n, n_items) = data.value_range, data.responses.shape
    n_answers = data.n_responses
    if data.codebook.questions:  # an unordered question is one item, however many indicators it has
        n_items, n_answers = len(data.codebook.variables), int(data.answers_per_subject.sum())
    n_excluded = int(data.excluded.sum())
    n, counts = n - n_excluded, data.sampling.frequencies
    n_silent = n - data.answered_shape[0]
    if counts is None:
        size = count(n, data.row_noun)
    else:
        size = f"{count(int(counts[~data.excluded].sum()), 'subject')} in {count(n, 'row')}"
    phrases = [
        size,
        count(n_items, "item"),
        count(n_answers, "response"),
        f"{percent(1 - n_answers / max(n * n_items, 1))} of cells missing",
    ]
    if 0 < n_silent < n:
        phrases.append(f"{count(n_silent, data.row_noun)} with no response")
    phrases.append(f"Values from {low:z.4g} to {high:z.4g}" if data.n_responses else "No values")
    if n_excluded:
        phrases.append(f"{n_excluded:,} more excluded")
    if data.design.has_sampling_weights:
        phrases.append("Weighted")
    return phrases


def headline(project: Project) -> str:
    """Say how many classes are shown, by which method, and how that number was chosen."""
    fit, shown, settings = project.fit, project.current_analysis, project.settings
    method = METHODS[fit.method].title
    start = f"{count_classes(fit.k)} by {method}"
    recommended = project.k_recommendation if settings.chooses_k_by_replication else None
    rule = recommended.deciding_rule if recommended else project.analysis.rule.title
    has_choice = project.analysis.problem.k_max > 1
    if shown.is_provisional:
        return f"{start}, as a first look; the number of classes is not settled yet"
    if settings.k is not None:
        if not (shown.automatic_k and has_choice):
            return f"{start}, as you chose"
        outcome = "agrees" if shown.automatic_k == fit.k else f"chooses {shown.automatic_k}"
        return f"{start}, as you chose; {rule} {outcome}"
    if not has_choice:
        return f"{start}; no larger K was tried"
    if not recommended:
        margin = ", by a narrow margin" if project.analysis.rivals else ""
        return f"{start}, chosen by {rule}{margin}"
    if fit.k == 1:
        found = "no classes that replicate" if rule == REPLICATION else "no sign of classes"
        return f"{method} finds {found}"
    return f"{start}, " + (
        "chosen by replication" if rule == REPLICATION else "but only tentatively"
    )


def describe_close_choice(analysis: Analysis) -> str:
    """Name the K that do nearly as well as the best one, or return "" if none does."""
    if analysis.pending or not analysis.rivals:
        return ""
    verb = "does" if len(analysis.rivals) == 1 else "do"
    rivals = listing(map(str, analysis.rivals), most=4)
    return f"By {analysis.rule.title}, K = {rivals} {verb} nearly as well as {analysis.best_k}."


def describe_fitted_ks(analysis: Analysis) -> str:
    """List the K that have a proper solution, such as "1 to 10"."""
    ks = analysis.proper_curve.dropna().index.tolist()
    is_run = len(ks) > 2 and ks[-1] - ks[0] == len(ks) - 1
    return f"{ks[0]} to {ks[-1]}" if is_run else listing(map(str, ks), most=len(ks))


def describe_class_size(fit: Fit, position: int) -> str:
    """Describe one class's size, as a count of its members and as a share."""
    n_members, share = int(fit.head_counts[position]), percent(fit.class_shares[position])
    return f"main class of {count(n_members, row_noun(fit))}; {share} {fit.nouns.of_share}"


def describe_classes(fit: Fit) -> list[str]:
    """Describe how large the classes are, and how mixed their members."""
    if fit.k == 1:
        return ["With one class, every subject belongs to it in full."]
    return describe_memberships(fit)


def describe_variance_explained(project: Project) -> str:
    """Say how much variance the classes explain, or return "" if unknown or negative."""
    if project.residuals is None:
        return ""
    share = project.residuals.variance_explained
    if math.isnan(share) or share < 0:
        return ""
    return f"The classes explain {percent(share)} of the variance in the responses."


def describe_stability(found: Uncertainty, with_bounds: bool = True) -> str:
    """Report the bootstrap's least stable class, and what its bounds mean if they are shown."""
    if not with_bounds:
        bounds = ""
    elif found.are_intervals:
        bounds = "Bounds are 90% intervals."
    elif found.is_short_of_intervals:
        bounds = (
            "Bounds are ranges and not confidence intervals: with so few answers from each "
            "subject, the estimates may have a bias that refits cannot show."
        )
    else:
        bounds = (
            "Bounds show where about 90% of the refits fall. They leave out this method's bias, "
            "so they are not confidence intervals."
        )
    return (
        f"Over {count(found.replicates, 'resample')} of the subjects, the least stable class "
        f"overlaps its refits by {found.stability.min():.2f} (1 is perfect, under 0.7 shaky). "
        f"{bounds}"
    ).strip()


def describe_held_out_error(found: HeldOut) -> str:
    """Say which K the error on held-out responses points to."""
    start = f"With {METHODS[found.method].title}, the error on held-out responses"
    if found.k == found.rmse.last_valid_index() and found.k > 1:
        return f"{start} was still falling at K = {found.k}, the largest that was fitted."
    return f"{start} was within one standard error of its lowest at K = {found.k}."


def describe_recovery(project: Project, truth: Truth) -> str:
    """Say how well the true K, memberships and parameters of simulated data were recovered."""
    analysis, k, chosen = project.analysis, truth.design.k, project.current_analysis.automatic_k
    outcome = "found" if chosen == k else "missed"
    found = f", which the automatic choice {outcome}" if chosen else ""
    start = f"These data are simulated from {count_classes(k)}{found}."
    try:
        errors = measure_accuracy(project.fit if project.fit.k == k else analysis.fit(k), truth)
    except InputError:
        return f"{start} They cannot be fitted at that K."
    return (
        f"{start} At K = {k}, the Hamming error of the memberships is {errors.hamming_error:.3f} "
        f"(0 is exact, 2 the worst) and the relative error of the item parameters is "
        f"{errors.relative_error:.3f}."
    )


def describe_theoretical_rates(truth: Truth) -> str:
    """Say whether the paper's assumption holds for a simulation, and give its error rates."""
    if truth.largest_variance == 0:
        return "There is no noise, so SCGoMA's estimates are exact."
    rates = theoretical_rates(truth)
    verdict = "holds" if rates.assumption_holds else "does not hold"
    return (
        f"The paper's Assumption 1 {verdict} ({format_estimate(rates.noise)} must reach "
        f"{format_estimate(rates.needed_noise)}). By its Theorem 2, SCGoMA's errors scale like "
        f"{format_estimate(rates.membership_rate)} for memberships and "
        f"{format_estimate(rates.item_rate)} for item "
        "parameters. These are rates up to unknown constants, not guarantees."
    )


def describe_study(results: StudyResults) -> str:
    """Describe a simulation study's fixed settings, and how far it has run."""
    study, design = results.study, results.study.design
    varied = {study.factor}
    if study.proportional:
        varied |= set(PROPORTIONAL_FIELDS.get(study.factor, ()))
    fixed = (
        f"{FACTORS[name]} {number(getattr(design, name))}" for name in FACTORS if name not in varied
    )
    total = study.replicates * len(study.values)
    n_failed = sum(bool(trial.failure) for trial in results.trials)
    failed = f", with {count(n_failed, 'fit')} failed" if n_failed else ""
    return (
        f"Simulated {design.distribution.title} responses. {', '.join(fixed)}, seed {design.seed}. "
        f"{total - len(results.remaining()):,} of {count(total, 'data set')} done"
        f"{failed}. Bars are standard errors."
    )
