"""The items that set each class apart from the others."""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset

_SAMPLED_SUBJECTS = 5000


@dataclass(frozen=True)
class Contrast:
    """A class's expected response to an item, and the mean of the other classes'."""

    item: int
    own: float
    others: float


def contrasts(data: Dataset, fit: Fit, most: int = 6) -> list[list[Contrast]]:
    """For each class its largest contrasts, each measured against its item's spread."""
    if fit.k == 1:
        return [[]]
    parameters = fit.item_parameters.to_numpy()
    others = (parameters.sum(axis=1, keepdims=True) - parameters) / (fit.k - 1)
    sizes = np.nan_to_num(np.abs(parameters - others))
    if isinstance(data.responses, np.ndarray):  # a list's items share one scale
        sample = data.responses[:: len(data.subjects) // _SAMPLED_SUBJECTS + 1]
        spread = np.ma.masked_invalid(sample).std(axis=0).filled(0)
        sizes /= np.maximum(spread, np.median(spread) / 4 or 1)[:, None]
    ranked = np.argsort(-sizes, axis=0, kind="stable")[:most].T.tolist()
    return [
        [
            Contrast(item, parameters[item, k], others[item, k])
            for item in items
            if sizes[item, k] > 0
        ]
        for k, items in enumerate(ranked)
    ]
