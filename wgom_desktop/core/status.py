"""How clearly a subject belongs to one class, or why it has no memberships."""

from dataclasses import dataclass
from enum import IntEnum

from wgom_desktop.support.errors import InputError


@dataclass(frozen=True)
class Thresholds:
    """The cut-offs on a subject's largest membership, whose defaults are the paper's.

    A subject is highly mixed at `mixed` or less, and highly pure at `pure` or more.
    """

    mixed: float = 0.6
    pure: float = 0.9

    def __post_init__(self) -> None:
        if not 0 < self.mixed < self.pure <= 1:
            raise InputError(
                "The threshold for mixed must lie below the one for pure, and both between 0 and 1."
            )


class Status(IntEnum):
    """How clearly a subject belongs to one class, or why the subject has no memberships."""

    PURE = 0
    LEANING = 1
    MIXED = 2
    OPPOSED = 3
    UNSEEN = 4
    ALL_ZERO = 5
    NO_RESPONSES = 6
    TOO_FEW_ANSWERS = 7
    EXCLUDED = 8

    @property
    def word(self) -> str:
        """The status as a table shows it."""
        if self in UNPLACED:
            return "unplaced"
        return self.name.lower().replace("_", " ")

    @property
    def reason(self) -> str:
        """A clause on why such a subject has no reliable memberships, or "" if they have."""
        return _REASONS.get(self, "")


UNPLACED = (Status.OPPOSED, Status.UNSEEN, Status.ALL_ZERO)

_REASONS = {
    Status.OPPOSED: "their responses run against every class",
    Status.UNSEEN: "their responses have no link to these classes",
    Status.ALL_ZERO: "all their responses are 0, which this method reads as no response",
    Status.NO_RESPONSES: "they gave no responses",
    Status.EXCLUDED: "they are excluded from this analysis",
    Status.TOO_FEW_ANSWERS: "they answered so little that their memberships are near the average",
}
