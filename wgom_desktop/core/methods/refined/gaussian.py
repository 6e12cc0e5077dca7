"""Many small Gaussians at once, each given by a quadratic form."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wgom_desktop.support.arrays import Floats


@dataclass(frozen=True)
class Gaussians:
    """The density of z is proportional to exp(-x'Hx / 2), with x = (1, z).

    Attributes:
        root: The lower triangle M of the covariance M'M.
        least: The minimum of x'Hx.
    """

    mean: Floats
    root: Floats
    least: Floats
    log_determinant: Floats

    @cached_property
    def covariance(self) -> Floats:
        covariance = np.empty_like(self.root)
        for a in range(len(covariance)):  # only the part of the triangle that is not 0
            row = np.einsum("cn,cbn->bn", self.root[a:, a], self.root[a:, : a + 1])
            covariance[a, : a + 1] = covariance[: a + 1, a] = row
        return covariance

    @property
    def mean_variance(self) -> float:
        return float(np.einsum("abn,abn->", self.root, self.root) / self.mean.size)

    @property
    def log_integral(self) -> Floats:
        return (len(self.mean) * math.log(2 * math.pi) - self.log_determinant - self.least) / 2

    def moments(self) -> Floats:
        """E[xx']. Its first column is E[x]."""
        x = np.vstack([np.ones_like(self.least), self.mean])
        moments = x[:, None] * x
        moments[1:, 1:] += self.covariance
        return moments


def solve(forms: Floats) -> Gaussians:
    return with_precision(forms[1:, 1:], -forms[1:, 0], forms[0, 0])


def with_precision(precision: Floats, pull: Floats, constant: Floats) -> Gaussians:
    """For x'Hx = z' precision z - 2 pull'z + constant.

    The inverse of the Cholesky factor is bordered a row at a time, which makes no K x K temporary.
    """
    root, pivots = np.zeros(precision.shape, precision.dtype), np.empty_like(pull)
    rounding = 50 * np.finfo(precision.dtype).eps
    for a in range(len(root)):
        known, own = root[:a, :a], precision[a, a]
        row = np.einsum("bcn,cn->bn", known, precision[a, :a])
        pivots[a] = np.maximum(own - np.einsum("bn,bn->n", row, row), rounding * own)
        root[a, a] = 1 / np.sqrt(pivots[a])
        np.einsum("bn,bcn->cn", row * -root[a, a], known, out=root[a, :a])
    halfway = np.einsum("abn,bn->an", root, pull)
    least = constant - np.einsum("an,an->n", halfway, halfway)
    return Gaussians(
        np.einsum("an,abn->bn", halfway, root), root, least, np.log(pivots).sum(axis=0)
    )


def transformed(forms: Floats, matrix: Floats) -> Floats:
    """matrix H matrix' for each H."""
    (rows, columns), matrix = matrix.shape, matrix.astype(forms.dtype)
    halfway = (matrix @ forms.reshape(columns, -1)).reshape(rows, columns, -1)
    return matrix @ halfway
