"""Each class's expected answers, on the scale on which they were given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.data.codebook import Item, ItemKind
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.items import discriminating_items, item_axis, zero_rounding_noise
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    GRID,
    MUTED,
    Axis,
    Figure,
    Heading,
    Line,
    Mark,
    Points,
    Targets,
    message_figure,
    segments,
)
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.phrasing import format_estimate, quote, shorten

_MOST_OVERLAID = 3  # more lines in one plot are a tangle
_PAIRED = "Matched profiles"
_PANEL_MARGIN = 0.12
_OVERSHOOT = 0.02  # of the scale; rule of thumb: a smaller one is not worth a remark


@dataclass(frozen=True)
class _Scale:
    """The ticks of a response scale, from 0 (lowest answer) to 1 (highest), and their words."""

    ticks: Sequence[tuple[float, str]]
    words: Sequence[str] = ()
    is_shared: bool = True


def profiles(data: Dataset, fit: Fit, styles: ClassStyles) -> Figure:
    """Plot each class's expected responses: a few classes together, and more in a panel each."""
    items, which = discriminating_items(fit)
    values = zero_rounding_noise(fit.item_parameters.to_numpy()[items])
    entries = [data.codebook[item] for item in items]
    lows, highs = data.codebook.ranges[items].T
    lows, highs = (
        np.where(np.isnan(lows + highs), seen, stated)
        for seen, stated in ((values.min(axis=1), lows), (values.max(axis=1), highs))
    )
    highs = np.where(highs > lows, highs, lows + 1)
    shares, scale = (
        (values - lows[:, None]) / (highs - lows)[:, None],
        _response_scale(entries, lows, highs),
    )
    y = np.arange(len(items), dtype=float)
    note = "What a pure member of each class is expected to answer."
    if not scale.is_shared:
        note += " Each item runs from its own lowest to its highest answer."
    if shares.min() < -_OVERSHOOT or shares.max() > 1 + _OVERSHOOT:
        note += " The model can expect values beyond the scale."

    marks: list[Mark] = []
    headings = []
    if fit.k <= _MOST_OVERLAID:
        x, x_axis = shares, _one_axis(shares, scale)
    else:
        span = axes.spanning([0, 1, shares.min(), shares.max()], "", _PANEL_MARGIN)
        width = span.end - span.start
        starts = width * np.arange(fit.k, dtype=np.float64)
        x, x_axis = shares + starts, _panel_axis(span, starts, scale)
        steps = np.add.outer(starts, [at for at, _ in scale.ticks]).ravel()
        marks.append(Line(*segments(steps, -0.5, steps, len(y) - 0.5), GRID))
        average = shares @ fit.class_shares
        marks += [Line(start + average, y, MUTED, width=0.8) for start in starts]
        headings = [
            Heading(start + span.start + width / 2, name, colour)
            for start, (name, colour) in zip(starts, styles.legend, strict=True)
        ]
        note += " The grey line is the average subject."
    for column, colour in zip(x.T, styles.colours, strict=True):
        marks += [Line(column, y, colour, width=1.4), Points(column, y, [colour], size=7)]

    def describe(cell: int) -> str:
        row, column = divmod(cell, fit.k)
        answer = (
            f"{format_estimate(values[row, column])} on a scale of {lows[row]:z.4g} to "
            f"{highs[row]:z.4g}"
        )
        return f"{data.wording(items[row])}\n{styles.names[column]}: {answer}"

    return Figure(
        "Class profiles",
        x_axis,
        replace(item_axis(data, items), grid=True),
        marks,
        note + which,
        () if headings else styles.legend,
        targets=Targets(x.ravel(), np.repeat(y, fit.k), describe),
        n_rows=len(items),
        headings=headings,
    )


