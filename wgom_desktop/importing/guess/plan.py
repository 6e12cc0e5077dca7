"""What a table is taken to mean: the guesses, overruled by the user's options."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wgom_desktop.data.file_coding import FileCoding
from wgom_desktop.importing.guess.earlier_coding import hold_to
from wgom_desktop.importing.guess.layout import guess_layout, guess_list_roles
from wgom_desktop.importing.guess.missing_codes import SuspectCode, find_suspects
from wgom_desktop.importing.guess.roles import Assignment, guess_roles
from wgom_desktop.importing.guess.scales import Scale, find_scales
from wgom_desktop.importing.guess.variable import (
    Variable,
    guess_decimal,
    report_decimal,
    variables_of,
)
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import (
    ROLES,
    SINGLE_ROLES,
    Layout,
    ReadOptions,
    Repeats,
    Role,
    select,
)
from wgom_desktop.importing.table import Table
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote, quoted
from wgom_desktop.support.progress import Progress


@dataclass(frozen=True, eq=False)
class Plan:
    """The meaning of a table.

    Attributes:
        assignments: The role of each variable.
        scales: By the position of each column that holds words.
    """

    layout: Layout
    decimal: str
    variables: Sequence[Variable]
    assignments: Sequence[Assignment]
    scales: Mapping[int, Scale]
    suspects: Sequence[SuspectCode]
    repeats: Repeats
    like: FileCoding | None

    def positions(self, *roles: Role) -> list[int]:
        return [at for at, assigned in enumerate(self.assignments) if assigned.role in roles]

    def first(self, role: Role) -> Variable | None:
        return next((self.variables[position] for position in self.positions(role)), None)


def response_role(layout: Layout) -> Role:
    """The role of the columns whose cells are responses."""
    return Role.ITEM if layout is Layout.WIDE else Role.RESPONSE


def make_plan(table: Table, options: ReadOptions, notes: Notes, progress: Progress) -> Plan:
    fixed_decimal = options.decimal or table.decimal
    decimal, certain = (fixed_decimal, True) if fixed_decimal else guess_decimal(table)
    variables = variables_of(table, options, decimal, progress)
    layout = _layout(table, variables, options)
    if layout is Layout.LONG:
        assignments = guess_list_roles(variables, in_order=table.network is not None)
        _overrule(assignments, variables, layout, options)
        wanted = [at for at, assigned in enumerate(assignments) if assigned.role is Role.RESPONSE]
        scales = _scales(variables, wanted, options)
    else:
        scales = _scales(variables, range(len(variables)), options)
        assignments = [Assignment(Role.ITEM)] * len(variables)
        if not table.is_matrix:
            assignments = guess_roles(variables, scales, all_are_subjects=options.transpose)
        _overrule(assignments, variables, layout, options)
    if options.like:
        hold_to(options.like, layout, variables, assignments, scales)
    responses = [
        v for v, a in zip(variables, assignments, strict=True) if a.role is response_role(layout)
    ]
    report_decimal(responses, table, decimal, certain, notes)
    _report_guessed_roles(variables, assignments, notes)
    # A network file leaves out what is missing, and has no need of a code for it.
    suspects = [] if table.network else find_suspects(responses, options.keep)
    for suspect in suspects:
        notes.warn(suspect.warning)
    repeats = Repeats(options.repeats or _usual_repeats(table, responses))
    return Plan(layout, decimal, variables, assignments, scales, suspects, repeats, options.like)


def _layout(table: Table, variables: Sequence[Variable], options: ReadOptions) -> Layout:
    if options.layout:
        return Layout(options.layout)
    if table.network or Role.RESPONSE in options.roles.values():
        return Layout.LONG
    names_columns = options.items and all(
        part in {variable.name for variable in variables}
        for item in options.items
        for part in re.split("[:,]", str(item))
    )
    return Layout.WIDE if table.is_matrix or names_columns else guess_layout(variables)


def _scales(
    variables: Sequence[Variable], wanted: Sequence[int], options: ReadOptions
) -> dict[int, Scale]:
    scales = find_scales({at: variables[at] for at in wanted}, options.answers)
    return {position: scale for scale in scales for position in scale.columns}


def _overrule(
    assignments: list[Assignment],
    variables: Sequence[Variable],
    layout: Layout,
    options: ReadOptions,
) -> None:
    columns = [variable.name for variable in variables]
    chosen: dict[int, Role] = {}
    if options.items is not None and layout is Layout.WIDE and not options.transpose:
        for position, assigned in enumerate(assignments):
            if assigned.role is Role.ITEM:
                chosen[position] = Role.IGNORED
        chosen |= dict.fromkeys(select(options.items, columns), Role.ITEM)
    for name, role in options.roles.items():
        if role not in ROLES[layout]:
            raise InputError(
                f"In a {layout} layout no column can have the role {quote(role)}. Switch the "
                f"layout, or choose one of: {', '.join(ROLES[layout])}."
            )
        chosen |= dict.fromkeys(select([name], columns), Role(role))
    for role in SINGLE_ROLES[layout]:
        holders = [columns[position] for position in chosen if chosen[position] is role]
        if len(holders) > 1:
            raise InputError(f"Only one column can be the {role}. Choose among {quoted(holders)}.")
        for position, assigned in enumerate(assignments):
            if holders and assigned.role is role:
                chosen.setdefault(position, Role.IGNORED)
    for position, role in chosen.items():
        assignments[position] = Assignment(role)


def _report_guessed_roles(
    variables: Sequence[Variable], assignments: Sequence[Assignment], notes: Notes
) -> None:
    for role, fate in ((Role.GROUP, "Kept as groups, not analysed"), (Role.IGNORED, "Left out")):
        by_reason = defaultdict(list)
        for variable, assigned in zip(variables, assignments, strict=True):
            if assigned.role is role and assigned.reason:
                by_reason[assigned.reason].append(variable.name)
        if by_reason:
            parts = (f"{_some(found)} ({why})" for why, found in by_reason.items())
            notes.say(f"{fate}: {'; '.join(parts)}.")


def _some(columns: Sequence[str]) -> str:
    """Name several columns if their names are short, and few if they are whole questions."""
    return quoted(columns, most=6 if max(map(len, columns)) < 25 else 1)


def _usual_repeats(table: Table, responses: Sequence[Variable]) -> Repeats:
    """Events and counts add up, while a later rating replaces an earlier one."""
    if table.network:
        return table.network.repeats
    counted = all(
        column_names.mentions(variable.name, column_names.LIST_COUNTS) for variable in responses
    )
    return Repeats.SUM if counted else Repeats.LAST
