"""Everything known about one data set. The window shows it, and every export is made from it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Self

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.diagnostics.recommendation import KRecommendation
from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.method_comparison import MethodResult
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.project.choices import Choices, Interpretation, ReadChoices
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.item_choice import require_placed_answers
from wgom_desktop.project.named_analysis import FIRST_NAME, NamedAnalysis
from wgom_desktop.project.namings import with_naming
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.project.settings import Settings
from wgom_desktop.simulation.study import StudyResults
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

_READING_SHARE = 0.1  # of the progress bar; a rule of thumb


@dataclass(frozen=True, eq=False)
class Project:
    """An immutable state of the work. Its properties are those of the current analysis.

    Attributes:
        position: Which of the `analyses` is on show.
        group: The group column that the user chose to look at.
        unanalysed: The choices for a file that has given no fit yet. There are then no `analyses`,
            and nothing that describes results may be used.
    """

    analyses: tuple[NamedAnalysis, ...]
    position: int = 0
    group: str | None = None
    studies: tuple[StudyResults, ...] = ()
    unanalysed: ReadChoices | None = None

    @classmethod
    def start(cls, input_data: InputData, settings: Settings, progress: Progress) -> Self:
        """Create a project with one analysis by fitting the data."""
        return cls((NamedAnalysis.start(input_data, settings, progress),))

    @property
    def choices(self) -> Choices:
        """What the user has decided, fitted or not."""
        if self.unanalysed:
            return Choices(FIRST_NAME, self.unanalysed)
        return self.current_analysis.choices

    @property
    def is_pending(self) -> bool:
        """Whether the choices have no results yet."""
        return self.unanalysed is not None or self.current_analysis.is_pending

    @property
    def pending_reading(self) -> ReadChoices | None:
        """The chosen way to read the file, unless the results come from it."""
        return self.unanalysed or self.current_analysis.pending_reading

    @property
    def other_analyses(self) -> list[NamedAnalysis]:
        """The analyses to compare the current one with: those whose choices have results."""
        others = (each for at, each in enumerate(self.analyses) if at != self.position)
        return [each for each in others if not each.is_pending]

    @property
    def input(self) -> InputData:
        return self.current_analysis.input

    @property
    def input_options(self) -> ReadOptions:
        """The options that gave the data, which need not be the chosen ones."""
        return self.input.origin.options if self.input.origin else ReadOptions()

    @property
    def data(self) -> Dataset:
        return self.input.data

    @property
    def current_analysis(self) -> NamedAnalysis:
        return self.analyses[self.position]

    @property
    def settings(self) -> Settings:
        return self.current_analysis.settings

    @property
    def analysis(self) -> Analysis:
        return self.current_analysis.analysis

    @property
    def fit(self) -> Fit:
        return self.current_analysis.fit

    @property
    def styles(self) -> ClassStyles:
        return self.current_analysis.styles

    @property
    def residuals(self) -> Residuals | None:
        return self.current_analysis.current_fit.residuals

    @property
    def uncertainty(self) -> Uncertainty | None:
        return self.current_analysis.current_fit.uncertainty

    @property
    def comparison(self) -> tuple[MethodResult, ...]:
        return self.current_analysis.evidence.comparison

    @property
    def parallel_analysis(self) -> Suggestion | None:
        """The result of parallel analysis, once it is known."""
        return self.current_analysis.evidence.parallel_analysis

    @property
    def held_out(self) -> HeldOut | None:
        return self.current_analysis.evidence.held_out

    @property
    def comparison_is_estimate(self) -> bool:
        return any(each.is_estimate for each in self.comparison)

    @property
    def checks(self) -> Checks | None:
        return self.current_analysis.current_fit.checks

    @property
    def k_recommendation(self) -> KRecommendation | None:
        """The recommended K for the current method, once it is known."""
        return self.current_analysis.evidence.k_recommendations.get(self.settings.method)

    @property
    def replication_by_k(self) -> ReplicationByK | None:
        """The current method's split-half replication for each K evaluated so far."""
        return self.current_analysis.evidence.replications_by_k.get(self.settings.method)

    @property
    def group_column(self) -> str | None:
        """The chosen group column if these data have it, and otherwise their default one."""
        return self.group if self.group in self.data.covariate_names else self.data.first_group

    @property
    def has_waves(self) -> bool:
        return self.data.has_waves

    @property
    def relation_variables(self) -> RelationVariables:
        """The chosen relations, without the variables and the class that the results lack."""
        chosen = self.current_analysis.relation_variables
        return chosen.available_in(self.data.covariate_names, self.fit.k)

    @property
    def all_choices(self) -> tuple[Choices, ...]:
        """The choices of every analysis."""
        return tuple(each.choices for each in self.analyses) or (self.choices,)

    @property
    def requested_evidence(self) -> frozenset[object]:
        """The evidence that is computed only when the user asks for it."""
        found: set[object] = set()
        for analysis in self.analyses:
            found.update(each.uncertainty for each in analysis.fits)
            for evidence in analysis.by_seed.values():
                found.update((evidence.held_out, evidence.models))
                found.update(evidence.comparison, evidence.ratio_tests.items())
        return frozenset(found - {None})

    def with_current_analysis(self, analysis: NamedAnalysis) -> Self:
        """Return the project with the current analysis replaced."""
        before, after = self.analyses[: self.position], self.analyses[self.position + 1 :]
        return replace(self, analyses=(*before, analysis, *after))

    def with_choices(self, **changes: Any) -> Self:
        """Return the project with fields of the current `Choices` replaced. Nothing is fitted."""
        choices = replace(self.choices, **changes)
        if self.unanalysed:
            return replace(self, unanalysed=choices.reading)
        return self.with_current_analysis(self.current_analysis.with_choices(choices))

    def fit_choices(
        self,
        progress: Progress,
        known: Interpretation | None = None,
        first_settings: Callable[[Dataset], Settings] = lambda _: Settings(),
    ) -> Callable[[Self], Self]:
        """Read and fit the current choices, and return the function that stores the results.

        That function also takes a later state, if this analysis has kept its position, reading and
        settings. `known` is used if it is of the chosen reading. `first_settings` gives those
        for a file that has no analysis yet. Raises InputError if the choices cannot be fitted.
        """
        position, reading = self.position, self.pending_reading
        if reading is None:
            solution = self.current_analysis.solve(self.choices.settings, progress)
            return lambda now: now._updated(position, lambda each: each.with_solution(solution))
        if known is None or known.choices != reading:
            known = reading.interpret(portion(progress, 0, _READING_SHARE))
        require_placed_answers(known)
        input_data, progress = known.input_data(), portion(progress, _READING_SHARE, 1)
        if self.unanalysed:
            first = NamedAnalysis.start(input_data, first_settings(input_data.data), progress)
            return lambda now: replace(now, analyses=(first,), unanalysed=None)
        refitted = self.with_input(input_data, progress).current_analysis
        return lambda now: now._updated(position, lambda each: refitted.with_choices(each.choices))

    def settled(self, progress: Progress) -> Self:
        """Return the project with the pending choices of its analyses read and fitted.

        Raises InputError if those of the current analysis cannot be. Other analyses then stay
        pending, and are not among the `other_analyses`.
        """
        project = self.fit_choices(progress)(self) if self.is_pending else self
        for position, analysis in enumerate(project.analyses):
            if analysis.is_pending:
                with suppress(InputError):
                    project = replace(project, position=position).fit_choices(progress)(project)
        return project

    def with_settings(self, settings: Settings, progress: Progress) -> Self:
        """Return the project with the current analysis refitted under these settings."""
        return self.with_current_analysis(
            self.current_analysis.with_solution(self.current_analysis.solve(settings, progress))
        )

    def with_input(self, input_data: InputData, progress: Progress) -> Self:
        """Refit to another reading of the same file, keeping the choices and names that apply."""
        return self.with_current_analysis(
            self.current_analysis.refitted_to(input_data.carry_over_from(self.input), progress)
        )

    def with_analysis_inserted(self, analysis: NamedAnalysis, position: int) -> Self:
        """Return the project with an analysis inserted at this position, and current."""
        analyses = (*self.analyses[:position], analysis, *self.analyses[position:])
        return replace(self, analyses=analyses, position=position)

    def without_analysis(self, position: int) -> Self:
        """Return the project without the analysis at this position, showing its neighbour."""
        analyses = (*self.analyses[:position], *self.analyses[position + 1 :])
        return replace(self, analyses=analyses, position=max(position - 1, 0))

    def unused_analysis_name(self) -> str:
        """Return a name of the form "Analysis n" that no analysis has."""
        taken = {each.name for each in self.analyses}
        return next(name for n in count(len(taken) + 1) if (name := f"Analysis {n}") not in taken)

    def with_styles(self, styles: ClassStyles, thresholds: Thresholds) -> Self:
        """Return the project with these names, colours and thresholds for the current fit."""
        namings = self.current_analysis.namings
        if styles != self.styles:
            namings = with_naming(namings, styles, self.fit, self.settings.seed)
        return self.with_current_analysis(
            replace(
                self.current_analysis, namings=namings, thresholds=thresholds
            ).with_styles_applied()
        )

    def _updated(self, position: int, update: Callable[[NamedAnalysis], NamedAnalysis]) -> Self:
        analyses = list(self.analyses)
        analyses[position] = update(analyses[position])
        return replace(self, analyses=tuple(analyses))

    def with_fit_evidence(self, **found: Any) -> Self:
        return self.with_current_analysis(self.current_analysis.with_fit_evidence(**found))

    def with_data_evidence(self, **found: Any) -> Self:
        return self.with_current_analysis(self.current_analysis.with_data_evidence(**found))
