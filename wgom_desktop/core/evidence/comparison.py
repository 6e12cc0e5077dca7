"""Several methods on the same data."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wgom_desktop.core.analysis import scan, solve
from wgom_desktop.core.methods import find_method
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, nth_of, portion

_OF_THE_FIT = ("mixed_share", "pure_share", "balance", "n_unplaced")
FIGURES = ("k", "modularity", "seconds", *_OF_THE_FIT)


@dataclass(frozen=True, eq=False)
class MethodResult:
    """How one method did, at its own best K. One that could not fit has only a `failure`.

    Attributes:
        modularity: For K = 1, 2 and so on.
        figures: A number for each of the `FIGURES`.
    """

    method: str
    modularity: Floats = field(default_factory=lambda: np.empty(0))
    figures: Mapping[str, float] = field(default_factory=dict)
    main_class: Ints = field(default_factory=lambda: np.arange(0))
    failure: str = ""
    is_estimate: bool = False


def compare(problem: Problem, methods: Sequence[str], progress: Progress) -> Iterator[MethodResult]:
    for done, method in enumerate(methods):
        stage = nth_of(progress, done, len(methods), find_method(method).title)
        try:
            yield _result_of(problem, method, stage)
        except InputError as error:
            yield MethodResult(method, failure=str(error))


def agreement(first: Ints, second: Ints) -> float:
    """The adjusted Rand index of two sets of main classes: 1 if equal, near 0 by chance.

    It needs no common K. Subjects that either leaves unplaced (-1) do not count.
    """
    both = (first >= 0) & (second >= 0) if len(first) == len(second) else np.zeros(0, bool)
    if both.sum() < 2:
        return np.nan
    first, second = first[both].astype(int), second[both].astype(int)
    together = _pairs(first * (second.max() + 1) + second)
    in_first, in_second = _pairs(first), _pairs(second)
    by_chance = in_first * in_second / _pairs(np.zeros_like(first))
    most = (in_first + in_second) / 2
    return 1.0 if most == by_chance else (together - by_chance) / (most - by_chance)


def _pairs(labels: Ints) -> float:
    sizes = np.bincount(labels).astype(float)
    return float(sizes @ (sizes - 1) / 2)


def _result_of(problem: Problem, method: str, progress: Progress) -> MethodResult:
    analysis = scan(problem, method, portion(progress, 0, 0.8))
    k = analysis.best_k
    # The scan leans on what other methods have computed, so the time is of a fit from scratch.
    began = time.perf_counter()
    solve(problem.afresh(k), method, k, portion(progress, 0.8, 0.9))
    seconds = time.perf_counter() - began
    fit = analysis.fit(k, progress=portion(progress, 0.9, 1))
    figures = {"k": k, "modularity": analysis.modularity[k], "seconds": seconds}
    figures |= {name: getattr(fit, name) for name in _OF_THE_FIT}
    return MethodResult(
        method,
        np.asarray(analysis.modularity, float),
        figures,
        fit.main_class,
        is_estimate=analysis.is_estimate,
    )
