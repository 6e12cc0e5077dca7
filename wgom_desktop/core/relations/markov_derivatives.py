"""Derivatives of a latent Markov model by the P cells of its tables, for its standard errors.

The likelihood is linear in each table, so every derivative comes from the forward and backward
variables.
"""

from collections.abc import Iterator

import numpy as np

from wgom_desktop.core.relations.markov import MarkovChain, Recursions
from wgom_desktop.support.arrays import Floats, Ints


def subject_scores(chain: MarkovChain, found: Recursions) -> Floats:
    """Differentiate each subject's log-likelihood by each cell. Shape (n, P)."""
    by_wave = [
        before[:, :, None] * (evidence * backward)[:, successors]
        for before, evidence, backward, successors in zip(
            found.before, found.evidence, found.backward, chain.successors, strict=True
        )
    ]
    return np.concatenate(by_wave, axis=1).reshape(len(found.log_likelihoods), -1)


def likelihood_curvature(chain: MarkovChain, found: Recursions, weights: Floats) -> Floats:
    """Sum w L'' / L (P, P) over the subjects, where L is a subject's likelihood.

    The observed information is the weighted outer product of the scores, less this.
    """
    curvature = np.zeros((chain.probabilities.size,) * 2)
    for wave, tangents in zip(
        range(1, len(chain.tables)), _forward_tangents(chain, found), strict=False
    ):
        n, start, n_states = tangents.shape
        ahead = weights[:, None] * found.evidence[wave] * found.backward[wave]
        by_states = (tangents.reshape(n, -1).T @ ahead).reshape(start, n_states, -1)
        block = np.take_along_axis(by_states, chain.successors[wave][None], axis=2)
        curvature[:start, start : start + chain.tables[wave].size] = block.reshape(start, -1)
    return curvature + curvature.T


def posterior_derivatives(chain: MarkovChain, likelihoods: Floats, waves: Ints) -> Floats:
    """Differentiate P(class in one wave | all answers) by each cell. Shape (n, K, P).

    It is that probability times the amount by which the score changes once the class is known.
    `likelihoods` (n, T, K) are the subjects', and `waves` (n,) the wave that is wanted of each.
    """
    n, _, k = likelihoods.shape
    found = chain.recursions(likelihoods)
    scores = subject_scores(chain, found)
    derivatives = np.empty((n, k, scores.shape[1]))
    for position, is_class in enumerate(np.eye(k)):
        restricted = likelihoods.copy()
        restricted[np.arange(n), waves] *= is_class
        known = chain.recursions(restricted)
        posteriors = np.exp(known.log_likelihoods - found.log_likelihoods)
        derivatives[:, position] = posteriors[:, None] * (subject_scores(chain, known) - scores)
    return derivatives


def shares_and_transitions(chain: MarkovChain) -> tuple[Floats, Floats]:
    """Compute the class shares of each wave, and the transition probabilities between waves.

    Returns:
        T K shares by wave and class, followed by (T - 1) K K probabilities by wave, earlier class
        and later class. And their Jacobian by the cells, of shape (values, P).
    """
    n_waves, (_, k), n_cells = (
        len(chain.tables),
        chain.probabilities.shape,
        chain.probabilities.size,
    )
    prior = chain.recursions(np.ones((1, n_waves, k)))
    shares, transitions = [], []
    for wave, tangents in enumerate(_forward_tangents(chain, prior)):
        # The first row holds values, and the others their derivatives by each cell.
        start, is_class = 1 + tangents.shape[1], np.eye(k)[chain.classes[wave]]
        states = np.zeros((1 + n_cells, len(is_class)))
        states[:start] = np.vstack([prior.forward[wave], tangents[0]])
        shares.append(states @ is_class)
        if wave + 1 == n_waves:
            break
        table = chain.tables[wave + 1]
        cells = states[:, :, None] * table
        own = np.eye(table.size).reshape(-1, *table.shape)
        cells[start : start + table.size] = states[0, :, None] * own
        joint = is_class.T @ cells
        totals = np.maximum(shares[-1][0, :, None], np.finfo(float).eps)
        conditional = joint / totals
        conditional[1:] -= conditional[0] * shares[-1][1:, :, None] / totals
        transitions.append(conditional.reshape(-1, k * k))
    stacked = np.hstack(shares + transitions)
    return stacked[0], stacked[1:].T


def _forward_tangents(chain: MarkovChain, found: Recursions) -> Iterator[Floats]:
    """Yield each wave's derivatives (n, cells, states) of `forward` by the cells up to that wave.

    The factors that scale `forward` are held fixed.
    """
    n = len(found.log_likelihoods)
    tangents = np.zeros((n, 0, 1))
    for wave, (matrix, successors) in enumerate(zip(chain.matrices, chain.successors, strict=True)):
        own = np.zeros((n, successors.size, matrix.shape[1]))
        origins = np.repeat(found.before[wave], successors.shape[1], axis=1)
        own[:, np.arange(successors.size), successors.ravel()] = origins
        tangents = np.concatenate([tangents @ matrix, own], axis=1) * found.evidence[wave][:, None]
        yield tangents
