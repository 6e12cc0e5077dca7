"""The import dialog: the result so far, the panels, and the button that accepts it."""

from PySide6.QtWidgets import QWidget

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.data.draft import Draft
from wgom_desktop.gui.data.import_settings import SettingsPanel
from wgom_desktop.gui.data.notices import NoticesPanel
from wgom_desktop.gui.data.preview import preview_fields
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

    Variables and cases are chosen in the Data tab.

    Attributes:
        data_tab_remedy: The remedy that the user chose to follow in the Data tab.
    """

    def __init__(
        self, draft: Draft, parent: QWidget, verb: str = "Analyse", has_data_tab: bool = True
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {draft.name}")
        self.draft, self._has_data_tab = draft, has_data_tab
        self.data_tab_remedy: Remedy | None = None
        draft.setParent(self)
        self._previewer = Worker(draft.jobs, self, quiet=True)
        self._shown: Dataset | None = None
        self.summary = label("Reading…", "headline")
        self.details = label(role="muted")
        self.settings, self.notices = SettingsPanel(draft), NoticesPanel(has_data_tab)
        self.preview = TableView(draft.jobs, "Preview")
        self.choose = button("Choose variables…", lambda: self._apply_remedy(Remedy("")))
        self.ok = button(verb, self.accept, "primary")
        self.ok.setDefault(True)
        self._arrange()
        self.choose.setVisible(has_data_tab)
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
                row(progress, STRETCH, button("Cancel", self.reject), self.choose, self.ok),
                margin=PAGE_MARGIN,
                spacing=10,
            )
        )
        self.resize(1100, 680)

    def _apply_remedy(self, remedy: Remedy) -> None:
        """Apply a remedy's changes, or, if it has none, close the dialog to go to the Data tab."""
        if remedy.changes:
            self.draft.change(**vars(self.draft.options.with_changes(remedy.changes)))
        elif not self.draft.busy:
            self.data_tab_remedy = remedy
            self.accept()

    def _show_draft(self) -> None:
        draft = self.draft
        self.ok.setEnabled(draft.is_ready)
        self.choose.setEnabled(not draft.busy and draft.reading is not None)
        if draft.busy:
            return
        awaits_items = draft.lacks_items and self._has_data_tab
        self.notices.show_notes(
            draft.reading.notes if draft.reading else None,
            draft.problem,
            "info" if awaits_items else "error",
        )
        if (data := draft.data) is None:
            self._previewer.cancel()
            summary = (
                "No items are chosen yet" if awaits_items else "The file cannot be read this way"
            )
            self._show((summary, "See the message below.", []))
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
