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
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.codecs import record
from wgom_desktop.support.progress import Progress


@dataclass(frozen=True, eq=False)
class Projection:
    """A subject's row of U is their responses times `basis`. `corners` holds the pure rows."""

    basis: Floats
    corners: Floats

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        filled = np.nan_to_num(responses) if isinstance(responses, np.ndarray) else responses
        return self.locate(filled @ self.basis)

    def locate(self, u: Floats) -> Placement:
        if len(self.corners) == 1:  # the only class holds everybody, whatever their row's sign
            return Placement(np.ones_like(u), np.zeros(len(u), dtype=bool))
        floor = NULL_ROW_TOLERANCE**2 * np.square(self.corners).sum(axis=1).max()
        unseen = np.einsum("ij,ij->i", u, u) <= floor
        weights = (np.linalg.inv(self.corners).T @ u.T).T  # by column, which sums rows far faster
        return Placement(to_memberships(weights, unseen), unseen)


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    svd = problem.svd(progress).top(k)
    weights = problem.weights
    candidates = svd.u if weights is None else svd.u * (weights > 0)[:, None]
    corners = problem.shared(f"corners {k}", lambda: successive_projection(candidates, k))
    return from_corners(svd, corners, weights)


def from_corners(svd: Svd, corners: Ints, weights: Floats | None = None) -> Estimate:
    model = Projection(svd.v / svd.s, svd.u[corners])
    placed = model.locate(svd.u)
    parameters = item_parameters(svd, placed.memberships, weights)
    return Estimate(placed.memberships, parameters, placed.unseen, corners, model=model)


PROJECTION = record(Projection, basis="basis", corners="corners")
METHOD = Method(
    "SCGoMA",
    "The paper's method. Fast, and suits any ratings, signed ones too.",
    estimate,
    storage=PROJECTION,
    uses_weights=True,
)
