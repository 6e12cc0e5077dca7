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
from wgom_desktop.gui.asked_evidence import AskedEvidence
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.gui.studies import Studies
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.named_analysis import NamedAnalysis, Solution
from wgom_desktop.project.namings import Naming
from wgom_desktop.project.project import Project
from wgom_desktop.project.routine import Update, full_ladder, routine
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.progress import Progress, portion


class _Swap(QUndoCommand):
    def __init__(self, forward: Callable[[], None], backward: Callable[[], None]) -> None:
        super().__init__()
        self._forward, self._backward = forward, backward

    def redo(self) -> None:
        self._forward()

    def undo(self) -> None:
        self._backward()


class Document(QObject):
    """Views listen to its signals and call its methods.

    Attributes:
        settings: What was last asked for. It differs from the project's while a fit is running.
        selection: Rows of the selected subjects.
    """

    adopted = Signal()  # other data, or none
    opened = Signal()  # also another reading of them, or another analysis
    changed = Signal()
    selection_changed = Signal()

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = jobs
        self.project: Project | None = None
        self.settings = Settings()
        self.selection: Ints = np.empty(0, dtype=int)
        self._opener = Worker(jobs, self)
        self._opener.ended.connect(self.changed)
        self._fitter = Worker(jobs, self)
        self._fitter.ended.connect(self._settle)
        self.asked = AskedEvidence(jobs, lambda: self.current, self._keep, self)
        patient = partial(Worker, jobs, self, patient=True)
        self._routine, self._climber = patient(), patient()
        self._routine.ended.connect(self.changed)
        self._climbed: tuple[Any, ...] = ()
        self.studies = Studies(jobs, self)
        self.undo = QUndoStack(self)

    @property
    def current(self) -> Project:
        assert self.project is not None, "this is offered only while a project is open"
        return self.project

    @property
    def is_fitting(self) -> bool:
        """Whether the project on show is about to be replaced by another fit."""
        return self._fitter.busy

    @property
    def is_opening(self) -> bool:
        return self._opener.busy

    @property
    def is_checking(self) -> bool:
        return self._routine.busy

    def snapshot(self) -> Project:
        """The project with the studies in it, for saving and exporting."""
        return replace(self.current, studies=self.studies.own)

    def analyse(
        self,
        source: Callable[[Progress], InputData],
        settings: Callable[[Dataset], Settings],
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Take up new data. What is open stays until they have been analysed."""

        def work(progress: Progress) -> Project:
            input_data = source(portion(progress, 0, 0.1))
            return Project.start(input_data, settings(input_data.data), portion(progress, 0.1, 1))

        self._opener.start(work, partial(self._take_up, then=then))

    def reanalyse(self, input_data: InputData) -> None:
        """Take up another reading of the open data, keeping the choices that still apply."""

        def take(found: Project) -> None:
            now = self.current.shown  # classes may have been named in the meantime
            shown = replace(
                found.shown,
                name=now.name,
                namings=now.namings,
                thresholds=now.thresholds,
                questions=now.questions,
            )
            self._take_reading(self.current.with_shown(shown.styled()))

        self._opener.start(partial(self.current.with_input, input_data), take)
        self.changed.emit()

    def show_analysis(self, position: int) -> None:
        if position != self.current.position:
            self._take_reading(replace(self.current, position=position))

    def duplicate(self) -> None:
        """The copy comes last, and is shown."""
        project = self.current
        copy = replace(project.shown, name=project.free_name())
        self.undo.push(_Swap(*self._coming_and_going(copy, len(project.analyses))))

    def delete(self) -> None:
        self.undo.push(
            _Swap(*self._coming_and_going(self.current.shown, self.current.position)[::-1])
        )

    def rename(self, name: str) -> None:
        def call(name: str) -> None:
            self.project = self.current.with_shown(replace(self.current.shown, name=name))
            self.changed.emit()

        self.record(partial(call, name), partial(call, self.current.shown.name))

    def regroup(self, input_data: InputData, group: str) -> None:
        """Take up the same responses with more group columns."""
        shown = replace(self.current.shown, input=input_data)
        self.project = replace(self.current.with_shown(shown), group=group)
        self.opened.emit()
        self.changed.emit()

    def record(self, forward: Callable[[], None], backward: Callable[[], None]) -> None:
        """Make a change to the analysis on show. Undoing it shows that analysis again."""
        position = self.project.position if self.project else None

        def there(step: Callable[[], None]) -> None:
            if position is not None:
                self.show_analysis(position)
            step()

        self.undo.push(_Swap(partial(there, forward), partial(there, backward)))

    def load(self, source: Callable[[Progress], Project], then: Callable[[], object]) -> None:
        """Take up a stored project, with its studies."""

        def restore(project: Project) -> None:
            self.studies.restore(project.studies)
            self._take_up(project, then)

        self._opener.start(source, restore)

    def adopt(self, project: Project | None) -> None:
        self.undo.clear()
        self._take_reading(project)
        self.adopted.emit()

    def stop_opening(self) -> None:
        self._opener.cancel()

    def request(self, **changes: Any) -> None:
        """Fit again with some of the `Settings` changed."""
        if changes.keys() & {"method", "k"}:
            changes["replicating"] = True
        self.settings = replace(self.settings, **changes)
        self._fitter.start(partial(self.current.shown.solve, self.settings), self._take_fit)
        self.changed.emit()

    def recommend(self) -> None:
        """Change to the method that suits the data, at its automatic K."""
        self.request(**asdict(self.settings.recommended_for(self.current.data)))

    def choose_k(self, points: Ints) -> None:
        """From a click in a curve over K, whose point n is K = n + 1."""
        if len(points):
            self.request(k=int(points[0]) + 1)

    def gather_evidence(self) -> None:
        """What comes unasked, after the fit, so that the first answer does not wait for it."""
        self._routine.stream(partial(routine, self.current), self._take_update)

    def climb(self) -> None:
        """Fit the other K for the table that compares them, once the routine evidence is in."""
        project = self.current
        wanted = (project.analysis.problem, project.fit, project.held_out)
        if wanted != self._climbed and not (self.is_checking or self.is_fitting):
            self._climbed = wanted  # so that Cancel holds
            self._climber.stream(partial(full_ladder, project), self._take_update)

    def ask(self, **changes: Any) -> None:
        """Change some of the `Questions`."""
        asked = replace(self.current.questions, **changes)
        self.project = self.current.with_shown(replace(self.current.shown, questions=asked))
        if self.project.shown.studied.refitted_with != self.project.settings.seed:
            self.gather_evidence()
        self.changed.emit()

    def amend(self, **fields: Any) -> None:
        """Change fields of the project, other than its analyses."""
        self.project = replace(self.current, **fields)
        self.changed.emit()

    def restyle(self, styles: ClassStyles, thresholds: Thresholds) -> None:
        before, after = (
            partial(self._take_style, each.shown.namings, each.shown.thresholds)
            for each in (self.current, self.current.with_styles(styles, thresholds))
        )
        self.record(after, before)

    def select(self, rows: Ints) -> None:
        self.selection = rows
        self.selection_changed.emit()

    def _coming_and_going(
        self, analysis: NamedAnalysis, position: int
    ) -> tuple[Callable[[], None], Callable[[], None]]:
        def add() -> None:
            self._take_reading(self.current.with_added(analysis, position))

        def remove() -> None:
            nonlocal analysis
            analysis = self.current.analyses[position]  # with what was found since
            self._take_reading(self.current.without(position))

        return add, remove

    def _take_up(self, project: Project, then: Callable[[], object]) -> None:
        self.adopt(project)
        then()

    def _take_reading(self, project: Project | None) -> None:
        self.stop_opening()
        self.asked.cancel(of_fit=True, of_data=True)
        for worker in (self._fitter, self._routine, self._climber):
            worker.cancel()
        self.project, self._climbed = project, ()
        self.selection = self.selection[:0]
        self.opened.emit()
        if project:
            self.gather_evidence()
        self._settle()
        self.selection_changed.emit()

    def _keep(self, update: Update) -> None:
        self.project = update(self.current)
        self.changed.emit()

    def _take_style(self, namings: tuple[Naming, ...], thresholds: Thresholds) -> None:
        shown = replace(self.current.shown, namings=namings, thresholds=thresholds)
        self.project = self.current.with_shown(shown.styled())
        self.changed.emit()

    def _take_fit(self, found: Solution) -> None:
        before = self.current
        self.project = before.with_shown(before.shown.showing(found))
        self.asked.cancel(
            of_fit=not found.studied.is_also(before.shown.studied),
            of_data=found.settings.seed != before.settings.seed,
        )
        self._climbed = ()
        self._climber.cancel()
        self.gather_evidence()

    def _take_update(self, update: Update) -> None:
        self.project = update(self.current)
        shown = self.project.shown
        if shown.is_provisional and shown.automatic_k and not self.is_fitting:
            self.request()
        self.changed.emit()

    def _settle(self) -> None:
        self.settings = self.project.settings if self.project else Settings()
        self.changed.emit()
