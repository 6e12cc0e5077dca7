"""The record of what a reading assumed."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Every notice in order, and those among them that the user should check."""

    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def say(self, text: str) -> None:
        self.notices.append(text)

    def warn(self, text: str) -> None:
        self.notices.append(text)
        self.warnings.append(text)

    def copy(self) -> "Notes":
        return Notes(list(self.notices), list(self.warnings))
