"""The warning that a variable's numbers may be codes, with the buttons that settle it."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QFrame

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.boxes import STRETCH, column, row
from wgom_desktop.gui.widgets.controls import button, label

_BUTTONS = {
    MeasurementLevel.CATEGORICAL: "Make categorical",
    MeasurementLevel.NUMERIC: "Keep numeric",
}


class LevelWarning(QFrame):
    """A banner that asks for one variable's measurement level. It is hidden without a doubt."""

    def __init__(self, document: Document, is_narrow: bool = False) -> None:
        super().__init__()
        self.setProperty("role", "warning")
        self._document, self._name = document, ""
        self.text = label()
        buttons = [button(text, partial(self._declare, level)) for level, text in _BUTTONS.items()]
        if is_narrow:
            self.setLayout(column(self.text, row(*buttons, STRETCH), margin=6, spacing=4))
        else:
            self.setLayout(row((self.text, 1), *buttons, margin=6))
        self.hide()

    def show_warnings(self, warnings: Mapping[str, str] | None) -> None:
        """Show the first of the warnings, which come by the variables' names."""
        self._name, text = next(iter((warnings or {}).items()), ("", ""))
        self.text.setText(text)
        self.setVisible(bool(text) and self._document.read_choices is not None)

    def _declare(self, level: MeasurementLevel) -> None:
        options = self._document.options.with_level([self._name], level)
        self._document.set_options("Change measurement level", options)
