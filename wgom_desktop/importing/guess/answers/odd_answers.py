"""Keeping a battery on its scale in spite of a typo or an answer that the word lists lack."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.lexicon.word_lists import YES_NO, simplify, word_lists

_ALIKE = 0.78
_SHORTEST_TYPO = 4
_MOST_ODD_WORDS = 2  # that recur; a word that few typed is always a stray
_ODD_SHARE = 0.2  # of the cells, for each step past the first: more steps are more proof
_RARE = 0.02


@dataclass(frozen=True)
class Mending:
    scale: str
    ranks: Mapping[str, float]
    near_misses: Mapping[str, str]
    odd_words: frozenset[str]

    def suits(self, answers: Counter[str]) -> bool:
        return not answers.keys().isdisjoint(self.ranks)


def mend(columns: Sequence[Counter[str]]) -> Mending | None:
    """For columns that share their words. A lone column is forgiven only its typos."""
    counts: Counter[str] = sum(columns, Counter())
    rankings = vocabulary.ranks_by_scale(counts)
    if not rankings:
        return None
    scale = max(
        rankings, key=lambda name: (len(rankings[name]), sum(counts[w] for w in rankings[name]))
    )
    ranks, near_misses = dict(rankings[scale]), {}
    spelt = {part for word in ranks for part in simplify(word).split()} | word_lists().spellings(
        scale
    )
    for word in counts.keys() - ranks.keys():
        meant = " ".join(_corrected(part, spelt) for part in simplify(word).split())
        rank = (
            vocabulary.ranks_by_scale([*rankings[scale].keys() - {word}, meant])
            .get(scale, {})
            .get(meant)
        )
        if rank is not None and meant != simplify(word):
            ranks[word], near_misses[word] = rank, meant
    odd = Counter({word: n for word, n in counts.items() if word not in ranks})
    usual = [word for word, n in odd.items() if n > max(_RARE * counts.total(), 1)]
    n_steps = len(set(ranks.values()))
    if len(usual) > min(_MOST_ODD_WORDS, n_steps - 2 + (scale == YES_NO)) * (len(columns) > 1):
        return None
    if (
        n_steps < 2
        or odd.total() > _ODD_SHARE * (n_steps - 1) * counts.total()
        or len(odd) > 2 * n_steps
    ):
        return None
    if any(
        len(others) > 1 for others in vocabulary.ranks_by_scale(usual).values()
    ):  # they are steps too
        return None
    return Mending(scale, ranks, near_misses, frozenset(odd))


def _corrected(part: str, spelt: Collection[str]) -> str:
    """Only to a word with the same start, since "unlikely" is very near to "likely"."""
    if part in spelt or len(part) < _SHORTEST_TYPO:
        return part
    alike = get_close_matches(part, sorted(w for w in spelt if w[0] == part[0]), 1, _ALIKE)
    is_opposite = alike and (part.endswith(alike[0]) or alike[0].endswith(part))
    return alike[0] if alike and not is_opposite else part
