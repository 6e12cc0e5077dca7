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

from wgom_desktop.core.numerics.rows import narrowed, row_blocks
from wgom_desktop.core.numerics.shifting import Operator
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.blocks import in_parallel, spans
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import blas_aside
from wgom_desktop.support.progress import Progress

# A Gram matrix squares the singular values, so it cannot resolve any below sqrt(eps) = 1.5e-8.
RANK_TOLERANCE = 1e-7
NULL_ROW_TOLERANCE = 1e-12

_STEP = "Finding the main patterns"
_DIRECT_SIDE = 400  # up to here, all eigenvectors cost less than iterating for a few
_FEW_VECTORS = 4  # so few converge in less time than a dense Gram matrix takes to form
_QR_ROWS = 512
_BLOCK_PRODUCTS = 2e10  # multiplications between two chances to cancel


@dataclass(frozen=True)
class Svd:
    """R ~ u diag(s) v', with u N x k, v J x k, and s falling and above rounding noise."""

    u: Floats
    s: Floats
    v: Floats

    def top(self, k: int) -> "Svd":
        if k > len(self.s):
            raise too_many_classes(k, len(self.s))
        return Svd(self.u[:, :k], self.s[:k], self.v[:, :k])


def too_many_classes(k: int, rank: int) -> InputError:
    patterns = "pattern" if rank == 1 else "patterns"
    return InputError(
        f"K = {k} is too large for these data: they hold only {rank} independent answer "
        f"{patterns}. Choose a K of at most {rank}."
    )


def null_rows(vectors: Floats) -> Mask:
    """Rows that are rounding noise: the leading vectors do not see those subjects."""
    squared_norms: Floats = np.einsum("ij,ij->i", vectors, vectors)
    return squared_norms <= NULL_ROW_TOLERANCE**2 * float(squared_norms.max())


def truncated_svd(
    matrix: Operator, k: int, seed: int, progress: Progress, tolerance: float = 0
) -> Svd:
    """The top `k` singular triplets, or as many as the rank allows.

    They come from the Gram matrix of the shorter side, which is formed only where it is small
    or no larger than the data. Sparse data stay sparse. A `tolerance` of 0 is full precision.
    """
    wide = matrix.shape[0] < matrix.shape[1]
    tall = matrix.T if wide else matrix
    basis = _gram_eigenvectors(tall, min(k, tall.shape[1]), seed, progress, tolerance)
    # The SVD of the projected matrix restores the digits that squaring lost. The rank test
    # needs them.
    projected = (basis.T @ tall.T).T if isinstance(tall, np.ndarray) else tall @ basis
    _, s, rotation = np.linalg.svd(_triangle(projected, progress))
    rank = np.count_nonzero(s > RANK_TOLERANCE * s[0])
    s, rotation = s[:rank], rotation[:rank].T
    long, short = ((rotation / s).T @ projected.T).T, basis @ rotation
    u, v = (short, long) if wide else (long, short)
    return Svd(np.asfortranarray(u), s, v)  # by column, so that the first k lie together


def _triangle(tall: Floats, progress: Progress) -> Floats:
    """The R of a QR decomposition, a block of rows at a time."""
    triangles: list[Any] = []
    for rows in spans(len(tall), _QR_ROWS):
        progress(1, _STEP)
        triangles.append(np.linalg.qr(tall[rows], mode="r"))
    return np.asarray(np.linalg.qr(np.vstack(triangles), mode="r"))


def _gram_eigenvectors(
    tall: Operator, k: int, seed: int, progress: Progress, tolerance: float
) -> Floats:
    side = tall.shape[1]
    if side <= max(_DIRECT_SIDE, 2 * k):
        return np.asarray(np.linalg.eigh(_gram(tall, progress))[1][:, : -k - 1 : -1], float)
    if isinstance(tall, np.ndarray) and k > _FEW_VECTORS:
        # Reading one triangle halves the memory traffic, which is all that this product costs.
        return _lanczos(
            partial(dsymv, 1.0, _gram(tall, progress).T), side, k, seed, progress, tolerance
        )
    if not sparse.issparse(tall):
        transposed = tall.T
        return _lanczos(lambda x: transposed @ (tall @ x), side, k, seed, progress, tolerance)
    pairs = [(block.T, block) for _, block in row_blocks(sparse.csr_array(tall))]

    def product(x: Floats) -> Any:
        return sum(in_parallel(lambda pair: pair[0] @ (pair[1] @ x), pairs))

    with blas_aside() if len(pairs) > 1 else nullcontext():
        return _lanczos(product, side, k, seed, progress, tolerance)


def _gram(tall: Operator, progress: Progress) -> Floats:
    if isinstance(tall, LinearOperator):
        units = np.array_split(np.eye(tall.shape[1]), tall.shape[1] // 16 + 1, axis=1)
        return np.hstack([tall.T @ (tall @ block) for block in units])
    if not isinstance(tall, np.ndarray):
        return (tall.T @ tall).toarray()
    length, side = tall.shape
    gram = np.zeros((side, side))
    for rows in spans(length, max(int(_BLOCK_PRODUCTS / side**2), 256)):
        progress(0.5 * rows.start / length, _STEP)
        block = tall[rows]
        if side > _DIRECT_SIDE:  # else the product is cheaper than the test
            block = narrowed(block, len(block))
        gram += block.T @ block
    return gram


def _lanczos(
    product: Callable[[Floats], Floats],
    side: int,
    k: int,
    seed: int,
    progress: Progress,
    tolerance: float,
) -> Floats:
    calls = count(1)

    def reported_product(x: Floats) -> Floats:
        # The number of steps is not known ahead, so the fraction only creeps toward 1.
        progress(1 - 50 / (100 + next(calls)), _STEP)
        return product(x)

    operator = LinearOperator((side, side), matvec=reported_product, dtype=np.float64)
    rng = np.random.default_rng(seed)
    n_kept = min(max(4 * k, 12), side)
    _, vectors = eigsh(
        operator, k, ncv=n_kept, tol=tolerance, v0=rng.standard_normal(side), rng=rng
    )
    return np.asarray(vectors, float)
