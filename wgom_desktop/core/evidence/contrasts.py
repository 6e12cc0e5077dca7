"""What each class's members really answered, and the items that set them apart.

A class's members are the subjects whose main class it is. Nothing here rests on item parameters,
so anybody can check it against the data and the table of memberships.
Means and shares are weighted.
"""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.observed import Observed, Scaling
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, with_nan

ENOUGH_ANSWERS = 20  # or half of a smaller side's subjects
_STANDARD_ERRORS = 2  # taken off a difference, so that chance does not lead the list
_LEAST_SIZE = 0.1  # in standard deviations


@dataclass(frozen=True, eq=False)
class MemberAnswers:
    """J x K: the count, the mean and the summed squared deviations of the members' responses."""

    counts: Floats
    means: Floats
    squares: Floats


@dataclass(frozen=True)
class Side:
    """The answers of a class's members to one item, or those of all other placed subjects.

    Attributes:
        n_answers, n_subjects: How many answered, and how many could have.
    """

    mean: float
    median: float
    n_answers: int
    n_subjects: int
    share_answering: float


@dataclass(frozen=True)
class Contrast:
    """With `is_presence`, the sides differ in whether they responded, and not in how."""

    item: int
    own: Side
    others: Side
    is_presence: bool

    @property
    def is_higher(self) -> bool:
        if self.is_presence:
            return self.own.share_answering > self.others.share_answering
        return self.own.mean > self.others.mean


def member_answers(data: Dataset, fit: Fit) -> MemberAnswers:
    origin = np.nan_to_num(data.codebook.ranges[:, 0])  # keeps the squares from cancelling
    sums, weights = np.zeros((4, len(origin), fit.k)), data.case_weights
    for rows, block in Observed(
        data.responses, Scaling(origin, np.ones_like(origin))
    ).numbered_blocks(2):
        is_member = fit.main_class[rows, None] == np.arange(fit.k)
        heads = (is_member * data.frequencies[rows, None]).astype(float)
        members = heads if weights is None else is_member * weights[rows, None]
        sums[0] += block.mask.T @ heads
        sums[1:] += [p.T @ members for p in (block.mask, block.values, block.values * block.values)]
    counts, mass, totals, squares = sums
    mass = np.where(mass > 0, mass, np.nan)
    means = totals / mass
    deviations = np.nan_to_num((squares - totals * means) * (counts / mass))
    return MemberAnswers(counts, means + origin[:, None], deviations)


def contrasts(data: Dataset, fit: Fit, most: int = 6) -> list[list[Contrast]]:
    """For each class its largest contrasts, each measured against its item's spread."""
    answers, heads = member_answers(data, fit), fit.head_counts.astype(float)
    sizes = _sizes_of_means(answers, heads)
    of_presence = np.zeros_like(sizes, bool)
    if not fit.skips_missing:  # reading a gap as 0, the method also sorts by who responded
        presence = _sizes_of_presence(answers, heads)
        of_presence, sizes = presence > sizes, np.maximum(presence, sizes)
    ranked = [_leading(data, column, most) for column in sizes.T]
    listed = sorted({item for items in ranked for item in items})
    columns = data.responses[:, listed]
    weights = data.frequencies if data.case_weights is None else data.case_weights

    def contrast(item: int, k: int) -> Contrast:
        responses = with_nan(columns[:, [listed.index(item)]])[:, 0]
        is_member = fit.main_class == k
        own, others = (
            _side(responses[rows], weights[rows], data.frequencies[rows])
            for rows in (is_member, fit.placed & ~is_member)
        )
        return Contrast(item, own, others, bool(of_presence[item, k]))

    return [[contrast(item, k) for item in items] for k, items in enumerate(ranked)]


def _leading(data: Dataset, sizes: Floats, most: int) -> list[int]:
    """An unordered question appears once."""
    leading: dict[int | str, int] = {}
    for item in np.argsort(-sizes, kind="stable").tolist():
        if sizes[item] <= 0 or len(leading) == most:
            break
        leading.setdefault(data.codebook[item].question or item, item)
    return list(leading.values())


def _sizes_of_means(answers: MemberAnswers, heads: Floats) -> Floats:
    own, means = answers.counts, np.nan_to_num(answers.means)
    everybody = np.maximum(own.sum(axis=1, keepdims=True), 1)
    apart = means - (own * means).sum(axis=1, keepdims=True) / everybody
    variance = (answers.squares + own * apart**2).sum(axis=1, keepdims=True) / everybody
    variance[variance <= (1e-9 * means.max(axis=1, keepdims=True)) ** 2] = np.inf
    others = everybody - own
    needed = (np.clip(side / 2, 1, ENOUGH_ANSWERS) for side in (heads, heads.sum() - heads))
    are_enough = (own >= next(needed)) & (others >= next(needed))
    difference = apart * everybody / np.maximum(others, 1)
    return are_enough * _beyond_chance(difference / np.sqrt(variance), own, others)


def _sizes_of_presence(answers: MemberAnswers, heads: Floats) -> Floats:
    own, everybody = answers.counts, answers.counts.sum(axis=1, keepdims=True)
    share, rest = everybody / heads.sum(), heads.sum() - heads
    difference = own / np.maximum(heads, 1) - (everybody - own) / np.maximum(rest, 1)
    # Not below the spread of a share of a tenth, or items that hardly anyone knows would lead.
    spread = np.sqrt(np.maximum(share * (1 - share), 0.09))
    return ((heads > 0) & (rest > 0)) * _beyond_chance(difference / spread, heads, rest)


def _beyond_chance(difference: Floats, n_own: Floats, n_others: Floats) -> Floats:
    """At least a sliver of a real difference is left, so that small data get a portrait too."""
    error = np.sqrt(1 / np.maximum(n_own, 1) + 1 / np.maximum(n_others, 1))
    size = np.abs(difference)
    return np.maximum(size - _STANDARD_ERRORS * error, 1e-3 * size) * (size >= _LEAST_SIZE)


def _side(responses: Floats, weights: Floats | Ints, frequencies: Ints) -> Side:
    given, n = ~np.isnan(responses) & (weights > 0), int(frequencies.sum())
    if not given.any():
        return Side(np.nan, np.nan, 0, n, 0)
    values, mass = responses[given], weights[given].astype(float)
    uneven = mass if np.ptp(mass) else None  # without weights, nothing need be sorted
    median = float(np.quantile(values, 0.5, method="inverted_cdf", weights=uneven))  # a real answer
    return Side(
        float(values @ mass / mass.sum()),
        median,
        int(frequencies[given].sum()),
        n,
        float(mass.sum() / weights.sum()),
    )
