"""How well a grouping of the subjects predicts their memberships, beyond chance."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from wgom_desktop.support.arrays import Floats, Ints

# Rules of thumb that trade missed artefacts against false alarms.
MIN_SUBJECTS_FOR_ASSOCIATION = 20  # with fewer, hardly any grouping could beat its permutations
_MIN_R_SQUARED = 0.5  # the grouping accounts for most of the variance in a class's membership
_N_PERMUTATIONS = 999  # none may do as well, so chance passes once in 1,000 times at most
_MAX_RANGES = 20
_MIN_RANGE_SIZE = 10  # subjects
_ROUNDING = 1e-9


def coincides(membership: Floats, levels: Ints, rng: Generator) -> bool:
    """Tell whether a class's `membership` (n,) coincides with the groups `levels` (n,), from 0.

    Its cross-validated R-squared must be at least `_MIN_R_SQUARED`, and above its value under every
    one of `_N_PERMUTATIONS` permutations of the subjects.
    """
    observed = cross_validated_r_squared(membership, levels)
    return observed >= _MIN_R_SQUARED and all(
        cross_validated_r_squared(rng.permutation(membership), levels) < observed - _ROUNDING
        for _ in range(_N_PERMUTATIONS)
    )


def cross_validated_r_squared(values: Floats, levels: Ints) -> float:
    """Compute the leave-one-out R-squared of `values` (n,) on groups `levels` (n,), from 0.

    It is 1 - sum (y_i - m_i)^2 / sum (y_i - m)^2, where m is the overall mean, and m_i is the mean
    of the others in i's group, or m if there are none. Unlike eta squared, it does not grow with
    the number of groups. Constant values give 0.
    """
    centred = values - values.mean()
    total = centred @ centred
    if total < _ROUNDING:
        return 0.0
    n_others = np.bincount(levels)[levels] - 1
    errors = centred - (np.bincount(levels, centred)[levels] - centred) / np.maximum(n_others, 1)
    return float(1 - errors @ errors / total)


def quantile_ranges(values: Floats | Ints) -> Ints:
    """Number ranges of `values` (n,) that hold about equally many, from 1 upward. NaN gets 0.

    Equal values share a range. There are at most `_MAX_RANGES`, and fewer in a small sample.
    """
    n_ranges = np.clip(len(values) // _MIN_RANGE_SIZE, 2, _MAX_RANGES)
    ranks = pd.Series(values).rank(pct=True).fillna(0).to_numpy()
    return np.ceil(ranks * n_ranges).astype(int)
