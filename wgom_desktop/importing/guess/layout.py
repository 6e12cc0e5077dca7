"""Telling a long list (subject, item, response) from a wide table, and its columns apart."""

from collections.abc import Callable, Sequence

import numpy as np

from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.importing.guess.roles import Assignment
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.options import Layout, Role

_LIST_ORDER = (Role.ID, Role.ITEM, Role.RESPONSE, Role.TIME)
_RESPONSE_NAMES = column_names.LIST_RESPONSES | column_names.LIST_COUNTS
_EARLIEST_UNIX_TIME = 1e8  # seconds since 1970, which is in March 1973
_MOST_SLIDER_STEPS = 101  # from 0 to 100; a column with more values is no answer scale
# The limits and shares below are rules of thumb, which trade missed lists against false ones.
_MOST_LIST_COLUMNS = 12  # a table with more is wide, whatever its columns are called
_CHECKED_ROWS = 100_000  # only so many rows are searched for repeated pairs, for speed
_MOST_NAMED_SUBJECTS_PER_ROW = 0.9  # with more, a column named like a subject's does not recur
_MOST_SUBJECTS_PER_ROW = 0.7  # the same where the names do not suggest a list
_DISTINCT_PAIR_SHARE = 0.9  # of a list's rows, since a subject seldom rates an item twice


def guess_layout(variables: Sequence[Variable]) -> Layout:
    """Guess whether a table is a long list, from its columns' names and else from its cells."""
    if not 2 <= len(variables) <= _MOST_LIST_COLUMNS:
        return Layout.WIDE
    named = _roles_by_name(variables)
    is_narrow = len(variables) <= len(_LIST_ORDER)
    if Role.ID in named and Role.ITEM in named:
        is_only_a_list = len(variables) == 2 or (is_narrow and Role.RESPONSE in named)
        if is_only_a_list or _recurs(variables[named[Role.ID]], _MOST_NAMED_SUBJECTS_PER_ROW):
            return Layout.LONG
    if is_narrow and _looks_like_pairs(variables):
        placed = _place_roles(variables, in_order=False)
        if Role.ID in placed and Role.ITEM in placed:
            return Layout.LONG
    return Layout.WIDE


def guess_list_roles(variables: Sequence[Variable], in_order: bool) -> list[Assignment]:
    """Guess the role of each column of a long list.

    With `in_order`, the format fixes the order as subject, item, response and time.
    """
    placed = _place_roles(variables, in_order)
    roles = {position: Assignment(role) for role, position in placed.items()}
    for position, variable in enumerate(variables):
        if position in roles:
            continue
        if Role.ID in placed and describes_subjects(variable, variables[placed[Role.ID]]):
            roles[position] = Assignment(Role.GROUP, "the same in all rows of a subject")
        else:
            roles[position] = Assignment(Role.IGNORED, "not part of the list")
    return [roles[position] for position in range(len(variables))]


def describes_subjects(variable: Variable, subjects: Variable) -> bool:
    """Tell whether a column is not empty, and is the same in all the rows of each subject."""
    own, owners = variable.column.codes, subjects.column.codes
    by_subject = np.zeros(len(subjects.column.levels), dtype=own.dtype)
    by_subject[owners] = own
    return bool((by_subject[owners] == own).all()) and variable.kind is not Kind.EMPTY


def may_be_response(variable: Variable) -> bool:
    """Tell whether both the name and the cells of a list's column suit a response."""
    is_named_so = column_names.mentions(variable.column.name, _RESPONSE_NAMES)
    return is_named_so and _can_have_role(variable, Role.RESPONSE)


def _place_roles(variables: Sequence[Variable], in_order: bool) -> dict[Role, int]:
    """Place the roles by name, and give each open one to the first free column that suits it."""
    placed = {} if in_order else _roles_by_name(variables)
    for role in _LIST_ORDER:
        for position, variable in enumerate(variables):
            is_open = role not in placed and position not in placed.values()
            if is_open and (in_order or _can_have_role(variable, role)):
                placed[role] = position
    return placed


def _roles_by_name(variables: Sequence[Variable]) -> dict[Role, int]:
    """Find, for each role of a list, the first column whose name suggests it."""
    patterns = [column_names.numbering_pattern(variable.column.name) for variable in variables]
    tests: dict[Role, Callable[[str], bool]] = {
        Role.TIME: column_names.is_time,
        Role.ITEM: lambda name: column_names.mentions(name, column_names.LIST_ITEMS),
        Role.ID: lambda name: column_names.mentions(name, column_names.LIST_SUBJECTS),
        Role.RESPONSE: lambda name: column_names.mentions(name, _RESPONSE_NAMES),
    }
    placed: dict[Role, int] = {}
    for role, test in tests.items():
        for position, variable in enumerate(variables):
            # "item1, item2" are the items of a wide table.
            is_numbered = patterns[position] and patterns.count(patterns[position]) > 1
            if position not in placed.values() and not is_numbered and test(variable.column.name):
                placed.setdefault(role, position)
    if Role.RESPONSE in placed and Role.ITEM not in placed:
        taken = (placed[Role.RESPONSE], placed.get(Role.TIME))
        placed |= _crossed_ids({at: v for at, v in enumerate(variables) if at not in taken})
    return placed


