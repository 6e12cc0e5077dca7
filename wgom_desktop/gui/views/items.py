"""What each class is like."""

from collections.abc import Iterator

from PySide6.QtWidgets import QTabWidget

from wgom_desktop.core.evidence.answer_chances import answer_probabilities
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.contrasts import member_answers
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.answer_bars import answer_bars
from wgom_desktop.figures.items import heat_map, item_shading
from wgom_desktop.figures.profiles import profiles
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.fields import Field, Numbers, Words, evidence_fields
from wgom_desktop.gui.tables.reading_pane import ReadingPane
from wgom_desktop.gui.tables.table import Table
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column, panel, split
from wgom_desktop.gui.widgets.controls import action_button
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.portraits import portraits
from wgom_desktop.support.phrasing import number

_ON_PARAMETERS = "Under a class's name stands the answer that the model expects of a pure member."
_ON_CHANCES = "The chance that a pure member of each class gives each answer."


class ItemsView(View):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.portraits = ReadingPane("Class portraits")
        self.heat_map, self.profiles = FigureCard(), FigureCard()
        self.table = Table(document.jobs, "Item parameters", _ON_PARAMETERS)
        self.search = self.table.search_box("Search items")
        self.pages = QTabWidget()
        self.pages.setProperty("role", "inner")
        self.pages.addTab(self.portraits, "Portraits")
        self.pages.addTab(self.heat_map, "Heat map")
        self.pages.addTab(self.profiles, "Profiles")
        self.pages.addTab(panel(column(self.search, (self.table, 1))), "Table")
        self.bars = FigureCard()
        self.chances = Table(document.jobs, "Chances of each answer", _ON_CHANCES)
        self._chances_page = split((self.bars, 3), (self.chances, 2))
        self.pages.addTab(self._chances_page, "Answer chances")
        self.pages.setCornerWidget(action_button(actions["classes"], "Name the classes…", "link"))
        self.setLayout(column(self.pages, margin=PAGE_MARGIN))
        document.opened.connect(self.search.clear)
        self.follow(lambda p: (p.data, p.fit, p.styles), portraits, self.portraits.show_passages)
        self.follow(lambda p: (p.data, p.fit), heat_map, self.heat_map.show_figure)
        self.follow(lambda p: (p.data, p.fit, p.styles), profiles, self.profiles.show_figure)
        self.follow(
            lambda p: (p.data, p.fit, p.residuals, p.uncertainty), _fields, self.table.show_fields
        )
        self.follow(lambda p: (p.data, p.fit, p.styles), answer_bars, self.bars.show_figure)
        self.follow(lambda p: (p.fit, p.styles, p.uncertainty), _chance_fields, self._show_chances)

    def _show_chances(self, fields: list[Field] | None) -> None:
        self.chances.show_fields(fields)
        if fields is not None:
            self.pages.setTabVisible(self.pages.indexOf(self._chances_page), bool(fields))


def _chance_fields(fit: Fit, styles: ClassStyles, found: Uncertainty | None) -> list[Field]:
    if (chances := answer_probabilities(fit)).empty:
        return []
    by_class = zip(styles.names, chances.to_numpy().T, styles.colours, strict=True)
    return [
        *(
            Words(name.capitalize(), chances.index.get_level_values(name).tolist(), most_width=130)
            for name in ("item", "answer")
        ),
        *(Numbers(name, values, "{:.3f}".format, bar=colour) for name, values, colour in by_class),
        *evidence_fields(None, found.answer_probabilities if found else None, styles.names),
    ]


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
        *_observed_fields(data, fit),
        *evidence_fields(
            residuals.by_item if residuals else None,
            found.item_parameters if found else None,
            fit.class_names,
            is_interval=bool(found and found.are_intervals),
        ),
    ]


def _observed_fields(data: Dataset, fit: Fit) -> Iterator[Field]:
    answers = member_answers(data, fit)
    for name, means, counts in zip(fit.class_names, answers.means.T, answers.counts.T, strict=True):
        yield Numbers(
            f"Mean in {name}", means, hint="The mean answer of those with that main class."
        )
        yield Numbers(f"Answers in {name}", counts, number, hint="How many of those answered.")
