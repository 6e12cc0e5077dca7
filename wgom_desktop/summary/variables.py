"""The columns of a file as the Data tab lists them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import MOST_WORDS, Kind, Variable
from wgom_desktop.importing.options import Role
from wgom_desktop.support.arrays import Floats, Ints

Ranges = dict[str, tuple[float, float]]
_BARS = "▁▂▃▄▅▆▇"
_MAX_BARS = 7
_MAX_ORDINAL_VALUES = 11  # a rating scale from 0 to 10 has this many
_KINDS = {Kind.EMPTY: "empty", Kind.DATES: "dates", Kind.TEXT: "text", Kind.WORDS: "unordered"}


@dataclass(frozen=True)
class VariableProfile:
    """What the Data tab says of a variable. `distribution` is a histogram in characters."""

    block: str
    kind: str
    range: str
    share_missing: float
    distribution: str


@dataclass(frozen=True)
class DistinctValue:
    """One distinct value of a variable, with its count and its meaning.

    Attributes:
        cell, word: As the file has it, and as it is looked up among answers in words.
        number: NaN where it is missing, and None where it has no number.
    """

    cell: str
    word: str
    n: int
    label: str
    number: float | None


def item_ranges(data: Dataset) -> Ranges:
    """Return each item's range as it was before any reversing or rescaling."""
    ranges = {}
    for name, item in zip(data.items, data.codebook, strict=True):
        slope, offset = data.coding.linear_transforms.get(name, (1, 0))
        if slope and not math.isnan(item.low):
            low, high = sorted(
                round((end - offset) / slope, 9) + 0.0 for end in (item.low, item.high)
            )
            ranges[name] = low, high
    return ranges


def variable_profiles(plan: Plan, ranges: Ranges) -> list[VariableProfile]:
    """Summarise each variable of a file: its block, kind, range, missing share and shape."""
    found, boxes = [], {at for question in plan.boxes for at in question}
    titles = {at: block.title for block in plan.blocks for at in block.positions}
    for at, variable in enumerate(plan.variables):
        numbers, counts = _numbers(plan, at), variable.column.counts
        given = np.isfinite(numbers)
        ends = ranges.get(variable.name) or (
            given.any() and (numbers[given].min(), numbers[given].max())
        )
        answered = given if given.any() else variable.present
        found.append(
            VariableProfile(
                titles.get(at, ""),
                "tick box"
                if at in boxes
                else _kind(variable, plan.assignments[at].role, numbers[given]),
                "{:.6g} to {:.6g}".format(*ends) if ends else "",
                1 - counts[answered].sum() / counts.sum(),
                _distribution(numbers[given], counts[given])
                if given.any()
                else _bars(np.sort(counts[answered])[::-1][:_MAX_BARS]),
            )
        )
    return found


def distinct_values(plan: Plan, positions: Sequence[int]) -> list[DistinctValue] | None:
    """List the distinct values of some variables by number, or return None if too many."""
    found: dict[str, DistinctValue] = {}
    for at in positions:
        variable, column = plan.variables[at], plan.variables[at].column
        if max(len(column.levels), len(found)) > MOST_WORDS + 1:
            return None
        typed, numbers = plan.table.columns[at] if variable.recode else column, _numbers(plan, at)
        scale = plan.scales.get(at)
        for level in np.flatnonzero(~typed.blank).tolist():
            cell, word = typed.text(level), column.words[level]
            is_open = (
                variable.present[level]
                and np.isnan(numbers[level])
                and not (scale and word in scale.values)
            )
            n = int(column.counts[level]) + (found[cell].n if cell in found else 0)
            label = column.value_labels.get(column.text(level), "")
            label = "(they differ)" if cell in found and found[cell].label != label else label
            found[cell] = DistinctValue(
                cell, word, n, label, None if is_open else float(numbers[level])
            )
    return sorted(found.values(), key=_sort_key)


def _sort_key(value: DistinctValue) -> tuple[bool, float, str]:
    number = math.inf if value.number is None else value.number
    return math.isnan(number), 0 if math.isnan(number) else number, value.cell


def _numbers(plan: Plan, position: int) -> Floats:
    variable, scale = plan.variables[position], plan.scales.get(position)
    numbers = np.where(variable.numeric & ~variable.worded, variable.numbers, np.nan)
    if scale:
        for level in np.flatnonzero(variable.worded | variable.column.blank):
            numbers[level] = scale.values.get(variable.column.words[level], math.nan)
    return numbers


def _kind(variable: Variable, role: Role, numbers: Floats) -> str:
    if role is Role.INDICATORS:
        return "unordered"
    if not len(numbers):
        return _KINDS.get(variable.kind, "empty")
    if len(np.unique(numbers[: 2 * MOST_WORDS])) > _MAX_ORDINAL_VALUES:
        return "continuous"
    return "ordered" if role in (Role.ITEM, Role.RESPONSE) else "codes"


def _distribution(numbers: Floats, counts: Ints) -> str:
    steps, places = np.unique(numbers, return_inverse=True)
    if len(steps) <= _MAX_BARS:
        return _bars(np.bincount(places, counts))
    shares = (numbers - steps[0]) / (steps[-1] - steps[0])
    return _bars(np.histogram(shares, _MAX_BARS, weights=counts)[0])


def _bars(heights: Floats | Ints) -> str:
    return "".join(_BARS[round(each / heights.max() * (len(_BARS) - 1))] for each in heights)
