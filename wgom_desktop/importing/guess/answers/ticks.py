"""Select-all-that-apply questions: a column for each box, or all ticks listed in one cell."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, pairwise

import numpy as np

from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.variable import MOST_WORDS, Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.support.arrays import Mask
from wgom_desktop.support.caching import cached_on_first_argument

_SEPARATORS = "┋;|,、"
_TIGHT_COMMA = ",,"  # stands for a comma without a space after it, by which Qualtrics lists ticks
_QUESTION_NUMBER = re.compile(r"\d+[.)] ")
# The rest are rules of thumb.
_UP_TO_A_BRACKET = re.compile(r"[^()]*(?P<bracket>[()]?)")
_MOST_COMBINATIONS = 5000  # a column with more distinct cells is free text
_LISTED_SHARE = 0.8  # of all mentions; the rest is what subjects wrote in
_RARE = 0.01  # of the subjects; an option that fewer mention was written in
_MOST_BOX_LEVELS = 5  # a tick, a word for no tick, a blank and some missing codes
_SAME_ROWS_SHARE = 0.9  # of those who answered a grid's row, nearly all answer its other rows


@dataclass(frozen=True)
class Listing:
    """The options of a question whose cells list several, each normalised and as first typed."""

    separator: str
    options: dict[str, str]
    n_written_in: int = 0
    may_be_decimals: bool = False

    def holds(self, word: str, option: str) -> bool:
        """Tell whether a normalised cell lists the option."""
        mark = self.separator
        return f"{mark}{option}{mark}" in f"{mark}{mark.join(_parts(word, mark))}{mark}"


def find_boxes(variables: Sequence[Variable]) -> list[tuple[int, ...]]:
    """Return the positions of the tick boxes of each select-all question.

    One word among blanks looks the same in a box as in a grid's row to which everybody gave the
    same answer, so the other columns of its question decide.
    """
    candidates = {at for at, variable in enumerate(variables) if _may_be_box(variable)}
    if not candidates:
        return []
    keys = _question_keys(variables)
    for key, run in groupby(range(len(variables)), keys.__getitem__):
        members = {at: variables[at] for at in run}
        candidates -= _unanimous_rows(members, candidates, are_related=bool(key))
    questions = []
    for are_boxes, run in groupby(range(len(variables)), candidates.__contains__):
        positions = list(run) if are_boxes else []
        used = [at for at in positions if not variables[at].column.blank.all()]
        # A word that one subject wrote is a comment.
        n_clear = sum(
            v.kind is Kind.NUMBERS or v.n_cells(v.present) > 1
            for v in (variables[at] for at in used)
        )
        if n_clear > 1 or any(has_unticked_word(variables[at]) for at in used):
            for key, named in groupby(positions, keys.__getitem__):
                own = tuple(at for at in named if key or at in used)
                if not set(own).isdisjoint(used):
                    questions.append(own)
    return questions


def has_unticked_word(variable: Variable) -> bool:
    """Tell whether the column has a word such as "Not selected" for a box without a tick."""
    column = variable.column
    return not column.holds_floats and any(map(vocabulary.is_unticked, column.words[:4]))


def box_values(variable: Variable) -> dict[str, float]:
    """Give each word of a box 1 or 0. A blank is 0, unless the file has a word for that."""
    column = variable.column
    words = [column.words[level] for level in np.flatnonzero(variable.present)]
    values = {w: float(not vocabulary.is_unticked(w) and w != "0") for w in words}
    return values if 0 in values.values() else values | {"": 0.0}


@cached_on_first_argument
def listing_of(variable: Variable) -> Listing | None:
    """Find the options of a column whose cells list several ticks, or None if they do not."""
    column = variable.column
    if variable.kind not in (Kind.WORDS, Kind.TEXT) or len(column.levels) > _MOST_COMBINATIONS:
        return None
    counts = variable.word_counts
    marks = [mark for mark in _SEPARATORS if _uses(counts, mark)]
    if not marks:
        return None
    separator = next((mark for mark in marks if mark != ","), ",")
    if separator == "," and _uses(counts, _TIGHT_COMMA) and any(", " in word for word in counts):
        separator = _TIGHT_COMMA
    lists = _rejoined({word: _parts(word, separator) for word in counts}, separator)
    mentions: Counter[str] = Counter()
    for word, parts in lists.items():
        mentions.update(dict.fromkeys(parts, counts[word]))
    least = 2 if len(mentions) > counts.total() / 4 else 1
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


@cached_on_first_argument
def _may_be_box(variable: Variable) -> bool:
    """Tell whether the column by itself could be a box: one mark, and blanks or a word for none."""
    column = variable.column
    if len(column.levels) > _MOST_BOX_LEVELS or column_names.is_write_in(column.name):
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


def _unanimous_rows(
    members: Mapping[int, Variable], candidates: set[int], are_related: bool
) -> set[int]:
    """Find the candidates whose one word is an answer to a grid's row, and no tick.

    `members` are the columns of one question, or else neighbours whose names tell nothing.
    """
    marks = {at: word for at in members if at in candidates and (word := _only_word(members[at]))}
    if not marks:
        return set()
    rows_of_grid = [
        member
        for at, member in members.items()
        if at not in candidates and np.count_nonzero(member.present) <= MOST_STEPS
    ]
    are_options = not all(map(vocabulary.is_yes_or_no, marks.values()))
    found = set()
    for at, word in marks.items():
        member = members[at]
        is_number = cells.is_number(word)
        holders = [row for row in rows_of_grid if word in row.column.words]
        if holders and (are_related or not is_number):
            answered = _answered_rows(holders[0])
            n_shared = np.count_nonzero(answered & _answered_rows(member))
            if n_shared >= _SAME_ROWS_SHARE * np.count_nonzero(answered):
                found.add(at)
        if vocabulary.is_no(word):
            neighbours = [members[n] for n in (at - 1, at + 1) if marks.get(n, word) != word]
            if not _is_option_no(member, word, neighbours, are_options and not holders):
                found.add(at)
    return found


def _is_option_no(
    member: Variable, word: str, neighbours: Sequence[Variable], is_among_options: bool
) -> bool:
    """Tell whether a column's only word, such as "No", is the text of an option that was ticked."""
    header = cells.normalise(member.column.label or member.column.name)
    if re.search(rf"(?:^| - |\[|: ){re.escape(word)}(?:$|\]|: )", header):
        return True
    rows = _answered_rows(member)
    return bool(neighbours) and (
        is_among_options or any(not (rows & _answered_rows(other)).any() for other in neighbours)
    )


