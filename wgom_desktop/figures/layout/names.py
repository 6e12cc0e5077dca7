"""Texts inside a plot: names at their spots, and the numbers that give way to them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from wgom_desktop.figures.layout.geometry import GAP, Box, Frame, Label, has_room
from wgom_desktop.figures.layout.text import (
    Font,
    fit_distinct_texts,
    fit_text,
    is_whole,
    widest_word,
)
from wgom_desktop.figures.parts.marks import Text

# The share of the page's width and the lines that a name may take, the most generous first.
_UNCUT_SIZES = ((1, 3), (0.48, 3), (0.32, 3), (0.22, 3))
_CUT_SIZES = ((0.48, 2), (0.32, 2), (1, 1), (0.48, 1), (0.32, 1), (0.22, 1), (0.15, 1))
_OTHER_ANCHORS = ((0.5, 0), (0, 0.5), (1, 0.5), (0, 1), (1, 1), (0, 0), (1, 0))
_LOW_PLOT = 14  # in lines: it has none to leave free


def place_whole_names(
    names: Sequence[Text], frame: Frame, page: Box, font: Font
) -> list[Label] | None:
    """Place every name uncut, or return None if there is no way to."""
    for share, lines in _UNCUT_SIZES:
        rooms = _available_widths(names, frame, page, share)
        if any(
            widest_word(n.text, font.bold(n.bold)) > room
            for n, room in zip(names, rooms, strict=True)
        ):
            return None
        labels = _place_at_size(names, frame, page, font, share, lines)
        if sum(is_whole(label.text, names[at].text) for at, label in labels.items()) == len(names):
            return list(labels.values())
    return None


def place_names(names: Sequence[Text], frame: Frame, page: Box, font: Font) -> list[Label]:
    """Place the names whole if possible, else cut, and else as many as there is room for."""
    if (labels := place_whole_names(names, frame, page, font)) is not None:
        return labels
    best: dict[int, Label] = {}
    for share, lines in (*_UNCUT_SIZES[1:], *_CUT_SIZES):
        best = max(best, _place_at_size(names, frame, page, font, share, lines), key=len)
        if len(best) == len(names):
            break
    # A name with room of its own need not be cut like the crowded ones.
    for (share, lines), at in product(_UNCUT_SIZES, list(best)):
        name = names[at]
        if not is_whole(best[at].text, name.text):
            text = fit_text(
                name.text,
                _available_widths([name], frame, page, share)[0],
                font.bold(name.bold),
                lines,
            )
            others = [label for other, label in best.items() if other != at]
            if is_whole(text, name.text):
                best[at] = _free_place(name, text, frame, page, font, others) or best[at]
    return list(best.values())


def place_minor(
    texts: Sequence[Text], frame: Frame, page: Box, font: Font, taken: Sequence[Label]
) -> list[Label]:
    """Place all minor texts or none, since a few numbers among many would look picked out."""
    labels = [_label(text, text.text, text.anchor, frame, font) for text in texts]
    labels = [label for label in labels if page.contains(label.box)]
    above: list[Label] = []
    for label in sorted(labels, key=lambda label: label.box.top):
        above = [other for other in above if other.box.bottom > label.box.top]
        if not has_room(label, page, [*taken, *above]):
            return []
        above.append(label)
    return labels


def _available_widths(names: Sequence[Text], frame: Frame, page: Box, share: float) -> list[float]:
    """Return the width that each name may take.

    A name beside its spot has the room up to the edge. One above or below it can slide.
    """
    rooms = []
    for name in names:
        x = float(frame.pixel_x(name.x))
        to_edge = {0.0: page.right - x, 1.0: x - page.left}.get(name.anchor[0], page.width)
        rooms.append(min(to_edge - GAP, share * page.width))
    return rooms


def _place_at_size(
    names: Sequence[Text], frame: Frame, page: Box, font: Font, share: float, lines: int
) -> dict[int, Label]:
    """Fit the names to a share of the width and a number of lines, and place those with room."""
    widest = font.bold(any(name.bold for name in names))
    texts = fit_distinct_texts(
        [n.text for n in names], _available_widths(names, frame, page, share), widest, lines
    )
    labels: dict[int, Label] = {}
    for at, (name, text) in enumerate(zip(names, texts, strict=True)):
        if found := _free_place(name, text, frame, page, font, list(labels.values())):
            labels[at] = found
    return labels


def _free_place(
    name: Text, text: str, frame: Frame, page: Box, font: Font, taken: Sequence[Label]
) -> Label | None:
    """Find a position for a name that is clear of the others, or return None."""
    for anchor in [name.anchor, *(_OTHER_ANCHORS if name.roams else ())]:
        label = _label(name, text, anchor, frame, font)
        if anchor[0] == 0.5:
            label = label.slid_into(page if name.roams else _own_half(label, page))
        if has_room(label, page, taken):
            return label
    return None


def _own_half(label: Label, page: Box) -> Box:
    """Return the half of the page that a label should keep to, or all of it if it cannot."""
    middle, own = page.left + page.width / 2, label.box.left + label.box.width / 2
    if abs(own - middle) < 1 or label.box.width > page.width / 2 - GAP / 2:
        return page
    return (
        replace(page, right=middle - GAP / 2)
        if own < middle
        else replace(page, left=middle + GAP / 2)
    )


def _label(mark: Text, text: str, anchor: tuple[float, float], frame: Frame, font: Font) -> Label:
    clear = GAP + 4 if mark.roams else GAP  # such a spot has a ring around it
    x = float(frame.pixel_x(mark.x)) + clear * (1 - 2 * anchor[0])
    y = float(frame.pixel_y(mark.y)) + clear * (1 - 2 * anchor[1])
    if frame.box.height > _LOW_PLOT * font.line:
        y += mark.lines_down * font.line
    return Label.at(x, y, text, anchor, font.bold(mark.bold), mark.colour)
