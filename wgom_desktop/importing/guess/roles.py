"""Guessing which columns of a wide table are items, and what the others are."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.labelled_codes import follows_the_alphabet
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.answers.ticks import listing_of
from wgom_desktop.importing.guess.batteries import (
    LONG_RATING,
    find_single_questions,
    in_batteries,
)
from wgom_desktop.importing.guess.blocks.stems import FEWEST_IN_BLOCK
from wgom_desktop.importing.guess.candidates import (
    FEWEST_TO_COMPARE,
    Candidates,
    candidates_of,
    sibling_keys,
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
from wgom_desktop.importing.table import Column
from wgom_desktop.support.caching import cached_on_first_argument

# The limits below are rules of thumb.
_FEWEST_ITEMS = 2  # a guess from the numbers that would leave fewer is taken to be wrong
_FEWEST_UNORDERED = 3  # two categories make an item in either order
_LABELLED_SHARE = 0.8  # of the codes; a scale is often labelled only at its ends
_FEW_CATEGORIES = 5  # so few are no free text, even if each occurs once
_MOST_COMPANIONS = 2  # of an item: when it was shown, and how long it took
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
_SCORE = Assignment(Role.GROUP, "a mean or sum of items")
_SINGLE = Assignment(Role.GROUP, "a single question beside the batteries")
_PROCEDURAL = Assignment(Role.GROUP, "consent, practice or a check of attention")
_COPY = Assignment(Role.IGNORED, "a recoded copy of an item")
_DUMMIES = Assignment(Role.GROUP, "one question, as a column for each answer")
_CONSTANT = Assignment(Role.IGNORED, "the same for everybody")
_ORDER = Assignment(Role.IGNORED, "the order or time of each answer")
_TICKS = Assignment(Role.INDICATORS)
UNORDERED = Assignment(Role.INDICATORS, "answers in no known order")
_FREE_TEXT = Assignment(Role.IGNORED, "free text")
_METADATA = Assignment(Role.IGNORED, "survey metadata")


def guess_roles(
    variables: Sequence[Variable],
    scales: Mapping[int, Scale],
    boxes: Sequence[tuple[int, ...]],
    counts: Collection[int],
    all_are_subjects: bool,
) -> list[Assignment]:
    """Choose the default items, by judging each column alone and then the rest against each other.

    `counts` are the columns of a count table, whose ranges differ by nature. In a table that will
    be transposed the columns are subjects, whose names and ranges say nothing about their role.
    """
    in_boxes = {at: f"boxes {question[0]}" for question in boxes for at in question}
    siblings = sibling_keys(variables) | in_boxes | dict.fromkeys(counts, "counts")
    labellings = Counter(_labelling(variable) for variable in variables)
    roles = [
        _by_content(variable, scales.get(at), at in siblings, labellings[_labelling(variable)])
        for at, variable in enumerate(variables)
    ]
    names = [variable.column.name for variable in variables]
    metadata = set() if all_are_subjects else set(metadata_columns(names))
    for position in metadata:
        roles[position] = _METADATA
    identifiers = [at for at in find_identifiers(variables, siblings) if at not in metadata]
    for rank, position in enumerate(identifiers):
        roles[position] = Assignment(Role.IGNORED, "a second ID") if rank else Assignment(Role.ID)
    if all_are_subjects:
        return roles

    items = {at: variables[at] for at, assigned in enumerate(roles) if assigned is _ITEM}
    candidates = candidates_of(items, scales, siblings, in_boxes)
    for position, verdict in _by_name(candidates):
        roles[position] = verdict
    candidates = candidates.without({at for at in items if roles[at] is not _ITEM})
    rules = (
        (_find_constants, _CONSTANT),
        (find_totals, _TOTAL),
        (find_copies, _COPY),
        (find_scores, _SCORE),
        (find_dummies, _DUMMIES),
        (find_rankings, _RANKING),
        (find_off_scale, _OFF_SCALE),
        (find_single_questions, _SINGLE),
    )
    for find, verdict in rules:
        found = set(find(candidates))
        if verdict != _TOTAL:
            found.difference_update(counts)
        if len(candidates.items) - len(found) >= _FEWEST_ITEMS:
            for position in found:
                roles[position] = verdict
            candidates = candidates.without(found)
    for position in _companions(variables, roles):
        roles[position] = _ORDER
    _settle_categories(variables, roles)
    return roles


@cached_on_first_argument
def _is_background(column: Column) -> bool:
    """Tell whether the name or the wording is that of a demographic variable."""
    return column_names.is_demographic(column.name) or column_names.asks_demographic(column.label)


def _is_about_background(column: Column) -> bool:
    """Tell whether a column with siblings, or the question that they share, is demographic."""
    shared = column.question or column_names.stem(column.name)
    asked = column.label_stem or column.label  # a row may be "Your gender"
    if not asked and not column.question and " " in column.name:
        asked = column.name  # one of several numbered questions
    return column_names.is_demographic(shared) or column_names.asks_demographic(asked)


def _may_be_question(variable: Variable) -> bool:
    """Tell whether a column's answers vary, and it is neither background nor metadata."""
    name = variable.column.name
    is_something_else = (
        column_names.may_be_demographic(name)
        or column_names.is_metadata(name)
        or column_names.is_id(name)
        or column_names.is_write_in(name)
        or column_names.is_timing(variable.column.label)
        or _is_background(variable.column)
    )
    return not is_something_else and variable.n_present_levels > 1


