"""A figure as SVG: on white, all vector, with text as text. PNG and PDF are made from this.

It keeps to SVG Tiny, which Qt can render, and needs no Qt itself.
"""

from collections.abc import Iterator

import numpy as np

from wgom_desktop.exporting.svg_frame import (
    FONT_SIZE,
    LINE,
    MARGIN,
    SWATCH,
    Frame,
    entry_width,
    text_width,
)
from wgom_desktop.figures.marks import (
    ACCENT,
    GRID,
    INK,
    MUTED,
    PAPER,
    Area,
    Bars,
    Cells,
    ColourScale,
    Figure,
    Line,
    Mark,
    Points,
    Text,
)
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.markup import Markup, joined, tag

_ON_PAPER = {INK: "#1a1a1a", MUTED: "#666666", GRID: "#dddddd", PAPER: "#ffffff", ACCENT: "#1763b8"}
_SCALE_CELL = 9


def to_svg(figure: Figure, width: float, height: float, titled: bool = True) -> Markup:
    frame = Frame.of(figure, width, height, titled)
    parts = [tag("title", figure.title), _box(0, 0, width, height, PAPER)]
    if titled:
        parts.append(_text(MARGIN, MARGIN, figure.title, (0, 0), bold=True))
    if not figure.is_map:
        parts += _axes(frame)
    for mark in figure.marks:
        parts += _mark(mark, frame)
    parts += _legend(frame, width, height - MARGIN)
    if figure.scale:
        parts += _scale(figure.scale, width / 2, height - MARGIN - LINE)
    return tag(
        "svg",
        *parts,
        xmlns="http://www.w3.org/2000/svg",
        width=f"{width:g}",
        height=f"{height:g}",
        viewBox=f"0 0 {width:g} {height:g}",
        font_family="Arial, Helvetica, sans-serif",
        font_size=FONT_SIZE,
    )


def _mark(mark: Mark, frame: Frame) -> Iterator[Markup]:
    match mark:
        case Points():
            yield from _points(mark, frame.across(mark.x), frame.down(mark.y))
        case Line():
            yield _stroke(
                frame.across(mark.x), frame.down(mark.y), mark.colour, mark.width, mark.dashed
            )
        case Area():
            x, y = frame.across(mark.x), frame.down(mark.y)
            outline = _path(np.r_[x[0], x, x[-1]], np.r_[frame.down(0), y, frame.down(0)])
            yield tag("path", d=f"{outline}Z", fill=_colour(mark.colour))
        case Bars():
            sides = [
                *map(frame.across, (mark.left, mark.right)),
                *map(frame.down, (mark.bottom, mark.top)),
            ]
            for x0, x1, y0, y1 in np.broadcast(*sides):
                yield _box(min(x0, x1), min(y0, y1), abs(x1 - x0), abs(y1 - y0), mark.colour)
        case Cells():
            rows, columns = (np.arange(n + 1) - 0.5 for n in mark.colours.shape[:2])
            x, y = frame.across(columns).tolist(), frame.down(rows).tolist()
            for row, column in np.ndindex(mark.colours.shape[:2]):
                colour = f"#{mark.colours[row, column].tobytes().hex()}"
                yield _box(x[column], y[row], x[1] - x[0] - 0.6, y[1] - y[0] - 0.6, colour)
        case Text():
            across, down = float(frame.across(mark.x)), float(frame.down(mark.y))
            yield _text(across, down, mark.text, mark.anchor, mark.colour, mark.bold)


def _points(mark: Points, x: Floats, y: Floats) -> Iterator[Markup]:
    shades = np.zeros(len(x), int) if mark.shades is None else mark.shades
    paint = 'fill="none" stroke="{}"' if mark.hollow else 'fill="{}"'
    paints = [paint.format(_colour(colour)) for colour in mark.colours]
    circles = "".join(
        f'<circle cx="{a:.2f}" cy="{b:.2f}" r="{0.42 * mark.size:.2f}" {paints[shade]}/>'
        for a, b, shade in zip(x, y, shades, strict=True)
        if np.isfinite(a + b)
    )
    yield tag("g", Markup(circles), fill_opacity=f"{mark.opacity:.2f}", stroke_width=1.5)


