"""An import in progress: the user's options so far, and the data that they give."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from wgom_desktop.core.problem import check_analysable
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.jobs import Jobs, Worker
from wgom_desktop.importing.options import BY_COLUMN, FileOptions, ReadOptions
from wgom_desktop.importing.reader import LoadedFile, Reading, interpret
from wgom_desktop.importing.source import Source
from wgom_desktop.project.choices import Interpretation, ReadChoices, load_cells
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.item_choice import leaves_choice
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion


class Draft(QObject):
    """Reads a file on a worker, again whenever its options change.

    It serves the import dialog, whose choices are not part of any project until they are accepted.

    Attributes:
        problem: Why the options give no data that can be analysed, or "".
    """

    changed = Signal()

    def __init__(self, jobs: Jobs, source: Path | Source | None, for_analysis: bool = True) -> None:
        super().__init__()
        self.jobs = jobs
        self._for_analysis = for_analysis  # else even a single subject will do
        self.source = source
        self.options = ReadOptions()
        self.loaded: LoadedFile | None = None
        self.reading: Reading | None = None
        self.problem = ""
        self._set_aside: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._guessed: dict[str, Any] = {}
        self._is_up_to_date = False  # whether `reading` comes from the latest options
        self._worker = Worker(jobs, self)
        self._worker.ended.connect(self.changed)

    @property
    def name(self) -> str:
        if self.loaded:
            return self.loaded.name
        return self.source.name if self.source else ""

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def data(self) -> Dataset | None:
        outcome = self.reading and self.reading.outcome
        return outcome if isinstance(outcome, Dataset) else None

    @property
    def is_ready(self) -> bool:
        """Whether the latest options have been read and give usable data."""
        return not self.busy and not self.problem and self.data is not None and self._is_up_to_date

    @property
    def awaits_choice(self) -> bool:
        """Whether the cells are read, and a choice of questions may yet give data."""
        if self.busy or not (self._for_analysis and self.problem and self.reading):
            return False
        return leaves_choice(self.reading.plan)

    @property
    def has_other_columns(self) -> bool:
        """Whether the options give other columns than those that the draft began with."""
        first_key = next(iter(self._set_aside), None)
        return first_key not in (None, self._structure_key(self.options))

    def read_choices(self) -> ReadChoices:
        """Return the options with their cells, which must have been loaded."""
        assert self.loaded
        return ReadChoices(self.options, self.loaded, self.source)

    def interpretation(self) -> Interpretation:
        """Return the latest reading with its choices. There must be one."""
        assert self.reading
        return Interpretation(self.read_choices(), self.reading)

    def input_data(self) -> InputData:
        """Return the data with their origin. The draft must be ready."""
        return self.interpretation().input_data()

    def change_file(self, **changes: Any) -> None:
        """Change fields of `FileOptions`. Another archive member or sheet resets the others."""
        file = self.options.file
        if changes.keys() & {"member", "sheet"}:
            file = FileOptions(member=file.member)
        self.change_structure(file=replace(file, **changes))

    def change_structure(self, **changes: Any) -> None:
        """Change options that may give other columns, and read again.

        Choices that name columns are set aside, and come back if the change is reversed.
        """
        self._set_aside[self._structure_key(self.options)] = {
            name: getattr(self.options, name) for name in BY_COLUMN
        }
        fresh = {name: getattr(ReadOptions(), name) for name in BY_COLUMN}
        shape = self._structure_key(replace(self.options, **changes))
        self.change(**changes, **self._set_aside.get(shape, fresh))

    def change(self, **changes: Any) -> None:
        """Change fields of `ReadOptions`, and read again."""
        self.options = options = replace(self.options, **changes)
        source, earlier = self.source, self.loaded

        def work(progress: Progress) -> Iterator[LoadedFile | Reading]:
            if earlier and earlier.options == options.file:
                loaded = earlier
            else:
                loaded = load_cells(source, options, portion(progress, 0, 0.7))
                yield loaded
            reading = interpret(loaded, options, portion(progress, 0.7, 1))
            yield reading
            if isinstance(reading.outcome, InputError):
                raise reading.outcome
            if self._for_analysis:
                check_analysable(reading.outcome)

        self.problem = ""
        self._worker.stream(work, self._store_result, self._fail)
        self._is_up_to_date = False
        self.changed.emit()

    def stop(self) -> None:
        self._worker.cancel()

    def _structure_key(self, options: ReadOptions) -> tuple[Any, ...]:
        """Return a key for the options that decide which columns there are.

        It is the same for a guess and for the explicit choice of what was guessed.
        """
        used = vars(self.loaded.table.settings) if self.loaded else {}
        layout = self.reading and self.reading.plan.layout
        self._guessed = {**used, "layout": layout, **self._guessed}
        chosen = {**vars(options.file), "layout": options.layout}
        settled = (self._guessed.get(n) if value is None else value for n, value in chosen.items())
        return options.transpose, *map(repr, settled)

    def _store_result(self, result: LoadedFile | Reading) -> None:
        if isinstance(result, LoadedFile):
            self.loaded, self.reading = result, None
        else:
            self.reading, self._is_up_to_date = result, True

    def _fail(self, error: Exception) -> None:
        self.problem = str(error) or type(error).__name__
        if not self._is_up_to_date:
            self.reading = None
        if not isinstance(error, InputError):
            self.jobs.failed.emit(error)
