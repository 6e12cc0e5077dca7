"""`lca`: maximum likelihood on the observed answers, from many starts."""

from collections.abc import Iterator
from itertools import product
from math import log, prod

import numpy as np
from scipy.special import xlogy

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.lca.correction import CORRECTION
from wgom_desktop.core.methods.lca.features import Features
from wgom_desktop.core.methods.lca.model import LEAST_VARIANCE, STORAGE, ClassModel
from wgom_desktop.core.methods.lca.search import Optimum, Patterns, polish, search
from wgom_desktop.core.methods.nouns import POSTERIOR_PROBABILITY
from wgom_desktop.core.methods.protocol import Estimate, KRule, Method
from wgom_desktop.core.numerics.observed import responses_vary
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, with_nan
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count
from wgom_desktop.support.progress import Progress, portion

STARTS, _STARTS_IF_CHEAP, _CHEAP_CELLS = 24, 80, 150_000
_MOST_SEARCHED = 10_000  # patterns
_BOUNDARY = 1e-4
_MOST_TABLE_CELLS = 4096

BIC = KRule(
    "bic",
    "BIC",
    "the Bayesian information criterion (BIC)",
    "Lower means a better fit for the number of parameters.",
    prefers_high=False,
    near_distance=6,
)


def estimate(problem: Problem, k: int, progress: Progress) -> Estimate:
    progress(0, "Preparing the data")
    found = optimum_of(problem, k, portion(progress, 0, 0.9))
    model = found.model
    placed = model.place(problem.responses(), portion(progress, 0.9, 1))
    statistics = _statistics(found, placed.memberships, problem.weights)
    return Estimate(
        placed.memberships,
        model.expected_responses(problem.codebook),
        placed.unseen,
        warnings=tuple(_warnings(found, statistics)),
        model=model,
        statistics=statistics,
        converged=found.converged,
    )


def optimum_of(problem: Problem, k: int, progress: Progress) -> Optimum:
    patterns = patterns_of(problem)
    if k > len(patterns.counts):
        raise InputError(
            f"K = {k} is too large for {count(len(patterns.counts), 'answer pattern')}. Choose a "
            "smaller K."
        )

    def find() -> Optimum:
        counts, rng = patterns.counts, problem.rng(k)
        if len(counts) <= _MOST_SEARCHED:
            is_cheap = prod(patterns.matrix.shape) <= _CHEAP_CELLS
            return search(patterns, k, _STARTS_IF_CHEAP if is_cheap else STARTS, rng, progress)
        rows, times = np.unique(
            rng.choice(len(counts), _MOST_SEARCHED, p=counts / counts.sum()), return_counts=True
        )
        few = Patterns(patterns.features, patterns.matrix[rows], times.astype(float))
        return polish(
            patterns,
            search(few, k, STARTS, rng, portion(progress, 0, 0.3)),
            portion(progress, 0.3, 1),
        )

    return problem.shared(f"lca {k}", find)


def patterns_of(problem: Problem) -> Patterns:
    def find() -> Patterns:
        responses, n = problem.responses(), len(problem.rows)
        if not responses_vary(responses):
            raise InputError(
                "LCA learns from the values of the responses, and here each item has only one "
                "value. Choose SCGoMA, which also learns from who responded to what."
            )
        weights, firsts = np.ones(n) if problem.weights is None else problem.weights, np.arange(n)
        if problem.data.sparsity < 0.5 or isinstance(responses, np.ndarray):
            responses = with_nan(responses)  # in content order, equal rows are neighbours
            gaps = np.isnan(responses)
            is_same = ((responses[1:] == responses[:-1]) | (gaps[1:] & gaps[:-1])).all(axis=1)
            firsts = np.flatnonzero(np.r_[True, ~is_same])
        counts = np.add.reduceat(weights, firsts)
        distinct = responses[firsts[counts > 0]]
        features = Features.of(responses if weights.all() else distinct, problem.codebook)
        return Patterns(features, features.matrix(distinct), counts[counts > 0])

    return problem.shared("answer patterns", find)


def _statistics(found: Optimum, posteriors: Floats, weights: Floats | None) -> dict[str, float]:
    model, k = found.model, posteriors.shape[1]
    n = len(posteriors) if weights is None else weights.sum()
    n_parameters, deviance = model.features.n_parameters(k), -2 * found.log_likelihood
    doubt = -np.average(xlogy(posteriors, posteriors).sum(axis=1), weights=weights)
    return {
        "log_likelihood": found.log_likelihood,
        "n_parameters": n_parameters,
        "aic": deviance + 2 * n_parameters,
        "bic": deviance + log(n) * n_parameters,
        "adjusted_bic": deviance + log((n + 2) / 24) * n_parameters,
        "entropy": float(1 - doubt / log(k)) if k > 1 else np.nan,
        "smallest_class": float(model.shares.min()),
        "n_starts": found.n_starts,
        "n_best": found.n_best,
        "n_boundary": int(
            (model.chances < _BOUNDARY).sum() + (model.moments[1] <= LEAST_VARIANCE).sum()
        ),
        "identified": float(_is_identified(model, k)),
    }


def _warnings(found: Optimum, statistics: dict[str, float]) -> Iterator[str]:
    if not statistics["identified"]:
        yield (
            "This model is not identified: other classes would fit the answers just as well. "
            "Choose a smaller K, or add items."
        )
    if found.n_best == 1:
        yield (
            f"Only 1 of {found.n_starts} starts reached the best likelihood, so a better one may "
            "exist. Try another seed, or a smaller K."
        )
    if (found.model.moments[1] <= LEAST_VARIANCE).any():
        yield "An item hardly varies within a class, and its variance is held at 1% of the item's."


def _is_identified(model: ClassModel, k: int) -> bool:
    """Whether the chances of all answer patterns pin down the parameters, at a random point.

    Only a small table of patterns can fail to, and a normal item makes it endless.
    """
    features = model.features
    variables = np.split(np.arange(features.n_categorical), features.starts[1:])
    if len(features.normal) or k == 1:
        return True
    if (
        n_cells := prod(map(len, variables))
    ) > _MOST_TABLE_CELLS or n_cells <= features.n_parameters(k):
        return n_cells > features.n_parameters(k) and len(variables) > 2
    cells = np.zeros((n_cells, features.n_categorical))
    np.put_along_axis(cells, np.array(list(product(*variables))), 1, axis=1)
    chances = ClassModel(
        features, np.random.default_rng(0).gamma(2, size=model.totals.shape)
    ).chances
    in_classes = np.exp(cells @ np.log(chances))
    # Each class's table can change by any multiple of its parts for one answer.
    jacobian = (in_classes[:, :, None] * cells[:, None]).reshape(n_cells, -1)
    return bool(
        np.linalg.matrix_rank(jacobian / in_classes.sum(axis=1, keepdims=True))
        > features.n_parameters(k)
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
    fits_each_k_afresh=True,
    gives_probabilities=True,
    nouns=POSTERIOR_PROBABILITY,
    correction=CORRECTION,
    is_variant=True,
)
