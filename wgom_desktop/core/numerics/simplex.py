"""The steps from points in a simplex to its corners, memberships and item parameters."""

import numpy as np

from wgom_desktop.core.numerics.rows import fill_unplaced, transposed_times
from wgom_desktop.core.numerics.svd import RANK_TOLERANCE, Svd, too_many_classes_error
from wgom_desktop.support.arrays import Floats, Ints, Mask, Matrix, to_dense
from wgom_desktop.support.blocks import block_slices, map_in_threads

# Both tolerances are rules of thumb: above rounding error, and below any real difference.
_TIE_TOLERANCE = 1e-10  # of the largest squared distance
_ZERO_TOLERANCE = 1e-12
_BLOCK_ROWS = 2**14  # enough work to be worth a thread


def successive_projection(points: Matrix, k: int) -> Ints:
    """Find `k` corners of the simplex that holds `points` (N, D), as row positions (k,).

    This is the successive projection algorithm: the first pick is the longest row, and each next is
    the row farthest from the linear span of the earlier picks. Of rows that tie within rounding,
    the first wins.

    Raises:
        InputError: If the numerical rank of `points` is below `k`.
    """
    if isinstance(points, np.ndarray):
        squared_distances = np.einsum("ij,ij->i", points, points)
    else:
        squared_distances = (points * points).sum(axis=1)
    floor = RANK_TOLERANCE * np.sqrt(squared_distances.max())
    basis = np.empty((0, points.shape[1]))
    corners = np.empty(k, dtype=int)
    for n_found in range(k):
        farthest = squared_distances.max()
        corners[n_found] = np.argmax(squared_distances >= farthest - _TIE_TOLERANCE * abs(farthest))
        direction = dense_rows(points, corners[n_found : n_found + 1])[0]
        for _ in range(2):  # the second pass removes what rounding left of the first
            direction = direction - (basis @ direction) @ basis
        length = np.linalg.norm(direction)
        if length <= floor:
            raise too_many_classes_error(k, n_found)
        basis = np.vstack([basis, direction / length])
        if n_found < k - 1:
            projections = points @ basis[-1]
            squared_distances -= np.square(projections, out=projections)
    return corners


def dense_rows(matrix: Matrix, rows: Ints) -> Floats:
    """Return these rows of a dense or sparse matrix as a dense array."""
    return to_dense(matrix[rows])


def to_memberships(coordinates: Floats, is_null: Mask) -> Floats:
    """Turn simplex coordinates Z (N, K) into memberships, in place: max(Z, 0) over its row sums.

    A row becomes NaN (an unplaced subject) if `is_null` (N,) flags it as rounding noise, or if it
    has no positive coordinate beyond rounding. Normalising it would invent a membership.
    Memberships below `_ZERO_TOLERANCE` become 0. The result is `coordinates` itself.
    """

    def normalise(rows: slice) -> None:
        """Clip and normalise these rows of `coordinates` in place."""
        block = coordinates[rows]
        signed_sums = block.sum(axis=1)
        positive_sums = np.maximum(block, 0, out=block).sum(axis=1)
        negative_sums = positive_sums - signed_sums
        positive_sums[is_null[rows] | (positive_sums <= _ZERO_TOLERANCE * negative_sums)] = np.nan
        block /= positive_sums[:, None]
        # A pure subject has 0 elsewhere, not 1e-17. Multiplying does this in place, unbranched.
        block *= block >= _ZERO_TOLERANCE

    list(map_in_threads(normalise, block_slices(len(coordinates), _BLOCK_ROWS)))
    return coordinates


def item_parameters(
    responses: "Matrix | Svd", memberships: Floats, weights: Floats | None = None
) -> Floats:
    """Estimate the item parameters (J, K) by least squares: Theta = R'W Pi (Pi'W Pi)^-1.

    The inverse is a pseudo-inverse, so a class without members raises no error. Theta is not
    clipped to the items' ranges.

    Args:
        responses: R (N, J) with 0 for a missing response, or a truncated SVD that stands for it.
        memberships: Pi (N, K). Rows of NaN are left out.
        weights: The case weights (N,) on the diagonal of W, or None for W = I.
    """
    pi = fill_unplaced(memberships, 0)
    weighted = pi if weights is None else pi * weights[:, None]
    if isinstance(responses, Svd):
        totals = (responses.v * responses.s) @ np.dot(responses.u.T, weighted)
    else:
        totals = transposed_times(responses, weighted)
    return np.asarray(totals @ np.linalg.pinv(np.dot(pi.T, weighted), hermitian=True), float)
