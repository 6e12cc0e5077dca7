"""Numbers for answers in words: one mapping for all the columns that share a scale."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.odd_answers import RARE_SHARE, correct_typos, match_partly
from wgom_desktop.importing.guess.variable import MOST_WORDS, Kind, Variable
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.lexicon.group_order import rank_bands
from wgom_desktop.support.caching import cached_on_first_argument
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote

_FEWEST_IN_BANDS = 3  # columns; fewer with answers such as "18-24" are ages or incomes
_FEWEST_BESIDE_STRAY = 5  # rule of thumb: among no more cells, a single word is no stray
# The names of two scales whose words bring their own numbers.
_STRAYS = "words among numbers"
_NUMBERED = "numbered answers"


@dataclass(frozen=True)
class Scale:
    """The words that some columns share.

    Attributes:
        columns: The positions of the columns that use it.
        spellings: Each normalised word as it was first typed.
        values: The number for each word, NaN for missing. An absent word has no number yet.
        near_misses: The known word that each misspelt one is taken for.
        odd_words: Unknown words that are read as missing, under a warning, until they are placed.
        ends: The lowest and highest number that the words imply, even if nobody chose them.
        given: The part of `values` that comes from the user's `answers`.
    """

    columns: tuple[int, ...]
    spellings: Mapping[str, str]
    values: Mapping[str, float]
    near_misses: Mapping[str, str] = field(default_factory=dict)
    odd_words: frozenset[str] = frozenset()
    ends: tuple[float, ...] = ()
    given: Mapping[str, float] = field(default_factory=dict)

    def words_in_order(self) -> list[str]:
        """List the numbered words, rising, then those without a number, then the missing ones."""

        def place(word: str) -> tuple[bool, float]:
            value = self.values.get(word, math.inf)
            return math.isnan(value), 0 if math.isnan(value) else value

        return sorted(self.spellings, key=place)

    def orders(self, variable: Variable) -> bool:
        """Tell whether it has a number for all of the column's words but stray ones."""
        answers = _answers(variable, self.values)
        return _covers(answers, self.values.keys() | self.odd_words)


@dataclass
class _Pool:
    """The columns that have been found to be on one known scale, and their words' ranks."""

    columns: list[int] = field(default_factory=list)
    ranks: dict[str, float] = field(default_factory=dict)
    near_misses: dict[str, str] = field(default_factory=dict)
    odd_words: set[str] = field(default_factory=set)


def find_scales(
    variables: Mapping[int, Variable],
    answers: Sequence[Mapping[str, float | None]],
    blocks: Sequence[Sequence[int]] = (),
) -> list[Scale]:
    """Pool the columns by scale and number their words. The user's `answers` overrule."""
    fitting = {
        at: _fitting_scales(variable)
        for at, variable in variables.items()
        if variable.kind in (Kind.WORDS, Kind.NUMBERS) and variable.word_counts
    }
    # A column that holds only "neutral" or "never" goes with the scale that most others use.
    usage = Counter(name for rankings in fitting.values() for name in rankings)
    pools: dict[str, _Pool] = defaultdict(_Pool)
    for at, rankings in fitting.items():
        if rankings:
            name = max(rankings, key=lambda name: (len(rankings[name]), usage[name]))
            pools[name].columns.append(at)
            pools[name].ranks.update(rankings[name])
    unknown = {at for at, rankings in fitting.items() if not rankings}
    if unknown:
        worded = [at for at in fitting if variables[at].kind is Kind.WORDS]
        for columns in _pool_by_overlap(variables, worded):
            unknown -= _add_partial_matches(variables, columns, unknown, pools)
        for block in blocks:
            unknown -= _add_to_scale_of_block(variables, block, unknown, pools)
    scales = [_number_pool(variables, name, pool) for name, pool in pools.items() if pool.columns]
    scales += [
        scale_of(variables, columns, _as_bands(variables, columns))
        for columns in _pool_by_overlap(variables, sorted(unknown))
    ]
    scales.sort(key=lambda scale: scale.columns)
    return overruled(scales, answers)


