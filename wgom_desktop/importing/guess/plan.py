"""What a table is taken to mean: the guesses, overruled by the user's options."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from wgom_desktop.data.file_coding import FileCoding
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.block_labels import reconcile_labels
from wgom_desktop.importing.guess.answers.labelled_codes import VOTEVIEW_NOTICE, labels_to_follow
from wgom_desktop.importing.guess.answers.questions import (
    Question,
    ask_about_unequal_words,
    warn_of_questions,
)
from wgom_desktop.importing.guess.answers.scales import (
    Scale,
    find_scales,
    overruled,
    renumber_by_block,
    scale_of,
)
from wgom_desktop.importing.guess.answers.spread_questions import find_spread
from wgom_desktop.importing.guess.answers.ticks import box_values, find_boxes, listing_of
from wgom_desktop.importing.guess.blocks import BlockKind, ColumnBlock, find_blocks
from wgom_desktop.importing.guess.earlier_coding import hold_to
from wgom_desktop.importing.guess.edits import describe
from wgom_desktop.importing.guess.layout import guess_layout, guess_list_roles
from wgom_desktop.importing.guess.roles import Assignment, guess_roles
from wgom_desktop.importing.guess.variable import (
    Kind,
    Variable,
    guess_decimal,
    report_decimal,
    unedited_variables,
    variables_of,
)
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.lexicon.software import metadata_columns
from wgom_desktop.importing.named_columns import by_position, find_positions, named_ends
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import ROLES, SINGLE_ROLES, Layout, ReadOptions, Repeats, Role
from wgom_desktop.importing.table import Table
from wgom_desktop.support.caching import cached_on_first_argument
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import unique_names
from wgom_desktop.support.phrasing import quote, quoted_list
from wgom_desktop.support.progress import Progress, silent

_Guess = tuple[list[Assignment], dict[int, Scale], list[tuple[int, ...]]]
# Rules of thumb that keep a notice to about a line for each reason.
_LONG_NAME = 25  # characters
_MOST_SHORT_NAMES = 6
_JOINED = Assignment(Role.IGNORED, "joined to its question")


@dataclass(frozen=True, eq=False)
class Plan:
    """The meaning of a table.

    Attributes:
        assignments: The role of each variable.
        scales: By the position of each column that holds words.
        boxes: The columns of each select-all-that-apply question.
        like: The coding that is to be kept.
        table: The cells that it is about: the file's own, or its stacked waves.
        blocks: The runs of columns that belong together, in file order. A long list has none.
        keep: The suspect codes that the user has accepted as answers.
        questions_across_blocks: Those that arise from the blocks that are in use together.
    """

    layout: Layout
    decimal: str
    variables: Sequence[Variable]
    assignments: Sequence[Assignment]
    scales: Mapping[int, Scale]
    boxes: Sequence[tuple[int, ...]]
    repeats: Repeats
    like: FileCoding | None
    table: Table
    blocks: tuple[ColumnBlock, ...]
    keep: Sequence[float]
    questions_across_blocks: tuple[Question, ...] = ()

    @cached_property
    def single_questions(self) -> tuple[int, ...]:
        """The positions of the columns outside the blocks that could be analysed."""
        if self.layout is Layout.LONG:
            return ()
        taken = {at for block in self.blocks for at in block.positions}
        taken.update(metadata_columns([variable.column.name for variable in self.variables]))
        taken.update(at for at, assigned in enumerate(self.assignments) if assigned is _JOINED)
        taken.update(self.positions(Role.ID))
        return tuple(
            at
            for at, variable in enumerate(self.variables)
            if at not in taken
            and (variable.kind in (Kind.NUMBERS, Kind.WORDS) or listing_of(variable))
        )

    def positions(self, *roles: Role) -> list[int]:
        """Return the positions of the columns that have one of these roles."""
        return sorted(at for role in set(roles) for at in self._positions_by_role.get(role, ()))

    @cached_property
    def _positions_by_role(self) -> Mapping[Role, list[int]]:
        found = defaultdict(list)
        for position, assigned in enumerate(self.assignments):
            found[assigned.role].append(position)
        return found

    def first(self, role: Role) -> Variable | None:
        """Return the first variable that has the role, if any has."""
        return next((self.variables[position] for position in self.positions(role)), None)


def response_role(layout: Layout) -> Role:
    """Return the role of the columns whose cells are responses."""
    return Role.ITEM if layout is Layout.WIDE else Role.RESPONSE


def make_plan(table: Table, options: ReadOptions, notes: Notes, progress: Progress) -> Plan:
    """Guess the layout, blocks, scales and roles of a table, and let the options overrule them."""
    fixed_decimal = options.decimal or table.decimal
    decimal, certain = (fixed_decimal, True) if fixed_decimal else guess_decimal(table)
    variables = variables_of(table, options, decimal, progress)
    layout = _layout(table, variables, options)
    blocks = _blocks_of(table, decimal) if layout is Layout.WIDE else ()
    relabelled = labels_to_follow(variables, options.like or options.recorded)
    for position, labels in relabelled.items():
        variables[position] = variables[position].in_words(labels)
    on_one_scale = [block.positions for block in blocks]
    renumbered = []
    if not options.recorded:
        already_coded = options.like.columns if options.like else ()
        renumbered = reconcile_labels(variables, on_one_scale, options.keep, already_coded)
    if layout is Layout.LONG:
        assignments, scales, boxes = _guess_list(table, variables, options)
    else:
        assignments, scales, boxes = _guess_table(table, variables, on_one_scale, options)
    if options.like:
        hold_to(options.like, layout, variables, assignments, scales)
    describe(variables, options)
    blocks = _without_joined_columns(blocks, assignments)
    used = [at for at, assigned in enumerate(assignments) if assigned.role is response_role(layout)]
    responses = [variables[position] for position in used]
    report_decimal(responses, table, decimal, certain, notes)
    _report_relabelling(
        [variables[at].name for at in used if at in relabelled or at in renumbered], notes
    )
    _report_guessed_roles(variables, assignments, notes)
    # A network file leaves out what is missing, and has no need of a code for it.
    if not table.network:
        warn_of_questions(variables, on_one_scale, used, options, notes)
    repeats = Repeats(options.repeats or _usual_repeats(table, responses))
    earlier = options.like or options.recorded
    compared = set() if earlier else set(used).difference(*boxes)
    across_blocks = tuple(ask_about_unequal_words(variables, scales, on_one_scale, compared))
    for question in across_blocks:
        notes.warn(question.text, Remedy("Check", columns=question.columns))
    return Plan(
        layout,
        decimal,
        variables,
        assignments,
        scales,
        boxes,
        repeats,
        earlier,
        table,
        blocks,
        options.keep,
        across_blocks,
    )


@cached_on_first_argument
def _blocks_of(table: Table, decimal: str) -> tuple[ColumnBlock, ...]:
    """Find the blocks from the file's cells alone, so that no edit by the user changes them."""
    return find_blocks(unedited_variables(table, decimal, progress=silent), table.is_matrix)


