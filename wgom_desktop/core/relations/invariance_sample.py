"""The random sample of subjects on which large data are tested for invariance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wgom_desktop.core.relations.terms import LEAST_IN_LEVEL, Predictor
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Ints


def sample_subjects(
    data: Dataset, rows: Ints, predictors: Sequence[Predictor], size: int
) -> tuple[Ints, Dataset]:
    """Draw subjects at random, with all their waves, until they fill about `size` of the `rows`.

    The seed is fixed, and `LEAST_IN_LEVEL` rows of every level are always kept. Subjects are drawn
    in the order of exponential waiting times, so the first of a row's f subjects waits 1 / f as
    long. The row's new frequency is the number of them who are drawn in time.

    Returns:
        The positions among `rows` that are kept, and those rows as a data set.
    """
    rng, design = np.random.default_rng(0), data.design
    codes = data.subject_codes[rows] if data.has_waves else rows
    _, first, subjects = np.unique(codes, return_index=True, return_inverse=True)
    frequencies = design.frequencies[rows[first]].astype(np.int64)
    waits = rng.exponential(size=len(first)) / frequencies
    order = np.argsort(waits[subjects], kind="stable")
    deadline = waits[subjects[order[size - 1]]]
    is_drawn = waits <= deadline
    for predictor in predictors:
        terms = predictor.columns[order]
        for values in (terms.sum(axis=1), *terms.T):
            for end in (values.min(), values.max()):
                is_drawn[subjects[order[values == end][:LEAST_IN_LEVEL]]] = True
    kept = np.flatnonzero(is_drawn[subjects])
    sample = data.take(rows[kept])
    if not design.has_frequencies:
        return kept, sample
    in_time = -np.expm1(np.minimum(waits - deadline, 0))
    counts = (1 + rng.binomial(frequencies - 1, in_time))[subjects[kept]]
    sampling = replace(sample.sampling, frequencies=counts, whole=None, rows=None)
    weights = design.sampling_weights(rows[kept]) * counts
    return kept, replace(sample, weights=weights, sampling=sampling)
