"""Keeping a battery on its scale in spite of a typo or an answer that the word lists lack."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.lexicon.word_lists import YES_NO, simplify, word_lists

# All are rules of thumb, which trade words left for the user against words placed wrongly.
_LEAST_SIMILARITY = 0.78  # by difflib's ratio; one wrong letter in five still passes
_SHORTEST_TYPO = 4  # letters; shorter words resemble too many others
_MOST_COMMON_UNKNOWN = 2  # with more recurring unknown words, it is another scale
_UNKNOWN_SHARE = 0.2  # of the cells, for each step past the first: more steps are more proof
RARE_SHARE = 0.02  # of the cells; a word that is no commoner is a stray


@dataclass(frozen=True)
class PartialMatch:
    """A known scale that accounts for most of some columns' words.

    Attributes:
        ranks: The rank of each word that is on the scale, misspelt ones included.
        near_misses: The known word that each misspelt one is taken for.
        unknown: The words that have no rank.
    """

    scale: str
    ranks: Mapping[str, float]
    near_misses: Mapping[str, str]
    unknown: frozenset[str]


def match_partly(columns: Sequence[Counter[str]]) -> PartialMatch | None:
    """Find the scale of columns that share their words, given each column's word counts.

    A lone column is forgiven only its typos and stray words.
    """
    counts: Counter[str] = sum(columns, Counter())
    rankings = vocabulary.ranks_by_scale(counts)
    if not rankings:
        return None
    scale = max(
        rankings, key=lambda name: (len(rankings[name]), sum(counts[w] for w in rankings[name]))
    )
    typos = correct_typos(counts, scale, rankings[scale])
    ranks = rankings[scale] | {word: rank for word, (_, rank) in typos.items()}
    unknown = Counter({word: n for word, n in counts.items() if word not in ranks})
    common = [word for word, n in unknown.items() if n > max(RARE_SHARE * counts.total(), 1)]
    n_steps = len(set(ranks.values()))
    n_spare_steps = n_steps - 1 if scale == YES_NO else n_steps - 2
    most_common = min(_MOST_COMMON_UNKNOWN, n_spare_steps) if len(columns) > 1 else 0
    if (
        n_steps < 2
        or len(common) > most_common
        or unknown.total() > _UNKNOWN_SHARE * (n_steps - 1) * counts.total()
        or len(unknown) > 2 * n_steps
    ):
        return None
    if any(len(steps) > 1 for steps in vocabulary.ranks_by_scale(common).values()):
        return None  # the unknown words are steps of another scale
    near_misses = {word: meant for word, (meant, _) in typos.items()}
    return PartialMatch(scale, ranks, near_misses, frozenset(unknown))


def correct_typos(
    words: Collection[str], scale: str, ranked: Collection[str]
) -> dict[str, tuple[str, float]]:
    """Return the answer that each misspelt word is taken for, and its rank on the scale."""
    unranked = [word for word in words if word not in ranked]
    if not unranked:
        return {}
    spellings = {part for word in ranked for part in simplify(word).split()}
    spellings |= word_lists().spellings(scale)
    found = {}
    for word in unranked:
        meant = " ".join(_correct_spelling(part, spellings) for part in simplify(word).split())
        ranks = vocabulary.ranks_by_scale({*ranked, meant}).get(scale, {})
        if meant in ranks and meant != simplify(word):
            found[word] = meant, ranks[meant]
    return found


def _correct_spelling(part: str, spellings: Collection[str]) -> str:
    """Correct a word, but only to one with the same start: "unlikely" is very near to "likely"."""
    if part in spellings or len(part) < _SHORTEST_TYPO:
        return part
    candidates = sorted(word for word in spellings if word[0] == part[0])
    alike = get_close_matches(part, candidates, 1, _LEAST_SIMILARITY)
    is_opposite = alike and (part.endswith(alike[0]) or alike[0].endswith(part))
    return alike[0] if alike and not is_opposite else part
