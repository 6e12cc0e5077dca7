"""Whether a fit can be trusted, in a few verdicts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from wgom_desktop.core.analysis import DEFAULT_K_MAX, Analysis, scan
from wgom_desktop.core.evidence.trust.artefacts import Artefact, artefacts, duplicate_items
from wgom_desktop.core.evidence.trust.halves import (
    ENOUGH_TO_SPLIT,
    REPLICATES,
    Replication,
    halves_of,
    replication,
    sample_of,
)
from wgom_desktop.core.evidence.trust.patterns import patterns_of, shape_of
from wgom_desktop.core.evidence.trust.recommendation import advise
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import capitalised, count, listing, quoted
from wgom_desktop.support.progress import Progress, nth_of, portion, silent

GOOD, DOUBTFUL, BAD, NEUTRAL = "good", "doubtful", "bad", "neutral"
_NEARLY = 0.7
_SHAPES = {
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
    """One line of the checks.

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
    """The K that a rule chooses, those that come close, and what it chooses in two halves."""

    rule: str
    k: int
    rivals: tuple[int, ...]
    in_halves: tuple[int, ...] = ()

    @property
    def is_clear(self) -> bool:
        return not self.rivals and set(self.in_halves) <= {self.k}


@dataclass(frozen=True, eq=False, repr=False)
class Checks:
    """What `diagnose` found. `verdicts` says it in words.

    Attributes:
        shape: "classes", "continuum" or "unclear".
        has_patterns: Whether any pattern is stronger than in shuffled responses.
        artefacts: The classes that skipped answers, straight-liners or a few subjects make.
        duplicates: Sets of items that are nearly the same.
        n_subjects: How many were split into halves. Of large data, a sample.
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
        """For each class, 0 to 1: how alike its memberships are by two halves of the subjects."""
        return pd.Series(self.halves.by_class, list(self.class_names), name="replication")

    @property
    def verdicts(self) -> list[Verdict]:
        of_classes = [self._on_replication()] if len(self.class_names) > 1 else []
        return [*of_classes, self._on_k(), self._on_shape(), *self._on_artefacts()]

    def renamed(self, class_names: tuple[str, ...]) -> Self:
        return self if class_names == self.class_names else replace(self, class_names=class_names)

    def __repr__(self) -> str:
        return f"<Checks: replication from {self.halves.lowest:.2f}, shape {self.shape!r}>"

    def _on_replication(self) -> Verdict:
        if self.n_subjects < ENOUGH_TO_SPLIT:
            detail = f"It takes {ENOUGH_TO_SPLIT} subjects to compare two halves."
            return Verdict("replication", DOUBTFUL, "Too few subjects to check the classes", detail)
        figures = listing((f"{name} {r:.2f}" for name, r in self.replication.items()), most=15)
        detail = (
            f"Agreement between independent halves of {count(self.n_subjects, 'subject')}: "
            f"{figures}. A class needs {REPLICATES}."
        )
        n_weak, k = int((self.replication < REPLICATES).sum()), len(self.class_names)
        if self.halves.holds:
            return Verdict("replication", GOOD, "The classes replicate", detail)
        if not n_weak:
            return Verdict(
                "replication", DOUBTFUL, "The classes replicate only in some splits", detail
            )
        title = (
            "No class replicates"
            if n_weak == k
            else f"{n_weak} of {k} classes {'does' if n_weak == 1 else 'do'} not replicate"
        )
        return Verdict(
            "replication", DOUBTFUL if self.halves.lowest >= _NEARLY else BAD, title, detail
        )

    def _on_k(self) -> Verdict:
        choice, k = self.choice, len(self.class_names)
        sentences = [f"The rule, {choice.rule}, chooses K = {choice.k}."]
        if choice.rivals:
            verb = "comes" if len(choice.rivals) == 1 else "come"
            sentences.append(f"K = {listing(map(str, choice.rivals), most=4)} {verb} close.")
        if choice.in_halves:
            sentences.append(f"In two halves it chooses {listing(map(str, choice.in_halves))}.")
        if k != choice.k:
            return Verdict("k", NEUTRAL, f"K = {k} is your choice", " ".join(sentences))
        title = f"The choice of K is {f'clear by {choice.rule}' if choice.is_clear else 'close'}"
        sentences += ["No other K comes close, though other rules may differ."] * choice.is_clear
        return Verdict("k", GOOD if choice.is_clear else DOUBTFUL, title, " ".join(sentences))

    def _on_shape(self) -> Verdict:
        if self.has_patterns:
            return Verdict("shape", *_SHAPES[self.shape])
        detail = (
            "No pattern is stronger than in shuffled responses, and any method splits even noise."
        )
        return Verdict(
            "shape", BAD if len(self.class_names) > 1 else NEUTRAL, "No sign of classes", detail
        )

    def _on_artefacts(self) -> Iterator[Verdict]:
        for each in self.artefacts:
            title = f"{self.class_names[each.position]} is made by {each.cause}"
            detail = f"{capitalised(each.detail)}. Exclude such subjects, and see whether it stays."
            yield Verdict("artefacts", BAD, title, detail)
        if self.duplicates:
            sets = "; ".join(quoted(copies) for copies in self.duplicates[:5])
            more = f"; and {count(len(self.duplicates) - 5, 'more set')}" * (
                len(self.duplicates) > 5
            )
            yield Verdict(
                "duplicates", DOUBTFUL, "Some items are near duplicates", f"{sets}{more}."
            )
        elif not self.artefacts:
            detail = (
                "No class rests on skipped answers, straight-liners or a few subjects, and no "
                "items were found to be near duplicates."
            )
            yield Verdict("artefacts", GOOD, "No artefacts found", detail)


@checks_options
def diagnose(data: DataLike, fit: Fit, seed: int = 0, *, progress: Progress = silent) -> Checks:
    """Check whether a fit's classes replicate, are distinct, and are no artefacts.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses that were fitted. Of more than 6,000 subjects, a sample is checked.
    fit : Fit
        Their classes.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Checks
        Each class's `replication`, the `shape` of the data, and all `verdicts` in words.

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
    return check(
        Problem(data, max(DEFAULT_K_MAX, fit.k), seed, progress=progress), fit, None, progress
    )


