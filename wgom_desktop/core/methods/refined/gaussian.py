"""Batches of small multivariate normal distributions, each given by a quadratic form."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wgom_desktop.support.arrays import Floats

# A Cholesky pivot is kept above this many machine epsilons of its diagonal entry. A rule of thumb
# for the size of the rounding error, which could otherwise make it negative.
_MIN_PIVOT_IN_EPSILONS = 50


@dataclass(frozen=True)
class Gaussians:
    """A batch of n normal distributions of a vector z with D entries.

    Each density is proportional to exp(-x'Hx / 2), with x = (1, z) and its own matrix H.

    Attributes:
        mean: Shape (D, n).
        inverse_cholesky: The inverse M of the precision's lower Cholesky factor, so that the
            covariance is M'M. Shape (D, D, n).
        whitened: M times the precision times the mean. Shape (D, n).
        form_at_origin: The value of x'Hx at z = 0. Shape (n,).
    """

    mean: Floats
    inverse_cholesky: Floats
    whitened: Floats
    form_at_origin: Floats

    @property
    def form_minimum(self) -> Floats:
        """The minimum of x'Hx, which it takes at the mean. Shape (n,)."""
        return self.form_at_origin - np.einsum("an,an->n", self.whitened, self.whitened)

    @property
    def log_det_precision(self) -> Floats:
        """The log determinant of the precision matrix. Shape (n,)."""
        return -2 * np.log(diagonals(self.inverse_cholesky)).sum(axis=0)

    @cached_property
    def covariance(self) -> Floats:
        """The covariance matrices of z. Shape (D, D, n)."""
        factor = self.inverse_cholesky
        covariance = np.empty_like(factor)
        for a in range(len(covariance)):  # only the part of the triangle that is not 0
            row = np.einsum("cn,cbn->bn", factor[a:, a], factor[a:, : a + 1])
            covariance[a, : a + 1] = covariance[: a + 1, a] = row
        return covariance

    @property
    def mean_variance(self) -> float:
        """The variance of an entry of z, averaged over the D entries and the n distributions."""
        factor = self.inverse_cholesky
        return float(np.einsum("abn,abn->", factor, factor) / self.mean.size)

    @property
    def log_integral(self) -> Floats:
        """The log of the integral of exp(-x'Hx / 2) over z. Shape (n,)."""
        dimension = len(self.mean)
        return (dimension * math.log(2 * math.pi) - self.log_det_precision - self.form_minimum) / 2

    def second_moments(self) -> Floats:
        """Compute E[xx'] for x = (1, z), of shape (D + 1, D + 1, n). Its first column is E[x]."""
        x = np.vstack([np.ones_like(self.mean[0]), self.mean])
        moments = x[:, None] * x
        moments[1:, 1:] += self.covariance
        return moments


def from_forms(forms: Floats) -> Gaussians:
    """Find the normal distributions of z with density proportional to exp(-x'Hx / 2), x = (1, z).

    `forms` holds the symmetric matrices H, and has shape (D + 1, D + 1, n). The result's means have
    shape (D, n).
    """
    return from_precision(forms[1:, 1:], -forms[1:, 0], forms[0, 0])


def from_precision(precision: Floats, linear: Floats, constant: Floats) -> Gaussians:
    """Find the normal distributions with density proportional to exp(-(z'Pz - 2 b'z + c) / 2).

    Their covariance is P^-1 and their mean P^-1 b. The inverse of P's Cholesky factor is built a
    row at a time, by bordering, which makes no D x D temporary.

    Args:
        precision: P, of shape (D, D, n).
        linear: b, of shape (D, n).
        constant: c, of shape (n,).

    Returns:
        The n distributions, with means (D, n). A pivot that rounding would make 0 or negative is
        raised, so a nearly singular P gives a large variance and no error.
    """
    factor = np.zeros(precision.shape, precision.dtype)
    factor[0, 0] = 1 / np.sqrt(precision[0, 0])
    rounding = _MIN_PIVOT_IN_EPSILONS * np.finfo(precision.dtype).eps
    for a in range(1, len(factor)):
        leading_block, diagonal = factor[:a, :a], precision[a, a]
        row = np.einsum("bcn,cn->bn", leading_block, precision[a, :a])
        pivot = np.maximum(diagonal - np.einsum("bn,bn->n", row, row), rounding * diagonal)
        factor[a, a] = 1 / np.sqrt(pivot)
        row *= -factor[a, a]
        np.einsum("bn,bcn->cn", row, leading_block, out=factor[a, :a])
    whitened = np.einsum("abn,bn->an", factor, linear)
    return Gaussians(np.einsum("an,abn->bn", whitened, factor), factor, whitened, constant)


def diagonals(batch: Floats) -> Floats:
    """Return the diagonals (D, n) of the matrices `batch` (D, D, n), as a writable view."""
    return np.einsum("aan->an", batch)


def congruence_transform(batch: Floats, matrix: Floats) -> Floats:
    """Compute A H A' (R, R, n) for `matrix` A (R, D) and each H of `batch` (D, D, n)."""
    n_rows, n_columns = matrix.shape
    matrix = matrix.astype(batch.dtype)
    left_product = (matrix @ batch.reshape(n_columns, -1)).reshape(n_rows, n_columns, -1)
    return matrix @ left_product
