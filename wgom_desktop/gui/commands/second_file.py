"""What a second file can be used for: more group columns, or new subjects to place."""

from functools import partial

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.new_subjects import require_scorer, score
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.gui.commands.base import Answer, Commands
from wgom_desktop.gui.commands.opening import FILE_FILTERS
from wgom_desktop.gui.data.draft import Draft
from wgom_desktop.gui.data.import_dialog import ImportDialog
from wgom_desktop.gui.widgets.controls import open_dialog
from wgom_desktop.importing.build.joins import NO_ID_REMEDY
from wgom_desktop.importing.group_file import load_joined_file, match_file
from wgom_desktop.importing.joined_file import JoinedFile
from wgom_desktop.project.input_data import InputData
from wgom_desktop.summary.result_frames import memberships_table
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count


class SecondFileCommands(Commands):
    """The commands that read a second file, to add group columns or to score new subjects."""

    dialog: ImportDialog | None = None

    def add_group_columns(self) -> None:
        """Ask for a file, and join its columns to the data as groups."""
        before = self.document.current.input
        if before.origin is None or before.data.identity.is_numbered:
            remedy = NO_ID_REMEDY if before.origin else "Open a data file that has them."
            self.document.jobs.failed.emit(
                InputError(
                    f"A second file is matched by IDs, and these subjects have none. {remedy}"
                )
            )
        elif path := self.ask_for_file("Add group columns", FILE_FILTERS):
            self.new_worker().start(
                lambda progress: match_file(before.data, load_joined_file(path, progress)),
                partial(self._add_join, before),
            )

    def score_new_subjects(self) -> None:
        """Ask for a file of new subjects, and estimate their memberships under the current fit."""
        project = self.document.current
        try:
            require_scorer(project.fit)
        except InputError as error:
            self.document.jobs.failed.emit(error)
            return
        if path := self.ask_for_file("Choose the file with the new subjects", FILE_FILTERS):
            draft = Draft(self.document.jobs, path, for_analysis=False)
            draft.options = draft.options.with_coding(project.data.coding)
            self.dialog = ImportDialog(draft, self.window, "Place these subjects")
            self.dialog.accepted.connect(
                lambda: self._start_scoring(project.fit, draft.input_data())
            )
            open_dialog(self.dialog)

    def _add_join(self, before: InputData, matched: tuple[Dataset, JoinedFile]) -> None:
        """Add the join to the options, unless other data were opened in the meantime."""
        (data, joined), project = matched, self.document.project
        origin = project and project.input.origin
        if origin and before.origin and origin.loaded is before.origin.loaded:
            self.document.merge_options("Add group columns", {"joins": (joined,)})
            self.document.update_project(group=data.groups.columns[before.data.groups.shape[1]])
            self.done.emit(data.notices[-1])

    def _start_scoring(self, fit: Fit, new: InputData) -> None:
        self.new_worker().start(
            lambda progress: score(fit, new.data, progress=progress),
            partial(self._offer_to_save, new),
        )

    def _offer_to_save(self, new: InputData, scored: Fit) -> None:
        subjects = count(len(new.data.subjects), "subject")
        placed = f"Placed {int(scored.placed.sum()):,} of {subjects}."
        question = "\n\n".join([placed, *scored.warnings, "Save their memberships?"])
        if self.ask_question(question, Answer.Save | Answer.Cancel, Answer.Save) != Answer.Save:
            return
        if path := self.ask_where_to_save(
            "Save the memberships", "new memberships", {"CSV": ".csv"}
        ):
            self.write_in_background(
                path,
                lambda progress: {
                    path: partial(write_csv, memberships_table(new.data, scored), progress=progress)
                },
                sources=[new.path],
            )
