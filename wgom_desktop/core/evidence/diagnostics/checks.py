"""The diagnostics of one fit, and their verdicts in words."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from wgom_desktop.core.analysis import DEFAULT_K_MAX, Analysis, scan
from wgom_desktop.core.evidence.diagnostics.artefacts import (
    Artefact,
    find_artefacts,
    find_duplicate_items,
)
from wgom_desktop.core.evidence.diagnostics.recommendation import recommend_k
from wgom_desktop.core.evidence.diagnostics.split_half import (
    MIN_SUBJECTS_TO_SPLIT,
    REPLICATION_THRESHOLD,
    Replication,
    half_problems,
    split_half_replication,
)
from wgom_desktop.core.evidence.diagnostics.structure import (
    assess_shape,
    subsample_parallel_analysis,
)
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import capitalised, count, listing, quoted_list
from wgom_desktop.support.progress import Progress, nth_portion, portion, silent

GOOD, DOUBTFUL, BAD, NEUTRAL = "good", "doubtful", "bad", "neutral"
_DOUBTFUL_CORRELATION = 0.7  # a rule of thumb: a failed replication is "bad" only below this
_MAX_DUPLICATES_LISTED = 5
_SHAPE_VERDICTS = {
    "classes": (
        GOOD,
        "Distinct classes",
        "The subjects gather toward corners more than on a continuum.",
    ),
    "continuum": (
        DOUBTFUL,
        "A continuum, not types",
        "The subjects spread out smoothly. The classes are the extremes of that continuum, which "
        "can still be a useful description of it.",
    ),
    "unclear": (
        NEUTRAL,
        "Classes or a continuum: unclear",
        "These data cannot tell the two apart.",
    ),
}


@dataclass(frozen=True)
class Verdict:
    """The outcome of one diagnostic check, in words for the user.

    Attributes:
        topic: "replication", "k", "shape", "artefacts" or "duplicates".
        grade: "good", "doubtful", "bad" or "neutral".
    """

    topic: str
    grade: str
    title: str
    detail: str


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


@dataclass(frozen=True, eq=False, repr=False)
class Checks:
    """The diagnostics of one fit, as `diagnose` returns them. `verdicts` puts them in words.

    Attributes:
        halves: The split-half correlations of each split and class.
        choice: The K that the method's own rule chooses.
        shape: "classes", "continuum" or "unclear".
        has_patterns: Whether parallel analysis retains any component.
        artefacts: The classes that skipped answers, straight-liners or a few subjects make.
        duplicates: Sets of items that are nearly the same.
        n_subjects: How many were split into halves. They are those of `draw_subsample`.
    """

    class_names: tuple[str, ...]
    halves: Replication
    choice: KChoice
    shape: str
    has_patterns: bool
    artefacts: tuple[Artefact, ...]
    duplicates: tuple[tuple[str, ...], ...]
    n_subjects: int

    @property
    def replication(self) -> "pd.Series[float]":
        """Each class's median split-half correlation of memberships, from 0 to 1."""
        return pd.Series(self.halves.by_class, list(self.class_names), name="replication")

    @property
    def verdicts(self) -> list[Verdict]:
        """The verdicts on replication (if K > 1), the choice of K, the shape, and artefacts.

        Near-duplicate items add a last one.
        """
        verdicts = [self._replication_verdict()] if len(self.class_names) > 1 else []
        return [*verdicts, self._k_verdict(), self._shape_verdict(), *self._artefact_verdicts()]

    def renamed(self, class_names: tuple[str, ...]) -> Self:
        """Return the same checks with these names for the classes."""
        return self if class_names == self.class_names else replace(self, class_names=class_names)

    def __repr__(self) -> str:
        return f"<Checks: replication from {self.halves.lowest:.2f}, shape {self.shape!r}>"

    def _replication_verdict(self) -> Verdict:
        """Grade and word the split-half replication, with each class's correlation.

        It is good if the replication holds, and bad if it fails with a class's median below
        `_DOUBTFUL_CORRELATION`. Otherwise, or with under `MIN_SUBJECTS_TO_SPLIT` subjects, it is
        doubtful.
        """
        if self.n_subjects < MIN_SUBJECTS_TO_SPLIT:
            detail = f"It takes {MIN_SUBJECTS_TO_SPLIT} subjects to compare two halves."
            return Verdict("replication", DOUBTFUL, "Too few subjects to check the classes", detail)
        figures = listing((f"{name} {r:.2f}" for name, r in self.replication.items()), most=15)
        detail = (
            f"Agreement between independent halves of {count(self.n_subjects, 'subject')}: "
            f"{figures}. A class needs {REPLICATION_THRESHOLD}."
        )
        n_weak, k = int((self.replication < REPLICATION_THRESHOLD).sum()), len(self.class_names)
        if self.halves.holds:
            return Verdict("replication", GOOD, "The classes replicate", detail)
        if not n_weak:
            return Verdict(
                "replication", DOUBTFUL, "The classes replicate only in some splits", detail
            )
        if n_weak == k:
            title = "No class replicates"
        else:
            title = f"{n_weak} of {k} classes {'does' if n_weak == 1 else 'do'} not replicate"
        grade = DOUBTFUL if self.halves.lowest >= _DOUBTFUL_CORRELATION else BAD
        return Verdict("replication", grade, title, detail)

    def _k_verdict(self) -> Verdict:
        """Say whether the rule's choice of K is clear or close, or the user chose another K.

        The grade is neutral if the fit's K is not the rule's, good if the choice `is_clear`, and
        otherwise doubtful.
        """
        choice, k = self.choice, len(self.class_names)
        sentences = [f"The rule, {choice.rule}, chooses K = {choice.k}."]
        if choice.rivals:
            verb = "comes" if len(choice.rivals) == 1 else "come"
            sentences.append(f"K = {listing(map(str, choice.rivals), most=4)} {verb} close.")
        if choice.in_halves:
            sentences.append(f"In two halves it chooses {listing(map(str, choice.in_halves))}.")
        if k != choice.k:
            return Verdict("k", NEUTRAL, f"K = {k} is your choice", " ".join(sentences))
        if not choice.is_clear:
            return Verdict("k", DOUBTFUL, "The choice of K is close", " ".join(sentences))
        sentences.append("No other K comes close, though other rules may differ.")
        return Verdict("k", GOOD, f"The choice of K is clear by {choice.rule}", " ".join(sentences))

    def _shape_verdict(self) -> Verdict:
        """Say whether the data show classes, a continuum, or no structure beyond noise.

        Classes are good, a continuum is doubtful, and an unclear shape is neutral. If parallel
        analysis retains no component, the grade is bad, or neutral at K = 1.
        """
        if self.has_patterns:
            return Verdict("shape", *_SHAPE_VERDICTS[self.shape])
        detail = (
            "No pattern is stronger than in shuffled responses, and any method splits even noise."
        )
        return Verdict(
            "shape", BAD if len(self.class_names) > 1 else NEUTRAL, "No sign of classes", detail
        )

    def _artefact_verdicts(self) -> Iterator[Verdict]:
        """Yield a verdict for each artefact and one for duplicate items, or else an all-clear."""
        for each in self.artefacts:
            title = f"{self.class_names[each.position]} is made by {each.cause}"
            detail = f"{capitalised(each.detail)}. Exclude such subjects, and see whether it stays."
            yield Verdict("artefacts", BAD, title, detail)
        if self.duplicates:
            sets = "; ".join(
                quoted_list(copies) for copies in self.duplicates[:_MAX_DUPLICATES_LISTED]
            )
            n_unlisted = len(self.duplicates) - _MAX_DUPLICATES_LISTED
            if n_unlisted > 0:
                sets += f"; and {count(n_unlisted, 'more set')}"
            yield Verdict("duplicates", DOUBTFUL, "Some items are near duplicates", f"{sets}.")
        elif not self.artefacts:
            detail = (
                "No class rests on skipped answers, straight-liners or a few subjects, and no "
                "items were found to be near duplicates."
            )
            yield Verdict("artefacts", GOOD, "No artefacts found", detail)


