"""Finding the columns of a wide table that tell the subjects apart."""

from collections.abc import Collection, Sequence
from enum import IntEnum

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.support.caching import cached_on_first_argument

# The limits below are rules of thumb.
_CHECKED_CELLS = 500  # the first cells suffice, and keep the guess quick
_DISTINCT_SHARE = 0.9  # not all, as a subject may have been entered twice
_FILLED_SHARE = 0.9  # a column with more blanks holds comments
_LEADING_COLUMNS = 3  # further right, words that all differ are comments
_LONGEST_NAME = 60  # characters
_HIGHEST_RESPONSE = 100  # a slider or a percentage
# The steps from row to row that it takes to rule out chance.
_STEPS_IF_SORTED = 11  # more than a scale of 0 to 10 can rise
_STEPS_IF_DISTINCT = 30  # so many answers would repeat a value
_STEPS_IF_UNNAMED = 2  # the missing name is evidence already


class _Merit(IntEnum):
    """How well a column would serve as the subjects' ID, from worst to best."""

    NONE = 0
    ROW_NUMBERS = 1
    NAMES_OR_CODES = 2
    NAMED_AS_ID = 3
    NAMED_AS_SUBJECT_ID = 4


def find_identifiers(variables: Sequence[Variable], siblings: Collection[int]) -> list[int]:
    """Return the positions of the ID columns, the best first. One with siblings is no ID."""
    merits = {
        at: _merit(variable, at) for at, variable in enumerate(variables) if at not in siblings
    }
    return sorted((at for at in merits if merits[at]), key=lambda at: -merits[at])


@cached_on_first_argument
def _merit(variable: Variable, position: int) -> _Merit:
    column = variable.column
    n_levels = len(column.levels) - np.count_nonzero(column.blank)
    if not n_levels or variable.kind is Kind.DATES:
        return _Merit.NONE
    n_filled = variable.n_cells(~column.blank)
    is_distinct = n_levels / n_filled > _DISTINCT_SHARE
    if column_names.is_subject_id(column.name) and (is_distinct or position == 0):
        return _Merit.NAMED_AS_SUBJECT_ID
    if column_names.is_id(column.name) and is_distinct:
        return _Merit.NAMED_AS_ID
    if not is_distinct or n_filled <= _FILLED_SHARE * len(column.codes):
        return _Merit.NONE
    if variable.kind is Kind.NUMBERS:
        return _merit_of_numbers(variable, is_first=position == 0)
    return _merit_of_words(variable, position)


def _merit_of_words(variable: Variable, position: int) -> _Merit:
    words = variable.column.words[:_CHECKED_CELLS]
    is_brief = max(map(len, words)) <= _LONGEST_NAME or position == 0
    holds_answers = vocabulary.is_answer(words[0]) or vocabulary.is_answer(words[-1])
    are_names = position < _LEADING_COLUMNS and is_brief and not holds_answers
    return _Merit.NAMES_OR_CODES if are_names else _Merit.NONE


def _merit_of_numbers(variable: Variable, is_first: bool) -> _Merit:
    if (variable.values % 1).any():
        return _Merit.NONE
    column = variable.column
    numbers = variable.numbers[column.codes]
    steps = np.diff(numbers[~np.isnan(numbers)])
    counts_rows = len(steps) > 0 and (steps == 1).all() and numbers[0] in (0, 1)
    is_sorted = len(steps) >= _STEPS_IF_SORTED and ((steps > 0).all() or (steps < 0).all())
    if counts_rows and (is_first or is_sorted):
        return _Merit.ROW_NUMBERS
    is_padded = any(
        cells.is_zero_padded(column.text(level)) for level in column.codes[:_CHECKED_CELLS]
    )
    is_unnamed_and_high = (
        not column.name
        and len(steps) >= _STEPS_IF_UNNAMED
        and (variable.values > _HIGHEST_RESPONSE).all()
    )
    never_repeats = len(steps) >= _STEPS_IF_DISTINCT and len(variable.values) > len(steps)
    are_codes = is_sorted or (is_first and (is_padded or is_unnamed_and_high or never_repeats))
    return _Merit.NAMES_OR_CODES if are_codes else _Merit.NONE
