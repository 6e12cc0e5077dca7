"""Samples of subjects that stay the same however items are sorted, reversed or shifted."""

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.numerics.observed import ObservedResponses
from wgom_desktop.support.arrays import Floats, Ints

_KEY_DECIMALS = 9  # hides the rounding error that depends on the order of the items


def row_sort_keys(observed: ObservedResponses) -> Floats:
    """Compute a sort key (N,) for each subject: the sum of |z|^1.5 over standardised responses z.

    Missing responses add 0. Equal rows share a key, as do rows that differ only in the signs or
    order of their z. Reordering, reverse-coding or shifting items leaves it unchanged if no item's
    scaling is shrunk toward the other items'.
    """
    parts = ((abs(block.values) ** 1.5).sum(axis=1) for block in observed.blocks(2))
    return np.concatenate(list(parts)).round(_KEY_DECIMALS)


def shuffled_rows(keys: Floats, rng: Generator) -> Ints:
    """Return the row positions (N,) in random order, so that any first part is a random sample.

    Rows are sorted by `keys` (N,) before shuffling, so that their given order only breaks ties.
    """
    return np.argsort(keys, kind="stable")[rng.permutation(len(keys))]
