"""Many small Gaussians at once, each given by a quadratic form."""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.support.arrays import Floats


@dataclass(frozen=True)
class Gaussians:
    """The density of z is proportional to exp(-x'Hx / 2), with x = (1, z).

    Attributes:
        least: The minimum of x'Hx.
    """

    mean: Floats
    covariance: Floats
    least: Floats
    log_determinant: Floats

    @property
    def log_integral(self) -> Floats:
        return (len(self.mean) * np.log(2 * np.pi) - self.log_determinant - self.least) / 2

    def moments(self) -> Floats:
        """E[xx']. Its first column is E[x]."""
        x = np.vstack([np.ones((1, len(self.least))), self.mean])
        moments = x[:, None] * x
        moments[1:, 1:] += self.covariance
        return moments


def solve(forms: Floats) -> Gaussians:
    """Goodnight's sweep operator gives the inverse, mean and determinant in one pass."""
    swept, log_determinant = forms.copy(), np.zeros(forms.shape[-1])
    for axis in range(1, len(forms)):
        pivot = np.maximum(swept[axis, axis], 1e-14 * forms[axis, axis])  # never 0 by rounding
        row = swept[axis] / pivot
        swept -= swept[axis][:, None] * row
        swept[axis] = swept[:, axis] = row
        swept[axis, axis] = -1 / pivot
        log_determinant += np.log(pivot)
    return Gaussians(-swept[1:, 0], -swept[1:, 1:], swept[0, 0], log_determinant)


def transformed(forms: Floats, matrix: Floats) -> Floats:
    """matrix H matrix' for each H."""
    rows, columns = matrix.shape
    halfway = (matrix @ forms.reshape(columns, -1)).reshape(rows, columns, -1)
    return matrix @ halfway
