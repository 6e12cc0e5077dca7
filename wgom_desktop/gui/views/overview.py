"""The answer at a glance: what the classes are like, and whether to trust them."""

from dataclasses import dataclass
from operator import call
from typing import Any

from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.diagnostics.split_half import MIN_SUBJECTS_TO_SPLIT
from wgom_desktop.core.evidence.diagnostics.verdict import NEUTRAL, Verdict
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.curves import replication_curve, rule_curve
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.figures.spectral import spectral_view
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.plots.simplex_card import SimplexCard
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import (
    PAGE_MARGIN,
    clear_layout,
    column,
    panel,
    scroll_area,
    split,
)
from wgom_desktop.gui.widgets.check_list import CheckList
from wgom_desktop.gui.widgets.class_cards import ClassCard, ClassCards
from wgom_desktop.gui.widgets.controls import Choice, action_button, button, label
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.project import Project
from wgom_desktop.summary import advice, narrative
from wgom_desktop.summary.interpretation import brief_class_sizes
from wgom_desktop.summary.portraits import class_traits
from wgom_desktop.support.phrasing import count

_TRAITS_ON_A_CARD = 3
_CHECKING = (
    Verdict("", NEUTRAL, "Checking the classes…", "This goes on behind the first answer."),
)
_NOT_CHECKED = (Verdict("", NEUTRAL, "Not checked", "Choose Analysis > Run the checks."),)


@dataclass(frozen=True)
class _Answer:
    """All the text of the overview, prepared off the GUI thread."""

    headline: str = ""
    verdicts: tuple[Verdict, ...] = ()
    details: tuple[str, ...] = ()
    recommended: advice.RecommendationText | None = None
    cautions: tuple[str, ...] = ()
    import_warnings: tuple[str, ...] = ()
    truth: str = ""
    is_estimate: bool = False
    names_on_offer: str = ""


class OverviewView(View):
    """The tab with the headline, a card for each class, the checks and two plots."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self._actions = actions
        self.headline, self.cards, self.checks = label(role="headline"), ClassCards(), CheckList()
        self._banners = column(spacing=4)
        self._answer, self._shows_reasons = _Answer(), False
        self.curve = FigureCard()
        self.curve.setStatusTip("Click a point to see that number of classes everywhere.")
        self.picture = Choice("Picture", [("Memberships", False), ("Rows of U", True)])
        self.simplex = SimplexCard(document, self.picture)
        self.picture.activated.connect(self.refresh)
        plots = split((self.curve, 5), (self.simplex, 6), least_height=290)
        page = column(
            self.headline, self.cards, self.checks, self._banners, (plots, 1), margin=PAGE_MARGIN
        )
        self.setLayout(column(scroll_area(panel(page))))
        self.curve.canvas.picked.connect(document.choose_k)
        self.simplex.corners_changed.connect(self.refresh)
        self.follow(lambda project: (project, document.is_checking), _answer, self._show_answer)
        self.follow(lambda p: (p.data, p.fit, p.styles, p.checks), _cards, self.cards.show_cards)
        self.follow(_curve_inputs, call, self.curve.show_figure)
        self.follow(self._picture_inputs, call, self.simplex.show_figure)

    def _picture_inputs(self, project: Project) -> tuple[Any, ...]:
        if self.picture.value:
            self.simplex.corners([])
            return spectral_view, project.analysis, project.fit, project.styles
        return simplex, project.fit, project.styles, self.simplex.corners(project.fit.class_names)

    def _show_answer(self, answer: _Answer | None) -> None:
        if (answer := answer or _Answer()) != self._answer:
            self._answer = answer
            self.headline.setText(answer.headline)
            self.checks.show_checks(answer.verdicts, answer.details)
            self._show_banners()

    def _show_banners(self) -> None:
        answer, add = self._answer, self._banners.addWidget
        clear_layout(self._banners)
        if found := answer.recommended:
            why = button("Less" if self._shows_reasons else "Why?", self._toggle_reasons, "link")
            use = (
                []
                if found.is_shown
                else [action_button(self._actions["recommend"], "Use it", "primary")]
            )
            reasons = found.reasons if self._shows_reasons else ()
            add(Banner(" ".join([found.sentence, *reasons]), "info", why, *use))
        if answer.cautions:
            add(Banner("\n".join(answer.cautions), "warning"))
        if answer.import_warnings:
            first, *others = answer.import_warnings
            more = f" And {count(len(others), 'more notice')} to check." if others else ""
            add(Banner(first + more, "warning", action_button(self._actions["notices"], "Review")))
        if answer.truth:
            add(Banner(answer.truth, "info"))
        if answer.is_estimate:
            exact = button(
                "Compute exactly (slow)", lambda: self.document.change_settings(exact=True)
            )
            add(Banner(advice.ESTIMATED_MODULARITY_NOTE, "info", exact))
        if answer.names_on_offer:
            add(
                Banner(
                    answer.names_on_offer,
                    "info",
                    action_button(self._actions["classes"], "Use them…"),
                )
            )

    def _toggle_reasons(self) -> None:
        self._shows_reasons = not self._shows_reasons
        self._show_banners()


def _curve_inputs(project: Project) -> tuple[Any, ...]:
    """Return the function that plots the rule which chooses K, and its arguments."""
    replication_by_k = project.replication_by_k
    if (
        project.settings.chooses_k_by_replication
        and replication_by_k
        and replication_by_k.k_max > 1
    ):
        return replication_curve, replication_by_k, project.fit.k
    return rule_curve, project.analysis, project.fit.k


def _answer(project: Project, is_checking: bool) -> _Answer:
    """Collect the headline, verdicts and notices of a project."""
    truth, checks = project.input.truth, project.checks
    details = [
        *narrative.describe_classes(project.fit),
        narrative.describe_variance_explained(project),
        *advice.remarks(project),
    ]
    simulation = ""
    if truth:
        recovery = narrative.describe_recovery(project, truth)
        simulation = f"{recovery} {narrative.describe_theoretical_rates(truth)}"
    verdicts: tuple[Verdict, ...] = _CHECKING if is_checking else _NOT_CHECKED
    if checks:
        verdicts = tuple(checks.verdicts)
    return _Answer(
        narrative.headline(project),
        verdicts,
        tuple(filter(None, details)),
        advice.describe_recommendation(project),
        tuple(advice.cautions(project)),
        tuple(project.data.warnings),
        simulation,
        project.analysis.is_estimate,
        advice.describe_unused_names(project),
    )


def _cards(data: Dataset, fit: Fit, styles: ClassStyles, checks: Checks | None) -> list[ClassCard]:
    """Prepare the text of a card for each class. A single class gets none."""
    if fit.k == 1:
        return []
    figures = [""] * fit.k
    if checks and checks.n_subjects >= MIN_SUBJECTS_TO_SPLIT:
        figures = [f"replication {figure:.2f}" for figure in checks.replication]
    sizes = brief_class_sizes(fit)
    return list(
        map(
            ClassCard,
            styles.names,
            styles.colours,
            sizes,
            figures,
            class_traits(data, fit, _TRAITS_ON_A_CARD),
        )
    )
