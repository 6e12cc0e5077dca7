"""The number of classes that a method's rule chooses, and the verdict on how firm that is."""

from contextlib import suppress
from dataclasses import dataclass

from wgom_desktop.core.analysis import Analysis, scan
from wgom_desktop.core.evidence.diagnostics.recommendation import KRecommendation, recommend_k
from wgom_desktop.core.evidence.diagnostics.split_half import MIN_SUBJECTS_TO_SPLIT, half_problems
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.evidence.diagnostics.verdict import DOUBTFUL, GOOD, NEUTRAL, Verdict
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import listing
from wgom_desktop.support.progress import Progress, nth_portion

_REPLICATION, _PARALLEL_ANALYSIS = "replication", "parallel analysis"


@dataclass(frozen=True, eq=False)
class KChoice:
    """The number of classes that a method's selection rule chooses, and how firm that choice is.

    Attributes:
        rule: The title of the rule, such as "modularity" or "replication".
        rivals: The other K that came close to being chosen.
        in_halves: The K that the rule chooses in each of two random halves, where that was tried.
    """

    rule: str
    k: int
    rivals: tuple[int, ...]
    in_halves: tuple[int, ...] = ()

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
    if METHODS[method].k_by_replication:
        recommended = recommend_k(problem, method, progress)
        return KChoice(_deciding_rule(recommended), recommended.k, recommended.rivals)
    if analysis is None or analysis.pending:
        analysis = scan(problem, method, nth_portion(progress, 0, 3))
    in_halves = []
    can_split = len(draw_subsample(problem).rows) >= MIN_SUBJECTS_TO_SPLIT
    if can_split and not METHODS[method].fits_each_k_separately:
        with suppress(InputError):  # a half cannot be fitted
            for n, half in enumerate(half_problems(problem, 0), 1):
                in_halves.append(
                    scan(half, method, nth_portion(progress, n, 3, "In a half")).best_k
                )
    return KChoice(analysis.rule.title, analysis.best_k, tuple(analysis.rivals), tuple(in_halves))


def _deciding_rule(recommended: KRecommendation) -> str:
    """Name the rule that gave this K: parallel analysis, if its classes do not replicate."""
    result = recommended.replication_by_k.result_at(recommended.k)
    return _REPLICATION if result and result.replication.holds else _PARALLEL_ANALYSIS


def k_verdict(choice: KChoice, k: int, n_subjects: int) -> Verdict:
    """Say whether the rule's choice of K is clear or close, or the user chose another K.

    The grade is neutral if the fit's K is not the rule's, or if the rule is replication and
    `n_subjects` are too few to split. Otherwise it is good if the choice `is_clear`, or doubtful.
    """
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
        return Verdict("k", NEUTRAL, f"K = {k} is your choice", " ".join(sentences))
    if choice.rule == _REPLICATION and n_subjects < MIN_SUBJECTS_TO_SPLIT:
        detail = f"Split-half replication takes {MIN_SUBJECTS_TO_SPLIT} subjects."
        return Verdict("k", NEUTRAL, "Too few subjects to choose K", detail)
    if not choice.is_clear:
        return Verdict("k", DOUBTFUL, "The choice of K is close", " ".join(sentences))
    sentences.append("No other K comes close, though other rules may differ.")
    return Verdict("k", GOOD, f"The choice of K is clear by {choice.rule}", " ".join(sentences))
