"""The analysis on show beside another, with their classes matched."""

from dataclasses import dataclass
from typing import Any

from wgom_desktop.core.evidence.fit_comparison import compare_fits
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.figures.profiles import paired_profiles
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, row, split
from wgom_desktop.gui.widgets.controls import Choice, label
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary import titled_tables
from wgom_desktop.summary.cases import describe_similarity
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import shorten

_NO_OTHER = "No other analysis has the results of its choices. Show it to see why."


@dataclass(frozen=True)
class _Findings:
    """The sentence, table and figure that compare two analyses."""

    text: str = ""
    table: DisplayTable | None = None
    figure: Figure | None = None


class TwoAnalysesView(View):
    """The tab that matches the classes of the shown analysis with those of another."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.other = Choice("The analysis to compare with", letters=20)
        self._own = label(role="heading", wrap=False)
        self.text, self.table = label(), TableView(document.jobs, "Matched classes")
        self.profiles = FigureCard()
        body = split((self.table, 3), (self.profiles, 8), vertical=True, least_height=110)
        self.setLayout(
            column(row(self._own, self.other, STRETCH), self.text, (body, 1), margin=PAGE_MARGIN)
        )
        self.other.activated.connect(self.refresh)
        self.follow(self._inputs, _findings, self._show)

    def _inputs(self, project: Project) -> tuple[Any, ...] | None:
        self._own.setText(f"{shorten(project.current_analysis.name)} beside")
        self.other.set_options(
            (each.name, project.analyses.index(each)) for each in project.other_analyses
        )
        if self.other.value is None:
            self.text.setText(_NO_OTHER)
            return None
        other = project.analyses[self.other.value]
        return (
            project.data,
            project.fit,
            other.fit,
            project.styles,
            (project.current_analysis.name, other.name),
        )

    def _show(self, findings: _Findings | None) -> None:
        findings = findings or _Findings(_NO_OTHER if self.other.value is None else "")
        self.text.setText(findings.text)
        self.table.show_table(findings.table)
        self.profiles.show_figure(findings.figure)


def _findings(
    data: Dataset, own: Fit, other: Fit, styles: ClassStyles, names: tuple[str, str]
) -> _Findings:
    """Compare two fits, or say why they cannot be compared."""
    try:
        found = compare_fits(own, other)
    except InputError as error:
        return _Findings(str(error))
    return _Findings(
        describe_similarity(found, abs(own.k - other.k)),
        titled_tables.matched_classes(found, names),
        paired_profiles(data, own, other, found.pairs, styles, names),
    )
