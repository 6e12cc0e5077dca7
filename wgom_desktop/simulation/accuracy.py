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
    """The errors of a fit's memberships (Hamming) and item parameters (relative)."""

    hamming_error: float
    relative_error: float


def measure_accuracy(fit: Fit, truth: Truth) -> Accuracy:
    """Compare a fit at the true K with the truth."""
    return Accuracy(
        hamming_error(fit.memberships.to_numpy(), truth.memberships),
        relative_error(fit.item_parameters.to_numpy(), truth.item_parameters),
    )


def hamming_error(estimated: Floats, true: Floats) -> float:
    """Return the mean L1 distance between N x K memberships, under the best class order.

    It runs from 0 to 2. A subject who is not placed counts as 1/K in every class.
    """
    filled = np.where(np.isnan(estimated), 1 / true.shape[1], estimated)
    return _assignment_cost(cdist(filled.T, true.T, "cityblock")) / len(true)


def relative_error(estimated: Floats, true: Floats) -> float:
    """Return the relative error of J x K item parameters, under the best class order.

    It is |estimated - true| / |true| in the Frobenius norm. An unanswered item counts as 0.
    """
    costs = cdist(np.nan_to_num(estimated).T, true.T, "sqeuclidean")
    return float(np.sqrt(_assignment_cost(costs)) / np.linalg.norm(true))


def _assignment_cost(costs: Floats) -> float:
    """Return the least total of K x K costs over all one-to-one matchings of the classes."""
    return float(costs[linear_sum_assignment(costs)].sum())
