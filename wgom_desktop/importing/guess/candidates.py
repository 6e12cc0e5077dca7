"""The columns of a wide table that may still be items, in the form in which they are compared."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np

from wgom_desktop.importing.guess.answers.missing_codes import scale_values
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.support.arrays import Floats

FEWEST_IN_BLOCK = 3
FEWEST_TO_COMPARE = 3  # of two columns that differ, either may be the odd one
_FEWEST_IN_NARROW_TABLE = 2
_USUAL_OTHER_COLUMNS = 2  # an ID and a group
_SHORT_SCALE_POINTS = 11  # 0 to 10
_SHORT_SCALE_VALUES = 2 * _SHORT_SCALE_POINTS  # with half points


@dataclass(frozen=True)
class Candidates:
    """By position: the columns, their distinct values, and their block if any."""

    items: Mapping[int, Variable]
    values: Mapping[int, Floats]
    blocks: Mapping[int, str]
    scales: Mapping[int, Scale]

    def span(self, position: int) -> tuple[float, float]:
        values = self.values[position]
        return (float(values[0]), float(values[-1])) if len(values) else (0.0, 0.0)

    def is_short(self, position: int) -> bool:
        low, high = self.span(position)
        n_values = len(self.values[position])
        return high - low < _SHORT_SCALE_POINTS and n_values <= _SHORT_SCALE_VALUES


def candidates_of(
    items: Mapping[int, Variable], scales: Mapping[int, Scale], blocks: Mapping[int, str]
) -> Candidates:
    values = {at: _values(item, scales.get(at)) for at, item in items.items()}
    return Candidates(items, values, blocks, scales)


def find_blocks(variables: Sequence[Variable]) -> dict[int, str]:
    """The columns that belong to a grid question or to a numbered series such as Q1, Q2."""
    keys = [
        v.column.question or column_names.numbering_pattern(v.column.name) or v.column.label_stem
        for v in variables
    ]
    keys = [lettered or key for key, lettered in zip(keys, _lettered(variables), strict=True)]
    keys = [key or sibling for key, sibling in zip(keys, _siblings(variables), strict=True)]
    sizes = Counter(keys)
    room = len(variables) - _USUAL_OTHER_COLUMNS
    fewest = FEWEST_IN_BLOCK if room >= FEWEST_IN_BLOCK else _FEWEST_IN_NARROW_TABLE
    return {at: key for at, key in enumerate(keys) if key and sizes[key] >= fewest}


def _lettered(variables: Sequence[Variable]) -> list[str]:
    """The "b3" of B3a, B3b and B3c, unless all questions have the same letters, as for waves."""
    names, runs = [v.column.name.casefold() for v in variables], {}
    for at, name in enumerate(names):
        if re.fullmatch(r".*\da", name) and not variables[at].column.question:
            letters = zip(names[at : at + len(ascii_lowercase)], ascii_lowercase, strict=False)
            runs[at] = [*(own == name[:-1] + letter for own, letter in letters), False].index(False)
    keys = [""] * len(names)
    if len(runs) < FEWEST_IN_BLOCK or len(set(runs.values())) > 1:
        for at, n in runs.items():
            keys[at : at + n] = [names[at][:-1] * (n >= FEWEST_IN_BLOCK)] * n
    return keys


def _siblings(variables: Sequence[Variable]) -> list[str]:
    """Named siblings, such as "bullied_race" and "bullied_sex", must also share their answers."""

    def key(variable: Variable) -> str:
        stem = column_names.stem(variable.column.name)
        if not stem or len(variable.column.levels) > _SHORT_SCALE_VALUES:
            return ""
        answers = sorted(variable.word_counts) or [
            *scale_values(variable)[:1],
            *scale_values(variable)[-1:],
        ]
        return f"{stem} {answers}" if answers else ""

    return list(map(key, variables))


def _values(variable: Variable, scale: Scale | None) -> Floats:
    if variable.kind is Kind.WORDS and scale:
        numbers = np.array(list(scale.values.values()))
        return np.unique(numbers[~np.isnan(numbers)])
    return scale_values(variable)
