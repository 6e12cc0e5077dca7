"""Split-half replication: whether separate fits to two halves give the same classes."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.diagnostics.scree import elbow_ks, has_similar_eigenvalues
from wgom_desktop.core.evidence.diagnostics.structure import subsample_parallel_analysis
from wgom_desktop.core.evidence.diagnostics.subsample import draw_subsample
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.method_options import MethodOptions
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.numerics.matching import column_correlations
from wgom_desktop.core.problem import Problem, cached_on_problem
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.parallel import parallel_map
from wgom_desktop.support.progress import Progress, portion

# All of these are rules of thumb. docs/number-of-classes.md shows how they do on real data.
REPLICATION_THRESHOLD = 0.85  # the split-half correlation from which a class replicates
STRONG_REPLICATION_THRESHOLD = 0.95  # what a K needs to be recommended without an elbow
MIN_SUBJECTS_TO_SPLIT = 20  # subjects; with fewer, halves can agree by chance
_REQUIRED_SHARE = 0.75  # of the splits, in which all classes must replicate at once
_MIN_SPLITS = 3  # before classes can be said to replicate, since single splits vary much
_MAX_SPLITS = 4  # where replication is only reported
_MAX_SPLITS_TO_CHOOSE_K = 24  # more would make K steadier still, but close cases slower
# In a row, to accept 3 or more classes early. Their halves can agree closely in many splits, and
# reach another local optimum in the rest.
_CLEAR_SPLITS = 6
_DECISIVE_LEAD = 2  # replicating splits above or below the required share, to stop early
_HOPELESS_SHORTFALL = 0.2  # so far below the threshold that more splits are not worth their time
_SPLITS_AT_ONCE = 2  # whose halves are shared among the cores; more would often be wasted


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
        """Whether the classes replicate, which is whether they reach `REPLICATION_THRESHOLD`."""
        return self.reaches(REPLICATION_THRESHOLD)

    def reaches(self, threshold: float) -> bool:
        """Tell whether all classes reach `threshold` at once in `_REQUIRED_SHARE` of the splits.

        That takes at least `_MIN_SPLITS` such splits.
        """
        required = max(_REQUIRED_SHARE * len(self.splits), _MIN_SPLITS)
        return self.count_splits_reaching(threshold) >= required

    def count_splits_reaching(self, threshold: float) -> int:
        """Count the splits in which every class's correlation is at least `threshold`."""
        return int((self.splits.min(axis=1) >= threshold).sum())


@cached_on_problem
def half_problems(problem: Problem, split: int) -> list[Problem]:
    """Divide the diagnostics' subsample into two random halves, and build a problem of each.

    Each number `split` gives another division. Raises InputError if a half cannot be analysed.
    """
    data = draw_subsample(problem).data
    return [problem.for_data(data.take(rows)) for rows in _half_rows(problem, split)]


def threshold_to_choose(problem: Problem, k: int, progress: Progress) -> float:
    """Return the split-half correlation that K classes must reach to be recommended.

    It is `REPLICATION_THRESHOLD` at an elbow of the scree plot, and else
    `STRONG_REPLICATION_THRESHOLD`. A K that parts components of similar strength often replicates
    in some samples and not in others.
    """
    if k in elbow_ks(subsample_parallel_analysis(problem, progress)):
        return REPLICATION_THRESHOLD
    return STRONG_REPLICATION_THRESHOLD


def split_half_replication(
    problem: Problem, method: str, memberships: Floats, progress: Progress
) -> Replication:
    """Measure how well a fit's classes replicate when `method` is fitted to random halves.

    The halves are those of the diagnostics' subsample. Splits are added until `_is_settled`: up to
    `_MAX_SPLITS`, or up to `_MAX_SPLITS_TO_CHOOSE_K` against `threshold_to_choose` if the method
    has `k_by_replication` and `_may_decide_k` holds. A single class gets 1. Fewer than
    `MIN_SUBJECTS_TO_SPLIT` subjects give 0, and so does a split with a half that cannot be fitted.
    The result's `splits` (splits, K) are the correlations of `_split_half_correlations`, from 0 to
    1, in the fit's order of classes.

    Args:
        memberships: Those that the fit gives the subsample's reference subjects. Shape (n, K).
    """
    k = memberships.shape[1]
    if k == 1:
        return Replication(np.ones((_MIN_SPLITS, 1)))
    if len(draw_subsample(problem).rows) < MIN_SUBJECTS_TO_SPLIT:
        return Replication(np.zeros((1, k)))
    threshold, max_splits = REPLICATION_THRESHOLD, _MAX_SPLITS
    if METHODS[method].k_by_replication and _may_decide_k(problem, k, portion(progress, 0, 0)):
        threshold = threshold_to_choose(problem, k, portion(progress, 0, 0))
        max_splits = _MAX_SPLITS_TO_CHOOSE_K
    is_slow = METHODS[method].fits_each_k_separately
    splits: list[Floats] = []
    while True:
        n = len(splits)  # the final number is not known ahead, so the progress only nears 1
        stage = portion(progress, n / (n + _MAX_SPLITS), (n + 1) / (n + 1 + _MAX_SPLITS))
        stage = portion(stage, 0, 1, "Checking halves")
        if is_slow:
            by_half = _memberships_on_all_cores(problem, method, k, n, stage)
        else:
            by_half = _memberships_from_shared_halves(problem, method, k, n, stage)
        for first, second in zip(by_half[::2], by_half[1::2], strict=True):
            if first is None or second is None:
                splits.append(np.zeros(k))
            else:
                splits.append(_split_half_correlations(memberships, first, second))
        replication = Replication(np.array(splits))
        may_stop = is_slow or len(splits) >= _MIN_SPLITS
        if may_stop and _is_settled(replication, threshold, max_splits):
            return replication


