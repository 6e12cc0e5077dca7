"""What a document is made of, whether it becomes a web page, a Word file or a paste."""

from collections.abc import Sequence
from dataclasses import dataclass

from wgom_desktop.summary.display_table import DisplayTable


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    """`lead` comes first, in bold."""

    text: str
    lead: str = ""
    is_aside: bool = False


@dataclass(frozen=True)
class Bullets:
    texts: Sequence[str]


Passage = Heading | Paragraph | Bullets | DisplayTable
