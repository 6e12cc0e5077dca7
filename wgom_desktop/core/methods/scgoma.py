"""SCGoMA: Algorithm 2 of Qing, "Mixed membership estimation for categorical data with weighted
responses".

Without noise U = Pi U[corners]: the rows of U fill a simplex whose corners are pure subjects.
"""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.methods.protocol import Estimate, Method, Placement
from wgom_desktop.core.numerics.simplex import (
    item_parameters,
    successive_projection,
    to_memberships,
)
from wgom_desktop.core.numerics.svd import NULL_ROW_TOLERANCE, Svd
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.codecs import record
from wgom_desktop.support.progress import Progress


@dataclass(frozen=True, eq=False)
class Projection:
    """SCGoMA's fitted model, which projects responses into the simplex of the pure subjects.

    Attributes:
        basis: V diag(s)^-1 (J, K). A subject's responses times this are their row of U.
        corners: The pure subjects' rows of U. Shape (K, K).
    """

    basis: Floats
    corners: Floats

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        """Compute memberships from `responses` (N, J), in which a missing response is read as 0.

        They are those of `place_embedded` for the rows `responses` @ `basis`, and have shape
        (N, K).
        """
        filled = np.nan_to_num(responses) if isinstance(responses, np.ndarray) else responses
        return self.place_embedded(filled @ self.basis)

    def place_embedded(self, u: Floats) -> Placement:
        """Compute memberships from rows of U (N, K): U corners^-1, clipped at 0 and summing to 1.

        A row that is 0 up to rounding, or has no positive coordinate, gets NaN, and only the first
        kind is flagged as `unseen`. With K = 1, every membership is 1 and nobody is unseen.
        """
        if len(self.corners) == 1:  # the only class holds everybody, whatever their row's sign
            return Placement(np.ones_like(u), np.zeros(len(u), dtype=bool))
        floor = NULL_ROW_TOLERANCE**2 * np.square(self.corners).sum(axis=1).max()
        unseen = np.einsum("ij,ij->i", u, u) <= floor
        # Transposing twice stores the result by column, which makes its row sums far faster.
        coordinates = (np.linalg.inv(self.corners).T @ u.T).T
        return Placement(to_memberships(coordinates, unseen), unseen)


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    """Fit `k` classes by SCGoMA (Qing, 2025, Algorithm 2), with case weights if there are any.

    Successive projection picks the pure subjects among the rows of U (N, k), the leading left
    singular vectors of R, which has 0 for missing. Memberships are each row's coordinates in the
    simplex of those corners, clipped at 0 and scaled to sum to 1. For k > 1, a row that is 0 or has
    no positive coordinate gets NaN. Theta (J, k) comes from regressing the rank-k approximation of
    R on the other rows' memberships. Case weights enter the SVD and that regression, and a subject
    of weight 0 is never a corner. Raises InputError if the rank of R is below `k`.
    """
    svd = problem.svd(progress).top(k)
    return estimate_from_svd(svd, _find_corners(problem, k, progress), problem.weights)


@cached_on_problem
def _find_corners(problem: Problem, k: int, progress: Progress) -> Ints:
    """Pick the rows (k,) of the pure subjects by successive projection on the rows of U.

    A subject of weight 0 is never picked.
    """
    candidates, design = problem.svd(progress).top(k).u, problem.data.design
    if design.is_weighted:
        has_weight = design.case_weights[problem.rows] > 0
        candidates = np.where(has_weight[:, None], candidates, 0)
    return successive_projection(candidates, k)


def estimate_from_svd(svd: Svd, corners: Ints, weights: Floats | None = None) -> Estimate:
    """Complete SCGoMA from the rank-K SVD of R and the rows `corners` (K,) of the pure subjects.

    The memberships Pi (N, K) are U U[corners]^-1, clipped at 0 and scaled to sum to 1. For K > 1, a
    row that is 0 or has no positive coordinate gets NaN, and does not enter Theta. Theta (J, K)
    comes from regressing U diag(s) V' on Pi, with the case `weights` (N,) if they are given. The
    estimate's `model` is a `Projection`, which places new subjects.
    """
    model = Projection(svd.v / svd.s, svd.u[corners])
    placed = model.place_embedded(svd.u)
    parameters = item_parameters(svd, placed.memberships, weights)
    return Estimate(placed.memberships, parameters, placed.unseen, corners, model=model)


PROJECTION_STORAGE = record(Projection, basis="basis", corners="corners")
METHOD = Method(
    "SCGoMA",
    "The paper's method. Fast, and suits any ratings, signed ones too.",
    estimate,
    storage=PROJECTION_STORAGE,
    uses_weights=True,
)