def _find_constants(candidates: Candidates) -> Iterator[int]:
    """Find labelled columns with one value, such as the study's number in an archive's file."""
    for at, item in candidates.items.items():
        is_labelled = item.column.label and not item.column.question
        if is_labelled and len(item.column.levels) == 1 and at not in candidates.boxes:
            yield at


def _companions(variables: Sequence[Variable], roles: Sequence[Assignment]) -> Iterator[int]:
    """Find columns such as Q1I and Q1E after the item Q1A: its position, and its duration."""
    if not any(role is _RANKING or role is _OFF_SCALE for role in roles):
        return
    numbers = [re.findall(r"\d+", variable.column.name) for variable in variables]
    first = 0
    for at, own in enumerate(numbers):
        if not own or own != numbers[first]:
            first = at
        is_near_item = roles[first] == _ITEM and 0 < at - first <= _MOST_COMPANIONS
        if is_near_item and roles[at] in (_RANKING, _OFF_SCALE):
            yield at


def _settle_categories(variables: Sequence[Variable], roles: list[Assignment]) -> None:
    """Make indicators of lists of ticks, and of unordered questions if nothing else is an item."""
    undecided = [
        at
        for at, role in enumerate(roles)
        if (role is _CATEGORIES or role is _FREE_TEXT) and _may_be_question(variables[at])
    ]
    for position in undecided:
        if listing_of(variables[position]):
            roles[position] = _TICKS
    unordered = [
        at for at in undecided if roles[at] == _CATEGORIES and variables[at].kind is not Kind.TEXT
    ]
    n_items = sum(role is _ITEM or role is _TICKS for role in roles)
    if n_items < _FEWEST_ITEMS <= len(unordered):
        for position in unordered:
            roles[position] = UNORDERED


def _labelling(variable: Variable) -> tuple[str, ...]:
    return tuple(variable.column.value_labels.values())


def _by_content(
    variable: Variable, scale: Scale | None, has_siblings: bool, n_alike: int
) -> Assignment:
    """Judge a column by its cells. `n_alike` columns have the same value labels."""
    if column_names.is_write_in(variable.column.name) and not _holds_amounts(variable):
        return _FREE_TEXT
    match variable.kind:
        case Kind.EMPTY:
            is_unanswered_item = has_siblings or variable.n_cells(~variable.column.blank) > 0
            return _ITEM if is_unanswered_item else Assignment(Role.IGNORED, "empty")
        case Kind.DATES:
            return Assignment(Role.IGNORED, "dates or times")
        case Kind.NUMBERS if not variable.column.value_labels:
            return _ITEM
        case Kind.NUMBERS:
            stands_alone = not has_siblings and n_alike < FEWEST_IN_BLOCK
            is_doubtful = stands_alone or follows_the_alphabet(variable)
            return _CATEGORIES if is_doubtful and _codes_categories(variable) else _ITEM
        case Kind.WORDS if scale and scale.orders(variable):
            return _ITEM
    most_categories = max(variable.n_cells(variable.present) / _CELLS_PER_CATEGORY, _FEW_CATEGORIES)
    if variable.n_present_levels > most_categories:
        return _FREE_TEXT
    return _CATEGORIES


