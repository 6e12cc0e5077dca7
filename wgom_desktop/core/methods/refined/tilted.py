"""Moments of the density proportional to x^(alpha - 1) N(x; location, 1) on x > 0.

This is the tilted distribution of `dirichlet`'s expectation propagation. Its moments are
interpolated in a table. Past the table's ends the density is all but normal on the right, and gamma
on the left, and the moments are extrapolated accordingly.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from wgom_desktop.support.arrays import Floats, Ints

# The extent and fineness of the table. Rules of thumb: accuracy against size.
MIN_ALPHA = 0.1
MAX_ALPHA = 4.0
_MAX_LOCATION = 16.0  # standard deviations from 0, past which asymptotic formulas take over
_N_LOCATIONS = 641  # a spacing of 0.05
_N_ALPHAS = 40  # evenly spaced in log alpha

# The quadrature that fills the table.
_LOG_X_STEP = 0.025  # under the normal density's width in log x, 1 / x, for every tabulated x
_MIN_LOG_X = -120  # where x^MIN_ALPHA has fallen to exp(-12)
_TAIL_WIDTH = 9  # standard deviations past the last location, where the density is negligible

_MIN_VARIANCE = 1e-6  # a rule of thumb that keeps expectation propagation stable far to the left


class TiltedTable:
    """The table of moments for the alphas of K classes.

    Attributes:
        alpha: Shape (K, 1).
        entries: The values, and their increments to the next location, of E[x], Var[x], E[log x]
            and the log mass. The classes' tables lie end to end. Shape (2, 4, K * locations).
    """

    def __init__(self, alpha: Floats, dtype: "np.dtype[Any]") -> None:
        """Interpolate the table of moments to each class's `alpha` (K,), linearly in log alpha."""
        last_row = _N_ALPHAS - 1 - 1e-9  # just short of it, so that there is a row above
        row = np.log(alpha / MIN_ALPHA) * (last_row / math.log(MAX_ALPHA / MIN_ALPHA))
        row_below = row.astype(int)
        table = _moment_table(dtype)
        below, entries = table.take(row_below, axis=2), table.take(row_below + 1, axis=2)
        entries -= below
        entries *= (row - row_below).astype(dtype)[:, None]
        entries += below
        self.alpha = alpha[:, None].astype(dtype)
        self.entries = entries.reshape(2, 4, -1)
        self._class_offsets = _N_LOCATIONS * np.arange(len(alpha))[:, None]

    def at(self, location: Floats) -> "TiltedDistributions":
        """Look up the distribution of each class and subject by its `location` (K, n)."""
        clipped = location.clip(-_MAX_LOCATION, _MAX_LOCATION)
        position = (clipped + _MAX_LOCATION) * ((_N_LOCATIONS - 1) / (2 * _MAX_LOCATION))
        whole = np.floor(position)
        index = whole.astype(int)
        index += self._class_offsets
        outside = np.flatnonzero(clipped != location)
        return TiltedDistributions(self, index, position - whole, outside, location.take(outside))


@dataclass(frozen=True, eq=False)
class TiltedDistributions:
    """The places of K x n distributions in a table.

    Attributes:
        index, fraction: The entry at or below each location, and the share of the way from it to
            the next. Shape (K, n).
        outside: The flat positions of the M distributions that lie past the table's ends.
        outside_location: Their locations. Shape (M,).
    """

    table: TiltedTable
    index: Ints
    fraction: Floats
    outside: Ints
    outside_location: Floats

    def mean_and_variance(self) -> tuple[Floats, Floats]:
        """Return E[x] and Var[x], both (K, n). The variance is at least `_MIN_VARIANCE`."""
        mean, variance = self._interpolate(slice(0, 2))
        if len(self.outside):
            location = self.outside_location
            ratio, is_right = np.abs(location) / _MAX_LOCATION, location > 0
            mean_at_end = mean.take(self.outside)
            right_mean = location + (mean_at_end - _MAX_LOCATION) / ratio
            left_variance = np.maximum(variance.take(self.outside) / ratio**2, _MIN_VARIANCE)
            mean.put(self.outside, np.where(is_right, right_mean, mean_at_end / ratio))
            variance.put(self.outside, np.where(is_right, 1, left_variance))
        return mean, variance

    def mean_log_and_log_mass(self) -> tuple[Floats, Floats]:
        """Return E[log x], and the log of the integral of x^(alpha - 1) N(x; location, 1) on x > 0.

        Both have shape (K, n).
        """
        mean_log, log_mass = self._interpolate(slice(2, 4))
        if len(self.outside):
            location = self.outside_location
            log_ratio, is_right = np.log(np.abs(location) / _MAX_LOCATION), location > 0
            alpha = self.table.alpha.take(self.outside // self.index.shape[1])
            left_change = -alpha * log_ratio - (location**2 - _MAX_LOCATION**2) / 2
            mean_log.ravel()[self.outside] += np.where(is_right, log_ratio, -log_ratio)
            log_mass.ravel()[self.outside] += np.where(
                is_right, (alpha - 1) * log_ratio, left_change
            )
        return mean_log, log_mass

    def _interpolate(self, statistics: slice) -> Floats:
        """Interpolate S of the table's four statistics linearly. The result is (S, K, n)."""
        values, increments = self.table.entries[:, statistics]
        interpolated = increments.take(self.index, axis=1)
        interpolated *= self.fraction
        interpolated += values.take(self.index, axis=1)
        return interpolated


@cache
def _moment_table(dtype: "np.dtype[Any]") -> Floats:
    """Tabulate E[x], Var[x], E[log x] and the log mass, and their increments to the next location.

    The shape is (2, 4, alphas, locations). The integrals use the trapezoid rule in log x, in which
    the integrand has no pole at 0.
    """
    if dtype != np.float64:
        return _moment_table(np.dtype(np.float64)).astype(dtype)
    log_x = np.arange(_MIN_LOG_X, np.log(_MAX_LOCATION + _TAIL_WIDTH), _LOG_X_STEP)
    x, locations = np.exp(log_x), np.linspace(-_MAX_LOCATION, _MAX_LOCATION, _N_LOCATIONS)
    normal = np.exp(-np.square(x[:, None] - locations) / 2) * (_LOG_X_STEP / np.sqrt(2 * np.pi))
    powers = np.exp(np.outer(np.geomspace(MIN_ALPHA, MAX_ALPHA, _N_ALPHAS), log_x))
    mass, of_x, of_square, of_log = ((powers * term) @ normal for term in (1, x, x**2, log_x))
    mean = of_x / mass
    values = np.stack([mean, of_square / mass - mean**2, of_log / mass, np.log(mass)])
    return np.stack([values, np.diff(values, append=values[..., -1:])])
