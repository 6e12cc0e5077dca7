"""`lca`: maximum likelihood on the observed answers, from many starts."""

from collections.abc import Iterator
from math import prod

import numpy as np
import pandas as pd

from wgom_desktop.core.method_options import EQUAL_VARIANCES
from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.lca.correction import CORRECTION
from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.lca.fit_statistics import fit_statistics, sample_statistics
from wgom_desktop.core.methods.lca.model import STORAGE
from wgom_desktop.core.methods.lca.search import (
    Optimum,
    ResponsePatterns,
    continue_em,
    run_multistart_em,
)
from wgom_desktop.core.methods.lca.vlmr import is_cheap, vlmr_p_value
from wgom_desktop.core.methods.nouns import POSTERIOR_PROBABILITY
from wgom_desktop.core.methods.protocol import Estimate, KCriterion, Method
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.support.arrays import Floats, Ints, to_dense_with_nan
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, quoted_list
from wgom_desktop.support.progress import Progress, portion

# These four are rules of thumb, which trade time against the risk of a local maximum.
N_STARTS = 24
_STARTS_IF_CHEAP = 80
_CHEAP_CELLS = 150_000  # patterns times features
_MAX_SEARCHED_PATTERNS = 10_000  # with more, the starts run on a sample

_MAX_SPARSITY_TO_MERGE = 0.5  # a rule of thumb: merging equal rows takes a dense copy
_STRONG_BIC_DIFFERENCE = 6  # where strong evidence begins for Kass and Raftery (1995)

BIC = KCriterion(
    "bic",
    "BIC",
    "the Bayesian information criterion (BIC)",
    "Lower means a better fit for the number of parameters.",
    prefers_high=False,
    absolute_tolerance=_STRONG_BIC_DIFFERENCE,
    improper_statistic="n_floored_variances",
)


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    """Fit `k` latent classes by maximum likelihood, leaving missing answers out.

    The memberships (N, k) are posterior class probabilities, and the item parameters (J, k) are
    each class's expected responses. With case weights, the likelihood is a pseudo-likelihood. The
    estimate also holds the `LatentClassModel` and the figures of `fit_statistics`, and has no
    corners. Raises InputError if no item varies, or if there are fewer response patterns than `k`.
    """
    progress(0, "Preparing the data")
    optimum = maximum_likelihood_fit(problem, k, portion(progress, 0, 0.9))
    model = optimum.model
    placed = model.place(problem.responses(), portion(progress, 0.9, 1))
    case_weights = problem.data.design.case_weights[problem.rows]
    statistics = fit_statistics(optimum, placed.memberships, case_weights)
    statistics |= sample_statistics(
        problem, response_patterns(problem), optimum.log_likelihood, statistics["n_parameters"]
    )
    return Estimate(
        placed.memberships,
        model.expected_responses(problem.codebook),
        placed.unseen,
        warnings=(*_fit_warnings(optimum, statistics), *_variance_warnings(optimum, problem)),
        model=model,
        statistics=statistics,
        converged=optimum.converged,
    )


def complete_scan(problem: Problem, k: int, by_k: pd.DataFrame, progress: Progress) -> None:
    """Add "vlmr_p", the test of `k` classes against one fewer, to a scan's table where it is cheap.

    Rows that an older project stored without the design effect get it too, since criteria with and
    without it cannot be compared.
    """
    if "design_effect" in by_k:
        for older in by_k.index[by_k.design_effect.isna() & by_k.bic.notna()]:
            fitted = by_k.log_likelihood[older], by_k.n_parameters[older]
            for name, value in sample_statistics(
                problem, response_patterns(problem), *fitted
            ).items():
                by_k.loc[older, name] = value
    if k > 1 and is_cheap(problem, response_patterns(problem).features, k):
        null, larger = (maximum_likelihood_fit(problem, each, progress) for each in (k - 1, k))
        by_k.loc[k, "vlmr_p"] = vlmr_p_value(problem, null, larger)


@cached_on_problem
def maximum_likelihood_fit(problem: Problem, k: int, progress: Progress) -> Optimum:
    """Find the maximum-likelihood model with `k` classes, by EM from random starts.

    There are `N_STARTS` starts, or `_STARTS_IF_CHEAP` if patterns times features is at most
    `_CHEAP_CELLS`. With more than `_MAX_SEARCHED_PATTERNS` response patterns, `N_STARTS` starts run
    on that many draws, made with replacement in proportion to the patterns' counts, and the best is
    continued on all. A solution with a variance on the floor is returned only if no start gives a
    proper one.

    Returns:
        The best model, its log-likelihood on all patterns, whether EM converged, and how many
        starts were made and reached that maximum.

    Raises:
        InputError: If no item varies, or there are fewer response patterns than classes.
    """
    patterns = response_patterns(problem)
    n_patterns = len(patterns.counts)
    if k > n_patterns:
        raise InputError(
            f"K = {k} is too large for {count(n_patterns, 'answer pattern')}. Choose a smaller K."
        )
    rng = problem.rng(k)
    if n_patterns <= _MAX_SEARCHED_PATTERNS:
        is_cheap = prod(patterns.matrix.shape) <= _CHEAP_CELLS
        n_starts = _STARTS_IF_CHEAP if is_cheap else N_STARTS
        return run_multistart_em(patterns, k, n_starts, rng, progress)
    drawn = rng.choice(
        n_patterns, _MAX_SEARCHED_PATTERNS, p=patterns.counts / patterns.counts.sum()
    )
    rows, times_drawn = np.unique(drawn, return_counts=True)
    sample = ResponsePatterns(patterns.features, patterns.matrix[rows], times_drawn.astype(float))
    sample_optimum = run_multistart_em(sample, k, N_STARTS, rng, portion(progress, 0, 0.3))
    optimum = continue_em(patterns, sample_optimum, portion(progress, 0.3, 0.9))
    if optimum.model.n_floored_variances and not sample_optimum.model.n_floored_variances:
        return run_multistart_em(patterns, k, N_STARTS, rng, portion(progress, 0.9, 1))
    return optimum


