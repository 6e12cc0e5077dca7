"""The posterior of memberships under a Dirichlet prior, by expectation propagation (EP).

The prior is a product of one factor for each class, pi_k^(alpha_k - 1) on pi_k > 0. EP (Minka 2001)
replaces each factor by a Gaussian *site*. The approximate posterior without one site is the
*cavity*, and the cavity times the true factor is the *tilted* distribution. A site is updated so
that the approximation has the tilted distribution's mean and variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.tilted import TiltedTable
from wgom_desktop.support.arrays import Floats

# Rules of thumb that keep EP stable, at some cost in speed or accuracy.
_DAMPING = 0.8  # the share of its full update that a site takes
_MIN_SITE_PRECISION = 0.5  # alpha < 1 can ask for a negative one, and so an improper posterior
_MIN_CAVITY_SHARE = 1e-8  # of the marginal precision, where rounding would leave the cavity none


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
        alpha: Shape (K,), from `tilted.MIN_ALPHA` to `tilted.MAX_ALPHA`.
        sites: The sites to start from, which are not changed.
        damping: The share of its full update that a site takes in an iteration.

    Returns:
        The mean (K, n) and covariance (K, K, n) of pi, E[log pi] (K, n), the log marginal
        likelihoods (n,), and the updated sites. `n_iterations` must be at least 1.
    """
    table = TiltedTable(alpha, forms.dtype)
    # With pi_0 = 1 - sum(u) for the others u: pi'H pi = constant + 2 slope'u + u' curvature u.
    constant = forms[0, 0]
    slope = forms[1:, 0] - constant
    curvature = forms[1:, 1:] - forms[0, 1:]
    curvature -= slope[:, None]
    precision = sites.precision.astype(forms.dtype, copy=False)
    linear = sites.linear.astype(forms.dtype, copy=False)
    for _ in range(n_iterations):
        # The approximate posterior of u is the likelihood times all sites.
        joint_precision = curvature + precision[0]
        gaussian.diagonals(joint_precision)[...] += precision[1:]
        from_first_site = precision[0] - linear[0]
        joint = gaussian.from_precision(
            joint_precision,
            linear[1:] - slope + from_first_site,
            constant + from_first_site - linear[0],
        )
        mean, variance = _marginal_moments(joint)

        marginal_precision = 1 / variance
        cavity_precision = np.maximum(
            marginal_precision - precision, _MIN_CAVITY_SHARE * marginal_precision
        )
        marginal_linear = mean * marginal_precision
        cavity_linear = marginal_linear - linear
        cavity_sd = 1 / np.sqrt(cavity_precision)

        # The tilted distribution is measured in standard deviations of the cavity.
        location = cavity_linear * cavity_sd
        tilted = table.at(location)
        tilted_mean, tilted_variance = tilted.mean_and_variance()

        new_precision = cavity_precision / tilted_variance - cavity_precision
        new_precision = new_precision.clip(_MIN_SITE_PRECISION, np.inf)
        new_linear = (cavity_precision + new_precision) * tilted_mean * cavity_sd - cavity_linear
        linear = linear + damping * (new_linear - linear)
        precision = precision + damping * (new_precision - precision)

    # Each site is scaled so that it has the same integral against the cavity as the true factor.
    mean_log, log_mass = tilted.mean_log_and_log_mass()
    log_cavity_sd = np.log(cavity_sd)
    log_site_scales = log_mass + table.alpha * log_cavity_sd
    log_site_scales -= (np.log(variance) + mean * marginal_linear - location**2) / 2
    log_dirichlet_constant = float(gammaln(alpha.sum()) - gammaln(alpha).sum())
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
    shape = len(factor) + 1, factor.shape[2]
    mean, variance = np.empty(shape, factor.dtype), np.empty(shape, factor.dtype)
    mean[0], mean[1:] = 1 - others.mean.sum(axis=0), others.mean
    row_sums = factor.sum(axis=1)
    np.einsum("an,an->n", row_sums, row_sums, out=variance[0])
    np.einsum("abn,abn->bn", factor, factor, out=variance[1:])
    variance += 1e-30  # never 0, as it will be divided by
    return mean, variance


def _full_covariance(others: Floats) -> Floats:
    """Extend the covariance (K - 1, K - 1, n) of all memberships but the first to (K, K, n).

    The memberships sum to 1, so each row and column of the result sums to 0.
    """
    covariance = np.empty((len(others) + 1, len(others) + 1, others.shape[2]), others.dtype)
    covariance[1:, 1:] = others
    covariance[0, 1:] = covariance[1:, 0] = -others.sum(axis=0)
    covariance[0, 0] = -covariance[0, 1:].sum(axis=0)
    return covariance
