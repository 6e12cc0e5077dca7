"""Guessing which columns of a wide table are items, and what the others are."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.missing_codes import scale_values
from wgom_desktop.importing.guess.scales import Scale
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.importing.options import Role
from wgom_desktop.support.arrays import Floats

_SHORT_SCALE = 11
_BATTERY = 3  # the fewest columns that count as one block of questions
_CHECKED_ROWS = 500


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


def guess_roles(
    variables: Sequence[Variable], scales: Mapping[int, Scale], all_are_subjects: bool
) -> list[Assignment]:
    """Judge each column by itself, then the remaining ones against each other.

    In a table that will be transposed the columns are subjects, whose names and ranges say
    nothing about their role.
    """
    blocks = _blocks(variables)
    labellings = Counter(_labelling(variable) for variable in variables)
    roles = [
        _by_content(variable, scales.get(at), at in blocks, labellings[_labelling(variable)])
        for at, variable in enumerate(variables)
    ]
    identifiers = _identifiers(variables, blocks)
    for rank, position in enumerate(identifiers):
        roles[position] = Assignment(Role.IGNORED, "a second ID") if rank else Assignment(Role.ID)
    if all_are_subjects:
        return roles
    for judge in (_by_name, _totals, _rankings, _off_scale):
        items = {at: variables[at] for at, assigned in enumerate(roles) if assigned == _ITEM}
        values = {at: _values(item, scales.get(at)) for at, item in items.items()}
        verdicts = dict(judge(_Candidates(items, values, blocks)))
        if len(items) - len(verdicts) >= 2 or judge is _by_name:
            for position, verdict in verdicts.items():
                roles[position] = verdict
    return roles


@dataclass(frozen=True)
class _Candidates:
    """The columns that may still be items, their distinct values, and their block if any."""

    items: Mapping[int, Variable]
    values: Mapping[int, Floats]
    blocks: Mapping[int, str]

    def span(self, position: int) -> tuple[float, float]:
        values = self.values[position]
        return (float(values[0]), float(values[-1])) if len(values) else (0.0, 0.0)

    def is_short(self, position: int) -> bool:
        low, high = self.span(position)
        return high - low < _SHORT_SCALE and len(self.values[position]) <= 2 * _SHORT_SCALE


def _blocks(variables: Sequence[Variable]) -> dict[int, str]:
    """The columns that belong to a grid question or to a numbered series such as Q1, Q2."""
    keys = [v.column.question or column_names.pattern(v.column.name) for v in variables]
    sizes = Counter(keys)
    least = min(_BATTERY, max(len(variables) - 2, 2))
    return {at: key for at, key in enumerate(keys) if key and sizes[key] >= least}


def _values(variable: Variable, scale: Scale | None) -> Floats:
    if variable.kind is Kind.WORDS and scale:
        numbers = np.array(list(scale.values.values()))
        return np.unique(numbers[~np.isnan(numbers)])
    return scale_values(variable)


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
            stands_alone = not in_block and n_alike < _BATTERY
            return _CATEGORIES if stands_alone and _codes_categories(variable) else _ITEM
        case Kind.WORDS if scale and scale.orders(variable):
            return _ITEM
    if np.count_nonzero(variable.present) > max(variable.n_cells(variable.present) / 2, 5):
        return Assignment(Role.IGNORED, "free text")
    return _CATEGORIES


def _codes_categories(variable: Variable) -> bool:
    """Whether the numbers merely stand for labels such as "north", "south", "east"."""
    column = variable.column
    if column.ordinal or not column.value_labels or len(variable.values) < 3:
        return False
    codes = column.texts[variable.numeric]
    if sum(code in column.value_labels for code in codes) < 0.8 * len(codes):
        return False  # a scale that is labelled only at its ends
    labels = {cells.normalise(column.value_labels.get(code, "")) for code in codes}
    return sum(vocabulary.is_answer(word) or word.isdigit() for word in labels) < len(labels) / 2


def _identifiers(variables: Sequence[Variable], blocks: Mapping[int, str]) -> list[int]:
    """The columns that tell the subjects apart, the most telling one first."""
    merits = {}
    for position, variable in enumerate(variables):
        if position in blocks or variable.column.blank.all() or variable.kind is Kind.DATES:
            continue
        column = variable.column
        n_filled = variable.n_cells(~column.blank)
        uniqueness = np.count_nonzero(~column.blank) / n_filled
        is_first_and_named = position == 0 and column_names.is_subject_id(column.name)
        if is_first_and_named or (column_names.is_id(column.name) and uniqueness > 0.9):
            merits[position] = 3 + column_names.is_subject_id(column.name)
        elif (
            uniqueness > 0.9
            and n_filled > 0.9 * len(column.codes)
            and (merit := _looks_like_id(variable, position))
        ):
            merits[position] = merit
    return sorted(merits, key=lambda position: -merits[position])


def _looks_like_id(variable: Variable, position: int) -> int:
    """2 for names or codes, 1 for mere row numbers, 0 for neither."""
    column = variable.column
    if variable.kind is not Kind.NUMBERS:
        words = column.words[:_CHECKED_ROWS]
        is_brief = max(map(len, words)) <= 60 or position == 0
        holds_answers = vocabulary.is_answer(words[0]) or vocabulary.is_answer(words[-1])
        return 2 if position < 3 and is_brief and not holds_answers else 0
    if (variable.values % 1).any():
        return 0
    numbers = variable.numbers[column.codes]
    steps = np.diff(numbers[~np.isnan(numbers)])
    if len(steps) >= (1 if position == 0 else 11) and (steps == 1).all() and numbers[0] in (0, 1):
        return 1
    is_padded = any(cells.is_padded(column.text(level)) for level in column.codes[:_CHECKED_ROWS])
    is_sorted = len(steps) >= 11 and ((steps > 0).all() or (steps < 0).all())
    is_unnamed = not column.name and len(steps) >= 2 and variable.values[0] > 100
    is_long = len(steps) >= 30 and len(variable.values) > len(steps)
    return 2 if is_sorted or (position == 0 and (is_padded or is_unnamed or is_long)) else 0


def _by_name(candidates: _Candidates) -> Iterator[tuple[int, Assignment]]:
    spans = Counter(map(candidates.span, candidates.items))
    in_blocks = sum(position in candidates.blocks for position in candidates.items)
    for position, item in candidates.items.items():
        name, label = item.column.name, item.column.label
        low, high = span = candidates.span(position)
        # Among unnumbered items on one scale, "education" or "status" is just another topic.
        is_peer = not in_blocks and spans[span] > len(candidates.items) / 2 > 1 and high - low > 1
        if position in candidates.blocks:
            if column_names.is_paperwork(name) and not candidates.is_short(position):
                yield position, Assignment(Role.IGNORED, "survey paperwork")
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
            yield position, Assignment(Role.IGNORED, "survey paperwork")
        elif column_names.is_total(name):
            yield position, _TOTAL
        elif column_names.is_perhaps_background(name) or column_names.is_id(name):
            yield position, _BACKGROUND


def _totals(candidates: _Candidates) -> Iterator[tuple[int, Assignment]]:
    """A first or last column that is the sum, mean or number of the other responses."""
    numeric = [at for at, item in candidates.items.items() if item.kind is Kind.NUMBERS]
    if len(numeric) < 3:
        return
    sample = np.column_stack([_sample(candidates, position) for position in numeric])
    for end in (0, -1):
        own, others = sample[:, end], np.delete(sample, end, axis=1)
        sums, counts = np.nansum(others, axis=1), np.count_nonzero(~np.isnan(others), axis=1)
        for derived in (sums, sums / np.maximum(counts, 1), counts):
            agrees = np.abs(own - derived) < 0.006
            is_copy = (others == own[:, None]).all(axis=0).any()
            if len(own) >= 8 and agrees.mean() > 0.9 and np.ptp(own[agrees]) > 0 and not is_copy:
                yield numeric[end], _TOTAL


def _sample(candidates: _Candidates, position: int) -> Floats:
    item = candidates.items[position]
    on_scale = item.numeric & np.isin(item.numbers, candidates.values[position])
    return np.where(on_scale, item.numbers, np.nan)[item.column.codes[:_CHECKED_ROWS]]


def _rankings(candidates: _Candidates) -> Iterator[tuple[int, Assignment]]:
    """A grid in which each subject gives each rank once. There 1 is best, unlike in ratings."""
    grids = defaultdict(list)
    for position, item in candidates.items.items():
        if item.column.question and item.kind is Kind.NUMBERS:
            grids[item.column.question].append(position)
    for members in grids.values():
        sample = np.sort(np.column_stack([_sample(candidates, at) for at in members]), axis=1)
        complete = sample[~np.isnan(sample).any(axis=1)]
        if len(complete) >= 8 and (complete == np.arange(1, len(members) + 1)).all():
            yield from ((at, Assignment(Role.GROUP, "a ranking")) for at in members)


def _off_scale(candidates: _Candidates) -> Iterator[tuple[int, Assignment]]:
    """Columns that differ from a scale which most of the others share."""
    answered = [position for position in candidates.items if len(candidates.values[position])]
    in_blocks = [position for position in answered if position in candidates.blocks]
    if len(answered) < 3:
        return
    block_spans = {candidates.span(position) for position in in_blocks}
    low, high = np.median([candidates.span(position) for position in answered], axis=0)
    reach = max(high - low, 1)

    def distance(position: int) -> float:
        return float(np.abs(np.subtract(candidates.span(position), (low, high))).max() / reach)

    has_usual_range = sum(distance(position) <= 0.25 for position in answered) > 0.6 * len(answered)
    short = [position for position in answered if candidates.is_short(position)]
    short_blocks = {candidates.blocks.get(position) for position in short}
    for position in answered:
        is_measurement = len(short) > len(answered) / 2 and not candidates.is_short(position)
        if position in candidates.blocks:
            values = candidates.values[position]
            is_slider = np.abs(values).max() <= 100 and not (values % 1).any()
            differs = (
                is_measurement and not is_slider and candidates.blocks[position] not in short_blocks
            )
        elif len(in_blocks) >= 2 * len(answered) / 3:
            differs = candidates.span(position) not in block_spans and _is_unlike(
                candidates, position, distance(position)
            )
        else:
            differs = (
                distance(position) > 2
                and (is_measurement or has_usual_range)
                and not candidates.is_short(position)
            )
        if differs:
            yield position, _OFF_SCALE


def _is_unlike(candidates: _Candidates, position: int, distance: float) -> bool:
    """Whether a range differs by more than chance: few rows seldom reach both ends of a scale."""
    is_exact = candidates.is_short(position) and len(candidates.items[position].column.codes) >= 30
    return is_exact or distance > 0.5
