"""Finding the columns of a wide table that differ from a scale which most of the others share."""

from collections.abc import Iterator, Sequence

import numpy as np

from wgom_desktop.importing.guess.batteries import in_batteries
from wgom_desktop.importing.guess.candidates import FEWEST_TO_COMPARE, Candidates
from wgom_desktop.importing.guess.variable import Kind
from wgom_desktop.support.arrays import Floats

# The limits below are rules of thumb. The first three say how far an end of a column's range is
# from the usual end, in lengths of the usual range.
_NEAR = 0.25  # one step on a scale of 1 to 5
_BEYOND_CHANCE = 0.5  # more than an unused end of a scale explains
_FAR = 2  # needed where no siblings set the scale

_NEAR_SHARE = 0.6  # of the columns, for the table to have a usual range at all
_SIBLING_SHARE = 2 / 3  # of the columns, for the siblings to set the scale
_ROWS_TO_REACH_ENDS = 30  # fewer may leave an end of a short scale unused
_SLIDER_END = 100  # the usual end of a slider


def find_off_scale(candidates: Candidates) -> Iterator[int]:
    """Find the columns whose range differs from the one that most of the others share."""
    answered = [position for position in candidates.items if len(candidates.values[position])]
    if len(answered) < FEWEST_TO_COMPARE:
        return
    distances = _distances(candidates, answered)
    has_usual_range = sum(d <= _NEAR for d in distances.values()) > _NEAR_SHARE * len(answered)
    with_siblings = [position for position in answered if position in candidates.siblings]
    siblings_set_scale = len(with_siblings) / len(answered) >= _SIBLING_SHARE
    sibling_spans = {candidates.spans[position] for position in with_siblings}
    short = [position for position in answered if position in candidates.short]
    most_are_short = len(short) >= len(answered) / 2
    short_siblings = {candidates.siblings.get(position) for position in short}
    members = in_batteries(candidates)
    for position, distance in distances.items():
        is_short = position in candidates.short
        if position in candidates.siblings:
            differs = (
                most_are_short
                and candidates.siblings[position] not in short_siblings
                and not _is_slider(candidates.values[position])
            )
        elif _shares_its_words(candidates, position) or (is_short and position in members):
            differs = False
        elif siblings_set_scale:
            n_rows = len(candidates.items[position].column.codes)
            is_certain = (is_short and n_rows >= _ROWS_TO_REACH_ENDS) or distance > _BEYOND_CHANCE
            differs = is_certain and candidates.spans[position] not in sibling_spans
        else:
            differs = distance > _FAR and not is_short and (most_are_short or has_usual_range)
        if differs:
            yield position


def _distances(candidates: Candidates, positions: Sequence[int]) -> dict[int, float]:
    """Measure how far each range is from the median range, in lengths of the latter."""
    spans = np.array([candidates.spans[position] for position in positions])
    low, high = np.median(spans, axis=0)
    distances = np.abs(spans - (low, high)).max(axis=1) / max(high - low, 1)
    return dict(zip(positions, distances.tolist(), strict=True))


def _shares_its_words(candidates: Candidates, position: int) -> bool:
    """Tell whether a neighbouring candidate has the same answers in words."""
    scale = candidates.scales.get(position)
    if scale is None or candidates.items[position].kind is not Kind.WORDS:
        return False
    return any(
        at in scale.columns and at in candidates.items for at in (position - 1, position + 1)
    )


def _is_slider(values: Floats) -> bool:
    return bool(np.abs(values).max() <= _SLIDER_END) and not (values % 1).any()
