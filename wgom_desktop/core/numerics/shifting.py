"""R + c for the methods that need responses without a sign. Sparse data stay sparse."""

from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from wgom_desktop.support.arrays import Floats, Matrix, stored_values

Operator: TypeAlias = Matrix | LinearOperator


def least_shift(matrix: Matrix) -> float:
    """The smallest c that leaves no negative entry."""
    return max(-float(stored_values(matrix).min()), 0)


def shifted(matrix: Matrix, shift: float, row_weights: Floats | None = None) -> Operator:
    """diag(row_weights) (R + shift), where unstored zeros are shifted too."""
    n, j = matrix.shape
    weights = np.ones(n) if row_weights is None else row_weights
    if isinstance(matrix, np.ndarray):
        result = matrix + shift
        result *= weights[:, None]
        return result
    weighted = sparse.diags_array(weights) @ matrix
    if shift == 0:
        return weighted
    constant = aslinearoperator(shift * weights[:, None]) @ aslinearoperator(np.ones((1, j)))
    return aslinearoperator(weighted) + constant


def network_degrees(matrix: Matrix, shift: float = 0) -> Floats:
    """The row sums of (R + shift)(R + shift)'."""
    item_totals = matrix.sum(axis=0) + shift * matrix.shape[0]
    return matrix @ item_totals + shift * item_totals.sum()
