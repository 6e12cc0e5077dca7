"""Bivariate residuals, which show where items depend on each other within the latent classes."""

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.fit_information import information_of
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.support.arrays import Floats, Ints, to_dense, to_dense_with_nan
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.options import checks_options

_MOST_ITEMS = 300  # a rule of thumb, since the work grows with the square of the items
_BLOCK_ROWS = 10_000
_LEAST_COUNT = 1e-9  # keeps an empty cell from being divided by
_COLUMNS = ["first_item", "second_item", "bivariate_residual"]


@checks_options
def bivariate_residuals(fit: Fit) -> pd.DataFrame:
    """Find the pairs of items that go together more than the classes explain.

    Two categorical items get Pearson's chi-squared. A pair with a continuous item gets n r^2, where
    r is the within-class correlation. Subjects count by their weights, and with sampling weights or
    clusters the values are divided by the fit's design effect. An unordered question is one item.

    Parameters
    ----------
    fit : Fit
        By `lca`.

    Returns
    -------
    DataFrame
        A row for each pair, the largest first: `first_item`, `second_item` and the
        `bivariate_residual`, which is chi-squared over its degrees of freedom. Values past about 4
        are worth a look. Empty for other methods, and past 300 items.

    References
    ----------
    docs/latent-classes.md.

    Examples
    --------
    >>> len(wgom.bivariate_residuals(wgom.fit(survey, 2, "lca")))
    276
    """
    data, scorer = fit.data, fit.scorer
    if not (data and scorer and isinstance(scorer.model, LatentClassModel)):
        return pd.DataFrame(columns=_COLUMNS)
    if len(data.items) > _MOST_ITEMS:
        return pd.DataFrame(columns=_COLUMNS)
    information = information_of(data, fit)
    features = information.model.features
    # Each variable goes by its first item.
    positions = np.r_[features.items[features.variable_starts], features.normal_items]
    residuals = np.zeros((len(positions), len(positions)))
    if len(features.normal_items):
        means = information.model.expected_responses(data.codebook)[positions]
        residuals = _correlation_residuals(information, positions, means)
    if n_categorical := len(features.variable_starts):
        residuals[:n_categorical, :n_categorical] = _pearson_residuals(information)
    residuals /= fit.statistics.get("design_effect", 1)

    names = np.array([data.codebook[at].question or data.items[at] for at in positions], object)
    a, b = np.triu_indices(len(names), 1)
    is_swapped = positions[a] > positions[b]  # a pair is named in the order of the file
    cells = names[np.where(is_swapped, b, a)], names[np.where(is_swapped, a, b)], residuals[a, b]
    table = pd.DataFrame(dict(zip(_COLUMNS, cells, strict=True)))
    return table.sort_values("bivariate_residual", ascending=False, ignore_index=True)


def _pearson_residuals(information: Information) -> Floats:
    """Compute Pearson's chi-squared over its degrees of freedom for each two-way table (V, V).

    V counts the model's categorical variables only, and an unordered question is one. The weighted
    counts of two variables are compared with those that the model expects of the subjects who
    answered both, given their posteriors. With R and C categories, there are (R - 1)(C - 1) degrees
    of freedom, each factor at least 1. The result is symmetric. Its diagonal holds each variable
    against itself, which means nothing.
    """
    model, features = information.model, information.model.features
    n_variables = len(features.variable_starts)
    observed = np.zeros((features.n_categories, features.n_categories))
    answered_both = np.zeros((information.parameters.k, n_variables, n_variables))
    for rows, matrix in information.blocks():
        chosen = to_dense(matrix)[:, : features.n_categories]
        chosen = chosen * np.sqrt(information.weights[rows, None])
        observed += chosen.T @ chosen
        answered = np.add.reduceat(chosen, features.variable_starts, axis=1)
        for members, posteriors in zip(answered_both, information.posteriors[rows].T, strict=True):
            members += answered.T * posteriors @ answered
    variable_pairs = np.ix_(features.variables, features.variables)
    expected = sum(
        members[variable_pairs] * np.outer(probabilities, probabilities)
        for members, probabilities in zip(
            answered_both, model.item_response_probabilities.T, strict=True
        )
    )
    terms = (observed - expected) ** 2 / np.maximum(expected, _LEAST_COUNT)
    chi_squared = np.add.reduceat(
        np.add.reduceat(terms, features.variable_starts), features.variable_starts, axis=1
    )
    free_categories = np.maximum(np.bincount(features.variables) - 1, 1)
    return chi_squared / np.outer(free_categories, free_categories)


def _correlation_residuals(information: Information, items: Ints, means: Floats) -> Floats:
    """Compute n r^2 for each pair of variables (V, V), where r is their within-class correlation.

    Here n is the total weight of those who answered both, and r pools the classes by the
    posteriors. Each variance is that of all who answered its variable. The diagonal, where r is 1,
    means nothing.

    Args:
        items: The item that stands for each variable. Shape (V,).
        means: Each variable's mean in each class. Shape (V, K).
    """
    products, n = np.zeros((2, len(means), len(means)))
    for rows in block_slices(len(information.weights), _BLOCK_ROWS):
        responses = to_dense_with_nan(information.responses[rows])[:, items]
        weights, is_answered = information.weights[rows], ~np.isnan(responses)
        for posteriors, mean in zip(information.posteriors[rows].T, means.T, strict=True):
            deviations = np.where(is_answered, responses - mean, 0)
            products += deviations.T * (weights * posteriors) @ deviations
        n += is_answered.T * weights @ is_answered.astype(float)
    covariance = products / np.maximum(n, _LEAST_COUNT)
    variances = np.diag(covariance)
    return n * covariance**2 / np.maximum(np.outer(variances, variances), 1e-300)
