"""Simulation studies: the paper's experiments, and the user's own."""

from collections.abc import Sequence

from PySide6.QtWidgets import QGridLayout

from wgom_desktop.figures.methods import study_figures
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.gui.dialogs.study import StudyDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.plots.card import FigureCard, Legend
from wgom_desktop.gui.view import Actions, View
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, column, row
from wgom_desktop.gui.widgets.controls import (
    Choice,
    action_button,
    button,
    integer_box,
    label,
    open_dialog,
    set_value_silently,
)
from wgom_desktop.simulation.study import MEASURES, MOST_REPLICATES, StudyResults
from wgom_desktop.summary.narrative import describe_study

_LEAST_CARD = 215


class SimulationView(View):
    """The tab that runs simulation studies and plots their results.

    It needs no open data, so it follows the document's studies and not its project.
    """

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__(document)
        self._studies = studies = document.studies
        self._painter = Worker(document.jobs, self, quiet=True)
        self._drawn: StudyResults | None = None
        self.dialog: StudyDialog | None = None
        self.choice = Choice("Study")
        self.replicates = integer_box("Replicates", 1, MOST_REPLICATES)
        self.run = button("Run", self._run_or_stop, "primary")
        self.description = label(role="muted")
        self.cards = [FigureCard(compact=True) for _ in MEASURES]
        self._legend = Legend()
        grid = QGridLayout()
        for position, card in enumerate(self.cards):
            card.setMinimumHeight(_LEAST_CARD)
            grid.addWidget(card, *divmod(position, 2))
        for line in (0, 1):
            grid.setColumnStretch(line, 1)
            grid.setRowStretch(line, 1)
        bar = row(
            (self.choice, 1),
            button("Customise…", self._customise),
            label("Replicates", wrap=False),
            self.replicates,
            self.run,
            action_button(actions["export_study"], "Export…"),
        )
        self.setLayout(column(bar, self.description, (grid, 1), self._legend, margin=PAGE_MARGIN))
        self.choice.activated.connect(lambda: studies.choose(self.choice.value))
        self.replicates.valueChanged.connect(studies.set_replicates)
        self._painter.ended.connect(self.refresh)
        studies.changed.connect(self.refresh)

    def refresh(self) -> None:
        studies, results = self._studies, self._studies.current
        self.choice.set_options((name, name) for name in studies.names)
        self.choice.show_value(results.study.name)
        if not self.replicates.hasFocus():
            set_value_silently(self.replicates, results.study.replicates)
        n_left = len(results.remaining())
        self.run.setText(
            "Cancel" if studies.busy else "Continue" if results.trials and n_left else "Run"
        )
        self.run.setEnabled(studies.busy or n_left > 0)
        self.replicates.setEnabled(not studies.busy)
        self.description.setText(describe_study(results))
        # Results may come faster than they can be drawn: the newest are drawn next.
        if self.isVisible() and results is not self._drawn and not self._painter.busy:
            self._drawn = results
            self._painter.start(lambda _: study_figures(results), self._show)

    def _show(self, figures: Sequence[Figure]) -> None:
        for card, figure in zip(self.cards, figures, strict=True):
            card.show_figure(figure)
        self._legend.show_figure(figures[0])

    def _run_or_stop(self) -> None:
        self.replicates.interpretText()
        if self._studies.busy:
            self._studies.stop()
        else:
            self._studies.run()

    def _customise(self) -> None:
        self.dialog = dialog = StudyDialog(self._studies.current.study, self)
        dialog.accepted.connect(lambda: self._studies.add(dialog.answer()))
        open_dialog(dialog)
