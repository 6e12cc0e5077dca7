"""The tab on change over waves."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import REFINED
from wgom_desktop.core.relations.change import estimate_change
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.change import trajectory_plot, transitions_plot, wave_means
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.findings import Findings, FindingsPanel, corrected_findings
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary.change import (
    TABLE_TOPICS,
    change_tables_by_topic,
    change_warnings,
    describe_change,
)
from wgom_desktop.summary.relations import invariance_warnings


class ChangeView(View):
    """The tab that shows how memberships change from wave to wave."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        figures = ("Flows", "Means", "Simplex")
        self.findings = FindingsPanel(
            document.jobs, TABLE_TOPICS, figures, partial(document.change_settings, method=REFINED)
        )
        self.setLayout(column(self.findings, margin=PAGE_MARGIN))
        self.follow(_inputs, _findings, self.findings.show_findings)


def _inputs(project: Project) -> tuple[Any, ...] | None:
    """Return the arguments of `_findings`, or None if the data have no waves."""
    if not project.has_waves:
        return None
    return (
        project.data,
        project.fit,
        project.current_analysis.current_fit.refits,
        project.styles,
        project.settings.seed,
    )


def _findings(
    data: Dataset, fit: Fit, refits: Sequence[Scorer], styles: ClassStyles, seed: int
) -> Findings:
    """Estimate the change between waves, and present the result."""

    def find() -> Findings:
        found = estimate_change(data, fit, refits, seed)
        return Findings(
            describe_change(found),
            change_tables_by_topic(found),
            (
                transitions_plot(found, styles),
                wave_means(found, styles),
                trajectory_plot(found, fit, styles),
            ),
            change_warnings(found) + invariance_warnings(found.invariance),
        )

    return corrected_findings(fit, refits, "", find)
