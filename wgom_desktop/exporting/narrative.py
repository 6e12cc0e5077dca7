"""The answer in sentences."""

from collections.abc import Iterator

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.result import UNPLACED, Fit, Standing
from wgom_desktop.dataset import Dataset
from wgom_desktop.errors import InputError
from wgom_desktop.phrasing import brief, count, listing, number, percent
from wgom_desktop.simulation.accuracy import accuracy
from wgom_desktop.simulation.design import Truth
from wgom_desktop.simulation.study import FACTORS, FOLLOWERS, Results
from wgom_desktop.simulation.theory import theory

_LISTED_CLASSES = 5
_FEW_SUBJECTS = 5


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
    if fit.k != analysis.best_k:
        return f"{classes(fit.k)}, as you chose; modularity is highest at {analysis.best_k}"
    if fit.k == 1:
        return "No division into classes was found"
    return f"{classes(fit.k)} describe these data best"


def findings(fit: Fit) -> list[str]:
    """How large the classes are, and how mixed their members."""
    if fit.k == 1:
        return ["With one class, every subject belongs to it in full."]
    shares = [percent(share) for share in fit.class_sizes / fit.class_sizes.sum()]
    of_all = (
        f"of the {count(int(fit.placed.sum()), 'placed subject' if fit.n_unplaced else 'subject')}"
    )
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


def cautions(analysis: Analysis, fit: Fit) -> Iterator[str]:
    """What to be wary of in this fit."""
    yield from fit.warnings
    if fit.n_unplaced:
        yield _unplaced(fit)
    data = analysis.data
    silent_items = len(data.items) - data.answered_shape[1]
    left_out = [(fit.count(Standing.NO_RESPONSES), "subject"), (silent_items, "item")]
    if parts := [count(n, noun) for n, noun in left_out if n]:
        yield f"{listing(parts)} had no responses and took no part in the fit."
    if fit.k > 1 and fit.class_sizes[-1] < min(_FEW_SUBJECTS, 0.1 * fit.class_sizes[0]):
        yield (
            f"{fit.class_names[-1]} amounts to only {fit.class_sizes[-1]:.1f} subjects, and may "
            "reflect a few unusual ones."
        )
    if analysis.best_k == analysis.modularity.index[-1] > 1:
        yield (
            f"Modularity is highest at K = {analysis.best_k}, the last one tried. A larger K may "
            "fit better."
        )


def _unplaced(fit: Fit) -> str:
    present = [standing for standing in UNPLACED if fit.count(standing)]
    causes = listing(f"{fit.count(s):,} because {s.reason}" for s in present)
    because = present[0].reason if len(present) == 1 else causes
    return f"{count(fit.n_unplaced, 'subject')} could not be placed in any class: {because}."


def against_truth(analysis: Analysis, truth: Truth) -> str:
    k = truth.design.k
    found = "which modularity found" if analysis.best_k == k else "which modularity missed"
    start = f"These data are simulated from {classes(k)}, {found}."
    try:
        errors = accuracy(analysis.fit(k), truth)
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


def describe_study(results: Results) -> str:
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
