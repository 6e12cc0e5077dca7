"""Guessing which columns of a wide table are items, and what the others are."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.labelled_codes import follows_the_alphabet
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.answers.ticks import listing_of
from wgom_desktop.importing.guess.batteries import (
    BOXES,
    LONG_RATING,
    find_single_questions,
    in_batteries,
)
from wgom_desktop.importing.guess.candidates import (
    FEWEST_IN_BLOCK,
    FEWEST_TO_COMPARE,
    Candidates,
    candidates_of,
    find_blocks,
)
from wgom_desktop.importing.guess.derived_columns import (
    find_copies,
    find_dummies,
    find_rankings,
    find_scores,
    find_totals,
)
from wgom_desktop.importing.guess.identifiers import find_identifiers
from wgom_desktop.importing.guess.off_scale import find_off_scale
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.importing.lexicon.software import metadata_columns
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
CATEGORIES = Assignment(Role.GROUP, "categories in no known order")
OFF_SCALE = Assignment(Role.GROUP, "not on the items' scale")
_TOTAL = Assignment(Role.GROUP, "a total or count")
RANKING = Assignment(Role.GROUP, "a ranking")
_SCORE = Assignment(Role.GROUP, "a mean or sum of items")
SINGLE = Assignment(Role.GROUP, "a single question beside the batteries")
_FORMALITY = Assignment(Role.GROUP, "consent, practice or a check of attention")
_COPY = Assignment(Role.IGNORED, "a recoded copy of an item")
_DUMMIES = Assignment(Role.GROUP, "one question, as a column for each answer")
_CONSTANT = Assignment(Role.IGNORED, "the same for everybody")
_ORDER = Assignment(Role.IGNORED, "the order or time of each answer")
_TICKS = Assignment(Role.INDICATORS)
UNORDERED = Assignment(Role.INDICATORS, "answers in no known order")
_FREE_TEXT = Assignment(Role.IGNORED, "free text")
_PAPERWORK = Assignment(Role.IGNORED, "survey paperwork")


def guess_roles(
    variables: Sequence[Variable],
    scales: Mapping[int, Scale],
    boxes: Sequence[tuple[int, ...]],
    all_are_subjects: bool,
) -> list[Assignment]:
    """Judge each column by itself, then the remaining ones against each other.

    In a table that will be transposed the columns are subjects, whose names and ranges say
    nothing about their role.
    """
    in_boxes = {at: f"{BOXES}{question[0]}" for question in boxes for at in question}
    blocks = find_blocks(variables) | in_boxes
    labellings = Counter(_labelling(variable) for variable in variables)
    roles = [
        _by_content(variable, scales.get(at), at in blocks, labellings[_labelling(variable)])
        for at, variable in enumerate(variables)
    ]
    identifiers = find_identifiers(variables, blocks)
    for position in (
        () if all_are_subjects else metadata_columns([v.column.name for v in variables])
    ):
        roles[position] = _PAPERWORK
        identifiers = [at for at in identifiers if at != position]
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
        (_find_constants, _CONSTANT),
        (find_totals, _TOTAL),
        (find_copies, _COPY),
        (find_scores, _SCORE),
        (find_dummies, _DUMMIES),
        (find_rankings, RANKING),
        (find_off_scale, OFF_SCALE),
        (find_single_questions, SINGLE),
    ):
        candidates = remaining()
        found = set(find(candidates))
        if len(candidates.items) - len(found) >= _FEWEST_ITEMS:
            for position in found:
                roles[position] = verdict
    for position in _companions(variables, roles):
        roles[position] = _ORDER
    _settle_categories(variables, roles)
    return roles


def is_background(variable: Variable) -> bool:
    name, label = variable.column.name, variable.column.label
    return column_names.is_demographic(name) or column_names.asks_demographic(label)


def _is_about_background(variable: Variable) -> bool:
    """Of a column in a block: whether the question that they share is."""
    shared = variable.column.question or column_names.stem(variable.column.name)
    asked = variable.column.label_stem or variable.column.label  # a row may be "Your gender"
    return column_names.is_demographic(shared) or column_names.asks_demographic(asked)


def may_be_question(variable: Variable) -> bool:
    name = variable.column.name
    is_other = column_names.may_be_demographic(name) or column_names.is_metadata(name)
    is_other |= column_names.is_timing(variable.column.label) or column_names.is_id(name)
    is_other |= column_names.is_write_in(name)
    return not is_background(variable) and not is_other and int(variable.present.sum()) > 1


def _find_constants(candidates: Candidates) -> Iterator[int]:
    """An archive's file has its study's number, and variables that other countries were asked."""
    for at, item in candidates.items.items():
        is_box = candidates.blocks.get(at, "").startswith(BOXES)
        is_labelled = item.column.label and not item.column.question
        if is_labelled and len(item.column.levels) == 1 and not is_box:
            yield at


def _companions(variables: Sequence[Variable], roles: Sequence[Assignment]) -> Iterator[int]:
    """Q1I and Q1E beside the item Q1A: when it was shown, and how long it took."""
    numbers = [re.findall(r"\d+", variable.column.name) for variable in variables]
    for at in range(1, len(variables)):
        first = (
            next(n for n in range(at, -1, -1) if not n or numbers[n - 1] != numbers[at])
            if numbers[at]
            else at
        )
        if roles[at] in (RANKING, OFF_SCALE) and 0 < at - first <= 2 and roles[first] == _ITEM:
            yield at


def _settle_categories(variables: Sequence[Variable], roles: list[Assignment]) -> None:
    """Lists of ticks are analysed. Other unordered questions are, where there is nothing else."""
    open_ = [
        at
        for at, role in enumerate(roles)
        if role in (CATEGORIES, _FREE_TEXT) and may_be_question(variables[at])
    ]
    for position in open_:
        if listing_of(variables[position]):
            roles[position] = _TICKS
    unordered = [
        at for at in open_ if roles[at] == CATEGORIES and variables[at].kind is not Kind.TEXT
    ]
    n_items = roles.count(_ITEM) + roles.count(_TICKS)
    if n_items < _FEWEST_ITEMS <= len(unordered):
        for position in unordered:
            roles[position] = UNORDERED


def _labelling(variable: Variable) -> tuple[str, ...]:
    return tuple(variable.column.value_labels.values())


def _by_content(
    variable: Variable, scale: Scale | None, in_block: bool, n_alike: int
) -> Assignment:
    if column_names.is_write_in(variable.column.name) and not _holds_amounts(variable):
        return _FREE_TEXT
    match variable.kind:
        case Kind.EMPTY:
            is_unanswered_item = in_block or variable.n_cells(~variable.column.blank) > 0
            return _ITEM if is_unanswered_item else Assignment(Role.IGNORED, "empty")
        case Kind.DATES:
            return Assignment(Role.IGNORED, "dates or times")
        case Kind.NUMBERS:
            stands_alone = not in_block and n_alike < FEWEST_IN_BLOCK
            is_doubtful = stands_alone or follows_the_alphabet(variable)
            return CATEGORIES if is_doubtful and _codes_categories(variable) else _ITEM
        case Kind.WORDS if scale and scale.orders(variable):
            return _ITEM
    most_categories = max(variable.n_cells(variable.present) / _CELLS_PER_CATEGORY, _FEW_CATEGORIES)
    if np.count_nonzero(variable.present) > most_categories:
        return _FREE_TEXT
    return CATEGORIES


def _holds_amounts(variable: Variable) -> bool:
    return variable.kind is Kind.NUMBERS and len(variable.values) > _FEW_CATEGORIES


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
    in_battery = in_batteries(candidates)
    for position, item in candidates.items.items():
        low, high = span = candidates.span(position)
        # Among unnumbered items on one scale, "education" or "status" is just another topic.
        is_peer = can_have_peers and spans[span] > len(candidates.items) / 2 and high - low > 1
        is_between = {position - 1, position, position + 1} <= in_battery
        is_inside = is_between and (is_peer or _has_scale_of_neighbours(candidates, position))
        is_rated = position in in_battery and int(item.present.sum()) > 2
        texts = item.column.name, item.column.label
        if any(map(column_names.is_timing, texts)):
            yield position, _PAPERWORK
        elif any(column_names.is_procedural(text, is_rated) for text in texts):
            yield position, _FORMALITY
        elif position in candidates.blocks:
            yield position, _in_a_block(item, candidates.is_short(position))
        elif column_names.asks_demographic(item.name) or (is_background(item) and not is_inside):
            yield position, _BACKGROUND
        elif not is_peer and not (is_between and high - low > 1 and candidates.is_short(position)):
            yield position, _on_its_own(item.column.name, item.column.label)


def _has_scale_of_neighbours(candidates: Candidates, position: int) -> bool:
    """As "gender_equality" has among ratings from 1 to 5."""
    low, high = span = candidates.span(position)
    return high - low >= LONG_RATING and span in map(candidates.span, (position - 1, position + 1))


def _in_a_block(item: Variable, is_short: bool) -> Assignment:
    name = item.column.name
    if column_names.is_metadata(name) and not is_short:
        return _PAPERWORK
    is_one_word = len(column_names.words(name)) == 1 and not item.column.question
    return (
        _BACKGROUND
        if (is_one_word and is_background(item)) or _is_about_background(item)
        else _ITEM
    )


def _on_its_own(name: str, label: str) -> Assignment:
    if column_names.is_metadata(name) or column_names.is_time(name):
        return _PAPERWORK
    if column_names.is_total(name) or column_names.is_frequency(name):
        return _TOTAL
    is_about_them = any(
        column_names.may_be_demographic(text) or column_names.is_id(text) for text in (name, label)
    )
    return _BACKGROUND if is_about_them else _ITEM
