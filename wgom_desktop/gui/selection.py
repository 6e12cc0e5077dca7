"""The subjects that the user has picked in a table or a plot."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.project.project import Project
from wgom_desktop.support.arrays import Ints

NO_ROWS: Ints = np.empty(0, dtype=int)
_DECIDING_IDENTITY = ("file", "layout", "transpose")


@dataclass(frozen=True, eq=False)
class Selection:
    """Some rows of one reading. They mean nobody in a reading that has other rows.

    Attributes:
        options: Those that gave the `data`.
    """

    rows: Ints
    data: Dataset
    options: ReadOptions

    @classmethod
    def in_results(cls, rows: Ints, project: Project) -> Self:
        """Select rows of the data that the project's results are of."""
        return cls(rows, project.data, project.input_options)

    def holds_under(self, options: ReadOptions) -> bool:
        """Return whether the subjects keep their identity if the file is read in this way."""
        return all(getattr(options, n) == getattr(self.options, n) for n in _DECIDING_IDENTITY)

    def rows_in(self, data: Dataset, options: ReadOptions) -> Ints:
        """Return the selected rows, or none unless the `data` of these options have the same."""
        is_same = data is self.data or (
            self.holds_under(options) and self.data.identity.has_rows_of(data.identity)
        )
        return self.rows if is_same else NO_ROWS
