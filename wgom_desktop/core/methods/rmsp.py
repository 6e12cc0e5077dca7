"""RMSP, the paper's simpler method: successive projection on the rows of R itself, with no SVD."""

import numpy as np

from wgom_desktop.core.methods.common import (
    SEARCH_STEP,
    estimate_from_coordinates,
    single_class_estimate,
)
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.simplex import dense_rows, successive_projection
from wgom_desktop.core.numerics.svd import null_rows
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import Progress


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    """Fit `k` classes by RMSP (Qing, 2025), which works on the response matrix R (N, J) itself.

    Successive projection picks `k` rows P of R as pure subjects. The memberships are R P'(PP')^-1,
    clipped at 0 and scaled to sum to 1. For k > 1, a subject with no positive coordinate gets NaN.
    Theta (J, k) comes from regressing R on the memberships. A missing response is read as 0, and
    case weights are not supported. Raises InputError if the rank of R is below `k`.
    """
    if k == 1:
        return single_class_estimate(problem)
    progress(0, SEARCH_STEP)
    corners = successive_projection(problem.matrix, k)
    pure = dense_rows(problem.matrix, corners)
    inner_products = problem.matrix @ pure.T
    return estimate_from_coordinates(
        problem, inner_products @ np.linalg.inv(pure @ pure.T), null_rows(inner_products), corners
    )


METHOD = Method(
    "RMSP",
    "Skips the step that removes noise. Suits only nearly noiseless, complete data.",
    estimate,
)
