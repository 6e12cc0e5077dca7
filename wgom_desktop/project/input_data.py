"""The data of a project, and where they came from."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.importing.reader import LoadedFile, read_with_options
from wgom_desktop.importing.source import Source
from wgom_desktop.simulation.design import Truth
from wgom_desktop.support.progress import Progress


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
    joined: tuple[str, ...] = ()  # the group columns that came from other files
    joined_files: tuple[Path, ...] = ()

    @classmethod
    def read(cls, path: Path, options: ReadOptions, progress: Progress) -> Self:
        """Read a file, and keep its cells so that it can be read again with other options."""
        loaded, plan, data = read_with_options(path, options, progress)
        return cls(data, Origin.of(loaded, options, path, plan))

    def add_joined_columns_to(self, data: Dataset) -> Dataset:
        """Return `data` with the group columns that were joined to this reading from other files.

        Nothing is added unless `data` has the same subjects.
        """
        kept = [name for name in self.joined if name not in data.groups]
        if not kept or data.subjects != self.data.subjects:
            return data
        return replace(data, groups=pd.concat([data.groups, self.data.groups[kept]], axis=1))

    def carry_over_from(self, earlier: "InputData") -> Self:
        """Return this reading with the `earlier` one's name and joined columns, if they apply."""
        data = earlier.add_joined_columns_to(self.data)
        if (
            earlier.origin
            and self.origin
            and earlier.origin.loaded is self.origin.loaded
            and data.name != earlier.data.name
        ):
            data = replace(data, name=earlier.data.name)
        joined = tuple(name for name in earlier.joined if name in data.groups)
        files = earlier.joined_files if joined else ()
        return replace(self, data=data, joined=joined, joined_files=files)

    @cached_property
    def group_titles(self) -> dict[str, str]:
        """Each group column's name, with the wording that the file or the user gave it."""
        wording: dict[str, str] = {}
        if self.origin:
            wording = {column.name: column.label for column in self.origin.loaded.table.columns}
            wording |= self.origin.options.wording
        titles = ((name, wording.get(name) or name) for name in self.data.groups.columns)
        return {
            name: text if text.casefold().startswith(name.casefold()) else f"{name}: {text}"
            for name, text in titles
        }

    @property
    def path(self) -> Path | None:
        """The file that the data were read from, or None for pasted and simulated data."""
        source = self.origin and self.origin.source
        return source if isinstance(source, Path) else None
