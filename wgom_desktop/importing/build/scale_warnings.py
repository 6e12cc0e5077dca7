"""Warnings about items that are constant or on very different scales."""

from collections import defaultdict

import numpy as np

from wgom_desktop.data.codebook import is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.support.arrays import Floats, column_extremes
from wgom_desktop.support.phrasing import count, listing, number, quote

_SCALE_RATIO = 4  # rule of thumb: at this ratio one item's scale drowns another's
_ENOUGH_SUBJECTS = 20  # rule of thumb for when observed ranges can be trusted
_FEWEST_IN_INSTRUMENT = 3  # rule of thumb: fewer items on one scale are no questionnaire
_MOST_OFFERED = 3  # buttons beside one warning
_RESCALE = Remedy("Rescale", {"rescale": True})
_SMALL_SAMPLE_FACTOR = 2.5  # the observed ranges of few subjects differ more by chance


def warn_of_scale_problems(data: Dataset, plan: Plan, options: ReadOptions, notes: Notes) -> None:
    """Warn if the responses are constant, or the items are on very different scales."""
    has_values = plan.layout is Layout.WIDE or bool(plan.positions(Role.RESPONSE))
    if data.n_responses and has_values and _is_constant(data):
        notes.warn(
            f"Every response is {number(data.value_range[0])}, so the data tell only who "
            "responded to what."
            if data.value_range[0] == data.value_range[1]
            else "Each item has the same response from everybody, so the data tell only who "
            "responded to what."
        )
    if options.rescale or options.like or is_ratings_list(data.responses):
        return
    ranges = data.codebook.ranges
    sizes = np.where(ranges[:, 1] > ranges[:, 0], np.abs(ranges).max(axis=1), np.nan)
    if np.isnan(sizes).all():
        return
    smallest, largest = int(np.nanargmin(sizes)), int(np.nanargmax(sizes))
    ratio = _SCALE_RATIO * (1 if len(data.subjects) >= _ENOUGH_SUBJECTS else _SMALL_SAMPLE_FACTOR)
    are_far_apart = bool(sizes[largest] >= ratio * sizes[smallest])
    instruments = (
        _instruments(data, plan) if plan.layout is Layout.WIDE and not options.transpose else {}
    )
    if len(instruments) > 1:
        _warn_of_several_instruments(instruments, plan, notes)
    elif are_far_apart:
        notes.warn(
            f"The items are on very different scales: {quote(data.items[largest])} runs from "
            f"{_describe_range(ranges[largest])} and {quote(data.items[smallest])} from "
            f"{_describe_range(ranges[smallest])}. Items with large numbers weigh more; "
            "rescale them to a common range to weigh them alike.",
            _RESCALE,
        )


def _is_constant(data: Dataset) -> bool:
    if data.value_range[0] == data.value_range[1]:
        return True
    if not isinstance(data.responses, np.ndarray) or len(data.subjects) < 2:
        return False
    return not any(
        np.less(*column_extremes(rows)).any() for rows in (data.responses[:100], data.responses)
    )


def _instruments(data: Dataset, plan: Plan) -> dict[str, list[str]]:
    """Group the columns by the response scale that several share, the largest set first."""
    ranges = dict(zip(data.items, data.codebook.ranges, strict=True))
    found = defaultdict(list)
    for at in plan.positions(Role.ITEM, Role.INDICATORS):
        name = plan.variables[at].name
        ends = ranges.get(name, np.array([0, 1]))
        if ends[1] > ends[0]:
            found[_describe_range(ends)].append(name)
    large = [scale for scale in found if len(found[scale]) >= _FEWEST_IN_INSTRUMENT]
    if 2 * sum(len(found[scale]) for scale in large) < sum(map(len, found.values())):
        return {}
    return {scale: found[scale] for scale in sorted(large, key=lambda scale: -len(found[scale]))}


def _warn_of_several_instruments(
    instruments: dict[str, list[str]], plan: Plan, notes: Notes
) -> None:
    analysed = [plan.variables[at].name for at in plan.positions(Role.ITEM, Role.INDICATORS)]
    remedies = [
        Remedy(
            f"Only {scale}", {"roles": dict.fromkeys(sorted({*analysed} - {*names}), Role.GROUP)}
        )
        for scale, names in list(instruments.items())[:_MOST_OFFERED]
    ]
    sets = (
        f"{count(len(names), 'question')} on {scale} (from {quote(names[0])})"
        for scale, names in instruments.items()
    )
    notes.warn(
        f"The file holds several instruments on different scales: {listing(sets, 4)}. They are "
        "analysed together, and larger numbers weigh more. You may want one at a time.",
        *remedies,
        Remedy("Choose…"),
    )


def _describe_range(ends: Floats) -> str:
    return " to ".join(f"{end:.6g}" for end in ends)
