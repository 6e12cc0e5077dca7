"""A table that sorts and searches off the GUI thread, whatever its length."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QLocale, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableView

from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.gui.tables.clipboard import Copied, formatted, plain_text
from wgom_desktop.gui.tables.fields import Field, Numbers, Words, arrange, fields_of
from wgom_desktop.gui.tables.fixed_column import FixedColumn
from wgom_desktop.gui.tables.table_model import FieldDelegate, FieldModel, Index
from wgom_desktop.summary.columns import ResultTable
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.progress import Progress

_MEASURED_ROWS = 30
_SORT_ARROW = 16
MOST_SELECTED_RANGES = 300  # Qt's selections slow down with the square of their pieces


class Table(QTableView):
    """Rows are named by their place in the fields, wherever sorting has put them."""

    arranged = Signal()
    picked = Signal(np.ndarray)

    def __init__(self, jobs: Jobs, name: str, note: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.title, self.note = name, note  # for a copy
        self.source = FieldModel(self)
        self._worker = Worker(jobs, self, quiet=True)
        self._copier = Worker(jobs, self)
        self._fields: Sequence[Field] = ()
        self._kept: Mask | None = None
        self._search = ""
        self._sorted_by: tuple[str, bool] | None = None  # outlasts fields that lack the column
        self._mirroring = False
        self.setModel(self.source)
        self.setItemDelegate(FieldDelegate(self.source))
        self.setShowGrid(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Copy", lambda: self.copy())
        self.addAction("Copy as plain text", lambda: self.copy(is_formatted=False))
        self.addAction("Select all", self.selectAll)
        for text, keys, command in (
            ("Sort by this column, rising", "Alt+Up", partial(self._sort_by_current, False)),
            ("Sort by this column, falling", "Alt+Down", partial(self._sort_by_current, True)),
            ("Original order", "Alt+Home", partial(self.sort_by, -1)),
        ):
            action = self.addAction(text, QKeySequence(keys), command)
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.setShortcutVisibleInContextMenu(True)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        header = self.horizontalHeader()
        # A header that sees the selection visits every selected row each time it is painted.
        header.setSelectionModel(QItemSelectionModel(self.source, self))
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        self.selectionModel().selectionChanged.connect(self._announce_selection)
        self.fixed_column = FixedColumn(self)

    def search_box(self, placeholder: str) -> QLineEdit:
        box = QLineEdit(placeholderText=placeholder, clearButtonEnabled=True)
        box.setAccessibleName(placeholder)
        box.textChanged.connect(self._search_for)
        return box

    def show_fields(self, fields: Sequence[Field] | None, kept: Mask | None = None) -> None:
        self._fields, self._kept = fields or (), kept
        if fields:
            self._find_sorted_column(fields)
            self._arrange()
        else:
            self._worker.cancel()
            self._present((), np.arange(0))

    def show_table(self, table: ResultTable | None) -> None:
        if table:
            self.title, self.note = table.title, table.note
        self.show_fields(fields_of(table) if table else None)

    def keep_rows(self, kept: Mask | None) -> None:
        self.show_fields(self._fields, kept)

    def sort_by(self, column: int, falling: bool = False) -> None:
        order = Qt.SortOrder.DescendingOrder if falling else Qt.SortOrder.AscendingOrder
        self.horizontalHeader().setSortIndicator(column, order)
        self._sort()  # the header is silent if its indicator was already there

    def selected_rows(self) -> Ints:
        ranges = self.selectionModel().selection().toList()
        spans = [self.source.rows[span.top() : span.bottom() + 1] for span in ranges]
        return np.concatenate(spans) if spans else np.arange(0)

    def mirror_selection(self, chosen: Mask) -> bool:
        """Mark these rows without announcing it. False if they are too scattered to mark."""
        edges = np.flatnonzero(np.diff(chosen[self.source.rows], prepend=False, append=False))
        fits = len(edges) <= 2 * MOST_SELECTED_RANGES
        selection, last_column = QItemSelection(), self.source.columnCount() - 1
        for top, end in edges.reshape(-1, 2).tolist() if fits else ():
            selection.select(self.source.index(top, 0), self.source.index(end - 1, last_column))
        self._mirroring = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._mirroring = False
        return fits

    def copy(self, is_formatted: bool = True) -> None:
        """The selected rows, or all if none is. A row that only marks a choice is no selection."""
        fields, rows, selected = self.source.fields, self.source.rows, self.selected_rows()
        if len(selected) and self.selectionMode() != QTableView.SelectionMode.SingleSelection:
            rows = rows[np.isin(rows, selected)]
        decimal, title, note = QLocale.system().decimalPoint(), self.title, self.note

        def copied(progress: Progress) -> Copied:
            html = formatted(fields, rows, title, note) if is_formatted else ""
            return Copied(plain_text(fields, rows, decimal, progress), html)

        self._copier.start(copied, Copied.put)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fixed_column.follow()

    def scrollTo(
        self, index: Index, hint: QTableView.ScrollHint = QTableView.ScrollHint.EnsureVisible
    ) -> None:
        """Bring a cell into sight, and out from under the fixed column."""
        bar = self.horizontalScrollBar()
        before = bar.value()
        super().scrollTo(index, hint)
        if index.column() == 0:
            bar.setValue(before)
        elif index.isValid():
            covered = self.fixed_column.cover - self.columnViewportPosition(index.column())
            bar.setValue(bar.value() - max(covered, 0))

    def reveal_selection(self) -> None:
        if selection := self.selectionModel().selection():
            self.scrollTo(self.source.index(selection.first().top(), 0))

    def _sort_by_current(self, falling: bool) -> None:
        self.sort_by(max(self.currentIndex().column(), 0), falling)

    def _sort(self) -> None:
        column = self.horizontalHeader().sortIndicatorSection()
        self._sorted_by = _name(self._fields[column]) if 0 <= column < len(self._fields) else None
        self._arrange()

    def _find_sorted_column(self, fields: Sequence[Field]) -> None:
        header, names = self.horizontalHeader(), list(map(_name, fields))
        column, before = header.sortIndicatorSection(), list(map(_name, self.source.fields))
        if 0 <= column < len(names) == len(before) and self._sorted_by not in names:
            was_renamed = before[column] == self._sorted_by and names[column] not in before
            self._sorted_by = names[column] if was_renamed else self._sorted_by
        places = [at for at, name in enumerate(names) if name == self._sorted_by]
        if column not in places:
            with QSignalBlocker(header):
                header.setSortIndicator(places[0] if places else -1, header.sortIndicatorOrder())

    def _search_for(self, text: str) -> None:
        self._search = text
        self._arrange()

    def _arrange(self) -> None:
        header = self.horizontalHeader()
        falling = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        fields = self._fields
        wishes = (self._kept, self._search, header.sortIndicatorSection(), falling)
        self._worker.start(
            lambda _: arrange(fields, *wishes), lambda rows: self._present(fields, rows)
        )

    def _present(self, fields: Sequence[Field], rows: Ints) -> None:
        is_new = fields is not self.source.fields
        column, sideways = self.currentIndex().column(), self.horizontalScrollBar().value()
        self.source.replace(fields, rows)
        if is_new:
            self._fit_columns()
        elif column >= 0:  # the keyboard stays in the column that it has just sorted
            stay = QItemSelectionModel.SelectionFlag.NoUpdate
            self.selectionModel().setCurrentIndex(self.source.index(0, column), stay)
            self.horizontalScrollBar().setValue(sideways)
        self.fixed_column.follow()
        self.arranged.emit()

    def _fit_columns(self) -> None:
        width = self.fontMetrics().horizontalAdvance
        rows = self.source.rows[:: max(len(self.source.rows) // _MEASURED_ROWS, 1)].tolist()
        for position, field in enumerate(self.source.fields):
            texts = [field.text(row)[:70] for row in rows]
            needed = max(
                width(field.title[:28]) + _SORT_ARROW, width(max(texts, key=len, default=""))
            )
            has_bar = isinstance(field, Numbers) and field.bar
            most = field.most_width if isinstance(field, Words) else needed + 84
            self.setColumnWidth(position, min(max(needed + 20, 84 if has_bar else 0), most))

    def _announce_selection(self) -> None:
        if not self._mirroring:
            self.picked.emit(self.selected_rows())


def _name(field: Field) -> tuple[str, bool]:
    """The bar tells a class from another column of the same title."""
    return field.title, isinstance(field, Numbers) and field.bar is not None
