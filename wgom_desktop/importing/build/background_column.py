"""One column's values as a background variable: its missing codes, level and merged categories."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from wgom_desktop.data.background import MOST_CODES, MeasurementLevel
from wgom_desktop.importing import cells
from wgom_desktop.importing.build.cell_values import group_values, level_values
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Kind, Variable, variable_of
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.lexicon.group_order import has_natural_order
from wgom_desktop.importing.options import SAMPLING_ROLES, Code, ReadOptions, Role
from wgom_desktop.importing.table import Column
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import number, quote, quoted_list

# A rule of thumb: 999 is this far beyond any age, while 99 is not.
_IMPLAUSIBLE_RATIO = 9
_ANALYSED = (Role.ITEM, Role.INDICATORS, Role.RESPONSE)


class Category(NamedTuple):
    """A category before any merging, with a cell of the file that stands for it, and its size."""

    name: str
    cell: str
    n: int


@dataclass(frozen=True, eq=False)
class BackgroundColumn:
    """A column with all that the user decided about it. Masks are over the column's levels.

    Attributes:
        typed: The same column before any recoding.
        missing: The cells that the user's missing codes take out.
        level: The declared measurement level, or None for the default.
        merges: For each new category, the values that it joins.
    """

    variable: Variable
    typed: Column
    missing: Mask
    scale: Scale | None = None
    level: MeasurementLevel | None = None
    merges: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def in_plan(cls, plan: Plan, position: int, options: ReadOptions) -> Self:
        """Take a column of the file, with its own missing codes and those of the whole file."""
        variable, typed = plan.variables[position], plan.table.columns[position]
        if typed.codes is not variable.column.codes:  # it was put together from several columns
            typed = variable.column
        role, scale = plan.assignments[position].role, plan.scales.get(position)
        missing = np.zeros_like(variable.excluded)
        if role in _ANALYSED:
            missing |= variable.excluded
        elif role not in (Role.ID, *SAMPLING_ROLES):
            missing |= _impossible_codes(variable)
        if own_codes := list(Counter(variable.missing_codes) - Counter(options.missing)):
            missing |= variable_of(variable.name, typed, own_codes, plan.decimal).excluded
        if scale and options.answers:
            missing |= _declared_non_answers(variable, scale, options)
        return cls(variable, typed, missing, scale)

    @classmethod
    def of_values(cls, name: str, values: "pd.Series[Any]", codes: Sequence[Code] = ()) -> Self:
        """Take values that are no column of the file, with the whole file's missing codes."""
        if values.dtype.kind in "fiu":
            column = Column.of(values.to_numpy(float, na_value=np.nan))
        else:
            categories = values.astype("category").cat
            levels = np.array(["", *map(str, categories.categories)], dtype=object)
            column = Column(categories.codes.to_numpy(int) + 1, levels)
        variable = variable_of(name, column, codes, ".")
        return cls(variable, column, _impossible_codes(variable))

    @property
    def is_changed(self) -> bool:
        """Whether any of the user's choices applies to this column."""
        return bool(self.level or self.merges or self.missing.any())

    @property
    def can_be_numeric(self) -> bool:
        """Whether it holds numbers, or words in a known order."""
        variable = self._without_missing
        if variable.kind is Kind.WORDS:
            return self.scale is not None and self.scale.orders(variable)
        return variable.kind in (Kind.NUMBERS, Kind.EMPTY)

    def codes_in(self, levels: Mask) -> list[str]:
        """List the cells of these levels as the file has them."""
        return [self.typed.text(level) for level in np.flatnonzero(levels).tolist()]

    def values(self) -> "pd.Series[Any]":
        """Return a value for each of the column's rows, in the type that states its level.

        By default numbers are numeric, words in a known order are ordered, and anything else is
        categorical. Merging makes a column of numbers categorical.
        """
        if self.level is MeasurementLevel.NUMERIC:
            return self._numbers()
        values = group_values(self._without_missing)
        if values.dtype.kind == "f" and not self.level and not self.merges:
            return values
        values = self._as_categories(values)
        is_ordered = self.level is MeasurementLevel.ORDERED
        if self.level is None:
            is_ordered = has_natural_order(values.cat.categories)
        if self.merges:
            values = self._merged(values)
        return values.cat.as_ordered() if is_ordered else values

    def categories(self) -> list[Category]:
        """List the column's categories in their order, as they are before any merging."""
        values = self._as_categories(group_values(self._without_missing))
        codes, first_rows, sizes = np.unique(
            values.cat.codes, return_index=True, return_counts=True
        )
        return [
            Category(values.cat.categories[code], self.typed.text(self.typed.codes[row]), int(n))
            for code, row, n in zip(codes, first_rows, sizes, strict=True)
            if code >= 0
        ]

    def merged_names(self) -> dict[str, str]:
        """Map the name of each category that is merged to the name of its new category."""
        return self._new_names(self._as_categories(group_values(self._without_missing)))

    @cached_property
    def _without_missing(self) -> Variable:
        variable = self.variable
        if not variable.excluded.any() and not self.missing.any():
            return variable
        nothing = np.zeros_like(variable.excluded)
        return replace(variable, declared=variable.declared | self.missing, excluded=nothing)

    def _numbers(self) -> "pd.Series[float]":
        variable = self._without_missing
        if self.merges:
            raise InputError(
                f"{quote(variable.name)} cannot be numeric and have merged categories. Make it "
                "categorical or ordered, or undo the merging."
            )
        if not self.can_be_numeric:
            raise InputError(
                f"{quote(variable.name)} cannot be numeric, since it holds words such as "
                f"{quoted_list(self.codes_in(variable.present & ~variable.numeric)[:3])}. Give "
                "each a number, or make the variable categorical or ordered."
            )
        return pd.Series(level_values(variable, self.scale)[variable.column.codes])

    def _as_categories(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        """Make each different number a category, under its label if it has one."""
        if values.dtype.kind != "f":
            return values
        codes, numbers = pd.factorize(values, sort=True)
        labels = self.variable.column.value_labels
        return _categorical(codes, [labels.get(text, text) for text in map(number, numbers)])

    def _merged(self, values: "pd.Series[Any]") -> "pd.Series[Any]":
        """Merge categories. A new one takes the place of the first that it joins."""
        new_names = self._new_names(values)
        names = [new_names.get(name, name) for name in values.cat.categories]
        return _categorical(values.cat.codes.to_numpy(), names)

    def _new_names(self, values: "pd.Series[Any]") -> dict[str, str]:
        new_names: dict[str, str] = {}
        for new_name, members in self.merges.items():
            levels = np.any([self._levels_named(member) for member in members], axis=0)
            for name in values[levels[self.typed.codes]].dropna().unique():
                if new_names.setdefault(name, new_name) != new_name:
                    raise InputError(
                        f"In {quote(self.variable.name)}, {quote(name)} is merged into both "
                        f"{quote(new_names[name])} and {quote(new_name)}. Choose one."
                    )
        return new_names

    def _levels_named(self, member: str) -> Mask:
        """Mark the cells that are this value, or else have it as their label or in another case."""
        column, word = self.variable.column, cells.normalise(member)
        if (is_typed := self.typed.texts == member).any():
            return np.asarray(is_typed)
        shown = [column.value_labels.get(text, text) for text in column.texts]
        is_named = np.array([text == member for text in shown])
        if not is_named.any():
            is_named = np.array([cells.normalise(text) == word for text in shown])
            is_named |= self.variable.numbers == cells.to_number(word)
        if not is_named.any() and member not in column.value_labels:
            raise InputError(
                f"{quote(self.variable.name)} has no value {quote(member)} to merge. It holds "
                f"{quoted_list(filter(None, shown), 8)}."
            )
        return is_named


def with_effective_missing_codes(
    plan: Plan, options: ReadOptions, positions: Sequence[int] | None = None
) -> Plan:
    """Return the plan for display, with background variables missing just where the data are."""
    variables = list(plan.variables)
    for at in range(len(variables)) if positions is None else positions:
        if plan.assignments[at].role not in _ANALYSED and variables[at].excluded.any():
            missing = BackgroundColumn.in_plan(plan, at, options).missing
            variables[at] = replace(variables[at], excluded=missing)
    return replace(plan, variables=variables)


def _categorical(codes: Any, names: Sequence[str]) -> "pd.Series[Any]":
    """Make categories from positions among `names`, or -1. Equal names become one category."""
    positions, distinct = pd.factorize(np.array(names, dtype=object))
    new_codes = np.append(positions, -1)[codes]  # the last entry serves the code -1
    return pd.Series(pd.Categorical.from_codes(new_codes, pd.Index(distinct, dtype=str)))


def _declared_non_answers(variable: Variable, scale: Scale, options: ReadOptions) -> Mask:
    """Mark the words of the column's scale that the user has numbered as missing."""
    words = {
        cells.normalise(word)
        for answers in options.answers
        for word, value in answers.items()
        if value is None
    }
    return np.array(
        [word in words and np.isnan(scale.values.get(word, 0)) for word in variable.column.words]
    )


def _impossible_codes(variable: Variable) -> Mask:
    """Mark the cells that hold a missing code and cannot be a real value of this column.

    The whole file's codes are chosen for its items, so that a gender of -99 is missing, while an
    age of 99, a count of 0 and a code that the file labels as an answer stay.
    """
    impossible, column = np.zeros_like(variable.excluded), variable.column
    if not variable.excluded.any():
        return impossible
    has_words = (variable.present & ~variable.numeric).any()
    for level in np.flatnonzero(variable.excluded).tolist():
        if column.text(level) in column.value_labels:
            continue
        if np.isnan(code := variable.numbers[level]):
            impossible[level] = not has_words or vocabulary.is_non_answer(column.words[level])
        else:
            impossible[level] = _stands_apart(code, variable.values)
    return impossible


def _stands_apart(code: float, others: Floats) -> bool:
    """Tell whether a number lies where a column with these other values, rising, has none."""
    if code == 0:
        return False
    if len(others) == 0:
        return True
    largest = np.abs(others).max()
    if code < 0 <= others[0]:
        return not (code == -1 and largest == 1)  # which may be a coding of -1, 0 and 1
    if largest <= MOST_CODES:
        return bool(abs(code) >= largest + 2)  # past a gap in a short list of codes
    return bool(abs(code) >= _IMPLAUSIBLE_RATIO * largest)