def _axes(frame: Frame) -> Iterator[Markup]:
    left, top, right, bottom = frame.left, frame.top, frame.right, frame.bottom
    for value, text in frame.x.ticks or ():
        x = float(frame.across(value))
        if frame.x.grid:
            yield _rule(x, top, x, bottom, GRID)
        yield _rule(x, bottom, x, bottom + 4, MUTED)
        for number, line in enumerate(text.splitlines()):
            yield _text(x, bottom + 5 + number * LINE, line, (0.5, 0))
    for value, text in frame.y.ticks or ():
        y = float(frame.down(value))
        if frame.y.grid:
            yield _rule(left, y, right, y, GRID)
        yield joined([_rule(left - 4, y, left, y, MUTED), _text(left - 7, y, text, (1, 0.5))])
    yield joined([_rule(left, top, left, bottom, MUTED), _rule(left, bottom, right, bottom, MUTED)])
    yield _text((left + right) / 2, bottom + 6 + LINE, frame.x.label, (0.5, 0))
    turned = f"translate({MARGIN} {(top + bottom) / 2:.2f}) rotate(-90)"
    yield tag("g", _text(0, 0, frame.y.label, (0.5, 0)), transform=turned)


def _legend(frame: Frame, width: float, bottom: float) -> Iterator[Markup]:
    for from_bottom, line in enumerate(reversed(frame.legend)):
        x = (width - sum(entry_width(text) for text, _ in line)) / 2
        y = bottom - LINE * (from_bottom + 0.4)
        for text, colour in line:
            yield joined([_box(x + 3, y - 4.5, 9, 9, colour), _text(x + SWATCH, y, text, (0, 0.5))])
            x += entry_width(text)


def _scale(scale: ColourScale, middle: float, top: float) -> Iterator[Markup]:
    start = f"{scale.label}: {scale.low}"
    left = middle + (text_width(start) - _SCALE_CELL * len(scale.colours)) / 2
    yield _text(left - 5, top + LINE / 2, start, (1, 0.5))
    for step, colour in enumerate(scale.colours):
        yield _box(left + step * _SCALE_CELL, top + 2, _SCALE_CELL + 0.4, LINE - 4, colour)
    yield _text(left + _SCALE_CELL * len(scale.colours) + 5, top + LINE / 2, scale.high, (0, 0.5))


def _text(
    x: float,
    y: float,
    text: str,
    anchor: tuple[float, float],
    colour: str = INK,
    bold: bool = False,
) -> Markup:
    side = int(np.clip(round(2 * anchor[0]), 0, 2))
    x += (side / 2 - anchor[0]) * (text_width(text) + 8)
    y += (0.5 - anchor[1]) * LINE + 0.35 * FONT_SIZE
    style = {
        "text_anchor": ("start", "middle", "end")[side],
        "font_weight": "bold" if bold else "normal",
    }
    return tag("text", text, x=f"{x:.2f}", y=f"{y:.2f}", fill=_colour(colour), **style)


def _box(x: float, y: float, width: float, height: float, colour: str) -> Markup:
    sizes = {"x": x, "y": y, "width": max(width, 0), "height": max(height, 0)}
    return tag(
        "rect", fill=_colour(colour), **{name: f"{size:.2f}" for name, size in sizes.items()}
    )


def _rule(x0: float, y0: float, x1: float, y1: float, colour: str) -> Markup:
    return _stroke(np.array([x0, x1]), np.array([y0, y1]), colour, 0.8)


def _stroke(x: Floats, y: Floats, colour: str, width: float, dashed: bool = False) -> Markup:
    dashes = {"stroke_dasharray": "5,3"} if dashed else {}
    return tag(
        "path",
        d=_path(x, y),
        fill="none",
        stroke=_colour(colour),
        stroke_width=0.8 * width,
        stroke_linejoin="round",
        **dashes,
    )


def _path(x: Floats, y: Floats) -> str:
    drawn = np.isfinite(x + y)
    verbs = np.where(np.r_[False, drawn[:-1]], "L", "M") if len(x) else ()
    return "".join(
        f"{v}{a:.2f} {b:.2f}" for v, a, b, on in zip(verbs, x, y, drawn, strict=True) if on
    )


def _colour(name: str) -> str:
    return _ON_PAPER.get(name, name)