def _may_decide_k(problem: Problem, k: int, progress: Progress) -> bool:
    """Tell whether the recommendation is likely to turn on this K, which then earns more splits.

    It cannot past the K of parallel analysis, and seldom does below it if the eigenvalues are
    similar, since that K is then taken as a rule.
    """
    parallel_analysis = subsample_parallel_analysis(problem, progress)
    if k >= parallel_analysis.k:
        return k == parallel_analysis.k
    return not has_similar_eigenvalues(parallel_analysis)


def _is_settled(replication: Replication, threshold: float, max_splits: int) -> bool:
    """Tell whether the splits so far decide if the classes reach `threshold`: a sequential test.

    They do if the rest of `max_splits` could not change the outcome, or if the number of splits
    that reach it is `_DECISIVE_LEAD` above or below the required share. Clear cases end sooner:
    when every split has a class `_HOPELESS_SHORTFALL` below the threshold, or when
    `_CLEAR_SPLITS` (`_MIN_SPLITS` for two classes) all have every class nearer to 1 than to it.
    """
    lowest = replication.splits.min(axis=1)
    n_splits, n_reaching = len(lowest), replication.count_splits_reaching(threshold)
    clear_splits = _CLEAR_SPLITS if replication.splits.shape[1] > 2 else _MIN_SPLITS
    required_in_the_end = _REQUIRED_SHARE * max_splits
    return bool(
        n_reaching >= required_in_the_end
        or n_reaching + max_splits - n_splits < required_in_the_end
        or abs(n_reaching - _REQUIRED_SHARE * n_splits) >= _DECISIVE_LEAD
        or lowest.max() < threshold - _HOPELESS_SHORTFALL
        or (n_splits >= clear_splits and lowest.min() >= (1 + threshold) / 2)
    )


def _half_rows(problem: Problem, split: int) -> list[Ints]:
    """Draw the rows of the diagnostics' subsample that make up each half of this split."""
    rng = np.random.default_rng([problem.seed, 0, split])
    return draw_subsample(problem).data.design.split_in_halves(rng)


@cached_on_problem
def _memberships_on_all_cores(
    problem: Problem, method: str, k: int, first_split: int, progress: Progress
) -> list[Floats | None]:
    """Fit K classes to each half of `_SPLITS_AT_ONCE` splits, sharing the fits among the cores.

    Returns:
        The result of `_score_by_half` for each half, split by split.
    """
    sample, splits = draw_subsample(problem), range(first_split, first_split + _SPLITS_AT_ONCE)
    halves = [rows for split in splits for rows in _half_rows(problem, split)]
    score = partial(
        _score_by_rows, sample.data, sample.reference_data, method, problem.options, k, problem.seed
    )
    return parallel_map(score, halves, progress)


@cached_on_problem
def _memberships_from_shared_halves(
    problem: Problem, method: str, k: int, split: int, progress: Progress
) -> list[Floats | None]:
    """Fit K classes to both `half_problems` of a split, whose decompositions serve every K.

    Returns:
        The result of `_score_by_half` for each half.
    """
    try:
        halves = half_problems(problem, split)
    except InputError:
        return [None, None]
    reference_data = draw_subsample(problem).reference_data
    return [
        _score_by_half(half, reference_data, method, k, portion(progress, n / 2, (n + 1) / 2))
        for n, half in enumerate(halves)
    ]


def _score_by_rows(
    data: Dataset,
    reference_data: Dataset,
    method: str,
    options: MethodOptions,
    k: int,
    seed: int,
    rows: Ints,
    progress: Progress,
) -> Floats | None:
    """Do `_score_by_half` for these `rows` of `data`, in any process."""
    try:
        half = Problem(data.take(rows), k, seed, options=options)
    except InputError:
        return None
    return _score_by_half(half, reference_data, method, k, progress)


def _score_by_half(
    half: Problem, reference_data: Dataset, method: str, k: int, progress: Progress
) -> Floats | None:
    """Fit K classes to a half, and return the reference subjects' memberships (n, K) by that fit.

    Returns None if the half cannot be fitted with so many classes.
    """
    try:
        fit = solve(half, method, k, portion(progress, 0, 0.9), quick=True)
    except InputError:
        return None
    return _predict_memberships(fit, reference_data, portion(progress, 0.9, 1))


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
