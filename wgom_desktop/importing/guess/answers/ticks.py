"""Select-all-that-apply questions: a column for each box, or all ticks listed in one cell."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.variable import MOST_WORDS, Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary

_SEPARATORS = "┋;|,、"
_TIGHT_COMMA = ",,"  # stands for a comma without a space after it, by which Qualtrics lists ticks
_MOST_COMBINATIONS = 5000
_LISTED_SHARE = 0.8  # of all mentions; the rest is what subjects wrote in
_RARE = 0.01


@dataclass(frozen=True)
class Listing:
    """The options of a question whose cells list several, each normalised and as first typed."""

    separator: str
    options: dict[str, str]
    n_written_in: int = 0
    may_be_decimals: bool = False

    def holds(self, word: str, option: str) -> bool:
        mark = self.separator
        return f"{mark}{option}{mark}" in f"{mark}{mark.join(_parts(word, mark))}{mark}"


def find_boxes(variables: Sequence[Variable]) -> list[tuple[int, ...]]:
    """For each question, the positions of its boxes."""
    questions = []
    for are_boxes, run in groupby(range(len(variables)), lambda at: _may_be_box(variables[at])):
        members = list(run) if are_boxes else []
        used = [at for at in members if not variables[at].column.blank.all()]
        # A word that one subject wrote is a comment.
        n_clear = sum(
            v.kind is Kind.NUMBERS or v.n_cells(v.present) > 1
            for v in (variables[at] for at in used)
        )
        if n_clear > 1 or any(has_unticked_word(variables[at]) for at in used):
            for key, named in groupby(members, lambda at: _question(variables, at)):
                own = tuple(at for at in named if key or at in used)
                questions += [own] * (not set(own).isdisjoint(used))
    return questions


def has_unticked_word(variable: Variable) -> bool:
    column = variable.column
    return not column.holds_floats and any(map(vocabulary.is_unticked, column.words[:4]))


def box_values(variable: Variable) -> dict[str, float]:
    """For each word. A blank is 0, unless the file has a word for that."""
    column = variable.column
    words = [column.words[level] for level in np.flatnonzero(~column.blank & ~_absent(variable))]
    values = {w: float(not vocabulary.is_unticked(w) and w != "0") for w in words}
    return values if 0 in values.values() else values | {"": 0.0}


def listing_of(variable: Variable) -> Listing | None:
    column = variable.column
    if variable.kind not in (Kind.WORDS, Kind.TEXT) or len(column.levels) > _MOST_COMBINATIONS:
        return None
    counts = variable.word_counts
    separator = max(_SEPARATORS, key=lambda mark: (mark != ",") + 1 if _uses(counts, mark) else 0)
    if not _uses(counts, separator):
        return None
    if separator == "," and _uses(counts, _TIGHT_COMMA) and any(", " in word for word in counts):
        separator = _TIGHT_COMMA
    lists = _rejoined({word: _parts(word, separator) for word in counts}, separator)
    mentions: Counter[str] = Counter()
    for word, parts in lists.items():
        mentions.update(dict.fromkeys(parts, counts[word]))
    least = 2 * (len(mentions) > counts.total() / 4) or 1
    options = {part for part, n in mentions.items() if n >= max(least, _RARE * counts.total())}
    n_listed = sum(mentions[option] for option in options)
    if len(options) > MOST_WORDS or n_listed < _LISTED_SHARE * mentions.total():
        return None
    if separator[0] == "," and _are_typed_by_hand(list(lists.values()), options):
        return None
    if not _are_combined_freely(list(lists.values()), options):
        return None
    typed = _as_typed(variable, separator, options)
    return Listing(separator, typed, mentions.total() - n_listed, all(map(cells.is_number, counts)))


def _absent(variable: Variable) -> np.ndarray:
    return variable.declared | variable.excluded | variable.unanswered


def _may_be_box(variable: Variable) -> bool:
    column = variable.column
    if len(column.levels) > 5 or column_names.is_write_in(column.name):
        return False
    has_blanks = bool(column.blank.any())
    present = [column.words[level] for level in np.flatnonzero(variable.present)]
    ticks = [word for word in present if not vocabulary.is_unticked(word)]
    if "0" in ticks and len(ticks) == 2 and not any(cells.is_number(w) for w in ticks if w != "0"):
        return True
    if len(ticks) != 1:
        return not ticks and (bool(present) or bool(column.blank.all()))
    if variable.kind is Kind.NUMBERS:  # 1, or the option's own number; a label would name others
        return has_blanks and bool((variable.values > 0).any()) and len(column.value_labels) < 2
    return variable.kind is Kind.WORDS and (len(present) > 1 or has_blanks)


def _question(variables: Sequence[Variable], position: int) -> str:
    """What a box shares with a neighbour; "" if their names tell nothing."""
    columns = (v.column for v in variables[max(position - 1, 0) : position + 2])
    keys = [c.question or column_names.stem(c.name) for c in columns]
    own = keys[min(position, 1)]
    return own if keys.count(own) > 1 else ""


def _uses(counts: Counter[str], mark: str) -> bool:
    return sum(len(_parts(word, mark)) > 1 for word in counts if mark[0] in word) > 1


def _parts(word: str, separator: str) -> list[str]:
    mark = r",(?! |\d{3}\b)" if separator == _TIGHT_COMMA else re.escape(separator)
    outside_brackets = mark + r"(?![^(]*\))"
    return [part.strip() for part in re.split(outside_brackets, word) if part.strip()]


def _rejoined(lists: dict[str, list[str]], separator: str) -> dict[str, list[str]]:
    """Parts that only ever follow each other are one option with a comma in it."""
    alone = Counter(part for parts in lists.values() for part in parts)
    together = Counter(pair for parts in lists.values() for pair in pairwise(parts))

    def join(parts: list[str]) -> Iterator[str]:
        option = parts[0] if parts else ""
        for a, b in pairwise(parts):
            if separator == "," and together[a, b] == alone[a] == alone[b] and not b.isdecimal():
                option += separator + b
            else:
                yield option
                option = b
        yield option

    return {word: list(join(parts)) for word, parts in lists.items()}


def _are_combined_freely(lists: list[list[str]], options: set[str]) -> bool:
    """Unlike in "Yes, often", an option can come first or later; unlike in a ranking, be absent."""
    firsts, later = {parts[0] for parts in lists}, {p for parts in lists for p in parts[1:]}
    uses = Counter(part for parts in lists for part in set(parts) & options)
    is_ranking = all(len(parts) == len(lists[0]) >= len(options) for parts in lists)
    return (
        bool(firsts & later & options) and sum(n > 1 for n in uses.values()) > 1 and not is_ranking
    )


def _are_typed_by_hand(lists: list[list[str]], options: set[str]) -> bool:
    """A form keeps its options in order, and writes little else."""
    pairs = {pair for parts in lists for pair in combinations(parts, 2) if options.issuperset(pair)}
    n_odd = sum(not options.issuperset(parts) for parts in lists)
    return sum((b, a) in pairs for a, b in pairs) > len(pairs) / 4 or 2 * n_odd > len(lists)


def _as_typed(variable: Variable, separator: str, options: set[str]) -> dict[str, str]:
    typed: dict[str, str] = {}
    for level in np.flatnonzero(variable.present).tolist():
        for part in _parts(variable.column.text(level), separator):
            typed.setdefault(cells.normalise(part), part)
    return {
        option: f"{separator} ".join(typed.get(part, part) for part in _parts(option, separator))
        for option in sorted(
            options,
            key=lambda option: (
                (cells.to_number(option), option) if option.isdecimal() else (np.inf, option)
            ),
        )
    }
