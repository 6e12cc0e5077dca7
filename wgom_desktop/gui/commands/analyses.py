"""Commands that change what an analysis is called, or what goes into it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from wgom_desktop.gui.commands.base import Commands
from wgom_desktop.gui.commands.opening import FILE_FILTERS
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import form
from wgom_desktop.gui.widgets.controls import open_dialog
from wgom_desktop.importing.codebook_file import read_codebook
from wgom_desktop.importing.reader import LoadedFile, column_names
from wgom_desktop.project.project import Project
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count


class NameDialog(FormDialog[str]):
    """Asks for a new name for the current analysis, which no other analysis may have."""

    def __init__(self, project: Project, parent: QWidget) -> None:
        self._taken = {
            each.name for each in project.analyses if each is not project.current_analysis
        }
        self.name = QLineEdit(project.current_analysis.name)
        self.name.selectAll()
        super().__init__("Rename the analysis", "Rename", form(("Name", self.name)), parent)

    def answer(self) -> str:
        if not (name := self.name.text().strip()) or name in self._taken:
            raise InputError("Give a name that no other analysis has.")
        return name


class AnalysisCommands(Commands):
    """The commands that rename an analysis, exclude subjects and load a codebook."""

    def rename(self) -> None:
        dialog = NameDialog(self.document.current, self.window)
        dialog.accepted.connect(lambda: self.document.rename_analysis(dialog.answer()))
        open_dialog(dialog)

    def exclude_selected(self) -> None:
        if selected := self.document.selected:
            self.document.exclude(selected)
            n_subjects = count(len(selected.rows), "subject")
            self.done.emit(f"Excluded {n_subjects}. Data > Cases puts them back.")

    def load_codebook(self) -> None:
        reading = self.document.read_choices
        if reading and (path := self.ask_for_file("Choose a codebook", FILE_FILTERS)):
            self.new_worker().start(
                lambda progress: read_codebook(
                    path, column_names(reading.loaded, reading.options), progress
                ),
                partial(self._apply_codebook, reading.loaded),
            )

    def _apply_codebook(self, loaded: LoadedFile, found: Mapping[str, Any]) -> None:
        now = self.document.read_choices
        if now is None or now.loaded is not loaded:  # other data were opened in the meantime
            return
        self.document.merge_options("Load wording", found)
        self.done.emit(
            f"Found the wording of {count(len(found['wording']), 'variable')}, and value labels "
            f"for {len(found['labels']):,}."
        )
