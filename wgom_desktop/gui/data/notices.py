"""Every assumption in plain words, with a button where there is a remedy."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, column
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.importing.notes import Notes, Remedy


class NoticesPanel(QWidget):
    """Lists an import's error, warnings and notices, with a button for each remedy."""

    chosen = Signal(Remedy)

    def __init__(self, has_data_tab: bool = True) -> None:
        """Create the panel. Without `has_data_tab`, remedies that lead to that tab are left out."""
        super().__init__()
        self._has_data_tab = has_data_tab
        self._list = column(spacing=4)
        self.setLayout(column(self._list, STRETCH))

    def show_notes(self, notes: Notes | None, problem: str = "") -> None:
        clear_layout(self._list)
        notes = notes or Notes()
        if problem:
            self._list.addWidget(Banner(problem, "error"))
        offers = [text for text in notes.remedies if text not in notes.warnings]
        for text in (*notes.warnings, *offers):
            remedies = (r for r in notes.remedies.get(text, ()) if r.changes or self._has_data_tab)
            buttons = (button(each.label, partial(self.chosen.emit, each)) for each in remedies)
            self._list.addWidget(Banner(text, "info" if text in offers else "warning", *buttons))
        plain = [f"•  {text}" for text in notes.notices if text not in (*notes.warnings, *offers)]
        self._list.addWidget(label("\n".join(plain), "muted"))
