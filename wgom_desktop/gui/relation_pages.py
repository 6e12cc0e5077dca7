"""The pages on predictors of membership, outcomes by class and measurement invariance."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import REFINED
from wgom_desktop.data.background import level_warnings
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.outcomes import outcome_plot
from wgom_desktop.figures.predictors import adjusted_plot, effects_plot
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.findings import Findings, FindingsPanel, corrected_findings
from wgom_desktop.gui.view import View
from wgom_desktop.gui.widgets.boxes import STRETCH, column, row
from wgom_desktop.gui.widgets.controls import Choice, label, tooltip
from wgom_desktop.gui.widgets.level_warning import LevelWarning
from wgom_desktop.gui.widgets.predictors import VariableBar, variable_options
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.summary.invariance import describe_invariance, invariance_tables
from wgom_desktop.summary.outcomes import describe_outcome_means, outcome_tables, outcome_warnings
from wgom_desktop.summary.predictors import describe_regression, regression_tables
from wgom_desktop.summary.relations import (
    class_means_of,
    invariance_of,
    invariance_warnings,
    predictor_warnings,
    regression_of,
)
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import shorten

_INVARIANCE_HINT = (
    "Choose a variable, to test whether subjects of the same class answer an item differently "
    "depending on it. Such a direct effect can look like a difference between the classes."
)


class _Page(View):
    """A page with findings, and a banner on variables whose numbers may be codes."""

    def __init__(self, document: Document, tables: Sequence[str], figures: Sequence[str]) -> None:
        super().__init__(document)
        use_refined = partial(document.change_settings, method=REFINED)
        self.findings = FindingsPanel(document.jobs, tables, figures, use_refined)
        self.level_warning = LevelWarning(document)
        self.follow(self._variables_in_use, doubtful_levels, self.level_warning.show_warnings)

    def _own_choices(self, asked: RelationVariables) -> RelationVariables:
        """Keep the choices that concern this page, so that others do not rebuild it."""
        raise NotImplementedError

    def _variables_in_use(self, project: Project) -> tuple[Any, ...]:
        own = self._own_choices(project.relation_variables)
        return project.data, *own.taken_by_level(project.data)

    def _estimation_inputs(self, project: Project) -> tuple[Any, ...]:
        asked = self._own_choices(project.relation_variables)
        refits = project.current_analysis.current_fit.refits
        return project.data, project.fit, asked, refits, project.styles


class PredictorsPage(_Page):
    """The page on the predictors of membership."""

    def __init__(self, document: Document) -> None:
        tables = ("Effects", "Joint tests", "Odds ratios")
        super().__init__(document, tables, ("Effects", "Adjusted means"))
        self.variables = VariableBar("predictor", has_references=True)
        self.reference_class = Choice("Reference class", letters=12)
        self.reference_class.setToolTip(tooltip("The class that the odds ratios compare with."))
        self._reference_label = label("Reference class", wrap=False)
        self.plot_against = Choice("Plot against", letters=12)
        options = row(
            self._reference_label,
            self.reference_class,
            STRETCH,
            label("Plot against", wrap=False),
            self.plot_against,
        )
        self.setLayout(column(self.variables, options, self.level_warning, (self.findings, 1)))
        choose = document.set_relation_variables
        self.variables.chosen.connect(lambda chosen: choose(predictors=chosen))
        self.reference_class.activated.connect(
            lambda: choose(reference_class=self.reference_class.value)
        )
        self.plot_against.activated.connect(self.refresh)
        self.follow(self._inputs, _effects, self.findings.show_findings)

    def _own_choices(self, asked: RelationVariables) -> RelationVariables:
        return RelationVariables(asked.predictors, reference_class=asked.reference_class)

    def _inputs(self, project: Project) -> tuple[Any, ...]:
        asked, names = project.relation_variables, project.fit.class_names
        self.variables.show_variables(project, asked.predictors)
        self.reference_class.set_options((shorten(name, 60), at) for at, name in enumerate(names))
        self.reference_class.show_value(asked.reference_class)
        for widget in (self._reference_label, self.reference_class):
            widget.setVisible(project.fit.gives_probabilities)
        self.plot_against.set_options((shorten(name, 60), name) for name in asked.predictors)
        return *self._estimation_inputs(project), self.plot_against.value


class OutcomesPage(_Page):
    """The page on an outcome by class."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, ("By class", "Differences"), ("Plot",))
        self.outcome = Choice("Outcome", letters=30)
        self.covariates = VariableBar("covariate", has_references=False)
        self.setLayout(
            column(
                row(label("Outcome", "heading", wrap=False), self.outcome, STRETCH),
                row(label("Adjust for", wrap=False), (self.covariates, 1)),
                self.level_warning,
                (self.findings, 1),
            )
        )
        choose = document.set_relation_variables
        self.outcome.activated.connect(lambda: choose(outcome=self.outcome.value))
        self.covariates.chosen.connect(lambda chosen: choose(covariates=tuple(chosen)))
        self.follow(self._inputs, _outcome, self.findings.show_findings)

    def _own_choices(self, asked: RelationVariables) -> RelationVariables:
        return RelationVariables(outcome=asked.outcome, covariates=asked.covariates)

    def _inputs(self, project: Project) -> tuple[Any, ...]:
        asked = project.relation_variables
        _show_column(self.outcome, project, asked.outcome)
        self.covariates.show_variables(project, dict.fromkeys(asked.covariates), asked.outcome)
        return self._estimation_inputs(project)


