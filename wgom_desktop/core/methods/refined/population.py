"""The population distribution of the memberships, and a quadrature rule for integrals over it."""

import itertools
import math
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import betainc, digamma, gammaln, roots_jacobi

from wgom_desktop.core.methods.refined.memberships import MembershipPrior
from wgom_desktop.support.arrays import Floats, Ints

_BLEND_SHAPE = 2  # Beta(2, 2) vanishes at its ends, which keeps a blend apart from the pure classes
_PURE_SHARE_DRAWS = 40_000  # for a standard error of at most 0.0025
_ROUNDING = 1e-9  # a membership this near to a threshold counts as equal to it


@dataclass(frozen=True, eq=False)
class Quadrature:
    """M memberships with weights, whose weighted sums stand for integrals over a `Population`.

    Attributes:
        points: Shape (M, K).
        weights: They sum to 1. Shape (M,).
        components: The mixture component that each point belongs to. Shape (M,).
    """

    points: Floats
    weights: Floats
    components: Ints


@dataclass(frozen=True, eq=False)
class Population:
    """The distribution of the K memberships, a mixture of C = K + 2 + K (K - 1) / 2 components.

    These are a point mass at each pure class, a point mass at the even mixture, a blend of each
    pair of classes, and a Dirichlet distribution. In a blend, one class's membership is Beta(2, 2)
    and the other has the rest. Blends describe classes that lie in a row, such as degrees of
    disability, where only neighbours mix.

    Attributes:
        mixing_proportions: The probabilities of the components, in that order. Shape (C,).
        alpha: The parameters of the Dirichlet component. Shape (K,).
    """

    mixing_proportions: Floats
    alpha: Floats

    @classmethod
    def from_prior(cls, prior: MembershipPrior, blend_share: float = 0) -> Self:
        """Extend `prior` by the blends, which get equal parts of `blend_share`."""
        n_pairs = math.comb(len(prior.alpha), 2)
        others = prior.mixing_proportions * (1 - blend_share)
        blends = np.full(n_pairs, blend_share / n_pairs)
        return cls(np.r_[others[:-1], blends, others[-1]], prior.alpha)

    def pure_share(self, threshold: float) -> float:
        """Compute the probability that the largest membership is at least `threshold`.

        From 0.5 up only one membership can reach it, so the probabilities of the beta marginals
        add up. Below that the Dirichlet component is simulated, with a fixed seed.
        """
        alpha, k = self.alpha, len(self.alpha)
        if threshold >= 0.5:
            in_blend = 2 * betainc(_BLEND_SHAPE, _BLEND_SHAPE, 1 - threshold)
            in_dirichlet = betainc(alpha.sum() - alpha, alpha, 1 - threshold).sum()
        else:
            draws = np.random.default_rng(0).dirichlet(np.sort(alpha), _PURE_SHARE_DRAWS)
            in_blend, in_dirichlet = 1, np.mean(draws.max(axis=1) >= threshold)
        is_even_pure = 1 / k >= threshold - _ROUNDING
        shares = np.r_[np.ones(k), is_even_pure, np.full(math.comb(k, 2), in_blend), in_dirichlet]
        return min(float(self.mixing_proportions @ shares), 1)

    def quadrature(self, resolution: int) -> Quadrature:
        """Build a quadrature rule whose points lie about 1 / `resolution` apart.

        A blend has Gauss-Jacobi nodes. The Dirichlet component has a point for each outcome c of
        n = `resolution` draws from the K classes, with its Dirichlet-multinomial probability. With
        a = sum(alpha) and p = alpha / a, the point is p + (c - n p) / sqrt(n (n + a)). This gives
        the Dirichlet's mean and covariance exactly, and its third moments to order 1 / n^2.
        """
        n, alpha, total = resolution, self.alpha, self.alpha.sum()
        counts, mean = _lattice(len(alpha), n), alpha / total
        points = mean + (counts - n * mean) / np.sqrt(n * (n + total))
        possible = np.arange(n + 1.0)[:, None]
        log_terms = gammaln(possible + alpha) - gammaln(possible + 1)
        log_weights = np.take_along_axis(log_terms, counts, axis=0).sum(axis=1)
        weights = np.exp(log_weights - log_weights.max())

        fixed = _points_before_dirichlet(len(alpha), n)
        components = np.r_[fixed.components, np.full(len(points), fixed.components[-1] + 1)]
        within = np.r_[fixed.weights, weights / weights.sum()]
        return Quadrature(
            np.vstack([fixed.points, points]),
            within * self.mixing_proportions[components],
            components,
        )

    def log_weight_derivatives(self, resolution: int) -> Floats:
        """Differentiate the logs of the `quadrature`'s M weights. Shape (M, C + K).

        The derivatives are by the logits of the mixing proportions, and then by log alpha.
        """
        alpha, total, n_components = self.alpha, self.alpha.sum(), len(self.mixing_proportions)
        counts = _lattice(len(alpha), resolution)
        fixed = _points_before_dirichlet(len(alpha), resolution).components
        slopes = digamma(np.arange(resolution + 1.0)[:, None] + alpha) - digamma(alpha)
        slopes += digamma(total) - digamma(resolution + total)
        derivatives = np.zeros((len(fixed) + len(counts), n_components + len(alpha)))
        derivatives[np.arange(len(fixed)), fixed] = derivatives[len(fixed) :, n_components - 1] = 1
        derivatives[:, :n_components] -= self.mixing_proportions
        derivatives[len(fixed) :, n_components:] = alpha * np.take_along_axis(slopes, counts, 0)
        return derivatives

    def gradient_through_points(self, resolution: int, by_points: Floats) -> Floats:
        """Turn a gradient (M, K) by the `quadrature`'s points into one by log alpha (K,)."""
        n, alpha, total = resolution, self.alpha, self.alpha.sum()
        counts, mean, scale = _lattice(len(alpha), n), alpha / total, np.sqrt(n * (n + total))
        by_points = by_points[-len(counts) :]  # the other components' points do not move
        by_mean = (1 - n / scale) * by_points.sum(axis=0)
        by_total = -(by_points * (counts - n * mean)).sum() / (2 * scale * (n + total))
        return mean * (by_mean - by_mean @ mean) + alpha * by_total


