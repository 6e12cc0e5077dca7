"""Whether texts are in the order that R's `sort` gives them in some locale.

An R file does not name the locale that wrote it, so the usual collations are tried in turn.
"""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

# The letters that a language sorts on their own, by the letter that they follow.
_TAILORINGS: tuple[Mapping[str, Sequence[str]], ...] = (
    {},  # English, German, French, Italian, Dutch, Portuguese, Greek and others
    {"n": "ñ"},  # Spanish
    {"z": "åäö"},  # Swedish and Finnish
    {"z": "æøå"},  # Danish and Norwegian
    {"a": "ą", "c": "ć", "e": "ę", "l": "ł", "n": "ń", "o": "ó", "s": "ś", "z": "źż"},  # Polish
    {"c": "č", "h": ["ch"], "r": "ř", "s": "š", "z": "ž"},  # Czech
    {"c": "čć", "d": "đ", "s": "š", "z": "ž"},  # Croatian and Slovene
    {"o": "öő", "u": "üű"},  # Hungarian
    {"c": "ç", "g": "ğ", "o": "ö", "s": "ş", "u": "ü"},  # Turkish
    {"и": "й"},  # Russian
)
# Unicode does not decompose these into a letter and an accent.
_BASE_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ı": "i"})
_AFTER_ALL_LETTERS = "\U0010ffff"
# By the first letter of the Unicode category: spaces, punctuation, symbols, digits, then letters.
_CATEGORY_RANKS = {"Z": 0, "P": 1, "S": 2, "N": 3}
_LETTER_RANK = 4


def is_alphabetical(texts: Sequence[str]) -> bool:
    """Tell whether the texts are sorted by code point, or by one of the usual collations."""
    keys: list[Callable[[str], Any]] = [str, str.casefold]
    keys += [
        partial(_collation_key, tailoring=tailoring, ignored=ignored)
        for tailoring in _TAILORINGS
        for ignored in ("", "ZP")  # some systems pass over spaces and punctuation
    ]
    return any(all(a <= b for a, b in pairwise(map(key, texts))) for key in keys)


def _collation_key(
    text: str, tailoring: Mapping[str, Sequence[str]], ignored: str
) -> tuple[list[tuple[int, str]], str]:
    """Approximate the Unicode Collation Algorithm: base letters decide, and accents break ties."""
    folded = letters = unicodedata.normalize("NFC", text).casefold()
    for base, followers in tailoring.items():
        for position, follower in enumerate(followers):
            letters = letters.replace(follower, f"{base}{_AFTER_ALL_LETTERS}{position}")
    primary = []
    for character in unicodedata.normalize("NFKD", letters).translate(_BASE_LETTERS):
        category = unicodedata.category(character)[0]
        if category not in ignored and not unicodedata.combining(character):
            primary.append((_CATEGORY_RANKS.get(category, _LETTER_RANK), character))
    return primary, unicodedata.normalize("NFD", folded)
