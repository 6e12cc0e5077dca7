"""A figure as SVG: on white, all vector, with text as text. PNG and PDF are made from this.

It keeps to SVG Tiny, which Qt can render, and needs no Qt itself.
"""

from collections.abc import Iterator

import numpy as np

from wgom_desktop.exporting.svg_page import FONT_SIZE, Page
from wgom_desktop.figures.layout.geometry import Frame, Label
from wgom_desktop.figures.parts.marks import (
    ACCENT,
    GRID,
    INK,
    MUTED,
    PAPER,
    Area,
    Bars,
    Cells,
    Figure,
    Line,
    Mark,
    Points,
)
from wgom_desktop.figures.parts.shading import readable_colour
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.markup import Markup, tag

FONT_FAMILIES = "Arial, Helvetica, sans-serif"
_ON_PAPER = {INK: "#1a1a1a", MUTED: "#666666", GRID: "#dddddd", PAPER: "#ffffff", ACCENT: "#1763b8"}


def to_svg(figure: Figure, width: float, height: float, titled: bool = True) -> Markup:
    """Draw a figure as an SVG of this width and height in CSS pixels."""
    page = Page.of(figure, width, height, titled)
    parts = [tag("title", figure.title), _box(0, 0, width, height, PAPER)]
    parts += [_rule(at.left, at.top, at.right, at.bottom, colour) for at, colour in page.plot.rules]
    for mark in figure.marks:
        parts += _mark(mark, page.plot.frame)
    parts += [_box(at.left, at.top, at.width, at.height, colour) for at, colour in page.swatches]
    for label in page.labels:
        parts += _lines(label)
    return tag(
        "svg",
        *parts,
        xmlns="http://www.w3.org/2000/svg",
        width=f"{width:g}",
        height=f"{height:g}",
        viewBox=f"0 0 {width:g} {height:g}",
        font_family=FONT_FAMILIES,
        font_size=FONT_SIZE,
    )


def _mark(mark: Mark, frame: Frame) -> Iterator[Markup]:
    match mark:
        case Points():
            yield from _points(mark, frame.pixel_x(mark.x), frame.pixel_y(mark.y))
        case Line():
            yield _stroke(
                frame.pixel_x(mark.x), frame.pixel_y(mark.y), mark.colour, mark.width, mark.dashed
            )
        case Area():
            x, y = mark.outline
            outline = _path(frame.pixel_x(x), frame.pixel_y(y))
            fill = _colour(mark.colour)
            yield tag("path", d=f"{outline}Z", fill=fill, fill_opacity=mark.opacity)
        case Bars():
            sides = [
                *map(frame.pixel_x, (mark.left, mark.right)),
                *map(frame.pixel_y, (mark.bottom, mark.top)),
            ]
            for x0, x1, y0, y1 in np.broadcast(*sides):
                yield _box(min(x0, x1), min(y0, y1), abs(x1 - x0), abs(y1 - y0), mark.colour)
        case Cells():
            rows, columns = (np.arange(n + 1) - 0.5 for n in mark.colours.shape[:2])
            x, y = frame.pixel_x(columns).tolist(), frame.pixel_y(rows).tolist()
            for row, column in np.ndindex(mark.colours.shape[:2]):
                colour = f"#{mark.colours[row, column].tobytes().hex()}"
                yield _box(x[column], y[row], x[1] - x[0] - 0.6, y[1] - y[0] - 0.6, colour)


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


def _lines(label: Label) -> Iterator[Markup]:
    colour = _colour(label.colour)
    style = {
        "fill": readable_colour(colour, _colour(PAPER)) if label.is_bold else colour,
        "text_anchor": ("start", "middle", "end")[round(2 * label.align)],
        "font_weight": "bold" if label.is_bold else "normal",
    }
    baseline = 0.35 * FONT_SIZE
    for line, x, y in label.lines():
        if label.is_turned:
            turned = f"translate({x + baseline:.2f} {y:.2f}) rotate(-90)"
            yield tag("text", line, transform=turned, **style)
        else:
            yield tag("text", line, x=f"{x:.2f}", y=f"{y + baseline:.2f}", **style)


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
