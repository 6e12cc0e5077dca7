"""The diagnostics of one fit, and their verdicts in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from wgom_desktop.core.analysis import DEFAULT_K_MAX, Analysis
from wgom_desktop.core.evidence.diagnostics.artefact_search import (
    ArtefactSearch,
    search_for_artefacts,
)
from wgom_desktop.core.evidence.diagnostics.artefact_verdicts import (
    UNRECORDED,
    coverage_verdicts,
    duplicates_verdict,
    finding_verdicts,
    modularity_verdict,
)
from wgom_desktop.core.evidence.diagnostics.artefacts import Artefact, find_duplicate_items
from wgom_desktop.core.evidence.diagnostics.fieldwork import variables_to_examine
from wgom_desktop.core.evidence.diagnostics.k_choice import KChoice, choose_k, k_verdict
from wgom_desktop.core.evidence.diagnostics.placement import placement_verdict
from wgom_desktop.core.evidence.diagnostics.recommendation import is_one_mode_network
from wgom_desktop.core.evidence.diagnostics.shape import UNCLEAR, ShapeFinding, ShapeReason
from wgom_desktop.core.evidence.diagnostics.shape_verdict import shape_verdict
from wgom_desktop.core.evidence.diagnostics.split_half import (
    MIN_SUBJECTS_TO_SPLIT,
    REPLICATION_THRESHOLD,
    Replication,
    split_half_replication,
)
from wgom_desktop.core.evidence.diagnostics.structure import (
    examine_shape,
    subsample_parallel_analysis,
)
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.evidence.diagnostics.verdict import BAD, DOUBTFUL, GOOD, Verdict
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import count, listing
from wgom_desktop.support.progress import Progress, portion, silent

_DOUBTFUL_CORRELATION = 0.7  # a rule of thumb: a failed replication is "bad" only below this


@dataclass(frozen=True, eq=False, repr=False)
class Checks:
    """The diagnostics of one fit, as `diagnose` returns them. `verdicts` puts them in words.

    Attributes:
        halves: The split-half correlations of each split and class.
        choice: The K that the method's own rule chooses.
        shape: "classes", "continuum" or "unclear".
        has_patterns: Whether parallel analysis retains any component.
        artefacts: The classes that arise from something other than the content of the answers.
        duplicates: Sets of items that are nearly the same.
        n_subjects: How many were split into halves. They are those of `draw_subsample`. With
            waves, these are rows.
        shape_reason: What `shape` rests on, or why it was not tested. Older projects have "".
        gives_probabilities: Whether the fit's memberships are posterior probabilities. Older
            projects have None.
        search: Which checks for artefacts were run. Checks stored by version 0.2 have None.
    """

    class_names: tuple[str, ...]
    halves: Replication
    choice: KChoice
    shape: str
    has_patterns: bool
    artefacts: tuple[Artefact, ...]
    duplicates: tuple[tuple[str, ...], ...]
    n_subjects: int
    shape_reason: str = ""
    gives_probabilities: bool | None = None
    search: ArtefactSearch | None = None

    @property
    def replication(self) -> "pd.Series[float]":
        """Each class's median split-half correlation of memberships, from 0 to 1."""
        return pd.Series(self.halves.by_class, list(self.class_names), name="replication")

    @property
    def verdicts(self) -> list[Verdict]:
        """The verdicts on replication (if K > 1), the choice of K, the shape, and artefacts.

        Only what was tested can be graded good, and a last verdict names what was not. In a
        network, the test of the modularity takes the place of a shape that is unclear.
        """
        k = len(self.class_names)
        verdicts = [self._replication_verdict()] if k > 1 else []
        verdicts.append(k_verdict(self.choice, k, self.n_subjects))
        finding = ShapeFinding(self.shape, self.shape_reason)
        modularity_test = self.search.modularity_test if self.search else None
        if modularity_test is None or self.shape != UNCLEAR:
            verdicts.append(shape_verdict(finding, self.has_patterns, k, self.gives_probabilities))
        if modularity_test:
            verdicts.append(modularity_verdict(modularity_test))
        return [*verdicts, *self._artefact_verdicts()]

    def has_searched(self, data: Dataset) -> bool:
        """Tell whether artefacts were sought by this version, with the variables of `data`."""
        return bool(self.search and set(self.search.variables) == set(variables_to_examine(data)))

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
            f"Correlations between independent halves of {self._describe_halved()}: "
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

    def _describe_halved(self) -> str:
        """Count those who were split into halves, with rows and subjects apart if they differ."""
        placement = self.search.placement if self.search else None
        if placement is None or placement.n_people is None:
            return count(self.n_subjects, "subject")
        rows, n_people = count(self.n_subjects, "row"), placement.n_people_in_halves
        return f"{rows} from {count(n_people, 'subject')}" if n_people else rows

    def _artefact_verdicts(self) -> Iterator[Verdict]:
        """Yield the verdicts on what was found, then on what passed and what was not tested."""
        yield from finding_verdicts(self.artefacts, self.class_names)
        if self.duplicates:
            yield duplicates_verdict(self.duplicates)
        if self.search is None:
            yield UNRECORDED
            return
        if self.search.placement.has_many_unplaced:
            yield placement_verdict(self.search.placement)
        yield from finding_verdicts(self.search.associations, self.class_names)
        yield from coverage_verdicts(self.search.outcomes)


