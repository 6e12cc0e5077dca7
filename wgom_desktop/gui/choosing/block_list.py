"""The file's blocks as a tree with boxes to tick, and the single questions at its end."""

from collections.abc import Iterable, Sequence, Set
from typing import Any, overload

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QObject, QSize, Qt, Signal
from PySide6.QtGui import QFont, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeView

from wgom_desktop.gui.choosing.listing import ListedRow
from wgom_desktop.gui.tables.table_model import ROOT, Index, Role
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.widgets.controls import tooltip
from wgom_desktop.support.phrasing import percent, shorten

_HEADINGS = ("Questions", "Items", "Scale", "Missing")
_WORDING, _ITEMS, _SCALE, _MISSING = range(4)
_TOP_LEVEL = 0  # the internal ID of a block's index; a column's is its block's row plus 1
_MAX_SHOWN_LETTERS = 300  # more than fit in a row; measuring a huge text would be slow
_ONE_LINE_WORDING = 40  # letters that fit on a line in a window of 1280 pixels
_ONE_LINE_SCALE = 26
_ROW_PADDING = 9  # pixels
_SCALE_SHARE = 0.31  # of the list's width


class BlockModel(QAbstractItemModel):
    """Qt's model of the blocks and their columns. It holds no object for each cell.

    Attributes:
        ticked: The positions of the ticked columns.
    """

    ticks_edited = Signal(str)  # the name of the step, for Undo

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.rows: Sequence[ListedRow] = ()
        self.ticked: frozenset[int] = frozenset()

    def show_rows(self, rows: Sequence[ListedRow], ticked: Set[int]) -> None:
        """Show these rows. If they hold the same columns as before, opened blocks stay open."""
        self.ticked = frozenset(ticked)
        if [row.positions for row in rows] == [row.positions for row in self.rows]:
            self.rows = rows
            self._announce_change()
        else:
            self.beginResetModel()
            self.rows = rows
            self.endResetModel()

    def set_ticks(self, step: str, positions: Iterable[int], is_ticked: bool) -> None:
        """Tick or untick columns on behalf of the user."""
        ticked = self.ticked.union(positions) if is_ticked else self.ticked.difference(positions)
        if ticked != self.ticked:
            self.ticked = ticked
            self._announce_change()
            self.ticks_edited.emit(step)

    def row_at(self, index: Index) -> ListedRow:
        if index.internalId() == _TOP_LEVEL:
            return self.rows[index.row()]
        return self.rows[index.internalId() - 1].columns[index.row()]

    def index(self, row: int, column: int, parent: Index = ROOT) -> QModelIndex:
        if not (0 <= row < self.rowCount(parent) and 0 <= column < len(_HEADINGS)):
            return QModelIndex()
        return self.createIndex(row, column, parent.row() + 1 if parent.isValid() else _TOP_LEVEL)

    @overload
    def parent(self) -> QObject: ...
    @overload
    def parent(self, child: Index) -> QModelIndex: ...
    def parent(self, child: Index | None = None) -> QObject | QModelIndex | None:
        if child is None:
            return QObject.parent(self)
        if child.internalId() == _TOP_LEVEL:
            return QModelIndex()
        return self.createIndex(child.internalId() - 1, 0, _TOP_LEVEL)

    def rowCount(self, parent: Index = ROOT) -> int:
        if not parent.isValid():
            return len(self.rows)
        return len(self.row_at(parent).columns) if parent.column() == _WORDING else 0

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(_HEADINGS)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if index.column() == _WORDING:
            flags |= Qt.ItemFlag.ItemIsUserCheckable
        return flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = self.row_at(index), index.column()
        if role == Role.DisplayRole:
            return shorten(self._text(row, column), _MAX_SHOWN_LETTERS)
        if role == Role.ToolTipRole:
            return tooltip(row.details if column == _WORDING else self._text(row, column))
        if role == Role.CheckStateRole and column == _WORDING and row.is_tickable:
            return self._check_state(row)
        if role == Role.TextAlignmentRole:
            return _alignment(column)
        if role == Role.ForegroundRole and column != _WORDING:
            return appearance().theme.colour("muted")
        if role == Role.FontRole and column == _WORDING and self._has_ticked_columns(row):
            font = QFont()
            font.setWeight(QFont.Weight.DemiBold)
            return font
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if role != Role.CheckStateRole:
            return False
        self.toggle(index)
        return True

    def toggle(self, index: Index) -> None:
        """Untick a block or column that is wholly ticked, and tick any other."""
        row = self.row_at(index)
        if row.is_tickable:
            is_ticked = not self.ticked.issuperset(row.positions)
            step = f"{'Tick' if is_ticked else 'Untick'} {'block' if row.columns else 'question'}"
            self.set_ticks(step, row.positions, is_ticked)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if role == Role.DisplayRole:
            return _HEADINGS[section]
        return _alignment(section) if role == Role.TextAlignmentRole else None

    def _text(self, row: ListedRow, column: int) -> str:
        if column == _WORDING:
            return row.wording
        if column == _SCALE:
            return row.scale
        if column == _MISSING:
            return "" if row.share_missing is None else percent(row.share_missing)
        if not row.columns:
            return ""
        n_ticked, n_items = len(self.ticked.intersection(row.positions)), len(row.positions)
        return f"{n_ticked:,} of {n_items:,}" if 0 < n_ticked < n_items else f"{n_items:,}"

    def _has_ticked_columns(self, row: ListedRow) -> bool:
        return bool(row.columns) and not self.ticked.isdisjoint(row.positions)

    def _check_state(self, row: ListedRow) -> Qt.CheckState:
        if self.ticked.isdisjoint(row.positions):
            return Qt.CheckState.Unchecked
        if self.ticked.issuperset(row.positions):
            return Qt.CheckState.Checked
        return Qt.CheckState.PartiallyChecked

    def _announce_change(self) -> None:
        # A tree repaints all that is in sight for a range of cells, the columns of blocks included.
        if self.rows:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, _MISSING))


class BlockList(QTreeView):
    """Lists the blocks. Space ticks the current row, and the arrow keys open and close a block."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Blocks of questions")
        self.source = BlockModel(self)
        self.setModel(self.source)
        self.setItemDelegate(_TwoLineDelegate(self))
        self.setWordWrap(True)
        self.setAllColumnsShowFocus(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        header, width = self.header(), self.fontMetrics().horizontalAdvance
        header.setStretchLastSection(False)
        header.setSectionsMovable(False)
        header.setSectionResizeMode(_WORDING, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(_ITEMS, width("00 of 000") + 6)
        header.resizeSection(_MISSING, width(_HEADINGS[_MISSING]) + 18)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and self.currentIndex().isValid():
            self.source.toggle(self.currentIndex())  # Qt would do so in the first column only
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.header().resizeSection(_SCALE, round(self.width() * _SCALE_SHARE))


class _TwoLineDelegate(QStyledItemDelegate):
    """Gives a long row a second line. It counts letters, since measuring every row is slow."""

    def __init__(self, view: BlockList) -> None:
        super().__init__(view)
        self._model = view.source

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        row = self._model.row_at(index)
        is_long = len(row.wording) > _ONE_LINE_WORDING or len(row.scale) > _ONE_LINE_SCALE
        return QSize(0, option.fontMetrics.height() * (2 if is_long else 1) + _ROW_PADDING)


def _alignment(column: int) -> Qt.AlignmentFlag:
    is_number = column in (_ITEMS, _MISSING)
    side = Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignVCenter
