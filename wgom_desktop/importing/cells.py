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
from wgom_desktop.support.blocks import spans

_BLOCK = 20_000
_NUMBER_STARTS = frozenset("0123456789+-.,i")

_MARKERS = frozenset(
    {"", ".", "..", "?", "-", "--", "---", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "null"}
    | {"missing", "\\n", "#n/a", "#nv", "#null!", "#div/0!", "#value!", "#ref!", "#num!"}
)
_PLUS_SIGNS = frozenset(mark.replace("-", "+") for mark in _MARKERS if set(mark) == {"-"})
_NULLS = frozenset({"none", "nil", "nothing", "undefined"})
_TYPOGRAPHY = str.maketrans({"’": "'", "‘": "'", "´": "'", "−": "-", "–": "-", "—": "-"})
_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.ASCII)
_WITH_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.A)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3\d\d(\d\d)?)([ t,].*)?"
    r"|\d\d?:\d\d(:\d\d\S*)?( [ap]m)?"
)


def normalise(text: str) -> str:
    """The form in which two spellings of one answer are equal."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).replace("\u200b", "")
    return " ".join(text.casefold().split())


def normalise_all(texts: NDArray[Any]) -> list[str]:
    """`normalise`, with a short cut for a million plain IDs."""
    words: list[str] = []
    for span in spans(len(texts), _BLOCK):
        block = texts[span].tolist()
        joined = "".join(block)
        if joined.isascii() and joined.isprintable() and " " not in joined:
            words += block if joined == joined.lower() else map(str.lower, block)
        else:
            words += map(normalise, block)
    return words


def to_numbers(words: Sequence[str], decimal: str) -> Floats:
    """`to_number`, with the same short cut."""
    numbers = np.full(len(words), np.nan)
    for span in spans(len(words), _BLOCK):
        block = words[span]
        joined = "".join(block)
        if joined.isascii() and joined.isdecimal() and all(block):
            numbers[span] = list(map(float, block))
        elif not _NUMBER_STARTS.isdisjoint(map(itemgetter(slice(1)), block)):
            numbers[span] = [
                to_number(word, decimal) if word[:1] in _NUMBER_STARTS else math.nan
                for word in block
            ]
    return numbers


def are_markers(words: Sequence[str]) -> Mask:
    """`is_marker` for a column's cells. Minus signs are an answer where as many plus signs are."""
    marked = np.zeros(len(words), dtype=bool)
    answers = {signs.replace("+", "-") for signs in _PLUS_SIGNS.intersection(words[:_BLOCK])}
    markers = _MARKERS - answers
    for span in spans(len(words), _BLOCK):
        if not markers.isdisjoint(words[span]):
            marked[span] = [word in markers for word in words[span]]
    return marked


def is_marker(word: str) -> bool:
    """Whether a normalised cell is blank or a usual way to write "missing"."""
    return word in _MARKERS


def is_null(word: str) -> bool:
    """Whether programs write it for "no value". It is no marker, as a subject may answer so too."""
    return word in _NULLS


def is_padded(text: str) -> bool:
    """Whether it starts like "007", which as a number would lose its zeros."""
    return text[:1] == "0" and text[1:2].isdigit()


def is_date(word: str) -> bool:
    return bool(_DATE.fullmatch(word))


def to_number(word: str, decimal: str = ".") -> float:
    """The value of a normalised cell, or NaN. `decimal` settles only cells such as "1,234"."""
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
    return not math.isnan(to_number(word))


def reads_either_way(word: str) -> bool:
    """Whether the cell's one mark could be decimal or could group thousands."""
    return bool(_EITHER_WAY.fullmatch(word))


def decimal_mark(word: str) -> str | None:
    """The decimal mark that the cell proves, if it proves one."""
    if reads_either_way(word):
        return None
    if grouped := _GROUPED.fullmatch(word):
        return grouped[3] or {".": ",", ",": "."}.get(grouped[2])
    if _WITH_COMMA.fullmatch(word):
        return ","
    return "." if "." in word and _PLAIN.fullmatch(word) else None