def renumber_by_block(
    variables: Sequence[Variable],
    pooled: Mapping[int, Scale],
    blocks: Sequence[Sequence[int]],
    answers: Sequence[Mapping[str, float | None]],
) -> dict[int, Scale]:
    """Number each block's words from its own cells alone, and return every column's scale.

    `pooled` holds the scales of the whole file. They stay for the columns outside the blocks, and
    settle to which columns a mapping of `answers` applies that covers only some of their words.
    """
    scales = dict(pooled)
    for block in blocks:
        members = {at: variables[at] for at in block if at in pooled}
        for scale in find_scales(members, (), [block]) if members else ():
            given = {word: n for at in scale.columns for word, n in pooled[at].given.items()}
            complete = [each for each in answers if _mapping(each).keys() >= scale.spellings.keys()]
            (own,) = overruled([_with_given(scale, given)], complete)
            for at in scale.columns:
                # Where the block alone shows no order, the file's is better than a refusal.
                if own.orders(members[at]) or not pooled[at].orders(members[at]):
                    scales[at] = own
    return scales


def _add_partial_matches(
    variables: Mapping[int, Variable],
    columns: Sequence[int],
    unknown: set[int],
    pools: Mapping[str, _Pool],
) -> set[int]:
    """Add the `unknown` among these columns to a scale that fits most words, and return them."""
    if unknown.isdisjoint(columns):
        return set()
    counts = {at: _answers(variables[at], {}) for at in columns}
    match = match_partly(list(counts.values()))
    if match is None:
        return set()
    added = {at for at in columns if at in unknown and counts[at].keys() & match.ranks.keys()}
    pool = pools[match.scale]
    pool.columns += added
    pool.ranks.update(match.ranks)
    pool.near_misses.update(match.near_misses)
    pool.odd_words.update(match.unknown)
    return added


def _add_to_scale_of_block(
    variables: Mapping[int, Variable],
    block: Sequence[int],
    unknown: set[int],
    pools: Mapping[str, _Pool],
) -> set[int]:
    """Keep a column on its block's scale if at least half of its answers are, and return those."""
    members, added = set(block), set[int]()
    if unknown.isdisjoint(members) or not pools:
        return added
    pool = max(pools.values(), key=lambda pool: len(members.intersection(pool.columns)))
    for at in () if members.isdisjoint(pool.columns) else members & unknown:
        answers = _answers(variables[at], {})
        odd_words = answers.keys() - pool.ranks.keys()
        if 2 * sum(answers[word] for word in odd_words) <= answers.total():
            pool.columns.append(at)
            pool.odd_words.update(odd_words)
            added.add(at)
    return added


def _number_pool(variables: Mapping[int, Variable], name: str, pool: _Pool) -> Scale:
    """Make the scale of a pool, after ranking its misspelt words and any that means "never"."""
    columns, ranks, near_misses = sorted(pool.columns), dict(pool.ranks), dict(pool.near_misses)
    if name in (_STRAYS, _NUMBERED):
        return replace(scale_of(variables, columns, ranks), odd_words=frozenset(pool.odd_words))
    words = dict.fromkeys(word for at in columns for word in variables[at].word_counts)
    if name in vocabulary.FREQUENCY_SCALES and 0 not in ranks.values():
        ranks |= dict.fromkeys(filter(vocabulary.means_never, words), 0.0)
    strays = [word for word in words if word not in ranks and not vocabulary.is_non_answer(word)]
    for word, (meant, rank) in correct_typos(strays, name, ranks.keys() - near_misses).items():
        near_misses[word], ranks[word] = meant, rank
    return replace(
        scale_of(variables, columns, vocabulary.number_steps(name, ranks)),
        near_misses=near_misses,
        odd_words=frozenset(pool.odd_words - ranks.keys()),
        ends=vocabulary.scale_ends(name, ranks),
    )


def _as_bands(variables: Mapping[int, Variable], columns: Sequence[int]) -> dict[str, float]:
    """Number answers such as "1-2 days" by their amounts, if all are in one unit."""
    words = sorted({word for at in columns for word in _answers(variables[at], {})})
    ranks = rank_bands(words) if len(columns) >= _FEWEST_IN_BANDS else {}
    units = {re.sub(r"[\W\d]+|\b(to|or|more|less|than|a|o)\b|s\b", "", word) for word in ranks}
    is_one_unit = len(units - {"", "none", "never"}) <= 1
    if len(ranks) < len(words) or not is_one_unit:
        return {}
    return {word: rank + 1.0 for word, rank in ranks.items()}


