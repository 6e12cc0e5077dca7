"""A figure on a page: the plot takes the room that its measured text leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.figures.layout.geometry import GAP, Box, Frame, Label, labels_with_room
from wgom_desktop.figures.layout.names import place_minor, place_names, place_whole_names
from wgom_desktop.figures.layout.text import Font, fit_distinct_texts, fit_text
from wgom_desktop.figures.layout.ticks import (
    Strip,
    fit_side_by_side,
    thin_ticks,
    visible_ticks,
    widths_around,
)
from wgom_desktop.figures.parts.marks import GRID, MUTED, Axis, Figure, Text

_TICK = 4
_NAMES_SHARE = 0.45  # of the width, for the names of rows
_STRIP_SHARE = 0.36  # of the height, for the names of columns
_LEAST_MAP = 0.5  # how far a map shrinks to keep its names whole
_CUT_MAP = 0.7  # and its size when they are cut all the same
_LOW_PAGE = 12  # in lines: on a lower page, the title of the x axis gets one line


@dataclass(frozen=True)
class Zoom:
    """The part of the plot in sight, in shares of its width and height from the bottom left."""

    left: float = 0
    bottom: float = 0
    size: float = 1

    def visible_axes(self, x: Axis, y: Axis) -> tuple[Axis, Axis]:
        """Return the parts of the two axes that are in sight."""
        right, top = self.left + self.size, self.bottom + self.size
        return x.part(self.left, right), y.part(self.bottom, top)


@dataclass(frozen=True)
class Layout:
    """The positions of a figure's plot area, labels and lines.

    `rules` are the lines of the axes and the grid: boxes without area, and their colours.
    """

    frame: Frame
    labels: Sequence[Label]
    rules: Sequence[tuple[Box, str]] = ()


def lay_out(
    figure: Figure, page: Box, font: Font, zoom: Zoom | None = None, axis_on_top: bool = False
) -> Layout:
    """Place a figure's plot area and all its text on the page.

    No label overlaps another or leaves the page, and none is cut to read like another.
    """
    texts = [mark for mark in figure.marks if isinstance(mark, Text)]
    if figure.is_map:
        frame = _map_frame(figure, [text for text in texts if not text.is_minor], page, font)
        layout = Layout(Frame(page, *zoom.visible_axes(frame.x, frame.y)) if zoom else frame, [])
    else:
        if zoom:
            x, y = zoom.visible_axes(figure.x, figure.y)
            figure = replace(figure, x=x, y=y)
        layout = _lay_out_axes(figure, page, font, axis_on_top)
    frame = layout.frame
    texts = [text for text in texts if frame.x.contains(text.x) and frame.y.contains(text.y)]
    names = place_names([text for text in texts if not text.is_minor], frame, frame.box, font)
    minor = place_minor([text for text in texts if text.is_minor], frame, frame.box, font, names)
    return replace(layout, labels=[*layout.labels, *names, *minor])


def height_for_rows(
    figure: Figure, width: float, font: Font, row: float, axis_on_top: bool = False
) -> float:
    """Return the page height at which each row of a list is `row` pixels high."""
    page = Box(0, 0, width, 100 * font.line)
    around = page.height - _lay_out_axes(figure, page, font, axis_on_top).frame.box.height
    return around + figure.n_rows * row


def has_long_rows(figure: Figure, width: float, font: Font) -> bool:
    """Tell whether any row's name is too long for one line at this page width."""
    return any(font.width(text) > _NAMES_SHARE * width for _, text in figure.y.ticks or ())


def _map_frame(figure: Figure, names: Sequence[Text], page: Box, font: Font) -> Frame:
    """Find the largest map around which the names are whole, with axes that fill the page."""
    x, y = figure.x, figure.y
    spans = page.width / (x.end - x.start), page.height / (y.end - y.start)

    def frame_at(size: float) -> Frame:
        across, up = (span / (size * min(spans)) / 2 for span in spans)
        return Frame(page, x.part(0.5 - across, 0.5 + across), y.part(0.5 - up, 0.5 + up))

    for frame in map(frame_at, np.linspace(1, _LEAST_MAP, 13)):
        if place_whole_names(names, frame, page, font) is not None:
            return frame
    smaller = map(frame_at, (_CUT_MAP, 0.6, _LEAST_MAP))
    return max(smaller, key=lambda frame: len(place_names(names, frame, page, font)))


