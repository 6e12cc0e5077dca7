"""The checks' verdicts at a glance, and their reasons on request."""

from collections.abc import Sequence

from PySide6.QtWidgets import QFrame, QGridLayout, QPushButton

from wgom_desktop.core.evidence.diagnostics.verdict import BAD, DOUBTFUL, GOOD, NEUTRAL, Verdict
from wgom_desktop.gui.widgets.boxes import STRETCH, clear_layout, column, panel, row
from wgom_desktop.gui.widgets.controls import button, label, tooltip

_SIGNS = {GOOD: "✓", DOUBTFUL: "!", BAD: "✕", NEUTRAL: "–"}


class CheckList(QFrame):
    """A card with the checks' verdicts, which expands to show their reasons."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(3)
        self._grid.setHorizontalSpacing(16)
        self._verdicts: Sequence[Verdict] = ()
        self._notes: Sequence[str] = ()
        self._is_open = False
        self.toggle: QPushButton = button("Details", self._toggle, "link")
        self._more = label(role="muted")
        top = row(
            column(label("Checks", "heading", wrap=False), STRETCH),
            (self._grid, 1),
            column(self.toggle, STRETCH),
            spacing=16,
        )
        self.setLayout(column(top, self._more, margin=8))

    def show_checks(self, verdicts: Sequence[Verdict], notes: Sequence[str]) -> None:
        if (verdicts, notes) != (self._verdicts, self._notes):
            self._verdicts, self._notes = verdicts, notes
            self._fill()

    def _toggle(self) -> None:
        self._is_open = not self._is_open
        self.toggle.setText("Less" if self._is_open else "Details")
        self._fill()

    def _fill(self) -> None:
        clear_layout(self._grid)
        n_columns = 1 if self._is_open else 2
        for position, verdict in enumerate(self._verdicts):
            sign = label(_SIGNS[verdict.grade], verdict.grade, wrap=False)
            sign.setFixedWidth(self.fontMetrics().height())
            text = label(f"{verdict.title}. {verdict.detail}" if self._is_open else verdict.title)
            text.setToolTip(tooltip(verdict.detail))
            line = panel(row(column(sign, STRETCH), (column(text, STRETCH), 1), spacing=2))
            self._grid.addWidget(line, *divmod(position, n_columns))
        for position in range(2):
            self._grid.setColumnStretch(position, int(position < n_columns))
        self._more.setText(" ".join(self._notes))
        self._more.setVisible(self._is_open)
