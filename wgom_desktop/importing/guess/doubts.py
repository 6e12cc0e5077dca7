"""What a plan leaves for the user to decide: the questions, trial rows and the survey design."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.blocks import ColumnBlock
from wgom_desktop.importing.guess.earlier_coding import are_numbered_alike
from wgom_desktop.importing.guess.plan import Plan, make_plan, response_role
from wgom_desktop.importing.guess.roles import UNORDERED
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.lexicon.software import preview_and_spam_codes
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, listing, quote, quoted_list
from wgom_desktop.support.progress import silent

# The limits below are rules of thumb.
_BODY_WEIGHT_MEANS = 30, 250  # in kilograms or pounds
_LOWEST_BODY_WEIGHT = 20  # sampling weights mostly start below this
_MOST_WARNINGS = 4  # of unordered answers; more would bury the other warnings
_CHECKED_ROWS = 5000  # enough to find a repeated pattern


def needs_choice(plan: Plan, notes: Notes) -> bool:
    """Tell whether the user should choose the questions before the file is analysed.

    There is nothing to choose if nothing is doubtful, and the file is a long list or a network,
    or has one block, which is analysed.
    """
    if notes.warnings:
        return True
    return plan.layout is Layout.WIDE and (len(plan.blocks) != 1 or bool(_unanalysed_blocks(plan)))


def raise_doubts(plan: Plan, options: ReadOptions, notes: Notes) -> None:
    """Add the notices and warnings that no scale's card shows. Most concern a wide table."""
    if options.recorded and not options.like:
        _warn_of_outdated_coding(plan, options, notes)
    if plan.layout is not Layout.WIDE or options.transpose or options.like:
        return
    if options.items is None:
        _mention_other_blocks(plan, notes)
        _warn_of_unordered_answers(plan, notes)
    _warn_of_trial_rows(plan, options, notes)
    unused = [
        plan.variables[at]
        for at in plan.positions(Role.GROUP, Role.IGNORED)
        if plan.variables[at].name not in options.roles
    ]
    if not plan.positions(Role.FREQUENCY) and not _offer_frequencies(plan, unused, notes):
        _offer_design(plan, unused, notes)


def _warn_of_outdated_coding(plan: Plan, options: ReadOptions, notes: Notes) -> None:
    """Warn if a column in use is numbered otherwise without an earlier release's coding."""
    try:
        fresh = make_plan(plan.table, replace(options, recorded=None), Notes(), silent)
    except InputError:
        return  # these options only work with the recorded coding, so there is nothing to offer
    names = [
        plan.variables[at].name
        for at in plan.positions(response_role(plan.layout))
        if not are_numbered_alike(
            plan.variables[at], plan.scales.get(at), fresh.variables[at], fresh.scales.get(at)
        )
    ]
    if names:
        notes.warn(
            "This project keeps the numbers that an earlier version gave to its answers. This "
            f"version would read {quoted_list(names, 3)} differently.",
            Remedy("Read as this version would", {"recorded": None}),
        )


def _unanalysed_blocks(plan: Plan) -> list[ColumnBlock]:
    analysed = set(plan.positions(Role.ITEM, Role.INDICATORS))
    return [block for block in plan.blocks if analysed.isdisjoint(block.positions)]


def _mention_other_blocks(plan: Plan, notes: Notes) -> None:
    if others := _unanalysed_blocks(plan):
        notes.add_notice(
            f"{count(len(others), 'block of questions is', 'blocks of questions are')} not "
            f"analysed: {quoted_list([block.title for block in others], 3)}."
        )


def _warn_of_unordered_answers(plan: Plan, notes: Notes) -> None:
    """Warn of columns that share answers and are analysed as indicators, for want of an order."""
    by_answers: dict[Hashable, list[Variable]] = defaultdict(list)
    for at in plan.positions(Role.INDICATORS):
        if plan.assignments[at] == UNORDERED:
            variable, scale = plan.variables[at], plan.scales.get(at)
            key = scale.columns if scale else tuple(variable.column.value_labels.values())
            by_answers[key or at].append(variable)
    shared = (members for members in by_answers.values() if len(members) > 1)
    for members in sorted(shared, key=len, reverse=True)[:_MOST_WARNINGS]:
        names, first = tuple(member.name for member in members), members[0]
        labels = first.column.value_labels
        answers = [labels.get(text, text) for text in first.column.texts[first.present]]
        remedy = Remedy("Number the answers", columns=names)
        if first.kind is Kind.NUMBERS:
            remedy = Remedy("Order by their codes", {"roles": dict.fromkeys(names, Role.ITEM)})
        notes.warn(
            f"{count(len(names), 'column')}, from {quote(names[0])} on, share answers in no known "
            f"order ({quoted_list(answers, 3)}), and are analysed as unordered.",
            remedy,
        )


