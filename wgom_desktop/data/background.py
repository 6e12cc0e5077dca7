"""Background variables, which describe the subjects, and their measurement levels."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import number, quote

# Both are rules of thumb. Higher ones would catch more codes, but also more counts and ages.
FEW_VALUES = 7
MOST_CODES = 12  # where they are numbered from 0 or 1


class MeasurementLevel(StrEnum):
    """What the values of a variable mean. Each level is also the name of an option of `read`."""

    CATEGORICAL = "categorical"
    ORDERED = "ordered"
    NUMERIC = "numeric"


class MeasurementLevelWarning(UserWarning):
    """A variable in use holds numbers that may be codes, and its level was not declared."""


@dataclass(frozen=True, eq=False)
class BackgroundVariable:
    """A variable as every predictor, outcome and group takes it.

    Attributes:
        values: One for each row. Their type holds the level: numbers, or categories that are
            ordered or not.
        is_declared_numeric: Whether the user has confirmed that its numbers are measurements.
    """

    name: str
    values: "pd.Series[Any]"
    is_declared_numeric: bool = False
    is_item: bool = False

    @property
    def level(self) -> MeasurementLevel:
        dtype = self.values.dtype
        if dtype.kind in "fiu":
            return MeasurementLevel.NUMERIC
        if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
            return MeasurementLevel.ORDERED
        return MeasurementLevel.CATEGORICAL

    @cached_property
    def distinct_numbers(self) -> Floats:
        """The different finite values of a numeric variable, in rising order."""
        numbers = self.values.to_numpy(float, na_value=np.nan)
        return np.unique(numbers[np.isfinite(numbers)])

    @property
    def looks_like_codes(self) -> bool:
        """Whether it is numeric only by default, and holds just a few whole numbers.

        With two values the level makes no difference to any test.
        """
        if self.level is not MeasurementLevel.NUMERIC or self.is_declared_numeric or self.is_item:
            return False
        numbers = self.distinct_numbers
        if len(numbers) <= 2 or (numbers % 1).any():
            return False
        return len(numbers) <= (MOST_CODES if numbers[0] <= 1 else FEW_VALUES)

    @property
    def warning(self) -> str:
        """The sentences that say that its numbers may be codes, or "" if there is no doubt."""
        if not self.looks_like_codes:
            return ""
        numbers = self.distinct_numbers
        groups = ", and each number is described as a group" if len(numbers) <= FEW_VALUES else ""
        return (
            f"{quote(self.name)} holds only {len(numbers)} different numbers, from "
            f"{number(numbers[0])} to {number(numbers[-1])}, which may be codes for categories. "
            f"Until you set its measurement level, models take it as numeric{groups}."
        )


def background_variable(data: Dataset, name: str) -> BackgroundVariable:
    """Return a group column or another column of the file, missing for the excluded subjects."""
    values = data.covariate(name)
    if data.exclusions:
        values = values.mask(data.excluded)
    return BackgroundVariable(name, values, name in data.declared_numeric, name in data.items)


def level_warnings(data: Dataset, names: Iterable[str]) -> dict[str, str]:
    """Map each of these variables whose numbers look like codes to its warning."""
    variables = (background_variable(data, name) for name in names)
    return {each.name: each.warning for each in variables if each.looks_like_codes}


def warn_of_codes(data: Dataset, names: Iterable[str]) -> None:
    """Issue a Python warning for each of these variables whose numbers look like codes.

    It points at the caller of a public function that `checks_options` wraps.
    """
    for name, text in level_warnings(data, names).items():
        remedy = f"Pass categorical=[{name!r}], ordered=[{name!r}] or numeric=[{name!r}] to read()."
        warnings.warn(f"{text} {remedy}", MeasurementLevelWarning, stacklevel=4)
