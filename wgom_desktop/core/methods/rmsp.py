"""RMSP, the paper's simpler method: successive projection on the rows of R itself, with no SVD."""

import numpy as np

from wgom_desktop.core.methods.common import SEARCH_STEP, finish, single_class
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.simplex import dense_rows, successive_projection
from wgom_desktop.core.numerics.svd import null_rows
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.progress import Progress


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    if k == 1:
        return single_class(problem)
    progress(0, SEARCH_STEP)
    corners = successive_projection(problem.matrix, k)
    pure = dense_rows(problem.matrix, corners)
    overlaps = problem.matrix @ pure.T
    return finish(problem, overlaps @ np.linalg.inv(pure @ pure.T), null_rows(overlaps), corners)


METHOD = Method(
    "RMSP",
    "Skips the step that removes noise. Suits only nearly noiseless, complete data.",
    estimate,
)
