"""Everything known about one data set. The window shows it, and every export is made from it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import pandas as pd

from wgom_desktop.core.analysis import DEFAULT_K_MAX, Analysis, scan
from wgom_desktop.core.comparison import Contender
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.parallel import Suggestion, suggest
from wgom_desktop.core.evidence.residuals import Residuals, residuals
from wgom_desktop.core.matching import match_classes
from wgom_desktop.core.methods import DEFAULT_METHOD
from wgom_desktop.core.problem import Problem, require_whole
from wgom_desktop.core.result import Fit, Thresholds
from wgom_desktop.dataset import Dataset, numbered
from wgom_desktop.errors import InputError
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.importing.plan import Plan
from wgom_desktop.importing.reader import Loaded, read_with
from wgom_desktop.importing.source import Source
from wgom_desktop.progress import Progress, portion
from wgom_desktop.simulation.design import Truth
from wgom_desktop.simulation.study import Results

_SAME_CLASS = 0.5  # the overlap from which a class keeps its name in another fit
_MATCHED_SUBJECTS = 10_000
_COLOUR = re.compile("#[0-9a-f]{6}")

# After Okabe and Ito's and Paul Tol's colour-blind-safe sets: those that show on white and on dark.
CLASS_COLOURS = (
    *("#1b7fc2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#999933", "#aa3377"),
    *("#44aa99", "#ee8866", "#7766cc", "#ccbb44", "#117733", "#cc6677", "#888888"),
)


@dataclass(frozen=True)
class Settings:
    """How to analyse. Without `k`, modularity chooses the number of classes."""

    method: str = DEFAULT_METHOD
    k: int | None = None
    k_max: int = DEFAULT_K_MAX
    seed: int = 0
    exact: bool = False

    def __post_init__(self) -> None:
        require_whole(self.k_max, "The largest K to try", least=1)


@dataclass(frozen=True, eq=False)
class Origin:
    """The cells that the data were made of, and the choices that made them.

    Attributes:
        key_column: The position of the column that names the subjects, if one does.
    """

    loaded: Loaded
    options: ReadOptions
    source: Path | Source | None
    layout: Layout
    decimal: str
    key_column: int | None

    @classmethod
    def of(
        cls, loaded: Loaded, options: ReadOptions, source: Path | Source | None, plan: Plan
    ) -> Self:
        swapped = options.transpose and plan.layout is Layout.LONG
        key_column = next(iter(plan.positions(Role.ITEM if swapped else Role.ID)), None)
        return cls(loaded, options, source, plan.layout, plan.decimal, key_column)


@dataclass(frozen=True, eq=False)
class Material:
    """Data before any analysis: imported, with their origin, or simulated, with their truth."""

    data: Dataset
    origin: Origin | None = None
    truth: Truth | None = None
    joined: tuple[str, ...] = ()  # the group columns that came from other files

    @classmethod
    def read(cls, path: Path, options: ReadOptions, progress: Progress) -> Self:
        loaded, plan, data = read_with(path, options, progress)
        return cls(data, Origin.of(loaded, options, path, plan))

    def with_joined_columns_of(self, earlier: "Material") -> Self:
        """Keep what was joined to an earlier reading of the same file, for the same subjects."""
        kept = [name for name in earlier.joined if name not in self.data.groups]
        if not kept or self.data.subjects != earlier.data.subjects:
            return self
        groups = pd.concat([self.data.groups, earlier.data.groups[kept]], axis=1)
        return replace(self, data=replace(self.data, groups=groups), joined=tuple(kept))

    @property
    def path(self) -> Path | None:
        source = self.origin and self.origin.source
        return source if isinstance(source, Path) else None


@dataclass(frozen=True)
class Looks:
    """The name and colour of each class."""

    names: tuple[str, ...]
    colours: tuple[str, ...]

    def __post_init__(self) -> None:
        if not all(self.names) or len(set(self.names)) < len(self.names):
            raise InputError("Give every class a name, and each a different one.")
        if len(self.colours) != len(self.names) or not all(map(_COLOUR.fullmatch, self.colours)):
            raise InputError("Give every class a colour of the form #rrggbb.")

    @property
    def legend(self) -> list[tuple[str, str]]:
        return list(zip(self.names, self.colours, strict=True))

    def reordered(self, order: Sequence[int]) -> "Looks":
        return Looks(tuple(self.names[at] for at in order), tuple(self.colours[at] for at in order))

    @classmethod
    def plain(cls, k: int) -> Self:
        colours = (CLASS_COLOURS[position % len(CLASS_COLOURS)] for position in range(k))
        return cls(tuple(numbered(k, "Class ")), tuple(colours))


@dataclass(frozen=True, eq=False)
class Project:
    """An immutable state of the work: a change makes a new Project that shares the rest.

    Attributes:
        custom_looks: By method and K, since another fit's classes are other classes.
        group: The group column that the user chose to look at.
    """

    material: Material
    settings: Settings
    analysis: Analysis
    fit: Fit
    custom_looks: Mapping[tuple[str, int], Looks] = field(default_factory=dict)
    group: str | None = None
    comparison: tuple[Contender, ...] = ()
    suggestion: Suggestion | None = None
    held_out: HeldOut | None = None
    residuals: Residuals | None = None
    uncertainty: Uncertainty | None = None
    studies: tuple[Results, ...] = ()

    @classmethod
    def start(cls, material: Material, settings: Settings, progress: Progress) -> Self:
        return cls(material, settings, *solve_with(material.data, settings, None, progress))

    @property
    def data(self) -> Dataset:
        return self.material.data

    @property
    def looks(self) -> Looks:
        return self.custom_looks.get((self.fit.method, self.fit.k)) or Looks.plain(self.fit.k)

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
        looks, key = dict(self.custom_looks), (self.fit.method, self.fit.k)
        is_refit = key == (earlier.fit.method, earlier.fit.k)
        was_named = (earlier.fit.method, self.fit.k) in earlier.custom_looks
        if (
            was_named
            and self.fit.memberships.shape == earlier.fit.memberships.shape
            and (is_refit or key not in looks)
        ):
            step = len(self.fit.memberships) // _MATCHED_SUBJECTS + 1
            order, overlaps = match_classes(
                *(p.fit.memberships.to_numpy()[::step] for p in (self, earlier))
            )
            looks.pop(key, None)
            if overlaps.min() >= _SAME_CLASS:
                looks[key] = earlier.looks.reordered(order.tolist())
        return self.restyled(looks, earlier.fit.thresholds)

    def restyled(self, looks: Mapping[tuple[str, int], Looks], thresholds: Thresholds) -> Self:
        project = replace(self, custom_looks=looks)
        fit = replace(self.fit.renamed(project.looks.names), thresholds=thresholds)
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
