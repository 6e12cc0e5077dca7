"""Split-half replication: whether separate fits to two halves give the same classes."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.numerics.matching import column_correlations
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, nth_portion

# All of these are rules of thumb. docs/number-of-classes.md shows how they do on real data.
REPLICATION_THRESHOLD = 0.85  # the split-half correlation from which a class replicates
MIN_SUBJECTS_TO_SPLIT = 20  # subjects; with fewer, halves can agree by chance
_HOPELESS_CORRELATION = 0.45  # so far below the threshold that more splits are not worth their time
_REQUIRED_SPLITS = 3  # in which all classes must replicate, since single splits vary much
_MAX_SPLITS = 4  # so one unlucky split is forgiven


@dataclass(frozen=True, eq=False)
class Replication:
    """The split-half replication of K classes, over several random splits.

    Attributes:
        splits: The correlation, 0 to 1, between the memberships that the two halves' fits give the
            same subjects. Shape (splits, K).
    """

    splits: Floats

    @property
    def by_class(self) -> Floats:
        """Each class's median split-half correlation over the splits. Shape (K,)."""
        return np.median(self.splits, axis=0)

    @property
    def lowest(self) -> float:
        """The median split-half correlation of the class that replicates worst."""
        return float(self.by_class.min())

    @property
    def holds(self) -> bool:
        """Whether the classes replicate.

        All must reach `REPLICATION_THRESHOLD` at once, in at least `_REQUIRED_SPLITS` splits.
        """
        return _count_replicating_splits(self.splits) >= _REQUIRED_SPLITS

    @property
    def holds_in_some_split(self) -> bool:
        """Whether all classes reach `REPLICATION_THRESHOLD` at once in at least one split."""
        return _count_replicating_splits(self.splits) > 0


@cached_on_problem
def half_problems(problem: Problem, split: int) -> list[Problem]:
    """Divide the diagnostics' subsample into two random halves, and build a problem of each.

    Each number `split` gives another division. Clusters stay whole, except the one in which the
    middle falls. Raises InputError if a half cannot be analysed.
    """
    data = draw_subsample(problem).data
    halves = data.design.split_in_halves(np.random.default_rng([problem.seed, 0, split]))
    return [Problem(data.take(half), problem.k_max, problem.seed) for half in halves]


def split_half_replication(
    problem: Problem, method: str, memberships: Floats, progress: Progress
) -> Replication:
    """Measure how well a fit's classes replicate when `method` is fitted to random halves.

    The halves are those of the diagnostics' subsample. Up to `_MAX_SPLITS` splits are tried, until
    the verdict is settled, and at least `_REQUIRED_SPLITS` unless the method
    `fits_each_k_separately`. A single class gets 1. Fewer than `MIN_SUBJECTS_TO_SPLIT` subjects
    give 0, and so does a split with a half that cannot be fitted. The result's `splits` (splits, K)
    are the correlations of `_split_half_correlations`, from 0 to 1, in the fit's order of classes.

    Args:
        memberships: Those that the fit gives the subsample's reference subjects. Shape (n, K).
    """
    k = memberships.shape[1]
    if k == 1:
        return Replication(np.ones((_REQUIRED_SPLITS, 1)))
    if len(draw_subsample(problem).rows) < MIN_SUBJECTS_TO_SPLIT:
        return Replication(np.zeros((1, k)))
    min_splits = 1 if METHODS[method].fits_each_k_separately else _REQUIRED_SPLITS
    splits: list[Floats] = []
    for split in range(_MAX_SPLITS):
        stage = nth_portion(progress, split, _MAX_SPLITS, "Checking halves")
        by_half = _memberships_by_half(problem, method, k, split, stage)
        if by_half is None:
            splits.append(np.zeros(k))
        else:
            splits.append(_split_half_correlations(memberships, *by_half))
        if len(splits) >= min_splits and _is_verdict_settled(np.array(splits)):
            break
    return Replication(np.array(splits))


def _count_replicating_splits(splits: Floats) -> int:
    """Count the rows of correlations (splits, K) that are all at least `REPLICATION_THRESHOLD`."""
    return int((splits.min(axis=1) >= REPLICATION_THRESHOLD).sum())


def _is_verdict_settled(splits: Floats) -> bool:
    """Tell from the correlations so far (splits, K) whether further splits can be skipped.

    They can if `_REQUIRED_SPLITS` have replicated, if that number is out of reach within
    `_MAX_SPLITS`, or if every split has a class below `_HOPELESS_CORRELATION`.
    """
    n_replicating = _count_replicating_splits(splits)
    return (
        n_replicating >= _REQUIRED_SPLITS
        or len(splits) - n_replicating > _MAX_SPLITS - _REQUIRED_SPLITS
        or bool(splits.min(axis=1).max() < _HOPELESS_CORRELATION)
    )


@cached_on_problem
def _memberships_by_half(
    problem: Problem, method: str, k: int, split: int, progress: Progress
) -> list[Floats] | None:
    """Fit K classes to each half of a split, and score the reference subjects by both fits.

    Returns:
        Two arrays of memberships (n, K), or None if a half cannot be fitted with so many classes.
        The two fits' classes are not yet matched.
    """
    try:
        halves = half_problems(problem, split)
        fits = [
            solve(half, method, k, nth_portion(progress, n, 2)) for n, half in enumerate(halves)
        ]
    except InputError:
        return None
    reference_data = draw_subsample(problem).reference_data
    return [_predict_memberships(fit, reference_data, progress) for fit in fits]


def _predict_memberships(fit: Fit, data: Dataset, progress: Progress) -> Floats:
    """Compute the memberships (N, K) of the subjects in `data` under an existing fit.

    If its method cannot score new subjects, responses are regressed on the item parameters.
    """
    if fit.scorer:
        return place(fit, data, progress).memberships
    parameters = np.nan_to_num(fit.item_parameters.to_numpy())
    least_squares = Projection(np.linalg.pinv(parameters).T, np.eye(fit.k))
    return least_squares.place(data.responses, progress).memberships


def _split_half_correlations(whole: Floats, first: Floats, second: Floats) -> Floats:
    """Compute how well each class of the whole data's fit replicates in one split. Shape (K,).

    The arguments are the same subjects' memberships (n, K) by the whole fit and by each half's. The
    halves' classes are paired, and the pairs matched to the whole fit's classes, for the largest
    total correlation. A class gets the smaller of the correlation within its pair and that with the
    pair's sum, and at least 0. So halves that agree on other classes do not confirm it.
    Correlations are unweighted, and leave out subjects who are unplaced (NaN) on either side.
    """
    between_halves = column_correlations(first, second)
    in_first, in_second = linear_sum_assignment(-between_halves)
    within_pairs = between_halves[in_first, in_second]
    with_whole = column_correlations(whole, first + second[:, in_second])
    classes, pairs = linear_sum_assignment(-with_whole)
    return np.minimum(within_pairs[pairs], with_whole[classes, pairs]).clip(0, 1)
