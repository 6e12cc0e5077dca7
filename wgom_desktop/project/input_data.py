"""The data of a project, and where they came from."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import FileColumns
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.importing.reader import LoadedFile, column_names, interpret, read_with_options
from wgom_desktop.importing.source import Source
from wgom_desktop.simulation.design import Truth
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Origin:
    """The cells that the data were made of, and the choices that made them.

    Attributes:
        key_column: The position of the column that names the subjects, if one does.
    """

    loaded: LoadedFile
    options: ReadOptions
    source: Path | Source | None
    layout: Layout
    decimal: str
    key_column: int | None

    @classmethod
    def of(
        cls, loaded: LoadedFile, options: ReadOptions, source: Path | Source | None, plan: Plan
    ) -> Self:
        """Record how a file was read, from its cells, the options and the resulting plan."""
        swapped = options.transpose and plan.layout is Layout.LONG
        key_column = next(iter(plan.positions(Role.ITEM if swapped else Role.ID)), None)
        return cls(loaded, options, source, plan.layout, plan.decimal, key_column)


@dataclass(frozen=True, eq=False)
class InputData:
    """Data before any analysis: imported, with their origin, or simulated, with their truth."""

    data: Dataset
    origin: Origin | None = None
    truth: Truth | None = None

    @classmethod
    def read(cls, path: Path, options: ReadOptions, progress: Progress) -> Self:
        """Read a file, and keep its cells so that it can be read again with other options."""
        loaded, plan, data = read_with_options(path, options, progress)
        return cls(data, Origin.of(loaded, options.with_lasting_exclusions(data), path, plan))

    def carry_over_from(self, earlier: "InputData") -> Self:
        """Return this reading with the `earlier` one's name, if both are of the same cells."""
        is_same = earlier.origin and self.origin and earlier.origin.loaded is self.origin.loaded
        if not is_same or self.data.name == earlier.data.name:
            return self
        return replace(self, data=replace(self.data, name=earlier.data.name))

    def with_file_columns(self) -> Self:
        """Restore `data.file_columns`, which a project does not store, from the file's cells.

        The cells are interpreted only when one of those columns is first asked for.
        """
        origin = self.origin
        if origin is None or origin.options.transpose:
            return self

        @cache
        def read_again() -> Dataset | InputError:
            return interpret(origin.loaded, origin.options, silent).outcome

        def values(name: str) -> "pd.Series[Any]":
            if isinstance(data := read_again(), InputError):
                raise data
            return data.covariate(name)

        names = column_names(origin.loaded, origin.options)
        columns = FileColumns(
            {name: partial(values, name) for name in names}, np.arange(len(self.data.subjects))
        )
        return replace(self, data=replace(self.data, file_columns=columns))

    @property
    def files(self) -> tuple[Path, ...]:
        """Every path that the data came from: the data file, joined files and codebooks."""
        others = self.origin.options.files if self.origin else ()
        return (self.path, *others) if self.path else others

    @cached_property
    def variable_titles(self) -> dict[str, str]:
        """Each of `data.covariate_names`, with the wording that the file or the user gave it."""
        wording: dict[str, str] = {}
        if self.origin:
            wording = {column.name: column.label for column in self.origin.loaded.table.columns}
            wording |= self.origin.options.wording
        titles = ((name, wording.get(name) or name) for name in self.data.covariate_names)
        return {
            name: text if text.casefold().startswith(name.casefold()) else f"{name}: {text}"
            for name, text in titles
        }

    @property
    def path(self) -> Path | None:
        """The file that the data were read from, or None for pasted and simulated data."""
        source = self.origin and self.origin.source
        return source if isinstance(source, Path) else None
