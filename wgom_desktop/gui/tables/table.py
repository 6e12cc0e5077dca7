"""A table that sorts and searches off the GUI thread, whatever its length."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QLocale, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableView

from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.gui.tables.clipboard import ClipboardContent, rows_as_html, rows_as_text
from wgom_desktop.gui.tables.fixed_column import FixedColumn
from wgom_desktop.gui.tables.row_order import visible_rows
from wgom_desktop.gui.tables.table_model import MAX_HEADING_LETTERS, CellDelegate, Index, TableModel
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.progress import Progress

_MEASURED_ROWS = 30  # a column's width is judged from about this many rows, to stay quick
_SORT_ARROW = 16  # pixels
MAX_SELECTED_RANGES = 300  # Qt's selections slow down with the square of their pieces


class TableView(QTableView):
    """The widget that shows a `DisplayTable`, and sorts, searches and copies its rows.

    A row is known by its position in the columns, wherever sorting has put it.
    """

    arranged = Signal()
    picked = Signal(np.ndarray)

    def __init__(self, jobs: Jobs, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._title, self._note = name, ""  # for a copy
        self.source = TableModel(self)
        self._worker = Worker(jobs, self, quiet=True)
        self._copier = Worker(jobs, self)
        self._columns: Sequence[TableColumn] = ()
        self._kept: Mask | None = None
        self._search = ""
        self._sorted_by: tuple[str, bool] | None = None  # outlasts columns that lack the column
        self._mirroring = False
        self.setModel(self.source)
        self.setItemDelegate(CellDelegate(self.source))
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

    def show_columns(self, columns: Sequence[TableColumn] | None, kept: Mask | None = None) -> None:
        """Show some columns, or only their `kept` rows, under the present title and note."""
        self._columns, self._kept = columns or (), kept
        if columns:
            self._find_sorted_column(columns)
            self._arrange()
        else:
            self._worker.cancel()
            self._present((), np.arange(0))

    def show_table(self, table: DisplayTable | None, kept: Mask | None = None) -> None:
        """Show a table, or only its `kept` rows. A copy carries its title and note."""
        if table:
            self._title, self._note = table.title, table.note
        self.show_columns(table.columns if table else None, kept)

    def keep_rows(self, kept: Mask | None) -> None:
        self.show_columns(self._columns, kept)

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
        fits = len(edges) <= 2 * MAX_SELECTED_RANGES
        selection, last_column = QItemSelection(), self.source.columnCount() - 1
        for top, end in edges.reshape(-1, 2).tolist() if fits else ():
            selection.select(self.source.index(top, 0), self.source.index(end - 1, last_column))
        self._mirroring = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._mirroring = False
        return fits

    def copy(self, is_formatted: bool = True) -> None:
        """Copy the selected rows, or all if none is or the selection only marks a choice."""
        rows, selected = self.source.rows, self.selected_rows()
        if len(selected) and self.selectionMode() != QTableView.SelectionMode.SingleSelection:
            rows = rows[np.isin(rows, selected)]
        table = DisplayTable(self._title, self.source.columns, self._note)
        decimal = QLocale.system().decimalPoint()

        def copied(progress: Progress) -> ClipboardContent:
            html = rows_as_html(table, rows) if is_formatted else ""
            return ClipboardContent(rows_as_text(table, rows, decimal, progress), html)

        self._copier.start(copied, ClipboardContent.put)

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
        self._sorted_by = (
            _column_key(self._columns[column]) if 0 <= column < len(self._columns) else None
        )
        self._arrange()

    def _find_sorted_column(self, columns: Sequence[TableColumn]) -> None:
        header, names = self.horizontalHeader(), list(map(_column_key, columns))
        column, before = header.sortIndicatorSection(), list(map(_column_key, self.source.columns))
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
        columns = self._columns
        criteria = (self._kept, self._search, header.sortIndicatorSection(), falling)
        self._worker.start(
            lambda _: visible_rows(columns, *criteria), lambda rows: self._present(columns, rows)
        )

    def _present(self, columns: Sequence[TableColumn], rows: Ints) -> None:
        is_new = columns is not self.source.columns
        column, sideways = self.currentIndex().column(), self.horizontalScrollBar().value()
        self.source.replace(columns, rows)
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
        for position, column in enumerate(self.source.columns):
            texts = [column.text(row)[:70] for row in rows]
            needed = max(
                width(column.heading[:MAX_HEADING_LETTERS]) + _SORT_ARROW,
                width(max(texts, key=len, default="")),
            )
            has_bar = isinstance(column, NumberColumn) and column.bar_colour
            most = column.max_width if isinstance(column, TextColumn) else needed + 84
            self.setColumnWidth(position, min(max(needed + 20, 84 if has_bar else 0), most))

    def _announce_selection(self) -> None:
        if not self._mirroring:
            self.picked.emit(self.selected_rows())


def _column_key(column: TableColumn) -> tuple[str, bool]:
    """Identify a column by its title, and by the bar that tells a class from a namesake."""
    return column.heading, isinstance(column, NumberColumn) and column.bar_colour is not None
