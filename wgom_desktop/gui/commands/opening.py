"""Getting data into the document."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from wgom_desktop.core.method_options import EQUAL_VARIANCES
from wgom_desktop.core.problem import check_analysable
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.commands.base import Commands
from wgom_desktop.gui.commands.saving import SaveCommands
from wgom_desktop.gui.data.draft import Draft
from wgom_desktop.gui.data.import_dialog import ImportDialog
from wgom_desktop.gui.dialogs.simulate import SimulateDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.examples import Example
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.source import Source, from_text
from wgom_desktop.project.choices import Interpretation, ReadChoices, load_cells
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.item_choice import first_choices, is_clear, leaves_choice
from wgom_desktop.project.project import Project
from wgom_desktop.project.settings import Settings
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.storing.project_file import is_project
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion

_LOADING_SHARE = 0.7  # of the progress bar; a rule of thumb
# KONECT files have no extension, and text files any, so no filter comes first.
FILE_FILTERS = (
    "All files (*);;Projects (*.wgom);;"
    "Text (*.csv *.tsv *.txt *.dat *.data);;Spreadsheets (*.xlsx *.xls *.ods);;"
    "SPSS, Stata and SAS (*.sav *.zsav *.por *.dta *.sas7bdat *.xpt);;R (*.rds *.rda *.RData);;"
    "Networks (out.* *.mtx);;Archives (*.zip *.gz *.bz2 *.xz)"
)


def first_settings(preferences: Preferences, plain: Settings) -> Callable[[Dataset], Settings]:
    """Return the function that gives new data their settings: recommended ones, or `plain`.

    Both have equal variances, under which no single class can shrink onto one value.
    """
    plain = replace(plain, variances=EQUAL_VARIANCES)
    return plain.recommended_for if preferences.starts_recommended else lambda _: plain


class OpenCommands(Commands):
    """The commands that open, paste, simulate and close data.

    Unsaved work is asked about last, once the user has settled on what replaces it.
    """

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        preferences: Preferences,
        saving: SaveCommands,
    ) -> None:
        super().__init__(parent, document, preferences)
        self.dialog: ImportDialog | SimulateDialog | None = None
        self._saving = saving
        self._design = Design()

    def choose_file(self) -> None:
        if path := self.ask_for_file("Open data or a project", FILE_FILTERS):
            self.open_path(path)

    def open_path(self, path: Path) -> None:
        if is_project(path):
            self._saving.after_save_prompt(lambda: self._saving.open(path))
        else:
            self._import(path)

    def paste(self) -> None:
        if text := QApplication.clipboard().text():
            self._import(from_text(text))
        else:
            message = "The clipboard holds no table. Copy the cells in your spreadsheet first."
            self.document.jobs.failed.emit(InputError(message))

    def edit_import_settings(self) -> None:
        """Reopen the import settings of the open data."""
        own = self.document.read_choices
        assert own is not None
        draft = Draft(self.document.jobs, own.source)
        draft.options, draft.loaded = own.options, own.loaded
        dialog = ImportDialog(draft, self.window, "Apply")

        def apply() -> None:
            chosen = draft.read_choices()
            if draft.has_other_columns and chosen.options.items is None:
                chosen = first_choices(draft.interpretation())
            self.document.set_options("Change import settings", chosen.options, chosen.loaded)

        dialog.accepted.connect(apply)
        self._show_dialog(dialog)

    def open_example(self, example: Example) -> None:
        def load(progress: Progress) -> InputData:
            input_data = InputData.read(example.path, ReadOptions(), progress)
            data = replace(
                input_data.data,
                name=example.title,
                notices=[example.origin, *input_data.data.notices],
            )
            return replace(input_data, data=data)

        self._replace_data(
            load, Settings(), lambda: self._saving.forget_project_file(is_worth_saving=False)
        )

    def simulate(self) -> None:
        dialog = SimulateDialog(self._design, self.window)
        dialog.accepted.connect(lambda: self._simulate(dialog.answer()))
        self._show_dialog(dialog)

    def close(self) -> None:
        def empty() -> None:
            self.document.studies.restore(())
            self.document.set_project(None)
            self._saving.forget_project_file(is_worth_saving=False)

        self._saving.after_save_prompt(empty)

    def _import(self, source: Path | Source) -> None:
        """Read a file and open it. If it cannot be read, show why, with the file's settings."""

        def look(progress: Progress) -> InputData | ReadChoices:
            loaded = load_cells(source, ReadOptions(), portion(progress, 0, _LOADING_SHARE))
            choices = ReadChoices(ReadOptions(), loaded, source)
            read = choices.interpret(portion(progress, _LOADING_SHARE, 1))
            if not leaves_choice(read.reading.plan):
                check_analysable(read.input_data().data)
            return _data_or_choices(read, is_usable=True)

        def fail(error: Exception) -> None:
            if isinstance(error, InputError):
                self._ask_for_settings(source)
            else:
                self.document.jobs.failed.emit(error)

        self._close_dialog()
        self.document.inspect_file(look, partial(self._open_file, source), fail)

    def _ask_for_settings(self, source: Path | Source) -> None:
        """Show why a file cannot be read, and open it if other settings mend that."""
        draft = Draft(self.document.jobs, source)

        def proceed() -> None:
            read, is_usable = draft.interpretation(), draft.is_ready
            self.document.inspect_file(
                lambda _: _data_or_choices(read, is_usable),
                partial(self._open_file, source),
                self.document.jobs.failed.emit,
            )

        dialog = ImportDialog(draft, self.window, "Continue")
        dialog.accepted.connect(proceed)
        self._show_dialog(dialog)

    def _open_file(self, source: Path | Source, found: InputData | ReadChoices) -> None:
        """Analyse the data at once, or show the file without an analysis for the user to choose."""

        def opened() -> None:
            self._saving.forget_project_file(is_worth_saving=True)
            if isinstance(source, Path):  # only now, so that a file which failed is not offered
                self.preferences.add_recent(source)

        def show(choices: ReadChoices) -> None:
            self.document.set_project(Project((), unanalysed=choices))
            opened()

        if isinstance(found, InputData):
            self._replace_data(lambda _: found, Settings(), opened)
        else:
            self._replace_document(partial(show, found))

    def _simulate(self, design: Design) -> None:
        def draw(progress: Progress) -> InputData:
            data, truth = simulate(design, progress)
            return InputData(data, truth=truth)

        self._design = design
        settings = Settings(k_max=max(design.k + 2, Settings().k_max))
        self._replace_data(
            draw, settings, lambda: self._saving.forget_project_file(is_worth_saving=False)
        )

    def _replace_data(
        self,
        source: Callable[[Progress], InputData],
        settings: Settings,
        then: Callable[[], object],
    ) -> None:
        """Analyse other data in place of the open ones, once unsaved work is dealt with."""
        first = first_settings(self.preferences, settings)
        self._replace_document(partial(self.document.open_data, source, first, then))

    def _replace_document(self, proceed: Callable[[], object]) -> None:
        if self.document.state:
            self._saving.after_save_prompt(proceed)
        else:  # studies alone are not at risk: they stay
            proceed()

    def _show_dialog(self, dialog: ImportDialog | SimulateDialog) -> None:
        """Show a dialog in place of any earlier one, and stop an opening that is under way."""
        self.document.stop_opening()
        self._close_dialog()
        self.dialog = dialog
        dialog.finished.connect(self._forget_dialog)
        dialog.open()

    def _close_dialog(self) -> None:
        if self.dialog:
            self.dialog.reject()

    def _forget_dialog(self) -> None:
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = None


def _data_or_choices(read: Interpretation, is_usable: bool) -> InputData | ReadChoices:
    """Return the data if nothing is left to ask, or else the choices to start asking from."""
    return read.input_data() if is_usable and is_clear(read) else first_choices(read)
