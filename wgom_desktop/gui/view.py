"""How a view keeps up with the document without ever making the window wait."""

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.project.project import Project

T = TypeVar("T")
Actions = Mapping[str, QAction]
Inputs = Callable[[Project], tuple[Any, ...] | None]


class View(QWidget):
    """A widget whose parts are rebuilt on workers when what they show of the project changes."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._parts: list[_Part[Any]] = []
        document.opened.connect(self._clear)
        document.changed.connect(self.refresh)

    def follow(
        self, inputs: Inputs, build: Callable[..., T], show: Callable[[T | None], None]
    ) -> None:
        """Keep one part current: `show(build(*inputs(project)))`, or `show(None)` without inputs.

        `build` runs off the GUI thread, only when the inputs changed and the view is visible.
        """
        self._parts.append(_Part(self, inputs, build, show))

    def refresh(self) -> None:
        for part in self._parts:
            part.refresh(self.document.project, self.isVisible())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def _clear(self) -> None:
        for part in self._parts:
            part.clear()


class _Part(QObject, Generic[T]):
    """One part of a view, with its worker and the inputs that it last showed."""

    def __init__(
        self, view: View, inputs: Inputs, build: Callable[..., T], show: Callable[[T | None], None]
    ) -> None:
        super().__init__(view)
        self._inputs, self._build, self._show = inputs, build, show
        self._worker = Worker(view.document.jobs, self, quiet=True)
        self._shown: tuple[Any, ...] | None = None

    def refresh(self, project: Project | None, visible: bool) -> None:
        arguments = self._inputs(project) if project else None
        if arguments == self._shown:
            return
        if arguments is None or not visible:
            self.clear()
        else:
            self._shown = arguments
            self._worker.start(lambda _: self._build(*arguments), self._show)

    def clear(self) -> None:
        self._worker.cancel()
        if self._shown is not None:
            self._shown = None
            self._show(None)
