"""The data sets that ship with the program."""

from dataclasses import dataclass
from pathlib import Path

from wgom_desktop.support.locations import resource


@dataclass(frozen=True)
class Example:
    """A bundled data file, with its description and a sentence on where it comes from."""

    file: str
    title: str
    description: str
    origin: str

    @property
    def path(self) -> Path:
        return resource("examples", self.file)


_SIMULATED = "Simulated data: no real person gave these responses."

EXAMPLES = (
    Example(
        "leisure-survey.csv",
        "Leisure survey (simulated)",
        "600 people say how often they do 24 things, from never to always.",
        _SIMULATED,
    ),
    Example(
        "council-votes.csv",
        "Council votes (simulated)",
        "A list of 120 councillors' votes for and against 30 motions.",
        _SIMULATED,
    ),
    Example(
        "southern-women.csv",
        "Southern Women (real data)",
        "Which of 14 social events 18 women attended in the 1930s.",
        "Collected by Davis, Gardner and Gardner for Deep South (1941), as shipped with NetworkX.",
    ),
)
