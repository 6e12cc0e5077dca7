"""The dialog for a file's rarer settings, such as its sheet, encoding and separator."""

from PySide6.QtWidgets import QWidget

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.data.draft import Draft
from wgom_desktop.gui.data.import_settings import SettingsPanel
from wgom_desktop.gui.data.notices import NoticesPanel
from wgom_desktop.gui.data.preview import first_rows, preview_fields
from wgom_desktop.gui.dialogs.screen_bounded import ScreenBoundedDialog
from wgom_desktop.gui.jobs import Worker
from wgom_desktop.gui.tables.table import TableView
from wgom_desktop.gui.widgets.boxes import PAGE_MARGIN, STRETCH, column, row, scroll_area, split
from wgom_desktop.gui.widgets.controls import button, label
from wgom_desktop.gui.widgets.status import ProgressStrip
from wgom_desktop.importing.notes import Remedy
from wgom_desktop.summary.columns import TableColumn
from wgom_desktop.summary.narrative import describe_data


class ImportDialog(ScreenBoundedDialog):
    """Previews a file and offers the options that concern it as a whole.

    It also says why a file cannot be read. Questions, variables and cases are chosen in the Data
    tab.
    """

    def __init__(self, draft: Draft, parent: QWidget, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {draft.name}")
        self.draft = draft
        draft.setParent(self)
        self._previewer = Worker(draft.jobs, self, quiet=True)
        self._shown: Dataset | None = None
        self.summary = label("Reading…", "headline")
        self.details = label(role="muted")
        self.settings, self.notices = SettingsPanel(draft), NoticesPanel(has_data_tab=False)
        self.preview = TableView(draft.jobs, "Preview")
        self.ok = button(verb, self.accept, "primary")
        self.ok.setDefault(True)
        self._arrange()
        self.notices.chosen.connect(self._apply_remedy)
        draft.changed.connect(self._show_draft)
        draft.change()

    def done(self, result: int) -> None:
        self.draft.stop()
        self._previewer.cancel()
        self.preview.show_columns(None)
        super().done(result)

    def _arrange(self) -> None:
        settings = scroll_area(self.settings)
        settings.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 40))
        notices = scroll_area(self.notices)
        notices.setMinimumHeight(40)
        body = split((notices, 5), (self.preview, 5), vertical=True)
        progress = ProgressStrip(self.draft.jobs, cancellable=False)
        self.setLayout(
            column(
                column(self.summary, self.details, spacing=2),
                (row((body, 1), settings, spacing=18), 1),
                row(progress, STRETCH, button("Cancel", self.reject), self.ok),
                margin=PAGE_MARGIN,
                spacing=10,
            )
        )
        self.resize(1100, 680)

    def _apply_remedy(self, remedy: Remedy) -> None:
        self.draft.change(**vars(self.draft.options.with_changes(remedy.changes)))

    def _show_draft(self) -> None:
        draft = self.draft
        self.ok.setEnabled(draft.is_ready or draft.awaits_choice)
        if draft.busy:
            return
        problem = "" if draft.awaits_choice else draft.problem
        self.notices.show_notes(draft.reading.notes if draft.reading else None, problem)
        if (data := draft.data) is None:
            self._previewer.cancel()
            cells = first_rows(draft.reading.plan) if draft.reading else []
            if draft.awaits_choice:
                self._show(("No items are chosen yet", "Choose them in the Data tab.", cells))
            else:
                self._show(("The file cannot be read this way", "See the message below.", cells))
        elif data is not self._shown:
            self._previewer.start(lambda _: _describe(data), self._show)
        self._shown = data

    def _show(self, description: tuple[str, str, list[TableColumn]]) -> None:
        summary, details, fields = description
        self.summary.setText(summary)
        self.details.setText(details)
        self.preview.show_columns(fields)


def _describe(data: Dataset) -> tuple[str, str, list[TableColumn]]:
    subjects, items, *details = describe_data(data)
    return f"{subjects} × {items}", "  ·  ".join(details), preview_fields(data)
