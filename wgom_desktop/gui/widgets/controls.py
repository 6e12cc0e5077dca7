"""Small widgets, made so that users' text is never read as markup."""

import html
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QLabel,
    QMenu,
    QPushButton,
    QSpinBox,
    QToolButton,
)

from wgom_desktop.gui.widgets.numbers import IntegerBox, RealBox

Spin = TypeVar("Spin", QSpinBox, QDoubleSpinBox)


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    """Make a label of plain text, which the theme styles by its role."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    if text == "":  # it will hold a result or a message, which users may want to copy
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if wrap:
        widget.setMinimumWidth(40)  # else one long word, such as a file name, widens the window
    return widget


def escape_ampersands(text: str) -> str:
    """Escape text for a button or menu, where "&" would mark a shortcut."""
    return text.replace("&", "&&")


def tooltip(text: str) -> str:
    """Escape text for a tooltip, which then wraps and keeps its line breaks."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def button(text: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    """Make a push button that calls a function without arguments."""
    widget = QPushButton(text, autoDefault=False)
    widget.setProperty("role", role)
    widget.clicked.connect(lambda: clicked())
    return widget


def action_button(action: QAction, text: str, role: str = "") -> QPushButton:
    """Make a button that triggers an action, and is enabled whenever the action is."""
    widget = button(text, action.trigger, role)
    widget.setEnabled(action.isEnabled())
    action.enabledChanged.connect(widget.setEnabled)
    return widget


def menu_button(text: str) -> QToolButton:
    """Make a button that opens a menu, which starts empty."""
    widget = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    widget.setText(f"{text} ▾")
    widget.setAccessibleName(text)
    widget.setProperty("role", "link")
    widget.setMenu(QMenu(widget))
    return widget


class Choice(QComboBox):
    """A combo box of texts that stand for values. `activated` tells of the user's choices."""

    def __init__(
        self, name: str, options: Iterable[tuple[str, Any]] = (), letters: int = 10
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(letters)
        self.setMaxVisibleItems(20)
        self._options: list[tuple[str, Any]] = []
        self.set_options(options)

    @property
    def value(self) -> Any:
        return self._options[self.currentIndex()][1] if self._options else None

    def set_options(self, options: Iterable[tuple[str, Any]]) -> None:
        """Replace the options, keeping the current value if it is among them."""
        options, before = list(options), self.value
        if options != self._options:
            self._options = options
            self.clear()
            self.addItems([text for text, _ in options])
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 600))
            self.show_value(before)

    def show_value(self, value: Any, or_add: bool = False) -> None:
        if or_add and value not in [value for _, value in self._options]:
            self.set_options([*self._options, (str(value), value)])
        values = [value for _, value in self._options]
        self.setCurrentIndex(values.index(value) if value in values else 0)


def integer_box(name: str, least: int, most: int, value: int = 0) -> QSpinBox:
    """Make a spin box for an integer. `name` is what a screen reader calls it."""
    box: QSpinBox = IntegerBox(minimum=least, maximum=most, value=value)
    return _prepared(box, name)


def real_box(
    name: str, least: float, most: float, step: float, decimals: int = 2
) -> QDoubleSpinBox:
    """Make a spin box for a real number. `name` is what a screen reader calls it."""
    box: QDoubleSpinBox = RealBox(decimals=decimals, minimum=least, maximum=most, singleStep=step)
    return _prepared(box, name)


def set_value_silently(box: QSpinBox | QDoubleSpinBox, value: Any) -> None:
    """Set a value without it counting as the user's choice."""
    with QSignalBlocker(box):
        box.setValue(value)


def open_dialog(dialog: QDialog) -> None:
    """Show a modal dialog without a nested event loop, and free it afterward."""
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def _prepared(box: Spin, name: str) -> Spin:
    box.setKeyboardTracking(False)
    box.setAccessibleName(name)
    box.setMinimumWidth(64)  # not the width of its largest value
    return box
