"""The record of what a reading assumed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Remedy:
    """A suggested fix for a notice, which the window shows as a button.

    Attributes:
        changes: The options of `read` that it adds.
        columns: Without changes, only the user can decide, and it leads to these columns.
    """

    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    columns: tuple[str, ...] = ()


@dataclass
class Notes:
    """The notices of a reading in order, the warnings among them, and their remedies."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remedies: dict[str, tuple[Remedy, ...]] = field(default_factory=dict)

    def add_notice(self, text: str, *remedies: Remedy) -> None:
        """Record a notice of something that was assumed."""
        self.notices.append(text)
        if remedies:
            self.remedies[text] = remedies

    def warn(self, text: str, *remedies: Remedy) -> None:
        """Record a notice that the user should check."""
        self.add_notice(text, *remedies)
        self.warnings.append(text)

    def copy(self) -> "Notes":
        return Notes(list(self.notices), list(self.warnings), dict(self.remedies))
