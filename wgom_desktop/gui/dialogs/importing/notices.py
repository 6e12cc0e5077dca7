"""Every assumption in plain words, with a button where there is a remedy."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.dialogs.importing.draft import Draft
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import STRETCH, clear, column
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.importing.notes import Notes, Remedy


class NoticesPanel(QWidget):
    led = Signal(Remedy)

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._list = column(spacing=4)
        self.setLayout(column(self._list, STRETCH))
        draft.changed.connect(self._follow)

    def _follow(self) -> None:
        if self._draft.busy:
            return
        clear(self._list)
        if self._draft.problem:
            self._list.addWidget(Banner(self._draft.problem, "error"))
        if self._draft.reading:
            self._add_notes(self._draft.reading.notes)

    def _add_notes(self, notes: Notes) -> None:
        offers = [text for text in notes.remedies if text not in notes.warnings]
        for text in (*notes.warnings, *offers):
            buttons = (
                button(each.label, partial(self._take, each))
                for each in notes.remedies.get(text, ())
            )
            self._list.addWidget(Banner(text, "info" if text in offers else "warning", *buttons))
        plain = [f"•  {text}" for text in notes.notices if text not in (*notes.warnings, *offers)]
        self._list.addWidget(label("\n".join(plain), "muted"))

    def _take(self, remedy: Remedy) -> None:
        if remedy.changes:
            self._draft.change(**vars(self._draft.options.adding(remedy.changes)))
        else:
            self.led.emit(remedy)
