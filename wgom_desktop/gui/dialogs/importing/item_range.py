"""The ends of the selected items' scale, in the file's own numbers."""

import math
from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtWidgets import QLineEdit, QWidget

from wgom_desktop.gui.dialogs.importing.draft import Draft
from wgom_desktop.gui.widgets.boxes import row
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.importing import cells
from wgom_desktop.importing.options import select
from wgom_desktop.support.errors import InputError

Ranges = dict[str, tuple[float, float]]
_HINT = "The lowest and highest possible answer. Items are reversed and rescaled within them."


class RangeEditor(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._names: list[str] = []
        self.low, self.high = QLineEdit(), QLineEdit()
        for box, name in ((self.low, "Lowest"), (self.high, "Highest")):
            box.setAccessibleName(f"{name} possible answer")
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 8))
            box.textEdited.connect(self._set)
        self.automatic = button("Automatic", self._unset, "link")
        self.problem = label(role="muted")
        self.setToolTip(_HINT)
        words = label("Range", wrap=False), label("to", wrap=False)
        self.setLayout(
            row(words[0], self.low, words[1], self.high, self.automatic, (self.problem, 1))
        )

    def show_items(self, names: Sequence[str], ranges: Ranges) -> None:
        """An end on which the items differ is left blank."""
        is_typing = list(names) == self._names and (self.low.isModified() or self.high.isModified())
        self._names = list(names)
        self.automatic.setVisible(not stated_ranges(self._draft).keys().isdisjoint(names))
        if is_typing:
            return
        self.problem.clear()
        for side, box in enumerate((self.low, self.high)):
            ends = {ranges[name][side] for name in names if name in ranges}
            box.setText(f"{ends.pop():.10g}" if len(ends) == 1 else "")

    def _set(self) -> None:
        low, high = (
            cells.to_number(cells.normalise(box.text()).replace(",", "."))
            for box in (self.low, self.high)
        )
        is_sound = -math.inf < low < high < math.inf
        self.problem.setText("" if is_sound else "Not set: two numbers, lower first.")
        if is_sound:
            self._draft.change(ranges=self._others() | dict.fromkeys(self._names, (low, high)))
        elif (others := self._others()) != stated_ranges(self._draft):
            self._draft.change(ranges=others)  # what was typed on the way here must not stay

    def _unset(self) -> None:
        for box in (self.low, self.high):
            box.setModified(False)
        self._draft.change(ranges=self._others())

    def _others(self) -> Ranges:
        return stated_ranges(self._draft, but=self._names)


def stated_ranges(draft: Draft, but: Sequence[str] = ()) -> Ranges:
    """The ranges that the user set, with spans such as "Q1:Q5" spelled out."""
    names = [variable.name for variable in draft.reading.plan.variables] if draft.reading else []
    known = set(names)
    ranges: Ranges = {}
    for span, (low, high) in draft.options.ranges.items():
        meant = [span]
        if span not in known and draft.data:
            with suppress(InputError):
                meant = [draft.data.items[at] for at in select(meant, draft.data.items)]
        ranges |= dict.fromkeys(meant, (low, high))
    return {name: ends for name, ends in ranges.items() if name not in but}


def item_ranges(draft: Draft) -> Ranges:
    """Each item's range before it was reversed or rescaled."""
    ranges = {}
    if data := draft.data:
        for name, item in zip(data.items, data.codebook, strict=True):
            slope, offset = data.coding.lines.get(name, (1, 0))
            if slope and not math.isnan(item.low):
                ends = (round((end - offset) / slope, 9) + 0.0 for end in (item.low, item.high))
                low, high = sorted(ends)
                ranges[name] = low, high
    return ranges | stated_ranges(draft)