@checks_options
def diagnose(data: DataLike, fit: Fit, seed: int = 0, *, progress: Progress = silent) -> Checks:
    """Check whether a fit's classes replicate, are distinct, and are no artefacts.

    It also checks which K the method's own rule chooses, up to 15 or the fit's K if that is larger.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses that were fitted. Replication, shape and duplicates are checked on at most
        6,000 random subjects: 30,000 of a ratings list, and fewer past 3 million responses.
    fit : Fit
        Their classes.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Checks
        Each class's `replication`, which is its median split-half correlation, the `shape` of the
        data ("classes", "continuum" or "unclear"), and all `verdicts` in words.

    References
    ----------
    docs/refined.md.

    Examples
    --------
    >>> checks = wgom.diagnose(survey, wgom.fit(survey, 3))
    >>> checks.shape, bool(checks.replication.min() > 0.85)
    ('classes', True)
    """
    data = as_dataset(data)
    fit.require_of(data)
    problem = Problem(data, max(DEFAULT_K_MAX, fit.k), seed, progress=progress)
    return run_checks(problem, fit, None, progress)


def run_checks(problem: Problem, fit: Fit, analysis: Analysis | None, progress: Progress) -> Checks:
    """Run all diagnostics of a fit: replication, choice of K, shape, artefacts and duplicates.

    `fit` must be of the problem's data. Artefacts are sought in the whole data, and replication,
    shape and duplicates are judged on the subsample of `draw_subsample`.

    Args:
        analysis: The scan over K of the fit's method, if there is one already. It only saves time.
    """
    sample = draw_subsample(problem)
    memberships = fit.memberships.to_numpy()[sample.reference_rows]
    return Checks(
        class_names=tuple(fit.class_names),
        halves=split_half_replication(problem, fit.method, memberships, portion(progress, 0, 0.4)),
        choice=_choose_k(problem, fit.method, portion(progress, 0.4, 0.8), analysis=analysis),
        shape=assess_shape(problem, portion(progress, 0.8, 1)),
        has_patterns=subsample_parallel_analysis(problem, progress).k > 1,
        artefacts=tuple(find_artefacts(problem.data, fit)),
        duplicates=_duplicate_items(problem),
        n_subjects=len(sample.rows),
    )


