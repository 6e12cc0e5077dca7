"""Latent transition analysis by the two-step estimator: class shares and transitions by wave."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array, eye_array
from scipy.special import softmax

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.relations.markov import (
    MarkovChain,
    Memory,
    Recursions,
    fit_chain,
    select_chain,
)
from wgom_desktop.core.relations.markov_derivatives import (
    likelihood_curvature,
    posterior_derivatives,
    shares_and_transitions,
    subject_scores,
)
from wgom_desktop.core.relations.overfitting import (
    bootstrap_log_likelihoods,
    needs_bias_correction,
    without_bias,
)
from wgom_desktop.core.relations.panel import Panel
from wgom_desktop.core.relations.refits import CorrectedEstimates
from wgom_desktop.core.relations.two_step import FirstStep
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Mask

_LEAST_LIKELIHOOD = 1e-30  # of a class beside the others, so that no subject is impossible
_NEGLIGIBLE_COUNT = 1e-3  # a cell that fewer subjects are expected in lies on the boundary
_RIDGE = 1e-4  # far below one subject's information; it serves rows that no answers bear on
# A probability of 0 whose slope is z standard errors steep has its information multiplied by
# 1 + z^2 / this. A rule of thumb: it stays nearly free where sampling error put it on the boundary,
# and is held fixed where the answers rule it out.
_SQUARED_Z_OF_HALF_FREEDOM = 16
# In no direction may the information fall below this share of the scores' outer product, which has
# the same expected value. A rule of thumb against a matrix that is nearly singular by accident.
_LEAST_INFORMATION_RATIO = 1 / 3
_BLOCK_VALUES = 2_000_000  # in the largest array of derivatives, which bounds the memory


@dataclass(frozen=True, eq=False)
class LatentTransitions:
    """The estimates of a latent Markov model.

    Attributes:
        shares: T K class shares, by wave and class.
        probabilities: (T - 1) K K transition probabilities, by wave, earlier class and later class.
        n_at_risk: The effective number of subjects in each earlier class who were measured in both
            waves. Shape (T - 1, K).
    """

    memory: Memory
    shares: CorrectedEstimates
    probabilities: CorrectedEstimates
    n_at_risk: Floats


def estimate_transitions(data: Dataset, fit: Fit, panel: Panel) -> LatentTransitions:
    """Fit a latent Markov model to all of each subject's answers, with the item parameters fixed.

    The covariance allows for the first step and the survey design. It is taken on the scale of the
    probabilities, on which an estimate of 0 has a standard error too.
    """
    first_step = FirstStep(data, fit)
    likelihoods = _by_subject(first_step.log_likelihoods, panel)
    chain = select_chain(likelihoods, panel.weights)
    found = chain.recursions(likelihoods)
    scores, slopes = _centred_scores(chain, found, panel)
    information, directions = _information(chain, likelihoods, scores, slopes, panel.weights)
    scores = scores @ directions

    rows = panel.used_rows
    subjects, waves = np.argwhere(panel.is_present)[panel.rows[panel.is_present].argsort()].T
    row_scores = np.zeros((len(rows), scores.shape[1]))
    row_scores[np.searchsorted(rows, panel.first_rows)] = panel.weights[:, None] * scores

    def derivatives_of_rows(part: slice) -> Floats:
        by_cells = posterior_derivatives(chain, likelihoods[subjects[part]], waves[part])
        by_cells *= panel.weights[subjects[part], None, None]
        along = by_cells.reshape(-1, directions.shape[0]) @ directions
        return along.reshape(len(by_cells), fit.k, directions.shape[1])

    origin = np.zeros(len(information))  # the parameters are steps away from the estimates
    steps = first_step.estimates(rows, origin, row_scores, information, derivatives_of_rows)
    values, by_cells = shares_and_transitions(chain)
    jacobian, n_shares = by_cells @ directions, len(panel.waves) * fit.k
    parts = slice(n_shares), slice(n_shares, None)
    estimates = [steps.transformed(values[part], jacobian[part]) for part in parts]
    if needs_bias_correction(fit):
        corrected, refitted = _bootstrap_chain(chain, first_step, panel)
        estimates = [
            replace(without_bias(plain, (refitted - values)[:, part]), plug_in=corrected[part])
            for plain, part in zip(estimates, parts, strict=True)
        ]

    n_at_risk = np.zeros((len(panel.waves) - 1, fit.k))
    for wave, in_both in enumerate((panel.is_present[:, :-1] & panel.is_present[:, 1:]).T):
        if in_both.any():
            posteriors = (found.forward[wave] * found.backward[wave])[in_both]
            states = np.average(posteriors, axis=0, weights=panel.weights[in_both])
            n_at_risk[wave] = np.bincount(chain.classes[wave], states)
            n_at_risk[wave] *= panel.effective_size(in_both)
    shares, probabilities = estimates
    return LatentTransitions(chain.memory, shares, probabilities, n_at_risk)


def _by_subject(log_likelihoods: Floats, panel: Panel) -> Floats:
    """Turn the rows' log P(answers | class) (N, K) into likelihoods (n, T, K), 1 if missed."""
    likelihoods = np.maximum(softmax(log_likelihoods, axis=1), _LEAST_LIKELIHOOD)
    return np.where(panel.is_present[..., None], likelihoods[panel.rows], 1)


