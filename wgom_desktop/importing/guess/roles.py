"""Guessing which columns of a wide table are items, and what the others are."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.candidates import (
    FEWEST_IN_BLOCK,
    FEWEST_TO_COMPARE,
    Candidates,
    candidates_of,
    find_blocks,
)
from wgom_desktop.importing.guess.derived_columns import find_rankings, find_totals
from wgom_desktop.importing.guess.identifiers import find_identifiers
from wgom_desktop.importing.guess.off_scale import find_off_scale
from wgom_desktop.importing.guess.scales import Scale
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.importing.options import Role

_FEWEST_ITEMS = 2  # a guess from the numbers that would leave fewer is taken to be wrong
_FEWEST_UNORDERED = 3  # two categories make an item in either order
_LABELLED_SHARE = 0.8  # of the codes; a scale is often labelled only at its ends
_FEW_CATEGORIES = 5  # so few are no free text, even if each occurs once
_CELLS_PER_CATEGORY = 2  # on average; free text seldom repeats


@dataclass(frozen=True)
class Assignment:
    """A role, and why it was guessed. The reason is empty for an item or the user's choice."""

    role: Role
    reason: str = ""


_ITEM = Assignment(Role.ITEM)
_BACKGROUND = Assignment(Role.GROUP, "background")
_CATEGORIES = Assignment(Role.GROUP, "categories in no known order")
_OFF_SCALE = Assignment(Role.GROUP, "not on the items' scale")
_TOTAL = Assignment(Role.GROUP, "a total or count")
_RANKING = Assignment(Role.GROUP, "a ranking")
_PAPERWORK = Assignment(Role.IGNORED, "survey paperwork")


def guess_roles(
    variables: Sequence[Variable], scales: Mapping[int, Scale], all_are_subjects: bool
) -> list[Assignment]:
    """Judge each column by itself, then the remaining ones against each other.

    In a table that will be transposed the columns are subjects, whose names and ranges say
    nothing about their role.
    """
    blocks = find_blocks(variables)
    labellings = Counter(_labelling(variable) for variable in variables)
    roles = [
        _by_content(variable, scales.get(at), at in blocks, labellings[_labelling(variable)])
        for at, variable in enumerate(variables)
    ]
    identifiers = find_identifiers(variables, blocks)
    for rank, position in enumerate(identifiers):
        roles[position] = Assignment(Role.IGNORED, "a second ID") if rank else Assignment(Role.ID)
    if all_are_subjects:
        return roles

    def remaining() -> Candidates:
        items = {at: variables[at] for at, assigned in enumerate(roles) if assigned == _ITEM}
        return candidates_of(items, scales, blocks)

    for position, verdict in _by_name(remaining()):
        roles[position] = verdict
    for find, verdict in (
        (find_totals, _TOTAL),
        (find_rankings, _RANKING),
        (find_off_scale, _OFF_SCALE),
    ):
        candidates = remaining()
        found = set(find(candidates))
        if len(candidates.items) - len(found) >= _FEWEST_ITEMS:
            for position in found:
                roles[position] = verdict
    return roles


def _labelling(variable: Variable) -> tuple[str, ...]:
    return tuple(variable.column.value_labels.values())


def _by_content(
    variable: Variable, scale: Scale | None, in_block: bool, n_alike: int
) -> Assignment:
    match variable.kind:
        case Kind.EMPTY:
            is_unanswered_item = in_block or variable.n_cells(~variable.column.blank) > 0
            return _ITEM if is_unanswered_item else Assignment(Role.IGNORED, "empty")
        case Kind.DATES:
            return Assignment(Role.IGNORED, "dates or times")
        case Kind.NUMBERS:
            stands_alone = not in_block and n_alike < FEWEST_IN_BLOCK
            return _CATEGORIES if stands_alone and _codes_categories(variable) else _ITEM
        case Kind.WORDS if scale and scale.orders(variable):
            return _ITEM
    most_categories = max(variable.n_cells(variable.present) / _CELLS_PER_CATEGORY, _FEW_CATEGORIES)
    if np.count_nonzero(variable.present) > most_categories:
        return Assignment(Role.IGNORED, "free text")
    return _CATEGORIES


def _codes_categories(variable: Variable) -> bool:
    """Whether the numbers merely stand for labels such as "north", "south", "east"."""
    column = variable.column
    if column.ordinal or not column.value_labels or len(variable.values) < _FEWEST_UNORDERED:
        return False
    codes = column.texts[variable.numeric]
    if sum(code in column.value_labels for code in codes) < _LABELLED_SHARE * len(codes):
        return False
    labels = {cells.normalise(column.value_labels.get(code, "")) for code in codes}
    return sum(vocabulary.is_answer(word) or word.isdigit() for word in labels) < len(labels) / 2


def _by_name(candidates: Candidates) -> Iterator[tuple[int, Assignment]]:
    spans = Counter(map(candidates.span, candidates.items))
    has_blocks = any(position in candidates.blocks for position in candidates.items)
    can_have_peers = not has_blocks and len(candidates.items) >= FEWEST_TO_COMPARE
    for position, item in candidates.items.items():
        name, label = item.column.name, item.column.label
        low, high = span = candidates.span(position)
        is_binary = high - low <= 1
        # Among unnumbered items on one scale, "education" or "status" is just another topic.
        is_peer = can_have_peers and spans[span] > len(candidates.items) / 2 and not is_binary
        if position in candidates.blocks:
            if column_names.is_paperwork(name) and not candidates.is_short(position):
                yield position, _PAPERWORK
            elif (
                len(column_names.words(name)) == 1
                and not item.column.question
                and (column_names.is_background(name) or column_names.asks_background(label))
            ):
                yield position, _BACKGROUND
        elif column_names.is_background(name) or column_names.asks_background(label):
            yield position, _BACKGROUND
        elif is_peer:
            continue
        elif column_names.is_paperwork(name) or column_names.is_time(name):
            yield position, _PAPERWORK
        elif column_names.is_total(name):
            yield position, _TOTAL
        elif column_names.is_perhaps_background(name) or column_names.is_id(name):
            yield position, _BACKGROUND