def check(problem: Problem, fit: Fit, analysis: Analysis | None, progress: Progress) -> Checks:
    sample = sample_of(problem)
    judged = fit.memberships.to_numpy()[sample.judged_rows]
    return Checks(
        tuple(fit.class_names),
        replication(problem, fit.method, judged, portion(progress, 0, 0.4)),
        _choice(problem, fit.method, analysis, portion(progress, 0.4, 0.8)),
        shape_of(problem, portion(progress, 0.8, 1)),
        patterns_of(problem, progress).k > 1,
        tuple(artefacts(problem.data, fit)),
        problem.shared("duplicates", lambda: tuple(map(tuple, duplicate_items(sample.data)))),
        len(sample.rows),
    )


def _choice(
    problem: Problem, method: str, analysis: Analysis | None, progress: Progress
) -> KChoice:
    if METHODS[method].k_by_replication:
        advice = advise(problem, method, progress)
        return KChoice("replication", advice.k, advice.rivals)

    def choose() -> KChoice:
        is_whole = analysis is not None and not analysis.pending
        whole = analysis if analysis and is_whole else scan(problem, method, nth_of(progress, 0, 3))
        in_halves, is_costly = [], METHODS[method].fits_each_k_afresh
        with suppress(InputError):  # there are too few subjects for two halves
            for n, half in enumerate(() if is_costly else halves_of(problem, 0), 1):
                in_halves.append(scan(half, method, nth_of(progress, n, 3, "In a half")).best_k)
        return KChoice(whole.rule.title, whole.best_k, tuple(whole.rivals), tuple(in_halves))

    return problem.shared(f"choice {method}", choose)
