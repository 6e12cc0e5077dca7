"""The coding of the answers and the starting values of the finish, from the normal fit."""

from dataclasses import replace

import numpy as np

from wgom_desktop.core.methods.refined.answers import AnswerCoding
from wgom_desktop.core.methods.refined.discrete import DiscreteModel, point_posterior
from wgom_desktop.core.methods.refined.discrete_objective import Patterns, pseudo_answers
from wgom_desktop.core.methods.refined.memberships import MembershipPrior
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.methods.refined.population import Population
from wgom_desktop.core.methods.refined.preparation import PreparedData
from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.support.arrays import Floats, to_dense_with_nan

_MIN_SUBJECTS_PER_VALUE = 5  # a rule of thumb: a measurement of few subjects has few values too

# Starting values. Rules of thumb, which keep clear of the boundaries, where logits move slowly.
_MIN_STARTING_MEAN = 0.03
_DEFAULT_PRIOR_SHARE = 0.1  # of `MembershipPrior.mostly_graded`, in the mixing proportions
_STARTING_BLEND_SHARE = 0.04
_MAX_STARTING_LOG_BASELINE = 20
_EMPTY_STEP_COUNT = 0.5  # added to each step's count, as its subjects may all have a weight of 0
_CATEGORICAL_EM_STEPS = 15


def ordered_coding(prepared: PreparedData, model: RefinedModel) -> AnswerCoding | None:
    """Code each unordered question as categorical and every other item as ordered, with flat h.

    An item's steps are its distinct responses in the sample, and an item with only one gets no
    column. The result is None if an item has more than `MOST_STEPS`, or too many for the subjects,
    or if no item has two.
    """
    responses, codebook = to_dense_with_nan(prepared.sample.responses), prepared.codebook
    most_values = min(MOST_STEPS, len(responses) // _MIN_SUBJECTS_PER_VALUE)
    items, variables, values = [], [], []
    for variable, block in enumerate(codebook.variables):
        for item in block:
            distinct = np.unique(responses[~np.isnan(responses[:, item]), item])
            if len(distinct) > (most_values if len(block) == 1 else 2):
                return None
            if len(distinct) > 1:
                items.append(item)
                variables.append(variable)
                values.append(distinct)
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
    """Return a start with a `categorical_coding` if its AIC is lower, and otherwise `ordered`.

    Its probabilities are fitted by EM with the memberships held at their posterior means under
    `ordered`. The comparison is thus between two likelihoods for the same classes: left free, a
    categorical model would also gain by turning the classes into response styles. `responses` has
    shape (n, J), and the subjects' `weights` (n,).
    """
    rule = ordered.population.quadrature(ordered.resolution)

    def posterior_and_fit(model: DiscreteModel, features: Floats) -> tuple[Floats, float]:
        """Compute the posterior (M, n) over the points, and the log-likelihood less the size."""
        coding, k = model.coding, model.means.shape[1]
        posterior, log_evidence = point_posterior(
            features.astype(np.float32), model.coefficients(rule.points), rule.weights
        )
        counts = coding.step_counts(features, weights) * coding.weights
        sizes = np.bincount(coding.variables)[coding.variables]
        of_one_column = np.where(coding.is_category, 1 / sizes, 0)  # counts each variable once
        # What `AnswerCoding.coefficients` leaves out: log h, and 1 for each categorical answer.
        omitted = (counts * (coding.log_baseline + of_one_column)).sum()
        n_parameters = k * (1 - of_one_column).sum() + coding.is_inner_step.sum()
        return posterior, float(log_evidence @ weights + omitted - n_parameters)

    posterior, ordered_fit = posterior_and_fit(ordered, ordered.coding.features(responses))
    coding = categorical_coding(ordered.coding)
    features = coding.features(responses)
    means = _means_at_known_memberships(coding, features, weights, posterior.T @ rule.points)
    categorical = replace(ordered, coding=coding, means=means)
    return categorical if posterior_and_fit(categorical, features)[1] > ordered_fit else ordered


def _means_at_known_memberships(
    coding: AnswerCoding, features: Floats, weights: Floats, memberships: Floats
) -> Floats:
    """Fit the means (L, K) of columns of 0 and 1 by EM, given the subjects' `memberships` (n, K).

    The missing datum is the class from which each answer was drawn. `features` has shape (n, 2L).
    """
    chosen, is_answered = np.hsplit(features.astype(np.float32), 2)
    binary = ~coding.is_category
    outcomes = np.hstack([chosen, (is_answered - chosen)[:, binary]])  # with a binary column's "no"
    variables = np.r_[coding.variables, coding.variables[binary]]
    same_variable = (variables[:, None] == variables).astype(np.float32)
    known = memberships.astype(np.float32)
    weighted = known * weights.astype(np.float32)[:, None]
    means = np.ones((len(variables), known.shape[1]), np.float32)
    pseudo = np.r_[pseudo_answers(coding), pseudo_answers(coding)[binary]].astype(np.float32)
    for _ in range(_CATEGORICAL_EM_STEPS):
        counts = means * ((outcomes / (known @ means.T)).T @ weighted) + pseudo[:, None]
        means = counts / (same_variable @ counts)
    return means[: len(binary)].astype(float)
