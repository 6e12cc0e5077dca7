"""The one owner of the open project and the selection."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from wgom_desktop.core.status import Thresholds
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.gui.on_demand_evidence import OnDemandEvidence
from wgom_desktop.gui.scheduler import FirstSettings, Scheduler
from wgom_desktop.gui.selection import NO_ROWS, Selection
from wgom_desktop.gui.studies import Studies
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.reader import LoadedFile
from wgom_desktop.project.background_checks import (
    Update,
    evaluate_remaining_k,
    lacks_refits,
    run_background_checks,
)
from wgom_desktop.project.choices import ReadChoices
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.named_analysis import NamedAnalysis
from wgom_desktop.project.project import Project
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.progress import Progress, portion

T = TypeVar("T")
_RELATION_STEPS = {
    "predictors": "Choose predictors",
    "reference_class": "Choose reference class",
    "outcome": "Choose outcome",
    "covariates": "Choose covariates",
    "invariance": "Choose invariance test",
}
_SETTINGS_STEPS = {  # an edit is named after the first of these that it changes
    "method": "Change method",
    "k_max": "Change largest K",
    "k": "Change number of classes",
    "seed": "Change seed",
    "exact": "Compute exactly",
    "variances": "Change variances",
}


class _UndoStep(QUndoCommand):
    """An undoable change, given as the functions that make it and reverse it."""

    def __init__(
        self, name: str, forward: Callable[[], None], backward: Callable[[], None]
    ) -> None:
        super().__init__(name)
        self._forward, self._backward = forward, backward

    def redo(self) -> None:
        self._forward()

    def undo(self) -> None:
        self._backward()


class Document(QObject):
    """Owns the open project, which it replaces on each change, and the selection.

    Views listen to its signals and call its methods. An edit changes the project's choices at once,
    as a step that can be undone, and the `scheduler` then works toward their results.

    Attributes:
        state: What is open, even if it is a file that has no analysis yet.
        selected: The selection. It is dropped when the results are of other data.
    """

    project_replaced = Signal()  # other data, or none
    opened = Signal()  # also the results of another reading of them, or another analysis
    changed = Signal()
    selection_changed = Signal()

    def __init__(
        self, jobs: Jobs, first_settings: Callable[[], FirstSettings], parent: QObject
    ) -> None:
        """Create an empty document. `first_settings` is for a file that has no analysis yet."""
        super().__init__(parent)
        self.jobs = jobs
        self.state: Project | None = None
        self.selected: Selection | None = None
        self.scheduler = Scheduler(jobs, self._apply_update, first_settings, self)
        self.scheduler.changed.connect(self.changed)
        self._open_worker = Worker(jobs, self)
        self._open_worker.ended.connect(self.changed)
        self.on_demand_evidence = OnDemandEvidence(
            jobs, lambda: self.current, self._apply_update, self
        )
        new_worker = partial(Worker, jobs, self, low_priority=True)
        self._checks_worker, self._each_k_worker = new_worker(), new_worker()
        self._checks_worker.ended.connect(self.changed)
        self._each_k_inputs: tuple[Any, ...] = ()
        self.studies = Studies(jobs, self)
        self.undo = QUndoStack(self)

    @property
    def project(self) -> Project | None:
        """The open project, if it has results to show."""
        return self.state if self.state and self.state.analyses else None

    @property
    def current(self) -> Project:
        """The open project. There must be one."""
        assert self.state is not None, "this is offered only while a project is open"
        return self.state

    @property
    def data_name(self) -> str:
        if self.state and self.state.unanalysed:
            return self.state.unanalysed.loaded.name
        return self.state.data.name if self.state else ""

    @property
    def settings(self) -> Settings:
        """The chosen settings, fitted or not."""
        return self.state.choices.settings if self.state else Settings()

    @property
    def read_choices(self) -> ReadChoices | None:
        """The chosen way to read the open file. Simulated data have none."""
        return self.state.choices.reading if self.state else None

    @property
    def options(self) -> ReadOptions:
        """The chosen options for reading, fitted or not."""
        return self.read_choices.options if self.read_choices else ReadOptions()

    @property
    def selection(self) -> Ints:
        """The selected subjects, as rows of the results."""
        if self.selected and self.project:
            return self.selected.rows_in(self.project.data, self.project.input_options)
        return NO_ROWS

    @property
    def is_checking(self) -> bool:
        return self._checks_worker.busy

    def snapshot(self) -> Project:
        """Return the project with the studies in it, for saving and exporting."""
        return replace(self.current, studies=self.studies.user_studies)

    def inspect_file(
        self,
        work: Callable[[Progress], T],
        then: Callable[[T], object],
        failed: Callable[[Exception], object],
    ) -> None:
        """Take a first look at a file on a worker. Whatever stops an opening stops this too."""
        self._open_worker.start(work, then, failed)

    def open_data(
        self,
        source: Callable[[Progress], InputData],
        settings: FirstSettings,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Read and analyse new data on a worker. The open project stays until that succeeds."""

        def work(progress: Progress) -> Project:
            input_data = source(portion(progress, 0, 0.1))
            return Project.start(input_data, settings(input_data.data), portion(progress, 0.1, 1))

        self._open_worker.start(work, partial(self._finish_opening, then=then))

    def open_stored_project(
        self, source: Callable[[Progress], Project], then: Callable[[], object]
    ) -> None:
        """Open a stored project on a worker, with its studies."""

        def restore(project: Project) -> None:
            self.studies.restore(project.studies)
            self._finish_opening(project, then)

        self._open_worker.start(source, restore)

    def set_project(self, project: Project | None) -> None:
        """Replace the project, or close it with None, and clear the undo history."""
        self.stop_opening()
        self.undo.clear()
        self.scheduler.reset()
        self._show(project, is_other_analysis=True)
        self.project_replaced.emit()

    def stop_opening(self) -> None:
        self._open_worker.cancel()

    def show_analysis(self, position: int) -> None:
        """Make the analysis at this position the current one."""
        if position != self.current.position:
            self._show(replace(self.current, position=position), is_other_analysis=True)

    def duplicate_analysis(self) -> None:
        """Append a copy of the current analysis, and show it."""
        project = self.current
        copy = replace(project.current_analysis, name=project.unused_analysis_name())
        self._push_step(
            "Duplicate analysis", *self._add_and_remove_steps(copy, len(project.analyses))
        )

    def delete_analysis(self) -> None:
        project = self.current
        add, remove = self._add_and_remove_steps(project.current_analysis, project.position)
        self._push_step("Delete analysis", remove, add)

    def rename_analysis(self, name: str) -> None:
        self._edit("Rename analysis", name=name)

    def set_options(
        self, step: str, options: ReadOptions, loaded: LoadedFile | None = None
    ) -> None:
        """Choose other options for reading, perhaps with other cells. `step` is for Undo."""
        if reading := self.read_choices:
            chosen = replace(reading, options=options, loaded=loaded or reading.loaded)
            self._edit(step, reading=chosen)

    def replace_options(self, step: str, **changes: Any) -> None:
        """Replace fields of the `ReadOptions`."""
        self.set_options(step, replace(self.options, **changes))

    def merge_options(self, step: str, changes: Mapping[str, Any]) -> None:
        """Merge changes into the `ReadOptions`, as `ReadOptions.with_changes` does."""
        self.set_options(step, self.options.with_changes(changes))

    def exclude(self, subjects: Selection, reason: str = "excluded by hand") -> None:
        """Exclude these subjects, along with those already excluded for this reason."""
        if subjects.holds_under(self.options):
            options = self.options.excluding(subjects.data, subjects.rows, reason)
            self.set_options("Exclude subjects", options)

    def change_settings(self, **changes: Any) -> None:
        """Change some of the `Settings`."""
        if changes.keys() & {"method", "k"}:
            changes["replicating"] = True
        step = next(text for field, text in _SETTINGS_STEPS.items() if field in changes)
        self._edit(step, settings=replace(self.settings, **changes))

    def use_recommendation(self) -> None:
        """Change to the method that suits the data, at its automatic K."""
        self._edit("Use recommendation", settings=self.settings.recommended_for(self.current.data))

    def choose_k(self, points: Ints) -> None:
        """Refit with the K that was clicked in a curve over K, whose point n is K = n + 1."""
        if len(points):
            self.change_settings(k=int(points[0]) + 1)

    def set_relation_variables(self, **changes: Any) -> None:
        """Change some attributes of the `RelationVariables`. The first names the undo step."""
        self._edit(
            _RELATION_STEPS[next(iter(changes))],
            relation_variables=replace(self.current.relation_variables, **changes),
        )

    def set_class_styles(
        self, styles: ClassStyles, thresholds: Thresholds, seen: Project | None = None
    ) -> None:
        """Set the thresholds, and the names and colours of the classes that the user has `seen`.

        By default those are the current fit's.
        """
        named = (seen or self.current).with_styles(styles, thresholds).choices
        self._edit("Name classes", namings=named.namings, thresholds=thresholds)

    def update_project(self, **fields: Any) -> None:
        """Change fields of the project, other than its analyses."""
        self._show(replace(self.current, **fields))

    def select(self, rows: Ints) -> None:
        """Select the subjects in these rows of the results, in every view."""
        self.set_selection(Selection.in_results(rows, self.current))

    def set_selection(self, subjects: Selection) -> None:
        self.selected = subjects if len(subjects.rows) else None
        self.selection_changed.emit()

    def start_background_checks(self) -> None:
        """Start the background checks. They follow the fit, so that it need not wait for them."""
        self._checks_worker.stream(partial(run_background_checks, self.current), self._apply_update)

    def evaluate_each_k(self) -> None:
        """Fit the other K for the table of K, once the background checks have ended."""
        project = self.current
        wanted = (project.analysis.problem, project.fit, project.held_out)
        if wanted != self._each_k_inputs and not (self.is_checking or self.scheduler.is_fitting):
            self._each_k_inputs = wanted  # so that Cancel holds
            self._each_k_worker.stream(partial(evaluate_remaining_k, project), self._apply_update)

    def _edit(self, step: str, **changes: Any) -> None:
        """Change fields of the current `Choices`. Undo and Redo show that analysis again."""
        position = self.current.position
        earlier = {field: getattr(self.current.choices, field) for field in changes}

        def choose(fields: Mapping[str, Any]) -> None:
            edited = replace(self.current, position=position).with_choices(**fields)
            self._show(edited, is_other_analysis=position != self.current.position)

        if changes != earlier:
            self._push_step(step, partial(choose, changes), partial(choose, earlier))

    def _push_step(
        self, name: str, forward: Callable[[], None], backward: Callable[[], None]
    ) -> None:
        def run(change: Callable[[], None]) -> None:
            self.stop_opening()  # which would replace the project, and lose this change unasked
            change()

        self.undo.push(_UndoStep(name, partial(run, forward), partial(run, backward)))

    def _add_and_remove_steps(
        self, analysis: NamedAnalysis, position: int
    ) -> tuple[Callable[[], None], Callable[[], None]]:
        """Return the function that inserts an analysis, and the one that removes it again."""

        def add() -> None:
            longer = self.current.with_analysis_inserted(analysis, position)
            self._show(longer, is_other_analysis=True)

        def remove() -> None:
            nonlocal analysis
            analysis = self.current.analyses[position]  # with what was found since
            self._show(self.current.without_analysis(position), is_other_analysis=True)

        return add, remove

    def _finish_opening(self, project: Project, then: Callable[[], object]) -> None:
        self.set_project(project)
        then()

    def _apply_update(self, update: Update) -> None:
        self._show(update(self.current))

    def _show(self, state: Project | None, is_other_analysis: bool = False) -> None:
        """Make this the document's state. Every change of the state passes through here."""
        before, self.state = self.project, state
        after = self.project
        has_other_data = is_other_analysis or (before and before.input) is not (
            after and after.input
        )
        if has_other_data:
            self.selected = None
        if is_other_analysis:
            self.scheduler.forget_reading()
        self.scheduler.follow(state)
        if has_other_data:
            self.opened.emit()
        self._renew_evidence(None if has_other_data else before, after)
        self.changed.emit()
        if has_other_data:
            self.selection_changed.emit()

    def _renew_evidence(self, before: Project | None, after: Project | None) -> None:
        """Cancel the work on evidence that a change has made stale, and start what it needs.

        `before` is None unless both states show the same data.
        """
        if before and after:
            fits = before.current_analysis.current_fit, after.current_analysis.current_fit
            is_other_fit = not fits[0].is_same_fit(fits[1])
            if not is_other_fit and before.settings == after.settings:
                if lacks_refits(after) and before.relation_variables != after.relation_variables:
                    self.start_background_checks()
                return
            old, new = ((each.settings.seed, each.settings.options) for each in (before, after))
            self.on_demand_evidence.cancel(of_fit=is_other_fit, of_data=old != new)
        else:
            self.on_demand_evidence.cancel(of_fit=True, of_data=True)
        self._each_k_inputs = ()
        self._each_k_worker.cancel()
        if after:
            self.start_background_checks()
        else:
            self._checks_worker.cancel()
