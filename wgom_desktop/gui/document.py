"""The one owner of the open project and the selection."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.gui.on_demand_evidence import OnDemandEvidence
from wgom_desktop.gui.studies import Studies
from wgom_desktop.project.background_checks import (
    Update,
    evaluate_remaining_k,
    run_background_checks,
)
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.named_analysis import NamedAnalysis, Solution
from wgom_desktop.project.namings import Naming
from wgom_desktop.project.project import Project
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.progress import Progress, portion


class _UndoStep(QUndoCommand):
    """An undoable change, given as the functions that make it and reverse it."""

    def __init__(self, forward: Callable[[], None], backward: Callable[[], None]) -> None:
        super().__init__()
        self._forward, self._backward = forward, backward

    def redo(self) -> None:
        self._forward()

    def undo(self) -> None:
        self._backward()


class Document(QObject):
    """Owns the open project, which it replaces on each change, and the selection.

    Views listen to its signals and call its methods.

    Attributes:
        settings: The settings last requested. They differ from the project's during a fit.
        selection: Rows of the selected subjects.
    """

    project_replaced = Signal()  # other data, or none
    opened = Signal()  # also another reading of them, or another analysis
    changed = Signal()
    selection_changed = Signal()

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = jobs
        self.project: Project | None = None
        self.settings = Settings()
        self.selection: Ints = np.empty(0, dtype=int)
        self._open_worker = Worker(jobs, self)
        self._open_worker.ended.connect(self.changed)
        self._fit_worker = Worker(jobs, self)
        self._fit_worker.ended.connect(self._sync_settings)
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
    def current(self) -> Project:
        """The open project. There must be one."""
        assert self.project is not None, "this is offered only while a project is open"
        return self.project

    @property
    def is_fitting(self) -> bool:
        """Whether the project on show is about to be replaced by another fit."""
        return self._fit_worker.busy

    @property
    def is_opening(self) -> bool:
        return self._open_worker.busy

    @property
    def is_checking(self) -> bool:
        return self._checks_worker.busy

    def snapshot(self) -> Project:
        """Return the project with the studies in it, for saving and exporting."""
        return replace(self.current, studies=self.studies.user_studies)

    def open_data(
        self,
        source: Callable[[Progress], InputData],
        settings: Callable[[Dataset], Settings],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Read and analyse new data on a worker. The open project stays until that succeeds."""

        def work(progress: Progress) -> Project:
            input_data = source(portion(progress, 0, 0.1))
            return Project.start(input_data, settings(input_data.data), portion(progress, 0.1, 1))

        self._open_worker.start(work, partial(self._finish_opening, then=then))

    def reanalyse(self, input_data: InputData) -> None:
        """Analyse another reading of the open data, keeping the choices that still apply."""

        def show_result(found: Project) -> None:
            now = self.current.current_analysis  # classes may have been named in the meantime
            shown = replace(
                found.current_analysis,
                name=now.name,
                namings=now.namings,
                thresholds=now.thresholds,
                relation_variables=now.relation_variables,
            )
            self._switch_to(self.current.with_current_analysis(shown.with_styles_applied()))

        self._open_worker.start(partial(self.current.with_input, input_data), show_result)
        self.changed.emit()

    def show_analysis(self, position: int) -> None:
        """Make the analysis at this position the current one."""
        if position != self.current.position:
            self._switch_to(replace(self.current, position=position))

    def duplicate_analysis(self) -> None:
        """Append a copy of the current analysis, and show it."""
        project = self.current
        copy = replace(project.current_analysis, name=project.unused_analysis_name())
        self.undo.push(_UndoStep(*self._add_and_remove_steps(copy, len(project.analyses))))

    def delete_analysis(self) -> None:
        """Remove the current analysis, as a step that can be undone."""
        add, remove = self._add_and_remove_steps(
            self.current.current_analysis, self.current.position
        )
        self.undo.push(_UndoStep(remove, add))

    def rename_analysis(self, name: str) -> None:
        """Rename the current analysis, as a step that can be undone."""

        def set_name(name: str) -> None:
            self.project = self.current.with_current_analysis(
                replace(self.current.current_analysis, name=name)
            )
            self.changed.emit()

        self.push_undo_step(
            partial(set_name, name), partial(set_name, self.current.current_analysis.name)
        )

    def set_group_columns(self, input_data: InputData, group: str) -> None:
        """Switch to the same responses with more group columns, and select the column `group`."""
        shown = replace(self.current.current_analysis, input=input_data)
        self.project = replace(self.current.with_current_analysis(shown), group=group)
        self.opened.emit()
        self.changed.emit()

    def push_undo_step(self, forward: Callable[[], None], backward: Callable[[], None]) -> None:
        """Make an undoable change to the current analysis. Undoing it shows that analysis again."""
        position = self.project.position if self.project else None

        def in_that_analysis(step: Callable[[], None]) -> None:
            if position is not None:
                self.show_analysis(position)
            step()

        self.undo.push(
            _UndoStep(partial(in_that_analysis, forward), partial(in_that_analysis, backward))
        )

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
        self.undo.clear()
        self._switch_to(project)
        self.project_replaced.emit()

    def stop_opening(self) -> None:
        self._open_worker.cancel()

    def change_settings(self, **changes: Any) -> None:
        """Fit again with some of the `Settings` changed."""
        if changes.keys() & {"method", "k"}:
            changes["replicating"] = True
        self.settings = replace(self.settings, **changes)
        self._fit_worker.start(
            partial(self.current.current_analysis.solve, self.settings), self._apply_solution
        )
        self.changed.emit()

    def use_recommendation(self) -> None:
        """Change to the method that suits the data, at its automatic K."""
        self.change_settings(**asdict(self.settings.recommended_for(self.current.data)))

    def choose_k(self, points: Ints) -> None:
        """Refit with the K that was clicked in a curve over K, whose point n is K = n + 1."""
        if len(points):
            self.change_settings(k=int(points[0]) + 1)

    def start_background_checks(self) -> None:
        """Start the background checks. They follow the fit, so that it need not wait for them."""
        self._checks_worker.stream(
            partial(run_background_checks, self.current), self._apply_background_update
        )

    def evaluate_each_k(self) -> None:
        """Fit the other K for the table of K, once the background checks have ended."""
        project = self.current
        wanted = (project.analysis.problem, project.fit, project.held_out)
        if wanted != self._each_k_inputs and not (self.is_checking or self.is_fitting):
            self._each_k_inputs = wanted  # so that Cancel holds
            self._each_k_worker.stream(
                partial(evaluate_remaining_k, project), self._apply_background_update
            )

    def set_relation_variables(self, **changes: Any) -> None:
        """Change the `predictors` or the `outcome`, and start any refits that they need."""
        variables = replace(self.current.relation_variables, **changes)
        self.project = self.current.with_current_analysis(
            replace(self.current.current_analysis, relation_variables=variables)
        )
        if self.project.current_analysis.current_fit.refitted_with != self.project.settings.seed:
            self.start_background_checks()
        self.changed.emit()

    def update_project(self, **fields: Any) -> None:
        """Change fields of the project, other than its analyses."""
        self.project = replace(self.current, **fields)
        self.changed.emit()

    def set_class_styles(self, styles: ClassStyles, thresholds: Thresholds) -> None:
        """Set the classes' names and colours and the thresholds, as a step that can be undone."""
        before, after = (
            partial(
                self._apply_styles, each.current_analysis.namings, each.current_analysis.thresholds
            )
            for each in (self.current, self.current.with_styles(styles, thresholds))
        )
        self.push_undo_step(after, before)

    def select(self, rows: Ints) -> None:
        """Select the subjects in these rows, in every view."""
        self.selection = rows
        self.selection_changed.emit()

    def _add_and_remove_steps(
        self, analysis: NamedAnalysis, position: int
    ) -> tuple[Callable[[], None], Callable[[], None]]:
        """Return the function that inserts an analysis, and the one that removes it again."""

        def add() -> None:
            self._switch_to(self.current.with_analysis_inserted(analysis, position))

        def remove() -> None:
            nonlocal analysis
            analysis = self.current.analyses[position]  # with what was found since
            self._switch_to(self.current.without_analysis(position))

        return add, remove

    def _finish_opening(self, project: Project, then: Callable[[], object]) -> None:
        self.set_project(project)
        then()

    def _switch_to(self, project: Project | None) -> None:
        """Show another reading, analysis or project, and cancel all work on the previous one."""
        self.stop_opening()
        self.on_demand_evidence.cancel(of_fit=True, of_data=True)
        for worker in (self._fit_worker, self._checks_worker, self._each_k_worker):
            worker.cancel()
        self.project, self._each_k_inputs = project, ()
        self.selection = self.selection[:0]
        self.opened.emit()
        if project:
            self.start_background_checks()
        self._sync_settings()
        self.selection_changed.emit()

    def _apply_update(self, update: Update) -> None:
        self.project = update(self.current)
        self.changed.emit()

    def _apply_styles(self, namings: tuple[Naming, ...], thresholds: Thresholds) -> None:
        shown = replace(self.current.current_analysis, namings=namings, thresholds=thresholds)
        self.project = self.current.with_current_analysis(shown.with_styles_applied())
        self.changed.emit()

    def _apply_solution(self, found: Solution) -> None:
        """Show a finished fit, cancel the work that it makes stale, and start its checks."""
        before = self.current
        self.project = before.with_current_analysis(before.current_analysis.with_solution(found))
        self.on_demand_evidence.cancel(
            of_fit=not found.result.is_same_fit(before.current_analysis.current_fit),
            of_data=found.settings.seed != before.settings.seed,
        )
        self._each_k_inputs = ()
        self._each_k_worker.cancel()
        self.start_background_checks()

    def _apply_background_update(self, update: Update) -> None:
        """Store a background result, and replace a provisional fit once K is known."""
        self.project = update(self.current)
        shown = self.project.current_analysis
        if shown.is_provisional and shown.automatic_k and not self.is_fitting:
            self.change_settings()
        self.changed.emit()

    def _sync_settings(self) -> None:
        """Set `settings` to the project's own, now that no fit is running."""
        self.settings = self.project.settings if self.project else Settings()
        self.changed.emit()
