"""Bivariate residuals, which show where items depend on each other within the latent classes."""

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.support.arrays import Floats, to_dense, to_dense_with_nan
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import silent

# The work grows with the subjects times the square of the items. These keep it to seconds.
_MOST_ITEMS = 300
_MOST_SUBJECTS = 50_000
_LEAST_COUNT = 1e-9  # keeps an empty cell from being divided by
_COLUMNS = ["first_item", "second_item", "bivariate_residual"]


@checks_options
def bivariate_residuals(fit: Fit) -> pd.DataFrame:
    """Find the pairs of items that go together more than the classes explain.

    Two categorical items get Pearson's chi-squared. A pair with a continuous item gets n r^2, where
    r is the within-class correlation. From 50,000 placed rows up, only evenly spaced ones are used,
    and the values are not scaled up to the whole data. Subjects count by their weights, and an
    unordered question is one item.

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
    model, features = scorer.model, scorer.model.features
    rows = np.flatnonzero(fit.placed)
    rows = rows[:: len(rows) // _MOST_SUBJECTS + 1]
    responses = to_dense_with_nan(data.responses[rows])[:, scorer.items]
    weights = fit.design.case_weights[rows]
    posteriors = model.place(responses, silent).memberships * weights[:, None]
    variables = [
        *features.items[features.variable_starts],
        *features.normal_items,
    ]  # each by its first item
    expected = model.expected_responses(data.codebook.take(scorer.items.tolist()))
    residuals = _correlation_residuals(responses[:, variables], expected[variables], posteriors)
    if n_categorical := len(features.variable_starts):
        matrix = to_dense(features.encode(responses))
        residuals[:n_categorical, :n_categorical] = _pearson_residuals(model, matrix, posteriors)

    positions = scorer.items[variables]
    names = np.array([data.codebook[at].question or data.items[at] for at in positions], object)
    a, b = np.triu_indices(len(names), 1)
    is_swapped = positions[a] > positions[b]  # a pair is named in the order of the file
    cells = names[np.where(is_swapped, b, a)], names[np.where(is_swapped, a, b)], residuals[a, b]
    table = pd.DataFrame(dict(zip(_COLUMNS, cells, strict=True)))
    return table.sort_values("bivariate_residual", ascending=False, ignore_index=True)


def _pearson_residuals(model: LatentClassModel, matrix: Floats, posteriors: Floats) -> Floats:
    """Compute Pearson's chi-squared over its degrees of freedom for each two-way table (V, V).

    V counts the model's categorical variables only, and an unordered question is one. The weighted
    counts of two variables are compared with those that the model expects of the subjects who
    answered both, given their posteriors. With R and C categories, there are (R - 1)(C - 1) degrees
    of freedom, each factor at least 1. The result is symmetric. Its diagonal holds each variable
    against itself, which means nothing.

    Args:
        matrix: The subjects' features, which begin with a 0/1 indicator for each category. Shape
            (n, features).
        posteriors: Their posterior probabilities times their weights. Shape (n, K).
    """
    features = model.features
    chosen = matrix[:, : features.n_categories]
    variable_pairs = np.ix_(features.variables, features.variables)
    answered = np.add.reduceat(chosen, features.variable_starts, axis=1)
    observed = chosen.T * posteriors.sum(axis=1) @ chosen
    expected = sum(
        (answered.T * members @ answered)[variable_pairs] * np.outer(probabilities, probabilities)
        for members, probabilities in zip(
            posteriors.T, model.item_response_probabilities.T, strict=True
        )
    )
    terms = (observed - expected) ** 2 / np.maximum(expected, _LEAST_COUNT)
    chi_squared = np.add.reduceat(
        np.add.reduceat(terms, features.variable_starts), features.variable_starts, axis=1
    )
    free_categories = np.maximum(np.bincount(features.variables) - 1, 1)
    return chi_squared / np.outer(free_categories, free_categories)


def _correlation_residuals(responses: Floats, means: Floats, posteriors: Floats) -> Floats:
    """Compute n r^2 for each pair of variables (V, V), where r is their within-class correlation.

    Here n is the total weight of those who answered both, and r pools the classes by the
    posteriors. Each variance is that of all who answered its variable. The diagonal, where r is 1,
    means nothing.

    Args:
        responses: NaN where missing. Shape (n, V).
        means: Each variable's mean in each class. Shape (V, K).
        posteriors: The subjects' posterior probabilities times their weights. Shape (n, K).
    """
    products, is_answered = np.zeros((len(means), len(means))), (~np.isnan(responses)).astype(float)
    for members, mean in zip(posteriors.T, means.T, strict=True):
        deviations = np.nan_to_num(responses - mean)
        products += deviations.T * members @ deviations
    n = is_answered.T * posteriors.sum(axis=1) @ is_answered
    covariance = products / np.maximum(n, _LEAST_COUNT)
    variances = np.diag(covariance)
    return n * covariance**2 / np.maximum(np.outer(variances, variances), 1e-300)