def _crossed_ids(variables: dict[int, Variable]) -> dict[Role, int]:
    """Find a subjects' ID that is crossed with the ID of many things, as "userID, cafeID" are.

    The IDs of a few sessions, or of the schools in which subjects are nested, do not count.
    """
    ids = {at: v for at, v in variables.items() if column_names.is_id(v.column.name)}
    subjects = [at for at, v in ids.items() if column_names.is_subject_id(v.column.name)]
    things = [
        at
        for at, v in ids.items()
        if at not in subjects and not column_names.may_be_demographic(v.column.name)
    ]
    if not subjects or not things:
        return {}
    pair = ids[subjects[0]], ids[things[0]]
    n_rows, _, n_items, n_pairs = _count_distinct(*pair)
    both_recur = all(_recurs(variable, _MOST_SUBJECTS_PER_ROW) for variable in pair)
    if both_recur and n_items > MOST_STEPS and n_pairs >= _DISTINCT_PAIR_SHARE * n_rows:
        return {Role.ID: subjects[0], Role.ITEM: things[0]}
    return {}


def _can_have_role(variable: Variable, role: Role) -> bool:
    if role is Role.RESPONSE:
        return (
            variable.kind in (Kind.NUMBERS, Kind.WORDS)
            and not _holds_times(variable)
            and not column_names.is_demographic(variable.column.name)
        )
    if role is Role.TIME:
        return _holds_times(variable)
    return variable.kind is not Kind.EMPTY and not (role is Role.ID and _is_row_number(variable))


def _is_row_number(variable: Variable) -> bool:
    """Tell whether a column is unnamed and counts up, as the index that R and pandas write."""
    n_rows = len(variable.column.codes)
    if variable.column.name or n_rows <= 2 or len(variable.values) != n_rows:
        return False
    return bool((np.diff(variable.values) == 1).all())


def _holds_times(variable: Variable) -> bool:
    if variable.kind is Kind.NUMBERS:
        return bool((variable.values > _EARLIEST_UNIX_TIME).all())
    return variable.kind is Kind.DATES


def _recurs(variable: Variable, most_levels_per_row: float) -> bool:
    return len(variable.column.levels) < most_levels_per_row * len(variable.column.codes)


def _count_distinct(first: Variable, second: Variable) -> tuple[int, int, int, int]:
    """Count the checked rows, and their distinct subjects, items and pairs of the two."""
    subjects, items = (v.column.codes[:_CHECKED_ROWS].astype(np.int64) for v in (first, second))
    pairs = subjects * len(second.column.levels) + items
    return len(pairs), len(np.unique(subjects)), len(np.unique(items)), len(np.unique(pairs))


def _looks_like_pairs(variables: Sequence[Variable]) -> bool:
    """Tell whether the first column's cells recur while its pairs with the second seldom do."""
    first, second = variables[:2]
    patterns = [column_names.numbering_pattern(variable.column.name) for variable in variables]
    has_series = any(pattern and patterns.count(pattern) > 1 for pattern in patterns)
    if has_series and len(variables) > 2 and not _are_nodes(first, second):
        return False
    if not (_may_hold_ids(first) and _may_hold_ids(second)):
        return False
    has_header = bool(first.column.name or second.column.name)
    if not _recurs(first, _MOST_SUBJECTS_PER_ROW if has_header else 1):
        return False
    n_rows, n_subjects, n_items, n_pairs = _count_distinct(first, second)
    if len(variables) == len(_LIST_ORDER) and not _holds_times(variables[-1]) and n_pairs < n_rows:
        return False
    return n_pairs >= _DISTINCT_PAIR_SHARE * n_rows or min(n_subjects, n_items) > MOST_STEPS


def _may_hold_ids(variable: Variable) -> bool:
    return not (
        variable.kind in (Kind.EMPTY, Kind.DATES)
        or (variable.values % 1).any()
        or column_names.is_demographic(variable.column.name)
    )


def _are_nodes(first: Variable, second: Variable) -> bool:
    """Tell whether two numbered columns name nodes: "node1, node2", or "V1, V2" over many IDs."""
    if min(len(first.column.levels), len(second.column.levels)) > _MOST_SLIDER_STEPS:
        return True
    return all(
        column_names.mentions(v.column.name, column_names.LIST_SUBJECTS) for v in (first, second)
    )
