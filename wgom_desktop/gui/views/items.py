"""What each class is like."""

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.result import Fit
from wgom_desktop.dataset import Dataset
from wgom_desktop.figures.items import heat_map, item_shading
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.basics import PAGE_MARGIN, column, panel, split
from wgom_desktop.gui.widgets.fields import Field, Numbers, Words, evidence_fields
from wgom_desktop.gui.widgets.table import Table
from wgom_desktop.phrasing import number


class ItemsView(View):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.table = Table(document.jobs, "Item parameters")
        self.search = self.table.search_box("Search items")
        self.heat_map = FigureCard()
        listing = panel(column(self.search, (self.table, 1)))
        self.setLayout(column(split((self.heat_map, 6), (listing, 5)), margin=PAGE_MARGIN))
        document.opened.connect(self.search.clear)
        self.follow(lambda p: (p.data, p.fit), heat_map, self.heat_map.show_figure)
        self.follow(
            lambda p: (p.data, p.fit, p.residuals, p.uncertainty), _fields, self.table.show_fields
        )


def _fields(
    data: Dataset, fit: Fit, residuals: Residuals | None, found: Uncertainty | None
) -> list[Field]:
    parameters = fit.item_parameters.to_numpy()
    shading = item_shading(data, parameters)
    by_class = zip(fit.class_names, parameters.T, strict=True)
    return [
        Words("Item", [data.wording(item) for item in range(len(data.items))]),
        *(Numbers(name, values, shading=shading) for name, values in by_class),
        Numbers("Responses", data.responses_per_item.astype(float), number),
        *evidence_fields(
            residuals.by_item if residuals else None,
            found.item_parameters if found else None,
            fit.class_names,
            is_interval=bool(found and found.are_intervals),
        ),
    ]
