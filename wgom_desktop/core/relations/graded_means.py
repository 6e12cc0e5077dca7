"""Class means for graded memberships, by regression on the memberships' posterior means.

If an outcome is linear in the true memberships, its expected value given a subject's answers is
the same function of their posterior means, whichever items they answered.
"""

import numpy as np

from wgom_desktop.core.fit import Scorer
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.relations.adjustment import ClassMoments
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints


def posterior_covariance(data: Dataset, scorer: Scorer, rows: Ints) -> Floats:
    """Average the memberships' posterior covariance (K, K) over `rows`, by their weights."""
    assert isinstance(scorer.model, RefinedModel)
    responses, weights = data.responses[rows][:, scorer.items], data.design.proportions(rows)
    covariance = scorer.model.mean_posterior_covariance(responses, weights)
    return covariance[np.ix_(scorer.classes, scorer.classes)]


def graded_moments(
    memberships: Floats, covariance: Floats, columns: Floats, weights: Floats
) -> ClassMoments:
    """Regress the `columns` (n, C) on posterior means (n, K) by weighted least squares.

    `covariance` (K, K) is the mean posterior covariance, and the `weights` (n,) add up to 1.
    """
    weighted = memberships.T * weights
    products = weighted @ memberships
    means = np.linalg.solve(products, weighted @ columns).astype(float)
    return ClassMoments(means, products + covariance)


def graded_influence(
    memberships: Floats, columns: Floats, weights: Floats, moments: ClassMoments
) -> ClassMoments:
    """Compute each of the n rows' influence on `graded_moments`, with the model held fixed."""
    weighted = memberships * weights[:, None]
    products = weighted.T @ memberships
    residuals = columns - memberships @ moments.means
    return ClassMoments(
        (weighted @ np.linalg.inv(products))[:, :, None] * residuals[:, None],
        weighted[:, :, None] * memberships[:, None] - weights[:, None, None] * products,
    )