@cached_on_problem
def response_patterns(problem: Problem) -> ResponsePatterns:
    """Collapse the subjects into distinct response patterns, each with its summed case weight.

    Subjects share a pattern if they agree in their responses and in which are missing. Patterns of
    weight 0 are dropped. In a sparse matrix with a sparsity of `_MAX_SPARSITY_TO_MERGE` or more,
    every subject stays their own pattern.

    Returns:
        The coding of the items as F `features`, the P patterns in that coding as `matrix` (P, F),
        and their summed weights as `counts` (P,). The coding is decided without weights, from all
        subjects, or from the P patterns if any subject has weight 0.

    Raises:
        InputError: If no item has two different values.
    """
    responses = problem.responses()
    if not responses_vary(responses):
        raise InputError(
            "LCA learns from the values of the responses, and here each item has only one "
            "value. Choose SCGoMA, which also learns from who responded to what."
        )
    weights = problem.data.design.case_weights[problem.rows]
    first_rows: Ints = np.arange(len(weights))
    if problem.data.sparsity < _MAX_SPARSITY_TO_MERGE or isinstance(responses, np.ndarray):
        responses = to_dense_with_nan(responses)
        first_rows = _run_starts(responses)  # in content order, equal rows are neighbours
    counts = np.add.reduceat(weights, first_rows)
    distinct = responses[first_rows[counts > 0]]
    features = FeatureCoding.from_responses(
        responses if weights.all() else distinct,
        problem.codebook,
        equal_variances=problem.options.variances == EQUAL_VARIANCES,
    )
    return ResponsePatterns(features, features.encode(distinct), counts[counts > 0])


def _run_starts(responses: Floats) -> Ints:
    """Find the first row of each run of equal rows in `responses` (N, J), where NaN equals NaN."""
    is_missing = np.isnan(responses)
    cells_agree = (responses[1:] == responses[:-1]) | (is_missing[1:] & is_missing[:-1])
    return np.flatnonzero(np.r_[True, ~cells_agree.all(axis=1)])


def _fit_warnings(optimum: Optimum, statistics: dict[str, float]) -> Iterator[str]:
    """Warn of an unidentified model, or of a maximum that was reached only once."""
    if not statistics["identified"]:
        yield (
            "This model is not identified: other classes would fit the answers just as well. "
            "Choose a smaller K, or add items."
        )
    if optimum.n_best == 1:
        yield (
            f"Only 1 of {optimum.n_starts} starts reached the best likelihood, so a better one may "
            "exist. Try another seed, or a smaller K."
        )


def _variance_warnings(optimum: Optimum, problem: Problem) -> Iterator[str]:
    """Name the items whose variance is on the floor, in this solution or in one set aside."""
    model = optimum.set_aside or optimum.model
    floored = model.features.normal_items[model.floored_variances.any(axis=1)]
    if not len(floored):
        return
    names = [problem.data.items[at] for at in sorted(problem.columns[floored])]
    subject = f"the variance of {quoted_list(names)} within a class"
    if optimum.set_aside:
        yield (
            f"A solution with a higher likelihood was set aside as improper: {subject} fell to its "
            "floor, as it does when a class holds only one value or an outlier."
        )
        return
    remedies = "a smaller K" if model.features.equal_variances else "equal variances or a smaller K"
    items = "the item" if len(names) == 1 else "these items"
    yield (
        f"This solution is improper, and no start gave a proper one: {subject} is held at its "
        f"floor, 1% of the item's variance. Choose {remedies}, or treat {items} as categorical."
    )


METHOD = Method(
    "LCA",
    "Classic latent class analysis. Each subject is in one class, with some probability.",
    estimate,
    Citation("maximum likelihood by EM"),
    "the latent class model",
    Citation(
        "Goodman, 1974",
        "Goodman, L. A. (1974). Exploratory latent structure analysis using both identifiable and "
        "unidentifiable models. Biometrika, 61, 215–231.",
    ),
    BIC,
    STORAGE,
    skips_missing=True,
    uses_weights=True,
    fits_each_k_separately=True,
    gives_probabilities=True,
    nouns=POSTERIOR_PROBABILITY,
    correction=CORRECTION,
    is_variant=True,
    uses_options=True,
    complete_scan=complete_scan,
)
