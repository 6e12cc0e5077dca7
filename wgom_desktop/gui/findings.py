"""A sentence, tables and figures on corrected estimates, or why there are none yet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from PySide6.QtWidgets import QTabWidget, QWidget

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.relations.measurement import can_correct, require_correctable
from wgom_desktop.core.relations.refits import needs_refits
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.gui.jobs import Jobs
from wgom_desktop.gui.plots.card import FigureCard
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.boxes import column, row, split
from wgom_desktop.gui.widgets.controls import button, label, tooltip
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count

_MOST_WARNINGS = 2  # more would leave the tables no room on a small screen
_WAITING = (
    "The intervals and tests wait for the bootstrap refits, which may move the estimates a little. "
    "If you cancelled those, choose Analysis > Run the checks."
)


@dataclass(frozen=True)
class Findings:
    """What a `FindingsPanel` shows. A table or figure that is None or absent has its tab hidden."""

    text: str = ""
    tables: Sequence[DisplayTable | None] = ()
    figures: Sequence[Figure | None] = ()
    warnings: Sequence[str] = ()
    offers_refined: bool = False


def corrected_findings(
    fit: Fit, refits: Sequence[Scorer] | None, hint: str, find: Callable[[], Findings]
) -> Findings:
    """Return what `find` estimates, or say why corrected estimates are not available.

    Args:
        refits: Those made so far, or None if `find` uses none.
        hint: What the user has yet to choose, if anything. It is then shown instead.
    """
    try:
        require_correctable(fit)
        found = Findings(hint) if hint else find()
    except InputError as error:
        return Findings(str(error), offers_refined=not can_correct(fit))
    if hint or refits or refits is None or not needs_refits(fit):
        return found
    return replace(found, text=_WAITING)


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
        self.warning = Banner("", "warning")
        self.warning.hide()
        self.table_pages = _paged(self.tables, tables)
        self.figure_pages = _paged(self.cards, figures)
        self._body = split((self.table_pages, 9), (self.figure_pages, 5))
        policy = self._body.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._body.setSizePolicy(policy)
        self.setLayout(column(row((self.text, 1), self.switch), self.warning, (self._body, 1)))

    def show_findings(self, found: Findings | None) -> None:
        found = found or Findings()
        self.text.setText(found.text)
        self.switch.setVisible(found.offers_refined)
        self.warning.text.setText("\n".join(found.warnings[:_MOST_WARNINGS]))
        if (n_more := len(found.warnings) - _MOST_WARNINGS) > 0:
            more = f" The report has {count(n_more, 'more warning')}."
            self.warning.text.setText(self.warning.text.text() + more)
        self.warning.setToolTip(tooltip("\n\n".join(found.warnings)))
        self.warning.setVisible(bool(found.warnings))
        self._body.setVisible(any(found.tables))
        for table, shown in zip_longest(self.tables, found.tables):
            table.show_table(shown)
        for card, figure in zip_longest(self.cards, found.figures):
            card.show_figure(figure)
        if any(found.tables):  # otherwise all is hidden, and the open tabs should stay open
            _show_filled_tabs(self.table_pages, found.tables)
            _show_filled_tabs(self.figure_pages, found.figures)
            self.figure_pages.setVisible(any(found.figures))


def _show_filled_tabs(pages: QTabWidget, contents: Sequence[object]) -> None:
    """Hide the tabs without contents. If the open one is among them, open the first other."""
    filled = [at for at, content in enumerate(contents) if content is not None]
    if filled and pages.currentIndex() not in filled:
        pages.setCurrentIndex(filled[0])
    for at in range(pages.count()):
        pages.setTabVisible(at, at in filled)


def _paged(widgets: Sequence[QWidget], titles: Sequence[str]) -> QTabWidget:
    pages = QTabWidget()
    pages.setProperty("role", "inner")
    for widget, title in zip(widgets, titles, strict=True):
        pages.addTab(widget, title)
    return pages
