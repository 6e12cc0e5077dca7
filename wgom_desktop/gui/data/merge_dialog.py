"""Merging the categories of a background variable."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from wgom_desktop.core.evidence.grouping import FEWEST_IN_GROUP
from wgom_desktop.core.relations.terms import LEAST_IN_LEVEL
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import column, row
from wgom_desktop.gui.widgets.controls import button, label, tooltip
from wgom_desktop.importing.build.background_column import BackgroundColumn
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote, shorten

_MERGED_INTO = 2
_TABLE_SIZE = (500, 260)  # pixels, for about eight rows
_HINT = (
    "Select categories (Ctrl or Shift selects several), type a name for them, and click Merge. "
    f"Comparisons need {FEWEST_IN_GROUP} subjects in a category, and models {LEAST_IN_LEVEL}."
)


class MergeDialog(FormDialog[dict[str, list[str]]]):
    """Asks which categories to merge. Its answer is each new category with the cells it joins."""

    def __init__(self, variable: BackgroundColumn, parent: QWidget) -> None:
        self._categories = variable.categories()
        try:
            self._new_names = variable.merged_names()
        except InputError:  # earlier merges that no longer fit are replaced
            self._new_names = {}
        self.table = _category_table(len(self._categories))
        self.name = QLineEdit(placeholderText="Name of the merged category")
        self.name.setAccessibleName("Name of the merged category")
        self.merge = button("Merge", self._merge)
        self.separate = button("Separate", self._separate)
        super().__init__(
            f"Merge categories of {quote(shorten(variable.variable.name, 40))}",
            "Apply",
            column(
                label(_HINT, "muted"),
                (self.table, 1),
                row((self.name, 1), self.merge, self.separate),
            ),
            parent,
        )
        for at, category in enumerate(self._categories):
            for place, text in enumerate((category.name, f"{category.n:,}")):
                self._set_cell(at, place, text)
        self.table.itemSelectionChanged.connect(self._follow_selection)
        self._show_merges()
        self._follow_selection()

    def answer(self) -> dict[str, list[str]]:
        merges: dict[str, list[str]] = {}
        for category in self._categories:
            if new_name := self._new_names.get(category.name):
                merges.setdefault(new_name, []).append(category.cell)
        return merges

    def accept(self) -> None:
        if self.name.text().strip():  # a name that was typed is meant, even without Merge
            self._merge()
        super().accept()

    def _selected(self) -> list[str]:
        rows = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [self._categories[at].name for at in rows]

    def _follow_selection(self) -> None:
        selected = self._selected()
        self.merge.setEnabled(bool(selected))
        self.separate.setEnabled(any(name in self._new_names for name in selected))

    def _merge(self) -> None:
        selected = self._selected()
        new_name = self.name.text().strip() or " or ".join(selected)
        self._new_names |= dict.fromkeys(selected, new_name)
        self.name.clear()
        self._show_merges()

    def _separate(self) -> None:
        for name in self._selected():
            self._new_names.pop(name, None)
        self._show_merges()

    def _show_merges(self) -> None:
        for at, category in enumerate(self._categories):
            self._set_cell(at, _MERGED_INTO, self._new_names.get(category.name, ""))
        self.table.clearSelection()

    def _set_cell(self, at: int, place: int, text: str) -> None:
        cell = QTableWidgetItem(text)
        cell.setToolTip(tooltip(text))
        self.table.setItem(at, place, cell)


def _category_table(n_rows: int) -> QTableWidget:
    table = QTableWidget(n_rows, 3)
    table.setAccessibleName("Categories")
    table.setHorizontalHeaderLabels(["Category", "n", "Merged into"])
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
    table.setSelectionMode(QTableWidget.SelectionMode.ExtendedSelection)
    table.setTabKeyNavigation(False)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setAlternatingRowColors(True)
    table.setMinimumSize(*_TABLE_SIZE)
    table.verticalHeader().hide()
    header = table.horizontalHeader()
    header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
    header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    header.setSectionResizeMode(1, QHeaderView.ResizeMode.Fixed)
    header.resizeSection(1, table.fontMetrics().horizontalAdvance("10,000,000"))
    return table
