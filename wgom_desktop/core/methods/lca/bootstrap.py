"""Bootstrap refits of a latent class model, by EM from its own estimates."""

from dataclasses import replace

import numpy as np

from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.support.arrays import Floats

# Rules of thumb, against time. Later steps move a refit by little beside its sampling error.
_MOST_STEPS = 30
_LEAST_GAIN = 0.05  # in the refits' mean log-likelihood


def refitted_log_likelihoods(fitted: Information, weights: Floats) -> Floats:
    """Fit the model again under each of R sets of case `weights` (R, N), side by side.

    EM starts from the fit's posteriors, so the classes keep their order.

    Returns:
        Each refit's log P(answers | class), for all rows of the original data. Shape (R, N, K).
    """
    k, n_refits = fitted.posteriors.shape[1], len(weights)
    posteriors, previous = fitted.posteriors.T[None], -np.inf
    for _ in range(_MOST_STEPS):
        counts = (posteriors * weights[:, None]).reshape(n_refits * k, -1)
        totals = np.sum([counts[:, rows] @ features for rows, features in fitted.blocks()], axis=0)
        coefficients = replace(fitted.model, totals=totals.T).log_joint_coefficients(k)
        by_block = [coefficients.T @ features.T for _, features in fitted.blocks()]
        log_joint = np.hstack(by_block).reshape(n_refits, k, -1)
        largest = log_joint.max(axis=1, keepdims=True)
        joint = np.exp(log_joint - largest)
        marginal = joint.sum(axis=1, keepdims=True)
        posteriors = joint / marginal
        log_likelihood = np.vdot(weights, np.log(marginal) + largest) / n_refits
        if log_likelihood - previous < _LEAST_GAIN:
            break
        previous = log_likelihood
    return (log_joint - coefficients[-1].reshape(n_refits, k, 1)).transpose(0, 2, 1)
