"""GoM-SRSC (Qing, arXiv 2312.01565): SCGoMA on a regularised Laplacian of the shifted responses."""

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import from_corners, single_class
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.shifting import least_shift, shifted
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.numerics.svd import Svd, truncated_svd
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.progress import Progress


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    if k == 1:
        return single_class(problem)
    svd, weights = problem.shared("gom-srsc", lambda: _decompose(problem, progress))
    points = svd.top(k).u * weights[:, None]  # undoing the weights makes the rows a simplex again
    return from_corners(problem, points, successive_projection(points, k))


def _decompose(problem: Problem, progress: Progress) -> tuple[Svd, Floats]:
    matrix, shift = problem.matrix, least_shift(problem.matrix)
    tau = (matrix.max() + shift) * max(matrix.shape)
    weights = np.sqrt(matrix.sum(axis=1) + shift * matrix.shape[1] + tau)
    laplacian = shifted(matrix, shift, 1 / weights)
    return truncated_svd(laplacian, problem.k_max, problem.seed, progress), weights


METHOD = Method(
    "GoM-SRSC",
    "Evens out very active subjects. Suits ratings from 0 upward; weak on signed data.",
    estimate,
    Citation("Qing, 2023", "Qing, H. (2023). arXiv:2312.01565."),
)
