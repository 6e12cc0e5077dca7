"""One line of work: a reading of the data, its settings, fits, evidence and class names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from wgom_desktop.core.analysis import Analysis, empty_scan, extend_scan, scan
from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.choices import Choices, ReadChoices
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.colours import colours_by_k, inherited_colours
from wgom_desktop.project.evidence import DataEvidence, FitWithEvidence
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.namings import Naming, styles_of
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.progress import Progress, portion, silent

FIRST_NAME = "Analysis 1"
# A rule of thumb that trades memory against refitting: 32 MB of memberships. Past it, older fits
# are dropped unless they were bootstrapped. Their other evidence is found again automatically.
_MAX_KEPT_CELLS = 4_000_000
_FIRST_PROVISIONAL_K = 2  # the smallest K that has classes to tell apart
_NO_EVIDENCE = DataEvidence()


@dataclass(frozen=True, eq=False)
class Solution:
    """The costly part of a change of settings, which a worker can prepare."""

    settings: Settings
    analysis: Analysis
    result: FitWithEvidence


@dataclass(frozen=True, eq=False)
class NamedAnalysis:
    """One reading of the data, with its settings, fits, evidence and class names.

    It is immutable: a change makes a new one that shares the rest.

    Attributes:
        fits: Those that were visited, with the one on show last.
        by_seed: The evidence on the data as a whole.
        namings: All names that the user gave, oldest first.
        styles: What follows from `namings` for the fit on show.
        pending_reading, pending_settings: The user's choices, where they differ from those that
            gave the results. `input` and `settings` always describe the results.
    """

    name: str
    input: InputData
    settings: Settings
    analysis: Analysis
    fits: tuple[FitWithEvidence, ...]
    by_seed: Mapping[int, DataEvidence] = field(default_factory=dict)
    namings: tuple[Naming, ...] = ()
    thresholds: Thresholds = field(default_factory=Thresholds)
    relation_variables: RelationVariables = field(default_factory=RelationVariables)
    styles: ClassStyles = field(default_factory=lambda: ClassStyles((), ()))
    pending_reading: ReadChoices | None = None
    pending_settings: Settings | None = None

    @classmethod
    def start(cls, input_data: InputData, settings: Settings, progress: Progress) -> Self:
        """Create a project's first analysis by fitting the data."""
        found = _solve(input_data.data, settings, None, (), _FIRST_PROVISIONAL_K, progress)
        return cls(
            FIRST_NAME, input_data, settings, found.analysis, (found.result,)
        ).with_styles_applied()

    @property
    def choices(self) -> Choices:
        """What the user has decided, fitted or not."""
        return Choices(
            self.name,
            self.pending_reading or ReadChoices.of(self.input),
            self.pending_settings or self.settings,
            self.namings,
            self.thresholds,
            self.relation_variables,
        )

    @property
    def is_pending(self) -> bool:
        """Whether the results are those of earlier choices."""
        return self.pending_reading is not None or self.pending_settings is not None

    @property
    def current_fit(self) -> FitWithEvidence:
        """The current fit, with its evidence."""
        return self.fits[-1]

    @property
    def fit(self) -> Fit:
        return self.current_fit.fit

    @property
    def evidence(self) -> DataEvidence:
        """The evidence on the data under the current seed."""
        return self.by_seed.get(self.settings.seed, _NO_EVIDENCE)

    @property
    def unused_class_names(self) -> list[str]:
        """The names given to other fits' classes, newest first. Empty once every class is named."""
        if len(self.styles.custom_names) == self.fit.k:
            return []
        earlier = (
            name for each in reversed(self.namings) for name in each.styles.custom_names.values()
        )
        return [name for name in dict.fromkeys(earlier) if name not in self.styles.names]

    @property
    def automatic_k(self) -> int | None:
        """The K that the method's rule chooses, or None while it is being worked out."""
        if not self.settings.chooses_k_by_replication:
            return None if self.analysis.pending else self.analysis.best_k
        recommendation = self.evidence.k_recommendations.get(self.settings.method)
        return recommendation.k if recommendation else None

    @property
    def is_provisional(self) -> bool:
        """Whether the current fit only stands in for that of the automatic K."""
        return self.settings.k is None and self.automatic_k != self.fit.k

    def with_choices(self, choices: Choices) -> Self:
        """Return the analysis with these choices. Those that need a fit are left pending."""
        is_read = choices.reading == ReadChoices.of(self.input)
        changed = replace(
            self,
            pending_reading=None if is_read else choices.reading,
            pending_settings=None if choices.settings == self.settings else choices.settings,
            name=choices.name,
            namings=choices.namings,
            thresholds=choices.thresholds,
            relation_variables=choices.relation_variables,
        )
        if (choices.namings, choices.thresholds) == (self.namings, self.thresholds):
            return changed
        return changed.with_styles_applied()

    def solve(self, settings: Settings, progress: Progress) -> Solution:
        """Scan and fit under these settings, reusing whatever still holds."""
        return _solve(
            self.input.data,
            settings,
            self.analysis,
            self.fits,
            self._provisional_k(settings),
            progress,
        )

    def with_solution(self, found: Solution) -> Self:
        """Return the analysis with the solution's fit as the current one."""
        # Evidence may have come in while the solution was being prepared.
        same_fit = next(
            (each for each in self.fits if each.is_same_fit(found.result)), found.result
        )
        result = replace(same_fit, seeds=same_fit.seeds | found.result.seeds)
        if not result.colours and self.fits:
            result = replace(result, colours=self._colours_for(result.fit))
        others = [each for each in self.fits if each is not same_fit]
        by_seed = self.by_seed
        if found.analysis.problem.k_max != self.analysis.problem.k_max:
            by_seed = {
                seed: replace(each, parallel_analysis=None, k_recommendations={})
                for seed, each in by_seed.items()
            }
        if found.settings.options != self.settings.options:
            by_seed = {seed: each.under_other_options() for seed, each in by_seed.items()}
        changed = replace(
            self,
            settings=found.settings,
            pending_settings=None,
            analysis=found.analysis,
            by_seed=by_seed,
        )
        return replace(changed, fits=(*_within_memory_budget(others), result)).with_styles_applied()

    def refitted_to(self, input_data: InputData, progress: Progress) -> Self:
        """Fit the chosen settings to another reading. Only the same responses keep evidence."""
        data, fits, by_seed = input_data.data, self.fits, self.by_seed
        if data.has_responses_of(self.analysis.data):
            fits = tuple(replace(each, fit=each.fit.labelled_like(data)) for each in fits)
        else:
            fits, by_seed = (), {}
        found = _solve(data, self.choices.settings, None, fits, self.fit.k, progress)
        if not fits:  # so that the classes keep their colours
            before, now = (each.memberships.to_numpy() for each in (self.fit, found.result.fit))
            if len(before) == len(now):
                colours = inherited_colours(self.styles.colours, before, now)
                found = replace(found, result=replace(found.result, colours=colours))
        read = replace(self, input=input_data, pending_reading=None, fits=fits, by_seed=by_seed)
        return read.with_solution(found)

    def with_fit_evidence(self, **found: Any) -> Self:
        """Return the analysis with these fields of the current fit's evidence replaced."""
        return replace(self, fits=(*self.fits[:-1], replace(self.current_fit, **found)))

    def with_data_evidence(self, **found: Any) -> Self:
        """Return the analysis with these fields of the current seed's `DataEvidence` replaced."""
        evidence = replace(self.evidence, **found)
        return replace(self, by_seed={**self.by_seed, self.settings.seed: evidence})

    def with_styles_applied(self) -> Self:
        """Return the analysis with its class names, colours and thresholds applied to the fit."""
        fit, checks = self.fit, self.current_fit.checks
        styles = styles_of(fit, self.settings.seed, self.namings, self.current_fit.colours)
        if (tuple(fit.class_names), fit.thresholds) != (styles.names, self.thresholds):
            fit = replace(fit.renamed(styles.names), thresholds=self.thresholds)
        colours = self.current_fit.colours or styles.colours
        return replace(self, styles=styles).with_fit_evidence(
            fit=fit, colours=colours, checks=checks and checks.renamed(styles.names)
        )

    def preview_k(self, k: int) -> tuple[Fit, ClassStyles]:
        """Return the fit and the styles that choosing this K would show."""
        there = self.with_solution(self.solve(replace(self.settings, k=k), silent))
        return there.fit, there.styles

    def class_colours_by_k(self, replication_by_k: ReplicationByK) -> dict[int, tuple[str, ...]]:
        """Return the class colours for each evaluated K, in keeping with the fits already seen."""
        visited = [
            (e.fit, e.colours)
            for e in self.fits
            if e.fit.method == replication_by_k.method and e.colours
        ]
        return colours_by_k(replication_by_k, [*visited, (self.fit, self.styles.colours)])

    def _colours_for(self, fit: Fit) -> tuple[str, ...]:
        """Return colours for a new fit's classes, taken from the classes most like them."""
        memberships, replication_by_k = (
            fit.memberships.to_numpy(),
            self.evidence.replications_by_k.get(fit.method),
        )
        if (
            replication_by_k
            and (k_result := replication_by_k.result_at(fit.k))
            and fit.method == self.fit.method
        ):
            colours = self.class_colours_by_k(replication_by_k)[fit.k]
            return inherited_colours(
                colours, k_result.memberships, memberships[replication_by_k.reference_rows]
            )
        return inherited_colours(self.styles.colours, self.fit.memberships.to_numpy(), memberships)

    def _provisional_k(self, settings: Settings) -> int:
        """Return the recommended K for these settings if it is known, or else the current K."""
        known = self.by_seed.get(settings.seed, _NO_EVIDENCE).k_recommendations.get(settings.method)
        return known.k if known else self.fit.k


