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
_TOLERANCE = 0.01  # pixels of overlap that count as rounding error
_LEAST_DISTANCE = 2  # pixels between boxes side by side


@dataclass(frozen=True)
class Box:
    """A rectangle on the page."""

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

    def contains(self, other: "Box") -> bool:
        """Tell whether the other box lies wholly inside this one."""
        across = min(other.left - self.left, self.right - other.right)
        return min(across, other.top - self.top, self.bottom - other.bottom) > -_TOLERANCE

    def overlaps(self, other: "Box") -> bool:
        """Tell whether the boxes overlap, or nearly touch side by side."""
        return (
            min(self.bottom, other.bottom) - max(self.top, other.top) > _TOLERANCE
            and max(self.left, other.left) - min(self.right, other.right) < _LEAST_DISTANCE
        )

    def moved(self, across: float, down: float) -> "Box":
        return Box(self.left + across, self.top + down, self.right + across, self.bottom + down)


@dataclass(frozen=True)
class Frame:
    """The box of the plot, and the axes that span it."""

    box: Box
    x: Axis
    y: Axis

    def pixel_x(self, x: ArrayLike) -> Floats:
        """Convert values on the x axis to pixels from the left."""
        share = (np.asarray(x, float) - self.x.start) / (self.x.end - self.x.start)
        return self.box.left + share * self.box.width

    def pixel_y(self, y: ArrayLike) -> Floats:
        """Convert values on the y axis to pixels from the top."""
        share = (np.asarray(y, float) - self.y.start) / (self.y.end - self.y.start)
        return self.box.bottom - share * self.box.height


@dataclass(frozen=True)
class Label:
    """A text that has been placed on the page, with the box that it fills.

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
        """Make a label whose `anchor`, in shares of its box from the top left, lies at x, y."""
        width, height = font.width(text), font.height(text)
        if is_turned:
            width, height = height, width
        box = Box(0, 0, width, height).moved(x - anchor[0] * width, y - anchor[1] * height)
        align = round(2 * (1 - anchor[1] if is_turned else anchor[0])) / 2
        return cls(text, box, align, colour, font.is_bold, is_turned)

    def slid_into(self, page: Box) -> Self:
        """Move the label sideways until it lies within the page."""
        across = max(page.left - self.box.left, 0) + min(page.right - self.box.right, 0)
        return replace(self, box=self.box.moved(across, 0))

    def lines(self) -> Iterator[tuple[str, float, float]]:
        """Yield each line with the point at which it is aligned, halfway up its letters."""
        lines, box = self.text.split("\n"), self.box
        for number, line in enumerate(lines):
            share = (number + 0.5) / len(lines)
            if self.is_turned:
                yield line, box.left + share * box.width, box.bottom - self.align * box.height
            else:
                yield line, box.left + self.align * box.width, box.top + share * box.height


def has_room(label: Label, page: Box, taken: Iterable[Label]) -> bool:
    """Tell whether a label lies on the page and clear of the labels already placed."""
    return page.contains(label.box) and not any(label.box.overlaps(other.box) for other in taken)


def labels_with_room(
    labels: Iterable[Label], page: Box, taken: Iterable[Label] = ()
) -> list[Label]:
    """Keep the labels that lie on the page and clear of those before them."""
    kept, taken = list[Label](), list(taken)
    for label in labels:
        if label.text and has_room(label, page, [*taken, *kept]):
            kept.append(label)
    return kept
