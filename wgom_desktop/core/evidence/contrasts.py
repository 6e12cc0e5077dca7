"""What each class's members really answered, and the items that set them apart.

A class's members are the subjects whose main class it is. Nothing here rests on item parameters,
so anybody can check it against the data and the table of memberships.
Means and shares are weighted.
"""

from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, to_dense_with_nan

# These are rules of thumb, which keep noise from leading a class's description.
ENOUGH_ANSWERS = 20  # on each side, or half of a smaller side's subjects
_STANDARD_ERRORS_TAKEN_OFF = 2
_LEAST_EFFECT_SIZE = 0.1  # in standard deviations
_LEAST_VARIANCE_OF_A_SHARE = 0.09  # that of a tenth, or items that hardly anyone knows would lead
_SHARE_ALWAYS_KEPT = 1e-3  # of an effect size, so that small data get a description too


@dataclass(frozen=True, eq=False)
class MemberAnswers:
    """Summaries of the responses of each class's members to each item. Each has shape (J, K).

    Attributes:
        counts: The number of responses, unweighted.
        means: Their weighted mean, NaN where there is none.
        squares: Their weighted variance times `counts`.
    """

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
    """An item on which a class's members differ from all other subjects.

    Attributes:
        is_presence: Whether they differ in whether they responded, and not in how.
    """

    item: int
    own: Side
    others: Side
    is_presence: bool

    @property
    def is_higher(self) -> bool:
        """Whether the members have the higher mean, or respond more often if `is_presence`."""
        if self.is_presence:
            return self.own.share_answering > self.others.share_answering
        return self.own.mean > self.others.mean


def member_answers(data: Dataset, fit: Fit) -> MemberAnswers:
    """Summarise the responses to each item by the subjects' modal class.

    The result holds three arrays (J, K): the `counts` of responses, their weighted `means` (NaN
    without any), and `squares`, which is their weighted variance times the count. The counts use
    frequencies but no sampling weights. Unplaced subjects are left out.
    """
    origin = np.nan_to_num(data.codebook.ranges[:, 0])  # keeps the squares from cancelling
    observed = ObservedResponses(data.responses, Scaling(origin, np.ones_like(origin)))
    sums, design = np.zeros((4, len(origin), fit.k)), data.design
    for rows, block in observed.blocks_with_rows(2):
        is_member = fit.main_class[rows, None] == np.arange(fit.k)
        sums[0] += block.mask.T @ np.where(is_member, design.frequencies[rows, None], 0.0)
        weights = np.where(is_member, design.case_weights[rows, None], 0.0)
        powers = (block.mask, block.values, block.values * block.values)
        sums[1:] += [power.T @ weights for power in powers]
    counts, total_weights, totals, squares = sums
    total_weights = np.where(total_weights > 0, total_weights, np.nan)
    means = totals / total_weights
    deviations = np.nan_to_num((squares - totals * means) * (counts / total_weights))
    return MemberAnswers(counts, means + origin[:, None], deviations)


def contrasts(data: Dataset, fit: Fit, most: int = 6) -> list[list[Contrast]]:
    """List for each class up to `most` items that set its members apart, by falling effect size.

    The effect size is the standardised difference from all other placed subjects, `_discounted` for
    sampling error. It is that of the means or, if the method reads missing as 0, that of the
    response rates where this is larger. An item whose effect size is 0 is not listed, and a
    question is listed once. Members are the subjects of that modal class. Each `Contrast` has the
    item's position, and a summary of the members' responses and of the others'.
    """
    answers, n_members = member_answers(data, fit), fit.head_counts.astype(float)
    effect_sizes = _effect_sizes_of_means(answers, n_members)
    is_presence = np.zeros_like(effect_sizes, bool)
    if not fit.skips_missing:  # reading a gap as 0, the method also sorts by who responded
        of_presence = _effect_sizes_of_presence(answers, n_members)
        is_presence = of_presence > effect_sizes
        effect_sizes = np.maximum(of_presence, effect_sizes)
    ranked = [_leading_items(data, column, most) for column in effect_sizes.T]
    listed = sorted({item for items in ranked for item in items})
    columns, design = data.responses[:, listed], data.design

    def contrast(item: int, k: int) -> Contrast:
        responses = to_dense_with_nan(columns[:, [listed.index(item)]])[:, 0]
        is_member = fit.main_class == k
        own, others = (
            _summarise(responses[rows], design.case_weights[rows], design.frequencies[rows])
            for rows in (is_member, fit.placed & ~is_member)
        )
        return Contrast(item, own, others, bool(is_presence[item, k]))

    return [[contrast(item, k) for item in items] for k, items in enumerate(ranked)]


