"""Warnings about items that are constant or on very different scales."""

import numpy as np

from wgom_desktop.data.codebook import is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import Layout, ReadOptions, Role
from wgom_desktop.support.arrays import Floats, column_extremes
from wgom_desktop.support.phrasing import number, quote

_SCALE_RATIO = 4  # rule of thumb: at this ratio one item's scale drowns another's
_ENOUGH_SUBJECTS = 20  # rule of thumb for when observed ranges can be trusted
_RESCALE = Remedy("Rescale", {"rescale": True})
_SMALL_SAMPLE_FACTOR = 2.5  # the observed ranges of few subjects differ more by chance


def warn_of_scale_problems(data: Dataset, plan: Plan, options: ReadOptions, notes: Notes) -> None:
    """Warn if the responses are constant, or the items are on very different scales."""
    has_values = plan.layout is Layout.WIDE or bool(plan.positions(Role.RESPONSE))
    has_responses = not np.isnan(data.value_range[0])
    if has_responses and has_values and _is_constant(data):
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
    # A range that ends in a suspected missing code is not known to be large until the user decides.
    settled_sizes = np.where(np.isin(sizes, np.abs(_codes_in_question(notes))), np.nan, sizes)
    if np.isnan(settled_sizes).all():
        return
    smallest, largest = int(np.nanargmin(sizes)), int(np.nanargmax(settled_sizes))
    ratio = _SCALE_RATIO * (1 if len(data.subjects) >= _ENOUGH_SUBJECTS else _SMALL_SAMPLE_FACTOR)
    if sizes[largest] >= ratio * sizes[smallest]:
        notes.warn(
            f"The items are on very different scales: {quote(data.items[largest])} runs from "
            f"{_describe_range(ranges[largest])} and {quote(data.items[smallest])} from "
            f"{_describe_range(ranges[smallest])}. Items with large numbers weigh more; "
            "rescale them to a common range to weigh them alike.",
            _RESCALE,
        )


def _codes_in_question(notes: Notes) -> list[float]:
    """List the suspected missing codes, which the warnings so far offer to keep as responses."""
    remedies = (remedy for offered in notes.remedies.values() for remedy in offered)
    return [code for remedy in remedies for code in remedy.changes.get("keep", ())]


def _is_constant(data: Dataset) -> bool:
    if data.value_range[0] == data.value_range[1]:
        return True
    if not isinstance(data.responses, np.ndarray) or len(data.subjects) < 2:
        return False
    return not any(
        np.less(*column_extremes(rows)).any() for rows in (data.responses[:100], data.responses)
    )


def _describe_range(ends: Floats) -> str:
    return " to ".join(f"{end:.6g}" for end in ends)
