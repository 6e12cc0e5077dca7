"""How the classes go with what else is known of the subjects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtWidgets import QTabWidget

from wgom_desktop.core.evidence.groups import estimate_group_comparison
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import REFINED
from wgom_desktop.core.relations.outcomes import estimate_class_means
from wgom_desktop.core.relations.regression import estimate_regression
from wgom_desktop.data.background import level_warnings
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.groups import colouring_by, group_means
from wgom_desktop.figures.outcomes import outcome_plot
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.figures.predictors import adjusted_plot, effects_plot
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.findings import Findings, FindingsPanel, corrected_findings
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.plots.simplex_card import SimplexCard
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, panel, row, split
from wgom_desktop.gui.widgets.controls import Choice, action_button, label
from wgom_desktop.gui.widgets.level_warning import LevelWarning
from wgom_desktop.gui.widgets.predictors import PredictorBar, variable_options
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary import titled_tables
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.narrative import describe_group_comparison
from wgom_desktop.summary.outcomes import describe_outcome_means, outcome_tables
from wgom_desktop.summary.predictors import describe_regression, regression_tables
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import shorten

_UNDERSTATED = "Errors in the memberships understate differences; “Who belongs” corrects that."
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
        use_refined = partial(document.change_settings, method=REFINED)
        self.predictors = PredictorBar()
        self.outcome = Choice("Outcome", letters=30)
        self.along = Choice("Adjust along", letters=12)
        self.effects = FindingsPanel(
            document.jobs,
            ("Effects", "Joint tests"),
            ("Effects", "Adjusted means"),
            use_refined,
        )
        self.follows = FindingsPanel(
            document.jobs, ("By class", "Differences"), ("Plot",), use_refined
        )
        self.group_warning = LevelWarning(document)
        self.predictor_warning = LevelWarning(document)
        self.outcome_warning = LevelWarning(document)
        self.pages = QTabWidget()
        self.pages.setProperty("role", "inner")
        for title, page in (
            ("Describe", column(bar, self.group_warning, self.text, (self._plots, 1))),
            (
                "Who belongs",
                column(
                    row((self.predictors, 1), label("Along", wrap=False), self.along),
                    self.predictor_warning,
                    (self.effects, 1),
                ),
            ),
            (
                "What follows",
                column(
                    row(label("Outcome", "heading", wrap=False), self.outcome, STRETCH),
                    self.outcome_warning,
                    (self.follows, 1),
                ),
            ),
        ):
            self.pages.addTab(panel(page), title)
        self.setLayout(column(self.pages, margin=PAGE_MARGIN))
        self.predictors.chosen.connect(
            lambda chosen: document.set_relation_variables(predictors=chosen)
        )
        self.outcome.activated.connect(
            lambda: document.set_relation_variables(outcome=self.outcome.value)
        )
        self.along.activated.connect(self.refresh)
        self.follow(self._effects_inputs, _effects, self.effects.show_findings)
        self.follow(self._outcome_inputs, _outcome, self.follows.show_findings)
        self.choice.activated.connect(lambda: document.update_project(group=self.choice.value))
        self.simplex.corners_changed.connect(self.refresh)
        self.follow(self._inputs, _findings, self._show)
        for banner, inputs in (
            (self.group_warning, _group_in_use),
            (self.predictor_warning, _predictors_in_use),
            (self.outcome_warning, _outcome_in_use),
        ):
            self.follow(inputs, _level_warnings, banner.show_warnings)

    def _effects_inputs(self, project: Project) -> tuple[Any, ...]:
        chosen = project.relation_variables.predictors
        self.predictors.show_project(project)
        self.along.set_options((shorten(name, 60), name) for name in chosen)
        return (
            project.data,
            project.fit,
            project.current_analysis.current_fit.refits,
            project.styles,
            chosen,
            self.along.value,
        )

    def _outcome_inputs(self, project: Project) -> tuple[Any, ...]:
        outcome, columns = project.relation_variables.outcome, variable_options(project)
        if outcome and all(name != outcome for _, name in columns):  # the command takes items too
            columns.append((shorten(outcome, 90), outcome))
        self.outcome.set_options([("Choose one…", None), *columns])
        self.outcome.show_value(outcome)
        return (
            project.data,
            project.fit,
            project.current_analysis.current_fit.refits,
            project.styles,
            project.relation_variables.outcome,
        )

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
        self.means.show_figure(findings.means)
        self.simplex.show_figure(findings.simplex)
        self.correlations.show_table(findings.table)
        self.correlations.setVisible(bool(findings.table))
        self._plots.setVisible(findings.means is not None)


def _group_in_use(project: Project) -> tuple[Any, ...]:
    return project.data, project.group_column


def _predictors_in_use(project: Project) -> tuple[Any, ...]:
    predictors = project.relation_variables.predictors
    return project.data, *(name for name, reference in predictors.items() if reference is None)


def _outcome_in_use(project: Project) -> tuple[Any, ...]:
    return project.data, project.relation_variables.outcome


def _level_warnings(data: Dataset, *names: str | None) -> dict[str, str]:
    try:
        return level_warnings(data, filter(None, names))
    except InputError:  # which the results explain
        return {}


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
        comparison = estimate_group_comparison(data, fit, name, seed)
    except InputError as error:
        return _Findings(str(error))
    picture = simplex(fit, styles, three, colouring_by(comparison.grouping))
    return _Findings(
        f"{describe_group_comparison(comparison)} {_UNDERSTATED}",
        group_means(comparison, styles),
        picture,
        titled_tables.group_correlations(comparison, name)
        or titled_tables.main_class_by_group(data, fit, name),
    )


def _effects(
    data: Dataset,
    fit: Fit,
    refits: Sequence[Scorer],
    styles: ClassStyles,
    chosen: Mapping[str, str | None],
    along: str,
) -> Findings:
    """Regress the memberships on the chosen predictors, and present the result."""

    def find() -> Findings:
        found = estimate_regression(data, fit, chosen, refits)
        tables = regression_tables(found)
        return Findings(
            describe_regression(found),
            tables,
            (effects_plot(found, styles), adjusted_plot(found, along, styles)),
        )

    return corrected_findings(
        fit, refits, "" if chosen else "Add one or more variables as predictors.", find
    )


def _outcome(
    data: Dataset, fit: Fit, refits: Sequence[Scorer], styles: ClassStyles, name: str | None
) -> Findings:
    """Estimate an outcome by class, and present the result."""

    def find() -> Findings:
        found = estimate_class_means(data, fit, name or "", refits)
        tables = outcome_tables(found)
        return Findings(describe_outcome_means(found, fit), tables, (outcome_plot(found, styles),))

    return corrected_findings(
        fit, refits, "" if name else "Choose a variable as the outcome.", find
    )
