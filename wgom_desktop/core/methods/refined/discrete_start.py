"""The coding of the answers and the starting values of the finish, from the normal fit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wgom_desktop.core.methods.refined.answers import AnswerCoding
from wgom_desktop.core.methods.refined.discrete import DiscreteModel, point_posterior
from wgom_desktop.core.methods.refined.discrete_objective import Patterns, pseudo_answers
from wgom_desktop.core.methods.refined.memberships import MembershipPrior
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.methods.refined.population import Population, Quadrature
from wgom_desktop.core.methods.refined.preparation import PreparedData
from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.support.arrays import Floats, to_dense_with_nan

# Rules of thumb for where a baseline can be estimated, and for where steps lose little.
_MIN_SUBJECTS_PER_STEP = 5
_MAX_STEP_IN_NOISE_SDS = 1.5

# Starting values. Rules of thumb, which keep clear of the boundaries, where logits move slowly.
_MIN_STARTING_MEAN = 0.03
_DEFAULT_PRIOR_SHARE = 0.1  # of `MembershipPrior.mostly_graded`, in the mixing proportions
_STARTING_BLEND_SHARE = 0.04
_MAX_STARTING_LOG_BASELINE = 20
_EMPTY_STEP_COUNT = 0.5  # added to each step's count, as its subjects may all have a weight of 0

# The choice of a categorical model for ordered items. Rules of thumb from simulations.
_GAIN_PER_PARAMETER = 2  # twice AIC's, as near a tie the larger model's corners are more biased
_CONDITIONAL_EM_STEPS = 10
_MARGINAL_EM_STEPS = 10


def distinct_responses(prepared: PreparedData) -> list[Floats]:
    """List each item's distinct responses in the sample, in rising order."""
    columns = to_dense_with_nan(prepared.sample.responses).T
    return [np.unique(column[~np.isnan(column)]) for column in columns]


def ordered_coding(
    prepared: PreparedData, model: RefinedModel, distinct: list[Floats]
) -> AnswerCoding | None:
    """Code each unordered question as categorical and every other item as ordered, with flat h.

    An item's steps are its `distinct` responses, and an item with only one gets no column. One with
    more than `MOST_STEPS` is continuous, and gets that many equal steps. The result is None if
    those are too coarse for its noise, if there are too few subjects for an item's steps, or if no
    item varies.
    """
    codebook = prepared.codebook
    noise = np.sqrt(model.items.residual_variance) * model.scaling.scale
    items, variables, values = [], [], []
    for variable, block in enumerate(codebook.variables):
        for item in block:
            each = distinct[item]
            if len(each) > MOST_STEPS:
                each = np.linspace(each[0], each[-1], MOST_STEPS)
                if each[1] - each[0] > _MAX_STEP_IN_NOISE_SDS * noise[item]:
                    return None
            is_option_with_steps = len(block) > 1 and len(each) > 2
            if is_option_with_steps or len(each) * _MIN_SUBJECTS_PER_STEP > len(prepared.weights):
                return None
            if len(each) > 1:
                items.append(item)
                variables.append(variable)
                values.append(each)
    if not items:
        return None
    low: Floats = np.array([each[0] for each in values])
    high: Floats = np.array([each[-1] for each in values])
    steps = np.ones((max(map(len, values)), len(items)))
    for column, each in enumerate(values):
        steps[: len(each), column] = (each - each[0]) / (each[-1] - each[0])
    # An option's weight made up for the normal likelihood, which counted its question too often.
    weights = model.items.weighted_precision * model.items.residual_variance
    weights = weights / codebook.item_weights(model.scaling.centre)
    coding = AnswerCoding(
        np.array(items), np.array(variables), low, high - low, steps, 0 * steps, weights[items]
    )
    return replace(coding, origin=np.where(coding.is_category, high, low))


def ordered_start(
    model: RefinedModel, coding: AnswerCoding, patterns: Patterns, resolution: int
) -> DiscreteModel:
    """Turn the normal fit into a model of the answers in an `ordered_coding`.

    A baseline starts as the steps' frequencies, times the bell curve that would narrow a normal
    distribution from the item's variance to its residual variance.
    """
    lowest = np.where(coding.is_category, coding.origin - coding.width, coding.origin)
    means = (model.item_parameters[coding.items] - lowest[:, None]) / coding.width[:, None]
    means = means.clip(_MIN_STARTING_MEAN, 1 - _MIN_STARTING_MEAN)
    means[coding.is_category] /= (coding.same_variable @ means)[coding.is_category]

    steps, log_counts = coding.steps, np.log(patterns.step_counts + _EMPTY_STEP_COUNT)
    at_top = log_counts[steps.argmax(axis=0), np.arange(len(means))]
    item_variance = np.square(model.scaling.scale[coding.items] / coding.width)
    narrowing = (1 / model.items.residual_variance[coding.items] - 1) / item_variance
    log_baseline = log_counts - (1 - steps) * log_counts[0] - steps * at_top
    log_baseline += narrowing * steps * (1 - steps) / 2
    log_baseline = log_baseline.clip(-_MAX_STARTING_LOG_BASELINE, _MAX_STARTING_LOG_BASELINE)
    coding = replace(coding, log_baseline=np.where(coding.is_inner_step, log_baseline, 0))

    default = MembershipPrior.mostly_graded(len(model.corners)).mixing_proportions
    proportions = model.prior.mixing_proportions
    proportions = proportions + _DEFAULT_PRIOR_SHARE * (default - proportions)
    prior = MembershipPrior(proportions, model.prior.alpha)
    population = Population.from_prior(prior, _STARTING_BLEND_SHARE)
    return DiscreteModel(coding, means, population, resolution)


