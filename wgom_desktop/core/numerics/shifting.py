"""The shifted matrix R + c, for methods that need non-negative data. Sparse data stay sparse."""

from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from wgom_desktop.support.arrays import Floats, Matrix, stored_values

Operator: TypeAlias = Matrix | LinearOperator


def least_shift(matrix: Matrix) -> float:
    """Return the smallest c >= 0 for which `matrix` + c has no negative entry."""
    return max(-float(stored_values(matrix).min()), 0)


def shifted(matrix: Matrix, shift: float, row_factors: Floats | float = 1.0) -> Operator:
    """Form diag(row_factors) (R + shift), for R = `matrix` (N, J) and `row_factors` (N,) or scalar.

    The unstored zeros of a sparse R are shifted too. The result is then a linear operator, so that
    no dense matrix is formed.
    """
    n, n_items = matrix.shape
    factors = np.full(n, row_factors)
    if isinstance(matrix, np.ndarray):
        result = matrix + shift
        result *= factors[:, None]
        return result
    scaled = sparse.diags_array(factors) @ matrix
    if shift == 0:
        return scaled
    constant = aslinearoperator(shift * factors[:, None]) @ aslinearoperator(np.ones((1, n_items)))
    return aslinearoperator(scaled) + constant


def network_degrees(matrix: Matrix, shift: float = 0) -> Floats:
    """Compute the subjects' degrees (N,): the row sums of A = (R + shift)(R + shift)'.

    R is `matrix` (N, J). The sums include the diagonal of A, and can be negative for signed data.
    The (N, N) matrix A is never formed.
    """
    item_totals = matrix.sum(axis=0) + shift * matrix.shape[0]
    return matrix @ item_totals + shift * item_totals.sum()
