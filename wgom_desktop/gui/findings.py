"""A sentence, tables and figures on corrected estimates, or why there are none yet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtWidgets import QTabWidget, QWidget

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.relations.measurement import can_correct, require_correctable
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.gui.jobs import Jobs
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.widgets.boxes import column, row, split
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.support.errors import InputError

_WAITING = (
    "Refitting, to allow for the uncertainty of the classes. "
    "If you cancelled, choose Analysis > Run the checks."
)


@dataclass(frozen=True)
class Findings:
    """What a `FindingsPanel` shows: a text, tables, figures, and perhaps an offer of Refined."""

    text: str = ""
    tables: Sequence[DisplayTable] = ()
    figures: Sequence[Figure] = ()
    offers_refined: bool = False


def corrected_findings(
    fit: Fit, refits: Sequence[Scorer], hint: str, find: Callable[[], Findings]
) -> Findings:
    """Return what `find` estimates, or say why corrected estimates are not available.

    A `hint` means that the user has yet to choose what to estimate, and is shown instead.
    """
    try:
        require_correctable(fit)
        if hint:
            return Findings(hint)
        return find() if refits else Findings(_WAITING)
    except InputError as error:
        return Findings(str(error), offers_refined=not can_correct(fit))


class FindingsPanel(QWidget):
    """A panel with a text above tabs of tables and tabs of figures."""

    def __init__(
        self,
        jobs: Jobs,
        tables: Sequence[str],
        figures: Sequence[str],
        use_refined: Callable[[], object],
    ) -> None:
        super().__init__()
        self.text, self.switch = label(), button("Use Refined", use_refined, "primary")
        self.tables = [TableView(jobs, name) for name in tables]
        self.cards = [FigureCard() for _ in figures]
        self._body = split((_paged(self.tables, tables), 8), (_paged(self.cards, figures), 5))
        policy = self._body.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._body.setSizePolicy(policy)
        self.setLayout(column(row((self.text, 1), self.switch), (self._body, 1)))

    def show_findings(self, found: Findings | None) -> None:
        found = found or Findings()
        self.text.setText(found.text)
        self.switch.setVisible(found.offers_refined)
        self._body.setVisible(bool(found.tables))
        for at, table in enumerate(self.tables):
            table.show_table(found.tables[at] if found.tables else None)
        for at, card in enumerate(self.cards):
            card.show_figure(found.figures[at] if found.figures else None)


def _paged(widgets: Sequence[QWidget], titles: Sequence[str]) -> QTabWidget:
    pages = QTabWidget()
    pages.setProperty("role", "inner")
    for widget, title in zip(widgets, titles, strict=True):
        pages.addTab(widget, title)
    return pages
