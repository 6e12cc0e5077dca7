"""GoM-SRSC (Qing, arXiv 2312.01565): SCGoMA on a regularised Laplacian of the shifted responses."""

import numpy as np

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.common import estimate_from_corners, single_class_estimate
from wgom_desktop.core.methods.protocol import Estimate, Method
from wgom_desktop.core.numerics.shifting import least_shift, shifted
from wgom_desktop.core.numerics.simplex import successive_projection
from wgom_desktop.core.numerics.svd import Svd, truncated_svd
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.progress import Progress


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    """Fit `k` classes by GoM-SRSC (Qing, 2023).

    U (N, k) holds the leading left singular vectors of the regularised Laplacian D^-1/2 (R + c). R
    has 0 for missing, c >= 0 is the least shift that leaves no negative entry, and the diagonal D
    holds the row sums of R + c plus max(R + c) max(N, J). Successive projection finds the corners
    among the rows of D^1/2 U, which fill a simplex. Memberships are the coordinates in it, clipped
    at 0 and scaled to sum to 1, and Theta (J, k) comes from regressing the unshifted R on them.
    Case weights are not supported.
    """
    if k == 1:
        return single_class_estimate(problem)
    svd, root_degrees = _laplacian_svd(problem, progress)
    points = svd.top(k).u * root_degrees[:, None]
    return estimate_from_corners(problem, points, successive_projection(points, k))


@cached_on_problem
def _laplacian_svd(problem: Problem, progress: Progress) -> tuple[Svd, Floats]:
    """Compute the truncated SVD of the regularised Laplacian D^-1/2 (R + c), and diag(D^1/2) (N,).

    c is the least shift that leaves no negative entry. D holds the row sums of R + c plus the
    regulariser tau = max(R + c) max(N, J). The SVD has at most `problem.k_max` triplets.
    """
    matrix, shift = problem.matrix, least_shift(problem.matrix)
    tau = (matrix.max() + shift) * max(matrix.shape)
    root_degrees = np.sqrt(matrix.sum(axis=1) + shift * matrix.shape[1] + tau)
    laplacian = shifted(matrix, shift, 1 / root_degrees)
    return truncated_svd(laplacian, problem.k_max, problem.seed, progress), root_degrees


METHOD = Method(
    "GoM-SRSC",
    "Evens out very active subjects. Suits ratings from 0 upward; weak on signed data.",
    estimate,
    Citation("Qing, 2023", "Qing, H. (2023). arXiv:2312.01565."),
)