def _warn_of_trial_rows(plan: Plan, options: ReadOptions, notes: Notes) -> None:
    """Warn of the previews, tests and spam that a status column marks."""
    names = [variable.name for variable in plan.variables]
    for variable in plan.variables:
        column, marks = variable.column, preview_and_spam_codes(variable.name, names)
        if not marks:
            continue
        if variable.name in options.select:
            return
        tally: Counter[str] = Counter()
        kept = []
        for text, n in zip(column.texts, column.counts.tolist(), strict=True):
            if kind := marks.get(cells.normalise(column.value_labels.get(text, text))):
                tally[kind] += n
            else:
                kept.append(text)
        if tally:
            found = listing(_describe_trial_rows(n, kind) for kind, n in sorted(tally.items()))
            remedies = [Remedy("Leave them out", {"select": {variable.name: kept}})] if kept else []
            notes.warn(
                f"By the column {quote(variable.name)}, {found}. They are analysed like the "
                "others.",
                *remedies,
            )
            return


def _describe_trial_rows(n: int, kind: str) -> str:
    if kind != "spam":
        kind = f"a {kind}" if n == 1 else f"{kind}s"
    return f"{count(n, 'row is', 'rows are')} {kind}"


def _offer_frequencies(plan: Plan, unused: Sequence[Variable], notes: Notes) -> bool:
    """Warn of a column that seems to count answer patterns, and tell whether there is one."""
    if plan.positions(Role.WEIGHT):
        return False
    for variable in filter(_could_weight, unused):
        are_whole = not (variable.values % 1).any()
        if column_names.is_frequency(variable.name) and are_whole and _are_patterns(plan):
            notes.warn(
                f"{quote(variable.name)} seems to count how often each row occurred, which would "
                f"make {count(round(_total(variable)), 'subject')}. Each row is analysed as one "
                "subject.",
                Remedy("Use as frequencies", {"roles": {variable.name: Role.FREQUENCY}}),
            )
            return True
    return False


def _offer_design(plan: Plan, unused: Sequence[Variable], notes: Notes) -> None:
    """Offer the columns that seem to be the weight, the stratum and the cluster."""
    tests: dict[Role, Callable[[Variable], bool]] = {
        Role.WEIGHT: _is_sampling_weight,
        Role.STRATUM: lambda variable: column_names.is_stratum(variable.name),
        Role.CLUSTER: lambda variable: column_names.is_cluster(variable.name),
    }
    found = {}
    for role, test in tests.items():
        fitting = (each for each in unused if test(each) and each.present.sum() > 1)
        if not plan.positions(role) and (variable := next(fitting, None)):
            found[role] = variable.name
    # On its own, a column named "cluster" is more often the result of a cluster analysis.
    is_alone = found.keys() == {Role.CLUSTER} and not plan.positions(Role.WEIGHT, Role.STRATUM)
    if not found or is_alone:
        return
    remedies = [Remedy(f"Use as the {role}", {"roles": {found[role]: role}}) for role in found]
    if len(found) > 1:
        design = {name: role for role, name in found.items()}
        remedies.insert(0, Remedy("Use the survey design", {"roles": design}))
    nouns = {Role.WEIGHT: "a sampling weight", Role.STRATUM: "the stratum"}
    guesses = listing(
        f"{quote(name)} seems to be {nouns.get(role, 'the cluster')}"
        for role, name in found.items()
    )
    if Role.WEIGHT in found:
        notes.warn(f"{guesses}. The analysis is not weighted.", *remedies)
    else:
        notes.add_notice(f"{guesses}. The standard errors do not allow for that.", *remedies)


def _could_weight(variable: Variable) -> bool:
    return variable.kind is Kind.NUMBERS and len(variable.values) > 1 and variable.values[0] >= 0


def _is_sampling_weight(variable: Variable) -> bool:
    """Tell whether a column is named like a weight and holds fractions, but no body weights."""
    if not column_names.is_sampling_weight(variable.name) or not _could_weight(variable):
        return False
    lowest_mean, highest_mean = _BODY_WEIGHT_MEANS
    mean = _total(variable) / variable.n_cells(variable.numeric)
    is_body_weight = lowest_mean < mean < highest_mean and variable.values[0] > _LOWEST_BODY_WEIGHT
    return bool((variable.values % 1).any()) and not is_body_weight


def _total(variable: Variable) -> float:
    return float(variable.numbers[variable.numeric] @ variable.column.counts[variable.numeric])


def _are_patterns(plan: Plan) -> bool:
    """Tell whether no two rows are the same, as in a table of answer patterns."""
    columns = [
        plan.variables[at].column for at in plan.positions(Role.ITEM, Role.INDICATORS, Role.GROUP)
    ]
    others = [column for column in columns if not column_names.is_frequency(column.name)]
    if not others:
        return False
    rows = np.column_stack([column.codes[:_CHECKED_ROWS] for column in others])
    return len(np.unique(rows, axis=0)) == len(rows)
