"""The codebook of a file: what it says of its items, and what their responses add."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wgom_desktop.data.codebook import MOST_STEPS, Codebook, Item, ItemKind, is_ratings_list
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.support.arrays import Floats, Matrix, with_nan

_UNLABELLED_STEPS = 7  # a scale may be labelled at its ends only
# Had the scale gone on, someone among so many who chose its last step would have gone further.
_PROOF_OF_AN_END = 50
_COUNTED_ROWS = 5000


@dataclass(frozen=True)
class Stated:
    """What a file says of an item. Without a `kind`, the responses decide."""

    wording: str = ""
    value_labels: Mapping[float, str] = field(default_factory=dict)
    kind: ItemKind | None = None
    question: str = ""


def indicator_of(question: str, n_answers: int) -> Stated:
    """A question with a lone answer is a box to tick."""
    if n_answers == 1:
        return Stated(kind=ItemKind.TICK)
    return Stated(kind=ItemKind.OPTION, question=question)


def codebook_of(responses: Matrix, names: Sequence[str], stated: Sequence[Stated]) -> Codebook:
    seen = Codebook.inferred(responses)
    ranges = (
        seen.ranges if is_ratings_list(responses) else _scale_ranges(responses, seen, names, stated)
    )
    return Codebook(
        Item(
            said.kind or _kind(item, said),
            low,
            high,
            said.wording,
            said.value_labels,
            said.question,
        )
        for item, said, (low, high) in zip(seen, stated, ranges.tolist(), strict=True)
    )


def _kind(item: Item, said: Stated) -> ItemKind:
    """Steps that are labelled from end to end are ordered, even where they are not whole."""
    labels = said.value_labels
    is_labelled = 2 < len(labels) <= MOST_STEPS and item.low in labels and item.high in labels
    return ItemKind.ORDERED if is_labelled else item.kind


def _scale_ranges(
    responses: Matrix, seen: Codebook, names: Sequence[str], stated: Sequence[Stated]
) -> Floats:
    """Each item's lowest and highest possible response, which nobody need have given."""
    ranges, siblings = seen.ranges.copy(), defaultdict(list)
    for position, (name, said) in enumerate(zip(names, stated, strict=True)):
        if said.kind in (ItemKind.TICK, ItemKind.OPTION):
            ranges[position] = 0, 1
        elif labelled := list(said.value_labels):
            known = [*ranges[position], *labelled]
            low, high = np.nanmin(known), np.nanmax(known)
            if high - low < 2 * len(labelled) + _UNLABELLED_STEPS:  # no label on a far-off code
                ranges[position] = low, high
        elif np.isfinite(ranges[position]).all():
            siblings[column_names.pattern(name)].append(position)
    sample = with_nan(responses[:: responses.shape[0] // _COUNTED_ROWS + 1])
    for members in siblings.values():
        ranges[members] = _widened(ranges[members], sample[:, members])
    return ranges


def _widened(ranges: Floats, responses: Floats) -> Floats:
    """An item takes the range of its nearest sibling, if only chance kept it from those ends."""
    distinct, kinds, n_holders = np.unique(ranges, axis=0, return_inverse=True, return_counts=True)
    widened, lows, highs = ranges.copy(), ranges[:, 0], ranges[:, 1]
    is_usual = (n_holders[kinds] > 1) & (np.isin(lows, (0, 1)) | (lows == -highs))
    for kind in np.argsort(distinct[:, 0] - distinct[:, 1]):  # the widest are settled first
        (low, high), holders = distinct[kind], np.flatnonzero(kinds == kind)
        holds_it = (lows <= low) & (high <= highs) & (highs - lows <= 2 * (high - low))
        models = np.flatnonzero(
            is_usual & holds_it & (kinds != kind) & (3 * n_holders[kinds] >= len(holders))
        )
        if not len(models):
            continue
        at_ends = (responses[:, holders, None] == (low, high)).sum(axis=(0, 1))
        for holder in holders:
            model = widened[models[np.argmin(np.abs(models - holder))]]
            if (at_ends * np.minimum(np.abs(model - (low, high)), 2) < _PROOF_OF_AN_END).all():
                widened[holder] = model
    return widened
