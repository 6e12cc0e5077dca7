"""Everything known about one data set. The window shows it, and every export is made from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from wgom_desktop.core.analysis import Analysis, scan
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.comparison import MethodResult
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.parallel import Suggestion, suggest
from wgom_desktop.core.evidence.residuals import Residuals, residuals
from wgom_desktop.core.fit import Fit, Thresholds
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.settings import Settings
from wgom_desktop.simulation.study import StudyResults
from wgom_desktop.support.progress import Progress, portion

_SAME_CLASS = 0.5  # the overlap from which a class keeps its name in another fit
_MATCHED_SUBJECTS = 10_000


@dataclass(frozen=True, eq=False)
class Project:
    """An immutable state of the work: a change makes a new Project that shares the rest.

    Attributes:
        custom_looks: By method and K, since another fit's classes are other classes.
        group: The group column that the user chose to look at.
    """

    input: InputData
    settings: Settings
    analysis: Analysis
    fit: Fit
    custom_looks: Mapping[tuple[str, int], ClassStyles] = field(default_factory=dict)
    group: str | None = None
    comparison: tuple[MethodResult, ...] = ()
    suggestion: Suggestion | None = None
    held_out: HeldOut | None = None
    residuals: Residuals | None = None
    uncertainty: Uncertainty | None = None
    studies: tuple[StudyResults, ...] = ()

    @classmethod
    def start(cls, input_data: InputData, settings: Settings, progress: Progress) -> Self:
        return cls(input_data, settings, *solve_with(input_data.data, settings, None, progress))

    @property
    def data(self) -> Dataset:
        return self.input.data

    @property
    def styles(self) -> ClassStyles:
        return self.custom_looks.get((self.fit.method, self.fit.k)) or ClassStyles.plain(self.fit.k)

    @property
    def group_column(self) -> str | None:
        columns = list(self.data.groups.columns)
        return self.group if self.group in columns else next(iter(columns), None)

    def with_fit(self, settings: Settings, analysis: Analysis, fit: Fit) -> Self:
        """Drop the evidence that the new fit makes stale."""
        project = replace(self, settings=settings, analysis=analysis)
        if analysis.problem is not self.analysis.problem:  # another seed or range of K
            project = replace(project, comparison=(), suggestion=None, held_out=None)
        elif (fit.method, fit.k) == (self.fit.method, self.fit.k):
            return project
        project = replace(project, fit=fit, residuals=None, uncertainty=None)
        return project.in_the_style_of(self)

    def in_the_style_of(self, earlier: "Project") -> Self:
        """Take over the thresholds, and the looks of classes that are evidently the same."""
        styles, key = dict(self.custom_looks), (self.fit.method, self.fit.k)
        is_refit = key == (earlier.fit.method, earlier.fit.k)
        was_named = (earlier.fit.method, self.fit.k) in earlier.custom_looks
        if (
            was_named
            and self.fit.memberships.shape == earlier.fit.memberships.shape
            and (is_refit or key not in styles)
        ):
            step = len(self.fit.memberships) // _MATCHED_SUBJECTS + 1
            order, overlaps = match_classes(
                *(p.fit.memberships.to_numpy()[::step] for p in (self, earlier))
            )
            styles.pop(key, None)
            if overlaps.min() >= _SAME_CLASS:
                styles[key] = earlier.styles.reordered(order.tolist())
        return self.restyled(styles, earlier.fit.thresholds)

    def restyled(
        self, styles: Mapping[tuple[str, int], ClassStyles], thresholds: Thresholds
    ) -> Self:
        project = replace(self, custom_looks=styles)
        fit = replace(self.fit.renamed(project.styles.names), thresholds=thresholds)
        return replace(project, fit=fit)

    def with_routine_evidence(self, progress: Progress) -> Self:
        """What the window computes unasked, for callers that can wait for it."""
        first, second = portion(progress, 0, 0.8), portion(progress, 0.8, 1)
        return replace(
            self,
            suggestion=self.suggestion or suggest(self.analysis.problem, first),
            residuals=self.residuals or residuals(self.data, self.fit, progress=second),
        )


def solve_with(
    data: Dataset, settings: Settings, earlier: Analysis | None, progress: Progress
) -> tuple[Analysis, Fit]:
    """Scan and fit, using again whatever of an `earlier` analysis of the data still holds."""
    progress(0, "Preparing the data")
    wanted = (max(settings.k_max, settings.k or 0), settings.seed, settings.exact)
    problem, analysis = earlier.problem if earlier else None, earlier
    if problem is None or (problem.k_max, problem.seed, problem.exact) != wanted:
        problem, analysis = Problem(data, *wanted, progress), None
    if analysis is None or analysis.method != settings.method:
        analysis = scan(problem, settings.method, portion(progress, 0, 0.9))
    return analysis, analysis.fit(settings.k, progress=portion(progress, 0.9, 1))