def _count_columns(table: Table, options: ReadOptions) -> list[int]:
    """Return the positions of the counts, if the table is one of counts."""
    blocks = _blocks_of(table, options.decimal or table.decimal or guess_decimal(table)[0])
    return [at for block in blocks if block.kind is BlockKind.COUNT_TABLE for at in block.positions]


def _without_joined_columns(
    blocks: Sequence[ColumnBlock], assignments: Sequence[Assignment]
) -> tuple[ColumnBlock, ...]:
    """Keep one position for each question that was spread over a column for each answer."""
    kept = []
    for block in blocks:
        joined = tuple(at for at in block.positions if assignments[at] is _JOINED)
        rest = tuple(at for at in block.positions if assignments[at] is not _JOINED)
        if not joined:
            kept.append(block)
        elif len(rest) > 1:
            kept.append(ColumnBlock(rest, block.title, BlockKind.GRID, joined))
    return tuple(kept)


def _guess_list(table: Table, variables: list[Variable], options: ReadOptions) -> _Guess:
    """Guess the roles and the scale of a long list."""
    assignments = guess_list_roles(variables, in_order=table.network is not None)
    _overrule(assignments, variables, Layout.LONG, options)
    wanted = [at for at, assigned in enumerate(assignments) if assigned.role is Role.RESPONSE]
    scales = _scales(variables, wanted, options)
    _keep_recorded(options, Layout.LONG, variables, assignments, scales)
    return assignments, scales, []


