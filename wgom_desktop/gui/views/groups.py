"""How the classes go with what else is known of the subjects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wgom_desktop.core.evidence.groups import GroupComparison, compare_groups
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.groups import colouring_by, group_means
from wgom_desktop.figures.marks import Figure
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.plots.simplex_card import SimplexCard
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, panel, row, split
from wgom_desktop.gui.widgets.controls import Choice, action_button, label
from wgom_desktop.gui.widgets.fields import Field, Numbers, Words
from wgom_desktop.gui.widgets.table import Table
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary.narrative import group_findings
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import shorten

_NO_GROUPS = (
    "These data have no group columns, such as party, gender or age. Give a column the role Group "
    "in the Data tab, or add columns from a second file that names the same subjects."
)


@dataclass(frozen=True)
class _Findings:
    text: str
    means: Figure | None = None
    simplex: Figure | None = None
    correlations: Sequence[Field] = ()


class GroupsView(View):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.choice = Choice("Group column", letters=34)
        self.text = label()
        self.means, self.simplex = FigureCard(), SimplexCard(document)
        self.correlations = Table(document.jobs, "Correlations")
        left = panel(column((self.means, 2), (self.correlations, 1)))
        self._plots = split((left, 1), (self.simplex, 1))
        policy = self._plots.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._plots.setSizePolicy(policy)
        join = action_button(actions["join"], "Add columns from a file…")
        bar = row(label("Compare by", "heading", wrap=False), self.choice, STRETCH, join)
        self.setLayout(column(bar, self.text, (self._plots, 1), margin=PAGE_MARGIN))
        self.choice.activated.connect(lambda: document.amend(group=self.choice.value))
        self.simplex.corners_changed.connect(self.refresh)
        self.follow(self._inputs, _findings, self._show)

    def _inputs(self, project: Project) -> tuple[Any, ...]:
        self.choice.offer((shorten(name, 90), name) for name in project.data.groups.columns)
        self.choice.show_value(project.group_column)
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
        self.correlations.show_fields(findings.correlations)
        self.correlations.setVisible(bool(findings.correlations))
        self._plots.setVisible(findings.means is not None)


def _findings(
    data: Dataset,
    fit: Fit,
    styles: ClassStyles,
    name: str | None,
    seed: int,
    three: tuple[int, ...],
) -> _Findings:
    if name is None:
        return _Findings(_NO_GROUPS)
    try:
        comparison = compare_groups(data, fit, name, seed)
    except InputError as error:
        return _Findings(str(error))
    picture = simplex(fit, styles, three, colouring_by(comparison.grouping))
    return _Findings(
        group_findings(comparison),
        group_means(comparison, styles),
        picture,
        _correlations(comparison),
    )


def _correlations(comparison: GroupComparison) -> list[Field]:
    if (table := comparison.correlations) is None:
        return []
    titles = {"correlation": "Correlation", "low": "95% from", "high": "95% to"}
    return [
        Words("Class", table["class"].tolist(), ordered=True),
        *(Numbers(t, table[name].to_numpy(float), "{:z.2f}".format) for name, t in titles.items()),
    ]
