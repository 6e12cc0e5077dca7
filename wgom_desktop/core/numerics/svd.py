"""The leading singular vectors of a dense or sparse matrix."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsymv
from scipy.sparse.linalg import LinearOperator, eigsh

from wgom_desktop.core.numerics.rows import row_blocks, to_float32_if_exact
from wgom_desktop.core.numerics.shifting import Operator
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.blocks import block_slices, map_in_threads
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import single_threaded_blas
from wgom_desktop.support.progress import Progress

# A Gram matrix squares the singular values, so it cannot resolve any below sqrt(eps) = 1.5e-8.
RANK_TOLERANCE = 1e-7
NULL_ROW_TOLERANCE = 1e-12  # of the longest row; a rule of thumb, well above rounding error
_STEP = "Computing the singular vectors"
_DIRECT_SIDE = 400  # up to here, all eigenvectors cost less than iterating for a few
_FEW_VECTORS = 4  # so few converge in less time than a dense Gram matrix takes to form
# These sizes are rules of thumb, which trade memory against the overhead of many small steps.
_QR_ROWS = 512
_MIN_GRAM_BLOCK_ROWS = 256
_OPERATOR_BLOCK_COLUMNS = 16
_LANCZOS_VECTORS_PER_EIGENVECTOR = 4
_MIN_LANCZOS_VECTORS = 12
_BLOCK_PRODUCTS = 2e10  # multiplications between two chances to cancel


@dataclass(frozen=True)
class Svd:
    """A truncated singular value decomposition, R ~ u diag(s) v'.

    Attributes:
        u, v: The left (N, k) and right (J, k) singular vectors.
        s: The singular values (k,), in decreasing order and all above rounding noise.
    """

    u: Floats
    s: Floats
    v: Floats

    def top(self, k: int) -> "Svd":
        """Keep the `k` leading singular triplets, or raise InputError if there are fewer."""
        if k > len(self.s):
            raise too_many_classes_error(k, len(self.s))
        return Svd(self.u[:, :k], self.s[:k], self.v[:, :k])


def too_many_classes_error(k: int, rank: int) -> InputError:
    """Make the error which says that `k` classes exceed the numerical rank of the data."""
    patterns = "pattern" if rank == 1 else "patterns"
    return InputError(
        f"K = {k} is too large for these data: they hold only {rank} independent answer "
        f"{patterns}. Choose a K of at most {rank}."
    )


def null_rows(vectors: Floats) -> Mask:
    """Flag (N,) the rows of `vectors` (N, K) whose norm is 0 up to rounding error.

    That is a norm of at most `NULL_ROW_TOLERANCE` times the largest. In U, these are the subjects
    whose responses are orthogonal to the leading singular vectors.
    """
    squared_norms: Floats = np.einsum("ij,ij->i", vectors, vectors)
    return squared_norms <= NULL_ROW_TOLERANCE**2 * float(squared_norms.max())


def truncated_svd(
    matrix: Operator, k: int, seed: int, progress: Progress, tolerance: float = 0
) -> Svd:
    """Compute the `k` leading singular triplets of `matrix` (N, J), or as many as its rank allows.

    Singular values up to `RANK_TOLERANCE` times the largest are dropped. The triplets come from the
    Gram matrix of the shorter side, as `_gram_eigenvectors` describes. Sparse data stay sparse.
    `seed` and `tolerance` are those of the Lanczos iteration, where a tolerance of 0 is full
    precision.

    Returns:
        An `Svd` with `u` (N, r), `s` (r,) in decreasing order and `v` (J, r), where r is the lesser
        of `k` and the rank. The matrix is not centred, and the sign of each pair of vectors is
        arbitrary.
    """
    is_wide = matrix.shape[0] < matrix.shape[1]
    tall = matrix.T if is_wide else matrix
    basis = _gram_eigenvectors(tall, min(k, tall.shape[1]), seed, progress, tolerance)
    # The SVD of the projected matrix restores the digits that squaring lost. The rank test
    # needs them.
    projected = (basis.T @ tall.T).T if isinstance(tall, np.ndarray) else tall @ basis
    _, s, rotation = np.linalg.svd(_triangular_factor(projected, progress))
    rank = np.count_nonzero(s > RANK_TOLERANCE * s[0])
    s, rotation = s[:rank], rotation[:rank].T
    left = ((rotation / s).T @ projected.T).T
    right = basis @ rotation
    u, v = (right, left) if is_wide else (left, right)
    return Svd(np.asfortranarray(u), s, v)  # by column, so that the first k lie together


def _triangular_factor(tall: Floats, progress: Progress) -> Floats:
    """Compute the triangular factor R (k, k) of the QR decomposition of `tall` (N, k).

    R has the singular values and right singular vectors of `tall`. Blocks of rows are factored
    first, and then their stacked factors (tall-skinny QR).
    """
    triangles: list[Any] = []
    for rows in block_slices(len(tall), _QR_ROWS):
        progress(1, _STEP)
        triangles.append(np.linalg.qr(tall[rows], mode="r"))
    return np.asarray(np.linalg.qr(np.vstack(triangles), mode="r"))


def _gram_eigenvectors(
    tall: Operator, k: int, seed: int, progress: Progress, tolerance: float
) -> Floats:
    """Compute the `k` leading eigenvectors (J, k) of X'X, for X = `tall` (N, J), in no set order.

    X'X is decomposed in full if J is at most `_DIRECT_SIDE` or 2k, and otherwise by Lanczos
    iteration. For that it is formed only if X is a dense array and `k` exceeds `_FEW_VECTORS`.
    """
    side = tall.shape[1]
    if side <= max(_DIRECT_SIDE, 2 * k):
        return np.asarray(np.linalg.eigh(_gram_matrix(tall, progress))[1][:, : -k - 1 : -1], float)
    if isinstance(tall, np.ndarray) and k > _FEW_VECTORS:
        # Reading one triangle halves the memory traffic, which is all that this product costs.
        return _lanczos_eigenvectors(
            partial(dsymv, 1.0, _gram_matrix(tall, progress).T), side, k, seed, progress, tolerance
        )
    if not sparse.issparse(tall):
        transposed = tall.T
        return _lanczos_eigenvectors(
            lambda x: transposed @ (tall @ x), side, k, seed, progress, tolerance
        )
    pairs = [(block.T, block) for _, block in row_blocks(sparse.csr_array(tall))]

    def product(x: Floats) -> Any:
        """Compute X'X x (J,), summed over the row blocks of X in parallel."""
        return sum(map_in_threads(lambda pair: pair[0] @ (pair[1] @ x), pairs))

    with single_threaded_blas() if len(pairs) > 1 else nullcontext():
        return _lanczos_eigenvectors(product, side, k, seed, progress, tolerance)