def n_quadrature_points(k: int, resolution: int) -> int:
    """Count the points of `Population.quadrature` for `k` classes, without listing them."""
    n_in_blends = math.comb(k, 2) * _n_blend_nodes(resolution)
    return k + 1 + n_in_blends + math.comb(resolution + k - 1, k - 1)


def _n_blend_nodes(resolution: int) -> int:
    """Give the number of Gauss nodes, about half as many as a lattice needs for their precision."""
    return resolution // 2 + 1


@cache
def _lattice(k: int, total: int) -> Ints:
    """List all vectors of `k` counts that add up to `total`. Shape (vectors, k)."""
    dividers = np.array(list(itertools.combinations(range(total + k - 1), k - 1)))
    return np.diff(dividers, prepend=-1, append=total + k - 1) - 1


@cache
def _points_before_dirichlet(k: int, resolution: int) -> Quadrature:
    """List the points of the point masses and the blends, with weights that sum to 1 in each."""
    nodes, node_weights = roots_jacobi(
        _n_blend_nodes(resolution), _BLEND_SHAPE - 1, _BLEND_SHAPE - 1
    )
    blends = [
        np.outer((1 + nodes) / 2, one) + np.outer((1 - nodes) / 2, other)
        for one, other in itertools.combinations(np.eye(k), 2)
    ]
    return Quadrature(
        np.vstack([np.eye(k), np.full(k, 1 / k), *blends]),
        np.r_[np.ones(k + 1), np.tile(node_weights / node_weights.sum(), len(blends))],
        np.r_[np.arange(k + 1), k + 1 + np.repeat(np.arange(len(blends)), len(nodes))],
    )