def _solve(
    data: Dataset,
    settings: Settings,
    analysis: Analysis | None,
    fits: Sequence[FitWithEvidence],
    provisional_k: int,
    progress: Progress,
) -> Solution:
    """Choose K and fit, reusing the earlier `analysis` and `fits` where they still hold.

    If the settings defer the scan and leave K automatic, `provisional_k` is fitted, or the next
    smaller K that does not fail.
    """
    progress(0, "Preparing the data")
    wanted = (max(settings.k_max, settings.k or 0), settings.seed, settings.exact)
    problem = analysis.problem if analysis else None
    if problem is None or (problem.k_max, problem.seed, problem.exact) != wanted:
        problem, analysis = Problem(data, *wanted, progress, options=settings.options), None
    elif problem.options != settings.options:
        problem, analysis = problem.with_options(settings.options), None
    if analysis is None or analysis.method != settings.method:
        analysis = empty_scan(problem, settings.method)
    if settings.chooses_k_by_replication or (settings.defers_the_scan and analysis.pending):
        # A first fit at once; the background checks fill in the rest
        k = settings.k or min(provisional_k, problem.k_max)
        analysis = (
            extend_scan(analysis, k, portion(progress, 0, 0.9))
            if k in analysis.pending
            else analysis
        )
        if k in analysis.failures and settings.k is None and k > 1:
            return _solve(data, settings, analysis, fits, k - 1, progress)
    else:
        if analysis.pending:
            analysis = scan(problem, settings.method, portion(progress, 0, 0.9))
        k = analysis.best_k if settings.k is None else settings.k
    for kept in fits:
        if kept.is_of_model(settings.method, k, settings.options) and settings.seed in kept.seeds:
            return Solution(settings, analysis, kept)
    fit = analysis.fit(k, progress=portion(progress, 0.9, 1))
    same_fit = next(
        (kept for kept in reversed(fits) if kept.has_estimates_of(fit)), FitWithEvidence(fit)
    )
    return Solution(settings, analysis, replace(same_fit, seeds=same_fit.seeds | {settings.seed}))


def _within_memory_budget(fits: Sequence[FitWithEvidence]) -> list[FitWithEvidence]:
    """Return the newest fits that the budget allows, and all that have been bootstrapped."""
    kept, n_cells = [], 0
    for each in reversed(fits):
        n_cells += each.fit.memberships.size
        if each.uncertainty or n_cells <= _MAX_KEPT_CELLS:
            kept.append(each)
    return kept[::-1]
