"""Finding the columns that a user names, singly, as a range such as "Q1:Q50", or in a list."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote, quoted_list

T = TypeVar("T")


def find_positions(wanted: Iterable[str], names: Sequence[str], what: str = "column") -> list[int]:
    """Return the positions of the wanted names, ranges and comma-separated lists, each once."""
    span = position_finder(names, what)
    return list(dict.fromkeys(position for text in wanted for position in span(str(text))))


def by_position(
    chosen: Mapping[str, T], names: Sequence[str], what: str = "column"
) -> list[tuple[int, T]]:
    """Pair each value with the position of every name that its key selects."""
    if not chosen:
        return []
    span = position_finder(names, what)
    return [(position, value) for text, value in chosen.items() for position in span(str(text))]


def position_finder(names: Sequence[str], what: str) -> Callable[[str], Sequence[int]]:
    """Make a function from a name, a range or a comma-separated list to positions in `names`."""
    exact = {name: position for position, name in enumerate(names)}
    loose = {name.casefold(): position for name, position in exact.items()}

    def find(name: str) -> int | None:
        return exact.get(name, loose.get(name.strip().casefold()))

    def name_or_range(text: str) -> Sequence[int] | None:
        if (position := find(text)) is not None:
            return range(position, position + 1)
        for colon in (at for at, letter in enumerate(text) if letter == ":"):
            first, last = find(text[:colon]), find(text[colon + 1 :])
            if first is not None and last is not None:
                return range(min(first, last), max(first, last) + 1)
        return None

    def span(text: str) -> Sequence[int]:
        if (whole := name_or_range(text)) is not None:
            return whole
        # A name may hold commas too, so an entry of the list may take up several parts.
        parts, most_parts = text.split(","), 2 * max((n.count(",") for n in names), default=0) + 1
        parsed: dict[int, list[int]] = {0: []}  # by the number of parts that are used up
        for end in range(1, len(parts) + 1):
            for start in reversed(range(max(end - most_parts, 0), end)):
                if start in parsed and (found := name_or_range(",".join(parts[start:end]))):
                    parsed[end] = [*parsed[start], *found]
                    break
        if len(parts) in parsed:
            return parsed[len(parts)]
        rest = parts[max(parsed) :]
        raise InputError(
            f"There is no {what} {quote(','.join(rest[:most_parts]))}. Check the spelling: the "
            f"{what}s are {quoted_list(names, most=12)}."
        )

    return span


def named_ends(text: str) -> set[str]:
    """Return every piece of a name, range or list that may be the name of one column."""
    pieces = {text, *re.split("[:,]", text)}
    for colon in (at for at, letter in enumerate(text) if letter == ":"):
        pieces |= {text[:colon], text[colon + 1 :]}
    return pieces
