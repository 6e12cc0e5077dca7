"""The answer in sentences."""

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.groups import GroupComparison
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.simulation.accuracy import accuracy
from wgom_desktop.simulation.design import Truth
from wgom_desktop.simulation.study import FACTORS, FOLLOWERS, StudyResults
from wgom_desktop.simulation.theory import theory
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import brief, count, listing, number, percent, quote

_LISTED_CLASSES = 5


def classes(k: int) -> str:
    return count(k, "class", "classes")


def describe_data(data: Dataset) -> list[str]:
    """Subjects, items, responses, share missing and range, as short phrases."""
    low, high = data.value_range
    return [
        count(len(data.subjects), "subject"),
        count(len(data.items), "item"),
        count(data.n_responses, "response"),
        f"{percent(data.sparsity)} of cells missing",
        f"Values from {low:.4g} to {high:.4g}" if data.n_responses else "No values",
    ]


def headline(analysis: Analysis, fit: Fit) -> str:
    rule = analysis.rule
    if fit.k != analysis.best_k:
        return f"{classes(fit.k)}, by choice; {rule.title} is {rule.best} at {analysis.best_k}"
    if fit.k == 1:
        return "No division into classes was found"
    return f"{classes(fit.k)} describe these data best"


def findings(fit: Fit) -> list[str]:
    """How large the classes are, and how mixed their members."""
    if fit.k == 1:
        return ["With one class, every subject belongs to it in full."]
    shares = [percent(share) for share in fit.class_shares]
    noun = "placed subject" if fit.n_unplaced else "subject"
    of_all = f"of the {count(int(fit.placed.sum()), noun)}"
    if fit.k <= _LISTED_CLASSES:
        sizes = f"The classes make up {listing(shares)} {of_all}."
    else:
        sizes = f"The classes range in size from {shares[0]} to {shares[-1]} {of_all}."
    purity = (
        f"{percent(fit.pure_share).capitalize()} of them are highly pure (at least "
        f"{fit.thresholds.pure:g} in one class), and {percent(fit.mixed_share)} are highly mixed "
        f"(at most {fit.thresholds.mixed:g} in any)."
    )
    balance = f"Balance, the smallest class over the largest, is {fit.balance:.2f}."
    return [sizes, purity, balance]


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


def group_findings(comparison: GroupComparison) -> str:
    n_subjects = comparison.means.n.sum() / comparison.means["class"].nunique()
    sample = " on a random sample" if comparison.n_tested < n_subjects else ""
    symbol, effect = "η²" if comparison.correlations is None else "R²", comparison.effect_size
    sentences = [
        f"{quote(comparison.column)} accounts for {percent(effect)} of the variance in the "
        f"memberships ({symbol} = {effect:.3f}; permutation test{sample}, "
        f"p {'≤' if comparison.p_value <= 0.001 else '='} {comparison.p_value:.3f})."
    ]
    if (table := comparison.correlations) is not None:
        rows = table.sort_values("correlation", key=abs, ascending=False).to_numpy().tolist()
        each = (f"{r:.2f} with {name} ({low:.2f} to {high:.2f})" for name, _, r, low, high in rows)
        sentences.append(
            f"Its correlation, with a 95% interval, is {listing(each, most=len(rows))}."
        )
    return " ".join([*sentences, "This describes these subjects, and shows no cause."])


def against_truth(project: Project, truth: Truth) -> str:
    analysis, k = project.analysis, truth.design.k
    found = f"which {analysis.rule.title} {'found' if analysis.best_k == k else 'missed'}"
    start = f"These data are simulated from {classes(k)}, {found}."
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
