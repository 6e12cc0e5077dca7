"""The posterior of memberships under a Dirichlet prior, by expectation propagation (EP).

The prior is a product of one factor for each class, pi_k^(alpha_k - 1) on pi_k > 0. EP (Minka 2001)
replaces each factor by a Gaussian *site*. The approximate posterior without one site is the
*cavity*, and the cavity times the true factor is the *tilted* distribution. A site is updated so
that the approximation has the tilted distribution's mean and variance.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import gammaln

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.support.arrays import Floats

# The extent and fineness of the table of tilted moments. Rules of thumb: accuracy against size.
MIN_ALPHA = 0.1
MAX_ALPHA = 4.0
_MAX_LOCATION = 16.0  # standard deviations from 0, past which asymptotic formulas take over
_N_LOCATIONS = 641  # a spacing of 0.05
_N_ALPHAS = 40  # evenly spaced in log alpha

# The quadrature that fills the table.
_LOG_X_STEP = 0.025  # under the normal density's width in log x, 1 / x, for every tabulated x
_MIN_LOG_X = -120  # where x^MIN_ALPHA has fallen to exp(-12)
_TAIL_WIDTH = 9  # standard deviations past the last location, where the density is negligible

# Rules of thumb that keep EP stable, at some cost in speed or accuracy.
_DAMPING = 0.6  # the share of its full update that a site takes
_MIN_SITE_PRECISION = 0.5  # alpha < 1 can ask for a negative one, and so an improper posterior
_MIN_CAVITY_SHARE = 1e-8  # of the marginal precision, where rounding would leave the cavity none
_MIN_TILTED_VARIANCE = 1e-6  # as a share of the cavity's variance


@dataclass(frozen=True)
class Sites:
    """EP's Gaussian approximations exp(-precision pi_k^2 / 2 + linear pi_k) of the prior's factors.

    Both arrays have shape (K, n), with a site for each class and subject.
    """

    precision: Floats
    linear: Floats

    @classmethod
    def matching_prior(cls, alpha: Floats, n: int) -> "Sites":
        """Make starting sites for n subjects, with the mean and covariance of Dirichlet(alpha).

        With a = sum(alpha), site k has mean alpha_k / a and precision a (a + 1) / alpha_k. Their
        product has the Dirichlet's moments, given that the K memberships sum to 1. `alpha` has
        shape (K,), and the sites' arrays (K, n).
        """
        total = alpha.sum()
        precision = np.repeat(total * (total + 1) / alpha[:, None], n, axis=1)
        return cls(precision, precision * (alpha / total)[:, None])


@dataclass(frozen=True)
class DirichletPosterior:
    """EP's approximate posterior of n subjects' memberships pi, under a Dirichlet prior.

    Attributes:
        mean, covariance: Of pi, with shapes (K, n) and (K, K, n).
        mean_log: E[log pi]. Shape (K, n).
        log_evidence: The log marginal likelihood, log of E[likelihood] under the prior. Shape (n,).
        sites: The sites after the last update, from which EP can go on.
    """

    mean: Floats
    covariance: Floats
    mean_log: Floats
    log_evidence: Floats
    sites: Sites


def expectation_propagation(
    forms: Floats, alpha: Floats, sites: Sites, n_iterations: int = 1, damping: float = _DAMPING
) -> DirichletPosterior:
    """Approximate each subject's posterior of the memberships pi under a Dirichlet(alpha) prior.

    Each iteration updates all K sites in parallel. There is no test of convergence. The precision
    that a site moves toward is at least `_MIN_SITE_PRECISION`. The moments returned are those from
    before the last update of the sites.

    Args:
        forms: The matrices H of the log-likelihoods -pi'H pi / 2. Shape (K, K, n).
        alpha: Shape (K,), from MIN_ALPHA to MAX_ALPHA.
        sites: The sites to start from, which are not changed.
        damping: The share of its full update that a site takes in an iteration.

    Returns:
        The mean (K, n) and covariance (K, K, n) of pi, E[log pi] (K, n), the log marginal
        likelihoods (n,), and the updated sites. `n_iterations` must be at least 1.
    """
    tilted = _TiltedMoments(alpha, forms.dtype)
    # With pi_0 = 1 - sum(u) for the others u: pi'H pi = constant + 2 slope'u + u' curvature u.
    constant = forms[0, 0]
    slope = forms[1:, 0] - constant
    curvature = forms[1:, 1:] - forms[0, 1:]
    curvature -= slope[:, None]
    diagonal = np.arange(len(alpha) - 1)
    precision, linear = sites.precision.astype(forms.dtype), sites.linear.astype(forms.dtype)
    for _ in range(n_iterations):
        # The approximate posterior of u is the likelihood times all sites.
        joint_precision = curvature + precision[0]
        joint_precision[diagonal, diagonal] += precision[1:]
        from_first_site = precision[0] - linear[0]
        joint = gaussian.from_precision(
            joint_precision,
            linear[1:] - slope + from_first_site,
            constant + from_first_site - linear[0],
        )
        mean, variance = _marginal_moments(joint)

        cavity_precision = np.maximum(1 / variance - precision, _MIN_CAVITY_SHARE / variance)
        cavity_linear = mean / variance - linear
        cavity_sd = 1 / np.sqrt(cavity_precision)

        # The tilted distribution is measured in standard deviations of the cavity.
        location = cavity_linear * cavity_sd
        tilted_mean, tilted_variance = tilted.mean_and_variance(location)

        relative_precision = 1 / np.maximum(tilted_variance, _MIN_TILTED_VARIANCE)
        new_precision = np.maximum(cavity_precision * (relative_precision - 1), _MIN_SITE_PRECISION)
        new_linear = (cavity_precision + new_precision) * tilted_mean * cavity_sd - cavity_linear
        linear += damping * (new_linear - linear)
        precision += damping * (new_precision - precision)

    # Each site is scaled so that it has the same integral against the cavity as the true factor.
    mean_log, log_mass = tilted.mean_log_and_log_mass(location)
    log_cavity_sd = np.log(cavity_sd)
    log_site_scales = log_mass + alpha[:, None] * log_cavity_sd
    log_site_scales -= (np.log(variance) + mean**2 / variance - location**2) / 2
    log_dirichlet_constant = gammaln(alpha.sum()) - gammaln(alpha).sum()
    return DirichletPosterior(
        mean=mean,
        covariance=_full_covariance(joint.covariance),
        mean_log=mean_log + log_cavity_sd,
        log_evidence=joint.log_integral + log_site_scales.sum(axis=0) + log_dirichlet_constant,
        sites=Sites(precision, linear),
    )


def _marginal_moments(others: gaussian.Gaussians) -> tuple[Floats, Floats]:
    """Compute the means and variances (K, n) of all memberships, from the last K - 1 of them.

    `others` is their joint distribution, and the first membership is 1 less their sum.
    """
    factor = others.inverse_cholesky
    mean = np.vstack([1 - others.mean.sum(axis=0), others.mean])
    variance_of_first = np.square(factor.sum(axis=1)).sum(axis=0)
    variance = np.vstack([variance_of_first, np.einsum("abn,abn->bn", factor, factor)])
    return mean, variance + 1e-30  # never 0, as it will be divided by


def _full_covariance(others: Floats) -> Floats:
    """Extend the covariance (K - 1, K - 1, n) of all memberships but the first to (K, K, n).

    The memberships sum to 1, so each row and column of the result sums to 0.
    """
    covariance = np.empty((len(others) + 1, len(others) + 1, others.shape[2]), others.dtype)
    covariance[1:, 1:] = others
    covariance[0, 1:] = covariance[1:, 0] = -others.sum(axis=0)
    covariance[0, 0] = -covariance[0, 1:].sum(axis=0)
    return covariance


class _TiltedMoments:
    """Moments of the density proportional to x^(alpha - 1) N(x; location, 1) on x > 0.

    They are interpolated in a table. Past its ends the density is all but normal on the right, and
    gamma on the left, and the moments are extrapolated accordingly.
    """

    def __init__(self, alpha: Floats, dtype: "np.dtype[Any]") -> None:
        """Interpolate the table of moments to each class's `alpha` (K,), linearly in log alpha."""
        last_row = _N_ALPHAS - 1 - 1e-9  # just short of it, so that there is a row above
        row = np.interp(np.log(alpha), np.log([MIN_ALPHA, MAX_ALPHA]), [0, last_row])
        below, above = _moment_table()[row.astype(int)], _moment_table()[row.astype(int) + 1]
        table = below + (row % 1)[:, None, None] * (above - below)
        self._alpha = alpha[:, None].astype(dtype)
        # A row for each of the four statistics, with the classes' tables end to end.
        self._values = table.transpose(1, 0, 2).reshape(4, -1).astype(dtype)
        self._increments = np.zeros_like(self._values)
        self._increments[:, :-1] = self._values[:, 1:] - self._values[:, :-1]
        self._class_offsets = _N_LOCATIONS * np.arange(len(alpha))[:, None]

    def mean_and_variance(self, location: Floats) -> tuple[Floats, Floats]:
        """Return E[x] and Var[x] of the tilted density at each location. All shapes are (K, n)."""
        mean, variance = self._interpolate(location, slice(0, 2))
        if np.abs(location).max() > _MAX_LOCATION:
            ratio = np.maximum(np.abs(location) / _MAX_LOCATION, 1)
            is_right = location > _MAX_LOCATION
            mean = np.where(is_right, location + (mean - _MAX_LOCATION) / ratio, mean / ratio)
            variance = np.where(is_right, 1, variance / ratio**2)
        return mean, variance

    def mean_log_and_log_mass(self, location: Floats) -> tuple[Floats, Floats]:
        """Return E[log x], and the log of the integral of x^(alpha - 1) N(x; location, 1) on x > 0.

        All shapes are (K, n).
        """
        mean_log, log_mass = self._interpolate(location, slice(2, 4))
        # These three are 0 within the table.
        log_right = np.log(np.maximum(location / _MAX_LOCATION, 1))
        log_left = np.log(np.maximum(-location / _MAX_LOCATION, 1))
        normal_decay = (np.minimum(location, -_MAX_LOCATION) ** 2 - _MAX_LOCATION**2) / 2
        log_mass = log_mass + (self._alpha - 1) * log_right - self._alpha * log_left - normal_decay
        return mean_log + log_right - log_left, log_mass

    def _interpolate(self, location: Floats, statistics: slice) -> Floats:
        """Interpolate tabulated statistics linearly at `location` (K, n), clipped to the table.

        `statistics` selects S of E[x], Var[x], E[log x] and the log mass. The result is (S, K, n).
        """
        clipped = np.clip(location, -_MAX_LOCATION, _MAX_LOCATION)
        position = (clipped / _MAX_LOCATION + 1) * ((_N_LOCATIONS - 1) / 2)
        whole = np.floor(position)
        index = whole.astype(int) + self._class_offsets
        increments = self._increments[statistics].take(index, 1)
        return self._values[statistics].take(index, 1) + (position - whole) * increments


@cache
def _moment_table() -> Floats:
    """Tabulate E[x], Var[x], E[log x] and the log mass of x^(alpha - 1) N(x; location, 1), x > 0.

    The shape is (alphas, 4, locations). The integrals use the trapezoid rule in log x, in which the
    integrand has no pole at 0.
    """
    log_x = np.arange(_MIN_LOG_X, np.log(_MAX_LOCATION + _TAIL_WIDTH), _LOG_X_STEP)
    x, locations = np.exp(log_x), np.linspace(-_MAX_LOCATION, _MAX_LOCATION, _N_LOCATIONS)
    normal = np.exp(-np.square(x[:, None] - locations) / 2) * (_LOG_X_STEP / np.sqrt(2 * np.pi))
    powers = np.exp(np.outer(np.geomspace(MIN_ALPHA, MAX_ALPHA, _N_ALPHAS), log_x))
    mass, of_x, of_square, of_log = ((powers * term) @ normal for term in (1, x, x**2, log_x))
    mean = of_x / mass
    return np.stack([mean, of_square / mass - mean**2, of_log / mass, np.log(mass)], axis=1)
