"""The order of a group column's categories: bands by their numbers, and scales by their meaning."""

import re
from collections.abc import Collection, Mapping, Sequence

from wgom_desktop.importing import cells
from wgom_desktop.importing.lexicon import vocabulary

_MOST_CATEGORIES = 200  # rule of thumb: more are names, and not worth the time to order
_AMOUNT = re.compile(r"(\d{1,3}(?:[,. ']\d{3})+(?!\d)|\d+(?:[.,]\d+)?) ?(k\b)?")
_RANGE = re.compile(r"\d ?(-|–|to) ?\d")
_BELOW = re.compile(r"^[<≤]|\b(under|below|less|fewer|up to|younger)\b")
_ABOVE = re.compile(r"^[>≥]|\b(over|above|more than)\b")
_SCHOOLING = (  # model-labelled; a category is at the first level that it matches
    (0, r"(less than|no|some|lt) high school|primary|elementary"),
    (1, r"high school|secondary"),
    (2, r"some college|associate|junior college"),
    (5, r"doctor|ph\.? ?d"),
    (3, r"bachelor|undergraduate|college"),
    (4, r"master|graduate"),
)


def category_order(categories: Sequence[str]) -> list[int]:
    """Return the positions that sort the categories into their natural order.

    Non-answers come last, and without a known order nothing moves.
    """
    everything = list(range(len(categories)))
    if len(categories) > _MOST_CATEGORIES:
        return everything
    words = list(map(cells.normalise, categories))
    if ranks := _natural_ranks(words):
        return sorted(everything, key=lambda at: (words[at] not in ranks, ranks.get(words[at], 0)))
    return everything


def has_natural_order(categories: Collection[str]) -> bool:
    """Tell whether there are three or more categories, which all have a place in a known order."""
    if not 2 < len(categories) <= _MOST_CATEGORIES:
        return False
    words = list(map(cells.normalise, categories))
    # Labels such as "Site 1" and "t2" can be sorted by their numbers, but are no bands.
    if len({re.sub(r"\d+", "", word) for word in words}) == 1 and not _RANGE.search(words[0]):
        return False
    return _natural_ranks(words).keys() >= set(words)


def _natural_ranks(words: Sequence[str]) -> Mapping[str, float]:
    """Rank the words by the first known order that holds all their answers, or give no ranks."""
    answers = [word for word in words if not vocabulary.is_non_answer(word) and word != "other"]
    for ranks in (
        *vocabulary.ranks_by_scale(answers).values(),
        rank_bands(answers),
        _rank_education(answers),
    ):
        if len(answers) > 1 and all(word in ranks for word in answers):
            return ranks
    return {}


def rank_bands(words: Sequence[str]) -> dict[str, float]:
    """Rank numeric bands, such as "under 18" and "25-50k", by their amounts."""
    keys = {}
    for word in words:
        amounts = [
            _parse_amount(digits) * (1000 if k else 1) for digits, k in _AMOUNT.findall(word)
        ]
        side = 0  # "under 18" sorts before "18", and "over 18" after it
        if _BELOW.search(word):
            side = -1
        elif _ABOVE.search(word):
            side = 1
        if amounts:
            if re.match(r"-\d", word):
                amounts[0] *= -1
            elif re.search(r"\dk\b", word) and amounts[0] < amounts[-1] / 1000:  # "25-50k"
                amounts[0] *= 1000
            keys[word] = (amounts[0], side, *amounts[1:])
        elif word in ("none", "never", "no income"):
            keys[word] = (0, -2)
    return {word: rank for rank, word in enumerate(sorted(keys, key=keys.__getitem__))}


def _parse_amount(digits: str) -> float:
    is_grouped = re.fullmatch(r"\d{1,3}([,. ']\d{3})+", digits)
    return float(re.sub(r"\D", "", digits) if is_grouped else digits.replace(",", "."))


def _rank_education(words: Sequence[str]) -> dict[str, float]:
    levels = {w: next((n for n, form in _SCHOOLING if re.search(form, w)), None) for w in words}
    return {word: level for word, level in levels.items() if level is not None}
