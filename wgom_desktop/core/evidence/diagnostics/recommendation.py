"""The recommended method and number of classes for a data set, with the reasons."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import DEFAULT_K_MAX, Analysis, scan, solve
from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK, evaluate_each_k
from wgom_desktop.core.evidence.diagnostics.shape import CONTINUUM
from wgom_desktop.core.evidence.diagnostics.split_half import (
    MIN_SUBJECTS_TO_SPLIT,
    REPLICATION_THRESHOLD,
)
from wgom_desktop.core.evidence.diagnostics.structure import (
    assess_shape,
    subsample_parallel_analysis,
)
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import DEFAULT_METHOD, METHODS, REFINED
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import count, listing, percent
from wgom_desktop.support.progress import Progress, portion, silent

# All of these are rules of thumb. docs/number-of-classes.md shows how well they do.
_MAX_MISSING_SHARE = 0.9  # with more, the data mostly tell who responded to what
_NETWORK_MIN_SHARED_NAMES = 0.8  # the share of a network's items that are subjects too
_NETWORK_MAX_SUBJECTS_PER_ITEM = 2  # a network's matrix is roughly square
_NETWORK_MAX_SELF_TIES = 1 / 4  # the density of the diagonal over that of the whole matrix
_MIN_EIGENVALUE_RATIO = 0.45  # smallest over largest, for components to be of similar strength
_MAX_FAILURES_IN_A_ROW = 3  # one more K that does not replicate ends the search, to save time


@dataclass(frozen=True, eq=False)
class KRecommendation:
    """The recommended number of classes for a given method, with the evidence for it.

    Attributes:
        reasons: In whole sentences.
        rivals: The other K that came close to being chosen.
        replication_by_k: The split-half replication at each K that was tried.
    """

    method: str
    k: int
    reasons: tuple[str, ...]
    rivals: tuple[int, ...]
    replication_by_k: ReplicationByK


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation:
    """The recommended method and number of classes, with their fit, as `recommend` returns it.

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

    A network, data with more than 90% of their cells empty, and data in which no
    item's responses vary get the paper's method, with K by modularity. Other data get Refined, at
    the largest K whose classes replicate in independent halves of the subjects, up to the K of
    parallel analysis. That K can be 1. If the retained components have similar eigenvalues and the
    data are not a continuum, the K of parallel analysis is taken even if it does not replicate.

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
    docs/number-of-classes.md.

    Examples
    --------
    >>> wgom.recommend(survey)
    <Recommendation: refined with K = 3>
    """
    problem = Problem(as_dataset(data), k_max, seed, progress=progress)
    method, method_reason = recommend_method(problem.data)
    recommended = recommend_k(problem, method, portion(progress, 0, 0.9))
    fit = solve(problem, method, recommended.k, portion(progress, 0.9, 1))
    reasons = [method_reason, *recommended.reasons]
    return Recommendation(method, recommended.k, fit, reasons, recommended.replication_by_k.table)


def recommend_method(data: Dataset) -> tuple[str, str]:
    """Return the name of the method that suits the data, and a sentence that says why.

    That is SCGoMA if no item's responses vary, the data are a one-mode network, or more than
    `_MAX_MISSING_SHARE` of the cells are empty. Otherwise it is Refined. Subjects and items without
    any response do not count toward that share.
    """
    paper = "so SCGoMA, the paper's method, suits them."
    if not responses_vary(data.responses):
        return DEFAULT_METHOD, f"These data tell only who responded to what, {paper}"
    if is_one_mode_network(data):
        return (
            DEFAULT_METHOD,
            f"These data are a network in which who is tied to whom matters, {paper}",
        )
    if data.sparsity > _MAX_MISSING_SHARE:
        gaps = percent(data.sparsity)
        return (
            DEFAULT_METHOD,
            f"With {gaps} of cells empty, these data mostly tell who responded to what, {paper}",
        )
    return REFINED, (
        "These subjects differ in what they answered, so Refined suits them: it leaves skipped "
        "answers out, stays on the answer scale, and builds no class on a single subject."
    )


def recommend_k(
    problem: Problem, method: str, progress: Progress, analysis: Analysis | None = None
) -> KRecommendation:
    """Recommend a number of classes for `method`, by replication or by the method's own criterion.

    If the method has `k_by_replication`, replication decides. The result has the `k`, the `reasons`
    in sentences, the `rivals` that came close, and the `replication_by_k` of each K tried.

    Args:
        analysis: The scan over K of this method, if there is one already. It only saves time.
    """
    if METHODS[method].k_by_replication:
        return _recommend_by_replication(problem, method, progress)
    return _recommend_by_criterion(problem, method, progress, analysis=analysis)


@cached_on_problem
def _recommend_by_criterion(
    problem: Problem, method: str, progress: Progress, *, analysis: Analysis | None
) -> KRecommendation:
    """Recommend the K that is best by the method's criterion, such as modularity or BIC.

    Replication is measured from K = 1 to one past the best, within `k_max`, and reported, but does
    not affect the choice. Without an `analysis` to reuse, the method is scanned over K first.
    """
    analysis = analysis or scan(problem, method, portion(progress, 0, 0.4))
    k, rule = analysis.best_k, analysis.rule
    by_k = evaluate_each_k(problem, method, min(k + 1, problem.k_max), portion(progress, 0.4, 1))
    reasons = [f"The {rule.title} is {rule.best_word} at K = {k}."]
    if k > 1:
        reasons.append(_describe_replication(by_k, k))
    return KRecommendation(method, k, tuple(reasons), tuple(analysis.rivals), by_k)


@cached_on_problem
def _recommend_by_replication(problem: Problem, method: str, progress: Progress) -> KRecommendation:
    """Recommend the largest K that replicates in split halves, up to the K of parallel analysis.

    That limit is at most the problem's `k_max`. The search ends after more than
    `_MAX_FAILURES_IN_A_ROW` failures in a row, and gives 1 if nothing replicates.

    There is one exception. If `_has_similar_eigenvalues` holds and the data are not a continuum,
    the limit itself is recommended even if it does not replicate, provided that it can be fitted.
    Its rival is then the largest K above 1 that does replicate. Otherwise the rivals are the larger
    K that replicate in some split.
    """
    parallel_analysis = subsample_parallel_analysis(problem, portion(progress, 0, 0.1))
    # Classes past this K can replicate too, but as mere blends of the others.
    k_limit = min(parallel_analysis.k, problem.k_max)
    by_k = _evaluate_until_failures(problem, method, k_limit, portion(progress, 0.1, 0.95))
    if k_limit == 1:
        reason = "No pattern is stronger than in shuffled responses, so these data hold one class."
        return KRecommendation(method, 1, (reason,), (), by_k)

    k = by_k.largest_replicating_k(k_limit)
    if (
        k < k_limit
        and _has_similar_eigenvalues(parallel_analysis)
        and assess_shape(problem, portion(progress, 0.95, 1)) != CONTINUUM
    ):
        by_k = evaluate_each_k(problem, method, k_limit, portion(progress, 0.95, 1))
        if by_k.result_at(k_limit):
            reason = (
                f"Of the patterns in these data, {k_limit - 1} beat chance by about the same "
                f"margin, as those of {k_limit} classes would. A smaller K would only pick among "
                "them."
            )
            reasons = (reason, _describe_replication(by_k, k_limit))
            return KRecommendation(method, k_limit, reasons, (k,) if k > 1 else (), by_k)

    rivals = tuple(
        result.k
        for result in by_k.results
        if result.k > k and result.replication.holds_in_some_split
    )
    return KRecommendation(
        method, k, _explain_largest_replicating(by_k, k, problem.k_max), rivals, by_k
    )


def _evaluate_until_failures(
    problem: Problem, method: str, k_limit: int, progress: Progress
) -> ReplicationByK:
    """Measure split-half replication at K = 1 to `k_limit`.

    It stops early once more than `_MAX_FAILURES_IN_A_ROW` K in a row have failed to replicate. A K
    that cannot be fitted counts as a failure, and has no entry in the `results`.
    """
    for k in range(1, k_limit + 1):
        by_k = evaluate_each_k(problem, method, k, _progress_held_at(progress, (k / k_limit) ** 2))
        if k - by_k.largest_replicating_k(k) > _MAX_FAILURES_IN_A_ROW:
            break
    return by_k


def _progress_held_at(progress: Progress, fraction: float) -> Progress:
    """Wrap a progress callback so that it passes on each step's text with a constant `fraction`."""
    return lambda _, step: progress(fraction, step)