def _lay_out_axes(figure: Figure, page: Box, font: Font, axis_on_top: bool) -> Layout:
    x, y = figure.x, figure.y
    y_title = fit_text(y.label, page.height, font, 2)
    widest = max((font.width(text) for _, text in visible_ticks(y)), default=0)
    names_room = min(widest, _NAMES_SHARE * page.width)
    title_room = font.height(y_title) + GAP if y_title else 0
    left = page.left + title_room + names_room + _TICK + 3
    box = Box(left, page.top, max(page.right - GAP, left + 1), page.bottom)
    frame = Frame(box, x, y)

    # Texts over and under the plot are placed against y = 0, and moved once their height is known.
    x_title = fit_text(x.label, page.width, font, 1 if page.height < _LOW_PAGE * font.line else 2)
    most_height = _STRIP_SHARE * page.height
    x_values, x_labels = _x_ticks(frame, page, font, most_height, axis_on_top)
    over = _headings(figure, frame, page, font, most_height)
    under: list[Label] = []
    if axis_on_top:
        over = [*x_labels, *_moved(over, -_depth(x_labels))]
    else:
        under = x_labels
    if x_title:
        side = over if axis_on_top else under
        at = (_depth(side) + 2) * (-1 if axis_on_top else 1)
        title = Label.at(box.left + box.width / 2, at, x_title, (0.5, axis_on_top), font)
        side.append(title.slid_into(page))
    top, bottom = (max(_depth(side), font.line / 2) for side in (over, under))
    box = replace(box, top=page.top + top, bottom=max(page.bottom - bottom, page.top + top + 1))
    frame = Frame(box, x, y)

    y_values, y_labels = _y_ticks(frame, font, names_room)
    labels = [*y_labels, *_moved(over, box.top), *_moved(under, box.bottom)]
    if y_title:
        half = font.width(y_title) / 2
        middle = min(max(box.top + box.height / 2, page.top + half), page.bottom - half)
        labels.insert(0, Label.at(page.left, middle, y_title, (0, 0.5), font, is_turned=True))
    rules = _axis_and_grid_lines(frame, x_values, y_values, axis_on_top)
    return Layout(frame, labels_with_room(labels, page), rules)


def _x_ticks(
    frame: Frame, page: Box, font: Font, most_height: float, on_top: bool
) -> tuple[list[float], list[Label]]:
    if frame.x.has_names and (ticks := visible_ticks(frame.x)):
        spots = [float(frame.pixel_x(value)) for value, _ in ticks]
        rooms = widths_around(spots, page.left, page.right)
        strip = fit_side_by_side([text for _, text in ticks], rooms, most_height, font)
    else:
        ticks = thin_ticks(frame.x, frame.box.width, lambda text: font.width(text) + GAP)
        strip = Strip([text for _, text in ticks])
    edge = (_TICK + 1) * (-1 if on_top else 1)
    labels = [
        Label.at(
            float(frame.pixel_x(value)), edge, text, (0.5, on_top), font, is_turned=strip.is_turned
        ).slid_into(page)
        for (value, _), text in zip(ticks, strip.texts, strict=True)
    ]
    return [value for value, _ in ticks], labels


def _y_ticks(frame: Frame, font: Font, room: float) -> tuple[list[float], list[Label]]:
    y, box = frame.y, frame.box
    ticks = thin_ticks(y, box.height, lambda _: font.line * (1 if y.has_names else 1.2))
    texts = [text for _, text in ticks]
    if y.has_names:
        row = box.height / abs(y.end - y.start)
        texts = fit_distinct_texts(texts, room, font, int(np.clip(row // (font.line + 1), 1, 3)))
    labels = [
        Label.at(box.left - _TICK - 3, float(frame.pixel_y(value)), text, (1, 0.5), font)
        for (value, _), text in zip(ticks, texts, strict=True)
    ]
    return [value for value, _ in ticks], labels


def _headings(
    figure: Figure, frame: Frame, page: Box, font: Font, most_height: float
) -> list[Label]:
    if not (headings := [each for each in figure.headings if frame.x.contains(each.x)]):
        return []
    font, room = font.bold(), frame.box.width / len(figure.headings) - GAP
    strip = fit_side_by_side(
        [each.text for each in headings], [room] * len(headings), most_height, font
    )
    return [
        Label.at(
            float(frame.pixel_x(each.x)),
            -3,
            text,
            (each.align, 1),
            font,
            each.colour,
            strip.is_turned,
        ).slid_into(page)
        for each, text in zip(headings, strip.texts, strict=True)
    ]


def _axis_and_grid_lines(
    frame: Frame, x_values: Sequence[float], y_values: Sequence[float], on_top: bool
) -> list[tuple[Box, str]]:
    box = frame.box
    across, down = frame.pixel_x(x_values).tolist(), frame.pixel_y(y_values).tolist()
    base, tip = (box.top, box.top - _TICK) if on_top else (box.bottom, box.bottom + _TICK)
    grid = [Box(x, box.top, x, box.bottom) for x in across if frame.x.grid]
    grid += [Box(box.left, y, box.right, y) for y in down if frame.y.grid]
    axes = [replace(box, right=box.left), replace(box, top=base, bottom=base)]
    axes += [Box(x, base, x, tip) for x in across]
    axes += [Box(box.left - _TICK, y, box.left, y) for y in down]
    return [*((line, GRID) for line in grid), *((line, MUTED) for line in axes)]


def _depth(labels: Sequence[Label]) -> float:
    """Return how far the labels reach from y = 0."""
    return max((max(-label.box.top, label.box.bottom) for label in labels), default=0)


def _moved(labels: Sequence[Label], down: float) -> list[Label]:
    return [replace(label, box=label.box.moved(0, down)) for label in labels]
