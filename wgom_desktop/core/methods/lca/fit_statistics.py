"""The information criteria and diagnostics of a fitted latent class model."""

from itertools import product
from math import log, prod

import numpy as np
from scipy.special import xlogy

from wgom_desktop.core.methods.lca.design_effect import design_effect_on, has_design_effect
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.core.methods.lca.saturated import SaturatedModel, fit_saturated_model
from wgom_desktop.core.methods.lca.search import Optimum, ResponsePatterns
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats

_BOUNDARY_PROBABILITY = 1e-4  # a rule of thumb: EM only approaches 0, so less than this counts
_MAX_TABLE_CELLS = 4096  # 12 binary items; a rule of thumb that keeps the rank test quick


def information_criteria(
    log_likelihood: float, n_parameters: float, n: float, design_effect: float = 1
) -> dict[str, float]:
    """Compute "aic", "bic" and "adjusted_bic" for a model of `n` subjects.

    With p parameters they add to -2 log L the penalties 2p, p log n and p log((n + 2) / 24)
    (Sclove, 1987). Both log L and n are first divided by the `design_effect`, which gives the
    criteria of a simple random sample that is as precise.
    """
    deviance, n = -2 * log_likelihood / design_effect, n / design_effect
    return {
        "aic": deviance + 2 * n_parameters,
        "bic": deviance + log(n) * n_parameters,
        "adjusted_bic": deviance + log((n + 2) / 24) * n_parameters,
    }


def fit_statistics(optimum: Optimum, posteriors: Floats, case_weights: Floats) -> dict[str, float]:
    """Compute the information criteria and diagnostics of a fitted latent class model.

    The `information_criteria` take the sum of `case_weights` (N,) as n. "entropy" is the
    relative entropy, 1 - H / log K, where H is the weighted mean entropy of the `posteriors`
    (N, K). "n_boundary" counts the item-response probabilities below `_BOUNDARY_PROBABILITY` and
    the variances on their floor. With one class, "entropy" is NaN.

    Returns:
        "log_likelihood", "n_parameters", "aic", "bic", "adjusted_bic", "entropy", "n_boundary",
        the least class share as "smallest_class", the optimum's "n_starts" and "n_best", and
        "identified" as 1 or 0. A model with normal items also has "n_floored_variances".
    """
    model, k, n = optimum.model, posteriors.shape[1], case_weights.sum()
    n_parameters = model.features.n_parameters(k)
    entropy = -np.average(xlogy(posteriors, posteriors).sum(axis=1), weights=case_weights)
    n_zeros = int((model.item_response_probabilities < _BOUNDARY_PROBABILITY).sum())
    statistics = {
        "log_likelihood": optimum.log_likelihood,
        "n_parameters": n_parameters,
        **information_criteria(optimum.log_likelihood, n_parameters, n),
        "entropy": float(1 - entropy / log(k)) if k > 1 else np.nan,
        "smallest_class": float(model.shares.min()),
        "n_starts": optimum.n_starts,
        "n_best": optimum.n_best,
        "n_boundary": n_zeros + model.n_floored_variances,
        "identified": float(_is_identified(model, k)),
    }
    if len(model.features.normal_items):
        statistics["n_floored_variances"] = model.n_floored_variances
    return statistics


def sample_statistics(
    problem: Problem, patterns: ResponsePatterns, log_likelihood: float, n_parameters: float
) -> dict[str, float]:
    """Compute the fit statistics that depend on the survey design, or on the table of answers.

    Returns:
        Where the data have one, the "design_effect", and the `information_criteria` adjusted for
        it. Where there is a saturated model, "g_squared", "g_squared_df" and "g_squared_p".
    """
    design_effect = design_effect_on(problem, patterns.features)
    statistics = {}
    if has_design_effect(problem.data):
        n = patterns.counts.sum()
        statistics = information_criteria(log_likelihood, n_parameters, n, design_effect)
        statistics["design_effect"] = design_effect
    if saturated := _saturated_model(problem, patterns):
        statistics |= saturated.test_fit(log_likelihood, int(n_parameters), design_effect)
    return statistics


@cached_on_problem
def _saturated_model(_: Problem, patterns: ResponsePatterns) -> SaturatedModel | None:
    """Fit the saturated model, if there is one, once for all K."""
    return fit_saturated_model(patterns)


def _is_identified(model: LatentClassModel, k: int) -> bool:
    """Tell whether a model with `k` classes and these variables is locally identified.

    It is if the Jacobian of the response patterns' probabilities has full rank (Goodman, 1974),
    which is tested at random parameter values, not at the estimates. A table of more than
    `_MAX_TABLE_CELLS` possible patterns is not tested, and only needs more cells than parameters,
    and at least 3 variables. A model with one class, or with a normal item, is taken as identified.
    """
    features = model.features
    if len(features.normal_items) or k == 1:
        return True
    variables = features.features_by_variable()
    n_cells, n_parameters = prod(map(len, variables)), features.n_parameters(k)
    if n_cells <= n_parameters:
        return False
    if n_cells > _MAX_TABLE_CELLS:
        return len(variables) > 2
    indicators = np.zeros((n_cells, features.n_categories))
    np.put_along_axis(indicators, np.array(list(product(*variables))), 1, axis=1)
    random_model = LatentClassModel(
        features, np.random.default_rng(0).gamma(2, size=model.totals.shape)
    )
    cell_probabilities = np.exp(
        indicators @ np.log(random_model.item_response_probabilities)
    )  # (cells, K)
    # The derivatives by each class's log probabilities, which are not held to sum to 1. That adds
    # one dimension for the table's total, so full rank is n_parameters + 1.
    jacobian = (cell_probabilities[:, :, None] * indicators[:, None]).reshape(n_cells, -1)
    rank = np.linalg.matrix_rank(jacobian / cell_probabilities.sum(axis=1, keepdims=True))
    return bool(rank > n_parameters)
