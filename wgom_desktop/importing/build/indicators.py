"""Questions that become items of 0 and 1: unordered answers, and boxes to tick."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.ticks import Listing, listing_of
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote

_MOST_INDICATORS = 200  # rule of thumb: a column with more answers is free text or an ID
_NEIGHBOURS = 3  # columns on either side, since one may be a follow-up that few were asked


def indicator_names(plan: Plan, position: int) -> tuple[Mapping[str, str], Listing | None]:
    """Return the indicator name for each normalised answer, and how a cell lists several."""
    variable = plan.variables[position]
    known = plan.like and plan.like.columns.get(cells.normalise(variable.name))
    if known and known.indicators:
        return known.indicators, Listing(known.separator, {}) if known.separator else None
    if listing := listing_of(variable):
        return {w: f"{variable.name}: {text}" for w, text in listing.options.items()}, listing
    column, names = variable.column, dict[str, str]()
    for level in np.flatnonzero(variable.present).tolist():
        if not vocabulary.is_non_answer(column.words[level]):
            text = column.text(level)
            names.setdefault(
                column.words[level], f"{variable.name}: {column.value_labels.get(text, text)}"
            )
    if len(names) > _MOST_INDICATORS:
        raise InputError(
            f"The column {quote(variable.name)} has {len(names):,} different answers, and at "
            f"most {_MOST_INDICATORS} can become indicators. Make it a group, or ignore it."
        )
    return dict(sorted(names.items())), None


def indicator_values(
    variable: Variable, words: Collection[str], listing: Listing | None
) -> list[Floats]:
    """Dummy-code a variable: for each word, give 1, 0 or NaN for each level.

    Among tick boxes, a blank is 0.
    """
    typed = variable.column.words
    answered = variable.present & ~np.array(list(map(vocabulary.is_non_answer, typed)))
    if len(words) == 1 or listing:
        answered |= variable.column.blank
    holds = listing.holds if listing else str.__eq__
    return [np.where(answered, [holds(cell, word) for cell in typed], np.nan) for word in words]


def unreached_rows(plan: Plan, question: Sequence[int]) -> Mask:
    """Mark the rows whose boxes are blank because the subject had left or was routed past.

    Only the file's other questions can show that, whether or not they are analysed.
    """

    def filled(positions: Sequence[int]) -> Mask:
        rows = np.zeros(len(plan.variables[0].column.codes), bool)
        for variable in (plan.variables[at] for at in positions):
            rows |= ~(variable.column.blank | variable.unanswered)[variable.column.codes]
        return rows

    in_boxes = {at for boxes in plan.boxes for at in boxes}
    # A single column without gaps may be the panel's and not the subject's.
    singles = [at for at in plan.single_questions if plan.variables[at].column.blank.any()]
    asked = sorted({*singles, *in_boxes, *(at for block in plan.blocks for at in block.positions)})
    before = [at for at in asked if at < question[0]]
    after = [at for at in asked if at > question[-1]]
    sure_before, sure_after = (
        [at for at in side if at not in in_boxes] for side in (before, after)
    )
    absent = ~filled(question)
    if not sure_before and not sure_after:  # where all are boxes, ticking none is an answer
        return np.zeros_like(absent)
    has_left = ~filled(after) if sure_after else np.zeros_like(absent)
    return absent & (has_left | ~filled([*sure_before[-_NEIGHBOURS:], *sure_after[:_NEIGHBOURS]]))
