"""From points in a simplex to its corners, memberships and item parameters."""

import numpy as np

from wgom_desktop.core.numerics.rows import filled, transposed_times
from wgom_desktop.core.numerics.svd import RANK_TOLERANCE, Svd, too_many_classes
from wgom_desktop.support.arrays import Floats, Ints, Mask, Matrix
from wgom_desktop.support.blocks import in_parallel, spans

_TIE_TOLERANCE = 1e-10
_WEIGHT_TOLERANCE = 1e-12
_BLOCK_ROWS = 2**14


def successive_projection(points: Matrix, k: int) -> Ints:
    """Pick `k` rows, each the one farthest from the span of those before it.

    Of rows that tie within rounding, the first wins: the rows come in content order.
    """
    dense = isinstance(points, np.ndarray)
    remaining = np.einsum("ij,ij->i", points, points) if dense else (points * points).sum(axis=1)
    floor = RANK_TOLERANCE * np.sqrt(remaining.max())
    basis = np.empty((0, points.shape[1]))
    corners = np.empty(k, dtype=int)
    for found in range(k):
        farthest = remaining.max()
        corners[found] = np.argmax(remaining >= farthest - _TIE_TOLERANCE * abs(farthest))
        direction = dense_rows(points, corners[found : found + 1])[0]
        for _ in range(2):  # the second pass removes what rounding left of the first
            direction = direction - (basis @ direction) @ basis
        length = np.linalg.norm(direction)
        if length <= floor:
            raise too_many_classes(k, found)
        basis = np.vstack([basis, direction / length])
        if found < k - 1:
            along = points @ basis[-1]
            remaining -= np.square(along, out=along)
    return corners


def dense_rows(matrix: Matrix, rows: Ints) -> Floats:
    chosen = matrix[rows]
    return chosen if isinstance(chosen, np.ndarray) else chosen.toarray()


def to_memberships(weights: Floats, unseen: Mask) -> Floats:
    """Cut negative weights and scale each row to sum to 1, in place.

    Scaling a row that is `unseen`, or has no positive weight beyond rounding, would invent a
    membership. Such a row becomes NaN.
    """

    def convert(rows: slice) -> None:
        block = weights[rows]
        net = block.sum(axis=1)
        totals = np.maximum(block, 0, out=block).sum(axis=1)
        totals[unseen[rows] | (totals <= _WEIGHT_TOLERANCE * (totals - net))] = np.nan
        block /= totals[:, None]
        block *= block >= _WEIGHT_TOLERANCE  # a pure subject has 0 elsewhere, not 1e-17

    list(in_parallel(convert, spans(len(weights), _BLOCK_ROWS)))
    return weights


def item_parameters(
    responses: "Matrix | Svd", memberships: Floats, weights: Floats | None = None
) -> Floats:
    """Theta = R'W Pi (Pi'W Pi)^-1 over the placed subjects, for R itself or its truncated SVD."""
    pi = filled(memberships, 0)
    weighted = pi if weights is None else pi * weights[:, None]
    if isinstance(responses, Svd):
        totals = (responses.v * responses.s) @ np.dot(responses.u.T, weighted)
    else:
        totals = transposed_times(responses, weighted)
    return np.asarray(totals @ np.linalg.pinv(np.dot(pi.T, weighted), hermitian=True), float)
