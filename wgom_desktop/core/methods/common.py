"""The steps that several spectral methods share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.numerics.clustering import kmeans
from wgom_desktop.core.numerics.simplex import (
    item_parameters,
    successive_projection,
    to_memberships,
)
from wgom_desktop.core.numerics.svd import RANK_TOLERANCE, null_rows
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.progress import Progress

SEARCH_STEP = "Looking for pure subjects"
FALLBACK_WARNING = (
    "The method's own search found no usable corners, so successive projection chose them."
)


def single_class_estimate(problem: Problem) -> Estimate:
    """Return the fit for K = 1: every membership is 1, and Theta holds the column means of R.

    The means are unweighted, and count a missing response as 0. The first row is given as the
    corner.
    """
    memberships = np.ones((problem.matrix.shape[0], 1))
    return estimate_from_coordinates(problem, memberships, np.zeros(len(memberships), dtype=bool))


def estimate_from_coordinates(
    problem: Problem,
    coordinates: Floats,
    is_null: Mask,
    corners: Ints | None = None,
    warnings: Iterable[str] = (),
) -> Estimate:
    """Normalise simplex coordinates into memberships, and regress R on those to estimate Theta.

    Theta (J, K) is R'Pi (Pi'Pi)^-1 over the placed subjects, without case weights or clipping. R is
    `problem.matrix`, with 0 for a missing response. A subject with no positive coordinate is
    unplaced too, and gets a row of NaN. The estimate has `is_null` as `unseen`, and no model for
    placing new subjects.

    Args:
        coordinates: Z (N, K), which is overwritten by the memberships: max(Z, 0) over its row sums.
        is_null: The subjects to leave unplaced because their row is rounding noise. Shape (N,).
        corners: The row of each class's pure subject (K,). By default, it is the subject with the
            largest membership in that class.

    Raises:
        LinAlgError: If no subject can be placed.
    """
    memberships = to_memberships(coordinates, is_null)
    if np.isnan(memberships[:, 0]).all():
        raise np.linalg.LinAlgError("it places no subject")
    if corners is None:
        corners = np.nanargmax(memberships, axis=0)
    parameters = item_parameters(problem.matrix, memberships)
    return Estimate(memberships, parameters, is_null, corners, tuple(warnings))


def estimate_from_corners(
    problem: Problem, u: Floats, corners: Ints, warnings: Iterable[str] = ()
) -> Estimate:
    """Estimate memberships and Theta from an embedding `u` (N, K) and its pure rows `corners`.

    `corners` (K,) holds row positions. The memberships Pi (N, K) are the rows of U U[corners]^-1,
    clipped at 0 and scaled to sum to 1. A row that is 0 up to rounding, or has no positive
    coordinate, gets NaN. Theta (J, K) is the least-squares fit R'Pi (Pi'Pi)^-1 over the other rows,
    without case weights or clipping. R is `problem.matrix`, with 0 for a missing response. Raises
    LinAlgError if U[corners] is singular.
    """
    return estimate_from_coordinates(
        problem, u @ np.linalg.inv(u[corners]), null_rows(u), corners, warnings
    )


def is_singular(matrix: Floats) -> bool:
    """Tell whether a matrix is wide, or has a condition number above 1 / `RANK_TOLERANCE`.

    A wide matrix has fewer rows than columns, as when fewer than K corners were found.
    """
    return len(matrix) < matrix.shape[1] or bool(np.linalg.cond(matrix) > 1 / RANK_TOLERANCE)


@dataclass(frozen=True, eq=False)
class CandidateSet:
    """A set of candidate corners, to be clustered by k-means, with the rule that picks among them.

    Attributes:
        candidates: The rows of the candidate points.
        pick: Maps the clusters' centres (K, K) and the candidates' labels to one position in
            `candidates` for each cluster.
    """

    candidates: Ints
    pick: Callable[[Floats, Ints], Ints]


def search_corners(
    points: Floats,
    candidate_sets: Iterable[CandidateSet],
    max_condition: float,
    n_starts: int,
    rng: Generator,
    progress: Progress,
) -> tuple[Ints, list[str]]:
    """Find K corners among `points` (N, K) by clustering one set of candidates after another.

    Each set is split into K clusters, and its `pick` takes one corner from each. A set of fewer
    than K rows is skipped. The first set whose corners have a condition number of at most
    `max_condition` wins, or else the last whose corners are not singular. If there is none,
    successive projection chooses. One run of k-means screens each set, and only a set that may be
    kept gets `n_starts` runs.

    Returns:
        The corners' row positions in `points` (K,), and a list that holds one warning if successive
        projection chose them and is otherwise empty.
    """
    k = points.shape[1]

    def pick_corners(candidate_set: CandidateSet, n_runs: int) -> tuple[Ints, float]:
        """Return one candidate from each cluster, and their condition number (inf if singular)."""
        centres, labels = kmeans(points[candidate_set.candidates], k, rng, n_runs)
        corners = candidate_set.candidates[candidate_set.pick(centres, labels)]
        if is_singular(points[corners]):
            return corners, np.inf
        return corners, np.linalg.cond(points[corners])

    last_usable = None
    for done, candidate_set in enumerate(candidate_sets):
        progress(1 - 10 / (10 + done), SEARCH_STEP)
        if len(candidate_set.candidates) < k:
            continue
        corners, condition = pick_corners(candidate_set, 1)
        if condition <= max_condition:
            corners, condition = pick_corners(candidate_set, n_starts)
        if condition <= max_condition:
            return corners, []
        if condition < np.inf:
            last_usable = candidate_set, corners
    if last_usable is None:
        return successive_projection(points, k), [FALLBACK_WARNING]
    candidate_set, screened_corners = last_usable
    corners, condition = pick_corners(candidate_set, n_starts)
    if condition < np.inf:
        return corners, []
    return screened_corners, []
