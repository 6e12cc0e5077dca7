"""What a document is made of, whether it becomes a web page, a Word file or a paste."""

from collections.abc import Sequence
from dataclasses import dataclass

from wgom_desktop.summary.display_table import DisplayTable


@dataclass(frozen=True)
class Heading:
    """A heading, whose level runs from 1 for the document's title."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """A paragraph. Its `lead` comes first, in bold, and an aside is set like a note."""

    text: str
    lead: str = ""
    is_aside: bool = False


@dataclass(frozen=True)
class Bullets:
    """A list with a bullet before each text."""

    texts: Sequence[str]


Passage = Heading | Paragraph | Bullets | DisplayTable
