"""A comparison of several methods on the same data."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wgom_desktop.core.analysis import scan, solve
from wgom_desktop.core.methods import find_method
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, nth_portion, portion

_FIT_STATISTICS = ("mixed_share", "pure_share", "balance", "n_unplaced")
SUMMARY_STATISTICS = ("k", "modularity", "seconds", *_FIT_STATISTICS)


@dataclass(frozen=True, eq=False)
class MethodResult:
    """One method's results at its own best K, for a comparison of methods.

    Attributes:
        modularity: For K = 1, 2 and so on.
        statistics: By name: the best K, its modularity, the seconds to fit it, and the fit's shares
            of mixed and pure subjects, balance and number of unplaced subjects.
        main_class: Each subject's class of largest membership, or -1 if unplaced. Shape (N,).
        failure: Why the method could not be fitted, if so. The other results are then empty.
        is_estimate: Whether the modularity was estimated from a sample of pairs of subjects.
    """

    method: str
    modularity: Floats = field(default_factory=lambda: np.empty(0))
    statistics: Mapping[str, float] = field(default_factory=dict)
    main_class: Ints = field(default_factory=lambda: np.arange(0))
    failure: str = ""
    is_estimate: bool = False


def compare_methods(
    problem: Problem, methods: Sequence[str], progress: Progress
) -> Iterator[MethodResult]:
    """Fit each method at its own best K, and yield its result, or its failure, when it is ready.

    There is one `MethodResult` for each name in `methods`, in order, with the modularity of each K
    and the best fit's statistics and modal classes. The best K is by the method's criterion, such
    as modularity or BIC. An InputError from fitting becomes the result's `failure`.
    """
    for done, method in enumerate(methods):
        stage = nth_portion(progress, done, len(methods), find_method(method).title)
        try:
            yield _evaluate_method(problem, method, stage)
        except InputError as error:
            yield MethodResult(method, failure=str(error))


def adjusted_rand_index(first: Ints, second: Ints) -> float:
    """Compute the adjusted Rand index (Hubert and Arabie, 1985) of two labellings of shape (N,).

    It is 1 for equal partitions and near 0 by chance, and needs no common K. Subjects that either
    leaves unplaced (-1) do not count. It is NaN if fewer than 2 remain, or the lengths differ.
    """
    if len(first) != len(second):
        return np.nan
    in_both = (first >= 0) & (second >= 0)
    if in_both.sum() < 2:
        return np.nan
    first, second = first[in_both].astype(int), second[in_both].astype(int)
    joint_labels = first * (second.max() + 1) + second
    observed = _count_pairs_within_classes(joint_labels)
    in_first, in_second = _count_pairs_within_classes(first), _count_pairs_within_classes(second)
    all_pairs = len(first) * (len(first) - 1) / 2
    expected = in_first * in_second / all_pairs
    maximum = (in_first + in_second) / 2
    return 1.0 if maximum == expected else (observed - expected) / (maximum - expected)


def _count_pairs_within_classes(labels: Ints) -> float:
    """Count the pairs of subjects with equal `labels` (N,): the sum of n (n - 1) / 2 by class."""
    sizes = np.bincount(labels).astype(float)
    return float(sizes @ (sizes - 1) / 2)


def _evaluate_method(problem: Problem, method: str, progress: Progress) -> MethodResult:
    """Scan one method over K, and summarise and time its fit at the best K.

    The result has the `modularity` of each K from 1, the `statistics` named in
    `SUMMARY_STATISTICS`, and each subject's `main_class` (N,). The time is that of one more fit
    with an empty cache, and leaves out the scan.
    """
    analysis = scan(problem, method, portion(progress, 0, 0.8))
    k = analysis.best_k
    # The scan leans on what other methods have computed, so the time is of a fit from scratch.
    began = time.perf_counter()
    solve(problem.with_empty_cache(k), method, k, portion(progress, 0.8, 0.9))
    seconds = time.perf_counter() - began
    fit = analysis.fit(k, progress=portion(progress, 0.9, 1))
    figures = {"k": k, "modularity": analysis.modularity[k], "seconds": seconds}
    figures |= {name: getattr(fit, name) for name in _FIT_STATISTICS}
    return MethodResult(
        method,
        np.asarray(analysis.modularity, float),
        figures,
        fit.main_class,
        is_estimate=analysis.is_estimate,
    )