def paired_profiles(
    data: Dataset,
    own: Fit,
    other: Fit,
    pairs: tuple[Ints, Ints],
    styles: ClassStyles,
    names: tuple[str, str],
) -> Figure:
    """Plot the profiles of each pair of matched classes, on the items that both fits have."""
    theirs = other.item_parameters.reindex(data.items).to_numpy()
    if other.data:  # on this analysis's scale, where an item is reversed or rescaled in only one
        slope, offset = _transformations(data, data.items)
        their_slope, their_offset = _transformations(other.data, data.items)
        as_read = (theirs - their_offset) / np.where(their_slope == 0, np.nan, their_slope)
        theirs = as_read * slope + offset
    items, which = discriminating_items(own)
    items = items[~np.isnan(theirs[items, 0])]
    if not len(items):
        return message_figure(_PAIRED, "The two analyses have no items in common.")
    lows, highs = data.codebook.ranges[items].T
    highs = np.where(highs > lows, highs, lows + 1)
    first, second = (
        (values[items][:, classes] - lows[:, None]) / (highs - lows)[:, None]
        for values, classes in zip((own.item_parameters.to_numpy(), theirs), pairs, strict=True)
    )
    span = axes.spanning(
        [0, 1, first.min(), first.max(), second.min(), second.max()], "", _PANEL_MARGIN
    )
    width, y = span.end - span.start, np.arange(len(items), dtype=float)
    starts = width * np.arange(first.shape[1], dtype=np.float64)
    scale = _response_scale([data.codebook[at] for at in items], lows, highs)
    steps = np.add.outer(starts, [at for at, _ in scale.ticks]).ravel()
    marks: list[Mark] = [Line(*segments(steps, -0.5, steps, len(y) - 0.5), GRID)]
    headings = []
    for start, k, x, beside in zip(starts, pairs[0], first.T, second.T, strict=True):
        marks += [
            Line(start + beside, y, MUTED, width=1.2),
            Points(start + beside, y, [MUTED], size=6, hollow=True),
        ]
        marks += [
            Line(start + x, y, styles.colours[k], width=1.4),
            Points(start + x, y, [styles.colours[k]], size=7),
        ]
        headings.append(Heading(start + span.start + width / 2, styles.names[k], styles.colours[k]))
    return Figure(
        _PAIRED,
        _panel_axis(span, starts, scale),
        replace(item_axis(data, items), grid=True),
        marks,
        f"In colour, {quote(names[0])}. In grey, the matched class of {quote(names[1])}.{which}",
        n_rows=len(items),
        headings=headings,
    )


def _transformations(data: Dataset, items: Sequence[str]) -> Floats:
    """Return the slopes and offsets (2 x J x 1) by which the items were reversed or rescaled."""
    return np.array([data.coding.linear_transforms.get(item, (1, 0)) for item in items], float).T[
        ..., None
    ]


def _response_scale(entries: Sequence[Item], lows: Floats, highs: Floats) -> _Scale:
    """Make the ticks of the items' common scale, or just its two ends if their ranges differ."""
    low, high = float(lows[0]), float(highs[0])
    if not (np.allclose(lows, low, atol=0) and np.allclose(highs, high, atol=0)):
        return _Scale([(0, "−"), (1, "+")], ["lowest answer", "highest answer"], False)
    first = entries[0]
    labels = {v: word for v, word in first.value_labels.items() if low <= v <= high}
    # Words stand on the axis only if they mean the same for every item.
    if any(entry.value_labels.get(v) != word for entry in entries for v, word in labels.items()):
        labels = {}
    if all(entry.kind is ItemKind.ORDERED for entry in entries) and (high - low) % 1 == 0:
        steps = np.linspace(low, high, min(int(high - low), 10) + 1).tolist()
    else:
        steps = [low, (low + high) / 2, high]
    steps = sorted({low, high, *labels}) if len(labels) > 2 else steps
    ticks = [((step - low) / (high - low), axes.with_minus_sign(f"{step:z,.5g}")) for step in steps]
    return _Scale(ticks, [labels.get(step, "") for step in steps])


def _one_axis(shares: Floats, scale: _Scale) -> Axis:
    axis = axes.spanning([0, 1, shares.min(), shares.max()], "Expected response")
    if not any(scale.words):
        return replace(axis, ticks=scale.ticks)
    ticks = [
        (at, f"{text} {word}".strip() if scale.is_shared else word)
        for (at, text), word in zip(scale.ticks, scale.words, strict=True)
    ]
    return replace(axis, ticks=ticks, has_names=True)


def _panel_axis(span: Axis, starts: Floats, scale: _Scale) -> Axis:
    """Make the axis of a row of panels. They are too narrow for words, so its title has them."""
    ends = [scale.ticks[0], scale.ticks[-1]]
    low, high = (
        text + (f" ({shorten(word, 30)})" if word else "")
        for (_, text), word in zip(ends, (scale.words[0], scale.words[-1]), strict=True)
    )
    ticks = [(start + at, text) for start in starts for at, text in ends]
    return Axis(
        span.start, starts[-1] + span.end, f"Expected response, from {low} to {high}", ticks
    )
