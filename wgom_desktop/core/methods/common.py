"""The steps that several methods share."""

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
FALLBACK = "The method's own search found no usable corners, so successive projection chose them."


def single_class(problem: Problem) -> Estimate:
    memberships = np.ones((problem.matrix.shape[0], 1))
    return finish(problem, memberships, np.zeros(len(memberships), dtype=bool))


def finish(
    problem: Problem,
    weights: Floats,
    unseen: Mask,
    corners: Ints | None = None,
    warnings: Iterable[str] = (),
) -> Estimate:
    """Turn weights into memberships, and regress R on those for the item parameters."""
    memberships = to_memberships(weights, unseen)
    if np.isnan(memberships[:, 0]).all():
        raise np.linalg.LinAlgError("it places no subject")
    if corners is None:
        corners = np.nanargmax(memberships, axis=0)
    parameters = item_parameters(problem.matrix, memberships)
    return Estimate(memberships, parameters, unseen, corners, tuple(warnings))


def from_corners(
    problem: Problem, u: Floats, corners: Ints, warnings: Iterable[str] = ()
) -> Estimate:
    return finish(problem, u @ np.linalg.inv(u[corners]), null_rows(u), corners, warnings)


def is_singular(matrix: Floats) -> bool:
    return len(matrix) < matrix.shape[1] or bool(np.linalg.cond(matrix) > 1 / RANK_TOLERANCE)


@dataclass(frozen=True, eq=False)
class Pass:
    """One try at the corners: k-means on the `candidates`, then one `pick` from each cluster.

    Attributes:
        pick: From the candidates' centres and labels, positions among the candidates.
    """

    candidates: Ints
    pick: Callable[[Floats, Ints], Ints]


def widening_search(
    points: Floats,
    passes: Iterable[Pass],
    most_condition: float,
    starts: int,
    rng: Generator,
    progress: Progress,
) -> tuple[Ints, list[str]]:
    """The corners of the first pass that are well conditioned, or else of the last usable one.

    One run of k-means screens each pass. Only a pass that may be kept gets all the `starts`.
    """
    k = points.shape[1]

    def corners_of(chosen: Pass, n_starts: int) -> tuple[Ints, float]:
        clusters = kmeans(points[chosen.candidates], k, rng, n_starts)
        corners = chosen.candidates[chosen.pick(*clusters)]
        return corners, np.inf if is_singular(points[corners]) else np.linalg.cond(points[corners])

    last_usable = None
    for done, each in enumerate(passes):
        progress(1 - 10 / (10 + done), SEARCH_STEP)
        if len(each.candidates) < k:
            continue
        corners, condition = corners_of(each, 1)
        if condition <= most_condition:
            corners, condition = corners_of(each, starts)
        if condition <= most_condition:
            return corners, []
        if condition < np.inf:
            last_usable = each, corners
    if last_usable is None:
        return successive_projection(points, k), [FALLBACK]
    chosen, screened = last_usable
    corners, condition = corners_of(chosen, starts)
    return corners if condition < np.inf else screened, []