def _leading_items(data: Dataset, effect_sizes: Floats, most: int) -> list[int]:
    """Pick the `most` items of largest positive effect size (J,), with each question once.

    It returns the items' positions, the largest effect first. An unordered question is represented
    by its option of largest effect.
    """
    leading: dict[int | str, int] = {}
    for item in np.argsort(-effect_sizes, kind="stable").tolist():
        if effect_sizes[item] <= 0 or len(leading) == most:
            break
        leading.setdefault(data.codebook[item].question or item, item)
    return list(leading.values())


def _effect_sizes_of_means(answers: MemberAnswers, n_members: Floats) -> Floats:
    """Compute |members' mean - others' mean| / the item's standard deviation, of shape (J, K).

    It is `_discounted` for sampling error. It is 0 for a constant item, and where a side has fewer
    answers than the smaller of `ENOUGH_ANSWERS` and half its subjects. `n_members` (K,) counts each
    class's subjects. The standard deviation is that of all placed subjects, and not the pooled one
    within classes.
    """
    n_own, means = answers.counts, np.nan_to_num(answers.means)
    n_all = np.maximum(n_own.sum(axis=1, keepdims=True), 1)
    from_grand_mean = means - (n_own * means).sum(axis=1, keepdims=True) / n_all
    variance = (answers.squares + n_own * from_grand_mean**2).sum(axis=1, keepdims=True) / n_all
    variance[variance <= (1e-9 * means.max(axis=1, keepdims=True)) ** 2] = np.inf  # a constant item
    n_others = n_all - n_own
    has_enough = (n_own >= np.clip(n_members / 2, 1, ENOUGH_ANSWERS)) & (
        n_others >= np.clip((n_members.sum() - n_members) / 2, 1, ENOUGH_ANSWERS)
    )
    difference = from_grand_mean * n_all / np.maximum(n_others, 1)
    return np.where(has_enough, _discounted(difference / np.sqrt(variance), n_own, n_others), 0)


def _effect_sizes_of_presence(answers: MemberAnswers, n_members: Floats) -> Floats:
    """Compute the standardised difference (J, K) in response rate between members and others.

    The divisor is sqrt(p (1 - p)) for the overall rate p, with p (1 - p) raised to at least
    `_LEAST_VARIANCE_OF_A_SHARE`. The result is unsigned, `_discounted` for sampling error, and 0
    where a side has no subjects. `n_members` (K,) counts each class's subjects. Sampling weights do
    not enter.
    """
    n_own, n_all = answers.counts, answers.counts.sum(axis=1, keepdims=True)
    rate, n_others = n_all / n_members.sum(), n_members.sum() - n_members
    difference = n_own / np.maximum(n_members, 1) - (n_all - n_own) / np.maximum(n_others, 1)
    deviation = np.sqrt(np.maximum(rate * (1 - rate), _LEAST_VARIANCE_OF_A_SHARE))
    effect_sizes = _discounted(difference / deviation, n_members, n_others)
    return np.where((n_members > 0) & (n_others > 0), effect_sizes, 0)


def _discounted(difference: Floats, n_own: Floats, n_others: Floats) -> Floats:
    """Lower the size of standardised differences by two standard errors, sqrt(1/n1 + 1/n2).

    The result is unsigned, and n1 and n2 are `n_own` and `n_others`. An absolute size under
    `_LEAST_EFFECT_SIZE` becomes 0, and any other keeps at least `_SHARE_ALWAYS_KEPT` of itself.
    Shapes broadcast.
    """
    error = np.sqrt(1 / np.maximum(n_own, 1) + 1 / np.maximum(n_others, 1))
    size = np.abs(difference)
    lowered = np.maximum(size - _STANDARD_ERRORS_TAKEN_OFF * error, _SHARE_ALWAYS_KEPT * size)
    return np.where(size >= _LEAST_EFFECT_SIZE, lowered, 0)


def _summarise(responses: Floats, weights: Floats, frequencies: Ints) -> Side:
    """Compute the weighted mean, median and response rate of one side's responses, and count them.

    A side is a class's members, or all other placed subjects. All arguments have shape (n,). The
    `weights` already include the `frequencies`, which serve only to count the answers and the
    subjects. A response that is NaN or has weight 0 is no answer, and without any the mean and
    median are NaN. The median is never interpolated.
    """
    is_given, n_subjects = ~np.isnan(responses) & (weights > 0), int(frequencies.sum())
    if not is_given.any():
        return Side(np.nan, np.nan, 0, n_subjects, 0)
    values, given_weights = responses[is_given], weights[is_given]
    uneven = given_weights if np.ptp(given_weights) else None  # equal weights need no sorting
    median = float(np.quantile(values, 0.5, method="inverted_cdf", weights=uneven))  # a real answer
    return Side(
        float(values @ given_weights / given_weights.sum()),
        median,
        int(frequencies[is_given].sum()),
        n_subjects,
        float(given_weights.sum() / weights.sum()),
    )
