"""A card for each class: its name, its size and what sets it apart."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QSizePolicy, QWidget

from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, column, panel, row
from wgom_desktop.gui.widgets.controls import label, tooltip
from wgom_desktop.summary.portraits import Trait

# Rules of thumb, in letters.
_MIN_CARD_LETTERS = 30  # the width of the narrowest card
_SHORT_NAME = 28  # the longest item name that shares a line with its figures


@dataclass(frozen=True)
class ClassCard:
    """The content of one class's card."""

    name: str
    colour: str
    size: str
    replication: str
    traits: Sequence[Trait]


class ClassCards(QWidget):
    """A grid of class cards, in as few and as evenly filled rows as the width allows."""

    def __init__(self) -> None:
        super().__init__()
        self._grid, self._cards = QGridLayout(self), list[QFrame]()
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(8)
        self._n_columns = 0
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_cards(self, cards: Sequence[ClassCard] | None) -> None:
        clear_layout(self._grid)
        self._cards, self._n_columns = list(map(_card, cards or ())), 0
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        card_width = self.fontMetrics().horizontalAdvance("0" * _MIN_CARD_LETTERS)
        max_columns = max(self.width() // card_width, 1)
        n_rows = max(math.ceil(len(self._cards) / max_columns), 1)
        n_columns = math.ceil(len(self._cards) / n_rows)
        if n_columns == self._n_columns:
            return
        self._n_columns = n_columns
        for position, card in enumerate(self._cards):
            self._grid.addWidget(card, *divmod(position, n_columns))
        for position in range(self._grid.columnCount()):
            self._grid.setColumnStretch(position, int(position < n_columns))


class _OneLine(QLabel):
    """A label that fits one line: whole, or else as `brief`, cut in the middle if need be."""

    def __init__(self, text: str, role: str = "", tip: str = "", brief: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self._whole, self._brief = text, brief or text
        self.setProperty("role", role)
        self.setToolTip(tooltip(tip or text))
        self.setAccessibleName(text)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def resizeEvent(self, event: QResizeEvent) -> None:
        # Eliding decides what fits, since it counts the fractions of a pixel that widths round off.
        self.setText(
            self._whole if self._elided(self._whole) == self._whole else self._elided(self._brief)
        )

    def _elided(self, text: str) -> str:
        return self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, self.width())


def _card(card: ClassCard) -> QFrame:
    dot = label("●", wrap=False)
    dot.setStyleSheet(f"color: {card.colour}")
    top = row(
        dot, (_OneLine(card.name, "heading"), 1), label(card.replication, "muted", False), spacing=5
    )
    rest = list(_lines(card.traits)) or [label("No item sets it apart.", "muted")]
    size = _OneLine(card.size, "muted", brief=card.size.partition(", ")[0])
    return panel(column(top, size, *rest, STRETCH, margin=8, spacing=2), "card")


def _lines(traits: Sequence[Trait]) -> Iterator[QWidget]:
    """Yield a card's lines, with one heading for the items that lean the same way."""
    for gist in dict.fromkeys(each.gist for each in traits):
        alike = [each for each in traits if each.gist == gist]
        has_own_line = any(each.is_in_words or len(each.brief_item) > _SHORT_NAME for each in alike)
        if has_own_line:
            yield _OneLine(f"{gist}:", "muted", brief=f"{gist.removesuffix(' than others')}:")
        for each in alike:
            tip = f"{each.item}\nMembers: {each.members}\nOthers: {each.others}"
            item = _OneLine(each.brief_item, tip=tip)
            yield item if has_own_line else panel(row((item, 1), label(gist, "muted", False)))
