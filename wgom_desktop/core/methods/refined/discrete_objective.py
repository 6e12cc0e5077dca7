"""The penalised marginal likelihood of a `DiscreteModel`, with its derivatives.

Its P parameters are unconstrained. In order, they are the logits of the L x K means, the logits of
the C mixing proportions, the K log alphas, and the log baselines of the inner steps.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from wgom_desktop.core.methods.refined.answers import AnswerCoding, AnswerDistributions
from wgom_desktop.core.methods.refined.discrete import (
    DiscreteModel,
    point_posterior,
    subject_blocks,
)
from wgom_desktop.core.methods.refined.objective import NEGLIGIBLE_PROPORTION
from wgom_desktop.core.methods.refined.population import Population, Quadrature
from wgom_desktop.core.numerics.ascent import Evaluation
from wgom_desktop.support.arrays import Floats, Ints, Matrix

# The parameters' prior. Rules of thumb from simulations, which trade bias against variance where
# few answers leave the corners ill determined.
_PSEUDO_ANSWERS = 0.1  # for each variable and class, which keeps the means off 0 and 1
_PSEUDO_SUBJECTS = 0.05  # in each component, which keeps its logit finite
# Point masses and blends can mimic a Dirichlet whose corners lie further out. For their total share
# q the penalty is 6 log(0.3 + q), which is steep near 0 and costs pure classes at most 9.
_SPARSITY_WEIGHT = 6
_SPARSITY_OFFSET = 0.3
_TYPICAL_ALPHA = 0.5
_ALPHA_LEVEL_PRECISION = 3  # of the mean log alpha about the log of that
_ALPHA_SPREAD_PRECISION = 15  # of each log alpha about their mean
_MAX_MEAN_ALPHA = 1.5  # above the normal fit's 1, so that uniform memberships are not at the limit
_ALPHA_LIMIT_PENALTY = 0.5  # for each subject, on the squared log of the excess
_BASELINE_PRECISION = 0.02  # of each log baseline about 0, which only keeps it finite

# The curvature. Rules of thumb, which set the speed of the search and not its goal.
_INFORMATION_USES = 5  # evaluations that share one information matrix
_INFORMATION_PATTERNS = 1000  # from which it is estimated
_PATTERNS_PER_PARAMETER = 4  # or this many for each mean, if that is more
_COMPLETE_DATA_SHARE = 0.02  # of the information at known memberships, added to give full rank


@dataclass(frozen=True, eq=False)
class Patterns:
    """The n distinct answer patterns of some subjects.

    Attributes:
        features: As `AnswerCoding.features` gives them, in single precision. Shape (n, 2L).
        weights: The total weight of the subjects who gave each. Shape (n,).
        step_counts: The weighted number of answers at each step. Shape (S, L).
    """

    features: NDArray[np.float32]
    weights: Floats
    step_counts: Floats

    @classmethod
    def from_responses(cls, coding: AnswerCoding, responses: Matrix, weights: Floats) -> Self:
        """Encode `responses` (subjects, J), and merge equal rows into the first of them."""
        features = coding.features(responses)
        rows = np.ascontiguousarray(features, np.float32)
        as_bytes = rows.view(np.dtype((np.void, rows.strides[0]))).ravel()
        _, firsts, pattern_of_row = np.unique(as_bytes, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        totals = np.bincount(pattern_of_row, weights)[order].astype(float)
        return cls(rows[firsts[order]], totals, coding.step_counts(features[firsts[order]], totals))


@dataclass(frozen=True, eq=False)
class Information:
    """An estimate of the information matrix (P, P) for each unit of the subjects' weight.

    It is by the means themselves, not their logits. `n_uses` counts the evaluations that used it.
    """

    matrix: Floats
    n_uses: int


@dataclass(frozen=True, eq=False)
class _ModelAtPoints:
    """A model at the M points of its quadrature, where the columns have `means` (L, M)."""

    model: DiscreteModel
    rule: Quadrature
    means: Floats
    distributions: AnswerDistributions
    log_weight_derivatives: Floats

    @classmethod
    def of(cls, model: DiscreteModel) -> Self:
        rule = model.population.quadrature(model.resolution)
        means = model.means @ rule.points.T
        derivatives = model.population.log_weight_derivatives(model.resolution)
        return cls(model, rule, means, model.coding.distributions(means), derivatives)

    @cached_property
    def _coefficients(self) -> Floats:
        return self.model.coding.coefficients(self.distributions)

    def posterior(self, features: NDArray[Any]) -> tuple[NDArray[Any], Floats]:
        """Compute the posterior (M, n) and the log marginal likelihoods (n,) of n patterns."""
        return point_posterior(features, self._coefficients, self.rule.weights)


@dataclass(frozen=True, eq=False)
class DiscreteLikelihood:
    """The weighted log marginal likelihood plus a log prior, as a function of packed parameters.

    Attributes:
        template: A model of the right shape, which supplies the coding and the resolution.
        sample: Patterns in a random order, from which the curvature is estimated.
        subjects: Yields the patterns whose likelihood this is, in blocks. None for the `sample`.
        dirichlet_only: Whether the proportions of all other components are held near 0.
    """

    template: DiscreteModel
    sample: Patterns
    subjects: Callable[[], Iterable[Patterns]] | None = None
    dirichlet_only: bool = False

    def __call__(self, parameters: Floats, previous: Information | None) -> Evaluation[Information]:
        """Evaluate the objective, its gradient and its curvature at the packed `parameters` (P,).

        By Fisher's identity the gradient is the posterior mean of the complete-data gradient. The
        curvature rests on the `previous` information until that was used `_INFORMATION_USES` times.
        """
        at = _ModelAtPoints.of(unpack_model(parameters, self.template))
        model, coding = at.model, at.model.coding
        value, mass, sums, step_counts = self._expected_counts(at)
        totals, n_answers = np.vsplit(sums * np.tile(coding.weights, 2)[:, None], 2)
        scores = (totals - n_answers * at.means) / at.distributions.variance  # by the means (L, M)

        by_population = mass @ at.log_weight_derivatives
        by_population[-model.means.shape[1] :] += model.population.gradient_through_points(
            model.resolution, scores.T @ model.means
        )
        value += coding.omitted_log_likelihood(step_counts)
        by_baseline = np.empty(0)
        if (probabilities := at.distributions.probabilities) is not None:
            step_counts *= coding.weights
            # A change of h moves eta too, since the mean is held.
            expected = n_answers + scores * (coding.steps[..., None] - at.means)
            by_baseline = (step_counts - (probabilities * expected).sum(axis=2))[
                coding.is_inner_step
            ]
        by_logits = _by_logits(model, scores @ at.rule.points)
        gradient = np.r_[by_logits.ravel(), by_population, by_baseline]

        if previous is None or previous.n_uses >= _INFORMATION_USES:
            previous = Information(_information(at, self.sample, n_answers / mass.sum()), 0)
        log_prior, prior_gradient, curvature = self._log_prior(model, mass.sum())
        gradient += prior_gradient
        curvature += mass.sum() * _curvature_by_logits(model, previous.matrix)
        # Near a boundary a logit's information vanishes. This keeps its step to about 1, where it
        # would otherwise be so long that all other parameters' steps were cut with it.
        logits = np.arange(_parameter_slices(model)[1].stop)
        curvature[logits, logits] += np.abs(gradient[logits])
        state = replace(previous, n_uses=previous.n_uses + 1)
        return Evaluation(parameters, value + log_prior, gradient, curvature, state)

    def _expected_counts(self, at: _ModelAtPoints) -> tuple[float, Floats, Floats, Floats]:
        """Run the E-step over all subjects, with their weights.

        Returns:
            The log marginal likelihood without the baselines; the expected number of subjects (M,)
            and the expected sums of the features (2L, M) at each point; and the step counts (S, L).
        """
        n_columns, n_points = at.means.shape
        value, mass, sums = 0.0, np.zeros(n_points), np.zeros((n_points, 2 * n_columns))
        step_counts = np.zeros_like(at.model.coding.steps)
        for patterns in self.subjects() if self.subjects else [self.sample]:
            step_counts += patterns.step_counts
            for rows in subject_blocks(len(patterns.weights), n_points):
                features, weights = patterns.features[rows], patterns.weights[rows]
                posterior, log_evidence = at.posterior(features)
                value += float(log_evidence @ weights)
                posterior *= weights.astype(np.float32)
                mass += posterior.sum(axis=1)
                sums += posterior @ features
        return value, mass, sums.T, step_counts

    def _log_prior(self, model: DiscreteModel, n_subjects: float) -> tuple[float, Floats, Floats]:
        """Compute the log prior of the parameters, up to a constant.

        Returns:
            The value, its gradient (P,), and about minus its Hessian (P, P).
        """
        means, coding, k = model.means, model.coding, model.means.shape[1]
        has_complement = ~coding.is_category[:, None]
        pseudo = pseudo_answers(coding)[:, None]
        value = (pseudo * (np.log(means) + has_complement * np.log1p(-means))).sum()
        by_means = pseudo * (1 / means - has_complement / (1 - means))

        proportions = model.population.mixing_proportions
        pseudo_counts = np.full(len(proportions), _PSEUDO_SUBJECTS)
        if self.dirichlet_only:
            pseudo_counts[-1] = 1 / NEGLIGIBLE_PROPORTION
        offset_share = _SPARSITY_OFFSET + 1 - proportions[-1]
        value += pseudo_counts @ np.log(proportions) - _SPARSITY_WEIGHT * np.log(offset_share)
        pseudo_counts[-1] += _SPARSITY_WEIGHT * proportions[-1] / offset_share  # the same slope
        expected_counts = pseudo_counts.sum() * proportions

        of_alpha, by_alpha, precision = _alpha_log_prior(model.population.alpha, n_subjects)
        baseline = coding.log_baseline[coding.is_inner_step]
        value += of_alpha - _BASELINE_PRECISION * baseline @ baseline / 2

        gradient = np.r_[
            _by_logits(model, by_means).ravel(),
            pseudo_counts - expected_counts,
            by_alpha,
            -_BASELINE_PRECISION * baseline,
        ]
        diagonal = np.r_[
            np.repeat(pseudo / 4, k),
            np.maximum(expected_counts * (1 - proportions), _PSEUDO_SUBJECTS),
            np.zeros(k),
            np.full(len(baseline), _BASELINE_PRECISION),
        ]
        curvature, of_alphas = np.diag(diagonal), _parameter_slices(model)[2]
        curvature[of_alphas, of_alphas] = precision
        return float(value), gradient, curvature


def pseudo_answers(coding: AnswerCoding) -> Floats:
    """Share out `_PSEUDO_ANSWERS` among a variable's categories, or its two ends. Shape (L,)."""
    return _PSEUDO_ANSWERS / np.maximum(coding.n_columns, 2)


