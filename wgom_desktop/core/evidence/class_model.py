"""Evidence that only the classic latent class model has."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.estimator import optimum_of, patterns_of
from wgom_desktop.core.methods.lca.model import ClassModel
from wgom_desktop.core.methods.lca.search import SAME_OPTIMUM, Patterns, search
from wgom_desktop.core.problem import Problem, require_whole
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.arrays import Floats, Matrix, with_nan
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, nth_of, silent

RATIO_REPLICATES = 99
_ENOUGH_AS_LARGE = 10  # from then on the p-value is known well enough to be large
_STARTS_FOR_FEWER, _STARTS_FOR_MORE = 4, 12
_MOST_SIMULATED_CELLS = 20_000_000
_MOST_PAIRED_ITEMS, _MOST_PAIRED_SUBJECTS = 300, 50_000
_PAIR_COLUMNS = ["first_item", "second_item", "bivariate_residual"]


def classification_accuracy(fit: Fit) -> Floats:
    """For each class: its members' mean probability of belonging to it."""
    weights = (np.ones(len(fit.placed)) if fit.weights is None else fit.weights)[fit.placed]
    main = fit.main_class[fit.placed]
    mass = np.bincount(main, weights, fit.k)
    return np.bincount(main, weights * fit.largest[fit.placed], fit.k) / np.where(
        mass > 0, mass, np.nan
    )


