"""The dialog's frame: the result so far, the panels, and the button that accepts it."""

from PySide6.QtWidgets import QTabWidget, QWidget

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.dialogs.fitting import FittingDialog
from wgom_desktop.gui.dialogs.importing.answers import AnswersPanel
from wgom_desktop.gui.dialogs.importing.columns import ColumnsPanel
from wgom_desktop.gui.dialogs.importing.draft import Draft
from wgom_desktop.gui.dialogs.importing.notices import NoticesPanel
from wgom_desktop.gui.dialogs.importing.preview import preview_fields
from wgom_desktop.gui.dialogs.importing.settings import SettingsPanel
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, row, scrolling, split
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.gui.widgets.fields import Field
from wgom_desktop.gui.widgets.status import ProgressStrip
from wgom_desktop.gui.widgets.table import Table
from wgom_desktop.importing.notes import ANSWERS, Remedy
from wgom_desktop.summary.narrative import describe_data


class ImportDialog(FittingDialog):
    def __init__(self, draft: Draft, parent: QWidget, verb: str = "Analyse") -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {draft.name}")
        self.draft = draft
        draft.setParent(self)
        self._previewer = Worker(draft.jobs, self, quiet=True)
        self._shown: Dataset | None = None
        self.summary = label("Reading…", "headline")
        self.details = label(role="muted")
        self.settings, self.notices = SettingsPanel(draft), NoticesPanel(draft)
        self.columns, self.answers = ColumnsPanel(draft), AnswersPanel(draft)
        self.preview = Table(draft.jobs, "Preview")
        self.tabs = QTabWidget()
        self.tabs.addTab(self.preview, "&Preview")
        self.tabs.addTab(self.columns, "&Columns")
        self.tabs.addTab(self.answers, "Answers in &words")
        self.ok = button(verb, self.accept, "primary")
        self.ok.setDefault(True)
        self._arrange()
        self.notices.led.connect(self._go_to)
        draft.changed.connect(self._follow)
        draft.change()

    def done(self, result: int) -> None:
        self.draft.stop()
        self._previewer.cancel()
        for table in (self.preview, self.columns.table):
            table.show_fields(None)
        super().done(result)

    def _arrange(self) -> None:
        settings = scrolling(self.settings)
        settings.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 40))
        self.tabs.setMinimumHeight(245)
        notices = scrolling(self.notices)
        notices.setMinimumHeight(40)
        body = split((self.tabs, 7), (notices, 3), vertical=True)
        progress = ProgressStrip(self.draft.jobs, cancellable=False)
        self.setLayout(
            column(
                column(self.summary, self.details, spacing=2),
                (row(settings, (body, 1), spacing=18), 1),
                row(progress, STRETCH, button("Cancel", self.reject), self.ok),
                margin=PAGE_MARGIN,
                spacing=10,
            )
        )
        self.resize(1100, 680)

    def _go_to(self, remedy: Remedy) -> None:
        panel = self.answers if remedy.place == ANSWERS else self.columns
        self.tabs.setCurrentWidget(panel)
        panel.show_columns(remedy.columns)

    def _follow(self) -> None:
        draft = self.draft
        self.ok.setEnabled(not draft.busy and not draft.problem and draft.data is not None)
        if draft.busy:
            return
        if (data := draft.data) is None:
            self._previewer.cancel()
            self._show(("The file cannot be read this way", "See the message below.", []))
            if draft.reading and self.tabs.currentWidget() is self.preview:  # where the remedy is
                in_words = self.answers.scales.count() > 0
                self.tabs.setCurrentWidget(self.answers if in_words else self.columns)
        elif data is not self._shown:
            self._previewer.start(lambda _: _describe(data), self._show)
        self._shown = data

    def _show(self, description: tuple[str, str, list[Field]]) -> None:
        summary, details, fields = description
        self.summary.setText(summary)
        self.details.setText(details)
        self.preview.show_fields(fields)


def _describe(data: Dataset) -> tuple[str, str, list[Field]]:
    subjects, items, *details = describe_data(data)
    return f"{subjects} × {items}", "  ·  ".join(details), preview_fields(data)