def _alpha_log_prior(alpha: Floats, n_subjects: float) -> tuple[float, Floats, Floats]:
    """Compute the log prior of `alpha` (K,), with its gradient and curvature by log alpha.

    The logs are normal. As in the normal fit, a high mean is penalised however many subjects
    there are, or on a continuum the corners would drift away from all of them.
    """
    k, deviations = len(alpha), np.log(alpha / _TYPICAL_ALPHA)
    precision = _ALPHA_SPREAD_PRECISION * (np.eye(k) - 1 / k) + _ALPHA_LEVEL_PRECISION / k**2
    value, gradient = -deviations @ precision @ deviations / 2, -precision @ deviations
    if (excess := np.log(alpha.mean() / _MAX_MEAN_ALPHA)) > 0:
        weight, shares = _ALPHA_LIMIT_PENALTY * n_subjects, alpha / alpha.sum()
        value -= weight * excess**2 / 2
        gradient -= weight * excess * shares
        precision += weight * np.outer(shares, shares)
    return float(value), gradient, precision


def pack_model(model: DiscreteModel) -> Floats:
    """Join the model's free parameters into one unconstrained vector (P,)."""
    coding, population = model.coding, model.population
    odds = model.means / np.where(coding.is_category[:, None], 1, 1 - model.means)
    logs = np.log(np.r_[odds.ravel(), population.mixing_proportions, population.alpha])
    return np.r_[logs, coding.log_baseline[coding.is_inner_step]]


