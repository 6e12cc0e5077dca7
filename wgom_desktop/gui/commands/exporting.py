"""Writing results to files."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.folder import folder_files, folder_writers
from wgom_desktop.exporting.original import join_to_original, source_program
from wgom_desktop.exporting.report.sections import SECTIONS
from wgom_desktop.exporting.script import require_source, write_script
from wgom_desktop.exporting.spreadsheet import write_original_csv, write_original_workbook
from wgom_desktop.exporting.spss import write_spss
from wgom_desktop.exporting.stata import write_stata
from wgom_desktop.exporting.study_folder import STUDY_FILES, study_writers
from wgom_desktop.exporting.workbook import write_workbook
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.gui.commands.base import Commands
from wgom_desktop.gui.dialogs.figure import FigureDialog
from wgom_desktop.gui.dialogs.report import ReportDialog
from wgom_desktop.gui.widgets.controls import open_dialog
from wgom_desktop.importing.stored import SPSS, STATA
from wgom_desktop.printing.figures import FIGURE_KINDS, Sheet, to_image, write_figure
from wgom_desktop.printing.reports import REPORT_KINDS, write_report
from wgom_desktop.project.background_checks import with_background_checks, with_each_k_evaluated
from wgom_desktop.summary.result_frames import comparison_table, result_table_makers
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress

_DECIMAL_COMMAS = "CSV with semicolons and decimal commas"
_KIND_BY_PROGRAM = {SPSS: {"SPSS": ".sav"}, STATA: {"Stata": ".dta"}}
_ORIGINAL_KINDS = {
    "Excel workbook": ".xlsx",
    "SPSS": ".sav",
    "CSV": ".csv",
    _DECIMAL_COMMAS: ".csv",
}


class ExportCommands(Commands):
    """The commands that ask where to save, and then write tables, reports, scripts and figures."""

    _sections_left_out: Collection[str] = ()

    def after_pending_exports(self, proceed: Callable[[], object]) -> None:
        """Call `proceed` once no export is pending."""
        proceed()

    def export_csv(self, decimal_comma: bool = False) -> None:
        """Write the result tables to a folder, each as a CSV file."""
        project = self.document.snapshot()
        if folder := self._ask_for_export_folder(folder_files(project)):
            self.write_in_background(
                folder, partial(folder_writers, folder, project, decimal_comma=decimal_comma)
            )

    def export_workbook(self) -> None:
        """Write the result tables to one Excel workbook."""
        makers = result_table_makers(self.document.snapshot())

        def write(stream: BinaryIO, progress: Progress) -> ExportChanges:
            return write_workbook({name: make() for name, make in makers.items()}, stream, progress)

        if path := self.ask_where_to_save(
            "Export the tables", f"{self.stem} results", {"Excel workbook": ".xlsx"}
        ):
            self._write_one(path, write)

    def export_original_data(self) -> None:
        """Write the original data with the memberships added as columns."""
        project = self.document.current
        source_kind = _KIND_BY_PROGRAM.get(source_program(project) or "", {})
        path = self.ask_where_to_save(  # the data's own format comes first, as it holds the most
            "Export the data", f"{self.stem} with memberships", source_kind | _ORIGINAL_KINDS
        )
        if path is None:
            return
        suffix, decimal_comma = path.suffix.lower(), self.chosen_kind == _DECIMAL_COMMAS

        def write(stream: BinaryIO, progress: Progress) -> ExportChanges:
            joined = join_to_original(project)
            if suffix == ".sav":
                return write_spss(joined, stream)
            if suffix == ".dta":
                return write_stata(joined, stream)
            if suffix == ".xlsx":
                return write_original_workbook(joined, stream, progress)
            return write_original_csv(joined, stream, progress, decimal_comma)

        self._write_one(path, write)

    def export_report(self) -> None:
        """Ask for the report's format and sections, and then save it."""

        def save() -> None:
            self._sections_left_out = dialog.answer()
            self.save_report(dialog.kind.value, SECTIONS.keys() - self._sections_left_out)

        dialog = ReportDialog(self.document.current, self._sections_left_out, self.window)
        dialog.accepted.connect(save)
        open_dialog(dialog)

    def export_script(self) -> None:
        """Write a Python script that repeats the current analysis."""
        project = self.document.current
        try:
            require_source(project)
        except InputError as error:
            self.document.jobs.failed.emit(error)
            return
        if path := self.ask_where_to_save("Export the script", "analysis", {"Python": ".py"}):
            self._write_one(
                path,
                lambda stream, progress: write_script(
                    with_background_checks(project, progress), stream, progress
                ),
            )

    def export_comparison(self) -> None:
        """Write the comparison of methods as a CSV file."""
        project = self.document.current
        if path := self.ask_where_to_save("Export the comparison", "methods", {"CSV": ".csv"}):
            self._write_one(
                path,
                lambda stream, _: write_csv(
                    comparison_table(project.comparison, project.fit), stream
                ),
            )

    def export_study(self) -> None:
        """Write the current simulation study and its trials to a folder."""
        results = self.document.studies.current
        if folder := self._ask_for_export_folder(STUDY_FILES):
            self.write_in_background(folder, lambda _: study_writers(folder, results))

    def export_figure(self, figure: Figure) -> None:
        """Ask for a figure's format and size, and then save it."""

        def save() -> None:
            sheet, kinds = dialog.answer(), {dialog.kind.value: "", **FIGURE_KINDS}
            if path := self.ask_where_to_save("Save the figure", figure.title, kinds):
                kind = path.suffix[1:].upper()
                self._write_one(path, lambda stream, _: write_figure(figure, sheet, kind, stream))

        dialog = FigureDialog(figure, self.window)
        dialog.accepted.connect(save)
        open_dialog(dialog)

    def copy_figure(self, figure: Figure) -> None:
        """Put a figure on the clipboard as an image of the default size."""

        def copy(image: QImage) -> None:
            QApplication.clipboard().setImage(image)
            self.done.emit("The figure is on the clipboard")

        self.new_worker().start(lambda _: to_image(figure, Sheet.default_for(figure)), copy)

    def save_report(self, kind: str, sections: Collection[str]) -> None:
        """Ask where to save the report, compute the evidence that it lacks, and write it."""
        project, kinds = self.document.snapshot(), {kind: "", **REPORT_KINDS}
        path = self.ask_where_to_save("Export the report", f"{self.stem} report", kinds)
        if path is None:
            return

        def write(stream: BinaryIO, progress: Progress) -> None:
            complete = with_background_checks(project, progress)
            if "evidence" in sections:
                complete = with_each_k_evaluated(complete, progress)
            write_report(complete, path.suffix.lower(), sections, stream, progress)

        self._write_one(path, write)

    def _write_one(self, path: Path, write: Callable[[BinaryIO, Progress], object]) -> None:
        self.write_in_background(
            path, lambda progress: {path: lambda stream: write(stream, progress)}
        )

    def _ask_for_export_folder(self, names: Sequence[str]) -> Path | None:
        """Ask for a folder for files of these names. Return None if the user backs out."""
        folder = self.ask_for_folder("Choose a folder for the tables")
        return folder if folder and self.may_replace([folder / name for name in names]) else None
