"""Choosing the report's format and sections."""

from collections.abc import Collection

from PySide6.QtWidgets import QCheckBox, QWidget

from wgom_desktop.exporting.report.sections import SECTIONS, applicable_sections
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import STRETCH, column, form
from wgom_desktop.gui.widgets.controls import Choice, label
from wgom_desktop.printing.reports import REPORT_KINDS
from wgom_desktop.project.project import Project


class ReportDialog(FormDialog[set[str]]):
    """Asks for the report's format and sections.

    Its answer is the sections to leave out, so that one which becomes available later is included.
    """

    def __init__(self, project: Project, left_out: Collection[str], parent: QWidget) -> None:
        self.kind = Choice("Format", [(kind, kind) for kind in REPORT_KINDS])
        self.boxes = {
            name: QCheckBox(SECTIONS[name].title) for name in applicable_sections(project)
        }
        for name, box in self.boxes.items():
            box.setChecked(name not in left_out)
        body = column(
            form(("Format", self.kind)),
            label("Sections", "heading"),
            *self.boxes.values(),
            label("The result and any warnings always come first.", "muted", wrap=False),
            STRETCH,
        )
        super().__init__("Export the report", "Save…", body, parent)

    def answer(self) -> set[str]:
        return {name for name, box in self.boxes.items() if not box.isChecked()}