def _guess_table(
    table: Table, variables: list[Variable], blocks: Sequence[Sequence[int]], options: ReadOptions
) -> _Guess:
    """Guess the roles, scales and tick boxes of a wide table.

    A question that is spread over several columns replaces the first of them in `variables`.
    """
    boxes = [] if table.is_matrix or options.transpose else find_boxes(variables)
    absorbed = _join_spread_questions(variables, boxes, options)
    boxes = [
        kept for question in boxes if (kept := tuple(at for at in question if at not in absorbed))
    ]
    in_boxes = {at for question in boxes for at in question}
    scales = _scales(
        variables,
        [at for at in range(len(variables)) if at not in in_boxes and not absorbed.get(at)],
        options,
        blocks,
    )
    by_block = renumber_by_block(variables, scales, blocks, options.answers)
    for at in in_boxes:
        (scales[at],) = overruled(
            [scale_of({at: variables[at]}, [at], box_values(variables[at]))], options.answers
        )
    assignments = [Assignment(Role.ITEM)] * len(variables)
    if not table.is_matrix:
        counts = _count_columns(table, options)
        guess = partial(guess_roles, variables, scales, boxes, counts, options.transpose)
        assignments = list(_default_roles(table, _inputs_of_roles(variables, options), guess=guess))
    scales |= by_block
    _keep_recorded(options, Layout.WIDE, variables, assignments, scales)
    _overrule(assignments, variables, Layout.WIDE, options)
    for position in filter(absorbed.get, absorbed):
        assignments[position] = _JOINED
    return assignments, scales, boxes


def _inputs_of_roles(variables: Sequence[Variable], options: ReadOptions) -> Hashable:
    """Make a key of all that the guessed roles depend on, beside the table.

    A variable with other labels or a recode has another Column, and the scales and the tick boxes
    follow from the variables and `answers`.
    """
    columns = tuple(variable.column for variable in variables)
    present = b"".join([variable.present.tobytes() for variable in variables])
    return columns, present, repr(options.answers), options.decimal, options.transpose


@cached_on_first_argument
def _default_roles(
    table: Table, inputs: Hashable, *, guess: Callable[[], list[Assignment]]
) -> tuple[Assignment, ...]:
    """Guess the roles, unless the table has kept them from a reading with the same inputs."""
    return tuple(guess())


def _join_spread_questions(
    variables: list[Variable], boxes: Sequence[tuple[int, ...]], options: ReadOptions
) -> dict[int, bool]:
    """Join each question that is spread over a column for each answer, unless the user names one.

    The result tells for each of their columns whether it is now superfluous.
    """
    named = [*(options.items or ()), *options.roles, *options.reverse, *options.item_missing]
    named = [part for name in named for part in named_ends(str(name))]
    earlier = options.like or options.recorded
    taken = {cells.normalise(str(name)) for name in (*named, *(earlier.columns if earlier else ()))}
    absorbed: dict[int, bool] = {}
    for positions, joined in list(find_spread(variables, boxes)):
        if taken.isdisjoint(cells.normalise(variables[at].name) for at in positions):
            name = unique_names([*(variable.name for variable in variables), joined.name])[-1]
            variables[positions[0]] = replace(joined, name=name)
            absorbed |= {at: at != positions[0] for at in positions}
    return absorbed


def _keep_recorded(
    options: ReadOptions,
    layout: Layout,
    variables: Sequence[Variable],
    assignments: list[Assignment],
    scales: dict[int, Scale],
) -> None:
    """Restore the roles and scales of a saved project, whatever would be guessed today."""
    if not options.recorded:
        return
    are_items_guessed = layout is Layout.WIDE and options.items is None
    for at, assigned in enumerate(assignments if are_items_guessed else ()):
        if assigned.role in (Role.ITEM, Role.INDICATORS):
            assignments[at] = Assignment(Role.GROUP, "not analysed when the project was saved")
    hold_to(options.recorded, layout, variables, assignments, scales)
    for at, scale in scales.items():
        (scales[at],) = overruled([scale], options.answers)