def _holds_amounts(variable: Variable) -> bool:
    return variable.kind is Kind.NUMBERS and len(variable.values) > _FEW_CATEGORIES


def _codes_categories(variable: Variable) -> bool:
    """Tell whether the numbers merely stand for labels such as "north", "south", "east"."""
    column = variable.column
    if column.ordinal or not column.value_labels or len(variable.values) < _FEWEST_UNORDERED:
        return False
    codes = column.texts[variable.numeric]
    if sum(code in column.value_labels for code in codes) < _LABELLED_SHARE * len(codes):
        return False
    labels = {cells.normalise(column.value_labels.get(code, "")) for code in codes}
    return sum(vocabulary.is_answer(word) or word.isdigit() for word in labels) < len(labels) / 2


def _by_name(candidates: Candidates) -> Iterator[tuple[int, Assignment]]:
    """Judge the candidates by their names and wording, unless their neighbours outweigh those."""
    spans = Counter(candidates.spans.values())
    any_have_siblings = any(position in candidates.siblings for position in candidates.items)
    can_have_peers = not any_have_siblings and len(candidates.items) >= FEWEST_TO_COMPARE
    in_battery = in_batteries(candidates)
    for position, item in candidates.items.items():
        is_rated = position in in_battery and item.n_present_levels > 2
        if verdict := _as_paradata(item.column, is_rated):
            yield position, verdict
            continue
        if position in candidates.siblings:
            yield position, _among_siblings(item.column, position in candidates.short)
            continue
        low, high = span = candidates.spans[position]
        # Among unnumbered items on one scale, "education" or "status" is just another topic.
        is_peer = can_have_peers and spans[span] > len(candidates.items) / 2 and high - low > 1
        is_between = {position - 1, position, position + 1} <= in_battery
        is_inside = is_between and (is_peer or _has_scale_of_neighbours(candidates, position))
        if column_names.asks_demographic(item.name) or (
            _is_background(item.column) and not is_inside
        ):
            yield position, _BACKGROUND
        elif not is_peer and not (is_between and high - low > 1 and position in candidates.short):
            yield position, _on_its_own(item.column)


@cached_on_first_argument
def _as_paradata(column: Column, is_rated: bool) -> Assignment | None:
    """Give the role of a column that times or checks the answering, and None for any other."""
    texts = [text for text in (column.name, column.label) if text]
    if any(map(column_names.is_timing, texts)):
        return _METADATA
    if any(column_names.is_procedural(text, is_rated) for text in texts):
        return _PROCEDURAL
    return None


def _has_scale_of_neighbours(candidates: Candidates, position: int) -> bool:
    """Tell whether a neighbour has its long rating scale, as "gender_equality" may have."""
    low, high = span = candidates.spans[position]
    return high - low >= LONG_RATING and span in map(
        candidates.spans.get, (position - 1, position + 1)
    )


@cached_on_first_argument
def _among_siblings(column: Column, is_short: bool) -> Assignment:
    """Judge a column with siblings, which is an item unless its name clearly says otherwise."""
    name = column.name
    if not is_short and column_names.is_metadata(name):
        return _METADATA
    is_one_word = len(column_names.words(name)) == 1 and not column.question
    if (is_one_word and _is_background(column)) or _is_about_background(column):
        return _BACKGROUND
    return _ITEM


@cached_on_first_argument
def _on_its_own(column: Column) -> Assignment:
    """Judge a column without siblings, for which a hint in the name is enough."""
    name, label = column.name, column.label
    if column_names.is_metadata(name) or column_names.is_time(name):
        return _METADATA
    if column_names.is_total(name) or column_names.is_frequency(name):
        return _TOTAL
    is_about_them = any(
        column_names.may_be_demographic(text) or column_names.is_id(text) for text in (name, label)
    )
    return _BACKGROUND if is_about_them else _ITEM
