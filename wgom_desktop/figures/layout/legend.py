"""A legend's entries in lines."""

import math
from collections.abc import Sequence

from wgom_desktop.figures.layout.text import Font, fit_distinct_texts

SWATCH = 14
_SPACE = 10
_LEAST_TEXT = 3  # in heights of a line

Entries = list[tuple[str, str]]
_SHRINK_FACTOR = 0.85  # by which the room for each name shrinks until the legend fits


def entry_width(text: str, font: Font) -> float:
    """Return the width of a legend entry: its swatch, its text and the space after it."""
    return SWATCH + font.width(text) + _SPACE


def legend_lines(
    legend: Sequence[tuple[str, str]], width: float, most_lines: int, font: Font
) -> list[Entries]:
    """Break a legend's entries into lines that fit the width.

    Names are cut to keep within `most_lines`, but never until they say nothing.
    """
    room = width - entry_width("", font)
    while True:
        texts = fit_distinct_texts([text for text, _ in legend], room, font)
        lines: list[Entries] = []
        used = math.inf
        for text, (_, colour) in zip(texts, legend, strict=True):
            used += entry_width(text, font)
            if used > width:
                lines.append([])
                used = entry_width(text, font)
            lines[-1].append((text, colour))
        room *= _SHRINK_FACTOR
        if len(lines) <= most_lines or room < _LEAST_TEXT * font.line:
            return lines
