"""One method and one K for these data, with the reasons."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import DEFAULT_K_MAX, Analysis, scan, solve
from wgom_desktop.core.evidence.parallel import Suggestion
from wgom_desktop.core.evidence.trust.halves import ENOUGH_TO_SPLIT, REPLICATES
from wgom_desktop.core.evidence.trust.ladder import Ladder, climb
from wgom_desktop.core.evidence.trust.patterns import patterns_of, shape_of
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import DEFAULT_METHOD, METHODS, REFINED
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import count, listing, percent
from wgom_desktop.support.progress import Progress, portion, silent

_MOSTLY_GAPS = 0.9
_SAME_NODES = 0.8  # the share of items that are subjects too
_LIKE_STRENGTH = 0.45  # the weakest pattern's eigenvalue over the strongest's
_FRUITLESS = 3  # after so many K in a row that do not replicate, larger ones are not tried


@dataclass(frozen=True, eq=False)
class Advice:
    """The K to use with a method.

    Attributes:
        reasons: In whole sentences.
        rivals: The other K that came close to being chosen.
    """

    method: str
    k: int
    reasons: tuple[str, ...]
    rivals: tuple[int, ...]
    ladder: Ladder


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation:
    """A method and a K, with that fit.

    Attributes:
        reasons: In whole sentences.
        table: A row for each K that was tried: the lowest `replication` of any class, whether it
            `replicates`, the `variance_explained`, and the share of the `smallest_class`.
    """

    method: str
    k: int
    fit: Fit
    reasons: list[str]
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"<Recommendation: {self.method} with K = {self.k}>"


@checks_options
def recommend(
    data: DataLike, seed: int = 0, *, k_max: int = DEFAULT_K_MAX, progress: Progress = silent
) -> Recommendation:
    """Choose a method and a number of classes that suit the data.

    A network gets the paper's method with K by modularity. Other data get Refined, at the largest
    K whose classes come back in independent halves of the subjects. That K can be 1.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses, with a row for each subject.
    seed : int, default 0
        The same seed gives the same result.
    k_max : int, default 15
        The largest number of classes to try.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Recommendation
        The `method`, `k` and `fit`, the `reasons` in words, and a `table` with a row for each K.

    References
    ----------
    docs/refined.md.

    Examples
    --------
    >>> wgom.recommend(survey)
    <Recommendation: refined with K = 3>
    """
    problem = Problem(as_dataset(data), k_max, seed, progress=progress)
    advice = advise(problem, suitable_method(problem.data)[0], portion(progress, 0, 0.9))
    fit = solve(problem, advice.method, advice.k, portion(progress, 0.9, 1))
    return Recommendation(
        advice.method, advice.k, fit, reasons_for(problem.data, advice), advice.ladder.table
    )


def suitable_method(data: Dataset) -> tuple[str, str]:
    """Its name, and the reason."""
    paper = "so SCGoMA, the paper's method, suits them."
    if not responses_vary(data.responses):
        return DEFAULT_METHOD, f"These data tell only who responded to what, {paper}"
    if _is_among_themselves(data):
        return (
            DEFAULT_METHOD,
            f"These data are a network in which who is tied to whom matters, {paper}",
        )
    if data.sparsity > _MOSTLY_GAPS:
        gaps = percent(data.sparsity)
        return (
            DEFAULT_METHOD,
            f"With {gaps} of cells empty, these data mostly tell who responded to what, {paper}",
        )
    return REFINED, (
        "These subjects differ in what they answered, so Refined suits them: it leaves skipped "
        "answers out, stays on the answer scale, and builds no class on a single subject."
    )


def reasons_for(data: Dataset, advice: Advice) -> list[str]:
    return [suitable_method(data)[1], *advice.reasons]


def advise(
    problem: Problem, method: str, progress: Progress, analysis: Analysis | None = None
) -> Advice:
    def work_out() -> Advice:
        if METHODS[method].k_by_replication:
            return _by_replication(problem, method, progress)
        scanned = analysis or scan(problem, method, portion(progress, 0, 0.4))
        return _by_own_rule(scanned, portion(progress, 0.4, 1))

    return problem.shared(f"advice {method}", work_out)


def _by_own_rule(analysis: Analysis, progress: Progress) -> Advice:
    problem, method = analysis.problem, analysis.method
    k, rule = analysis.best_k, analysis.rule
    ladder = climb(problem, method, min(k + 1, problem.k_max), progress)
    reasons = [f"The {rule.title} is {rule.best} at K = {k}."]
    if k > 1:
        reasons.append(_on_replication(ladder, k))
    return Advice(method, k, tuple(reasons), tuple(analysis.rivals), ladder)


def _by_replication(problem: Problem, method: str, progress: Progress) -> Advice:
    patterns = patterns_of(problem, portion(progress, 0, 0.1))
    # Classes past this K can replicate too, but as mere blends of the others.
    most = min(patterns.k, problem.k_max)
    ladder = _climb_while_it_pays(problem, method, most, portion(progress, 0.1, 0.95))
    k = ladder.largest_replicating(most)
    if most == 1:
        reason = "No pattern is stronger than in shuffled responses, so these data hold one class."
        return Advice(method, 1, (reason,), (), ladder)
    reasons = []
    if (
        k < most
        and _are_of_one_piece(patterns)
        and shape_of(problem, portion(progress, 0.95, 1)) != "continuum"
    ):
        ladder = climb(problem, method, most, portion(progress, 0.95, 1))
        if ladder.rung(most):
            reasons.append(
                f"Of the patterns in these data, {most - 1} beat chance by about the same margin, "
                f"as those of {most} classes would. A smaller K would only pick among them."
            )
            rivals = (k,) if k > 1 else ()
            return Advice(method, most, (*reasons, _on_replication(ladder, most)), rivals, ladder)
    if ladder.n_subjects < ENOUGH_TO_SPLIT:
        reasons.append("There are too few subjects to confirm any classes in two halves.")
    elif k == 1:
        reasons.append(
            f"Nothing here replicates: at no K from 2 to {ladder.top} did the classes come back in "
            "independent halves of the subjects. One class is all that can be reported."
        )
    else:
        reasons.append(_on_replication(ladder, k))
        if larger := [str(rung.k) for rung in ladder.rungs if rung.k > k]:
            reasons.append(f"At K = {listing(larger)} they do not, or not reliably.")
        elif k == problem.k_max:
            reasons.append("No larger K was tried.")
        else:
            reasons.append("More classes would rest on patterns that are no stronger than chance.")
    near = (
        r.k
        for r in ladder.rungs
        if r.k > k and r.replication.splits.min(axis=1).max() >= REPLICATES
    )
    return Advice(method, k, tuple(reasons), tuple(near), ladder)


def _climb_while_it_pays(problem: Problem, method: str, most: int, progress: Progress) -> Ladder:
    for top in range(1, most + 1):
        ladder = climb(problem, method, top, lambda _, step: progress((top / most) ** 2, step))  # noqa: B023
        if top - ladder.largest_replicating(top) > _FRUITLESS:
            break
    return ladder


def _on_replication(ladder: Ladder, k: int) -> str:
    rung = ladder.rung(k)
    if rung is None or ladder.n_subjects < ENOUGH_TO_SPLIT:
        return "There are too few subjects to confirm these classes in two halves."
    figure = (
        f"the least stable class at {rung.replication.lowest:.2f}, where {REPLICATES} is needed"
    )
    halves = f"independent halves of {count(ladder.n_subjects, 'subject')}"
    if rung.replication.holds:
        return f"At K = {k} the classes come back in {halves} ({figure})."
    return (
        f"But at K = {k} the classes do not come back reliably in {halves} ({figure}), so "
        "take them as tentative."
    )


def _are_of_one_piece(patterns: Suggestion) -> bool:
    """A questionnaire's patterns trail off from the strong to the trivial. Classes' do not."""
    strengths = patterns.eigenvalues.to_numpy()[: patterns.k - 1]
    return bool(strengths[-1] >= _LIKE_STRENGTH * strengths[0])


def _is_among_themselves(data: Dataset) -> bool:
    """Subjects who rate each other and hardly ever themselves, unlike films with the same IDs."""
    if isinstance(data.responses, np.ndarray) or len(data.subjects) > 2 * len(data.items):
        return False
    places = data.subject_index.drop_duplicates().get_indexer(data.item_index)
    items = np.flatnonzero(places >= 0)
    if len(items) < _SAME_NODES * len(data.items):
        return False
    return bool(np.mean(data.responses[places[items], items] != 0) < (1 - data.sparsity) / 4)