def _report_relabelling(names: Sequence[str], notes: Notes) -> None:
    if names == ["cast_code"]:
        notes.add_notice(VOTEVIEW_NOTICE)
    elif names:
        notes.add_notice(
            f"The codes of {quoted_list(names, 3)} do not follow the meaning of their labels, so "
            "the answers are ordered by the labels."
        )


def _layout(table: Table, variables: Sequence[Variable], options: ReadOptions) -> Layout:
    """Return the layout that the options or the format imply, or else the guessed one."""
    if options.layout:
        return Layout(options.layout)
    if table.network or Role.RESPONSE in options.roles.values():
        return Layout.LONG
    if options.recorded and not options.recorded.repeats:
        return Layout.WIDE  # as when the project was saved, whatever is guessed today
    if table.is_matrix or _names_columns(options.items or (), variables):
        return Layout.WIDE
    return guess_layout(variables)


def _names_columns(items: Sequence[str], variables: Sequence[Variable]) -> bool:
    """Tell whether the items are columns as spelled, and so not the items of a long list."""
    names = [variable.name for variable in variables]
    try:
        find_positions(items, names)
    except InputError:
        return False
    known = set(names)
    return bool(items) and all(not known.isdisjoint(named_ends(str(item))) for item in items)


def _scales(
    variables: Sequence[Variable],
    wanted: Sequence[int],
    options: ReadOptions,
    blocks: Sequence[Sequence[int]] = (),
) -> dict[int, Scale]:
    scales = find_scales({at: variables[at] for at in wanted}, options.answers, blocks)
    return {position: scale for scale in scales for position in scale.columns}


def _overrule(
    assignments: list[Assignment],
    variables: Sequence[Variable],
    layout: Layout,
    options: ReadOptions,
) -> None:
    """Replace the guessed roles, in place, with those that `items` and `roles` state."""
    columns = [variable.name for variable in variables]
    chosen: dict[int, Role] = {}
    if options.items is not None and layout is Layout.WIDE and not options.transpose:
        for position, assigned in enumerate(assignments):
            if assigned.role is Role.ITEM:
                chosen[position] = Role.IGNORED
            elif assigned.role is Role.INDICATORS:
                chosen[position] = Role.GROUP
        chosen |= dict.fromkeys(find_positions(options.items, columns), Role.ITEM)
    for position, role in by_position(options.roles, columns):
        if role not in ROLES[layout]:
            raise InputError(
                f"In a {layout} layout no column can have the role {quote(role)}. Switch the "
                f"layout, or choose one of: {', '.join(ROLES[layout])}."
            )
        chosen[position] = Role(role)
    for role in SINGLE_ROLES[layout]:
        holders = [columns[position] for position in chosen if chosen[position] is role]
        if len(holders) > 1:
            raise InputError(
                f"Only one column can be the {role}. Choose among {quoted_list(holders)}."
            )
        for position, assigned in enumerate(assignments):
            if holders and assigned.role is role:
                chosen.setdefault(position, Role.IGNORED)
    for position, role in chosen.items():
        assignments[position] = Assignment(role)


def _report_guessed_roles(
    variables: Sequence[Variable], assignments: Sequence[Assignment], notes: Notes
) -> None:
    """Add notices that say which columns are not analysed, and why."""
    for role, fate in ((Role.GROUP, "Kept as groups, not analysed"), (Role.IGNORED, "Left out")):
        by_reason = defaultdict(list)
        for variable, assigned in zip(variables, assignments, strict=True):
            if assigned.role is role and assigned.reason:
                by_reason[assigned.reason].append(variable.name)
        if by_reason:
            parts = (f"{_name_some(found)} ({why})" for why, found in by_reason.items())
            notes.add_notice(f"{fate}: {'; '.join(parts)}.")


def _name_some(columns: Sequence[str]) -> str:
    """Name several columns if their names are short, and few if they are whole questions."""
    are_short = max(map(len, columns)) < _LONG_NAME
    return quoted_list(columns, most=_MOST_SHORT_NAMES if are_short else 1)


def _usual_repeats(table: Table, responses: Sequence[Variable]) -> Repeats:
    """Choose the rule for repeated pairs: counts add up, and a later rating replaces another."""
    if table.network:
        return table.network.repeats
    counted = all(
        column_names.mentions(variable.name, column_names.LIST_COUNTS) for variable in responses
    )
    return Repeats.SUM if counted else Repeats.LAST