def unpack_model(parameters: Floats, template: DiscreteModel) -> DiscreteModel:
    """Put the vector (P,) of `pack_model` into a copy of the `template`."""
    logits, mixing, log_alpha, baseline = (parameters[part] for part in _parameter_slices(template))
    coding = template.coding
    odds = np.exp(logits.reshape(template.means.shape))
    means = odds / (coding.same_variable @ odds + ~coding.is_category[:, None])
    if len(baseline):
        log_baseline = np.zeros_like(coding.steps)
        log_baseline[coding.is_inner_step] = baseline
        coding = replace(coding, log_baseline=log_baseline)
    population = Population(softmax(mixing), np.exp(log_alpha))
    return DiscreteModel(coding, means, population, template.resolution)


def _parameter_slices(model: DiscreteModel) -> tuple[slice, slice, slice, slice]:
    """Return where the means, mixing proportions, alphas and baselines lie in the packed vector."""
    n_means = model.means.size
    alphas = n_means + len(model.population.mixing_proportions)
    baselines = alphas + len(model.population.alpha)
    return slice(n_means), slice(n_means, alphas), slice(alphas, baselines), slice(baselines, None)


def _by_logits(model: DiscreteModel, by_means: Floats) -> Floats:
    """Turn derivatives (L, K, ...) by the means into those by their logits, by the chain rule."""
    means = model.means.reshape(model.means.shape + (1,) * (by_means.ndim - 2))
    scaled = means * by_means
    if not model.coding.is_category.any():  # which spares a matrix product
        return scaled * (1 - means)
    return scaled - means * np.tensordot(model.coding.same_variable, scaled, 1)


