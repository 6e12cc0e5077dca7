"""Writing results to files."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from wgom_desktop.exporting import needs
from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.folder import CONSTANT_TABLES, TABLE_FILES, folder_writers, make_tables
from wgom_desktop.exporting.original import join_to_original, source_program
from wgom_desktop.exporting.report.sections import SECTIONS
from wgom_desktop.exporting.reused_folder import write_result_folder
from wgom_desktop.exporting.script import require_source, write_script
from wgom_desktop.exporting.spreadsheet import write_original_csv, write_original_workbook
from wgom_desktop.exporting.spss import write_spss
from wgom_desktop.exporting.stata import write_stata
from wgom_desktop.exporting.study_folder import STUDY_FILES, study_writers
from wgom_desktop.exporting.workbook import write_workbook
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.gui.commands.base import Answer, Commands
from wgom_desktop.gui.commands.saving import SaveCommands
from wgom_desktop.gui.dialogs.figure import FigureDialog
from wgom_desktop.gui.dialogs.report import ReportDialog
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.jobs import ExportWorker, Worker
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.widgets.controls import open_dialog
from wgom_desktop.importing.stored import SPSS, STATA
from wgom_desktop.printing.figures import FIGURE_KINDS, Sheet, to_image, write_figure
from wgom_desktop.printing.reports import REPORT_KINDS, write_report
from wgom_desktop.project.background_checks import Result
from wgom_desktop.project.project import Project
from wgom_desktop.summary.result_frames import comparison_table
from wgom_desktop.support.atomic_files import is_among, protect_sources, write_files
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quoted_list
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

    def __init__(self, parent: QWidget, document: Document, preferences: Preferences) -> None:
        super().__init__(parent, document, preferences)
        self._sections_left_out: Collection[str] = ()
        self._after_exports: Callable[[], object] | None = None
        self._n_unwritten = 0  # how many exports have failed or were cancelled
        document.jobs.export_ended.connect(self._note_export_ended)
        document.jobs.cancel_spared_exports.connect(self._ask_to_cancel)

    @property
    def protected_files(self) -> list[Path | None]:
        """The files that the open project was read from, and its own file."""
        saving = self.window.findChild(SaveCommands)
        return [*super().protected_files, saving.path if saving else None]

    def after_pending_exports(self, proceed: Callable[[], object]) -> None:
        """Call `proceed` once the pending exports are written, or the user quits without them.

        It is not called if one of them fails, so that the user sees why.
        """
        jobs, n_unwritten = self.document.jobs, self._n_unwritten
        self._after_exports = None
        if not jobs.exports:
            proceed()
            return

        def act(answer: Answer) -> None:  # the exports may have ended while the question was open
            if answer == Answer.Discard:
                proceed()
            elif answer == Answer.Save and n_unwritten == self._n_unwritten:
                if jobs.exports:
                    self._after_exports = proceed
                    self.done.emit("The program will quit after the export")
                else:
                    proceed()

        self.ask_then(
            f"The export to {self._pending_names} is not finished. Finish it before quitting?",
            Answer.Save | Answer.Discard | Answer.Cancel,
            Answer.Save,
            act,
            {Answer.Save: "Finish, then quit", Answer.Discard: "Quit without it"},
        )

    def export_csv(self, decimal_comma: bool = False) -> None:
        """Write the result tables to a folder, each as a CSV file."""
        if not (folder := self._ask_for_export_folder(TABLE_FILES)):
            return
        protected = self.protected_files

        def write(project: Project, progress: Progress) -> dict[Path, object]:
            writers = folder_writers(folder, project, progress, decimal_comma)
            return write_result_folder(folder, writers, protected)

        targets = [folder / f"{name}.csv" for name in CONSTANT_TABLES]
        self._export(folder, targets, needs.TABLES, write)

    def export_workbook(self) -> None:
        """Write the result tables to one Excel workbook."""

        def write(project: Project, stream: BinaryIO, progress: Progress) -> ExportChanges:
            return write_workbook(make_tables(project), stream, progress)

        if path := self.ask_where_to_save(
            "Export the tables", f"{self.stem} results", {"Excel workbook": ".xlsx"}
        ):
            self._export_file(path, needs.TABLES, write)

    def export_original_data(self) -> None:
        """Write the original data with the memberships added as columns."""
        source_kind = _KIND_BY_PROGRAM.get(source_program(self.document.current) or "", {})
        path = self.ask_where_to_save(  # the data's own format comes first, as it holds the most
            "Export the data", f"{self.stem} with memberships", source_kind | _ORIGINAL_KINDS
        )
        if path is None:
            return
        suffix, decimal_comma = path.suffix.lower(), self.chosen_kind == _DECIMAL_COMMAS

        def write(project: Project, stream: BinaryIO, progress: Progress) -> ExportChanges:
            joined = join_to_original(project)
            if suffix == ".sav":
                return write_spss(joined, stream)
            if suffix == ".dta":
                return write_stata(joined, stream)
            if suffix == ".xlsx":
                return write_original_workbook(joined, stream, progress)
            return write_original_csv(joined, stream, progress, decimal_comma)

        self._export_file(path, needs.ORIGINAL_DATA, write)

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
        try:
            require_source(self.document.current)
        except InputError as error:
            self.document.jobs.failed.emit(error)
            return
        if path := self.ask_where_to_save("Export the script", "analysis", {"Python": ".py"}):
            self._export_file(path, needs.SCRIPT, write_script)

    def export_comparison(self) -> None:
        """Write the comparison of methods as a CSV file."""

        def write(project: Project, stream: BinaryIO, progress: Progress) -> object:
            if not project.comparison:
                raise InputError("The data have changed since. Compare the methods again.")
            return write_csv(comparison_table(project.comparison, project.fit), stream)

        if path := self.ask_where_to_save("Export the comparison", "methods", {"CSV": ".csv"}):
            self._export_file(path, needs.COMPARISON, write)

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
                self.write_in_background(
                    path, lambda _: {path: lambda stream: write_figure(figure, sheet, kind, stream)}
                )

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
        """Ask where to save the report, and write these sections."""
        kinds = {kind: "", **REPORT_KINDS}
        path = self.ask_where_to_save("Export the report", f"{self.stem} report", kinds)
        if path is None:
            return

        def write(project: Project, stream: BinaryIO, progress: Progress) -> None:
            write_report(project, path.suffix.lower(), sections, stream, progress)

        self._export_file(path, needs.report_needs(sections), write)

    @property
    def _pending_names(self) -> str:
        return quoted_list(export.name for export in self.document.jobs.exports)

    def _export_file(
        self,
        path: Path,
        needed: needs.Needs,
        write: Callable[[Project, BinaryIO, Progress], object],
    ) -> None:
        protected = self.protected_files

        def write_file(project: Project, progress: Progress) -> dict[Path, object]:
            return write_files({path: lambda stream: write(project, stream, progress)}, protected)

        self._export(path, [path], needed, write_file)

    def _export(
        self,
        place: Path,
        targets: Sequence[Path],
        needed: needs.Needs,
        write: Callable[[Project, Progress], Mapping[Path, object]],
    ) -> None:
        """Settle the choices as they are now, and pass the project to `write`, all on a worker.

        The export holds its own copy of the project, so later edits, and even closing the project,
        do not affect it. `targets` are files that it is sure to write.
        """
        document = self.document
        try:
            protect_sources(targets, self.protected_files)  # now, and not after a long wait
        except InputError as error:
            document.jobs.failed.emit(error)
            return
        asked = document.snapshot()

        def take_requested_evidence() -> None:
            nonlocal asked
            asked = _with_requested_evidence(asked, document.project)

        def work(progress: Progress) -> Mapping[Path, object]:
            project = needs.settled_for(asked, needed, progress)
            worker.is_settling = False
            progress(0, "Writing")
            return write(project, progress)

        awaited = []
        if Result.REQUESTED_EVIDENCE in needed:
            awaited = [
                each for each in document.on_demand_evidence.findChildren(Worker) if each.busy
            ]
        step = f"Waiting for {Result.REQUESTED_EVIDENCE.value}"
        worker = ExportWorker(document.jobs, self, place.name, awaited, step)
        worker.is_settling = True
        worker.awaited_ended.connect(take_requested_evidence)
        self.run_export(worker, place, work)

    def _note_export_ended(self, was_written: bool) -> None:
        if not was_written:
            self._n_unwritten += 1
            self._after_exports = None
        elif self._after_exports and not self.document.jobs.exports:
            proceed, self._after_exports = self._after_exports, None
            proceed()

    def _ask_to_cancel(self) -> None:
        jobs = self.document.jobs

        def act(answer: Answer) -> None:
            if answer == Answer.Discard and jobs.exports:
                self.done.emit(f"The export to {self._pending_names} was cancelled")
                for export in jobs.exports:
                    export.cancel()
                    jobs.export_ended.emit(False)
                jobs.cancel()

        self.ask_then(
            f"The export to {self._pending_names} is not finished. Cancel it?",
            Answer.Discard | Answer.Cancel,
            Answer.Cancel,
            act,
            {Answer.Discard: "Cancel the export", Answer.Cancel: "Keep exporting"},
        )

    def _ask_for_export_folder(self, names: Sequence[str]) -> Path | None:
        """Ask for a folder for files of these names. Return None if the user backs out."""
        if not (folder := self.ask_for_folder("Choose a folder for the tables")):
            return None
        protected = self.protected_files
        paths = [folder / name for name in names if not is_among(folder / name, protected)]
        return folder if self.may_replace(paths) else None


def _with_requested_evidence(asked: Project, now: Project | None) -> Project:
    """Add the evidence that has arrived since an export was asked for, where it still applies."""
    if now is None or now.analysis.problem is not asked.analysis.problem:
        return asked
    found = now.current_analysis.evidence
    asked = asked.with_data_evidence(
        comparison=found.comparison,
        held_out=found.held_out,
        ratio_tests=found.ratio_tests,
        models=found.models,
    )
    if now.current_analysis.current_fit.is_same_fit(asked.current_analysis.current_fit):
        return asked.with_fit_evidence(uncertainty=now.uncertainty)
    return asked
