"""The distribution of a weighted sum of independent chi-squared variables."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from wgom_desktop.support.arrays import Floats

_NEAR_POLE = 1 - 1e-12  # the saddlepoint is sought up to this share of the way to a pole
_FAR = 1e12  # stands for an infinite end of that search, where the weights have one sign
_NEAR_MEAN = 1e-3  # in standard deviations; closer to the mean, the formula loses its digits


def chi_squared_sum_tail(weights: Floats, value: float) -> float:
    """Approximate P(sum of w_j X_j > `value`), for independent X_j that are chi-squared on 1 df.

    The `weights` (J,) may have either sign. This is the saddlepoint approximation (Kuonen, 1999),
    whose relative error stays within some percent far into the tail. It is NaN if all are 0.
    """
    scale = np.abs(weights).max(initial=0)
    if not scale > 0:
        return np.nan
    weights, value = weights / scale, value / scale
    variance = 2 * np.square(weights).sum()
    if abs(value - weights.sum()) < _NEAR_MEAN * np.sqrt(variance):
        skewness = 8 * (weights**3).sum() / variance**1.5
        return float(ndtr(-skewness / 6))

    def excess(point: float) -> float:
        """Return the slope of the cumulant generating function, less the value."""
        return float((weights / (1 - 2 * point * weights)).sum() - value)

    low = _NEAR_POLE / min(2 * weights.min(), -1 / _FAR)
    high = _NEAR_POLE / max(2 * weights.max(), 1 / _FAR)
    if excess(low) >= 0:
        return 1.0
    if excess(high) <= 0:
        return 0.0
    point = brentq(excess, low, high, maxiter=500)
    cumulant = -np.log1p(-2 * point * weights).sum() / 2
    curvature = 2 * np.square(weights / (1 - 2 * point * weights)).sum()
    root = np.sign(point) * np.sqrt(2 * (point * value - cumulant))
    return float(ndtr(-root - np.log(point * np.sqrt(curvature) / root) / root))