def _explain_largest_replicating(by_k: ReplicationByK, k: int, k_max: int) -> tuple[str, ...]:
    """Write the sentences that say why `k`, the largest K that replicates, is recommended.

    `k_max` is the largest K that the user allowed.
    """
    if by_k.n_subjects < MIN_SUBJECTS_TO_SPLIT:
        return ("There are too few subjects to confirm any classes in two halves.",)
    if k == 1:
        return (
            f"Nothing here replicates: at no K from 2 to {by_k.k_max} did the classes come back in "
            "independent halves of the subjects. One class is all that can be reported.",
        )
    larger = [str(result.k) for result in by_k.results if result.k > k]
    if larger:
        why_not_more = f"At K = {listing(larger)} they do not, or not reliably."
    elif k == k_max:
        why_not_more = "No larger K was tried."
    else:
        why_not_more = "More classes would rest on patterns that are no stronger than chance."
    return _describe_replication(by_k, k), why_not_more


def _describe_replication(by_k: ReplicationByK, k: int) -> str:
    """Write a sentence on whether the K classes replicate, with the lowest class's correlation.

    If that K has no result, or under `MIN_SUBJECTS_TO_SPLIT` subjects were split, it says that
    there are too few subjects.
    """
    result = by_k.result_at(k)
    if result is None or by_k.n_subjects < MIN_SUBJECTS_TO_SPLIT:
        return "There are too few subjects to confirm these classes in two halves."
    figure = (
        f"the least stable class at {result.replication.lowest:.2f}, where {REPLICATION_THRESHOLD} "
        "is needed"
    )
    halves = f"independent halves of {count(by_k.n_subjects, 'subject')}"
    if result.replication.holds:
        return f"At K = {k} the classes come back in {halves} ({figure})."
    return (
        f"But at K = {k} the classes do not come back reliably in {halves} ({figure}), so "
        "take them as tentative."
    )


