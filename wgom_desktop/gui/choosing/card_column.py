"""The cards of the ticked scales."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.choosing.card import ScaleCardView
from wgom_desktop.gui.choosing.listing import ListedScale
from wgom_desktop.gui.widgets.boxes import STRETCH, column, panel, scroll_area
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.support.phrasing import count

_CARDS_AT_A_TIME = 12  # a rule of thumb: more than most surveys need, and quick to build
_NOTHING_TICKED = (
    "Tick a block, and a card for its scale appears here. It lists every answer with its count, "
    "so that you can check their order and set aside whatever is not an answer."
)


class CardColumn(QWidget):
    """Shows a card for each ticked scale. A card keeps its widget, and so the focus, across edits.

    Attributes:
        cards: Those on show, from top to bottom.
    """

    decided = Signal(ScaleCardView, str)
    order_switched = Signal(ScaleCardView, bool)

    def __init__(self) -> None:
        super().__init__()
        self.cards: list[ScaleCardView] = []
        self._scales: Sequence[ListedScale] = ()
        self._limit = _CARDS_AT_A_TIME
        self._revealed: ScaleCardView | None = None
        self._card_list = column()
        self._hint = panel(column(label(_NOTHING_TICKED, "muted"), margin=18), "drop")
        self.more = button("", self._show_more)
        content = column(self._hint, self._card_list, self.more, STRETCH)
        self._area = scroll_area(panel(content))
        self.setLayout(column(self._area))
        self.more.hide()
        self._area.verticalScrollBar().rangeChanged.connect(
            self._scroll_to_revealed, Qt.ConnectionType.QueuedConnection
        )

    def show_scales(self, scales: Sequence[ListedScale], awaits_ticks: bool) -> None:
        """Show the first of these scales, and the first of those that have open questions."""
        self._scales, self._revealed = scales, None
        if not scales:
            self._limit = _CARDS_AT_A_TIME
        asking = [each for each in scales if each.card.questions and not each.is_unordered]
        wanted = {id(each) for each in (*scales[: self._limit], *asking[: self._limit])}
        unused, self.cards = self.cards, []
        added = []
        for scale in (each for each in scales if id(each) in wanted):
            own = set(scale.card.positions)
            view = next((v for v in unused if not own.isdisjoint(v.scale.card.positions)), None)
            if view:
                unused.remove(view)
                view.show_scale(scale)
            else:
                view = self._new_card(scale)
                added.append(view)
            if self._card_list.indexOf(view) != len(self.cards):
                self._card_list.removeWidget(view)
                self._card_list.insertWidget(len(self.cards), view)
            self.cards.append(view)
        for view in unused:
            self._card_list.removeWidget(view)
            view.hide()
            view.deleteLater()
        self._hint.setVisible(awaits_ticks and not scales)
        n_hidden = len(scales) - len(self.cards)
        self.more.setText(f"Show more ({count(n_hidden, 'further scale')})")
        self.more.setVisible(n_hidden > 0)
        if added:
            self.reveal(added[0])

    def reveal(self, view: ScaleCardView) -> None:
        """Scroll to a card, and follow it while the layout settles."""
        self._revealed = view
        self._scroll_to_revealed()

    def focus_chain(self) -> list[QWidget]:
        """Return the controls in the order in which Tab should visit them."""
        return [*(control for view in self.cards for control in view.controls), self.more]

    def _scroll_to_revealed(self) -> None:
        if view := self._revealed:
            self._area.ensureVisible(0, view.geometry().bottom(), 0, 0)
            self._area.ensureVisible(0, view.y(), 0, 0)

    def _new_card(self, scale: ListedScale) -> ScaleCardView:
        view = ScaleCardView(scale)
        view.decided.connect(partial(self.decided.emit, view))
        view.order_switched.connect(partial(self.order_switched.emit, view))
        return view

    def _show_more(self) -> None:
        self._limit += _CARDS_AT_A_TIME
        self.show_scales(self._scales, awaits_ticks=False)
