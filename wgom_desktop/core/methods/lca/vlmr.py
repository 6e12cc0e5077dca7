"""The Vuong-Lo-Mendell-Rubin test of K latent classes against K - 1."""

import numpy as np
from scipy import linalg
from scipy.linalg.lapack import dpstrf

from wgom_desktop.core.methods.lca.design_effect import design_effect_on
from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.core.methods.lca.search import SAME_OPTIMUM_TOLERANCE, Optimum
from wgom_desktop.core.numerics.chi_squared_sum import chi_squared_sum_tail
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.survey_design import Domain
from wgom_desktop.support.arrays import Floats, Ints

# Rules of thumb, for the two models' parameters together. Within them the test takes no more than
# about a second.
_MOST_CHEAP_PARAMETERS = 1200
_MOST_CHEAP_SCORES = 10_000_000  # subjects times parameters


def is_cheap(problem: Problem, features: FeatureCoding, k: int) -> bool:
    """Tell whether the test of `k` classes is quick enough to run without being asked for."""
    size = features.n_parameters(k - 1) + features.n_parameters(k)
    return size <= _MOST_CHEAP_PARAMETERS and len(problem.rows) * size <= _MOST_CHEAP_SCORES


def vlmr_p_value(problem: Problem, null: Optimum, larger: Optimum) -> float:
    """Test the `larger` fit of a problem against the `null`, which has one class fewer.

    Twice the gain in log-likelihood is referred to a weighted sum of chi-squared variables (Vuong,
    1989; Lo, Mendell and Rubin, 2001). As in Mplus, the sandwich covariances stand where Vuong has
    the inverse information (Vermunt, 2024), which halved the false alarms in simulations. They
    bring the design effect in a second time, so the weights are divided by it once.

    The result is NaN if either fit's information is singular, or with a single sampling unit.
    """
    gain = larger.log_likelihood - null.log_likelihood
    if gain <= SAME_OPTIMUM_TOLERANCE:
        return 1.0
    design = problem.data.design
    models = [
        Information(each.model, problem.responses(), design.case_weights[problem.rows])
        for each in (larger, null)
    ]
    domain = design.domain(problem.rows[models[0].weights > 0])
    if any(each.is_singular for each in models) or not domain.has_several_units:
        return np.nan
    covariance = score_covariance(models, domain)
    size = models[0].parameters.size
    of_larger, of_null = (
        model.inverse @ own @ model.inverse
        for model, own in zip(
            models, (covariance[:size, :size], covariance[size:, size:]), strict=True
        )
    )
    weights = _chi_squared_weights(covariance, of_larger, of_null)
    return chi_squared_sum_tail(weights / design_effect_on(problem, null.model.features), 2 * gain)


def score_covariance(models: list[Information], domain: Domain) -> Floats:
    """Estimate the design's covariance (P, P) of several models' total scores, side by side.

    The models share their data and its coding, and `domain` has the rows of positive weight.
    """
    first, weighted_rows = models[0], np.flatnonzero(models[0].weights)

    def weighted_scores(positions: Ints) -> Floats:
        rows = weighted_rows[positions]
        features, weights = first.features_of(rows), first.weights[rows, None]
        return np.hstack(
            [each.scores(features, each.posteriors[rows] * weights) for each in models]
        )

    size = sum(each.parameters.size for each in models)
    return domain.covariance_in_blocks(weighted_scores, size)


def _chi_squared_weights(covariance: Floats, of_larger: Floats, of_null: Floats) -> Floats:
    """Find the weights of the chi-squared variables, which are the eigenvalues of B D.

    B is the `covariance` of both models' scores, and D is block diagonal, with the covariance of
    the larger model's parameters and minus the null's. With B = RR', they are those of R'DR.
    """
    scale = np.sqrt(np.diag(covariance))
    scale[scale == 0] = 1
    factor, pivots, rank, _ = dpstrf(covariance / np.outer(scale, scale), lower=1)
    root = np.tril(factor)[np.argsort(pivots), :rank] * scale[:, None]
    upper, lower = np.split(root, [len(of_larger)])
    return linalg.eigvalsh(upper.T @ of_larger @ upper - lower.T @ of_null @ lower)
