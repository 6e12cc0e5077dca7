"""The columns of a wide table that may still be default items, ready to be compared."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

import numpy as np

from wgom_desktop.importing.guess.answers.missing_codes import scale_values
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.blocks.stems import FEWEST_IN_BLOCK
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.support.arrays import Floats

FEWEST_TO_COMPARE = 3  # of two columns that differ, either may be the odd one
_FEWEST_IN_NARROW_TABLE = 2  # siblings, where the table has no room for more
_USUAL_OTHER_COLUMNS = 2  # an ID and a group
_SHORT_SCALE_POINTS = 11  # 0 to 10
_SHORT_SCALE_VALUES = 2 * _SHORT_SCALE_POINTS  # with half points


@dataclass(frozen=True)
class Candidates:
    """The columns that may still be items. Every mapping is by position.

    Attributes:
        values: The distinct values, rising, without those that look like missing codes.
        spans: The lowest and the highest of them.
        short: The columns whose values would fit a rating scale from 0 to 10.
        siblings: A key that is equal for columns that are named alike. The others have none.
        boxes: The tick boxes.

    `siblings`, `scales` and `boxes` also cover columns that are no longer candidates.
    """

    items: Mapping[int, Variable]
    values: Mapping[int, Floats]
    spans: Mapping[int, tuple[float, float]]
    short: Collection[int]
    siblings: Mapping[int, str]
    scales: Mapping[int, Scale]
    boxes: Collection[int]

    def without(self, positions: Collection[int]) -> "Candidates":
        """Return the candidates that remain when these columns have got another role."""
        if not positions:
            return self
        kept = [at for at in self.items if at not in positions]
        return replace(
            self,
            items={at: self.items[at] for at in kept},
            values={at: self.values[at] for at in kept},
            spans={at: self.spans[at] for at in kept},
            short={at for at in kept if at in self.short},
        )


def candidates_of(
    items: Mapping[int, Variable],
    scales: Mapping[int, Scale],
    siblings: Mapping[int, str],
    boxes: Collection[int],
) -> Candidates:
    """Work out the values and the span of each column once, for all the comparisons."""
    values = {at: _values(item, scales.get(at)) for at, item in items.items()}
    spans = {
        at: (float(own[0]), float(own[-1])) if len(own) else (0.0, 0.0)
        for at, own in values.items()
    }
    short = {
        at
        for at, (low, high) in spans.items()
        if high - low < _SHORT_SCALE_POINTS and len(values[at]) <= _SHORT_SCALE_VALUES
    }
    return Candidates(items, values, spans, short, siblings, scales, boxes)


def sibling_keys(variables: Sequence[Variable]) -> dict[int, str]:
    """Give a common key to the columns of a grid, or of a numbered series such as Q1, Q2.

    Unlike the columns of a block, siblings may lie anywhere and be on any scale.
    """
    keys = [
        lettered
        or variable.column.question
        or column_names.numbering_pattern(variable.column.name)
        or variable.column.label_stem
        or _stem_with_answers(variable)
        for variable, lettered in zip(variables, _lettered_stems(variables), strict=True)
    ]
    sizes = Counter(keys)
    room = len(variables) - _USUAL_OTHER_COLUMNS
    fewest = FEWEST_IN_BLOCK if room >= FEWEST_IN_BLOCK else _FEWEST_IN_NARROW_TABLE
    return {at: key for at, key in enumerate(keys) if key and sizes[key] >= fewest}


def _lettered_stems(variables: Sequence[Variable]) -> list[str]:
    """Give "b3" for B3a, B3b and B3c, and "" for other columns.

    Letters that all the questions have alike stand for waves, and do not count.
    """
    names = [variable.column.name.casefold() for variable in variables]
    lengths = {}
    for at, name in enumerate(names):
        if (
            name.endswith("a")
            and re.fullmatch(r".*\da", name)
            and not variables[at].column.question
        ):
            pairs = zip(names[at : at + len(ascii_lowercase)], ascii_lowercase, strict=False)
            follows = [own == name[:-1] + letter for own, letter in pairs]
            lengths[at] = follows.index(False) if False in follows else len(follows)
    stems = [""] * len(names)
    if len(lengths) < FEWEST_IN_BLOCK or len(set(lengths.values())) > 1:
        for at, length in lengths.items():
            if length >= FEWEST_IN_BLOCK:
                stems[at : at + length] = [names[at][:-1]] * length
    return stems


def _stem_with_answers(variable: Variable) -> str:
    """Make a key that "bullied_race" and "bullied_sex" share only if their answers agree too."""
    stem = column_names.stem(variable.column.name)
    if not stem or len(variable.column.levels) > _SHORT_SCALE_VALUES:
        return ""
    values = scale_values(variable)
    answers = sorted(variable.word_counts) or [*values[:1], *values[-1:]]
    return f"{stem} {answers}" if answers else ""


def _values(variable: Variable, scale: Scale | None) -> Floats:
    if scale and variable.kind is Kind.WORDS:
        numbers = np.array(list(scale.values.values()))
        return np.unique(numbers[~np.isnan(numbers)])
    return scale_values(variable)
