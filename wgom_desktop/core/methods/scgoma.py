"""SCGoMA: Algorithm 2 of Qing, "Mixed membership estimation for categorical data with weighted
responses".

Without noise U = Pi U[corners]: the rows of U fill a simplex whose corners are pure subjects.
"""

import numpy as np

from wgom_desktop.core.methods.protocol import Estimate
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.simplex import item_parameters, successive_projection, to_memberships
from wgom_desktop.core.svd import Svd, null_rows
from wgom_desktop.dataset import Ints
from wgom_desktop.progress import Progress


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    svd = problem.svd(progress).top(k)
    return from_corners(svd, successive_projection(svd.u, k))


def from_corners(svd: Svd, corners: Ints) -> Estimate:
    if len(corners) == 1:  # the only class holds everybody, whatever the sign or size of their row
        unseen, memberships = np.zeros(len(svd.u), bool), np.ones_like(svd.u)
    else:
        unseen = null_rows(svd.u)
        memberships = to_memberships(svd.u @ np.linalg.inv(svd.u[corners]), unseen)
    return Estimate(memberships, item_parameters(svd, memberships), unseen, corners)