class InvariancePage(_Page):
    """The page on one variable's direct effects on the items."""

    def __init__(self, document: Document) -> None:
        super().__init__(document, ("Items", "Effect on the classes"), ())
        self.variable = Choice("Variable to test for direct effects", letters=30)
        bar = row(label("Direct effects of", "heading", wrap=False), self.variable, STRETCH)
        self.setLayout(column(bar, self.level_warning, (self.findings, 1)))
        self.variable.activated.connect(
            lambda: document.set_relation_variables(invariance=self.variable.value)
        )
        self.follow(self._inputs, _invariance, self.findings.show_findings)

    def _own_choices(self, asked: RelationVariables) -> RelationVariables:
        predictors = asked.predictors if asked.invariance in asked.predictors else {}
        return RelationVariables(predictors, invariance=asked.invariance)

    def _inputs(self, project: Project) -> tuple[Any, ...]:
        _show_column(self.variable, project, project.relation_variables.invariance)
        return project.data, project.fit, self._own_choices(project.relation_variables)


def doubtful_levels(data: Dataset, *names: str | None) -> dict[str, str]:
    """Map those variables whose numbers may be codes to the warnings on them."""
    try:
        return level_warnings(data, filter(None, names))
    except InputError:  # which the results explain
        return {}


def _show_column(choice: Choice, project: Project, chosen: str | None) -> None:
    """Offer the background variables in a combo box, and show the chosen one."""
    columns = variable_options(project)
    if chosen and all(name != chosen for _, name in columns):  # the command takes items too
        columns.append((shorten(chosen, 90), chosen))
    choice.set_options([("Choose one…", None), *columns])
    choice.show_value(chosen)


def _effects(
    data: Dataset,
    fit: Fit,
    asked: RelationVariables,
    refits: Sequence[Scorer],
    styles: ClassStyles,
    plotted: str,
) -> Findings:
    """Regress the memberships on the chosen predictors, and present the result."""

    def find() -> Findings:
        found = regression_of(data, fit, asked, refits)
        figures = effects_plot(found, styles), adjusted_plot(found, plotted, styles)
        return Findings(
            describe_regression(found), regression_tables(found), figures, predictor_warnings(found)
        )

    hint = "" if asked.predictors else "Add one or more variables as predictors."
    return corrected_findings(fit, refits, hint, find)


def _outcome(
    data: Dataset, fit: Fit, asked: RelationVariables, refits: Sequence[Scorer], styles: ClassStyles
) -> Findings:
    """Estimate an outcome by class, and present the result."""

    def find() -> Findings:
        found = class_means_of(data, fit, asked, refits)
        text, figures = describe_outcome_means(found, fit), [outcome_plot(found, styles)]
        return Findings(text, outcome_tables(found), figures, outcome_warnings(found))

    hint = "" if asked.outcome else "Choose a variable as the outcome."
    return corrected_findings(fit, refits, hint, find)


def _invariance(data: Dataset, fit: Fit, asked: RelationVariables) -> Findings:
    """Test the chosen variable for direct effects, and present the result."""

    def find() -> Findings:
        found = invariance_of(data, fit, asked)
        tables, warnings = invariance_tables(found), invariance_warnings(found)
        return Findings(describe_invariance(found), tables, warnings=warnings)

    return corrected_findings(fit, None, "" if asked.invariance else _INVARIANCE_HINT, find)