def _bootstrap_chain(chain: MarkovChain, first: FirstStep, panel: Panel) -> tuple[Floats, Floats]:
    """Fit the chain again under each bootstrap refit, and take the mean shift off its tables.

    Correcting the tables keeps the shares and the transitions in agreement. A probability that
    falls below 0 is set to 0, and its row is scaled to add up to 1.

    Returns:
        The V `shares_and_transitions` of the corrected chain (V,), and of the R refits (R, V).
    """
    start = MarkovChain.uniform(chain.memory, len(panel.waves), first.fit.k)
    refits = [
        fit_chain(start, _by_subject(each, panel), panel.weights)
        for each in bootstrap_log_likelihoods(first)
    ]
    shift = np.mean([each.probabilities for each in refits], axis=0) - chain.probabilities
    tables = np.maximum(chain.probabilities - shift, 0)
    corrected = chain.with_probabilities(tables / tables.sum(axis=1, keepdims=True))
    values = np.array([shares_and_transitions(each)[0] for each in (corrected, *refits)])
    return values[0], values[1:]


def _centred_scores(chain: MarkovChain, found: Recursions, panel: Panel) -> tuple[Floats, Floats]:
    """Compute the subjects' scores by the cells, such that a row's cells have the same total.

    At the maximum they have, except on the boundary, where the likelihood still slopes. That slope
    is taken off the subjects who bear on the row, by their posterior probability of its state.

    Returns:
        The scores (n, P), and the slopes (P,) that were taken off.
    """
    scores = subject_scores(chain, found).reshape(-1, *chain.probabilities.shape)
    in_state = (scores * chain.probabilities).sum(axis=2)
    slopes = np.tensordot(panel.weights, scores, 1) - (panel.weights @ in_state)[:, None]
    is_seen_again = np.logical_or.accumulate(panel.is_present[:, ::-1], axis=1)[:, ::-1]
    exposure = np.where(is_seen_again.repeat(list(map(len, chain.tables)), axis=1), in_state, 0)
    exposure /= np.maximum(panel.weights @ exposure, _NEGLIGIBLE_COUNT)
    return (scores - exposure[..., None] * slopes).reshape(len(scores), -1), slopes.ravel()


def _information(
    chain: MarkovChain, likelihoods: Floats, scores: Floats, slopes: Floats, weights: Floats
) -> tuple[Floats, csr_array]:
    """Compute the observed information, from what `_centred_scores` returns.

    A saturated model is a linear mixture over the sequences of classes, whose information is the
    outer product of the scores. In any other, the likelihood's curvature between waves is taken
    off. Its expected value is 0, and on the boundary it is mostly noise, so it is left out there.

    Returns:
        The information (Q, Q) along Q directions, and those directions (P, Q) among the cells.
    """
    counts = chain.probabilities * (weights @ scores).reshape(chain.probabilities.shape)
    row_counts = counts.sum(axis=1, keepdims=True)
    directions = _free_directions(chain.probabilities, row_counts > _NEGLIGIBLE_COUNT)
    stiffness = np.square(slopes) / _SQUARED_Z_OF_HALF_FREEDOM
    by_cells = scores.T * weights @ scores + np.diag(stiffness + _RIDGE)
    outer_product = directions.T @ by_cells @ directions
    if chain.is_saturated:
        return outer_product, directions

    n_values = scores.size * max(map(len, chain.classes))
    blocks = np.array_split(np.arange(len(weights)), 1 + n_values // _BLOCK_VALUES)
    curvature = np.zeros_like(by_cells)
    for block in filter(len, blocks):
        found = chain.recursions(likelihoods[block])
        curvature += likelihood_curvature(chain, found, weights[block])
    is_interior = counts.ravel() @ directions.maximum(0) > _NEGLIGIBLE_COUNT
    among_interior = np.outer(is_interior, is_interior)
    observed = outer_product - np.where(among_interior, directions.T @ curvature @ directions, 0)
    ratios, vectors = eigh(observed, outer_product)
    roots = outer_product @ vectors
    return roots * np.maximum(ratios, _LEAST_INFORMATION_RATIO) @ roots.T, directions


def _free_directions(probabilities: Floats, is_reached: Mask) -> csr_array:
    """List the directions (P, Q) in which a cell gains from the largest of its row (R, K).

    Only the rows that `is_reached` (R, 1) marks have any.
    """
    k, largest = probabilities.shape[1], probabilities.argmax(axis=1)
    rows, columns = np.nonzero(is_reached & (np.arange(k) != largest[:, None]))
    cells = eye_array(probabilities.size, format="csr")
    return cells[:, rows * k + columns] - cells[:, rows * k + largest[rows]]