def _has_similar_eigenvalues(parallel_analysis: Suggestion) -> bool:
    """Tell whether the last retained eigenvalue is at least `_MIN_EIGENVALUE_RATIO` of the first.

    The components of classes are of similar strength, while a questionnaire's trail off. At least
    one component must have been retained, and exactly one gives True.
    """
    retained = parallel_analysis.eigenvalues.to_numpy()[: parallel_analysis.k - 1]
    return bool(retained[-1] >= _MIN_EIGENVALUE_RATIO * retained[0])


def is_one_mode_network(data: Dataset) -> bool:
    """Tell whether sparse data are ties among the subjects themselves.

    There may be at most `_NETWORK_MAX_SUBJECTS_PER_ITEM` subjects for each item, and at least
    `_NETWORK_MIN_SHARED_NAMES` of the items must bear a subject's name. The density of ties to
    oneself must be under `_NETWORK_MAX_SELF_TIES` of the overall density, which rules out users and
    films that merely share their ID numbers. A dense array is never a network.
    """
    if isinstance(data.responses, np.ndarray):
        return False
    if len(data.subjects) > _NETWORK_MAX_SUBJECTS_PER_ITEM * len(data.items):
        return False
    row_of_item = data.subject_index.drop_duplicates().get_indexer(data.item_index)
    shared_items = np.flatnonzero(row_of_item >= 0)
    if len(shared_items) < _NETWORK_MIN_SHARED_NAMES * len(data.items):
        return False
    self_tie_density = np.mean(data.responses[row_of_item[shared_items], shared_items] != 0)
    return bool(self_tie_density < _NETWORK_MAX_SELF_TIES * (1 - data.sparsity))
