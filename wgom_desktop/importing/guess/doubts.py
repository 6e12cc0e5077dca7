"""What a plan leaves for the user to decide, each with a button."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.candidates import FEWEST_IN_BLOCK, find_blocks
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.roles import (
    CATEGORIES,
    OFF_SCALE,
    RANKING,
    SINGLE,
    UNORDERED,
    Assignment,
    may_be_question,
)
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.lexicon.software import preview_and_spam_codes
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.support.phrasing import count, listing, quote, quoted_list

_MOST_BATTERIES = 4  # past this they share one warning
_USUAL_WEIGHTS = 30, 250  # a mean in this range is a body's weight


def raise_doubts(plan: Plan, options: ReadOptions, notes: Notes) -> None:
    if plan.layout is not Layout.WIDE or options.transpose or options.like:
        return
    if options.items is None:
        _unanalysed_questions(plan, notes)
        _single_questions(plan, notes)
    _trial_rows(plan, options, notes)
    if not plan.positions(Role.WEIGHT, Role.FREQUENCY):
        _weights(plan, options, notes)


def _unanalysed_questions(plan: Plan, notes: Notes) -> None:
    blocks = find_blocks(plan.variables)
    batteries: dict[tuple[Assignment, Hashable], list[int]] = defaultdict(list)
    for at, (variable, assigned) in enumerate(zip(plan.variables, plan.assignments, strict=True)):
        if assigned in (CATEGORIES, UNORDERED) and may_be_question(variable):
            words: Hashable = plan.scales[at].columns if at in plan.scales else None
            batteries[assigned, words or tuple(variable.column.value_labels.values()) or at].append(
                at
            )
        elif assigned in (OFF_SCALE, RANKING) and at in blocks:
            batteries[assigned, blocks[at]].append(at)
    large, lone = [], []
    for (assigned, _), members in batteries.items():
        is_worded = assigned in (CATEGORIES, UNORDERED)
        if len(members) >= (2 if is_worded else FEWEST_IN_BLOCK):
            large.append((assigned, members))
        elif assigned == CATEGORIES:
            lone += members
    large.sort(key=lambda battery: -len(battery[1]))
    for assigned, members in large[:_MOST_BATTERIES]:
        _battery(assigned, [plan.variables[at] for at in members], notes)
    rest = [
        at
        for assigned, members in large[_MOST_BATTERIES:]
        if assigned != UNORDERED
        for at in members
    ]
    if rest:
        names = tuple(plan.variables[at].name for at in sorted(rest))
        notes.warn(
            f"{count(len(names), 'more column')} in batteries are not analysed, such as "
            f"{quote(names[0])}.",
            Remedy("Show them", columns=names),
        )
    if len(lone) >= max(len(plan.positions(Role.ITEM, Role.INDICATORS)), FEWEST_IN_BLOCK):
        names = tuple(plan.variables[at].name for at in lone)
        notes.warn(
            f"{count(len(names), 'question')} with answers in no known order are not analysed: "
            f"{quoted_list(names, 2)}.",
            _giving("Analyse them too", names, Role.INDICATORS),
        )


def _single_questions(plan: Plan, notes: Notes) -> None:
    pairs = zip(plan.variables, plan.assignments, strict=True)
    if names := [
        v.name for v, assigned in pairs if assigned == SINGLE and len(v.column.levels) > 1
    ]:
        notes.add_notice(
            "Only batteries of questions are analysed, and not "
            f"{count(len(names), 'single question')}: {quoted_list(names, 3)}.",
            Remedy("Show them", columns=tuple(names)),
        )


def _battery(assigned: Assignment, members: Sequence[Variable], notes: Notes) -> None:
    names = tuple(variable.name for variable in members)
    start = f"{count(len(names), 'column')}, from {quote(names[0])} on,"
    if assigned in (OFF_SCALE, RANKING):
        what = "hold ranks" if assigned == RANKING else "are on another scale than the items"
        notes.warn(
            f"{start} {what}, and are not analysed.", _giving("Analyse them", names, Role.ITEM)
        )
        return
    column = members[0].column
    answers = (column.value_labels.get(text, text) for text in column.texts[members[0].present])
    remedies = [Remedy("Number the answers", columns=names)]
    if members[0].kind is Kind.NUMBERS:
        remedies = [_giving("Order by their codes", names, Role.ITEM)]
    if assigned == CATEGORIES:
        remedies.append(_giving("Analyse as unordered", names, Role.INDICATORS))
    fate = "are not analysed" if assigned == CATEGORIES else "are analysed as unordered"
    notes.warn(
        f"{start} share answers in no known order ({quoted_list(answers, 3)}), and {fate}.",
        *remedies,
    )


def _giving(label: str, names: Sequence[str], role: Role) -> Remedy:
    return Remedy(label, {"roles": dict.fromkeys(names, role)})


def _trial_rows(plan: Plan, options: ReadOptions, notes: Notes) -> None:
    names = [variable.name for variable in plan.variables]
    for variable in plan.variables:
        column, marks = variable.column, preview_and_spam_codes(variable.name, names)
        if not marks:
            continue
        if variable.name in options.select:
            return
        kinds = [
            marks.get(cells.normalise(column.value_labels.get(text, text))) for text in column.texts
        ]
        tally: Counter[str] = Counter()
        for kind, n in zip(kinds, column.counts.tolist(), strict=True):
            tally.update({kind: n} if kind else {})
        if tally:
            kept = [text for text, kind in zip(column.texts, kinds, strict=True) if not kind]
            found = listing(_marked(n, kind) for kind, n in sorted(tally.items()))
            notes.warn(
                f"By the column {quote(variable.name)}, {found}. They are analysed like the "
                "others.",
                *[Remedy("Leave them out", {"select": {variable.name: kept}})] * bool(kept),
            )
            return


def _marked(n: int, kind: str) -> str:
    what = kind if kind == "spam" else f"a {kind}" if n == 1 else f"{kind}s"
    return f"{count(n, 'row is', 'rows are')} {what}"


def _weights(plan: Plan, options: ReadOptions, notes: Notes) -> None:
    unused = (plan.variables[at] for at in plan.positions(Role.GROUP, Role.IGNORED))
    for variable in unused:
        values, name = variable.values, variable.name
        if (
            variable.kind is not Kind.NUMBERS
            or len(values) < 2
            or values[0] < 0
            or name in options.roles
        ):
            continue
        counts = variable.column.counts[variable.numeric]
        total = float(variable.numbers[variable.numeric] @ counts)
        if column_names.is_frequency(name) and not (values % 1).any() and _are_patterns(plan):
            notes.warn(
                f"{quote(name)} seems to count how often each row occurred, which would make "
                f"{count(round(total), 'subject')}. Each row is analysed as one subject.",
                _giving("Use as frequencies", [name], Role.FREQUENCY),
            )
            return
        is_body = _USUAL_WEIGHTS[0] < total / counts.sum() < _USUAL_WEIGHTS[1] and values[0] > 20
        if column_names.is_sampling_weight(name) and (values % 1).any() and not is_body:
            notes.warn(
                f"{quote(name)} seems to be a sampling weight. The analysis is not weighted.",
                _giving("Use as the weight", [name], Role.WEIGHT),
            )
            return


def _are_patterns(plan: Plan) -> bool:
    """Whether no two rows are the same, as in a table of answer patterns."""
    columns = [
        plan.variables[at].column for at in plan.positions(Role.ITEM, Role.INDICATORS, Role.GROUP)
    ]
    others = [column for column in columns if not column_names.is_frequency(column.name)]
    if not others:
        return False
    rows = np.column_stack([column.codes[:5000] for column in others])
    return len(np.unique(rows, axis=0)) == len(rows)


def needs_choice(plan: Plan, notes: Notes) -> bool:
    """Tell whether the user should choose the questions before the file is analysed."""
    return bool(notes.warnings) or (plan.layout is Layout.WIDE and len(plan.blocks) != 1)
