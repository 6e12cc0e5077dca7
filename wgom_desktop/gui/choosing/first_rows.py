"""The first rows of the file, with the switches that decide which columns there are."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QWidget

from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.widgets.boxes import STRETCH, column, row
from wgom_desktop.gui.widgets.controls import Choice, action_button
from wgom_desktop.importing.options import BY_COLUMN, Layout, ReadOptions
from wgom_desktop.project.choices import Interpretation
from wgom_desktop.project.item_choice import first_choices
from wgom_desktop.summary.columns import TableColumn

_LAYOUTS = (("Wide: a row per subject", Layout.WIDE), ("Long: a row per response", Layout.LONG))


class FirstRows(QWidget):
    """Shows the file's first cells as typed, and switches its header and its layout."""

    def __init__(self, document: Document, settings: QAction) -> None:
        super().__init__()
        self._document = document
        self._worker = Worker(document.jobs, self)
        self._header_rows = 1  # what the switch restores, since a header may have several rows
        self._columns: Sequence[TableColumn] = ()
        self.header = QCheckBox("First row holds names")
        self.layout_ = Choice("Layout", _LAYOUTS, letters=18)
        self.more = action_button(settings, "Import settings…", "link")
        self.more.setToolTip("Sheet, encoding, separator, decimal mark and missing codes.")
        self.table = TableView(document.jobs, "First rows of the file")
        self.table.horizontalHeader().setSectionsClickable(False)
        self.table.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        switches = row(self.layout_, self.header, STRETCH, self.more, spacing=10)
        self.setLayout(column(switches, (self.table, 1), spacing=6))
        self.header.clicked.connect(self._switch_header)
        self.layout_.activated.connect(self._switch_layout)
        self._worker.ended.connect(self._show_switches_once_read)
        document.project_replaced.connect(self._worker.cancel)

    def show_cells(self, columns: Sequence[TableColumn]) -> None:
        if columns is not self._columns:
            self._columns = columns
            self.table.show_columns(columns)
        if not self._worker.busy:
            self._show_switches()

    def _show_switches_once_read(self) -> None:
        """Set a switch back if its change failed. After a success the new reading sets it."""
        if not self._document.scheduler.is_reading:
            self._show_switches()

    def _show_switches(self) -> None:
        if read := self._document.scheduler.interpretation:
            header_rows = read.choices.loaded.table.settings.header_rows
            self._header_rows = header_rows or self._header_rows
            self.header.setVisible(header_rows is not None)
            self.header.setChecked(bool(header_rows))
            self.layout_.show_value(read.reading.plan.layout)

    def _switch_header(self, is_on: bool) -> None:
        file = replace(self._document.options.file, header_rows=self._header_rows if is_on else 0)
        self._read_afresh("Switch header", file=file)

    def _switch_layout(self) -> None:
        reading = self._document.scheduler.reading
        if reading and (self._worker.busy or self.layout_.value is not reading.plan.layout):
            self._read_afresh("Switch layout", layout=self.layout_.value)

    def _read_afresh(self, step: str, **changes: Any) -> None:
        """Read the file in a way that gives other columns, and so drop the choices that name any.

        The step is taken once the blocks are known, since their number decides what is ticked.
        """
        document, before = self._document, self._document.read_choices
        assert before is not None
        fresh = {name: getattr(ReadOptions(), name) for name in BY_COLUMN}
        wanted = replace(before, options=replace(before.options, **changes, **fresh))

        def apply(read: Interpretation) -> None:
            chosen = first_choices(read)
            if document.read_choices == before:
                document.set_options(step, chosen.options, chosen.loaded)

        self._worker.start(wanted.interpret, apply)
