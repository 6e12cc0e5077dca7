"""What the user has decided about an analysis, whether or not it can be fitted."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from wgom_desktop.core.status import Thresholds
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.reader import LoadedFile, Reading, interpret, load
from wgom_desktop.importing.source import Source
from wgom_desktop.project.input_data import InputData, Origin
from wgom_desktop.project.namings import Naming
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, portion


@dataclass(frozen=True)
class ReadChoices:
    """The options for reading a project's file, with the cells that they apply to.

    A project has one file, so only the options are compared.
    """

    options: ReadOptions
    loaded: LoadedFile = field(compare=False)
    source: Path | Source | None = field(compare=False)

    @classmethod
    def of(cls, input_data: InputData) -> Self | None:
        """Return the choices that gave these data, or None for simulated data."""
        origin = input_data.origin
        return cls(origin.options, origin.loaded, origin.source) if origin else None

    def interpret(self, progress: Progress) -> "Interpretation":
        """Interpret the cells. The file is loaded again only if the options need other cells."""
        loaded = self.loaded
        if loaded.options != self.options.file:
            loaded = load_cells(self.source, self.options, portion(progress, 0, 0.7))
            progress = portion(progress, 0.7, 1)
        reading = interpret(loaded, self.options, progress)
        return Interpretation(replace(self, loaded=loaded), reading)


@dataclass(frozen=True, eq=False)
class Interpretation:
    """A reading, with the choices that gave it."""

    choices: ReadChoices
    reading: Reading

    def input_data(self) -> InputData:
        """Return the data with their origin, or raise the InputError that says why none exist."""
        choices, outcome = self.choices, self.reading.outcome
        if isinstance(outcome, InputError):
            raise outcome
        origin = Origin.of(choices.loaded, choices.options, choices.source, self.reading.plan)
        return InputData(outcome, origin)


@dataclass(frozen=True)
class Choices:
    """Everything that the user decides about one analysis. It holds no results.

    Attributes:
        reading: None for simulated data.
    """

    name: str
    reading: ReadChoices | None
    settings: Settings = field(default_factory=Settings)
    namings: tuple[Naming, ...] = ()
    thresholds: Thresholds = field(default_factory=Thresholds)
    relation_variables: RelationVariables = field(default_factory=RelationVariables)


def load_cells(
    source: Path | Source | None, options: ReadOptions, progress: Progress
) -> LoadedFile:
    """Load a source's cells. A stored project of pasted data has no source, and is refused."""
    if source is None:
        raise InputError("The original file is needed for this. Open it again instead.")
    return load(source, options.file, progress)
