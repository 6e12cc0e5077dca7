"""The likelihood ratio tests of K latent classes against K - 1."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.method_options import FREE_VARIANCES, MethodOptions
from wgom_desktop.core.methods.lca.design_effect import has_design_effect
from wgom_desktop.core.methods.lca.estimator import maximum_likelihood_fit, response_patterns
from wgom_desktop.core.methods.lca.information import is_small_model
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.core.methods.lca.search import (
    SAME_OPTIMUM_TOLERANCE,
    ResponsePatterns,
    run_multistart_em,
)
from wgom_desktop.core.methods.lca.vlmr import vlmr_p_value
from wgom_desktop.core.problem import Problem, require_whole
from wgom_desktop.data.dataset import DataLike, as_dataset
from wgom_desktop.support.arrays import to_dense
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.parallel import parallel_results
from wgom_desktop.support.progress import Progress, nth_portion, portion, silent

RATIO_REPLICATES = 99  # so that the smallest p-value is 0.01
_SIGNIFICANCE_LEVEL = 0.05
_ENOUGH_EXCEEDANCES = 10  # for the sequential p-value of Besag and Clifford (1991)
# Rules of thumb. The larger model is overfitted to simulated data, and has more local optima.
_STARTS_UNDER_NULL = 4
_STARTS_UNDER_ALTERNATIVE = 12
_MOST_SIMULATED_CELLS = 20_000_000  # 160 MB for each simulated data set
_SHARE_OF_ONE_FIT = 0.02  # of the progress bar, for each fit to the observed data


@checks_options
def likelihood_ratio_test(
    data: DataLike,
    k: int,
    replicates: int = RATIO_REPLICATES,
    seed: int = 0,
    *,
    variances: str = FREE_VARIANCES,
    progress: Progress = silent,
) -> float:
    """Test `k` latent classes against one fewer, by the parametric bootstrap.

    Both models are fitted by `lca`, and a small p-value favours `k` classes. Raises InputError for
    `k` below 2, for sampling weights, clusters or waves, and if a simulated data set would have
    more than 20,000,000 cells. `vlmr_test` serves such designs.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses. They may have frequencies, but no sampling weights, clusters or waves.
    k : int
        The larger number of classes.
    replicates : int, default 99
        The most data sets to draw. It stops once 10 have given as large a ratio.
    seed : int, default 0
        The same seed gives the same result.
    variances : {"free", "equal"}, default "free"
        For `lca`: whether a continuous item has a variance in each class, or one in all classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    float
        The p-value (b + 1) / (replicates + 1), where b data sets gave as large a ratio, or 10 / n
        if the tenth of those was the n-th drawn.

    References
    ----------
    McLachlan, G. J. (1987). On bootstrapping the likelihood ratio test statistic for the number of
    components in a normal mixture. Applied Statistics, 36, 318-324.

    Examples
    --------
    >>> wgom.likelihood_ratio_test(survey.take(range(100)), 2, replicates=9)
    0.1
    """
    k = require_whole(k, "The number of classes", least=2)
    problem = Problem(as_dataset(data), k, seed, options=MethodOptions(variances))
    replicates = require_whole(replicates, "The number of data sets", least=1)
    return _bootstrap_p_value(problem, k, replicates, progress)


@checks_options
def vlmr_test(
    data: DataLike,
    k: int,
    seed: int = 0,
    *,
    variances: str = FREE_VARIANCES,
    progress: Progress = silent,
) -> float:
    """Test `k` latent classes against one fewer, by the Vuong-Lo-Mendell-Rubin test.

    Both models are fitted by `lca`, and a small p-value favours `k` classes. The test allows for
    weights, strata, clusters and waves. It is approximate, and docs/latent-classes.md gives its
    size. `analyse` runs it by itself where it is cheap, as `statistics["vlmr_p"]`. Raises
    InputError for `k` below 2, and for a model too large for its information matrix to be formed.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses.
    k : int
        The larger number of classes.
    seed : int, default 0
        The same seed gives the same result.
    variances : {"free", "equal"}, default "free"
        For `lca`: whether a continuous item has a variance in each class, or one in all classes.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    float
        The p-value, or NaN if the data do not determine either model's parameters.

    References
    ----------
    Lo, Y., Mendell, N. R., & Rubin, D. B. (2001). Testing the number of components in a normal
    mixture. Biometrika, 88, 767-778.

    Examples
    --------
    >>> wgom.vlmr_test(survey, 2) < 0.001
    True
    """
    k = require_whole(k, "The number of classes", least=2)
    problem = Problem(as_dataset(data), k, seed, options=MethodOptions(variances))
    if not is_small_model(len(problem.rows), response_patterns(problem).features.n_parameters(k)):
        raise InputError(
            "This model is too large for the Vuong-Lo-Mendell-Rubin test. Go by the BIC."
        )
    null = maximum_likelihood_fit(problem, k - 1, portion(progress, 0, 0.4))
    larger = maximum_likelihood_fit(problem, k, portion(progress, 0.4, 0.9))
    return vlmr_p_value(problem, null, larger)


def run_likelihood_ratio_tests(
    problem: Problem, most: int, progress: Progress
) -> Iterator[tuple[int, float]]:
    """Yield each K from 2 to `most` with its bootstrap p-value against K - 1.

    It stops after the first p-value above `_SIGNIFICANCE_LEVEL`. Each test draws up to
    `RATIO_REPLICATES` data sets. Raises InputError as `likelihood_ratio_test` does.
    """
    for k in range(2, most + 1):
        stage = nth_portion(progress, k - 2, most - 1, f"K = {k}")
        p_value = _bootstrap_p_value(problem, k, RATIO_REPLICATES, stage)
        yield k, p_value
        if p_value > _SIGNIFICANCE_LEVEL:
            return


def _bootstrap_p_value(problem: Problem, k: int, replicates: int, progress: Progress) -> float:
    """Estimate how often data drawn from the fit of K - 1 classes gain as much from a K-th class.

    With b such data sets among B = `replicates`, the p-value is (b + 1) / (B + 1). If b reaches
    `_ENOUGH_EXCEEDANCES` after n data sets, it stops there and is b / n. The gain is in
    log-likelihood, and a tie within `SAME_OPTIMUM_TOLERANCE` counts.

    Raises InputError for sampling weights, clusters or waves, and if subjects times features exceed
    `_MOST_SIMULATED_CELLS`.
    """
    patterns = response_patterns(problem)
    if has_design_effect(problem.data):
        raise InputError(
            "The bootstrap likelihood ratio test does not hold with sampling weights or clusters. "
            "Go by the BIC or the Vuong-Lo-Mendell-Rubin test, which allow for them."
        )
    if problem.data.design.has_clusters:
        raise InputError(
            "The bootstrap likelihood ratio test needs independent rows, and here a subject has a "
            "row for each wave. Go by the Vuong-Lo-Mendell-Rubin test, which allows for that, or "
            "read a single wave without a wave column."
        )
    if patterns.counts.sum() * patterns.matrix.shape[1] > _MOST_SIMULATED_CELLS:
        raise InputError("These data are too large for the likelihood ratio test. Go by the BIC.")
    null = maximum_likelihood_fit(problem, k - 1, portion(progress, 0, _SHARE_OF_ONE_FIT))
    stage = portion(progress, _SHARE_OF_ONE_FIT, 2 * _SHARE_OF_ONE_FIT)
    observed_gain = maximum_likelihood_fit(problem, k, stage).log_likelihood - null.log_likelihood
    simulate = partial(_simulated_gain, patterns, null.model, k)
    generators, n_exceedances = problem.rng(k).spawn(replicates), 0
    stage = portion(progress, 2 * _SHARE_OF_ONE_FIT, 1)
    with parallel_results(simulate, generators, stage, "Data set") as gains:
        for done, gain in enumerate(gains, 1):
            if gain >= observed_gain - SAME_OPTIMUM_TOLERANCE:
                n_exceedances += 1
            if n_exceedances == _ENOUGH_EXCEEDANCES:
                return n_exceedances / done
    return (n_exceedances + 1) / (replicates + 1)


def _simulated_gain(
    observed: ResponsePatterns, null: LatentClassModel, k: int, rng: Generator, progress: Progress
) -> float:
    """Draw one data set from `null`, and return its log-likelihood with K classes less K - 1.

    The data set has as many subjects as the observed one, and the same missing responses.
    """
    subjects = to_dense(observed.matrix).repeat(observed.counts.round().astype(int), axis=0)
    drawn = null.simulate_features(subjects, rng)
    hash_weights = rng.standard_normal(drawn.shape[1])  # equal rows get equal weighted sums
    hashes = (drawn @ hash_weights).round(9)
    _, distinct, counts = np.unique(hashes, return_index=True, return_counts=True)
    simulated = ResponsePatterns(observed.features, drawn[distinct], counts.astype(float))
    share = _STARTS_UNDER_ALTERNATIVE / (_STARTS_UNDER_ALTERNATIVE + _STARTS_UNDER_NULL)
    first, second = portion(progress, 0, share), portion(progress, share, 1)
    larger = run_multistart_em(simulated, k, _STARTS_UNDER_ALTERNATIVE, rng, first)
    smaller = run_multistart_em(simulated, k - 1, _STARTS_UNDER_NULL, rng, second)
    return larger.log_likelihood - smaller.log_likelihood