@cached_on_problem
def _duplicate_items(problem: Problem) -> tuple[tuple[str, ...], ...]:
    """Name the sets of items that are near duplicates in the diagnostics' subsample."""
    return find_duplicate_items(draw_subsample(problem).data)


@cached_on_problem
def _choose_k(
    problem: Problem, method: str, progress: Progress, *, analysis: Analysis | None
) -> KChoice:
    """Choose K by the method's own rule, and note the other K that come close.

    A rule that scans over K is also applied to two random halves of the diagnostics' subsample,
    unless the method `fits_each_k_separately` or a half cannot be fitted. A finished `analysis` is
    reused in place of a new scan of the whole data. The result has the `rule`'s title, its `k`, the
    `rivals`, and the K chosen `in_halves`, which is empty for a method that chooses by replication.
    """
    if METHODS[method].k_by_replication:
        recommended = recommend_k(problem, method, progress)
        return KChoice("replication", recommended.k, recommended.rivals)
    if analysis is None or analysis.pending:
        analysis = scan(problem, method, nth_portion(progress, 0, 3))
    in_halves = []
    if not METHODS[method].fits_each_k_separately:
        with suppress(InputError):  # there are too few subjects for two halves
            for n, half in enumerate(half_problems(problem, 0), 1):
                in_halves.append(
                    scan(half, method, nth_portion(progress, n, 3, "In a half")).best_k
                )
    return KChoice(analysis.rule.title, analysis.best_k, tuple(analysis.rivals), tuple(in_halves))
