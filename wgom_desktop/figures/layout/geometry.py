"""Boxes on a page, and the labels in them. Lengths are pixels from the top left."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wgom_desktop.figures.layout.text import Font
from wgom_desktop.figures.parts.marks import INK, Axis
from wgom_desktop.support.arrays import Floats

GAP = 6  # between texts side by side
_SLACK = 0.01


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def holds(self, other: "Box") -> bool:
        across = min(other.left - self.left, self.right - other.right)
        return min(across, other.top - self.top, self.bottom - other.bottom) > -_SLACK

    def crowds(self, other: "Box") -> bool:
        return (
            min(self.bottom, other.bottom) - max(self.top, other.top) > _SLACK
            and max(self.left, other.left) - min(self.right, other.right) < 2
        )

    def moved(self, across: float, down: float) -> "Box":
        return Box(self.left + across, self.top + down, self.right + across, self.bottom + down)


@dataclass(frozen=True)
class Frame:
    """The box of the plot, and the axes that span it."""

    box: Box
    x: Axis
    y: Axis

    def across(self, x: ArrayLike) -> Floats:
        share = (np.asarray(x, float) - self.x.start) / (self.x.end - self.x.start)
        return self.box.left + share * self.box.width

    def down(self, y: ArrayLike) -> Floats:
        share = (np.asarray(y, float) - self.y.start) / (self.y.end - self.y.start)
        return self.box.bottom - share * self.box.height


@dataclass(frozen=True)
class Label:
    """Text that fills its box.

    Attributes:
        align: Where shorter lines lie: 0 at the start, 0.5 in the middle, 1 at the end.
        is_turned: Whether it reads upward.
    """

    text: str
    box: Box
    align: float = 0.5
    colour: str = INK
    is_bold: bool = False
    is_turned: bool = False

    @classmethod
    def at(
        cls,
        x: float,
        y: float,
        text: str,
        anchor: tuple[float, float],
        font: Font,
        colour: str = INK,
        is_turned: bool = False,
    ) -> Self:
        """`anchor` is the spot of the box that lies at x, y."""
        width, height = (font.width(text), font.height(text))[:: -1 if is_turned else 1]
        box = Box(0, 0, width, height).moved(x - anchor[0] * width, y - anchor[1] * height)
        align = round(2 * (1 - anchor[1] if is_turned else anchor[0])) / 2
        return cls(text, box, align, colour, font.is_bold, is_turned)

    def slid_into(self, page: Box) -> Self:
        across = max(page.left - self.box.left, 0) + min(page.right - self.box.right, 0)
        return replace(self, box=self.box.moved(across, 0))

    def lines(self) -> Iterator[tuple[str, float, float]]:
        """Each line, with the spot at which it is aligned, halfway up its letters."""
        lines, box = self.text.split("\n"), self.box
        for number, line in enumerate(lines):
            share = (number + 0.5) / len(lines)
            if self.is_turned:
                yield line, box.left + share * box.width, box.bottom - self.align * box.height
            else:
                yield line, box.left + self.align * box.width, box.top + share * box.height


def is_free(label: Label, page: Box, taken: Iterable[Label]) -> bool:
    return page.holds(label.box) and not any(label.box.crowds(other.box) for other in taken)


def those_with_room(labels: Iterable[Label], page: Box, taken: Iterable[Label] = ()) -> list[Label]:
    """The labels that lie on the page and clear of those before them."""
    kept, taken = list[Label](), list(taken)
    for label in labels:
        if label.text and is_free(label, page, [*taken, *kept]):
            kept.append(label)
    return kept
