"""The answer: in sentences first, then in two plots."""

from dataclasses import dataclass
from operator import call
from typing import Any

from wgom_desktop.core.methods import REFINED
from wgom_desktop.figures.curves import rule_curve
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.figures.spectral import spectral_view
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.plots.simplex_card import SimplexCard
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, clear, column, panel, scrolling, split
from wgom_desktop.gui.widgets.controls import Choice, button, label
from wgom_desktop.project.project import Project
from wgom_desktop.summary import advice, narrative


@dataclass(frozen=True)
class _Answer:
    headline: str = ""
    findings: str = ""
    second_opinion: str = ""
    case_for_refined: str = ""
    cautions: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    is_estimate: bool = False
    names_on_offer: str = ""


class OverviewView(View):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.headline, self.findings = label(role="headline"), label()
        self._name_classes = actions["classes"].trigger
        self._banners = column(spacing=4)
        self.curve = FigureCard()
        self.curve.setStatusTip("Click a point to see that number of classes everywhere.")
        self.picture = Choice("Picture", [("Memberships", False), ("Rows of U", True)])
        self.simplex = SimplexCard(document, self.picture)
        self.picture.activated.connect(self.refresh)
        plots = split((self.curve, 5), (self.simplex, 6))
        plots.setMinimumHeight(330)
        page = column(self.headline, self.findings, self._banners, (plots, 1), margin=PAGE_MARGIN)
        self.setLayout(column(scrolling(panel(page))))
        self.curve.canvas.picked.connect(document.choose_k)
        self.simplex.corners_changed.connect(self.refresh)
        self.follow(lambda project: (project,), _answer, self._show_answer)
        self.follow(lambda p: (p.analysis, p.fit.k), rule_curve, self.curve.show_figure)
        self.follow(self._picture_inputs, call, self.simplex.show_figure)

    def _picture_inputs(self, project: Project) -> tuple[Any, ...]:
        if self.picture.value:
            self.simplex.corners([])
            return spectral_view, project.analysis, project.fit, project.styles
        return simplex, project.fit, project.styles, self.simplex.corners(project.fit.class_names)

    def _show_answer(self, answer: _Answer | None) -> None:
        answer = answer or _Answer()
        self.headline.setText(answer.headline)
        self.findings.setText(f"{answer.findings}\n{answer.second_opinion}".strip())
        clear(self._banners)
        for texts, role in ((answer.notices, "info"), (answer.cautions, "warning")):
            if texts:
                self._banners.addWidget(Banner("\n".join(texts), role))
        if answer.is_estimate:
            exact = button("Compute exactly (slow)", lambda: self.document.request(exact=True))
            self._banners.addWidget(Banner(advice.ESTIMATED, "info", exact))
        if answer.names_on_offer:
            reuse = button("Use them…", self._name_classes)
            self._banners.addWidget(Banner(answer.names_on_offer, "info", reuse))
        if answer.case_for_refined:
            switch = button("Use Refined", lambda: self.document.request(method=REFINED))
            self._banners.addWidget(Banner(answer.case_for_refined, "info", switch))


def _answer(project: Project) -> _Answer:
    analysis, fit, truth = project.analysis, project.fit, project.input.truth
    return _Answer(
        narrative.headline(analysis, fit),
        " ".join(filter(None, [*narrative.findings(fit), narrative.explained(project)])),
        advice.second_opinion(project),
        advice.case_for_refined(project),
        (*advice.cautions(project), *project.data.warnings),
        (narrative.against_truth(project, truth), narrative.in_theory(truth)) if truth else (),
        analysis.is_estimate,
        advice.names_on_offer(project),
    )
