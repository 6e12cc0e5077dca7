"""The simplex plot, which shares the document's selection."""

from functools import partial
from itertools import islice

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.widgets.controls import escape_ampersands, menu_button

_MOUSE_HELP = "Click or drag to select. Scroll to zoom, right-drag to pan, double-click to reset."


class SimplexCard(FigureCard):
    """Shows the simplex plot. With more than three classes, a menu picks the corners.

    Attributes:
        triangle: The three classes that the user picked out of more, or nothing for all.
    """

    corners_changed = Signal()

    def __init__(self, document: Document, *controls: QWidget) -> None:
        chooser = menu_button("Corners")
        super().__init__(*controls, chooser, explorable=True)
        self.triangle: tuple[int, ...] = ()
        self.menu = chooser.menu()
        self._chooser = chooser
        self._names: list[str] = []
        self.setStatusTip(_MOUSE_HELP)
        self.canvas.picked.connect(document.select)
        document.selection_changed.connect(lambda: self.canvas.mark(document.selection))
        document.opened.connect(lambda: self.canvas.mark(document.selection))

    def corners(self, class_names: list[str]) -> tuple[int, ...]:
        """Bring the menu up to date with a fit's classes, and return `triangle`."""
        if class_names != self._names:
            self.triangle = self.triangle if len(class_names) == len(self._names) else ()
            self._names = class_names
            self._fill_menu()
        return self.triangle

    def _fill_menu(self) -> None:
        self._chooser.setVisible(len(self._names) > 3)
        self.menu.clear()
        self.menu.addAction("All classes", lambda: self._choose(()))
        self.menu.addSection("Triangle of three")
        for position, name in enumerate(self._names):
            action = self.menu.addAction(escape_ampersands(name), partial(self._include, position))
            action.setCheckable(True)
        self._tick()

    def _include(self, position: int) -> None:
        """Add a class to the triangle, in place of the one that was picked longest ago."""
        candidates = dict.fromkeys([position, *self.triangle, *range(3)])
        self._choose(tuple(islice(candidates, 3)))

    def _choose(self, triangle: tuple[int, ...]) -> None:
        self.triangle = triangle
        self._tick()
        self.corners_changed.emit()

    def _tick(self) -> None:
        for position, action in enumerate(self.menu.actions()[2:]):
            action.setChecked(position in self.triangle)