def _gram_matrix(tall: Operator, progress: Progress) -> Floats:
    """Compute the dense Gram matrix X'X (J, J) of X = `tall` (N, J)."""
    if isinstance(tall, LinearOperator):
        n_blocks = tall.shape[1] // _OPERATOR_BLOCK_COLUMNS + 1
        identity_blocks = np.array_split(np.eye(tall.shape[1]), n_blocks, axis=1)
        return np.hstack([tall.T @ (tall @ block) for block in identity_blocks])
    if not isinstance(tall, np.ndarray):
        return (tall.T @ tall).toarray()
    length, side = tall.shape
    gram = np.zeros((side, side))
    for rows in block_slices(length, max(int(_BLOCK_PRODUCTS / side**2), _MIN_GRAM_BLOCK_ROWS)):
        progress(0.5 * rows.start / length, _STEP)
        block = tall[rows]
        if side > _DIRECT_SIDE:  # else the product is cheaper than the test
            block = to_float32_if_exact(block, len(block))
        gram += block.T @ block
    return gram


def _lanczos_eigenvectors(
    product: Callable[[Floats], Floats],
    side: int,
    k: int,
    seed: int,
    progress: Progress,
    tolerance: float,
) -> Floats:
    """Compute the `k` leading eigenvectors (side, k) of a symmetric matrix A by Lanczos iteration.

    `product` maps a vector x (side,) to Ax. `seed` fixes the starting vector, and `tolerance` is
    the relative accuracy, with 0 for full precision.
    """
    calls = count(1)

    def reported_product(x: Floats) -> Floats:
        # The number of steps is not known ahead, so the fraction only creeps toward 1.
        """Report progress, which lets the user cancel, and return Ax."""
        progress(1 - 50 / (100 + next(calls)), _STEP)
        return product(x)

    operator = LinearOperator((side, side), matvec=reported_product, dtype=np.float64)
    rng = np.random.default_rng(seed)
    n_lanczos_vectors = min(max(_LANCZOS_VECTORS_PER_EIGENVECTOR * k, _MIN_LANCZOS_VECTORS), side)
    _, vectors = eigsh(
        operator, k, ncv=n_lanczos_vectors, tol=tolerance, v0=rng.standard_normal(side), rng=rng
    )
    return np.asarray(vectors, float)