def _curvature_by_logits(model: DiscreteModel, information: Floats) -> Floats:
    """Turn an information matrix (P, P) by the means into one by their logits."""
    curvature, n_means = information.copy(), model.means.size
    for side in (curvature, curvature.T):
        by_means = side[:n_means].reshape(*model.means.shape, -1)
        side[:n_means] = _by_logits(model, by_means).reshape(n_means, -1)
    return curvature


def _information(at: _ModelAtPoints, sample: Patterns, answer_shares: Floats) -> Floats:
    """Estimate the information matrix (P, P) of one subject, by the means and not their logits.

    For the means and the population it is the covariance of the first patterns' scores (the BHHH
    approximation), plus a little of the complete-data information. The baselines get their
    complete-data information, in which they are orthogonal to the means. `answer_shares` (L, M) is
    the expected weighted share of the subjects who lie at a point and answer a column.
    """
    model, points = at.model, at.rule.points
    first = slice(max(_INFORMATION_PATTERNS, _PATTERNS_PER_PARAMETER * model.means.size))
    scores = _subject_scores(at, sample.features[first])
    shares = (sample.weights[first] / sample.weights[first].sum()).astype(np.float32)
    scores -= (scores @ shares)[:, None]
    scores *= np.sqrt(shares)

    n_scores = len(scores)
    size = n_scores + int(model.coding.is_inner_step.sum())
    information = np.zeros((size, size))
    information[:n_scores, :n_scores] = scores @ scores.T
    complete = (answer_shares / at.distributions.variance)[:, None] * points.T @ points
    positions: Ints = np.arange(model.means.size).reshape(model.means.shape)
    information[positions[:, :, None], positions[:, None]] += _COMPLETE_DATA_SHARE * complete
    if size > n_scores:
        information[n_scores:, n_scores:] = _baseline_information(at, answer_shares)
    return information


def _subject_scores(at: _ModelAtPoints, features: NDArray[np.float32]) -> NDArray[np.float32]:
    """Compute n patterns' scores (L K + C + K, n) by the means and the population's parameters.

    The score of column l's mean in class k is the posterior mean of pi_k (y - mu) / variance. The
    small part of alpha's score that comes from moving the points is left out.
    """
    posterior, _ = at.posterior(features)
    precisions = at.model.coding.weights[:, None] / at.distributions.variance
    slopes = precisions[:, None] * at.rule.points.T

    def posterior_mean(values: Floats) -> NDArray[np.float32]:
        """Average `values` (L, K, M) over each pattern's posterior. Shape (L, K, n)."""
        flat = values.reshape(-1, len(posterior)).astype(np.float32)
        return (flat @ posterior).reshape(*values.shape[:2], -1)

    values, is_answered = np.vsplit(np.ascontiguousarray(features.T)[:, None], 2)
    by_means = values * posterior_mean(slopes)
    by_means -= is_answered * posterior_mean(slopes * at.means[:, None])
    by_population = at.log_weight_derivatives.T.astype(np.float32) @ posterior
    return np.vstack([by_means.reshape(-1, len(features)), by_population])


def _baseline_information(at: _ModelAtPoints, answer_shares: Floats) -> Floats:
    """Compute the complete-data information of the inner steps' log baselines, a square matrix.

    Within a column it is the sum over points of `answer_shares` (L, M) times the covariance of the
    steps' indicators that the answer itself leaves: diag(p) - pp' - dd' / variance, where p holds
    the steps' probabilities and d = p (step - mean). Between columns it is 0.
    """
    coding = at.model.coding
    assert at.distributions.probabilities is not None
    p = at.distributions.probabilities.transpose(1, 0, 2)  # (L, S, M)
    d = p * (coding.steps.T[..., None] - at.means[:, None])
    expected = p * answer_shares[:, None]
    blocks = expected.sum(axis=2)[..., None] * np.eye(len(coding.steps)) - expected @ p.mT
    blocks -= d * (answer_shares / at.distributions.variance)[:, None] @ d.mT
    steps, columns = np.nonzero(coding.is_inner_step)
    within = blocks[columns[:, None], steps[:, None], steps]
    return np.where(columns[:, None] == columns, within, 0)
