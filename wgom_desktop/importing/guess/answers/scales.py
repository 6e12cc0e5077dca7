"""Numbers for answers in words: one mapping for all the columns that share a scale."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.odd_answers import Mending, mend
from wgom_desktop.importing.guess.variable import MOST_WORDS, Kind, Variable
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.lexicon.group_order import rank_bands
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote

_FEWEST_IN_BANDS = 3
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
        odd_words: Those that are read as missing so that the rest of a battery can stand.
    """

    columns: tuple[int, ...]
    spellings: Mapping[str, str]
    values: Mapping[str, float]
    near_misses: Mapping[str, str] = field(default_factory=dict)
    odd_words: frozenset[str] = frozenset()

    def words_in_order(self) -> list[str]:
        """The numbered words, rising, then those without a number, then the missing ones."""

        def place(word: str) -> tuple[bool, float]:
            value = self.values.get(word, math.inf)
            return math.isnan(value), 0 if math.isnan(value) else value

        return sorted(self.spellings, key=place)

    def orders(self, variable: Variable) -> bool:
        """Whether it has a number for all of the column's words but stray ones."""
        answers = _answers(variable, self.values)
        return _covers(answers, self.values.keys() | self.odd_words)


def find_scales(
    variables: Mapping[int, Variable], answers: Sequence[Mapping[str, float | None]]
) -> list[Scale]:
    """Pool the columns by scale and number their words. The user's `answers` overrule."""
    pools: dict[str, list[int]] = defaultdict(list)
    ranks: dict[str, dict[str, float]] = defaultdict(dict)
    candidates = {
        position: _fitting_scales(variable)
        for position, variable in variables.items()
        if variable.kind in (Kind.WORDS, Kind.NUMBERS) and variable.worded.any()
    }
    # A column that holds only "neutral" or "never" goes with the scale that most others use.
    usage = Counter(name for fitting in candidates.values() for name in fitting)
    unknown = []
    for position, fitting in candidates.items():
        if fitting:
            name = max(fitting, key=lambda name: (len(fitting[name]), usage[name]))
            pools[name].append(position)
            ranks[name].update(fitting[name])
        else:
            unknown.append(position)
    mended: dict[str, list[Mending]] = defaultdict(list)
    worded = [at for at in candidates if variables[at].kind is Kind.WORDS]
    for columns in _pool_by_overlap(variables, worded) if unknown else ():
        doubtful = [at for at in columns if at in unknown]
        counts = [_answers(variables[at], {}) for at in columns]
        if doubtful and (mending := mend(counts)):
            own = [at for at in doubtful if mending.suits(_answers(variables[at], {}))]
            pools[mending.scale] = sorted(pools[mending.scale] + own)
            ranks[mending.scale].update(mending.ranks)
            mended[mending.scale].append(mending)
            unknown = [at for at in unknown if at not in own]
    for name in ranks.keys() - {_STRAYS, _NUMBERED}:  # those two bring their own numbers
        ranks[name] = vocabulary.number_steps(name, ranks[name])
    scales = [
        replace(
            scale_of(variables, columns, ranks[name]),
            near_misses={a: b for each in mended[name] for a, b in each.near_misses.items()},
            odd_words=frozenset(word for each in mended[name] for word in each.odd_words),
        )
        for name, columns in pools.items()
        if columns
    ]
    scales += [
        scale_of(variables, columns, _as_bands(variables, columns))
        for columns in _pool_by_overlap(variables, unknown)
    ]
    scales.sort(key=lambda scale: scale.columns)
    return overruled(scales, answers)


def _as_bands(variables: Mapping[int, Variable], columns: Sequence[int]) -> dict[str, float]:
    """Such as "1-2 days". A column of them on its own is an age or an income, and no item."""
    words = sorted({word for at in columns for word in _answers(variables[at], {})})
    ranks = rank_bands(words) if len(columns) >= _FEWEST_IN_BANDS else {}
    units = {re.sub(r"[\W\d]+|\b(to|or|more|less|than|a|o)\b|s\b", "", word) for word in ranks}
    is_one_unit = len(units - {"", "none", "never"}) <= 1
    return (
        {w: rank + 1.0 for w, rank in ranks.items()}
        if len(ranks) == len(words) and is_one_unit
        else {}
    )


def _answers(variable: Variable, values: Mapping[str, float]) -> Counter[str]:
    """The column's words, without those that decline to answer."""
    return Counter(
        {
            word: n
            for word, n in variable.word_counts.items()
            if word in values or not vocabulary.is_non_answer(word)
        }
    )


def _covers(answers: Counter[str], known: Collection[str]) -> bool:
    stray = sum(n for word, n in answers.items() if word not in known)
    return stray <= 0.02 * answers.total() or (stray == 1 and answers.total() > 5)


def _fitting_scales(variable: Variable) -> dict[str, dict[str, float]]:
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
    spellings: dict[str, str] = {}
    for variable in (variables[position] for position in columns):
        for level in np.flatnonzero(variable.worded):
            spellings.setdefault(variable.column.words[level], variable.column.text(int(level)))
    declining = {word: math.nan for word in spellings if vocabulary.is_non_answer(word)}
    return Scale(tuple(columns), spellings, {**declining, **known})


def overruled(scales: list[Scale], answers: Sequence[Mapping[str, float | None]]) -> list[Scale]:
    """Apply each mapping to the scales that it fits, since "neutral" may be in several."""
    for given in answers:
        mapping = {cells.normalise(str(word)): _value(word, value) for word, value in given.items()}
        shared = [len(mapping.keys() & scale.spellings.keys()) for scale in scales]
        for position, (scale, n_shared) in enumerate(zip(scales, shared, strict=True)):
            if n_shared and n_shared in (max(shared), len(scale.spellings)):
                guessed = {a: b for a, b in scale.near_misses.items() if a not in mapping}
                scales[position] = replace(
                    scale, values={**scale.values, **mapping}, near_misses=guessed
                )
    return scales


def _value(word: str, value: float | None) -> float:
    if value is not None and not isinstance(value, Real):
        raise InputError(f"The answer {quote(str(word))} needs a number, not {value!r}.")
    return math.nan if value is None else float(value)
