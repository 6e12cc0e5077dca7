"""The answer in sentences."""

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.groups import GroupComparison
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.simulation.accuracy import accuracy
from wgom_desktop.simulation.design import Truth
from wgom_desktop.simulation.study import FACTORS, FOLLOWERS, StudyResults
from wgom_desktop.simulation.theory import theory
from wgom_desktop.summary.class_model import PROBABILITIES
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import brief, count, listing, number, percent, quote

_LISTED_CLASSES = 5


def classes(k: int) -> str:
    return count(k, "class", "classes")


def describe_data(data: Dataset) -> list[str]:
    """Subjects, items, responses, share missing and range, as short phrases that add up."""
    (low, high), (n, n_items) = data.value_range, data.responses.shape
    n_answers = data.n_responses
    if data.codebook.questions:  # an unordered question is one item, however many indicators it has
        n_items, n_answers = len(data.codebook.blocks), int(data.answers_per_subject.sum())
    n_excluded = int(data.excluded.sum())
    n, counts = n - n_excluded, data.sampling.frequencies
    n_silent = n - data.answered_shape[0]
    return [
        count(n, data.row_noun)
        if counts is None
        else f"{count(int(counts[~data.excluded].sum()), 'subject')} in {count(n, 'row')}",
        count(n_items, "item"),
        count(n_answers, "response"),
        f"{percent(1 - n_answers / max(n * n_items, 1))} of cells missing",
        *[f"{count(n_silent, data.row_noun)} without any"] * (0 < n_silent < n),
        f"Values from {low:z.4g} to {high:z.4g}" if data.n_responses else "No values",
        *[f"{n_excluded:,} more excluded"] * (n_excluded > 0),
        *["Weighted"] * data.has_sampling_weights,
    ]


def headline(project: Project) -> str:
    fit, shown, rule = project.fit, project.shown, project.analysis.rule
    start = f"{classes(fit.k)} by {METHODS[fit.method].title}"
    by = "replication" if project.settings.goes_by_replication else rule.title
    if shown.is_provisional:
        return f"{start}, as a first look; the number of classes is not settled yet"
    if fit.k != shown.automatic_k:
        return f"{start}, as you chose" + f"; {by} chooses {shown.automatic_k}" * bool(
            shown.automatic_k
        )
    if not project.settings.goes_by_replication:
        return f"{start}, chosen by {by}" + ", by a narrow margin" * bool(project.analysis.rivals)
    if fit.k == 1:
        return f"{METHODS[fit.method].title} finds no classes that replicate"
    rung = project.advice and project.advice.ladder.rung(fit.k)
    return f"{start}, " + (
        "chosen by replication" if rung and rung.replication.holds else "but only tentatively"
    )


def close_choice(analysis: Analysis) -> str:
    if analysis.pending or not analysis.rivals:
        return ""
    verb = "does" if len(analysis.rivals) == 1 else "do"
    rivals = listing(map(str, analysis.rivals), most=4)
    return f"By {analysis.rule.title}, K = {rivals} {verb} nearly as well as {analysis.best_k}."


def tried(analysis: Analysis) -> str:
    """The K that could be fitted, such as "1 to 10"."""
    ks = analysis.curve.dropna().index.tolist()
    is_run = len(ks) > 2 and ks[-1] - ks[0] == len(ks) - 1
    return f"{ks[0]} to {ks[-1]}" if is_run else listing(map(str, ks), most=len(ks))


def class_size(fit: Fit, position: int) -> str:
    heads, share = int(fit.head_counts[position]), percent(fit.class_shares[position])
    of_what = "as estimated" if fit.gives_probabilities else "of all membership"
    return f"main class of {count(heads, _noun(fit))}; {share} {of_what}"


def findings(fit: Fit) -> list[str]:
    """How large the classes are, and how mixed their members."""
    if fit.k == 1:
        return ["With one class, every subject belongs to it in full."]
    n_placed = fit.n_placed
    weighted = ", as weighted" * bool(fit.data and fit.data.has_sampling_weights)
    noun = _noun(fit) if _all_placed(fit) else f"placed {_noun(fit)}"
    of_all = f"of the {count(n_placed, noun)}{weighted}"

    def shares(values: Floats) -> str:
        if fit.k <= _LISTED_CLASSES:
            return listing(map(percent, values))
        return f"from {percent(values.min())} to {percent(values.max())}"

    if fit.gives_probabilities:
        return [
            f"The classes hold an estimated {shares(fit.class_shares)} of subjects, and are the "
            f"most likely class of {shares(fit.head_shares)} {of_all}.",
            f"{percent(fit.pure_share)} are in their class with a probability of at least "
            f"{fit.thresholds.pure:g}, and {percent(fit.mixed_share)} with at most "
            f"{fit.thresholds.mixed:g}.",
            PROBABILITIES,
        ]
    sizes = (
        f"The classes hold {shares(fit.class_shares)} of all membership, and are the main class of "
        f"{shares(fit.head_shares)} {of_all}."
    )
    balance = f"Balance, the smallest share of membership over the largest, is {fit.balance:.2f}."
    return [sizes, purity(fit), balance]


