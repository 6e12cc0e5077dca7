"""Writing results to files."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.folder import folder_files, folder_writers
from wgom_desktop.exporting.study_folder import STUDY_FILES, study_writers
from wgom_desktop.exporting.tables import comparison_table
from wgom_desktop.gui.commands.base import Commands


class Exporting(Commands):
    def csv(self) -> None:
        project = self.document.current
        if folder := self._folder_for(folder_files(project)):
            self.write(folder, partial(folder_writers, folder, project))

    def comparison(self) -> None:
        project = self.document.current
        if path := self.ask_where_to_save("Export the comparison", "methods", {"CSV": ".csv"}):
            table = comparison_table(project.comparison, project.fit)
            self.write(path, lambda _: {path: partial(write_csv, table)})

    def study(self) -> None:
        results = self.document.studies.current
        if folder := self._folder_for(STUDY_FILES):
            self.write(folder, lambda _: study_writers(folder, results))

    def _folder_for(self, names: Sequence[str]) -> Path | None:
        folder = self.ask_for_folder("Choose a folder for the tables")
        return folder if folder and self.may_replace([folder / name for name in names]) else None
