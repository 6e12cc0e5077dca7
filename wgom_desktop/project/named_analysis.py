"""One line of work: a reading of the data, its settings, fits, evidence and class names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from wgom_desktop.core.analysis import Analysis, scan, unscanned, with_k
from wgom_desktop.core.evidence.trust.ladder import Ladder
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.colours import along_ladder, inherited_colours
from wgom_desktop.project.evidence import DataEvidence, StudiedFit
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.namings import Naming, styles_of
from wgom_desktop.project.questions import Questions
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.progress import Progress, portion, silent

FIRST_NAME = "Analysis 1"
# Past this many memberships, fits with only routine evidence make way. That is found again unasked.
_MOST_KEPT_CELLS = 4_000_000
_FIRST_GUESS = 2
_NOTHING_YET = DataEvidence()


@dataclass(frozen=True, eq=False)
class Solution:
    """The costly part of a change of settings, which a worker can prepare."""

    settings: Settings
    analysis: Analysis
    studied: StudiedFit


@dataclass(frozen=True, eq=False)
class NamedAnalysis:
    """Immutable: a change makes a new one that shares the rest.

    Attributes:
        fits: Those that were visited, with the one on show last.
        by_seed: The evidence on the data as a whole.
        namings: All names that the user gave, oldest first.
        styles: What follows from `namings` for the fit on show.
    """

    name: str
    input: InputData
    settings: Settings
    analysis: Analysis
    fits: tuple[StudiedFit, ...]
    by_seed: Mapping[int, DataEvidence] = field(default_factory=dict)
    namings: tuple[Naming, ...] = ()
    thresholds: Thresholds = field(default_factory=Thresholds)
    questions: Questions = field(default_factory=Questions)
    styles: ClassStyles = field(default_factory=lambda: ClassStyles((), ()))

    @classmethod
    def start(cls, input_data: InputData, settings: Settings, progress: Progress) -> Self:
        found = _solve(input_data.data, settings, None, (), _FIRST_GUESS, progress)
        return cls(FIRST_NAME, input_data, settings, found.analysis, (found.studied,)).styled()

    @property
    def studied(self) -> StudiedFit:
        return self.fits[-1]

    @property
    def fit(self) -> Fit:
        return self.studied.fit

    @property
    def evidence(self) -> DataEvidence:
        return self.by_seed.get(self.settings.seed, _NOTHING_YET)

    @property
    def names_on_offer(self) -> list[str]:
        """Given to other classes, newest first, while some of those on show have no name."""
        if len(self.styles.given) == self.fit.k:
            return []
        earlier = (name for each in reversed(self.namings) for name in each.styles.given.values())
        return [name for name in dict.fromkeys(earlier) if name not in self.styles.names]

    @property
    def automatic_k(self) -> int | None:
        """None while it is being worked out."""
        if not self.settings.goes_by_replication:
            return None if self.analysis.pending else self.analysis.best_k
        advice = self.evidence.advice.get(self.settings.method)
        return advice.k if advice else None

    @property
    def is_provisional(self) -> bool:
        """Whether the fit on show only stands in for that of the automatic K."""
        return self.settings.k is None and self.automatic_k != self.fit.k

    def solve(self, settings: Settings, progress: Progress) -> Solution:
        """Scan and fit, using again whatever still holds."""
        return _solve(
            self.input.data,
            settings,
            self.analysis,
            self.fits,
            self._likely_k(settings),
            progress,
        )

    def showing(self, found: Solution) -> Self:
        # Evidence may have come in while the solution was being prepared.
        twin = next((each for each in self.fits if each.is_also(found.studied)), found.studied)
        studied = replace(twin, seeds=twin.seeds | found.studied.seeds)
        if not studied.colours and self.fits:
            studied = replace(studied, colours=self._colours_for(studied.fit))
        others = [each for each in self.fits if each is not twin]
        by_seed = self.by_seed
        if found.analysis.problem.k_max != self.analysis.problem.k_max:
            by_seed = {
                seed: replace(each, suggestion=None, advice={}) for seed, each in by_seed.items()
            }
        changed = replace(self, settings=found.settings, analysis=found.analysis, by_seed=by_seed)
        return replace(changed, fits=(*_worth_keeping(others), studied)).styled()

    def of_other_data(self, input_data: InputData, progress: Progress) -> Self:
        """After another reading of the file. Evidence stays only if the responses are the same."""
        data, fits, by_seed = input_data.data, self.fits, self.by_seed
        if data.has_responses_of(self.analysis.data):
            fits = tuple(replace(each, fit=each.fit.labelled_like(data)) for each in fits)
        else:
            fits, by_seed = (), {}
        found = _solve(data, self.settings, None, fits, self.fit.k, progress)
        if not fits:  # so that the classes keep their colours
            before, now = (each.memberships.to_numpy() for each in (self.fit, found.studied.fit))
            if len(before) == len(now):
                colours = inherited_colours(self.styles.colours, before, now)
                found = replace(found, studied=replace(found.studied, colours=colours))
        return replace(self, input=input_data, fits=fits, by_seed=by_seed).showing(found)

    def with_fit_evidence(self, **found: Any) -> Self:
        return replace(self, fits=(*self.fits[:-1], replace(self.studied, **found)))

    def with_data_evidence(self, **found: Any) -> Self:
        evidence = replace(self.evidence, **found)
        return replace(self, by_seed={**self.by_seed, self.settings.seed: evidence})

    def styled(self) -> Self:
        """With the names, colours and thresholds that the fit on show is due."""
        fit, checks = self.fit, self.studied.checks
        styles = styles_of(fit, self.settings.seed, self.namings, self.studied.colours)
        if (tuple(fit.class_names), fit.thresholds) != (styles.names, self.thresholds):
            fit = replace(fit.renamed(styles.names), thresholds=self.thresholds)
        colours = self.studied.colours or styles.colours
        return replace(self, styles=styles).with_fit_evidence(
            fit=fit, colours=colours, checks=checks and checks.renamed(styles.names)
        )

    def glimpse(self, k: int) -> tuple[Fit, ClassStyles]:
        """What a visit to another K would show."""
        there = self.showing(self.solve(replace(self.settings, k=k), silent))
        return there.fit, there.styles

    def ladder_colours(self, ladder: Ladder) -> dict[int, tuple[str, ...]]:
        visited = [
            (e.fit, e.colours) for e in self.fits if e.fit.method == ladder.method and e.colours
        ]
        return along_ladder(ladder, [*visited, (self.fit, self.styles.colours)])

    def _colours_for(self, fit: Fit) -> tuple[str, ...]:
        memberships, ladder = fit.memberships.to_numpy(), self.evidence.ladders.get(fit.method)
        if ladder and (rung := ladder.rung(fit.k)) and fit.method == self.fit.method:
            colours = self.ladder_colours(ladder)[fit.k]
            return inherited_colours(colours, rung.memberships, memberships[ladder.rows])
        return inherited_colours(self.styles.colours, self.fit.memberships.to_numpy(), memberships)

    def _likely_k(self, settings: Settings) -> int:
        known = self.by_seed.get(settings.seed, _NOTHING_YET).advice.get(settings.method)
        return known.k if known else self.fit.k


def _solve(
    data: Dataset,
    settings: Settings,
    analysis: Analysis | None,
    fits: Sequence[StudiedFit],
    likely_k: int,
    progress: Progress,
) -> Solution:
    progress(0, "Preparing the data")
    wanted = (max(settings.k_max, settings.k or 0), settings.seed, settings.exact)
    problem = analysis.problem if analysis else None
    if problem is None or (problem.k_max, problem.seed, problem.exact) != wanted:
        problem, analysis = Problem(data, *wanted, progress), None
    if analysis is None or analysis.method != settings.method:
        analysis = unscanned(problem, settings.method)
    if settings.goes_by_replication or (settings.defers_the_scan and analysis.pending):
        # A first fit at once; the routine fills in the rest
        k = settings.k or min(likely_k, problem.k_max)
        analysis = (
            with_k(analysis, k, portion(progress, 0, 0.9)) if k in analysis.pending else analysis
        )
        if k in analysis.failures and settings.k is None and k > 1:
            return _solve(data, settings, analysis, fits, k - 1, progress)
    else:
        if analysis.pending:
            analysis = scan(problem, settings.method, portion(progress, 0, 0.9))
        k = analysis.best_k if settings.k is None else settings.k
    for kept in fits:
        if (kept.fit.method, kept.fit.k) == (settings.method, k) and settings.seed in kept.seeds:
            return Solution(settings, analysis, kept)
    fit = analysis.fit(k, progress=portion(progress, 0.9, 1))
    twin = next((kept for kept in reversed(fits) if kept.holds_for(fit)), StudiedFit(fit))
    return Solution(settings, analysis, replace(twin, seeds=twin.seeds | {settings.seed}))


def _worth_keeping(fits: Sequence[StudiedFit]) -> list[StudiedFit]:
    kept, n_cells = [], 0
    for each in reversed(fits):
        n_cells += each.fit.memberships.size
        if each.uncertainty or n_cells <= _MOST_KEPT_CELLS:
            kept.append(each)
    return kept[::-1]