def categorical_coding(coding: AnswerCoding) -> AnswerCoding:
    """Recode each ordered column of more than two steps as a categorical variable."""
    n_steps = 2 + coding.is_inner_step.sum(axis=0)
    is_recoded = n_steps > 2
    columns = np.repeat(np.arange(len(n_steps)), np.where(is_recoded, n_steps, 1))
    step_numbers = np.arange(len(columns)) - np.searchsorted(columns, columns)
    origin = coding.origin[columns] + coding.width[columns] * coding.steps[step_numbers, columns]
    steps = np.repeat([[0.0], [1.0]], len(columns), axis=1)
    return AnswerCoding(
        items=coding.items[columns],
        variables=coding.variables[columns],
        origin=origin,
        width=coding.width[columns],
        steps=steps,
        log_baseline=np.zeros_like(steps),
        weights=coding.weights[columns],
    )


def categorical_start_if_better(
    ordered: DiscreteModel, responses: Floats, weights: Floats
) -> DiscreteModel:
    """Return a start with a `categorical_coding` if it fits better, and otherwise `ordered`.

    Its log-likelihood must be higher by `_GAIN_PER_PARAMETER` for each further parameter. Its
    probabilities come from EM: first with the memberships held at their posterior means under
    `ordered`, and then from a few steps on the marginal likelihood. So the classes stay the same.
    Left free, a categorical model would also gain by turning them into response styles.
    `responses` has shape (n, J), and the subjects' `weights` (n,).
    """
    rule = ordered.population.quadrature(ordered.resolution)
    features = ordered.coding.features(responses).astype(np.float32)
    posterior, log_evidence = point_posterior(
        features, ordered.coefficients(rule.points), rule.weights
    )
    step_counts = ordered.coding.step_counts(features, weights)
    needed = log_evidence @ weights + ordered.coding.omitted_log_likelihood(step_counts)
    n_further = (rule.points.shape[1] - 1) * ordered.coding.is_inner_step.sum()
    needed += _GAIN_PER_PARAMETER * n_further

    coding = categorical_coding(ordered.coding)
    em = _CategoricalEm.of(coding, responses, weights)
    means = em.at_known_memberships(posterior.T @ rule.points)
    previous = -np.inf
    for n_steps_left in range(_MARGINAL_EM_STEPS, 0, -1):
        means, value = em.marginal_step(means, rule)
        if value > needed:
            return replace(ordered, coding=coding, means=means[: len(coding.items)])
        if value + n_steps_left * (value - previous) < needed:  # as a rule, EM's gains shrink
            break
        previous = value
    return ordered


@dataclass(frozen=True, eq=False)
class _CategoricalEm:
    """EM for the probabilities (O, K) of O outcomes: a coding's columns, then each binary one's no.

    The missing datum is the class from which each answer was drawn.

    Attributes:
        outcomes: Whether each of n subjects gave each outcome. Shape (n, O).
        same_variable: 1 for two outcomes of one variable, and otherwise 0. Shape (O, O).
        powers, pseudo_counts: Each outcome's weight in the likelihood, and its prior. Shape (O, 1).
        weights: The subjects' weights. Shape (n,).
    """

    outcomes: NDArray[np.float32]
    same_variable: Floats
    powers: Floats
    pseudo_counts: Floats
    weights: Floats

    @classmethod
    def of(cls, coding: AnswerCoding, responses: Floats, weights: Floats) -> Self:
        chosen, is_answered = np.hsplit(coding.features(responses).astype(np.float32), 2)
        binary = np.flatnonzero(~coding.is_category)
        columns = np.r_[np.arange(len(coding.items)), binary]
        return cls(
            np.hstack([chosen, is_answered[:, binary] - chosen[:, binary]]),
            coding.same_variable[np.ix_(columns, columns)],
            coding.weights[columns, None],
            pseudo_answers(coding)[columns, None],
            weights,
        )

    def at_known_memberships(self, memberships: Floats) -> Floats:
        """Estimate the probabilities (O, K), given the subjects' `memberships` (n, K)."""
        known = memberships.astype(np.float32)
        weighted = known * self.weights.astype(np.float32)[:, None]
        means = np.ones((len(self.powers), known.shape[1]))
        for _ in range(_CONDITIONAL_EM_STEPS):
            ratios = self.outcomes / (known @ means.T.astype(np.float32))
            means = self._normalised(means * (ratios.T @ weighted))
        return means

    def marginal_step(self, means: Floats, rule: Quadrature) -> tuple[Floats, float]:
        """Update the probabilities (O, K), and give the log marginal likelihood before the step."""
        at_points = means @ rule.points.T
        posterior, log_evidence = point_posterior(
            self.outcomes, self.powers * np.log(at_points), rule.weights
        )
        posterior *= self.weights.astype(np.float32)
        counts = means * ((posterior @ self.outcomes).T / at_points @ rule.points)
        return self._normalised(counts), float(log_evidence @ self.weights)

    def _normalised(self, counts: Floats) -> Floats:
        """Turn expected counts (O, K) into probabilities that sum to 1 within each variable."""
        counts = counts + self.pseudo_counts
        return counts / (self.same_variable @ counts)