@checks_options
def bivariate_residuals(fit: Fit) -> pd.DataFrame:
    """Find the pairs of items that go together more than the classes explain.

    Parameters
    ----------
    fit : Fit
        By `lca`.

    Returns
    -------
    DataFrame
        A row for each pair, the largest first: chi-squared for each degree of freedom. Values
        past about 4 are worth a look. Empty for other methods, and past 300 items.

    References
    ----------
    docs/latent-classes.md.

    Examples
    --------
    >>> len(wgom.bivariate_residuals(wgom.fit(survey, 2, "lca")))
    276
    """
    data, scorer = fit.data, fit.scorer
    if (
        not (data and scorer and isinstance(scorer.model, ClassModel))
        or len(data.items) > _MOST_PAIRED_ITEMS
    ):
        return pd.DataFrame(columns=_PAIR_COLUMNS)
    model, features = scorer.model, scorer.model.features
    rows = np.flatnonzero(fit.placed)
    rows = rows[:: len(rows) // _MOST_PAIRED_SUBJECTS + 1]
    responses = with_nan(data.responses[rows])[:, scorer.items]
    weights = np.ones(len(rows)) if fit.weights is None else fit.weights[rows]
    posteriors = model.place(responses, silent).memberships * weights[:, None]
    firsts = [*features.items[features.starts], *features.normal]
    expected = model.expected_responses(data.codebook.take(scorer.items.tolist()))
    found = _by_correlation(responses[:, firsts], expected[firsts], posteriors)
    if n := len(features.starts):
        found[:n, :n] = _by_table(model, _dense(features.matrix(responses)), posteriors)
    names = np.array(
        [data.codebook[at].question or data.items[at] for at in scorer.items[firsts]], object
    )
    a, b = np.triu_indices(len(names), 1)
    is_swapped = scorer.items[firsts][a] > scorer.items[firsts][b]
    cells = names[np.where(is_swapped, b, a)], names[np.where(is_swapped, a, b)], found[a, b]
    table = pd.DataFrame(dict(zip(_PAIR_COLUMNS, cells, strict=True)))
    return table.sort_values(_PAIR_COLUMNS[-1], ascending=False, ignore_index=True)


def _by_table(model: ClassModel, matrix: Floats, posteriors: Floats) -> Floats:
    features = model.features
    chosen = matrix[:, : features.n_categorical]
    owners = np.ix_(features.variables, features.variables)
    answered = np.add.reduceat(chosen, features.starts, axis=1)
    observed = chosen.T * posteriors.sum(axis=1) @ chosen
    expected = sum(
        (answered.T * members @ answered)[owners] * np.outer(chances, chances)
        for members, chances in zip(posteriors.T, model.chances.T, strict=True)
    )
    terms = (observed - expected) ** 2 / np.maximum(expected, 1e-9)
    freedom = np.maximum(np.bincount(features.variables) - 1, 1)
    return np.add.reduceat(
        np.add.reduceat(terms, features.starts), features.starts, axis=1
    ) / np.outer(freedom, freedom)


def _by_correlation(responses: Floats, means: Floats, posteriors: Floats) -> Floats:
    """N times the squared correlation within the classes."""
    products, mask = np.zeros((len(means), len(means))), (~np.isnan(responses)).astype(float)
    for members, mean in zip(posteriors.T, means.T, strict=True):
        apart = np.nan_to_num(responses - mean)
        products += apart.T * members @ apart
    n = mask.T * posteriors.sum(axis=1) @ mask
    covariance = products / np.maximum(n, 1e-9)
    return n * covariance**2 / np.maximum(np.outer(*[np.diag(covariance)] * 2), 1e-300)


@checks_options
def likelihood_ratio_test(
    data: DataLike,
    k: int,
    replicates: int = RATIO_REPLICATES,
    seed: int = 0,
    *,
    progress: Progress = silent,
) -> float:
    """Test `k` latent classes against one fewer, by the parametric bootstrap.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses. They may have frequencies, but no sampling weights or clusters.
    k : int
        The larger number of classes.
    replicates : int, default 99
        The most data sets to draw. It stops once 10 have given as large a ratio.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    float
        The p-value, which cannot be below 1 / (replicates + 1).

    References
    ----------
    McLachlan, G. J. (1987). On bootstrapping the likelihood ratio test statistic for the number of
    components in a normal mixture. Applied Statistics, 36, 318-324.

    Examples
    --------
    >>> wgom.likelihood_ratio_test(survey.take(range(100)), 2, replicates=9)
    0.1
    """
    problem = Problem(as_dataset(data), require_whole(k, "The number of classes", least=2), seed)
    return _ratio_test(
        problem, k, require_whole(replicates, "The number of data sets", least=1), progress
    )


def ratio_tests(problem: Problem, most: int, progress: Progress) -> Iterator[tuple[int, float]]:
    """From K = 2, until one class more is no longer significant."""
    for k in range(2, most + 1):
        yield (
            k,
            (
                p := _ratio_test(
                    problem, k, RATIO_REPLICATES, nth_of(progress, k - 2, most - 1, f"K = {k}")
                )
            ),
        )
        if p > 0.05:
            return


def _ratio_test(problem: Problem, k: int, replicates: int, progress: Progress) -> float:
    data, patterns = problem.data, patterns_of(problem)
    if data.has_sampling_weights or data.sampling.clusters is not None:
        raise InputError(
            "The likelihood ratio test does not hold with sampling weights or clusters. Go by "
            "the BIC."
        )
    if patterns.counts.sum() * patterns.matrix.shape[1] > _MOST_SIMULATED_CELLS:
        raise InputError("These data are too large for the likelihood ratio test. Go by the BIC.")
    fewer, more = (optimum_of(problem, each, progress) for each in (k - 1, k))
    subjects = _dense(patterns.matrix).repeat(patterns.counts.round().astype(int), axis=0)
    rng, n_as_large = problem.rng(k), 0
    keys = rng.standard_normal(subjects.shape[1])
    for done in range(1, replicates + 1):
        stage, drawn = nth_of(progress, done - 1, replicates), fewer.model.draw_like(subjects, rng)
        _, firsts, counts = np.unique(
            (drawn @ keys).round(9), return_index=True, return_counts=True
        )
        own = Patterns(patterns.features, drawn[firsts], counts.astype(float))
        gain = (
            search(own, k, _STARTS_FOR_MORE, rng, stage).log_likelihood
            - search(own, k - 1, _STARTS_FOR_FEWER, rng, stage).log_likelihood
        )
        n_as_large += gain >= more.log_likelihood - fewer.log_likelihood - SAME_OPTIMUM
        if n_as_large == _ENOUGH_AS_LARGE:
            return n_as_large / done
    return (n_as_large + 1) / (replicates + 1)


def _dense(matrix: Matrix) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
