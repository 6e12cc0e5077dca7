"""Telling a long list (subject, item, response) from a wide table, and its columns apart."""

from collections.abc import Callable, Sequence

import numpy as np

from wgom_desktop.importing.guess.roles import Assignment
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.options import Layout, Role

_LIST_ORDER = (Role.ID, Role.ITEM, Role.RESPONSE, Role.TIME)
_MOST_LIST_COLUMNS = 12
_CHECKED_ROWS = 100_000


def guess_layout(variables: Sequence[Variable]) -> Layout:
    if not 2 <= len(variables) <= _MOST_LIST_COLUMNS:
        return Layout.WIDE
    named = _roles_by_name(variables)
    if Role.ID in named and Role.ITEM in named:
        subjects = variables[named[Role.ID]].column
        is_narrow = len(variables) == 2 or (len(variables) <= 4 and Role.RESPONSE in named)
        if is_narrow or len(subjects.levels) < 0.9 * len(subjects.codes):
            return Layout.LONG
    return Layout.LONG if len(variables) <= 4 and _looks_like_pairs(variables) else Layout.WIDE


def guess_list_roles(variables: Sequence[Variable], in_order: bool) -> list[Assignment]:
    """Go by the names, and give what they leave open to the other columns from the left."""
    placed = {} if in_order else _roles_by_name(variables)
    for role in _LIST_ORDER:
        free = (at for at in range(len(variables)) if at not in placed.values())
        fitting = next((at for at in free if in_order or _can_be(role, variables[at])), None)
        if role not in placed and fitting is not None:
            placed[role] = fitting
    roles = [Assignment(Role.IGNORED, "not part of the list")] * len(variables)
    for position, variable in enumerate(variables):
        if (
            Role.ID in placed
            and position not in placed.values()
            and describes_subjects(variable, variables[placed[Role.ID]])
        ):
            roles[position] = Assignment(Role.GROUP, "the same in all rows of a subject")
    for role, position in placed.items():
        roles[position] = Assignment(role)
    return roles


def describes_subjects(variable: Variable, subjects: Variable) -> bool:
    own, owners = variable.column.codes, subjects.column.codes
    by_subject = np.zeros(len(subjects.column.levels), dtype=own.dtype)
    by_subject[owners] = own
    return bool((by_subject[owners] == own).all()) and variable.kind is not Kind.EMPTY


def _roles_by_name(variables: Sequence[Variable]) -> dict[Role, int]:
    patterns = [column_names.numbering_pattern(variable.column.name) for variable in variables]
    tests: dict[Role, Callable[[str], bool]] = {
        Role.TIME: column_names.is_time,
        Role.ITEM: lambda name: column_names.mentions(name, column_names.LIST_ITEMS),
        Role.ID: lambda name: column_names.mentions(name, column_names.LIST_SUBJECTS),
        Role.RESPONSE: lambda name: column_names.mentions(
            name, column_names.LIST_RESPONSES | column_names.LIST_COUNTS
        ),
    }
    placed: dict[Role, int] = {}
    for role, test in tests.items():
        for position, variable in enumerate(variables):
            # "item1, item2" are the items of a wide table.
            is_numbered = patterns[position] and patterns.count(patterns[position]) > 1
            if position not in placed.values() and not is_numbered and test(variable.column.name):
                placed.setdefault(role, position)
    return placed


def _can_be(role: Role, variable: Variable) -> bool:
    if role is Role.RESPONSE:
        is_background = column_names.is_demographic(variable.column.name)
        return (
            variable.kind in (Kind.NUMBERS, Kind.WORDS)
            and not _is_time(variable)
            and not is_background
        )
    if role is Role.TIME:
        return _is_time(variable)
    # An unnamed first column of distinct numbers is the row number that R and pandas write.
    column = variable.column
    n_rows = len(column.codes)
    counts_up = len(variable.values) == n_rows > 2 and (np.diff(variable.values) == 1).all()
    is_row_number = role is Role.ID and not column.name and counts_up
    return variable.kind is not Kind.EMPTY and not is_row_number


def _is_time(variable: Variable) -> bool:
    is_unix_time = variable.kind is Kind.NUMBERS and bool((variable.values > 1e8).all())
    return variable.kind is Kind.DATES or is_unix_time


def _looks_like_pairs(variables: Sequence[Variable]) -> bool:
    """In a list the subjects recur, while each pair of subject and item seldom does."""
    first, second = variables[:2]
    patterns = [p for v in variables if (p := column_names.numbering_pattern(v.column.name))]
    if len(set(patterns)) < len(patterns) and len(variables) > 2 and not _are_nodes(first, second):
        return False
    if any(v.kind in (Kind.EMPTY, Kind.DATES) or (v.values % 1).any() for v in (first, second)):
        return False
    if any(column_names.is_demographic(v.column.name) for v in (first, second)):
        return False
    subjects, items = (v.column.codes[:_CHECKED_ROWS].astype(np.int64) for v in (first, second))
    n_rows, n_subjects, n_items = len(subjects), len(np.unique(subjects)), len(np.unique(items))
    n_pairs = len(np.unique(subjects * len(second.column.levels) + items))
    has_header = bool(first.column.name or second.column.name)
    if len(first.column.levels) >= (0.7 if has_header else 1) * len(first.column.codes):
        return False
    if len(variables) == 4 and not _is_time(variables[3]) and n_pairs < n_rows:
        return False
    return n_pairs >= 0.9 * n_rows or min(n_subjects, n_items) > 11


def _are_nodes(first: Variable, second: Variable) -> bool:
    """True of "node1, node2", and of R's "V1, V2" over IDs that no answer scale would have."""
    many = min(len(first.column.levels), len(second.column.levels)) > 101
    return many or all(
        column_names.mentions(v.column.name, column_names.LIST_SUBJECTS) for v in (first, second)
    )
