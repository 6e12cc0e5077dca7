"""The recommended method and number of classes for a data set, with the reasons."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import DEFAULT_K_MAX, Analysis, scan, solve
from wgom_desktop.core.evidence.diagnostics.replication_by_k import (
    ReplicationByK,
    evaluate_each_k,
    evaluate_ks,
)
from wgom_desktop.core.evidence.diagnostics.scree import (
    ELBOW_RATIO,
    elbow_ks,
    has_similar_eigenvalues,
)
from wgom_desktop.core.evidence.diagnostics.shape import CONTINUUM
from wgom_desktop.core.evidence.diagnostics.split_half import (
    MIN_SUBJECTS_TO_SPLIT,
    REPLICATION_THRESHOLD,
    STRONG_REPLICATION_THRESHOLD,
    threshold_to_choose,
)
from wgom_desktop.core.evidence.diagnostics.structure import (
    assess_shape,
    subsample_parallel_analysis,
)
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
# Between these shares of replicating splits, another seed may well decide a K the other way.
_RIVAL_SHARE = 0.5
_SAFE_SHARE = 0.9
REPLICATION, PARALLEL_ANALYSIS = "replication", "parallel analysis"  # the titles of the two rules


@dataclass(frozen=True, eq=False)
class KRecommendation:
    """The recommended number of classes for a given method, with the evidence for it.

    Attributes:
        reasons: In whole sentences.
        rivals: The other K that came close to being chosen.
        replication_by_k: The split-half replication at each K that was tried.
        searched_elbows: Whether the elbows of the scree plot were tried in turn. Version 0.2 had
            another rule, and its recommendations can be opened.
    """

    method: str
    k: int
    reasons: tuple[str, ...]
    rivals: tuple[int, ...]
    replication_by_k: ReplicationByK
    searched_elbows: bool = False

    @property
    def deciding_rule(self) -> str:
        """REPLICATION or PARALLEL_ANALYSIS, for a method that has `k_by_replication`.

        Parallel analysis decides if it leaves no classes to try, or if its K is taken although the
        classes do not replicate.
        """
        result = self.replication_by_k.result_at(self.k)
        if self.replication_by_k.k_max > 1 and result and result.replication.holds:
            return REPLICATION
        return PARALLEL_ANALYSIS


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
    the largest K at an elbow of the scree plot whose classes replicate in random halves of the
    subjects. Classes are then added while they replicate at 0.95, up to the K of parallel analysis.
    K can be 1. If the retained components have similar eigenvalues and the data are not a
    continuum, the K of parallel analysis is taken even if it does not replicate.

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
        The `method`, `k` and `fit`, the `reasons` in words, and a `table` with a row for each K
        up to the recommended one, and for each larger K that was tried.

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
    among = ", among the proper solutions" if analysis.improper_ks else ""
    reasons = [f"The {rule.title} is {rule.best_word} at K = {k}{among}."]
    if k > 1:
        reasons.append(_describe_replication(by_k, k))
    return KRecommendation(method, k, tuple(reasons), tuple(analysis.rivals), by_k)


@cached_on_problem
def _recommend_by_replication(problem: Problem, method: str, progress: Progress) -> KRecommendation:
    """Recommend a K by split-half replication, up to the K of parallel analysis and `k_max`.

    The elbows of the scree plot are tried from the largest down, until one replicates. Then one
    class at a time is added while the fit reaches `threshold_to_choose`. K is 1 if no elbow
    replicates. The smaller K are evaluated too, to be reported.

    There is one exception. If `has_similar_eigenvalues` holds and the data are not a continuum,
    the K of parallel analysis is recommended even if it does not replicate, provided that it can be
    fitted.
    """
    parallel_analysis = subsample_parallel_analysis(problem, portion(progress, 0, 0.1))
    # Classes past this K can replicate too, but as mere blends of the others.
    k_limit = min(parallel_analysis.k, problem.k_max)
    search = _Search(problem, method, portion(progress, 0.1, 1))
    if k_limit == 1:
        if problem.k_max == 1:
            reason = "The largest K to try was set to 1, so no classes were sought."
        else:
            reason = (
                "No eigenvalue exceeds the parallel-analysis threshold, so these data hold one "
                "class."
            )
        return KRecommendation(method, 1, (reason,), (), search.evaluate_up_to(1))

    elbows = elbow_ks(parallel_analysis)
    if (
        has_similar_eigenvalues(parallel_analysis)
        and not search.qualifies(k_limit)
        and search.by_k.result_at(k_limit)
        and assess_shape(problem, search.progress) != CONTINUUM
    ):
        by_k = search.evaluate_up_to(k_limit)
        why = (_describe_similar_eigenvalues(k_limit), _describe_replication(by_k, k_limit))
        replicating = by_k.largest_replicating_k(k_limit)
        rivals = (replicating,) if replicating > 1 else ()
        return KRecommendation(method, k_limit, why, rivals, by_k)

    k = next((elbow for elbow in reversed(elbows) if search.qualifies(elbow)), 1)
    while k < k_limit and search.qualifies(k + 1):
        k += 1
    by_k = search.evaluate_up_to(k)
    reasons = _explain_choice(by_k, k, k_limit, problem.k_max)
    return KRecommendation(method, k, reasons, search.rivals_of(k), by_k, searched_elbows=True)


class _Search:
    """Evaluates the K that a recommendation asks about, and remembers which those were."""

    def __init__(self, problem: Problem, method: str, progress: Progress) -> None:
        self._problem, self._method, self._progress = problem, method, progress
        self._tried = {1}

    def progress(self, fraction: float, step: str) -> None:
        """Report a step. The number of K to try is not known ahead, so the share only nears 1."""
        self._progress(1 - 2 / (1 + len(self._tried)), step)

    @property
    def by_k(self) -> ReplicationByK:
        """The results of all K that were asked about so far."""
        return evaluate_ks(self._problem, self._method, self._tried, self.progress)

    def evaluate_up_to(self, k: int) -> ReplicationByK:
        """Evaluate every K up to `k` as well, and return all results."""
        self._tried.update(range(1, k + 1))
        return self.by_k

    def qualifies(self, k: int) -> bool:
        """Evaluate K classes, and tell whether they can be fitted and reach their threshold."""
        self._tried.add(k)
        result = self.by_k.result_at(k)
        return result is not None and result.replication.reaches(self._threshold(k))

    def rivals_of(self, k: int) -> tuple[int, ...]:
        """List the K that another seed might have chosen in place of `k`, in increasing order.

        They are the larger K that reached their threshold in `_RIVAL_SHARE` of the splits. If `k`
        did so in under `_SAFE_SHARE`, the next smaller K that qualifies is one too.
        """
        shares = {
            result.k: result.replication.count_splits_reaching(self._threshold(result.k))
            / len(result.replication.splits)
            for result in self.by_k.results
        }
        larger = [other for other, share in shares.items() if other > k and share >= _RIVAL_SHARE]
        if shares.get(k, 1) >= _SAFE_SHARE:
            return tuple(larger)
        smaller = next((other for other in range(k - 1, 1, -1) if self.qualifies(other)), 1)
        return smaller, *larger

    def _threshold(self, k: int) -> float:
        return threshold_to_choose(self._problem, k, self.progress)


def _explain_choice(by_k: ReplicationByK, k: int, k_limit: int, k_max: int) -> tuple[str, ...]:
    """Write the sentences that say why `k` is recommended, and why no larger K is.

    `k_limit` is the largest K that could have been, and `k_max` the largest that the user allowed.
    """
    if by_k.n_subjects < MIN_SUBJECTS_TO_SPLIT:
        return ("There are too few subjects to test split-half replication.",)
    larger = [result for result in by_k.results if result.k > k]
    if k == 1:
        if not larger:
            return ("No classes could be fitted to these data.",)
        return (
            f"Split-half replication fails at K = {listing(str(each.k) for each in larger)}, so "
            "one class is all that can be reported.",
        )
    sentences = [_describe_replication(by_k, k)]
    if failed := [str(each.k) for each in larger if not each.replication.holds]:
        sentences.append(f"Split-half replication fails at K = {listing(failed)}.")
    if any(each.replication.holds for each in larger):  # only K + 1 can, without an elbow
        sentences.append(
            f"K = {k + 1} replicates too, but not at the {STRONG_REPLICATION_THRESHOLD} that is "
            "needed where the scree plot has no elbow."
        )
    if k == k_max:
        sentences.append("No larger K was tried.")
    elif k == k_limit:
        sentences.append(
            "More classes would rest on components whose eigenvalues do not exceed the "
            "parallel-analysis threshold."
        )
    elif by_k.result_at(k + 1) is None:
        sentences.append(f"K = {k + 1} could not be fitted.")
    if k + 1 < k_limit:
        sentences.append(
            f"Beyond K = {k + 1}, only the elbows of the scree plot were tried, where an "
            f"eigenvalue is at least {ELBOW_RATIO} times the next."
        )
    return tuple(sentences)


def _describe_similar_eigenvalues(k: int) -> str:
    """Write why the K of parallel analysis is recommended although it does not replicate."""
    if k == 2:
        return "One eigenvalue exceeds the parallel-analysis threshold, as with 2 classes."
    return (
        f"{k - 1} eigenvalues of similar size exceed the parallel-analysis threshold, as with {k} "
        "classes. A smaller K would only pick among their components."
    )


def _describe_replication(by_k: ReplicationByK, k: int) -> str:
    """Write a sentence on whether the K classes replicate, or on why that was not tested."""
    if by_k.n_subjects < MIN_SUBJECTS_TO_SPLIT:
        return "There are too few subjects to test the split-half replication of these classes."
    result = by_k.result_at(k)
    if result is None:
        return (
            f"Split-half replication was not tested, as {k} classes could not be fitted to the "
            f"{count(by_k.n_subjects, 'case')} drawn for it."
        )
    replication = result.replication
    evidence = (
        f"every class correlates by at least {REPLICATION_THRESHOLD} between the halves in "
        f"{replication.count_splits_reaching(REPLICATION_THRESHOLD)} of "
        f"{count(len(replication.splits), 'random split')} of {count(by_k.n_subjects, 'case')}, "
        f"and the least stable class has a median of {replication.lowest:.2f}"
    )
    if replication.holds:
        return f"Split-half replication holds at K = {k}: {evidence}."
    return f"But split-half replication fails at K = {k}, so the classes are tentative: {evidence}."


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
