"""Other methods on the open data."""

from wgom_desktop.core.evidence.method_comparison import MethodResult
from wgom_desktop.core.methods import METHODS
from wgom_desktop.figures.methods import comparison_curves
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column, panel, row, split
from wgom_desktop.gui.widgets.controls import action_button, button, label
from wgom_desktop.gui.widgets.method_list import MethodList
from wgom_desktop.summary import titled_tables


class CompareView(View):
    """The tab that fits several methods to the open data, and lets the user adopt one."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.methods = MethodList([name for name, each in METHODS.items() if not each.is_variant])
        self.curves = FigureCard()
        self.table = TableView(document.jobs, "Methods compared")
        self.table.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.start = button(
            "Compare", lambda: document.on_demand_evidence.compare(self.methods.methods), "primary"
        )
        self.adopt = button("Use this method", self._adopt)
        hint = label(
            "Modularity rewards crisp memberships, whether or not they are right.", "muted"
        )
        export = action_button(actions["export_comparison"], "Export table…")
        top = panel(row(column((self.methods, 1), self.start), (self.curves, 1), spacing=10))
        bottom = panel(column((self.table, 1), row((hint, 1), self.adopt, export)))
        self.setLayout(column(split((top, 11), (bottom, 10), vertical=True), margin=PAGE_MARGIN))
        self.table.picked.connect(self._enable_adoption)
        self.table.arranged.connect(self._enable_adoption)
        self.table.doubleClicked.connect(self._adopt)
        self.follow(
            lambda p: (p.comparison, p.comparison_is_estimate),
            comparison_curves,
            self.curves.show_figure,
        )
        self.follow(
            lambda p: (p.comparison, p.fit), titled_tables.method_comparison, self.table.show_table
        )

    def _chosen(self) -> MethodResult | None:
        project, rows = self.document.project, self.table.selected_rows()
        compared = project.comparison if project else ()
        return next((compared[at] for at in rows.tolist() if at < len(compared)), None)

    def _enable_adoption(self) -> None:
        chosen = self._chosen()
        self.adopt.setEnabled(chosen is not None and not chosen.failure)

    def _adopt(self) -> None:
        if chosen := self._chosen():
            self.document.change_settings(method=chosen.method, k=None)
