"""The warnings about a reading that no card asks about, below the blocks."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea

from wgom_desktop.gui.choosing.listing import Listing
from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, column, panel, row
from wgom_desktop.gui.widgets.controls import button, escape_ampersands, label
from wgom_desktop.importing.notes import Remedy

_MAX_LINES = 8  # of text; more warnings scroll, so that the blocks keep their room
_Note = tuple[str, str, tuple[Remedy, ...]]  # its text, its style's role and its buttons


class WarningStrip(QScrollArea):
    """Shows warnings, and notices that offer a change, each with the buttons that deal with it."""

    remedy_chosen = Signal(Remedy)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self._shown: list[_Note] = []
        self._list = column(spacing=4)
        content = panel(self._list)
        content.setObjectName("scrolled")
        self.setWidget(content)
        self.setAccessibleName("Warnings")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.hide()

    def show_listing(self, listing: Listing | None) -> None:
        wanted = _notes_beside_cards(listing) if listing else []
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


def _notes_beside_cards(listing: Listing) -> list[_Note]:
    """List the warnings and offers, except those that repeat a card's question or lead to it."""
    notes, found = listing.read.reading.notes, []
    cards = [each.card for each in listing.scales if each.card.questions]
    questions = tuple(text for card in cards for text in card.questions)
    in_question = {listing.plan.variables[at].name for card in cards for at in card.positions}
    for text in dict.fromkeys([*notes.warnings, *notes.remedies]):
        remedies = notes.remedies.get(text, ())
        leads_to_card = any(
            each.columns and in_question.issuperset(each.columns) for each in remedies
        )
        offers = tuple(each for each in remedies if each.changes)
        if text.startswith(questions) or leads_to_card:
            continue
        if text in notes.warnings:
            found.append((text, "warning", offers))
        elif offers:
            found.append((text, "info", offers))
    return found
