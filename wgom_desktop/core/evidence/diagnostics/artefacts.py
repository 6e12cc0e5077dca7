"""Classes that reflect missing answers, response styles, outliers or one item; duplicate items."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.screening import is_straight_liner, ratings_as_answered
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.duplicates import find_near_duplicates
from wgom_desktop.core.numerics.matching import column_correlations
from wgom_desktop.core.numerics.observed import ObservedResponses, Scaling
from wgom_desktop.data.codebook import ItemKind, is_ratings_list
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, to_dense_with_nan
from wgom_desktop.support.phrasing import count, percent, quote, quoted_list

# The causes of an `Artefact`. Projects store them, so they never change.
SKIPPING, STRAIGHT_LINING, FEW_SUBJECTS = "skipped answers", "straight-liners", "a few subjects"
SINGLE_ITEM, FIELDWORK, WAVE = "a single item", "a fieldwork variable", "a wave"
COMPONENT, DEGREE, HUB = "a disconnected component", "degree", "a hub"
OTHER_VARIABLE, ROW_ORDER, ID_ORDER = "another variable", "row order", "ID order"

# All of these are rules of thumb. They trade missed artefacts against false alarms.
_PUREST_SHARE_OF_MAX = 0.8  # a class's purest members have so much of its largest membership
_MAX_SUBJECTS_EXAMINED = 1000  # in a class, or outside it; this only saves time
_MAX_SKIPPED_SHARE = 0.2  # of the items
_MAX_SKIPPING_RATIO = 3  # to the share that other subjects skip
_MIN_MODAL_ANSWER_SHARE = 0.8  # of the ratings, for a response style
_OPPOSED_CORRELATION = -0.2  # two items that correlate so, or lower, are opposed
_MIN_SUBJECTS_FOR_CORRELATION = 100  # which puts -0.2 about two standard errors from 0
_MIN_ITEM_R_SQUARED = 2 / 3  # of a class's membership, for one item to be that class
_MAX_SECOND_ITEM_RATIO = 0.4  # the next item's R-squared over that one's
_MIN_CLASS_SIZE = 10  # subjects, but kept between these two fractions of the mean class size:
_MIN_SIZE_FLOOR_DIVISOR = 50
_MIN_SIZE_CEILING_DIVISOR = 5


@dataclass(frozen=True)
class Artefact:
    """A class that seems to arise from something other than the content of the answers.

    Attributes:
        position: The index of the class, from 0.
        cause: "skipped answers", "straight-liners", "a few subjects", "a single item", "a fieldwork
            variable" or "a wave"; in a network also "a disconnected component", "a hub", "degree".
        detail: The figures that show it, as a clause.
        source: The name of the item, variable or hub, if the cause is one.
    """

    position: int
    cause: str
    detail: str
    source: str = ""


def find_artefacts(data: Dataset, fit: Fit) -> list[Artefact]:
    """Find the classes that are due to skipped answers, straight-lining or a handful of subjects.

    A class may have several of these, and a one-class fit has none. In a ratings list, only the
    size of the classes is checked. Straight-lining includes giving mostly one answer even to
    opposed items.
    """
    if fit.k == 1:
        return []
    found = []
    for position in range(fit.k):
        if not is_ratings_list(data.responses):  # there, hardly anybody answers most items
            purest = _purest_members(fit, position)
            found.append(_skipping_artefact(data, fit, position, purest))
            found.append(
                _straight_lining_artefact(data, position, purest)
                or _acquiescence_artefact(data, fit, position, purest)
            )
        found.append(_tiny_class_artefact(data, fit, position))
    return [each for each in found if each]


def find_single_item_classes(sample: Dataset, memberships: Floats) -> list[Artefact]:
    """Find the classes whose `memberships` (n, K) are little more than the answer to one item.

    That item accounts for at least `_MIN_ITEM_R_SQUARED` of the membership's variance, and no other
    for more than `_MAX_SECOND_ITEM_RATIO` times as much. An unordered question is one item, whose
    eta squared is the sum of (1 - p) r^2 over its answers. Missing answers are set to the item's
    mean, unplaced subjects (NaN) are left out, and no weights are used.
    """
    placed = ~np.isnan(memberships[:, 0])
    responses = to_dense_with_nan(sample.responses)[placed]
    is_answered = ~np.isnan(responses)
    means = np.nansum(responses, axis=0) / np.maximum(is_answered.sum(axis=0), 1)
    correlations = column_correlations(np.where(is_answered, responses, means), memberships[placed])
    by_column = sample.codebook.item_weights(means)[:, None] * np.square(correlations)
    variables = sample.codebook.variables
    by_variable = np.array([by_column[columns].sum(axis=0) for columns in variables])
    found = []
    for position, r_squared in enumerate(by_variable.T):
        second, first = np.sort(r_squared)[-2:]
        if first >= _MIN_ITEM_R_SQUARED and second <= _MAX_SECOND_ITEM_RATIO * first:
            columns = variables[r_squared.argmax()]
            name = sample.items[columns[0]]
            if len(columns) > 1:
                name = sample.codebook[columns[0]].question
            detail = (
                f"the answer to {quote(name)} accounts for {percent(min(first, 1))} of the "
                f"variance in its membership, and no other item for more than {percent(second)}"
            )
            found.append(Artefact(position, SINGLE_ITEM, detail, name))
    return found


def _purest_members(fit: Fit, position: int) -> Ints:
    """Return the rows of a class's purest members, by falling membership.

    Their membership is at least `_PUREST_SHARE_OF_MAX` of the largest that anybody has in this
    class. Only the first `_MAX_SUBJECTS_EXAMINED` are returned.
    """
    memberships = fit.memberships.to_numpy()[:, position]
    rows = np.flatnonzero(memberships >= _PUREST_SHARE_OF_MAX * np.nanmax(memberships))
    return rows[np.argsort(-memberships[rows], kind="stable")[:_MAX_SUBJECTS_EXAMINED]]


def _members_of_other_classes(fit: Fit, position: int) -> Ints:
    """Return the rows of the placed subjects whose main class is not the one at `position`."""
    return np.flatnonzero(fit.placed & (fit.main_class != position))


def _skipping_artefact(data: Dataset, fit: Fit, position: int, purest: Ints) -> Artefact | None:
    """Flag a class whose `purest` members skip more items than the members of other classes do.

    Their mean share of skipped items, unweighted, must exceed both `_MAX_SKIPPED_SHARE` and
    `_MAX_SKIPPING_RATIO` times that of the others. Without any others, nothing is flagged.
    """
    others = _members_of_other_classes(fit, position)
    if not len(others):
        return None
    skipped = 1 - data.responses_per_subject / data.answered_shape[1]
    by_purest, by_others = skipped[purest].mean(), skipped[others].mean()
    if by_purest <= max(_MAX_SKIPPED_SHARE, _MAX_SKIPPING_RATIO * by_others):
        return None
    detail = (
        f"its purest members skipped {percent(by_purest)} of the items, and "
        f"others {percent(by_others)}"
    )
    return Artefact(position, SKIPPING, detail)


def _straight_lining_artefact(data: Dataset, position: int, purest: Ints) -> Artefact | None:
    """Flag a class if over half of its `purest` members gave the same answer to every rating.

    Only those who are marked by `is_straight_liner` count toward that half.
    """
    n = int(is_straight_liner(data.take(purest)).sum())
    if n <= len(purest) / 2:
        return None
    detail = f"{n:,} of its {count(len(purest), 'purest member')} gave one answer throughout"
    return Artefact(position, STRAIGHT_LINING, detail)


def _acquiescence_artefact(data: Dataset, fit: Fit, position: int, purest: Ints) -> Artefact | None:
    """Flag a class whose `purest` members give mostly one answer, even to opposed items.

    That answer may be any on the scale. It must make up at least `_MIN_MODAL_ANSWER_SHARE` of their
    ratings, and over half of them must give it to each of two opposed items. Items are opposed if
    they correlate at `_OPPOSED_CORRELATION` or lower in the other classes, among at least
    `_MIN_SUBJECTS_FOR_CORRELATION` subjects, thinned evenly to at most `_MAX_SUBJECTS_EXAMINED`.
    Without such a pair, one answer nearly throughout may be a real opinion. The cause is given as
    "straight-liners".
    """
    items, ratings = ratings_as_answered(data.take(purest))
    answers, counts = np.unique(ratings[~np.isnan(ratings)], return_counts=True)
    if not len(answers) or counts.max() < _MIN_MODAL_ANSWER_SHARE * counts.sum():
        return None
    others = _members_of_other_classes(fit, position)
    if len(others) < _MIN_SUBJECTS_FOR_CORRELATION:
        return None

    modal_answer = answers[counts.argmax()]
    mostly_modal = np.flatnonzero((ratings == modal_answer).mean(axis=0) > 1 / 2)
    stride = len(others) // _MAX_SUBJECTS_EXAMINED + 1
    _, ratings_of_others = ratings_as_answered(data.take(others[::stride]))
    table = pd.DataFrame(ratings_of_others[:, mostly_modal])
    correlations = table.corr(min_periods=_MIN_SUBJECTS_FOR_CORRELATION).fillna(0).to_numpy()
    if not correlations.size or correlations.min() > _OPPOSED_CORRELATION:
        return None

    most_opposed = divmod(int(correlations.argmin()), len(correlations))
    names = [data.items[items[mostly_modal[at]]] for at in most_opposed]
    detail = (
        f"its purest members gave one answer to {percent(counts.max() / counts.sum())} of the "
        f"ratings, also to {quoted_list(names)}, which others answer in opposite ways"
    )
    return Artefact(position, STRAIGHT_LINING, detail)


def _tiny_class_artefact(data: Dataset, fit: Fit, position: int) -> Artefact | None:
    """Flag a class that is the main class of fewer than `_MIN_CLASS_SIZE` subjects.

    That limit is raised to at least the mean class size over `_MIN_SIZE_FLOOR_DIVISOR`, and lowered
    to at most the mean class size over `_MIN_SIZE_CEILING_DIVISOR`. Sizes count frequencies, but no
    sampling weights.
    """
    size, mean_size = int(fit.head_counts[position]), fit.n_placed / fit.k
    min_size = np.clip(
        _MIN_CLASS_SIZE, mean_size / _MIN_SIZE_FLOOR_DIVISOR, mean_size / _MIN_SIZE_CEILING_DIVISOR
    )
    if size >= min_size:
        return None
    detail = f"it is the main class of only {count(size, 'row' if data.has_waves else 'subject')}"
    if size > 0:
        members = (data.subjects[row] for row in np.flatnonzero(fit.main_class == position))
        detail += f" ({quoted_list(members, 3)})"
    return Artefact(position, FEW_SUBJECTS, detail)


def find_duplicate_items(sample: Dataset) -> tuple[tuple[str, ...], ...]:
    """Name the sets of items whose responses are near copies of each other, reversed or not.

    Copies correlate far more with each other than with any other item, unweighted, by the rule of
    `find_near_duplicates`. Ratings lists and the options of unordered questions are not examined.
    With fewer than 3 or more than 1,000 other items, nothing is found.
    """
    if is_ratings_list(sample.responses):
        return ()
    responses = to_dense_with_nan(sample.responses)
    duplicates = find_near_duplicates(
        ObservedResponses(responses, Scaling.from_responses(responses)),
        ~sample.codebook.are(ItemKind.OPTION),
    )
    return tuple(tuple(sample.items[at] for at in copies) for copies in duplicates)
