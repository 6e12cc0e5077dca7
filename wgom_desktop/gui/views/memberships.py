"""Every subject's memberships."""

from collections.abc import Sequence

import numpy as np

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.result import UNPLACED, Fit, Standing
from wgom_desktop.dataset import Dataset, Ints, Mask
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.plots.simplex_card import SimplexCard
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.basics import PAGE_MARGIN, Choice, column, label, panel, row, split
from wgom_desktop.gui.widgets.fields import Field, Numbers, Words, evidence_fields, field_of
from wgom_desktop.gui.widgets.table import Table
from wgom_desktop.phrasing import count
from wgom_desktop.project import Looks

_SELECTED = "selected"
_FILTERS = (
    ("All subjects", None),
    ("Highly pure", (Standing.PURE,)),
    ("Highly mixed", (Standing.MIXED,)),
    ("Without memberships", (*UNPLACED, Standing.NO_RESPONSES)),
    ("Selected in the plot", _SELECTED),
)


class MembershipsView(View):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self.table = Table(document.jobs, "Memberships")
        self.search = self.table.search_box("Search subjects")
        self.filter = Choice("Subjects to show", _FILTERS, letters=15)
        self._tally = label(role="muted", wrap=False)
        self._fit: Fit | None = None
        self._selecting = False
        self.simplex = SimplexCard(document)
        listing = column(row((self.search, 1), self.filter), (self.table, 1), self._tally)
        self.setLayout(column(split((panel(listing), 3), (self.simplex, 2)), margin=PAGE_MARGIN))
        self.filter.activated.connect(lambda: self.table.keep_rows(self._kept()))
        self.table.picked.connect(self._select)
        self.table.arranged.connect(self._show_selection)
        self.simplex.corners_changed.connect(self.refresh)
        document.opened.connect(self._reset)
        document.selection_changed.connect(self._follow_selection)
        self.follow(
            lambda p: (p.data, p.fit, p.looks, p.residuals, p.uncertainty),
            _fields,
            self._show_fields,
        )
        self.follow(
            lambda p: (p.fit, p.looks, self.simplex.corners(p.fit.class_names)),
            simplex,
            self.simplex.show_figure,
        )

    def _reset(self) -> None:
        self.search.clear()
        self.filter.show_value(None)
        self.table.sort_by(-1)

    def _show_fields(self, built: tuple[Fit, Sequence[Field]] | None) -> None:
        self._fit, fields = built or (None, None)
        self.table.show_fields(fields, self._kept())

    def _kept(self) -> Mask | None:
        if self._fit is None or self.filter.value is None:
            return None
        if self.filter.value == _SELECTED:
            return self._selected()
        return np.isin(self._fit.standing, self.filter.value)

    def _selected(self) -> Mask:
        assert self._fit is not None
        chosen = np.zeros(len(self._fit.absence), dtype=bool)
        chosen[self.document.selection] = True
        return chosen

    def _select(self, rows: Ints) -> None:
        self._selecting = True
        self.document.select(rows)
        self._selecting = False

    def _follow_selection(self) -> None:
        """Bring what was selected elsewhere into sight."""
        if self._fit is None or self._selecting:
            self._count()
            return
        selection = self.document.selection
        in_sight = self._selected()[self.table.source.rows].sum() == len(selection)
        if self.filter.value != _SELECTED and in_sight:
            self._show_selection()
            return
        self.search.clear()
        self.filter.show_value(_SELECTED if len(selection) > 1 else None)
        self.table.keep_rows(self._kept())

    def _show_selection(self) -> None:
        if self._fit is not None and not self.table.mirror_selection(self._selected()):
            self.filter.show_value(_SELECTED)
            self.table.keep_rows(self._kept())
        self.table.reveal_selection()
        self._count()

    def _count(self) -> None:
        total, shown = len(self._fit.absence) if self._fit else 0, len(self.table.source.rows)
        text = (
            count(total, "subject") if shown == total else f"{shown:,} of {count(total, 'subject')}"
        )
        selected = len(self.document.selection)
        self._tally.setText(f"{text}, {selected:,} selected" if selected else text)


def _fields(
    data: Dataset, fit: Fit, looks: Looks, residuals: Residuals | None, found: Uncertainty | None
) -> tuple[Fit, list[Field]]:
    shares = zip(looks.names, fit.memberships.to_numpy().T, looks.colours, strict=True)
    words, reasons = zip(*((s.word, s.reason.capitalize()) for s in Standing), strict=True)
    return fit, [
        Words("Subject", data.subjects),
        *(Numbers(name, values, "{:.3f}".format, bar=colour) for name, values, colour in shares),
        Words("Main class", looks.names, fit.main_class, ordered=True),
        Words("Status", words, fit.standing, reasons, ordered=True),
        *evidence_fields(
            residuals.by_subject if residuals else None,
            found.memberships if found else None,
            looks.names,
        ),
        *(field_of(str(name), group) for name, group in data.groups.items()),
    ]
