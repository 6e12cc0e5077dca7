"""The cells of a second file, kept so that its columns can be joined in every reading."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True, eq=False)
class JoinedFile:
    """A file of group columns, and how its rows are matched to the subjects.

    Attributes:
        cells: Every column as typed, as categories. A blank cell is missing.
        values: The columns that are not empty, as group columns.
        by: The data file's column whose IDs are matched, whatever role it has by now. None
            stands for the subjects' names.
        key: This file's column of IDs. It is None until the file has been matched once.
    """

    name: str
    path: Path | None
    cells: pd.DataFrame
    values: pd.DataFrame
    warnings: tuple[str, ...] = ()
    by: str | None = None
    key: str | None = None

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, JoinedFile)
            and (self.path, self.by, self.key) == (other.path, other.by, other.key)
            and self.cells.equals(other.cells)
        )

    def __hash__(self) -> int:
        return hash((self.path, self.by, self.key))
