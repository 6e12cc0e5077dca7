"""A column that describes the subjects, cut into a few groups that can be shown side by side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.phrasing import number

MOST_GROUPS = 12  # about as many as a legend can tell apart
_MOST_CODES = 7  # a rule of thumb: so few different numbers are codes, not measurements
_BANDS = 5  # quintiles


@dataclass(frozen=True, eq=False)
class Grouping:
    """A division of N subjects into named groups.

    Attributes:
        codes: Each subject's position in `names`, or -1 for a subject in no group. Shape (N,).
        measurements: For a continuous column, whose groups are bands, its values. Shape (N,).
    """

    names: list[str]
    codes: Ints
    measurements: Floats | None = None


def grouping_of(column: "pd.Series[Any]") -> Grouping:
    """Group subjects by a column: categories stay, and a continuous column is cut into quintiles.

    A numeric column is continuous if it has more than `_MOST_CODES` different values. Equal values
    stay in one band, so ties can leave as few as two. Past `MOST_GROUPS` categories, the largest
    come first and the rest are pooled, so that `MOST_GROUPS` groups remain. Of equally large
    categories, the earlier is kept. The result has the groups' `names` and each subject's position
    among them, `codes` (N,). That is -1 for a missing value, and for an infinite one in a numeric
    column. In any other column, infinity is a category.
    """
    if column.dtype.kind in "fiu":
        values = column.to_numpy(float, na_value=np.nan)
        values = np.where(np.isfinite(values), values, np.nan)
        positions, levels = pd.factorize(values, sort=True)
        if len(levels) <= _MOST_CODES:
            return Grouping([number(level) for level in levels], positions)
        return _quantile_bands(values, levels)
    categories = column.astype("category").cat
    names, codes = list(map(str, categories.categories)), categories.codes.to_numpy(int)
    if len(names) <= MOST_GROUPS:
        return Grouping(names, codes)
    largest = np.argsort(-np.bincount(codes[codes >= 0]), kind="stable")[: MOST_GROUPS - 1].tolist()
    new_codes = np.append(np.full(len(names), len(largest)), -1)  # the last entry serves code -1
    new_codes[largest] = np.arange(len(largest))
    others = f"{len(names) - len(largest):,} others"
    return Grouping([*(names[code] for code in largest), others], new_codes[codes])


def _quantile_bands(values: Floats, levels: Floats) -> Grouping:
    """Cut values (N,), whose sorted distinct ones are `levels`, into `_BANDS` quantile bands.

    A band runs from one quantile up to, but not including, the next, and is named by its lowest and
    highest value. Equal values stay in one band, so there can be fewer bands. If only one would
    remain, the lowest value is split off. NaN gets the code -1, and `values` become the result's
    `measurements`.
    """
    cuts = np.nanquantile(values, np.arange(_BANDS) / _BANDS, method="lower")
    starts = np.unique(np.searchsorted(levels, cuts))
    if len(starts) == 1:
        starts = np.arange(2)
    ends = np.append(starts[1:], len(levels)) - 1
    names = [
        f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
        for low, high in zip(levels[starts], levels[ends], strict=True)
    ]
    codes = np.searchsorted(levels[starts], values, side="right") - 1
    return Grouping(names, np.where(np.isnan(values), -1, codes), values)
