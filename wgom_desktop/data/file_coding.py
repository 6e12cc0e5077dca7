"""How a file's cells became responses, so that a second file can be coded in the very same way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

RESPONSE_COLUMN = ""  # the key of a long list's one column of responses


@dataclass(frozen=True)
class ColumnCoding:
    """The coding of one column of responses.

    Attributes:
        answers: The number of each normalised word, or None for missing. A box to tick has "".
        indicators: For a column that became indicators, the item of each normalised word.
        separator: What parts the options, where one cell lists several.
        recode: The number that the user gave each cell.
    """

    missing: Sequence[float | str] = ()
    answers: Mapping[str, float | None] = field(default_factory=dict)
    indicators: Mapping[str, str] = field(default_factory=dict)
    separator: str = ""
    recode: Mapping[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class FileCoding:
    """The coding of a whole file.

    Attributes:
        columns: By normalised name.
        linear_transforms: For each item that was reversed or rescaled, its slope and offset.
    """

    columns: Mapping[str, ColumnCoding] = field(default_factory=dict)
    linear_transforms: Mapping[str, Sequence[float]] = field(default_factory=dict)
    missing: Sequence[float | str] = ()
    keep: Sequence[float] = ()
    repeats: str | None = None
    transpose: bool = False
