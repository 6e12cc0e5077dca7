"""What the text of one cell is: a number, a mark for "missing", a date or a word."""

import math
import re
import unicodedata

_MARKERS = frozenset(
    {"", ".", "..", "?", "-", "--", "---", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "null"}
    | {"missing", "\\n", "#n/a", "#nv", "#null!", "#div/0!", "#value!", "#ref!", "#num!"}
)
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


def is_marker(word: str) -> bool:
    """Whether a normalised cell is blank or a usual way to write "missing"."""
    return word in _MARKERS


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
