"""The texts along an axis: as many numbers as there is room for, and names wrapped or turned."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wgom_desktop.figures.layout.geometry import GAP
from wgom_desktop.figures.layout.text import Font, fit_distinct_texts, is_whole, widest_word
from wgom_desktop.figures.parts.axes import round_ticks
from wgom_desktop.figures.parts.marks import Axis

Ticks = list[tuple[float, str]]
_LONGEST_TURNED = 11  # in heights of a line
# Rule of thumb: turn texts if their level room is under this share of the turned.
_TURN_BELOW = 0.7


@dataclass(frozen=True)
class Strip:
    """A row of texts side by side, level or turned upright."""

    texts: Sequence[str]
    is_turned: bool = False


def visible_ticks(axis: Axis) -> Ticks:
    """Return the axis's ticks within its range, or round numbers if it has none of its own."""
    if axis.ticks is None:
        return round_ticks(axis.start, axis.end)
    return [tick for tick in axis.ticks if axis.contains(tick[0])]


def thin_ticks(axis: Axis, length: float, extent: Callable[[str], float]) -> Ticks:
    """Thin the ticks evenly until none overlaps the next.

    `length` is that of the axis in pixels, and `extent` gives a text's size along it.
    """
    pixels, ticks = length / abs(axis.end - axis.start), visible_ticks(axis)
    if axis.ticks is None:
        rounder = (round_ticks(axis.start, axis.end, most) for most in range(7, 1, -1))
        choices = [fewer for fewer in rounder if len(fewer) > 1]
    else:
        choices = []
    choices += [ticks[::step] for step in range(1, len(ticks) + 1)]
    for choice in choices:
        if all(
            abs(b - a) * pixels >= (extent(one) + extent(other)) / 2
            for (a, one), (b, other) in pairwise(choice)
        ):
            return choice
    return []


def widths_around(spots: Sequence[float], left: float, right: float) -> list[float]:
    """Return how wide a text that is centred on each spot can be."""
    gaps = np.diff([2 * left - spots[0], *spots, 2 * right - spots[-1]])
    return [float(room) - GAP for room in np.minimum(gaps[:-1], gaps[1:])]


def fit_side_by_side(
    texts: Sequence[str], rooms: Sequence[float], most_height: float, font: Font
) -> Strip:
    """Fit a row of texts: level if they fit, and else whichever way shows more of them."""
    lines = int(np.clip(most_height // font.line, 1, 3))
    level = fit_distinct_texts(texts, rooms, font, lines)
    length = min(most_height, _LONGEST_TURNED * font.line)
    words_fit = all(widest_word(t, font) <= room for t, room in zip(texts, rooms, strict=True))
    if not (words_fit and all(map(is_whole, level, texts))) and min(rooms) < _TURN_BELOW * length:
        turned = fit_distinct_texts(
            texts, length, font, int(np.clip(min(rooms) // font.line, 1, 3))
        )
        return Strip(turned, is_turned=True)
    return Strip(level)
