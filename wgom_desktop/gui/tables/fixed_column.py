"""A table's first column, laid over the table so that it stays while the others scroll."""

from PySide6.QtCore import QEvent, QItemSelectionModel, QObject, Qt
from PySide6.QtWidgets import QHeaderView, QTableView


class FixedColumn(QTableView):
    """A second view of a table's first column, which stays put as the table scrolls sideways."""

    def __init__(self, table: QTableView) -> None:
        super().__init__(table)
        self._table = table
        self.setProperty("role", "fixed")
        self.setModel(table.model())
        self.setSelectionModel(table.selectionModel())
        self.setItemDelegate(table.itemDelegate())
        self.setSelectionBehavior(table.selectionBehavior())
        self.setShowGrid(False)
        self.setAutoScroll(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a click then gives the table the focus
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(table.verticalHeader().defaultSectionSize())
        header, original = self.horizontalHeader(), table.horizontalHeader()
        header.setSelectionModel(QItemSelectionModel(table.model(), self))
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)
        original.sectionResized.connect(self.follow)
        table.horizontalScrollBar().valueChanged.connect(self.follow)
        table.verticalScrollBar().valueChanged.connect(self.follow)
        self.clicked.connect(table.clicked)
        self.doubleClicked.connect(table.doubleClicked)
        self.viewport().installEventFilter(self)
        self.hide()

    @property
    def cover(self) -> int:
        """Return its width in pixels, which leaves most of a narrow table to the others."""
        return min(self._table.columnWidth(0), self._table.viewport().width() * 2 // 5)

    def follow(self) -> None:
        """Match the table's size, scrolling and sorting, or hide if it is not needed."""
        table, original = self._table, self._table.horizontalHeader()
        is_needed = table.horizontalScrollBar().value() > 0
        self.setVisible(is_needed)
        if not is_needed:
            return
        header, edge = self.horizontalHeader(), table.frameWidth()
        header.blockSignals(True)
        header.setSortIndicator(original.sortIndicatorSection(), original.sortIndicatorOrder())
        header.blockSignals(False)
        header.setFixedHeight(original.height())
        self.setSelectionMode(table.selectionMode())
        self.setColumnWidth(0, self.cover)
        self.setGeometry(edge, edge, self.cover, original.height() + table.viewport().height())
        self.updateGeometries()
        self.verticalScrollBar().setValue(table.verticalScrollBar().value())

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        self._table.horizontalHeader().setSortIndicator(column, order)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            return self._table.viewportEvent(event)
        return super().eventFilter(watched, event)
