"""Works that are cited in more than one place."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Citation:
    """A cited work: how the text names it, and its entry in the references, if it has one."""

    in_text: str
    reference: str = ""


QING_WGOM = Citation(
    "Qing, 2025",
    "Qing, H. (2025). Mixed membership estimation for categorical data with weighted responses. "
    "arXiv:2310.10989v2 (first version 2023).",
)
