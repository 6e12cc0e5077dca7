"""The paper's two error measures, each under the order of classes that suits it best."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from wgom_desktop.core.fit import Fit
from wgom_desktop.simulation.design import Truth
from wgom_desktop.support.arrays import Floats


@dataclass(frozen=True)
class Accuracy:
    hamming_error: float
    relative_error: float


def accuracy(fit: Fit, truth: Truth) -> Accuracy:
    """Compare a fit at the true K with the truth."""
    return Accuracy(
        hamming_error(fit.memberships.to_numpy(), truth.memberships),
        relative_error(fit.item_parameters.to_numpy(), truth.item_parameters),
    )


def hamming_error(estimated: Floats, true: Floats) -> float:
    """Mean over subjects of the summed absolute differences: 0 to 2. Unplaced counts as 1/K."""
    filled = np.where(np.isnan(estimated), 1 / true.shape[1], estimated)
    return _least_total(cdist(filled.T, true.T, "cityblock")) / len(true)


def relative_error(estimated: Floats, true: Floats) -> float:
    """|estimated - true| / |true| in the Frobenius norm. An unanswered item counts as 0."""
    costs = cdist(np.nan_to_num(estimated).T, true.T, "sqeuclidean")
    return float(np.sqrt(_least_total(costs)) / np.linalg.norm(true))


def _least_total(costs: Floats) -> float:
    return float(costs[linear_sum_assignment(costs)].sum())
