"""The number of classes that a method's rule chooses, and the verdict on how firm that is."""

from contextlib import suppress
from dataclasses import dataclass

from wgom_desktop.core.analysis import Analysis, scan
from wgom_desktop.core.evidence.diagnostics.recommendation import (
    PARALLEL_ANALYSIS,
    REPLICATION,
    recommend_k,
)
from wgom_desktop.core.evidence.diagnostics.split_half import MIN_SUBJECTS_TO_SPLIT, half_problems
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.evidence.diagnostics.verdict import DOUBTFUL, GOOD, NEUTRAL, Verdict
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import capitalised, listing
from wgom_desktop.support.progress import Progress, nth_portion

_NO_RULE = "none"  # where 1 is the largest K to try


@dataclass(frozen=True, eq=False)
class KChoice:
    """The number of classes that a method's selection rule chooses, and how firm that choice is.

    Attributes:
        rule: The title of the rule, such as "modularity" or "replication".
        rivals: The other K that came close to being chosen.
        in_halves: The K that the rule chooses in each of two random halves, where that was tried.
        is_last_tried: Whether `k` is the largest K that the rule was allowed to try.
    """

    rule: str
    k: int
    rivals: tuple[int, ...]
    in_halves: tuple[int, ...] = ()
    is_last_tried: bool = False

    @property
    def is_clear(self) -> bool:
        """Whether there are no `rivals`, and no half of the subjects chooses another K."""
        return not self.rivals and set(self.in_halves) <= {self.k}


@cached_on_problem
def choose_k(
    problem: Problem, method: str, progress: Progress, *, analysis: Analysis | None
) -> KChoice:
    """Choose K by the method's own rule, and note the other K that come close.

    A rule that scans over K is also applied to two random halves of the diagnostics' subsample,
    unless the method `fits_each_k_separately`, there are under `MIN_SUBJECTS_TO_SPLIT` subjects, or
    a half cannot be fitted. A finished `analysis` is reused in place of a new scan of the whole
    data. The result has the `rule`'s title, its `k`, the `rivals`, and the K chosen `in_halves`,
    which is empty for a method that chooses by replication.
    """
    if problem.k_max == 1:
        return KChoice(_NO_RULE, 1, ())
    if METHODS[method].k_by_replication:
        recommended = recommend_k(problem, method, progress)
        k = recommended.k
        return KChoice(recommended.deciding_rule, k, recommended.rivals, (), k == problem.k_max)
    if analysis is None or analysis.pending:
        analysis = scan(problem, method, nth_portion(progress, 0, 3))
    in_halves = []
    can_split = len(draw_subsample(problem).rows) >= MIN_SUBJECTS_TO_SPLIT
    if can_split and not METHODS[method].fits_each_k_separately:
        with suppress(InputError):  # a half cannot be fitted
            in_halves = [
                scan(half, method, nth_portion(progress, n, 3, "In a half")).best_k
                for n, half in enumerate(half_problems(problem, 0), 1)
            ]
    k, rivals = analysis.best_k, tuple(analysis.rivals)
    return KChoice(analysis.rule.title, k, rivals, tuple(in_halves), k == problem.k_max)


def k_verdict(choice: KChoice, k: int, n_subjects: int) -> Verdict:
    """Say whether the rule's choice of K is clear or close, or the fit has another K.

    The grade is neutral if only K = 1 was tried, if the fit's K is not the rule's, or if the rule
    needs halves and `n_subjects` are too few to split. It is doubtful unless the choice
    `is_clear`, and for classes that parallel analysis alone supports. A clear choice is good, or
    neutral if no larger K was tried.
    """
    if choice.rule == _NO_RULE:
        detail = "The largest K to try was set to 1."
        return Verdict("k", NEUTRAL, "The choice of K was not tested", detail)
    sentences = [f"The rule, {choice.rule}, chooses K = {choice.k}."]
    if choice.rivals:
        verb = "comes" if len(choice.rivals) == 1 else "come"
        sentences.append(f"K = {listing(map(str, choice.rivals), most=4)} {verb} close.")
    if set(choice.in_halves) == {choice.k}:
        sentences.append("It chooses the same in each of two random halves of the subjects.")
    elif choice.in_halves:
        in_halves = listing(map(str, choice.in_halves))
        sentences.append(f"In two random halves of the subjects it chooses {in_halves}.")
    if k != choice.k:
        # The user may have set K, or modularity may have chosen it for Refined.
        title = f"{capitalised(choice.rule)} chooses K = {choice.k}, and not {k}"
        return Verdict("k", NEUTRAL, title, " ".join(sentences))
    if choice.rule in (REPLICATION, PARALLEL_ANALYSIS) and n_subjects < MIN_SUBJECTS_TO_SPLIT:
        detail = f"Split-half replication takes {MIN_SUBJECTS_TO_SPLIT} subjects."
        return Verdict("k", NEUTRAL, "Too few subjects to choose K", detail)
    if not choice.is_clear:
        return Verdict("k", DOUBTFUL, "The choice of K is close", " ".join(sentences))
    if choice.rule == PARALLEL_ANALYSIS and k > 1:
        sentences.append("Split-half replication does not confirm it.")
        return Verdict("k", DOUBTFUL, f"K = {k} is tentative", " ".join(sentences))
    if choice.is_last_tried:
        sentences.append("No smaller K comes close, and no larger one was tried.")
        return Verdict("k", NEUTRAL, f"K = {k} is the largest that was tried", " ".join(sentences))
    sentences.append("No other K comes close, though other rules may differ.")
    return Verdict("k", GOOD, f"The choice of K is clear by {choice.rule}", " ".join(sentences))
