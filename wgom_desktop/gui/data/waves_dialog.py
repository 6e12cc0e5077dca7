"""Saying which of the selected columns are the same item in different waves."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import column, form
from wgom_desktop.gui.widgets.controls import Choice, integer_box, label
from wgom_desktop.importing.wave_names import guess_waves
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import listing

_BY_NAME = "As their names say"
_BY_WAVE = "One wave after the other"
_BY_ITEM = "Each item's waves together"


class WavesDialog(FormDialog[dict[str, list[str]]]):
    """Asks how the columns divide into waves. Its answer is each wave's column names."""

    def __init__(self, names: Sequence[str], parent: QWidget) -> None:
        self._names, self._guess = list(names), guess_waves(names)
        orders = [_BY_NAME, _BY_WAVE, _BY_ITEM] if self._guess else [_BY_WAVE, _BY_ITEM]
        self.order = Choice("Order of the columns", [(o, o) for o in orders], 24)
        self.n = integer_box("Waves", 2, 50, 2)
        self.pairs = label(role="muted")
        super().__init__(
            "Waves",
            "Analyse as waves",
            column(form(("Columns", self.order), ("Waves", self.n)), self.pairs),
            parent,
        )
        for signal in (self.order.activated, self.n.valueChanged):
            signal.connect(self._preview)
        self._preview()

    def answer(self) -> dict[str, list[str]]:
        if self.order.value == _BY_NAME:
            return self._guess
        n, names = self.n.value(), self._names
        size, rest = divmod(len(names), n)
        if rest or size < 2:
            raise InputError(f"{len(names)} columns do not make {n} waves of the same items.")
        parts = (
            names[at::n] if self.order.value == _BY_ITEM else names[at * size : (at + 1) * size]
            for at in range(n)
        )
        return {f"Wave {at}": part for at, part in enumerate(parts, 1)}

    def _preview(self) -> None:
        self.n.setEnabled(self.order.value != _BY_NAME)
        same = zip(*self.answer().values(), strict=True) if self.check() else ()
        items = listing((" = ".join(each) for each in same), 5) if same else ""
        self.pairs.setText(items and f"The same item: {items}.")
