"""Which columns are analysed: what to ask about a new file, and how the answers become options."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Set
from dataclasses import replace

from wgom_desktop.importing.guess.answers.scale_card import ScaleCard, scale_card
from wgom_desktop.importing.guess.answers.ticks import listing_of
from wgom_desktop.importing.guess.doubts import needs_choice
from wgom_desktop.importing.guess.plan import Plan, response_role
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.project.choices import Interpretation, ReadChoices
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quoted_list

ANALYSED = (Role.ITEM, Role.INDICATORS)
MIN_ITEMS = 2


def is_clear(read: Interpretation) -> bool:
    """Tell whether a new file can be analysed without asking: one block, and nothing doubtful."""
    plan = read.reading.plan
    if needs_choice(plan, read.reading.notes) or unplaced_words(plan):
        return False
    return plan.layout is Layout.LONG or _analyses_its_only_block(plan)


def leaves_choice(plan: Plan) -> bool:
    """Tell whether other ticks, or an order of the answers, may give data where these give none."""
    if has_too_few_items(plan) or len(plan.blocks) > 1 or unplaced_words(plan):
        return True
    return len(plan.blocks) == 1 and not _analyses_its_only_block(plan)


def has_too_few_items(plan: Plan) -> bool:
    """Tell whether the file has columns to choose from, and too few are chosen to analyse."""
    if len(plan.variables) < MIN_ITEMS:
        return False
    if plan.layout is Layout.LONG:
        return not (plan.positions(Role.ID) and plan.positions(Role.ITEM))
    return len(plan.positions(*ANALYSED)) < MIN_ITEMS


def first_choices(read: Interpretation) -> ReadChoices:
    """Return the choices to start asking from: an only block is ticked, and of several none is."""
    plan, options = read.reading.plan, read.choices.options
    if options.transpose or not plan.blocks or _analyses_its_only_block(plan):
        return read.choices
    ticked = set(plan.blocks[0].positions) if len(plan.blocks) == 1 else set()
    return replace(read.choices, options=with_items(options, plan, ticked, unordered=set()))


def with_items(
    options: ReadOptions, plan: Plan, ticked: Set[int], unordered: Set[int]
) -> ReadOptions:
    """Return options that analyse the ticked columns and no others.

    Those among `unordered`, and those that list several options in a cell, become indicators.
    An unticked column keeps its range and reversal for when it is ticked again.
    """
    items, indicators = [], []
    for at in sorted(ticked):
        variable = plan.variables[at]
        if at in unordered or listing_of(variable):
            indicators.append(variable.name)
        else:
            items.append(variable.name)
    are_items = set(items)
    others = {
        name: role
        for name, role in options.roles.items()
        if role not in ANALYSED and name not in are_items
    }
    return replace(options, items=items, roles=others | dict.fromkeys(indicators, Role.INDICATORS))


def cards_by_scale(plan: Plan, positions: Iterable[int]) -> list[ScaleCard]:
    """Make one card for each scale among these columns, in file order."""
    starts = {at: block.positions[0] for block in plan.blocks for at in block.positions}
    by_block = defaultdict(list)
    for at in positions:
        by_block[starts.get(at, at)].append(at)
    by_scale: dict[Hashable, list[ScaleCard]] = defaultdict(list)
    for own in by_block.values():
        card = scale_card(plan, own)
        by_scale[card.key].append(card)
    return [
        cards[0]
        if len(cards) == 1
        else scale_card(plan, sorted(at for card in cards for at in card.positions))
        for cards in by_scale.values()
    ]


def unplaced_words(plan: Plan) -> list[str]:
    """List the words among the responses that are neither on their scale nor non-answers."""
    responses = plan.positions(response_role(plan.layout))
    worded = (at for at in responses if plan.variables[at].worded.any())
    return [word for card in cards_by_scale(plan, worded) for word in card.unplaced]


def require_placed_answers(read: Interpretation) -> None:
    """Raise InputError if a word would be dropped for want of a place on its scale.

    A project of an earlier release keeps the coding that it had.
    """
    options = read.choices.options
    if not (options.recorded or options.transpose) and (words := unplaced_words(read.reading.plan)):
        raise InputError(
            f"It is not known where on the scale to put {quoted_list(dict.fromkeys(words), 3)}. "
            "Place each answer on its card, under Data > Questions."
        )


def _analyses_its_only_block(plan: Plan) -> bool:
    if len(plan.blocks) != 1 or plan.positions(Role.INDICATORS):
        return False
    return plan.positions(Role.ITEM) == sorted(plan.blocks[0].positions)
