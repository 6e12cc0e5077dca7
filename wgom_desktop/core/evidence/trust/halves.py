"""Whether classes come back when two halves of the subjects are fitted apart."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.numerics.matching import correlations
from wgom_desktop.core.numerics.observed import Observed, Scaling
from wgom_desktop.core.numerics.sampling import shuffled, signatures
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.codebook import is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, nth_of

REPLICATES = 0.85  # the correlation from which a class counts as having come back
ENOUGH_TO_SPLIT = 20  # subjects; with fewer, halves can agree by chance
_HOPELESS = 0.45
_AGREEING_SPLITS = 3
_MOST_SUBJECTS, _MOST_OF_A_LIST = 6000, 30_000
_MOST_RESPONSES = 3_000_000
_JUDGED_SUBJECTS = 1000


@dataclass(frozen=True, eq=False)
class Sample:
    """The subjects that evidence rests on: all, or of large data a part. In a random order.

    Attributes:
        rows: Their positions in the whole data.
        judged: The first of them, whom every fit places so that fits can be compared.
    """

    data: Dataset
    rows: Ints
    judged: Dataset
    is_everybody: bool

    @property
    def judged_rows(self) -> Ints:
        return self.rows[:_JUDGED_SUBJECTS]


@dataclass(frozen=True, eq=False)
class Replication:
    """For each split and class: the correlation of the memberships that the two halves give."""

    splits: Floats

    @property
    def by_class(self) -> Floats:
        return np.median(self.splits, axis=0)

    @property
    def lowest(self) -> float:
        return float(self.by_class.min())

    @property
    def holds(self) -> bool:
        """All classes came back at once, in three splits out of three or four."""
        return int((self.splits.min(axis=1) >= REPLICATES).sum()) >= _AGREEING_SPLITS


def sample_of(problem: Problem) -> Sample:
    def draw() -> Sample:
        data, responses = problem.data, problem.responses()
        keys = signatures(Observed(responses, Scaling.of(responses)))
        most = _MOST_OF_A_LIST if is_ratings_list(responses) else _MOST_SUBJECTS
        most = min(most, max(_MOST_RESPONSES * len(keys) // data.n_responses, 200))
        everybody = data.unrolled(problem.rows, _MOST_OF_A_LIST)
        by_row = np.zeros(len(data.subjects))
        by_row[problem.rows] = keys
        if data.sampling.frequencies is not None:
            most = _MOST_SUBJECTS
        rows = everybody[shuffled(by_row[everybody], problem.rng(0))[:most]]
        judged = data.take_singly(rows[:_JUDGED_SUBJECTS])
        return Sample(data.take_singly(rows), rows, judged, len(rows) == len(everybody))

    return problem.shared("sample", draw)


def sample_problem(problem: Problem) -> Problem:
    data = sample_of(problem).data
    return problem.shared("of the sample", lambda: Problem(data, problem.k_max, problem.seed))


def halves_of(problem: Problem, split: int) -> list[Problem]:
    def divide() -> list[Problem]:
        data = sample_of(problem).data
        rng = np.random.default_rng([problem.seed, 0, split])
        order, clusters = rng.permutation(len(data.subjects)), data.sampling.clusters
        if clusters is not None:  # two halves of one cluster are not independent
            order = order[
                np.argsort(rng.permutation(clusters.max() + 1)[clusters[order]], kind="stable")
            ]
        return [
            Problem(data.take(half), problem.k_max, problem.seed)
            for half in np.array_split(order, 2)
        ]

    return problem.shared(f"halves {split}", divide)


def replication(
    problem: Problem, method: str, memberships: Floats, progress: Progress
) -> Replication:
    """Of the classes in which the judged subjects have these memberships.

    Three or four splits are tried. A costly method stops as soon as the verdict is settled, which
    one split does if it fails by far.
    """
    k = memberships.shape[1]
    if k == 1:
        return Replication(np.ones((_AGREEING_SPLITS, 1)))
    if len(sample_of(problem).rows) < ENOUGH_TO_SPLIT:
        return Replication(np.zeros((1, k)))
    splits: list[Floats] = []
    for split in range(_AGREEING_SPLITS + 1):
        stage = nth_of(progress, split, _AGREEING_SPLITS + 1, "Checking halves")
        placed = problem.shared(
            f"halves {method} {k} {split}",
            partial(_placed_by_halves, problem, method, k, split, stage),
        )
        splits.append(np.zeros(k) if placed is None else _agreement(memberships, *placed))
        found, lowest = Replication(np.array(splits)), np.min(splits, axis=1)
        is_settled = found.holds or (lowest < REPLICATES).sum() > 1 or lowest.max() < _HOPELESS
        if is_settled and (METHODS[method].fits_each_k_afresh or len(splits) >= _AGREEING_SPLITS):
            break
    return found


def _placed_by_halves(
    problem: Problem, method: str, k: int, split: int, progress: Progress
) -> list[Floats] | None:
    try:
        halves = halves_of(problem, split)
        fits = [solve(half, method, k, nth_of(progress, n, 2)) for n, half in enumerate(halves)]
    except InputError:  # a half does not hold so many classes
        return None
    return [_placed(fit, sample_of(problem).judged, progress) for fit in fits]


def _placed(fit: Fit, data: Dataset, progress: Progress) -> Floats:
    if fit.scorer:
        return place(fit, data, progress).memberships
    parameters = np.nan_to_num(fit.item_parameters.to_numpy())  # by least squares instead
    return (
        Projection(np.linalg.pinv(parameters).T, np.eye(fit.k))
        .place(data.responses, progress)
        .memberships
    )


def _agreement(whole: Floats, first: Floats, second: Floats) -> Floats:
    """Halves that agree on other classes than those of the whole do not confirm them."""
    between = correlations(first, second)
    own, partners = linear_sum_assignment(-between)
    with_whole = correlations(whole, first + second[:, partners])
    classes, matches = linear_sum_assignment(-with_whole)
    return np.minimum(between[own, partners][matches], with_whole[classes, matches]).clip(0, 1)
