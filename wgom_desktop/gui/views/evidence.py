"""The place to choose K: what speaks for each, how the classes split, and how firmly they stand."""

from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from PySide6.QtWidgets import QTabWidget, QWidget

from wgom_desktop.core.evidence.bootstrap import DEFAULT_REPLICATES
from wgom_desktop.core.evidence.standard_errors import has_standard_errors, standard_errors
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import LCA
from wgom_desktop.figures.evidence import held_out_curve, model_curves, scree_plot
from wgom_desktop.figures.flow import class_flow
from wgom_desktop.figures.parts.marks import Figure, message_figure
from wgom_desktop.figures.profiles import profiles
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column, panel, row, split
from wgom_desktop.gui.widgets.controls import Choice, button, integer_box, label
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary import narrative, titled_tables
from wgom_desktop.summary.class_model import describe_model_comparison, has_item_pairs
from wgom_desktop.summary.class_model_tables import classification_tables
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.support.arrays import Ints
from wgom_desktop.support.errors import InputError


class EvidenceView(View):
    """The tab with the evidence for each K, and the stability of the classes."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.by_k = TableView(document.jobs, "Evidence for each number of classes")
        self.by_k.setSelectionMode(TableView.SelectionMode.SingleSelection)
        self.by_k.horizontalHeader().setStretchLastSection(True)
        self.flow, self.scree = FigureCard(), FigureCard()
        self.held_out = FigureCard(
            button("Compute", document.on_demand_evidence.compute_held_out_error, "link")
        )
        self.other_k = Choice("The K to set beside it", letters=6)
        self.this, self.other = FigureCard(), FigureCard(self.other_k)
        self.pages = QTabWidget()
        self.pages.setProperty("role", "inner")
        self.pages.addTab(self.flow, "How classes split")
        self.pages.addTab(split((self.this, 1), (self.other, 1)), "Two K side by side")
        self.pages.addTab(split((self.scree, 1), (self.held_out, 1)), "Other rules")
        self.pages.addTab(self._stability_page(), "Stability")
        self.models, self.verdict = FigureCard(), label()
        bar = row(
            (self.verdict, 1),
            button("Compare", document.on_demand_evidence.compare_models, "primary"),
        )
        self.pages.addTab(panel(column(bar, (self.models, 1), spacing=4)), "Pure or graded?")
        self.pairs = TableView(document.jobs, "Pairs of items that the classes leave unexplained")
        self.pages.addTab(self.pairs, "Item pairs")
        self.classification = [
            TableView(document.jobs, name)
            for name in ("Average posterior probabilities", "Classification probabilities")
        ]
        self._captions = [label(), label()]
        halves = [
            (panel(column(caption, (table, 1), margin=10), "card"), 1)
            for caption, table in zip(self._captions, self.classification, strict=True)
        ]
        self._classification_page = split(*halves)
        self.pages.addTab(self._classification_page, "Classification")
        self._ratio_test = button(
            "Add likelihood ratio tests",
            document.on_demand_evidence.run_likelihood_ratio_tests,
            "link",
        )
        hint = label("Click a row to see that number of classes everywhere.", "muted")
        top = panel(
            column(
                row(
                    (hint, 1),
                    self._ratio_test,
                    button(
                        "Add held-out error",
                        document.on_demand_evidence.compute_held_out_error,
                        "link",
                    ),
                ),
                (self.by_k, 1),
                spacing=2,
            )
        )
        self.setLayout(
            column(
                split((top, 9), (self.pages, 13), vertical=True, least_height=170),
                margin=PAGE_MARGIN,
            )
        )
        self.by_k.picked.connect(document.choose_k)
        self.by_k.arranged.connect(self._mark_shown_k)
        self.held_out.canvas.picked.connect(document.choose_k)
        self.flow.canvas.picked.connect(self._choose_in_flow)
        for signal in (self.other_k.activated, self.pages.currentChanged):
            signal.connect(self.refresh)
        self.follow(lambda p: (p,), titled_tables.evidence_by_k, self.by_k.show_table)
        self.follow(lambda p: (p,), _flow, self.flow.show_figure)
        self.follow(self._pair_inputs, _pair, self._show_pair)
        self.follow(lambda p: (p.parallel_analysis,), scree_plot, self.scree.show_figure)
        self.follow(lambda p: (p.held_out,), held_out_curve, self.held_out.show_figure)
        self.follow(lambda p: (p,), _stability, self._show_stability)
        self.follow(
            lambda p: (p.current_analysis.evidence.models,), model_curves, self.models.show_figure
        )
        self.follow(lambda p: (p.fit,), titled_tables.item_pairs, self.pairs.show_table)
        self.follow(lambda p: (p.fit,), classification_tables, self._show_classification)

    def refresh(self) -> None:
        super().refresh()
        if project := self.document.project:
            models = project.current_analysis.evidence.models
            self.verdict.setText(
                describe_model_comparison(models)
                if models
                else "Is graded membership needed, or do classic latent classes do as well?"
            )
            self._ratio_test.setVisible(project.fit.method == LCA)
            self.pages.setTabVisible(self.pages.indexOf(self.pairs), has_item_pairs(project.fit))
        if self.isVisible() and self.document.project:
            self.document.evaluate_each_k()

    def _stability_page(self) -> QWidget:
        self.resamples = integer_box("Resamples", 5, 2000, DEFAULT_REPLICATES)
        self.text, self.table = label(), TableView(self.document.jobs, "Classes")
        start = button(
            "Measure stability",
            lambda: self.document.on_demand_evidence.bootstrap(self.resamples.value()),
            "primary",
        )
        bar = row((self.text, 1), label("Resamples", wrap=False), self.resamples, start)
        return panel(column(bar, (self.table, 1), margin=10), "card")

    def _mark_shown_k(self) -> None:
        if project := self.document.project:
            n_rows = len(self.by_k.source.rows)
            self.by_k.mirror_selection(np.arange(1, n_rows + 1) == project.fit.k)

    def _choose_in_flow(self, discs: Ints) -> None:
        if len(discs) and (figure := self.flow.figure) and figure.targets:
            self.document.change_settings(k=int(figure.targets.x[discs[0]]))

    def _pair_inputs(self, project: Project) -> tuple[Any, ...] | None:
        k, ks = project.fit.k, range(2, project.analysis.problem.k_max + 1)
        before = self.other_k.value
        self.other_k.set_options((f"K = {each}", each) for each in ks if each != k)
        if before in (None, k):
            self.other_k.show_value(k + 1 if k + 1 in ks else k - 1)
        if self.pages.currentIndex() != 1:
            return None
        return project, self.other_k.value

    def _show_pair(self, figures: tuple[Figure, Figure] | None) -> None:
        for card, figure in zip((self.this, self.other), figures or (None, None), strict=True):
            card.show_figure(figure)

    def _show_classification(self, tables: list[DisplayTable] | None) -> None:
        for view, caption, table in zip_longest(self.classification, self._captions, tables or ()):
            view.show_table(table)
            caption.setText(f"{table.title}. {table.note}" if table else "")
        if tables is not None:
            self.pages.setTabVisible(self.pages.indexOf(self._classification_page), bool(tables))

    def _show_stability(self, built: tuple[str, DisplayTable] | None) -> None:
        text, table = built or ("", None)
        self.text.setText(text)
        self.table.show_table(table)


def _flow(project: Project) -> Figure:
    """Draw how the classes split as K grows."""
    replication_by_k = project.replication_by_k
    return class_flow(
        replication_by_k,
        project.current_analysis.class_colours_by_k(replication_by_k) if replication_by_k else {},
    )


def _pair(project: Project, other_k: int | None) -> tuple[Figure, Figure]:
    """Draw the class profiles at the shown K and at another."""

    def titled(fit: Fit, styles: ClassStyles) -> Figure:
        return replace(profiles(project.data, fit, styles), title=f"Profiles at K = {fit.k}")

    this = titled(project.fit, project.styles)
    try:
        return this, titled(*project.current_analysis.preview_k(other_k or 1))
    except InputError as error:
        return this, message_figure(f"K = {other_k}", str(error))


def _stability(project: Project) -> tuple[str, DisplayTable]:
    """Describe and tabulate the classes' sizes and their bootstrap stability."""
    found = project.uncertainty
    how = "Resampling the subjects shows how firmly the classes stand."
    sentences = [
        narrative.describe_variance_explained(project),
        narrative.describe_stability(found, not has_standard_errors(project.fit)) if found else how,
        standard_errors(project.fit).warning if has_standard_errors(project.fit) else "",
    ]
    return " ".join(filter(None, sentences)), titled_tables.class_sizes(project)
