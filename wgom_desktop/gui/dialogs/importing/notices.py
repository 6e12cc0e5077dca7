"""Every assumption in plain words, with one-click answers to suspicious codes."""

from functools import partial

from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.dialogs.importing.draft import Draft
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import STRETCH, clear, column
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.importing.guess.missing_codes import SuspectCode
from wgom_desktop.importing.reader import Reading


class NoticesPanel(QWidget):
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
            self._add_notes(self._draft.reading)

    def _add_notes(self, reading: Reading) -> None:
        suspects = {suspect.warning: suspect for suspect in reading.plan.suspects}
        for text in reading.notes.warnings:
            if suspect := suspects.get(text):
                accept = button("Treat as missing", partial(self._accept, suspect))
                keep = button("Keep", partial(self._keep, suspect))
                self._list.addWidget(Banner(suspect.describe(), "warning", accept, keep))
            else:
                self._list.addWidget(Banner(text, "warning"))
        plain = [
            f"•  {text}" for text in reading.notes.notices if text not in reading.notes.warnings
        ]
        self._list.addWidget(label("\n".join(plain), "muted"))

    def _accept(self, suspect: SuspectCode) -> None:
        options = self._draft.options
        if not suspect.is_answer_elsewhere:
            self._draft.change(missing=[*options.missing, suspect.code])
            return
        own = {
            name: [*options.item_missing.get(name, ()), suspect.code] for name in suspect.columns
        }
        self._draft.change(item_missing={**options.item_missing, **own})

    def _keep(self, suspect: SuspectCode) -> None:
        self._draft.change(keep=[*self._draft.options.keep, suspect.code])
