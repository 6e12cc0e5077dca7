"""A column that describes the subjects, cut into a few groups that can be shown side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.data.background import (
    FEW_VALUES,
    BackgroundVariable,
    MeasurementLevel,
    background_variable,
)
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.phrasing import number

MOST_GROUPS = 12  # about as many as a legend can tell apart
# A rule of thumb: a smaller group gives its members away, and costs a test more than it adds.
FEWEST_IN_GROUP = 5
_FEWEST_IN_POOL = 10  # a rule of thumb too, and higher since a pool's members share no category
_BANDS = 5  # quintiles


@dataclass(frozen=True, eq=False)
class Grouping:
    """A division of N subjects into named groups.

    Attributes:
        codes: Each subject's position in `names`, or -1 for a subject in no group. Shape (N,).
        measurements: For a numeric variable, whose groups are bands, its values. Shape (N,).
        n_tiny: The number of categories with under `FEWEST_IN_GROUP` subjects.
        left_out: The rows of those categories, unless they were enough to be pooled.
    """

    names: list[str]
    codes: Ints
    measurements: Floats | None = None
    is_ordered: bool = False
    n_tiny: int = 0
    left_out: tuple[int, ...] = ()


def group_subjects(data: Dataset, fit: Fit, name: str, keeps_two_groups: bool = False) -> Grouping:
    """Group the subjects by a variable, as all comparisons, cross tables and figures do.

    A group's size is its number of placed subjects of positive weight, by their frequencies. A
    subject counts once, however many waves they have. With `keeps_two_groups`, no group counts as
    tiny if fewer than two would otherwise remain.
    """
    variable, design = background_variable(data, name), data.design
    counts = np.where(fit.placed & (design.weights > 0), design.frequencies, 0)
    if data.has_waves:
        rows = pd.DataFrame({"subject": data.subject_codes, "value": variable.values.array})
        counts[np.flatnonzero(counts)[rows[counts > 0].duplicated()]] = 0
    grouping = grouping_of(variable, counts)
    if keeps_two_groups and len(grouping.names) < 2:
        return grouping_of(variable, counts.astype(int) * FEWEST_IN_GROUP)
    return grouping


def grouping_of(variable: BackgroundVariable, counts: Ints) -> Grouping:
    """Group rows by a variable: categories stay, and numbers are cut into quintiles.

    With at most `FEW_VALUES` different numbers, each is a group. They count as measurements only if
    the variable is declared numeric, since they may be codes. A missing or infinite number is in no
    group.

    Args:
        counts: The number of subjects that each row adds to the size of its group. Shape (N,).
    """
    if variable.level is not MeasurementLevel.NUMERIC:
        categories = variable.values.astype("category").cat
        names, codes = list(map(str, categories.categories)), categories.codes.to_numpy(int)
        return _pool_categories(names, codes, counts, variable.level is MeasurementLevel.ORDERED)
    values, levels = variable.values.to_numpy(float, na_value=np.nan), variable.distinct_numbers
    values = np.where(np.isfinite(values), values, np.nan)
    if len(levels) > FEW_VALUES:
        return _bands(values, levels, _quantile_starts(values, levels), counts)
    if variable.is_declared_numeric and len(levels) > 1:
        return _bands(values, levels, np.arange(len(levels)), counts)
    codes = pd.factorize(values, sort=True)[0]
    return _pool_categories(list(map(number, levels)), codes, counts, is_ordered=False)


def _pool_categories(names: list[str], codes: Ints, counts: Ints, is_ordered: bool) -> Grouping:
    """Make groups of categories, given as `codes` (N,) into `names`, and pool the small ones.

    The pool takes the tiny categories, and the smallest others if there would be over `MOST_GROUPS`
    groups; unordered categories then come largest first. A pool of under `_FEWEST_IN_POOL` subjects
    is left out.
    """
    sizes = np.bincount(codes[codes >= 0], counts[codes >= 0], len(names))
    is_tiny = (sizes > 0) & (sizes < FEWEST_IN_GROUP)
    kept = np.flatnonzero(sizes >= FEWEST_IN_GROUP)
    needs_pool = sizes[is_tiny].sum() >= _FEWEST_IN_POOL or len(kept) > MOST_GROUPS
    if needs_pool and np.count_nonzero(sizes) > MOST_GROUPS:
        largest = kept[np.argsort(-sizes[kept], kind="stable")][: MOST_GROUPS - 1]
        kept = np.sort(largest) if is_ordered else largest
    rest = np.setdiff1d(np.flatnonzero(sizes), kept)
    new_codes = np.full(len(names) + 1, -1)  # the last entry serves the code -1
    new_codes[kept] = np.arange(len(kept))
    groups, left_out = [names[code] for code in kept], []
    if needs_pool:
        new_codes[rest] = len(kept)
        groups.append(f"{len(rest):,} others")
    else:
        left_out = np.flatnonzero(np.isin(codes, rest)).tolist()
    n_tiny = int(is_tiny.sum())
    return Grouping(groups, new_codes[codes], None, is_ordered, n_tiny, tuple(left_out))


def _quantile_starts(values: Floats, levels: Floats) -> Ints:
    """Find where each of `_BANDS` quantile bands of values (N,) starts among their `levels`.

    Equal values stay in one band, so there can be fewer bands. If only one would remain, the lowest
    value is split off.
    """
    cuts = np.nanquantile(values, np.arange(_BANDS) / _BANDS, method="lower")
    starts = np.unique(np.searchsorted(levels, cuts))
    return starts if len(starts) > 1 else np.arange(2)


def _bands(values: Floats, levels: Floats, starts: Ints, counts: Ints) -> Grouping:
    """Cut values (N,), whose sorted distinct ones are `levels`, into bands that begin at `starts`.

    A band is named by its lowest and highest value. A tiny band joins its neighbour.
    """
    is_given = ~np.isnan(values)
    while True:
        codes = np.searchsorted(levels[starts], values, side="right") - 1
        sizes = np.bincount(codes[is_given], counts[is_given], len(starts))
        if len(starts) == 1 or sizes.min() >= FEWEST_IN_GROUP:
            break
        starts = np.delete(starts, max(int(sizes.argmin()), 1))
    ends = np.append(starts[1:], len(levels)) - 1
    names = [
        f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
        for low, high in zip(levels[starts], levels[ends], strict=True)
    ]
    return Grouping(names, np.where(is_given, codes, -1), values, is_ordered=True)
