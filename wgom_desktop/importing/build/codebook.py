"""The codebook of a file: what it says of its items, and what their responses add."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wgom_desktop.data.codebook import MOST_STEPS, Codebook, Item, ItemKind, is_ratings_list
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.support.arrays import Floats, Matrix

_UNLABELLED_STEPS = 7  # a scale may be labelled at its ends only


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
    ranges = seen.ranges if is_ratings_list(responses) else _scale_ranges(seen, names, stated)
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


def _scale_ranges(seen: Codebook, names: Sequence[str], stated: Sequence[Stated]) -> Floats:
    """Each item's lowest and highest possible response, which nobody need have given."""
    ranges, siblings = seen.ranges.copy(), defaultdict(list)
    for position, (name, said) in enumerate(zip(names, stated, strict=True)):
        if labelled := list(said.value_labels):
            known = [*ranges[position], *labelled]
            low, high = np.nanmin(known), np.nanmax(known)
            if high - low < 2 * len(labelled) + _UNLABELLED_STEPS:  # no label on a far-off code
                ranges[position] = low, high
        elif not np.isnan(ranges[position, 0]):
            siblings[column_names.pattern(name)].append(position)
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
