"""The record of what a reading assumed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

COLUMNS, ANSWERS = "columns", "answers"


@dataclass(frozen=True)
class Remedy:
    """A button beside a notice.

    Attributes:
        changes: The options of `read` that it adds.
        place: Or else where it leads, as only the user can decide: `COLUMNS` or `ANSWERS`.
        columns: The columns to show there.
    """

    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    place: str = ""
    columns: tuple[str, ...] = ()


@dataclass
class Notes:
    """Every notice in order, those among them that the user should check, and their remedies."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remedies: dict[str, tuple[Remedy, ...]] = field(default_factory=dict)

    def say(self, text: str, *remedies: Remedy) -> None:
        self.notices.append(text)
        if remedies:
            self.remedies[text] = remedies

    def warn(self, text: str, *remedies: Remedy) -> None:
        self.say(text, *remedies)
        self.warnings.append(text)

    def copy(self) -> "Notes":
        return Notes(list(self.notices), list(self.warnings), dict(self.remedies))
