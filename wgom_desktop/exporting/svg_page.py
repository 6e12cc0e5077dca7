"""A figure with its title and legend on a sheet. Lengths are in CSS pixels, 96 to the inch."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Self

from wgom_desktop.figures.layout.geometry import GAP, Box, Label
from wgom_desktop.figures.layout.legend import SWATCH, entry_width, legend_lines
from wgom_desktop.figures.layout.plot import Layout, has_long_rows, height_for_rows, lay_out
from wgom_desktop.figures.layout.text import Font, fit_text
from wgom_desktop.figures.parts.marks import ColourScale, Figure

FONT_SIZE = 11
DEFAULT_WIDTH = 605  # 16 cm
_MARGIN = 10
_PRINTED_PAGE = 900
_SCALE_WIDTH = 135
_MAX_DOUBLE_ROWS = 22  # more would not fit on a printed page
_EMS = {"iIjl.,:;' ": 0.33, "ftr()[]!-/": 0.42, "cksvxyz?": 0.58, "mwMW…%@&#<>=+−≤≥–—": 1.0}


@cache
def _ems(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.05
    plain = unicodedata.normalize("NFD", letter)[0]
    usual = 0.78 if plain.isupper() else 0.64
    wider = 1 if plain.isascii() else 1.25
    return next((ems for letters, ems in _EMS.items() if plain in letters), usual * wider)


def _text_width(text: str, is_bold: bool) -> float:
    """Estimate a text's width in pixels, allowing for a font as wide as DejaVu Sans."""
    return FONT_SIZE * sum(map(_ems, text)) * (1.14 if is_bold else 1)


FONT = Font(_text_width, 14)


def default_height(figure: Figure) -> int:
    """Choose a figure's height in pixels at the usual width, with room for its rows."""
    if not figure.n_rows:
        return 400
    width = DEFAULT_WIDTH - 2 * _MARGIN
    is_double = figure.n_rows <= _MAX_DOUBLE_ROWS and has_long_rows(figure, width, FONT)
    rows = height_for_rows(figure, width, FONT, (FONT.line + 2) * (2 if is_double else 1))
    tall = 100 * FONT.line
    around = tall - _surroundings(figure, DEFAULT_WIDTH, tall, titled=True)[0].height
    # Rows that hold no name of their own, such as a group's bars, get thinner to fit on a page.
    spare = (figure.n_rows - len(figure.y.ticks or ())) * (FONT.line + 2)
    return max(math.ceil(max(min(rows + around, _PRINTED_PAGE), rows + around - spare)), 200)


@dataclass(frozen=True)
class Page:
    """A figure laid out with its title and legend.

    `labels` are all the texts, the plot's too. `swatches` are the legend's colours.
    """

    plot: Layout
    labels: Sequence[Label]
    swatches: Sequence[tuple[Box, str]]

    @classmethod
    def of(cls, figure: Figure, width: float, height: float, titled: bool) -> Self:
        room, labels, swatches = _surroundings(figure, width, height, titled)
        plot = lay_out(figure, room, FONT)
        return cls(plot, [*labels, *plot.labels], swatches)


def _surroundings(
    figure: Figure, width: float, height: float, titled: bool
) -> tuple[Box, list[Label], list[tuple[Box, str]]]:
    """Lay out the title and legend, and return the room left, their texts and swatches."""
    room, top, bottom = width - 2 * _MARGIN, float(_MARGIN), height - _MARGIN
    labels, swatches = list[Label](), list[tuple[Box, str]]()
    if titled and figure.title:
        title = fit_text(figure.title, room, FONT.bold(), 1 if height < 14 * FONT.line else 2)
        labels.append(Label.at(_MARGIN, top, title, (0, 0), FONT.bold()))
        top = labels[0].box.bottom + GAP
    if figure.scale:
        bottom -= FONT.line
        texts, colours = _scale(figure.scale, width, bottom)
        labels, swatches = labels + texts, colours
    most_lines = max(int(0.2 * height // FONT.line), 1)
    for line in reversed(legend_lines(figure.needed_legend, room, most_lines, FONT)):
        bottom -= FONT.line
        x = (width - sum(entry_width(text, FONT) for text, _ in line)) / 2
        for text, colour in line:
            swatches.append((Box(2, 2.5, 11, 11.5).moved(x, bottom), colour))
            labels.append(Label.at(x + SWATCH, bottom, text, (0, 0), FONT))
            x += entry_width(text, FONT)
    if swatches:
        bottom -= GAP
    return Box(_MARGIN, top, width - _MARGIN, max(bottom, top + 1)), labels, swatches


def _scale(
    scale: ColourScale, width: float, top: float
) -> tuple[list[Label], list[tuple[Box, str]]]:
    room = width - 2 * _MARGIN - 2 * GAP - FONT.width(scale.high)
    start = f"{scale.label}: {scale.low}"
    start = start if room - FONT.width(start) > _SCALE_WIDTH / 3 else scale.low
    length = min(_SCALE_WIDTH, room - FONT.width(start))
    left = (width + FONT.width(start) - FONT.width(scale.high) - length) / 2
    step = length / len(scale.colours)
    cell = Box(left, top + 2, left + step + 0.4, top + FONT.line - 2)
    return [
        Label.at(left - GAP, top, start, (1, 0), FONT),
        Label.at(left + length + GAP, top, scale.high, (0, 0), FONT),
    ], [(cell.moved(n * step, 0), colour) for n, colour in enumerate(scale.colours)]
