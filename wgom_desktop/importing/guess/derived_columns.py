"""Finding the columns of a wide table whose cells follow from the rest of their row."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wgom_desktop.importing.guess.candidates import FEWEST_TO_COMPARE, Candidates
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.caching import cached_on_first_argument

# The limits below are rules of thumb.
_CHECKED_ROWS = 500  # the first rows suffice, and keep the search quick
_SCREENED_ROWS = 64  # so many rule out nearly all patterns, before the other rows are looked at
_MOST_PARTS = 300  # columns; with more, the search would be slow
_ROWS_BEYOND_CHANCE = 30  # so many do not fit a pattern by chance
_FEWEST_STEPS = 4  # columns with fewer may be copies of each other by chance
_RATINGS_BESIDE_DUMMIES = 6  # with fewer ratings, the binary columns may be the items
_FEWEST_ROWS = 8  # fewer may fit the pattern by chance
_ROUNDING_ERROR = 0.006  # a mean written with two decimals is off by up to 0.005
_AGREEING_SHARE = 0.9  # not all, as rows with gaps may have been totalled by another rule


def find_totals(candidates: Candidates) -> Iterator[int]:
    """Find a first or last column that is the sum, mean or number of the other responses."""
    numeric = [at for at, item in candidates.items.items() if item.kind is Kind.NUMBERS]
    if len(numeric) < FEWEST_TO_COMPARE:
        return
    samples = [_sample(candidates, position) for position in numeric]
    top = np.array([sample[:_SCREENED_ROWS] for sample in samples]).T
    most_misses = (1 - _AGREEING_SHARE) * len(samples[0]) + 1
    for end, others in ((0, slice(1, None)), (-1, slice(-1))):
        n_misses = min(np.sum(~agrees) for agrees in _agreements(top[:, end], top[:, others]))
        if n_misses <= most_misses and _is_total(samples[end], np.column_stack(samples[others])):
            yield numeric[end]


def find_scores(candidates: Candidates) -> Iterator[int]:
    """Find the means and sums of some of the items, any of which may be reversed."""
    values = {at: found for at, found in candidates.values.items() if len(found)}
    whole = {at for at in values if at in candidates.short and _are_whole(values[at])}
    steps = [at for at in values if at in whole]
    if len(steps) < FEWEST_TO_COMPARE:
        return
    if 2 * len(steps) > len(values):  # subjects do not answer in thirds
        yield from (at for at in values if at not in whole and (2 * values[at] % 1).any())
    usual = np.median([len(values[at]) for at in steps])
    finer = [
        at for at in values if len(values[at]) > usual and candidates.items[at].kind is Kind.NUMBERS
    ]
    if finer and len(steps) <= _MOST_PARTS:
        parts = np.column_stack([_sample(candidates, at) for at in steps])
        sizes = np.array([len(values[at]) for at in steps])
        for at in finer[:_MOST_PARTS]:
            if _is_made_of(_sample(candidates, at), parts[:, sizes < len(values[at])]):
                yield at


def find_copies(candidates: Candidates) -> Iterator[int]:
    """Find reversed or recoded items. Without a telling name, they must agree beyond chance."""
    items = candidates.items
    seen: dict[bytes, int] = {}
    by_name = {item.name.casefold(): at for at, item in items.items()}
    sources = {
        at: [by_name[name] for name in column_names.source_names(item.name) if name in by_name]
        for at, item in items.items()
    }
    twins = _possible_twins(candidates)
    for at in sorted(items, key=lambda at: (bool(sources[at]), at)):
        if not sources[at] and at not in twins:
            continue
        own = _sample(candidates, at)
        if any(_follows_from(own, _sample(candidates, other)) for other in sources[at]):
            yield at
        elif at in twins and _is_varied(own, candidates.values[at]):
            first = seen.setdefault(pd.factorize(own)[0].tobytes(), at)
            if not np.array_equal(own, _sample(candidates, first), equal_nan=True):
                yield at


def find_dummies(candidates: Candidates) -> Iterator[int]:
    """Find dummy columns beside ratings: binary neighbours of which each row has exactly one."""
    binary = [at for at, found in candidates.values.items() if found.tolist() == [0, 1]]
    n_ratings = sum(
        len(found) > 2 and at in candidates.short for at, found in candidates.values.items()
    )
    if n_ratings < _RATINGS_BESIDE_DUMMIES or len(binary) > _MOST_PARTS:
        return
    run: list[int] = []
    total = np.zeros(0)
    for at in binary:
        own = _sample(candidates, at)
        while run and (at != run[-1] + 1 or np.nanmax(total + own, initial=0) > 1):
            total = total - _sample(candidates, run.pop(0))
        total = total + own if run else own
        run.append(at)
        if len(run) > 1 and np.sum(total == 1) >= _ROWS_BEYOND_CHANCE and not (total == 0).any():
            yield from run
            run = []


def find_rankings(candidates: Candidates) -> Iterator[int]:
    """Find siblings in which no subject gives a number twice: ranks, or the order of display."""
    siblings = defaultdict(list)
    for position, item in candidates.items.items():
        if position in candidates.siblings and item.kind is Kind.NUMBERS:
            siblings[candidates.siblings[position]].append(position)
    for members in siblings.values():
        lows, highs = zip(*(candidates.spans[at] for at in members), strict=True)
        has_too_few_steps = max(highs) - min(lows) + 1 < len(members)
        if has_too_few_steps or max(highs) > 2 * len(members):
            continue
        sample = np.sort(np.column_stack([_sample(candidates, at) for at in members]), axis=1)
        complete = sample[~np.isnan(sample).any(axis=1)]
        are_ranks = not (complete % 1).any() and (np.diff(complete) > 0).all(axis=1)
        if (
            len(complete) >= _FEWEST_ROWS
            and len(members) > 2
            and np.mean(are_ranks) > _AGREEING_SHARE
        ):
            yield from members


def _are_whole(values: Floats) -> bool:
    return all(map(float.is_integer, values.tolist()))


def _possible_twins(candidates: Candidates) -> set[int]:
    """Find the short columns that another may be a recoding of.

    Recoding keeps the pattern of which rows have the same answer as the row before.
    """
    short = list(candidates.short)
    if not short:
        return set()
    top = np.array([_sample(candidates, at)[:_SCREENED_ROWS] for at in short])
    patterns = list(map(bytes, np.packbits(top[:, 1:] == top[:, :-1], axis=1)))
    uses = Counter(patterns)
    return {at for at, pattern in zip(short, patterns, strict=True) if uses[pattern] > 1}


def _is_made_of(own: Floats, parts: Floats) -> bool:
    """Tell whether `own` (rows,) is a sum or mean of some columns of `parts` (rows, items).

    The largest slopes of a least-squares regression name the parts and their signs. Up to a
    constant, `own` must then be their sum, their mean or twice their sum in nearly all rows.
    """
    own, parts = own[~np.isnan(own)], parts[~np.isnan(own)]
    parts = parts[:, ~np.isnan(parts).all(axis=0)]
    if len(own) < parts.shape[1] + _FEWEST_ROWS or parts.shape[1] < 2:
        return False
    centred = np.nan_to_num(parts - np.nanmean(parts, axis=0))
    slopes = np.linalg.lstsq(centred, own - own.mean())[0]
    used = np.abs(slopes) > np.abs(slopes).max() / 2
    sums = parts[:, used] @ np.sign(slopes[used])
    own, sums = own[~np.isnan(sums)], sums[~np.isnan(sums)]
    if used.sum() < 2 or len(own) < _FEWEST_ROWS or not np.ptp(sums):
        return False
    rests = (own - sums / divisor for divisor in (1, used.sum(), 1 / 2))
    fits = (np.abs(rest - np.median(rest)) < 2 * _ROUNDING_ERROR for rest in rests)
    is_unusual = own != np.median(own)  # where nearly all say "never", any two items add up
    return is_unusual.any() and any(
        each.mean() > _AGREEING_SHARE and each[is_unusual].mean() > 1 / 2 for each in fits
    )


def _is_varied(sample: Floats, values: Floats) -> bool:
    """Tell whether a column has too many rows and steps to match another by chance."""
    if len(values) < _FEWEST_STEPS:
        return False
    answers = sample[~np.isnan(sample)]
    return len(answers) >= _ROWS_BEYOND_CHANCE and len(np.unique(answers)) >= _FEWEST_STEPS


def _follows_from(own: Floats, other: Floats) -> bool:
    """Tell whether `own` is a function of `other`. Both have the shape (rows,)."""
    both = ~np.isnan(own + other)
    pairs = np.unique(np.column_stack([other, own])[both], axis=0)
    if both.sum() < _FEWEST_ROWS or not 1 < len(pairs) == len(np.unique(pairs[:, 0])):
        return False
    # Where hardly a value repeats, anything is a function of it, so it must keep the order too.
    steps = np.diff(pairs[:, 1])
    return bool(2 * len(pairs) <= both.sum() or (steps >= 0).all() or (steps <= 0).all())


def _is_total(own: Floats, others: Floats) -> bool:
    """Tell whether `own` (rows,) is the row sum, mean or count of `others` (rows, items)."""
    is_copy = (others == own[:, None]).all(axis=0).any()
    if len(own) < _FEWEST_ROWS or is_copy:
        return False
    return any(
        agrees.mean() > _AGREEING_SHARE and np.ptp(own[agrees]) > 0
        for agrees in _agreements(own, others)
    )


def _agreements(own: Floats, others: Floats) -> list[Mask]:
    """Mark the rows in which `own` is the sum, the mean and the count of `others` (rows, items)."""
    sums, counts = np.nansum(others, axis=1), np.count_nonzero(~np.isnan(others), axis=1)
    totals = sums, sums / np.maximum(counts, 1), counts
    return [np.abs(own - total) < _ROUNDING_ERROR for total in totals]


def _sample(candidates: Candidates, position: int) -> Floats:
    """Return the numbers in a column's first rows, with NaN for all that is not on its scale."""
    item, scale = candidates.items[position], candidates.scales.get(position)
    if scale and item.kind is Kind.WORDS:
        numbers = np.array([scale.values.get(word, np.nan) for word in item.column.words])
        return numbers[item.column.codes[:_CHECKED_ROWS]]
    return _numbers_within(item, candidates.spans[position])


@cached_on_first_argument
def _numbers_within(item: Variable, span: tuple[float, float]) -> Floats:
    codes = item.column.codes[:_CHECKED_ROWS]
    # Work on the levels or on the rows, whichever are fewer.
    by_level = len(item.numbers) <= len(codes)
    chosen = slice(None) if by_level else codes
    numbers = item.numbers[chosen]
    is_kept = item.present[chosen] & (span[0] <= numbers) & (numbers <= span[1])
    numbers = np.where(is_kept, numbers, np.nan)
    return numbers.take(codes) if by_level else numbers
