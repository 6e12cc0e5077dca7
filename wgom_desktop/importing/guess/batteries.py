"""Telling the batteries of a questionnaire from its single questions, for the default items.

This is more lenient than the grouping into blocks: a battery takes in columns from anywhere in the
file that are on its scale.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from functools import partial

from wgom_desktop.importing.guess.blocks.stems import FEWEST_IN_BLOCK
from wgom_desktop.importing.guess.candidates import Candidates
from wgom_desktop.importing.guess.variable import Kind
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.support.caching import cached_on_first_argument

LONG_RATING = 4  # the width of a scale from 1 to 5
_SLIDER_END = 101  # some programs number a slider from 1 to 101
# The limits below are rules of thumb.
_QUESTIONNAIRE = 10  # items in batteries; among fewer, a single question is one of the items
_MATRIX = 100  # so long a numbered series is one of votes or markers, with no questions among it
_REACH = 2  # positions within which columns are neighbours


def find_single_questions(candidates: Candidates) -> Iterator[int]:
    """Find the questions that stand alone beside batteries. They mostly ask about background."""
    members = in_batteries(candidates)
    n_short = sum(at in candidates.short for at in members)
    if n_short >= _QUESTIONNAIRE and 2 * n_short >= len(candidates.items):
        yield from (at for at in candidates.items if at not in members)


@cached_on_first_argument
def in_batteries(candidates: Candidates) -> set[int]:
    """Return the columns in a run on one scale, and those elsewhere that clearly go with one."""
    formats = {at: _answer_format(candidates, at) for at in candidates.items}
    runs = [run for run in _runs(candidates, formats) if len(run) >= FEWEST_IN_BLOCK]
    members = {at for run in runs for at in run}
    members.update(at for at in candidates.items if at in candidates.boxes)
    if len(members) == len(candidates.items):
        return members
    batteries = _Batteries(candidates, formats, members)
    return members | {at for at in candidates.items.keys() - members if batteries.take_in(at)}


class _Batteries:
    """The runs of a questionnaire, tallied so as to judge the columns outside them."""

    def __init__(
        self, candidates: Candidates, formats: Mapping[int, Hashable], members: set[int]
    ) -> None:
        self.candidates, self.formats, self.members = candidates, formats, members
        siblings = candidates.siblings
        self.scales = {at: formats[at] or candidates.spans[at] for at in candidates.items}
        self.n_on_scale = Counter(self.scales.values())
        self.n_siblings_on_scale = Counter(
            (siblings.get(at), scale) for at, scale in self.scales.items()
        )
        self.used_scales = {self.scales[at] for at in members}
        self.grids = {(candidates.items[at].column.question, formats[at]) for at in members}
        self.spans: dict[str, set[tuple[float, float]]] = defaultdict(set)
        self.sizes: Counter[str | None] = Counter()
        for at in members & siblings.keys():
            self.spans[siblings[at]].add(candidates.spans[at])
            self.sizes[siblings[at]] += 1

    def take_in(self, at: int) -> bool:
        """Tell whether a column outside the runs goes with one of them."""
        candidates = self.candidates
        low, high = candidates.spans[at]
        question = candidates.items[at].column.question
        if self._is_between_members(at) or (
            question and (question, self.formats[at]) in self.grids
        ):
            return True
        is_within = self._is_within_range(at)
        if is_within and (low == high or self.sizes[candidates.siblings.get(at)] >= _MATRIX):
            return True
        is_graded = high - low > 1 and _is_rating(candidates, at)
        return is_graded and (is_within or self._has_common_scale(at) or self._asks_for_rating(at))

    def _is_between_members(self, at: int) -> bool:
        key = self.candidates.siblings.get(at)
        return (
            {at - 1, at + 1} <= self.members
            and key is not None
            and key == self.candidates.siblings.get(at - 1)
            and _is_rating(self.candidates, at)
            and self.formats[at] == self.formats[at - 1]
        )

    def _is_within_range(self, at: int) -> bool:
        """Tell whether its numbers lie in a sibling's range, or lack a neighbour's lowest step."""
        if self.formats[at]:
            return False
        spans = self.candidates.spans
        low, high = spans[at]
        if key := self.candidates.siblings.get(at):
            return any(start <= low and high <= end for start, end in self.spans[key])
        nearby = self.members.intersection(range(at - _REACH, at + _REACH + 1))
        return any(spans[near] == (low - 1, high) for near in nearby)

    def _has_common_scale(self, at: int) -> bool:
        """Tell whether a battery has its scale, or enough other columns do."""
        key, scale = self.candidates.siblings.get(at), self.scales[at]
        n_siblings = self.n_siblings_on_scale[key, scale] if key else 0
        if scale in self.used_scales and (not key or n_siblings > 1):
            return True
        if self.candidates.items[at].kind is Kind.WORDS and self.n_on_scale[scale] > 1:
            return True
        return (self.n_on_scale[scale] if self.formats[at] else n_siblings) >= FEWEST_IN_BLOCK

    def _asks_for_rating(self, at: int) -> bool:
        """Tell whether a lone question reads "How important ...?", and not "How many ...?"."""
        low, high = self.candidates.spans[at]
        column = self.candidates.items[at].column
        return (
            at not in self.candidates.siblings
            and high - low >= LONG_RATING
            and column_names.asks_for_rating(f"{column.name} {column.label}")
        )


def _runs(candidates: Candidates, formats: Mapping[int, Hashable]) -> Iterator[list[int]]:
    """Yield the runs of neighbouring ratings on one scale."""
    run: list[int] = []
    for at in sorted(candidates.items):
        is_rating = _is_rating(candidates, at)
        is_near = bool(run) and at - run[-1] <= _REACH
        is_alike = partial(_are_alike, candidates, formats, at)
        if not (is_rating and is_near and any(map(is_alike, run[-_REACH:]))):
            yield run
            run = []
        if is_rating:
            run.append(at)
    yield run


def _are_alike(
    candidates: Candidates, formats: Mapping[int, Hashable], one: int, other: int
) -> bool:
    """Tell whether two columns share a scale. One that few answered need not reach its ends."""
    if formats[one] is not None or formats[other] is not None:
        return formats[one] == formats[other]
    (low, high), (other_low, other_high) = candidates.spans[one], candidates.spans[other]
    if (one in candidates.siblings) != (other in candidates.siblings):
        are_worded = all(candidates.items[at].column.label for at in (one, other))
        return are_worded and (low, high) == (other_low, other_high) and high - low >= LONG_RATING
    if low == other_low and high == other_high:
        return True
    overlap = min(high, other_high) - max(low, other_low)
    return 2 * overlap >= max(high, other_high) - min(low, other_low)


def _is_rating(candidates: Candidates, position: int) -> bool:
    """Tell whether a column is on a short scale, or is one of several sliders."""
    if position in candidates.short:
        return True
    low, high = candidates.spans[position]
    return position in candidates.siblings and max(-low, high) <= _SLIDER_END


def _answer_format(candidates: Candidates, position: int) -> Hashable:
    """Make a key that is equal for columns with the same answers in words, or None for numbers."""
    item, scale = candidates.items[position], candidates.scales.get(position)
    if scale and item.kind is Kind.WORDS and not item.numeric.any():
        return "words", scale.columns[0]
    labels = item.column.value_labels
    if not labels or labels.keys().isdisjoint(item.column.texts[item.present]):
        return None
    key = candidates.siblings.get(position)
    if key and item.column.question:
        return None
    return len(labels), key or min(labels.values())
