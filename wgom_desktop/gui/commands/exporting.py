"""Writing results to files."""

from wgom_desktop.exporting.atomic import write_files
from wgom_desktop.exporting.folder import folder_files, folder_writers
from wgom_desktop.gui.commands.base import Answer, Commands
from wgom_desktop.phrasing import listing


class Exporting(Commands):
    def csv(self) -> None:
        project = self.document.current
        folder = self.ask_for_folder("Choose a folder for the tables")
        if folder is None:
            return
        names = folder_files(project)
        if taken := [name for name in names if (folder / name).is_file()]:
            question = f"This folder already holds {listing(taken)}. Replace?"
            if self.ask(question, Answer.Yes | Answer.No, Answer.No) != Answer.Yes:
                return
        self.new_worker().start(
            lambda progress: write_files(
                folder_writers(folder, project, progress), project.material.path
            ),
            lambda _: self.done.emit(f"Wrote {listing(names)} to {folder}"),
        )