def _answers(variable: Variable, values: Mapping[str, float]) -> Counter[str]:
    """Count the column's words, without the non-answers that `values` lacks."""
    return Counter(
        {
            word: n
            for word, n in variable.word_counts.items()
            if word in values or not vocabulary.is_non_answer(word)
        }
    )


def _covers(answers: Counter[str], known: Collection[str]) -> bool:
    """Tell whether all answers but a few strays are known."""
    stray = sum(n for word, n in answers.items() if word not in known)
    return stray <= RARE_SHARE * answers.total() or (
        stray == 1 and answers.total() > _FEWEST_BESIDE_STRAY
    )


@cached_on_first_argument
def _fitting_scales(variable: Variable) -> dict[str, dict[str, float]]:
    """Rank the column's words on each scale that has all of them but strays."""
    answers = _answers(variable, {})
    numbered = vocabulary.embedded_numbers(answers)
    if variable.kind is Kind.NUMBERS:
        return {_STRAYS: numbered}
    if numbered:
        numbered |= {word: cells.to_number(word) for word in answers if cells.is_number(word)}
        if _covers(answers, numbered):
            return vocabulary.scales_against_numbering(numbered) or {_NUMBERED: numbered}
    rankings = vocabulary.ranks_by_scale(answers)
    return {name: ranks for name, ranks in rankings.items() if _covers(answers, ranks)}


def _pool_by_overlap(variables: Mapping[int, Variable], positions: list[int]) -> list[list[int]]:
    """Group the columns that share more than half of their words."""
    pools: list[tuple[set[str], list[int]]] = []
    for position in sorted(positions, key=lambda at: -len(variables[at].word_counts)):
        words = set(_answers(variables[position], {}))
        for pooled, members in pools:
            if len(words & pooled) > len(words) / 2 and len(words | pooled) <= MOST_WORDS:
                pooled |= words
                members.append(position)
                break
        else:
            pools.append((words, [position]))
    return [sorted(members) for _, members in pools]


def scale_of(
    variables: Mapping[int, Variable], columns: list[int], known: Mapping[str, float]
) -> Scale:
    """Make the scale of these columns from the `known` numbers. Other non-answers are missing."""
    spellings: dict[str, str] = {}
    for variable in (variables[position] for position in columns):
        for level in np.flatnonzero(variable.worded):
            spellings.setdefault(variable.column.words[level], variable.column.text(int(level)))
    declining = {word: math.nan for word in spellings if vocabulary.is_non_answer(word)}
    return Scale(tuple(columns), spellings, {**declining, **known})


def overruled(scales: list[Scale], answers: Sequence[Mapping[str, float | None]]) -> list[Scale]:
    """Apply each mapping to the scales that it fits, since "neutral" may be in several."""
    for given in answers:
        mapping = _mapping(given)
        shared = [len(mapping.keys() & scale.spellings.keys()) for scale in scales]
        for position, (scale, n_shared) in enumerate(zip(scales, shared, strict=True)):
            if n_shared and n_shared in (max(shared), len(scale.spellings)):
                scales[position] = _with_given(scale, mapping)
    return scales


def _with_given(scale: Scale, given: Mapping[str, float]) -> Scale:
    if given.keys().isdisjoint(scale.spellings):
        return scale
    return replace(
        scale,
        values={**scale.values, **given},
        near_misses={typo: meant for typo, meant in scale.near_misses.items() if typo not in given},
        ends=(),
        given={**scale.given, **given},
    )


def _mapping(given: Mapping[str, float | None]) -> dict[str, float]:
    return {cells.normalise(str(word)): _value(word, value) for word, value in given.items()}


def _value(word: str, value: float | None) -> float:
    if value is not None and not isinstance(value, Real):
        raise InputError(f"The answer {quote(str(word))} needs a number, not {value!r}.")
    return math.nan if value is None else float(value)
