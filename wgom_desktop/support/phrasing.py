"""Numbers and lists as they are written in messages."""

import difflib
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

_FORMULA = re.compile(r"\s*[=@]|\s*[+-](?![\d.]+([eE][+-]?\d+)?$)|[\t\r]")
_SMALLEST_SHOWN_SHARE = 0.0005  # a smaller one would round to 0.0%
_LARGEST_SHOWN_SHARE = 0.9995  # from here on, one would round to 100.0%
_MOST_SECONDS = 90  # a longer duration is written in minutes
_MOST_SECONDS_AS_MINUTES = 5400  # 90 minutes; a longer duration is written in hours


def count(number: int, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun in the right number, such as "1,200 rows"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(words: Iterable[str], most: int = 6) -> str:
    """Join words as "a, b and c", ending a long list with "and 4 more"."""
    shown = list(words)
    if len(shown) > most + 1:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def shorten(text: str, most: int = 40, keep_end: bool = False) -> str:
    """Put text on one line of at most `most` characters, cut at its end or in its middle."""
    text = " ".join(text.split())
    if keep_end and len(text) > most:
        return text[: most // 2 - 1].rstrip() + "…" + text[-(most // 2) :]
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def quote(text: str) -> str:
    """Set the user's own text apart inside a message."""
    return f"“{shorten(text)}”"


def quoted_list(texts: Iterable[str], most: int = 6) -> str:
    """Quote each text and join them as `listing` does."""
    return listing(map(quote, texts), most)


def number(value: float) -> str:
    """Write a number without a needless ".0" or digits of rounding noise."""
    return str(int(value)) if abs(value) < 1e17 and value % 1 == 0 else f"{value:.15g}"


def percent(share: float) -> str:
    """Write a share so that "few" never reads as none, nor "most" as all."""
    if 0 < share < _SMALLEST_SHOWN_SHARE:
        return "under 0.1%"
    if _LARGEST_SHOWN_SHARE <= share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.1 or 0.99 < share < 1 else f"{share:z.0%}"


def format_estimate(value: float) -> str:
    """Write an estimate with two decimals, or with three digits where it is very small or large."""
    if value == 0 or 0.1 <= abs(value) < 100:
        return f"{value:z.2f}"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def format_range(low: float, high: float) -> str:
    """Write a range as "0.91 to 0.98", or as one number where both ends round alike."""
    return " to ".join(dict.fromkeys(f"{end:z.2f}" for end in (low, high)))


def format_duration(seconds: float) -> str:
    """Write a duration in seconds, minutes or hours, whichever suits its length."""
    if seconds < _MOST_SECONDS:
        return count(round(seconds), "second")
    return (
        count(round(seconds / 60), "minute")
        if seconds < _MOST_SECONDS_AS_MINUTES
        else f"{seconds / 3600:.1f} hours"
    )


def column_formatter(largest: float) -> Callable[[float], str]:
    """Make a function that writes estimates with the same decimals, given the largest in size."""
    if not 1e-4 < largest < 1e9:
        return format_estimate
    decimals = 0 if largest >= 1000 else max(2, 1 - math.floor(math.log10(largest)))
    return lambda value: f"{value:z,.{decimals}f}"


def escape_formula(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def did_you_mean(typed: object, choices: Iterable[str]) -> str:
    """Suggest the nearest choice in a sentence with a space before it, or return ""."""
    near = difflib.get_close_matches(str(typed).lower(), list(choices), n=1)
    return f" Did you mean {near[0]!r}?" if near else ""


def capitalised(text: str) -> str:
    """Capitalise the first letter only, so that "BIC" stays as it is."""
    return text[:1].upper() + text[1:]
