"""The codebook of a file: what it says of its items, and what their responses add."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wgom_desktop.data.codebook import MOST_STEPS, Codebook, Item, ItemKind, is_ratings_list
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.support.arrays import Floats, Matrix, to_dense_with_nan

_UNLABELLED_STEPS = 7  # a scale may be labelled at its ends only
# Had the scale gone on, someone among so many who chose its last step would have gone further.
_MIN_RESPONSES_AT_END = 50  # a rule of thumb
# The sample of rows in which responses at the ends are counted, for speed.
_COUNTED_ROWS = 5000
_MOST_WIDENING = 2  # rule of thumb: an item may have used as little as half of its scale
_MOST_OUTNUMBERING = 3  # rule of thumb: a few wide items must not widen many narrow ones


@dataclass(frozen=True)
class ItemMetadata:
    """The metadata that a file gives for an item. Without a `kind`, the responses decide."""

    wording: str = ""
    value_labels: Mapping[float, str] = field(default_factory=dict)
    kind: ItemKind | None = None
    question: str = ""


def indicator_metadata(question: str, n_answers: int) -> ItemMetadata:
    """Describe an indicator item: an answer option, or a tick box if it is the only answer."""
    if n_answers == 1:
        return ItemMetadata(kind=ItemKind.TICK)
    return ItemMetadata(kind=ItemKind.OPTION, question=question)


def build_codebook(
    responses: Matrix, names: Sequence[str], metadata: Sequence[ItemMetadata]
) -> Codebook:
    """Build the codebook from the items' metadata and their N x J responses."""
    seen = Codebook.inferred(responses)
    ranges = (
        seen.ranges
        if is_ratings_list(responses)
        else _scale_ranges(responses, seen, names, metadata)
    )
    return Codebook(
        Item(
            given.kind or _item_kind(item, given),
            low,
            high,
            given.wording,
            given.value_labels,
            given.question,
        )
        for item, given, (low, high) in zip(seen, metadata, ranges.tolist(), strict=True)
    )


def _item_kind(item: Item, given: ItemMetadata) -> ItemKind:
    """Return the item's kind, which is ordinal if both ends and a step between are labelled."""
    labels = given.value_labels
    is_labelled = 2 < len(labels) <= MOST_STEPS and item.low in labels and item.high in labels
    return ItemKind.ORDERED if is_labelled else item.kind


def _scale_ranges(
    responses: Matrix, seen: Codebook, names: Sequence[str], metadata: Sequence[ItemMetadata]
) -> Floats:
    """Return each item's lowest and highest possible response (J x 2), even if unused."""
    ranges, siblings = seen.ranges.copy(), defaultdict(list)
    for position, (name, given) in enumerate(zip(names, metadata, strict=True)):
        if given.kind in (ItemKind.TICK, ItemKind.OPTION):
            ranges[position] = 0, 1
        elif labelled := list(given.value_labels):
            known = [*ranges[position], *labelled]
            low, high = np.nanmin(known), np.nanmax(known)
            if high - low < 2 * len(labelled) + _UNLABELLED_STEPS:  # no label on a far-off code
                ranges[position] = low, high
        elif np.isfinite(ranges[position]).all():
            siblings[column_names.numbering_pattern(name)].append(position)
    sample = to_dense_with_nan(responses[:: responses.shape[0] // _COUNTED_ROWS + 1])
    for members in siblings.values():
        ranges[members] = _widen_ranges(ranges[members], sample[:, members])
    return ranges


def _widen_ranges(ranges: Floats, responses: Floats) -> Floats:
    """Widen an item's range to its nearest sibling's, if the ends may be unused by chance.

    `ranges` is J x 2 and `responses` is N x J, for items with similar names.
    """
    distinct, kinds, n_holders = np.unique(ranges, axis=0, return_inverse=True, return_counts=True)
    widened, lows, highs = ranges.copy(), ranges[:, 0], ranges[:, 1]
    is_usual = (n_holders[kinds] > 1) & (np.isin(lows, (0, 1)) | (lows == -highs))
    for kind in np.argsort(distinct[:, 0] - distinct[:, 1]):  # the widest are settled first
        (low, high), holders = distinct[kind], np.flatnonzero(kinds == kind)
        holds_it = (lows <= low) & (high <= highs) & (highs - lows <= _MOST_WIDENING * (high - low))
        models = np.flatnonzero(
            is_usual
            & holds_it
            & (kinds != kind)
            & (_MOST_OUTNUMBERING * n_holders[kinds] >= len(holders))
        )
        if not len(models):
            continue
        at_ends = (responses[:, holders, None] == (low, high)).sum(axis=(0, 1))
        for holder in holders:
            model = widened[models[np.argmin(np.abs(models - holder))]]
            if (at_ends * np.minimum(np.abs(model - (low, high)), 2) < _MIN_RESPONSES_AT_END).all():
                widened[holder] = model
    return widened
