"""Changes to a whole Dataset: transposing, choosing, reversing and rescaling items."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wgom_desktop.support.blocks import spans
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.arrays import Matrix
from wgom_desktop.support.names import distinct
from wgom_desktop.importing import cells
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import select
from wgom_desktop.support.phrasing import listing
from wgom_desktop.support.phrasing import number
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.phrasing import quoted

_VERY_DIFFERENT = 4  # the ratio at which one item's scale drowns another's
_ENOUGH_SUBJECTS = 20
_MOSTLY_GAPS = 0.5  # a fuller list is a questionnaire, whose items have scales of their own


def transposed(data: Dataset, notes: Notes) -> Dataset:
    lost = " Group columns describe the rows, and are left out." * (data.groups.shape[1] > 0)
    notes.say(f"The data are transposed: subjects and items have changed places.{lost}")
    turned = data.responses.T
    responses = turned if isinstance(turned, np.ndarray) else turned.tocsr()
    return Dataset(responses, data.items, distinct(data.subjects))


def with_items(data: Dataset, wanted: Sequence[str]) -> Dataset:
    kept = sorted(select(wanted, data.items, "item"))
    return replace(data, responses=data.responses[:, kept], items=[data.items[at] for at in kept])


def reversed_and_rescaled(
    data: Dataset, reverse: Sequence[str], rescale: bool, notes: Notes
) -> Dataset:
    ranges = _scale_ranges(data)
    targets = ranges.copy()
    if rescale and not np.isnan(ranges).all():
        spread = ranges[ranges[:, 1] > ranges[:, 0]]
        low, high = Counter(map(tuple, spread)).most_common(1)[0][0] if len(spread) else (0, 1)
        targets[:] = low, high
        notes.say(f"Every item is rescaled to run from {number(low)} to {number(high)}.")
    else:
        _warn_of_unequal_scales(data, ranges, notes)
    if flipped := select(reverse, data.items, "item"):
        targets[flipped] = targets[flipped, ::-1]
        ends = (f"{quote(data.items[at])} ({_span(targets[at, ::-1], ' ↔ ')})" for at in flipped)
        notes.say(f"Reverse-coded: {listing(ends)}.")
    return _mapped(data, ranges, targets) if rescale or flipped else data


def _scale_ranges(data: Dataset) -> Floats:
    """Each item's lowest and highest possible response, which nobody need have given."""
    if not isinstance(data.responses, np.ndarray) and data.sparsity > _MOSTLY_GAPS:
        return np.tile(data.value_range, (len(data.items), 1))  # ratings, all on one scale
    ranges = np.column_stack([_by_item(extreme, data.responses) for extreme in (np.fmin, np.fmax)])
    siblings = defaultdict(list)
    for position, item in enumerate(data.items):
        if labelled := list(data.value_labels.get(item, ())):
            known = pd.Series([*ranges[position], *labelled])
            if known.max() - known.min() < 2 * len(labelled) + 7:  # not a label on a far-off code
                ranges[position] = known.min(), known.max()
        elif not np.isnan(ranges[position, 0]):
            siblings[column_names.pattern(item)].append(position)
    for members in siblings.values():
        low, high = np.nanmin(ranges[members, 0]), Counter(ranges[members, 1]).most_common(1)[0][0]
        for position in members:
            own_low, own_high = ranges[position]
            is_part = own_high <= high and 2 * (own_high - own_low) >= high - low
            is_usual = low in (0, 1, -high) and 2 * np.sum(ranges[members, 0] == low) >= len(
                members
            )
            if is_part and is_usual:
                ranges[position] = low, high
    return ranges


def _by_item(extreme: np.ufunc, responses: Matrix) -> Floats:
    if isinstance(responses, np.ndarray):
        return np.asarray(extreme.reduce(responses, axis=0, initial=np.nan))
    found = np.full(responses.shape[1], np.nan)
    for span in spans(responses.nnz, 2**18):
        extreme.at(found, responses.indices[span], responses.data[span])
    return found


def _warn_of_unequal_scales(data: Dataset, ranges: Floats, notes: Notes) -> None:
    sizes = np.where(ranges[:, 1] > ranges[:, 0], np.abs(ranges).max(axis=1), np.nan)
    if np.isnan(sizes).all():
        return
    smallest, largest = int(np.nanargmin(sizes)), int(np.nanargmax(sizes))
    ratio = _VERY_DIFFERENT * (1 if len(data.subjects) >= _ENOUGH_SUBJECTS else 2.5)
    if sizes[largest] >= ratio * sizes[smallest]:
        notes.warn(
            f"The items are on very different scales: {quote(data.items[largest])} runs from "
            f"{_span(ranges[largest])} and {quote(data.items[smallest])} from "
            f"{_span(ranges[smallest])}. Items with large numbers weigh more; rescale them to a "
            "common range to weigh them alike."
        )


def _span(ends: Floats, between: str = " to ") -> str:
    return between.join(f"{end:.6g}" for end in ends)


def _mapped(data: Dataset, ranges: Floats, targets: Floats) -> Dataset:
    """Map each item's range linearly onto its target. A constant item goes to the middle."""
    widths = np.diff(ranges)[:, 0]
    slopes = np.diff(targets)[:, 0] / np.where(widths > 0, widths, np.inf)
    offsets = targets.mean(axis=1) - slopes * ranges.mean(axis=1)
    unchanged = (ranges == targets).all(axis=1)
    lines = {
        data.items[at]: (float(slopes[at]), float(offsets[at]))
        for at in np.flatnonzero(~unchanged & ~np.isnan(slopes))
    }
    return _transformed(data, lines)


def along_lines(data: Dataset, lines: Mapping[str, Sequence[float]], notes: Notes) -> Dataset:
    """Reverse and rescale as was done to an earlier file, whatever this one's own ranges are."""
    by_word = {cells.normalise(item): line for item, line in lines.items()}
    own = {item: by_word[word] for item in data.items if (word := cells.normalise(item)) in by_word}
    if own:
        notes.say(f"Reversed or rescaled as in the first file: {quoted(own)}.")
    return _transformed(data, own) if own else data


def _transformed(data: Dataset, lines: Mapping[str, Sequence[float]]) -> Dataset:
    slopes, offsets = np.array([lines.get(item, (1, 0)) for item in data.items], float).T
    data = replace(data, recoding=replace(data.recoding, lines=lines))
    if isinstance(data.responses, np.ndarray):
        responses = data.responses * slopes + offsets
        return replace(data, responses=responses, value_labels=_moved_labels(data, slopes, offsets))
    stored = data.responses.copy()
    stored.data = stored.data * slopes[stored.indices] + offsets[stored.indices]
    return replace(data, responses=stored, value_labels=_moved_labels(data, slopes, offsets))


def _moved_labels(data: Dataset, slopes: Floats, offsets: Floats) -> dict[str, dict[float, str]]:
    return {
        item: {float(value * slope + offset): label for value, label in labels.items()}
        for item, slope, offset in zip(data.items, slopes, offsets, strict=True)
        if (labels := data.value_labels.get(item))
    }