def _only_word(variable: Variable) -> str:
    """Return the column's one distinct answer, or "" if it has several or means "not ticked"."""
    words = {variable.column.words[level] for level in np.flatnonzero(variable.present)}
    return words.pop() if len(words) == 1 and not has_unticked_word(variable) else ""


def _answered_rows(variable: Variable) -> Mask:
    return variable.present[variable.column.codes]


def _question_keys(variables: Sequence[Variable]) -> list[str]:
    """Return the question that each column shares with a neighbour, or "" if none is known."""
    keys = [""]
    for column in (variable.column for variable in variables):
        numbered = _QUESTION_NUMBER.match(column.name)
        keys.append(
            column.question or (numbered[0] if numbered else column_names.stem(column.name))
        )
    keys.append("")
    return [
        own if own in (before, after) else ""
        for before, own, after in zip(keys, keys[1:], keys[2:], strict=False)
    ]


def _uses(counts: Counter[str], mark: str) -> bool:
    return sum(len(_parts(word, mark)) > 1 for word in counts if mark[0] in word) > 1


def _parts(word: str, separator: str) -> list[str]:
    mark = r",(?! |\d{3}\b)" if separator == _TIGHT_COMMA else re.escape(separator)
    pattern, parts, start = re.compile(mark), [], 0
    for stretch in _UP_TO_A_BRACKET.finditer(word):
        if stretch["bracket"] != ")":
            for found in pattern.finditer(word, stretch.start(), stretch.start("bracket")):
                parts.append(word[start : found.start()])
                start = found.end()
    return [part.strip() for part in (*parts, word[start:]) if part.strip()]


def _rejoined(lists: dict[str, list[str]], separator: str) -> dict[str, list[str]]:
    """Join the parts that only ever follow each other: they are one option with a comma in it."""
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
    """Tell whether the options are combined as ticks are.

    Unlike in "Yes, often", an option can come first or later; unlike in a ranking, be absent.
    """
    firsts, later = {parts[0] for parts in lists}, {p for parts in lists for p in parts[1:]}
    uses = Counter(part for parts in lists for part in set(parts) & options)
    is_ranking = all(len(parts) == len(lists[0]) >= len(options) for parts in lists)
    return (
        bool(firsts & later & options) and sum(n > 1 for n in uses.values()) > 1 and not is_ranking
    )


def _are_typed_by_hand(lists: list[list[str]], options: set[str]) -> bool:
    """Tell whether subjects typed the lists. A form keeps its options in order, and adds little."""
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
