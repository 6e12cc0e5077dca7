"""Getting data into the document."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from wgom_desktop.errors import InputError
from wgom_desktop.examples import EXAMPLES, Example
from wgom_desktop.gui.commands.base import Commands
from wgom_desktop.gui.dialogs.importing.dialog import ImportDialog
from wgom_desktop.gui.dialogs.importing.draft import Draft
from wgom_desktop.gui.dialogs.simulate import SimulateDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.source import from_text
from wgom_desktop.progress import Progress
from wgom_desktop.project import Material, Project, Settings
from wgom_desktop.simulation.design import Design, simulate

# KONECT files have no extension, and text files any, so no filter comes first.
FILE_FILTERS = (
    "All files (*);;Text (*.csv *.tsv *.txt *.dat *.data);;Spreadsheets (*.xlsx *.xls *.ods);;"
    "SPSS, Stata and SAS (*.sav *.zsav *.por *.dta *.sas7bdat *.xpt);;"
    "Networks (out.* *.mtx);;Archives (*.zip *.gz *.bz2 *.xz)"
)


class Opening(Commands):
    def __init__(self, parent: QWidget, document: Document, preferences: Preferences) -> None:
        super().__init__(parent, document, preferences)
        self.dialog: ImportDialog | SimulateDialog | None = None
        self._design = Design()
        document.opened.connect(self._remember_file)

    def choose_file(self) -> None:
        if path := self.ask_for_file("Open data", FILE_FILTERS):
            self.open_path(path)

    def open_path(self, path: Path) -> None:
        self._import(Draft(self.document.jobs, path))

    def paste(self) -> None:
        if text := QApplication.clipboard().text():
            self._import(Draft(self.document.jobs, from_text(text)))
        else:
            message = "The clipboard holds no table. Copy the cells in your spreadsheet first."
            self.document.jobs.failed.emit(InputError(message))

    def revise(self) -> None:
        """Reopen the import settings of the open data."""
        if origin := self.document.current.material.origin:
            self._import(Draft.resume(self.document.jobs, origin), self.document.current)

    def open_example(self, example: Example) -> None:
        def load(progress: Progress) -> Material:
            material = Material.read(example.path, ReadOptions(), progress)
            notices = [example.origin, *material.data.notices]
            return replace(
                material, data=replace(material.data, name=example.title, notices=notices)
            )

        self.document.analyse(load, Settings())

    def simulate(self) -> None:
        dialog = SimulateDialog(self._design, self.window)
        dialog.accepted.connect(lambda: self._simulate(dialog.answer()))
        self._show(dialog)

    def close(self) -> None:
        self.document.adopt(None)

    def _import(self, draft: Draft, revised: Project | None = None) -> None:
        def analyse() -> None:
            material = draft.material()
            if revised is None:
                self.document.analyse(lambda _: material, Settings())
            elif revised.material.origin and revised.material.origin.options != draft.options:
                self.document.analyse(
                    lambda _: material.with_joined_columns_of(revised.material), revised.settings
                )

        dialog = ImportDialog(draft, self.window)
        dialog.accepted.connect(analyse)
        self._show(dialog)

    def _simulate(self, design: Design) -> None:
        def draw(progress: Progress) -> Material:
            data, truth = simulate(design, progress)
            return Material(data, truth=truth)

        self._design = design
        self.document.analyse(draw, Settings(k_max=max(design.k + 2, Settings().k_max)))

    def _show(self, dialog: ImportDialog | SimulateDialog) -> None:
        self.document.stop_opening()
        if self.dialog:
            self.dialog.reject()
        self.dialog = dialog
        dialog.finished.connect(self._forget_dialog)
        dialog.open()

    def _forget_dialog(self) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = None

    def _remember_file(self) -> None:
        """Only now, so that a file which failed is not offered again."""
        path = self.document.project and self.document.project.material.path
        if path and path not in [example.path for example in EXAMPLES]:
            self.preferences.add_recent(path)
