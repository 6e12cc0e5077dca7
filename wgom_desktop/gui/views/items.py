"""What each class is like."""

from PySide6.QtWidgets import QTabWidget

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.answer_bars import answer_bars
from wgom_desktop.figures.items import heat_map, item_shading
from wgom_desktop.figures.profiles import profiles
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.reading_pane import ReadingPane
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column, panel, split
from wgom_desktop.gui.widgets.controls import action_button
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.item_tables import item_parameters, response_probabilities
from wgom_desktop.summary.portraits import portraits


class ItemsView(View):
    """The tab that describes the classes by their items, in portraits, plots and tables."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.portraits = ReadingPane("Class portraits")
        self.heat_map, self.profiles = FigureCard(), FigureCard()
        self.table = TableView(document.jobs, "Item parameters")
        self.search = self.table.search_box("Search items")
        self.pages = QTabWidget()
        self.pages.setProperty("role", "inner")
        self.pages.addTab(self.portraits, "Portraits")
        self.pages.addTab(self.heat_map, "Heat map")
        self.pages.addTab(self.profiles, "Profiles")
        self.pages.addTab(panel(column(self.search, (self.table, 1))), "Table")
        self.bars = FigureCard()
        self.probabilities = TableView(document.jobs, "Item-response probabilities")
        self._probabilities_page = split((self.bars, 1), (self.probabilities, 1), vertical=True)
        self.pages.addTab(self._probabilities_page, "Item-response probabilities")
        self.pages.setCornerWidget(action_button(actions["classes"], "Name the classes…", "link"))
        self.setLayout(column(self.pages, margin=PAGE_MARGIN))
        document.opened.connect(self.search.clear)
        self.follow(lambda p: (p.data, p.fit, p.styles), portraits, self.portraits.show_passages)
        self.follow(lambda p: (p.data, p.fit), heat_map, self.heat_map.show_figure)
        self.follow(lambda p: (p.data, p.fit, p.styles), profiles, self.profiles.show_figure)
        self.follow(
            lambda p: (p.data, p.fit, p.residuals, p.uncertainty),
            _shaded_parameters,
            self.table.show_table,
        )
        self.follow(lambda p: (p.data, p.fit, p.styles), answer_bars, self.bars.show_figure)
        self.follow(
            lambda p: (p.fit, p.styles, p.uncertainty),
            response_probabilities,
            self._show_probabilities,
        )

    def _show_probabilities(self, table: DisplayTable | None) -> None:
        self.probabilities.show_table(table)
        if table is not None:
            self.pages.setTabVisible(
                self.pages.indexOf(self._probabilities_page), bool(table.columns)
            )


def _shaded_parameters(
    data: Dataset, fit: Fit, residuals: Residuals | None, uncertainty: Uncertainty | None
) -> DisplayTable:
    """Tabulate the item parameters, each on a colour that shows its size."""
    shading = item_shading(data, fit.item_parameters.to_numpy())
    return item_parameters(data, fit, residuals, uncertainty, shading.colour)
