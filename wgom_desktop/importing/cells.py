"""What the text of one cell is: a number, a mark for "missing", a date or a word."""

import math
import re
import unicodedata
from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.blocks import block_slices

_BLOCK = 20_000
_NUMBER_STARTS = frozenset("0123456789+-.,i")

_MARKERS = frozenset(
    {"", ".", "..", "?", "-", "--", "---", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "null"}
    | {"missing", "\\n", "#n/a", "#nv", "#null!", "#div/0!", "#value!", "#ref!", "#num!"}
)
_PLUS_SIGNS = frozenset(mark.replace("-", "+") for mark in _MARKERS if set(mark) == {"-"})
_NULLS = frozenset({"none", "nil", "nothing", "undefined"})
_TYPOGRAPHY = str.maketrans({"’": "'", "‘": "'", "´": "'", "−": "-", "–": "-", "—": "-"})
_PLAIN = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
# Of cells with only these characters, `float` reads what `to_number` does, or raises.
_INTEGER_CHARACTERS = re.compile(r"[0-9+-]*")
_DECIMAL_CHARACTERS = re.compile(r"[0-9.+-]*")
_WITH_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.A)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(\d\d)?)([ t,].*)?"
    r"|\d\d?:\d\d(:\d\d\S*)?( [ap]m)?"
)


def normalise(text: str) -> str:
    """Unify case, spacing and typography, so that two spellings of an answer are equal."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).replace("\u200b", "")
    return " ".join(text.casefold().split())


def normalise_all(texts: NDArray[Any]) -> list[str]:
    """Normalise many texts, with a fast path for blocks of plain IDs."""
    words: list[str] = []
    for span in block_slices(len(texts), _BLOCK):
        block = texts[span].tolist()
        joined = "".join(block)
        if joined.isascii() and joined.isprintable() and " " not in joined:
            words += block if joined == joined.lower() else map(str.lower, block)
        else:
            words += map(normalise, block)
    return words


def to_numbers(words: Sequence[str], decimal: str) -> Floats:
    """Parse many normalised cells as `to_number` does, with a fast path for plain numbers."""
    numbers = np.empty(len(words))
    for start in range(0, len(words), _BLOCK):
        numbers[start : start + _BLOCK] = _parse_block(words[start : start + _BLOCK], decimal)
    return numbers


def _parse_block(words: Sequence[str], decimal: str) -> Floats | list[float] | float:
    """Parse each cell, or return a single NaN if none can be a number."""
    plain = _DECIMAL_CHARACTERS if decimal == "." else _INTEGER_CHARACTERS
    if plain.fullmatch("".join(words)):
        try:
            if all(words):
                return np.fromiter(map(float, words), float, len(words))
            return [float(word) if word else math.nan for word in words]
        except ValueError:  # a cell such as "-" or "1.234.567"
            pass
    if _NUMBER_STARTS.isdisjoint(map(itemgetter(slice(1)), words)):
        return math.nan
    return [to_number(word, decimal) if word[:1] in _NUMBER_STARTS else math.nan for word in words]


def missing_marker_mask(words: Sequence[str]) -> Mask:
    """Mark the cells of a column that are blank or a usual way to write "missing".

    A run of minus signs is an answer if the column also has a run of as many plus signs.
    """
    marked = np.zeros(len(words), dtype=bool)
    answers = {signs.replace("+", "-") for signs in _PLUS_SIGNS.intersection(words[:_BLOCK])}
    markers = _MARKERS - answers if answers else _MARKERS
    for start in range(0, len(words), _BLOCK):
        block = words[start : start + _BLOCK]
        if not markers.isdisjoint(block):
            marked[start : start + _BLOCK] = [word in markers for word in block]
    return marked


def is_missing_marker(word: str) -> bool:
    """Tell whether a normalised cell is blank or a usual way to write "missing"."""
    return word in _MARKERS


def is_null(word: str) -> bool:
    """Tell whether the word is one that programs write for "no value", such as "none".

    It is no missing-value marker, since a subject may give it as an answer.
    """
    return word in _NULLS


def is_zero_padded(text: str) -> bool:
    """Tell whether the text starts like "007", which as a number would lose its zeros."""
    return text[:1] == "0" and text[1:2].isdigit()


def is_date(word: str) -> bool:
    """Tell whether a normalised cell has the form of a date or a time of day."""
    return bool(_DATE.fullmatch(word))


def to_number(word: str, decimal: str = ".") -> float:
    """Parse a normalised cell as a number, or give NaN.

    `decimal` settles only ambiguous cells such as "1,234".
    """
    if either := _EITHER_WAY.fullmatch(word):
        return float(word.replace(either[1], "." if either[1] == decimal else ""))
    if _PLAIN.fullmatch(word):
        return float(word)
    if _WITH_COMMA.fullmatch(word):
        return float(word.replace(",", "."))
    if grouped := _GROUPED.fullmatch(word):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    return math.nan


def is_number(word: str) -> bool:
    """Tell whether a normalised cell is a number, with either decimal mark."""
    return bool(_PLAIN.fullmatch(word)) or not math.isnan(to_number(word))


def has_ambiguous_mark(word: str) -> bool:
    """Tell whether the cell's one mark could be a decimal mark or a thousands separator."""
    return bool(_EITHER_WAY.fullmatch(word))


def decimal_mark(word: str) -> str | None:
    """Return the decimal mark that the cell proves, or None if it proves none."""
    if has_ambiguous_mark(word):
        return None
    if grouped := _GROUPED.fullmatch(word):
        return grouped[3] or {".": ",", ",": "."}.get(grouped[2])
    if _WITH_COMMA.fullmatch(word):
        return ","
    return "." if "." in word and _PLAIN.fullmatch(word) else None
