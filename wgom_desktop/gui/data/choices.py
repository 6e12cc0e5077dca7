"""The choices of variables and cases for the current analysis. Each can be undone, and refits."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from wgom_desktop.gui.data.draft import Draft
from wgom_desktop.gui.document import Document
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.reader import LoadedFile, Reading
from wgom_desktop.project.input_data import InputData
from wgom_desktop.support.arrays import Ints

BY_HAND = "excluded by hand"


class Choices(QObject):
    """Holds the options of the Data tab, and refits whenever they give usable data.

    They may run ahead of the project: while a fit is under way, or too few items are chosen.
    """

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.draft: Draft | None = None
        self._begin: Callable[[InputData], None] | None = None
        self._project_input: InputData | None = None
        self._last_attempt: tuple[Any, ...] = ()
        document.opened.connect(self._follow_project)
        document.changed.connect(self._refit)

    @property
    def options(self) -> ReadOptions:
        return self.draft.options if self.draft else ReadOptions()

    @property
    def reading(self) -> Reading | None:
        return self.draft.reading if self.draft else None

    @property
    def differ_from_results(self) -> bool:
        """Whether the results on show are not those of these choices."""
        origin = self._document.project and self._document.project.input.origin
        return self.draft is not None and not (origin and origin.options == self.draft.options)

    @property
    def are_settled(self) -> bool:
        """Whether no reading or analysis that would replace the results is under way."""
        return not (
            self._document.is_opening
            or (self.draft and self.draft.busy and self.differ_from_results)
        )

    def start_without_analysis(self, draft: Draft, begin: Callable[[InputData], None]) -> None:
        """Hold a file that has no analysis yet. `begin` gets its first usable reading."""
        own = Draft(draft.jobs, draft.source)
        own.options, own.loaded = draft.options, draft.loaded
        self._set_draft(own)
        self._begin = begin
        own.change()

    def ensure_reading(self) -> None:
        """Read the columns if that has not been done. The Data tab calls this when it is shown."""
        if self.draft and not self.draft.reading and not self.draft.busy and not self.draft.problem:
            self.draft.change()

    def replace_options(self, **changes: Any) -> None:
        """Replace fields of the `ReadOptions`."""
        self.set_options(replace(self.options, **changes))

    def merge_options(self, changes: Mapping[str, Any]) -> None:
        """Merge changes into the `ReadOptions`, as `ReadOptions.adding` does."""
        self.set_options(self.options.with_changes(changes))

    def exclude(self, rows: Ints, reason: str = BY_HAND) -> None:
        """Exclude the subjects in these rows, along with those already excluded for this reason."""
        self.set_options(self.options.excluding(self._document.current.data, rows, reason))

    def set_options(self, options: ReadOptions, loaded: LoadedFile | None = None) -> None:
        """Change to these options, as a step that can be undone."""
        if (draft := self.draft) and options != draft.options:
            self._document.push_undo_step(
                partial(self._apply, options, loaded or draft.loaded),
                partial(self._apply, draft.options, draft.loaded),
            )

    def _apply(self, options: ReadOptions, loaded: LoadedFile | None) -> None:
        if self.draft:
            self._document.stop_opening()
            self.draft.loaded, self._last_attempt = loaded, ()
            self.draft.change(**vars(options))

    def _follow_project(self) -> None:
        """Keep the draft if the project's data came from it, or else make one from the data."""
        read = self._document.project.input if self._document.project else None
        if (
            read
            and self.draft
            and read.origin
            and read.origin.options is self.draft.options
            and self._last_attempt
        ):
            self._begin, self._last_attempt = None, ()
        elif read is None or read is not self._project_input:
            self._set_draft(
                Draft.resume(self._document.jobs, read) if read and read.origin else None
            )
        self._project_input = read
        self.changed.emit()

    def _set_draft(self, draft: Draft | None) -> None:
        if earlier := self.draft:
            earlier.changed.disconnect()
            earlier.stop()
            earlier.deleteLater()
        self.draft, self._begin, self._last_attempt = draft, None, ()
        if draft:
            draft.setParent(self)
            draft.changed.connect(self._refit)
            draft.changed.connect(self.changed)

    def _refit(self) -> None:
        """Analyse the draft if it is ready and differs from the results.

        An attempt that failed is repeated only when the options or the settings have changed.
        """
        document, draft = self._document, self.draft
        attempt = (self.options, document.settings)
        if (
            draft
            and draft.is_ready
            and not document.is_fitting
            and self.differ_from_results
            and attempt != self._last_attempt
        ):
            self._last_attempt = attempt
            (self._begin or document.reanalyse)(draft.input_data())
