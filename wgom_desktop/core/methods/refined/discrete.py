"""The model of discrete answers that finishes a fit, and its posterior of the memberships."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.core.methods.refined.answers import AnswerCoding
from wgom_desktop.core.methods.refined.population import Population
from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.progress import Progress

_BLOCK_NUMBERS = 200_000  # a rule of thumb, so that a block's posterior stays in the cache
_MIN_LOG_WEIGHT = -40  # smaller posterior weights do not count, and could be slow subnormal numbers


@dataclass(frozen=True, eq=False)
class DiscreteModel:
    """A grade-of-membership model of answers with few values.

    Attributes:
        means: Each pure class's mean in each of the coding's columns, inside (0, 1). Shape (L, K).
        resolution: That of the quadrature by which subjects are placed.
    """

    coding: AnswerCoding
    means: Floats
    population: Population
    resolution: int

    def coefficients(self, points: Floats) -> Floats:
        """Build the matrix (2L, M) that turns features into log-likelihoods at `points` (M, K)."""
        return self.coding.coefficients(self.coding.distributions(self.means @ points.T))

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        """Estimate the memberships' posterior means and variances (n, K) from responses (n, J).

        Each subject's result depends on their own row alone.
        """
        rule, n = self.population.quadrature(self.resolution), responses.shape[0]
        coefficients, powers = self.coefficients(rule.points), np.c_[rule.points, rule.points**2]
        moments = np.empty((n, powers.shape[1]))
        for rows in subject_blocks(n, len(powers)):
            progress(rows.start / n, "Placing the subjects")
            features = self.coding.features(responses[rows])
            moments[rows] = point_posterior(features, coefficients, rule.weights)[0].T @ powers
        means, squares = np.hsplit(moments, 2)
        return Placement(means.copy(), np.zeros(n, bool), np.maximum(squares - means**2, 0))

    def mean_posterior_covariance(self, responses: Matrix, weights: Floats) -> Floats:
        """Average the memberships' posterior covariance (K, K) under weights (n,) that sum to 1."""
        rule = self.population.quadrature(self.resolution)
        points, coefficients = rule.points, self.coefficients(rule.points)
        covariance = np.zeros((points.shape[1], points.shape[1]))
        for rows in subject_blocks(len(weights), len(points)):
            features = self.coding.features(responses[rows])
            posterior = point_posterior(features, coefficients, rule.weights)[0]
            means, masses = points.T @ posterior, posterior @ weights[rows]
            covariance += points.T * masses @ points - means * weights[rows] @ means.T
        return covariance


def subject_blocks(n_subjects: int, n_points: int) -> list[slice]:
    """Cut the subjects into blocks that are small enough to hold a posterior over the points."""
    return block_slices(n_subjects, _BLOCK_NUMBERS // n_points)


def point_posterior(
    features: NDArray[Any], coefficients: Floats, prior: Floats
) -> tuple[NDArray[Any], Floats]:
    """Apply Bayes' rule to n subjects, over M points with the probabilities `prior` (M,).

    The log-likelihoods are `features` (n, 2L) times `coefficients` (2L, M).

    Returns:
        The posterior probabilities (M, n), in the precision of `features`, and the log marginal
        likelihoods (n,).
    """
    dtype = features.dtype
    joint = coefficients.T.astype(dtype) @ features.T
    joint += np.log(prior).astype(dtype)[:, None]
    largest = joint.max(axis=0)
    joint -= largest
    np.exp(np.maximum(joint, _MIN_LOG_WEIGHT, out=joint), out=joint)
    totals = joint.sum(axis=0)
    joint /= totals
    return joint, largest.astype(float) + np.log(totals)
