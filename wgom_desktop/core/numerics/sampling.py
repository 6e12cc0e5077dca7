"""Samples of subjects that stay the same however items are sorted, reversed or shifted."""

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.numerics.observed import Observed
from wgom_desktop.support.arrays import Floats, Ints


def signatures(observed: Observed) -> Floats:
    """A number for each subject, which equal rows share and other rows hardly ever do."""
    parts = ((abs(block.values) ** 1.5).sum(axis=1) for block in observed.blocks(2))
    return np.concatenate(list(parts)).round(9)


def shuffled(keys: Floats, rng: Generator) -> Ints:
    """All rows in a random order. Any first part of it is a sample."""
    return np.argsort(keys, kind="stable")[rng.permutation(len(keys))]
