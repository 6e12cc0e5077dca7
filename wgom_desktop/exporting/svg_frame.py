"""Where the parts of a figure go on a page. Lengths are in CSS pixels, 96 to the inch."""

import math
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wgom_desktop.figures.axes import round_ticks
from wgom_desktop.figures.marks import Axis, Figure
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import shorten

FONT_SIZE = 11
LINE = 15
MARGIN = 10
SWATCH = 16
USUAL_WIDTH = 605  # 16 cm


def text_width(text: str) -> float:
    """A generous estimate, as the font is whichever the reader has."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW…%":
            return 1
        return 0.35 if letter in " iIjlft.,:;'()!" else 0.72 if letter.isupper() else 0.62

    return FONT_SIZE * sum(map(ems, text))


def usual_height(figure: Figure) -> int:
    return max(figure.n_rows * (LINE + 1) + 100, 200) if figure.n_rows else 400


@dataclass(frozen=True)
class Frame:
    """The box of the plot, its axes with their ticks, and the lines of the legend."""

    left: float
    top: float
    right: float
    bottom: float
    x: Axis
    y: Axis
    legend: Sequence[Sequence[tuple[str, str]]]

    @classmethod
    def of(cls, figure: Figure, width: float, height: float, titled: bool) -> Self:
        x, y = (_with_ticks(axis) for axis in (figure.x, figure.y))
        y = replace(y, ticks=[(at, _fitted(text, 0.5 * width)) for at, text in y.ticks or ()])
        legend = _legend_lines(figure.legend, width - 2 * MARGIN)
        left, right, top = float(MARGIN), width - MARGIN, MARGIN + titled * 1.6 * LINE
        bottom = height - MARGIN - LINE * (len(legend) + 1.4 * bool(figure.scale))
        if figure.is_map:
            scale = min((right - left) / (x.end - x.start), (bottom - top) / (y.end - y.start))
            across, up = scale * (x.end - x.start) / 2, scale * (y.end - y.start) / 2
            middle_x, middle_y = (left + right) / 2, (top + bottom) / 2
            return cls(
                middle_x - across, middle_y - up, middle_x + across, middle_y + up, x, y, legend
            )
        widest_tick = max((text_width(text) for _, text in y.ticks or ()), default=0)
        left += 8 + widest_tick + 1.2 * LINE * bool(y.label)
        bottom -= 6 + LINE * (1 + 1.2 * bool(x.label))
        if figure.n_rows and not x.label:  # names of columns, which must not run into each other
            room = (right - left) / max(len(x.ticks or ()), 1)
            x = replace(x, ticks=[(at, _wrapped(text, room)) for at, text in x.ticks or ()])
            bottom -= LINE * max((text.count("\n") for _, text in x.ticks or ()), default=0)
        return cls(left, top, right - 6, max(bottom, top + LINE), x, y, legend)

    def across(self, x: ArrayLike) -> Floats:
        share = (np.asarray(x, float) - self.x.start) / (self.x.end - self.x.start)
        return self.left + share * (self.right - self.left)

    def down(self, y: ArrayLike) -> Floats:
        share = (np.asarray(y, float) - self.y.start) / (self.y.end - self.y.start)
        return self.bottom - share * (self.bottom - self.top)


def entry_width(text: str) -> float:
    return SWATCH + text_width(text) + 10


def _with_ticks(axis: Axis) -> Axis:
    return replace(axis, ticks=round_ticks(axis.start, axis.end)) if axis.ticks is None else axis


def _fitted(text: str, room: float) -> str:
    letters = math.floor(len(text) * room / max(text_width(text), 1))
    return text if letters >= len(text) else shorten(text, max(letters, 2))


def _wrapped(text: str, room: float) -> str:
    letters = max(math.floor(len(text) * room / max(text_width(text), 1)), 3)
    return textwrap.fill(text, letters, max_lines=3, placeholder="…")


def _legend_lines(legend: Sequence[tuple[str, str]], room: float) -> list[list[tuple[str, str]]]:
    lines: list[list[tuple[str, str]]] = []
    used = math.inf
    for text, colour in ((shorten(text), colour) for text, colour in legend):
        if (used := used + entry_width(text)) > room:
            lines.append([])
            used = entry_width(text)
        lines[-1].append((text, colour))
    return lines
