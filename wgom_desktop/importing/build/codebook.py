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
    """The metadata that a file gives for an item. Without a `kind`, the responses decide.

    Attributes:
        ends: Numbers that the item's range includes, since the words of its scale imply them.
        block: The index of the item's block, if it has one.
    """

    wording: str = ""
    value_labels: Mapping[float, str] = field(default_factory=dict)
    kind: ItemKind | None = None
    question: str = ""
    ends: tuple[float, ...] = ()
    block: int | None = None


def indicator_metadata(question: str, n_answers: int) -> ItemMetadata:
    """Describe an indicator item: an answer option, or a tick box if it is the only answer."""
    if n_answers == 1:
        return ItemMetadata(kind=ItemKind.TICK)
    return ItemMetadata(kind=ItemKind.OPTION, question=question)


def build_codebook(
    responses: Matrix, names: Sequence[str], metadata: Sequence[ItemMetadata]
) -> Codebook:
    """Build the codebook from the items' metadata and their N x J responses.

    The range of an item in a block depends on the items of that block alone.
    """
    seen = Codebook.inferred(responses)
    if len(metadata) > 1 and is_ratings_list(responses) and all(m is metadata[0] for m in metadata):
        return Codebook([_described(seen[0], metadata[0], seen[0].low, seen[0].high)] * len(seen))
    ranges = (
        seen.ranges
        if is_ratings_list(responses)
        else _scale_ranges(responses, seen, names, metadata)
    )
    return Codebook(
        _described(item, given, low, high)
        for item, given, (low, high) in zip(seen, metadata, ranges.tolist(), strict=True)
    )


def _described(item: Item, given: ItemMetadata, low: float, high: float) -> Item:
    """Complete an item that was inferred from its responses with its metadata and range."""
    kind = given.kind or _item_kind(item, given)
    return Item(kind, low, high, given.wording, given.value_labels, given.question)


def _item_kind(item: Item, given: ItemMetadata) -> ItemKind:
    """Return the item's kind, which is ordinal if both ends and a step between are labelled."""
    labels = given.value_labels
    is_labelled = 2 < len(labels) <= MOST_STEPS and item.low in labels and item.high in labels
    return ItemKind.ORDERED if is_labelled else item.kind


def _scale_ranges(
    responses: Matrix, seen: Codebook, names: Sequence[str], metadata: Sequence[ItemMetadata]
) -> Floats:
    """Return each item's lowest and highest possible response (J x 2), even if unused."""
    ranges, siblings, blocks = seen.ranges.copy(), defaultdict(list), defaultdict(list)
    is_answered = np.isfinite(ranges[:, 0]).tolist()
    for position, (name, given) in enumerate(zip(names, metadata, strict=True)):
        if given.kind in (ItemKind.TICK, ItemKind.OPTION):
            ranges[position] = 0, 1
            continue
        if labelled := [*given.value_labels, *given.ends]:
            known = [*ranges[position], *labelled]
            low, high = np.nanmin(known), np.nanmax(known)
            if high - low < 2 * len(labelled) + _UNLABELLED_STEPS:  # no label on a far-off code
                ranges[position] = low, high
        elif is_answered[position]:
            siblings[column_names.numbering_pattern(name)].append(position)
        if given.block is not None and is_answered[position]:
            blocks[given.block].append(position)
    sample = to_dense_with_nan(responses[:: responses.shape[0] // _COUNTED_ROWS + 1])
    widened = ranges.copy()
    for members in siblings.values():
        if len(members) > 1 and any(metadata[at].block is None for at in members):
            widened[members] = _widen_ranges(ranges[members], sample[:, members])
    ends = ranges.tolist()
    for members in blocks.values():
        if any(ends[at] != ends[members[0]] for at in members):
            widened[members] = _ranges_in_block(ranges[members], sample[:, members])
        else:
            widened[members] = ends[members[0]]
    return widened


def _ranges_in_block(ranges: Floats, responses: Floats) -> Floats:
    """Give each item the range of its block, unless many responses show that its own ends sooner.

    `ranges` is J x 2 and `responses` is N x J. A block whose values leave a gap, as a code for
    "missing" does, has no common range, and its items are compared as mere siblings.
    """
    widened = _widen_ranges(ranges, responses)
    whole = np.array([ranges[:, 0].min(), ranges[:, 1].max()])
    if whole[1] - whole[0] >= MOST_STEPS:
        return widened
    gaps = np.diff(np.unique(responses[~np.isnan(responses)]))
    if (gaps > 1).any():
        return widened
    # Items that stop at the same value are evidence together, and each end is judged by itself.
    has_stopped = np.zeros(ranges.shape, bool)
    for side in range(2):
        for end in np.unique(widened[:, side]):
            holders = widened[:, side] == end
            n_at_end = np.count_nonzero(responses[:, holders] == end)
            has_stopped[holders, side] = (
                n_at_end * min(abs(whole[side] - end), 2) >= _MIN_RESPONSES_AT_END
            )
    return np.where(has_stopped, widened, whole)


def _widen_ranges(ranges: Floats, responses: Floats) -> Floats:
    """Widen an item's range to its nearest sibling's, if the ends may be unused by chance.

    `ranges` is J x 2 and `responses` is N x J, for items with similar names.
    """
    has_usual_ends = [low in (0, 1, -high) for low, high in ranges.tolist()]
    if sum(has_usual_ends) < 2 or (ranges == ranges[0]).all():
        return ranges
    distinct, kinds, n_holders = np.unique(ranges, axis=0, return_inverse=True, return_counts=True)
    widened, lows, highs = ranges.copy(), ranges[:, 0], ranges[:, 1]
    is_usual = (n_holders[kinds] > 1) & has_usual_ends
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
