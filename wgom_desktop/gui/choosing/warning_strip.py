"""The warnings about a reading that no card asks about, below the blocks."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea

from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, column, panel, row
from wgom_desktop.gui.widgets.controls import button, escape_ampersands, label
from wgom_desktop.importing.notes import Notes, Remedy

_MAX_LINES = 8  # of text; more warnings scroll, so that the blocks keep their room


class WarningStrip(QScrollArea):
    """Shows warnings, and notices that offer a change, each with the buttons that deal with it."""

    remedy_chosen = Signal(Remedy)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self._shown: list[tuple[str, str, tuple[Remedy, ...]]] = []
        self._list = column(spacing=4)
        content = panel(self._list)
        content.setObjectName("scrolled")
        self.setWidget(content)
        self.setAccessibleName("Warnings")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.hide()

    def show_notes(self, notes: Notes, on_cards: Sequence[str]) -> None:
        """Show the notes, except those that start with a question that is on a card."""
        wanted = []
        for text in dict.fromkeys([*notes.warnings, *notes.remedies]):
            remedies = tuple(each for each in notes.remedies.get(text, ()) if each.changes)
            if (text in notes.warnings or remedies) and not text.startswith(tuple(on_cards)):
                wanted.append((text, "warning" if text in notes.warnings else "info", remedies))
        if wanted == self._shown:
            return
        self._shown = wanted
        clear_layout(self._list)
        for text, role, remedies in wanted:
            buttons = [
                button(escape_ampersands(each.label), partial(self.remedy_chosen.emit, each))
                for each in remedies
            ]
            if len(buttons) > 1:
                banner = panel(
                    column(label(text), row(*buttons, STRETCH), margin=7, spacing=5), role
                )
            else:
                banner = panel(row((label(text), 1), *buttons, margin=7), role)
            self._list.addWidget(banner)
            banner.show()  # at once, or it would not count toward the height
        self.setVisible(bool(wanted))
        self._fit_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_height()

    def _fit_height(self) -> None:
        needed = max(self._list.totalHeightForWidth(self.width()), 0)
        self.setFixedHeight(min(needed, _MAX_LINES * self.fontMetrics().lineSpacing()))