@checks_options
def diagnose(data: DataLike, fit: Fit, seed: int = 0, *, progress: Progress = silent) -> Checks:
    """Check whether a fit's classes replicate, are distinct, and are no artefacts.

    It also checks which K the method's own rule chooses, up to 15 or the fit's K if that is larger.
    Networks and ratings lists get checks of their own, and a verdict names what was not tested.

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
    docs/checks.md.

    Examples
    --------
    >>> checks = wgom.diagnose(survey, wgom.fit(survey, 3))
    >>> checks.shape, bool(checks.replication.min() > 0.85)
    ('classes', True)
    """
    data = as_dataset(data)
    fit.require_of(data)
    problem = Problem(data, max(DEFAULT_K_MAX, fit.k), seed, progress=progress, options=fit.options)
    return run_checks(problem, fit, None, progress)


def run_checks(problem: Problem, fit: Fit, analysis: Analysis | None, progress: Progress) -> Checks:
    """Run all diagnostics of a fit: replication, choice of K, shape, artefacts and duplicates.

    `fit` must be of the problem's data. Replication, shape, duplicates and associations with the
    memberships are judged on the subsample of `draw_subsample`, and the rest on the whole data.

    Args:
        analysis: The scan over K of the fit's method, if there is one already. It only saves time.
    """
    sample = draw_subsample(problem)
    memberships = fit.memberships.to_numpy()[sample.reference_rows]
    if is_one_mode_network(problem.data):
        finding = ShapeFinding(UNCLEAR, ShapeReason.NETWORK)
    else:
        finding = examine_shape(problem, portion(progress, 0, 0.1))
    checks = Checks(
        class_names=tuple(fit.class_names),
        halves=split_half_replication(
            problem, fit.method, memberships, portion(progress, 0.1, 0.45)
        ),
        choice=choose_k(problem, fit.method, portion(progress, 0.45, 0.85), analysis=analysis),
        shape=finding.shape,
        shape_reason=str(finding.reason),
        gives_probabilities=fit.gives_probabilities,
        has_patterns=subsample_parallel_analysis(problem, portion(progress, 0.85, 0.85)).k > 1,
        artefacts=(),
        duplicates=_duplicate_items(problem),
        n_subjects=len(sample.rows),
    )
    return with_artefact_search(checks, problem, fit, portion(progress, 0.85, 1))


def with_artefact_search(checks: Checks, problem: Problem, fit: Fit, progress: Progress) -> Checks:
    """Return the checks with a new search for artefacts, which is quick beside the others."""
    artefacts, search = search_for_artefacts(problem, fit, bool(checks.duplicates), progress)
    return replace(checks, artefacts=artefacts, search=search)


@cached_on_problem
def _duplicate_items(problem: Problem) -> tuple[tuple[str, ...], ...]:
    """Name the sets of items that are near duplicates in the diagnostics' subsample."""
    return find_duplicate_items(draw_subsample(problem).data)
