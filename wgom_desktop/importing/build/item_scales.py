"""Reversing and rescaling items, within the ranges that the codebook gives them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wgom_desktop.data.codebook import Codebook, linear_transform
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing import cells
from wgom_desktop.importing.named_columns import by_position, find_positions
from wgom_desktop.importing.notes import Notes
from wgom_desktop.support.arrays import Floats, column_extremes
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import listing, number, quote, quoted_list


def with_ranges(
    data: Dataset, ranges: Mapping[str, Sequence[float]], columns: Iterable[str] = ()
) -> Dataset:
    """Return the data with the ends of the items' scales as the user states them.

    The range of one of the file's `columns` that is no item waits until it becomes one.
    """
    unused = set(columns).difference(data.items) if ranges else set()
    ranges = {name: ends for name, ends in ranges.items() if name not in unused}
    if not ranges:
        return data
    items, (lowest, highest) = list(data.codebook), column_extremes(data.responses)
    for at, (low, high) in by_position(ranges, data.items, "item"):
        if lowest[at] < low or highest[at] > high:
            raise InputError(
                f"{quote(data.items[at])} has responses from {number(lowest[at])} to "
                f"{number(highest[at])}, outside the range {number(low)} to {number(high)}. "
                "Widen the range, or declare those values missing."
            )
        items[at] = replace(items[at], low=float(low), high=float(high))
    return replace(data, codebook=Codebook(items))


def reverse_and_rescale(
    data: Dataset, reverse: Sequence[str], rescale: bool, notes: Notes
) -> Dataset:
    """Reverse-code the named items and, if asked, rescale all to the commonest range.

    The reversal of one of the file's columns that is no item waits until it becomes one.
    """
    unused = set(data.file_columns.readers if data.file_columns else ()).difference(data.items)
    if waiting := [name for name in reverse if name in unused]:
        notes.add_notice(f"Not among the items, and so not reverse-coded: {quoted_list(waiting)}.")
        reverse = [name for name in reverse if name not in unused]
    ranges = data.codebook.ranges
    targets = ranges.copy()
    if rescale and not np.isnan(ranges).all():
        spread = ranges[ranges[:, 1] > ranges[:, 0]]
        low, high = Counter(map(tuple, spread)).most_common(1)[0][0] if len(spread) else (0, 1)
        targets[:] = low, high
        notes.add_notice(f"Every item is rescaled to run from {number(low)} to {number(high)}.")
    if flipped := find_positions(reverse, data.items, "item"):
        targets[flipped] = targets[flipped, ::-1]
        ends = (
            f"{quote(data.items[at])} ({_describe_range(targets[at, ::-1], ' ↔ ')})"
            for at in flipped
        )
        notes.add_notice(f"Reverse-coded: {listing(ends)}.")
    return _map_ranges(data, ranges, targets) if rescale or flipped else data


def _describe_range(ends: Floats, between: str = " to ") -> str:
    return between.join(f"{end:.6g}" for end in ends)


def _map_ranges(data: Dataset, ranges: Floats, targets: Floats) -> Dataset:
    """Map each item's range linearly onto its target. A constant item goes to the middle."""
    widths = np.diff(ranges)[:, 0]
    slopes = np.diff(targets)[:, 0] / np.where(widths > 0, widths, np.inf)
    offsets = targets.mean(axis=1) - slopes * ranges.mean(axis=1)
    unchanged = (ranges == targets).all(axis=1)
    lines = {
        data.items[at]: (float(slopes[at]), float(offsets[at]))
        for at in np.flatnonzero(~unchanged & ~np.isnan(slopes))
    }
    return _transform_linearly(data, lines)


def repeat_transformations(
    data: Dataset, lines: Mapping[str, Sequence[float]], notes: Notes
) -> Dataset:
    """Reverse and rescale as was done to an earlier file, whatever this one's own ranges are."""
    by_word = {cells.normalise(item): line for item, line in lines.items()}
    own = {item: by_word[word] for item in data.items if (word := cells.normalise(item)) in by_word}
    if own:
        notes.add_notice(f"Reversed or rescaled as in the first file: {quoted_list(own)}.")
    return _transform_linearly(data, own) if own else data


def _transform_linearly(data: Dataset, lines: Mapping[str, Sequence[float]]) -> Dataset:
    """Replace each response x by slope * x + offset, given (slope, offset) by item name."""
    slopes, offsets = np.array([lines.get(item, (1, 0)) for item in data.items], float).T
    if isinstance(data.responses, np.ndarray):
        responses, moved = data.responses.copy(order="K"), (slopes != 1) | (offsets != 0)
        responses[:, moved] = linear_transform(responses[:, moved], slopes[moved], offsets[moved])
    else:
        responses = data.responses.copy()
        responses.data = linear_transform(
            responses.data, slopes[responses.indices], offsets[responses.indices]
        )
    codebook = Codebook(
        item.transformed(*map(float, lines[name])) if name in lines else item
        for name, item in zip(data.items, data.codebook, strict=True)
    )
    coding = replace(data.coding, linear_transforms=lines)
    return replace(data, responses=responses, codebook=codebook, coding=coding)
