"""Recording how a file was coded, and holding a second file to that record."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from wgom_desktop.data.file_coding import RESPONSE_COLUMN, ColumnCoding, FileCoding
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.scales import Scale, scale_of
from wgom_desktop.importing.guess.roles import Assignment
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.options import Layout, Role
from wgom_desktop.support.arrays import Floats


def coding_key(name: str, layout: Layout) -> str:
    """Return the key under which a column's coding is recorded."""
    return cells.normalise(name) if layout is Layout.WIDE else RESPONSE_COLUMN


def column_coding(
    variable: Variable, scale: Scale | None, indicators: Mapping[str, str], separator: str
) -> ColumnCoding:
    """Record how one column's cells became responses."""
    values = {**dict.fromkeys(scale.odd_words, math.nan), **scale.values} if scale else {}
    answers = {word: None if math.isnan(value) else value for word, value in values.items()}
    return ColumnCoding(variable.missing_codes, answers, indicators, separator, variable.recode)


def are_numbered_alike(
    first: Variable, first_scale: Scale | None, second: Variable, second_scale: Scale | None
) -> bool:
    """Tell whether two readings of one column give each of its cells the same number."""
    if first is second and not first_scale and not second_scale:
        return True
    numbers = _level_numbers(first, first_scale), _level_numbers(second, second_scale)
    return np.array_equal(*numbers, equal_nan=True)


def _level_numbers(variable: Variable, scale: Scale | None) -> Floats:
    """Return the number of each level, or NaN. A blank has one only in a box to tick."""
    numbers = np.where(variable.numeric, variable.numbers, np.nan)
    if scale:
        for level in np.flatnonzero(variable.worded | variable.column.blank):
            numbers[level] = scale.values.get(variable.column.words[level], math.nan)
    return numbers


def hold_to(
    earlier: FileCoding,
    layout: Layout,
    variables: Sequence[Variable],
    assignments: list[Assignment],
    scales: dict[int, Scale],
) -> None:
    """Replace the guesses for the columns that the record knows.

    A guess would not do: if nobody in this file "strongly agrees", the other answers move down.
    """
    for position, variable in enumerate(variables):
        coding = earlier.columns.get(coding_key(variable.name, layout))
        if coding is None or (
            layout is Layout.LONG and assignments[position].role is not Role.RESPONSE
        ):
            continue
        if layout is Layout.WIDE:
            assignments[position] = Assignment(Role.INDICATORS if coding.indicators else Role.ITEM)
        is_worded = variable.kind in (Kind.WORDS, Kind.NUMBERS) and variable.worded.any()
        scales.pop(position, None)
        if is_worded or "" in coding.answers:
            known = {word: math.nan if v is None else v for word, v in coding.answers.items()}
            scales[position] = scale_of({position: variable}, [position], known)