def _noun(fit: Fit) -> str:
    return fit.data.row_noun if fit.data else "subject"


def _all_placed(fit: Fit) -> bool:
    return not (fit.n_unplaced or fit.count(Status.NO_RESPONSES))


def purity(fit: Fit) -> str:
    n_sketchy = fit.count(Status.TOO_FEW_ANSWERS)
    return (
        f"Of the {'' if _all_placed(fit) else 'placed '}subjects, {percent(fit.pure_share)} are "
        f"highly pure (at least {fit.thresholds.pure:g} in one class) and "
        f"{percent(fit.mixed_share)} highly mixed (at most {fit.thresholds.mixed:g} in any)."
    ) + (f" {n_sketchy:,} gave too few answers to tell." * bool(n_sketchy))


def explained(project: Project) -> str:
    if project.residuals is None or not (share := project.residuals.variance_explained) >= 0:
        return ""
    return f"The classes explain {percent(share)} of the variance in the responses."


def stability(found: Uncertainty) -> str:
    bounds = (
        "Bounds are 90% intervals."
        if found.are_intervals
        else "Bounds show where about 90% of the refits fall. They leave out this method's bias, "
        "so they are not confidence intervals; those of Refined are."
    )
    return (
        f"Over {count(found.replicates, 'resample')} of the subjects, the least stable class "
        f"overlaps its refits by {found.stability.min():.2f} (1 is perfect, under 0.7 shaky). "
        f"{bounds}"
    )


def held_out_finding(found: HeldOut) -> str:
    start = f"With {METHODS[found.method].title}, the error on held-out responses"
    if found.k == found.rmse.last_valid_index() and found.k > 1:
        return f"{start} was still falling at K = {found.k}, the largest that was fitted."
    return f"{start} was within one standard error of its lowest at K = {found.k}."


def group_findings(comparison: GroupComparison) -> str:
    n_subjects = comparison.means.n.sum() / comparison.means["class"].nunique()
    sample = " on a random sample" if comparison.n_tested < n_subjects else ""
    test = "design-based test" if comparison.is_design_based else f"permutation test{sample}"
    symbol, effect = "η²" if comparison.correlations is None else "R²", comparison.effect_size
    sentences = [
        f"{quote(comparison.column)} accounts for {percent(effect)} of the variance in the "
        f"{'probabilities of belonging' if comparison.of_probabilities else 'memberships'} "
        f"({symbol} = {effect:.3f}; {test}, "
        f"p {'≤' if comparison.p_value <= 0.001 else '='} {max(comparison.p_value, 0.001):.3f})."
    ]
    return " ".join([*sentences, "This describes these subjects, and shows no cause."])


def against_truth(project: Project, truth: Truth) -> str:
    analysis, k, chosen = project.analysis, truth.design.k, project.shown.automatic_k
    found = f", which the automatic choice {'found' if chosen == k else 'missed'}" * bool(chosen)
    start = f"These data are simulated from {classes(k)}{found}."
    try:
        errors = accuracy(project.fit if project.fit.k == k else analysis.fit(k), truth)
    except InputError:
        return f"{start} They cannot be fitted at that K."
    return (
        f"{start} At K = {k}, the Hamming error of the memberships is {errors.hamming_error:.3f} "
        f"(0 is exact, 2 the worst) and the relative error of the item parameters is "
        f"{errors.relative_error:.3f}."
    )


def in_theory(truth: Truth) -> str:
    if truth.largest_variance == 0:
        return "There is no noise, so SCGoMA's estimates are exact."
    rates = theory(truth)
    verdict = "holds" if rates.assumption_holds else "does not hold"
    return (
        f"The paper's Assumption 1 {verdict} ({brief(rates.noise)} must reach "
        f"{brief(rates.needed_noise)}). By its Theorem 2, SCGoMA's errors scale like "
        f"{brief(rates.membership_rate)} for memberships and {brief(rates.item_rate)} for item "
        "parameters. These are rates up to unknown constants, not guarantees."
    )


def describe_study(results: StudyResults) -> str:
    study, design = results.study, results.study.design
    varied = {study.factor}
    if study.proportional:
        varied |= set(FOLLOWERS.get(study.factor, ()))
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
