"""The one owner of the open project and the selection."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from wgom_desktop.core.comparison import compare
from wgom_desktop.dataset import Ints
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.gui.studies import Studies
from wgom_desktop.progress import Progress, portion
from wgom_desktop.project import Material, Project, Settings, solve_with


class Document(QObject):
    """Views listen to its signals and call its methods.

    Attributes:
        settings: What was last asked for. It differs from the project's while a fit is running.
        selection: Rows of the selected subjects.
    """

    opened = Signal()
    changed = Signal()
    selection_changed = Signal()

    def __init__(self, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = jobs
        self.project: Project | None = None
        self.settings = Settings()
        self.selection: Ints = np.empty(0, dtype=int)
        self._opener = Worker(jobs, self)
        self._fitter = Worker(jobs, self)
        self._fitter.ended.connect(self._settle)
        self._comparer = Worker(jobs, self)
        self.studies = Studies(jobs, self)

    @property
    def current(self) -> Project:
        assert self.project is not None, "this is offered only while a project is open"
        return self.project

    def analyse(self, source: Callable[[Progress], Material], settings: Settings) -> None:
        """Take up new data. What is open stays until they have been analysed."""

        def work(progress: Progress) -> Project:
            material = source(portion(progress, 0, 0.1))
            return Project.start(material, settings, portion(progress, 0.1, 1))

        self._opener.start(work, self.adopt)

    def adopt(self, project: Project | None) -> None:
        self.stop_opening()
        for worker in (self._fitter, self._comparer):
            worker.cancel()
        self.project = project
        self.selection = self.selection[:0]
        self.opened.emit()
        self._settle()
        self.selection_changed.emit()

    def stop_opening(self) -> None:
        self._opener.cancel()

    def request(self, **changes: Any) -> None:
        """Fit again with some of the `Settings` changed."""
        project = self.current
        self.settings = settings = replace(self.settings, **changes)
        self._fitter.start(
            lambda progress: solve_with(project.data, settings, project.analysis, progress),
            lambda solved: self.update(self.current.with_fit(settings, *solved)),
        )
        self.changed.emit()

    def compare(self, methods: Sequence[str]) -> None:
        problem = self.current.analysis.problem
        self.amend(comparison=())
        self._comparer.stream(
            lambda progress: compare(problem, methods, progress),
            lambda contender: self.amend(comparison=(*self.current.comparison, contender)),
        )

    def amend(self, **fields: Any) -> None:
        self.update(replace(self.current, **fields))

    def update(self, project: Project) -> None:
        """Move on to a later state of the same data, and stop work that it makes stale."""
        if project.analysis.problem is not self.current.analysis.problem:
            self._comparer.cancel()
        self.project = project
        self.changed.emit()

    def select(self, rows: Ints) -> None:
        self.selection = rows
        self.selection_changed.emit()

    def _settle(self) -> None:
        self.settings = self.project.settings if self.project else Settings()
        self.changed.emit()
