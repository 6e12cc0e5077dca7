"""How the classes go with what else is known of the subjects."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtWidgets import QTabWidget

from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.groups import colouring_by, group_means
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.plots.simplex_card import SimplexCard
from wgom_desktop.gui.relation_pages import (
    InvariancePage,
    OutcomesPage,
    PredictorsPage,
    doubtful_levels,
)
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, panel, row, split
from wgom_desktop.gui.widgets.controls import Choice, action_button, label
from wgom_desktop.gui.widgets.level_warning import LevelWarning
from wgom_desktop.gui.widgets.predictors import variable_options
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary import titled_tables
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.groups import (
    describe_group_comparison,
    group_warnings,
    shown_group_comparison,
)
from wgom_desktop.support.errors import InputError

_NO_GROUPS = (
    "These data have no group columns, such as party, gender or age. Choose any other variable "
    "above, or add columns from a second file that names the same subjects."
)


@dataclass(frozen=True)
class _Findings:
    """The sentence, figures and table that compare the memberships by one variable."""

    text: str
    means: Figure | None = None
    simplex: Figure | None = None
    table: DisplayTable | None = None
    warning: str = ""


class GroupsView(View):
    """The tab that relates the classes to group variables, predictors and an outcome."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.choice = Choice("Group column", letters=34)
        self.text = label()
        self.means, self.simplex = FigureCard(), SimplexCard(document)
        self.correlations = TableView(
            document.jobs, "Subjects by group and main class, or correlations"
        )
        left = panel(column((self.means, 2), (self.correlations, 1)))
        self._plots = split((left, 1), (self.simplex, 1))
        policy = self._plots.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._plots.setSizePolicy(policy)
        join = action_button(actions["join"], "Add columns from a file…")
        bar = row(label("Compare by", "heading", wrap=False), self.choice, STRETCH, join)
        self.group_warning = LevelWarning(document)
        self.few_clusters = Banner("", "warning")
        self.few_clusters.hide()
        describe = column(bar, self.group_warning, self.text, self.few_clusters, (self._plots, 1))
        self.predictors, self.outcomes = PredictorsPage(document), OutcomesPage(document)
        self.invariance = InvariancePage(document)
        self.pages = QTabWidget()
        self.pages.setProperty("role", "inner")
        self.pages.addTab(panel(describe), "Describe")
        self.pages.addTab(self.predictors, "Predictors of membership")
        self.pages.addTab(self.outcomes, "Outcomes by class")
        self.pages.addTab(self.invariance, "Measurement invariance")
        self.setLayout(column(self.pages, margin=PAGE_MARGIN))
        self.choice.activated.connect(lambda: document.update_project(group=self.choice.value))
        self.simplex.corners_changed.connect(self.refresh)
        self.follow(self._inputs, _findings, self._show)
        self.follow(_group_in_use, doubtful_levels, self.group_warning.show_warnings)

    def _inputs(self, project: Project) -> tuple[Any, ...]:
        options: list[tuple[str, str | None]] = [*variable_options(project)]
        if options and project.group_column is None:
            options.insert(0, ("Choose one…", None))
        self.choice.set_options(options)
        self.choice.show_value(project.group_column, or_add=project.group_column is not None)
        self.choice.setEnabled(self.choice.count() > 0)
        three = self.simplex.corners(project.fit.class_names)
        return (
            project.data,
            project.fit,
            project.styles,
            project.group_column,
            project.settings.seed,
            three,
        )

    def _show(self, findings: _Findings | None) -> None:
        findings = findings or _Findings("")
        self.text.setText(findings.text)
        self.few_clusters.text.setText(findings.warning)
        self.few_clusters.setVisible(bool(findings.warning))
        self.means.show_figure(findings.means)
        self.simplex.show_figure(findings.simplex)
        self.correlations.show_table(findings.table)
        self.correlations.setVisible(bool(findings.table))
        self._plots.setVisible(findings.means is not None)


def _group_in_use(project: Project) -> tuple[Any, ...]:
    return project.data, project.group_column


def _findings(
    data: Dataset,
    fit: Fit,
    styles: ClassStyles,
    name: str | None,
    seed: int,
    three: tuple[int, ...],
) -> _Findings:
    """Compare the memberships by a group variable, or say why that cannot be done."""
    if name is None:
        return _Findings(_NO_GROUPS)
    try:
        comparison = shown_group_comparison(data, fit, name, seed)
    except InputError as error:
        return _Findings(str(error))
    picture = simplex(fit, styles, three, colouring_by(comparison.grouping))
    return _Findings(
        describe_group_comparison(comparison, fit),
        group_means(comparison, styles),
        picture,
        titled_tables.group_correlations(comparison, name)
        or titled_tables.main_class_by_group(data, fit, name),
        " ".join(group_warnings(comparison)),
    )
