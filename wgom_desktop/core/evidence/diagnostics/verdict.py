"""The outcome of a diagnostic check, and its grades."""

from dataclasses import dataclass

GOOD, DOUBTFUL, BAD, NEUTRAL = "good", "doubtful", "bad", "neutral"


@dataclass(frozen=True)
class Verdict:
    """The outcome of one diagnostic check, in words for the user.

    Attributes:
        topic: "replication", "k", "shape", "modularity", "artefacts", "duplicates", "placement",
            "association" or "untested".
        grade: "good", "doubtful", "bad" or "neutral".
    """

    topic: str
    grade: str
    title: str
    detail: str
