"""What the headers of neighbouring columns share: a question, or the stem of a name."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from wgom_desktop.importing.table import Column

Header = TypeVar("Header", str, tuple[str, ...])  # its characters, or its words and numbers

FEWEST_IN_BLOCK = 3  # two neighbours often share a stem or a scale by chance
# The limits below are rules of thumb.
_LONGEST_HEADER = 2000  # characters that are compared
_MOST_WORDS_IN_CODE = 5  # a name with more is a sentence, even if written without spaces
_SHORTEST_QUESTION = 8  # characters; "Bus - " starts an option, and no question
MOST_INTRUDERS = 2  # other columns in a row, after which a question may still go on
_INTERLEAVED_SHARE = 0.75  # of a series; the others may lack their companion

_TOKEN = re.compile(r"\d+|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*")
_LAST_NUMBER = re.compile(r"(?<!\d)(\d{1,9})(\D*)$")
_LEADING_CODE = re.compile(r"[\[(]?([A-Za-z_]{0,12}[ .-]?\d+(?:[._-]\d+)*[a-z]?)[\s.):\]、．]")
_UP_TO_LAST_MARK = re.compile(r"(?s).*(?: [-–>|/] |[?？:：—…\[（/]|\.\.|\(choice=| \w+\.)")
_SECOND_SCALE = re.compile(r"\] ?(\[[^\[\]]+\])$")  # LimeSurvey's "question [row][Scale 2]"
# Stems that number a whole questionnaire, as single letters also do.
_GENERIC = re.compile(
    r".|qid|qn|var|col(umn)?|items?|ques(tion)?|quest[aã]o|frage|pregunta|pergunta|domanda|vraag"
)


@dataclass(frozen=True)
class Stem:
    """The start of a header that a column shares with its neighbours.

    Attributes:
        text: Empty if they share nothing.
        is_numbered: Whether a number or a last letter follows, as in "trust_1" or "trust_a".
        is_specific: Whether it names one question, as "Q5_" or "trust" does and "Q" does not.
        is_wording: Whether it is the wording of a question, and not a part of a name.
    """

    text: str = ""
    is_numbered: bool = False
    is_specific: bool = False
    is_wording: bool = False


def find_stems(columns: Sequence[Column]) -> list[tuple[Stem, str]]:
    """Give each column's stem, and the key of its row. A key that recurs starts a new block."""
    codes = [_code_tokens(column.name) for column in columns]
    wordings = [(column.label or column.name)[:_LONGEST_HEADER] for column in columns]
    n_rows = Counter(column.question for column in columns)
    found = []
    for column, code, shared_code, wording, shared_wording in zip(
        columns, codes, _shared_starts(codes), wordings, _shared_starts(wordings), strict=True
    ):
        stem, row = _name_stem(code, len(shared_code))
        question = column.question if n_rows[column.question] > 1 else ""
        if not question and not stem.is_specific:
            question = question_in(shared_wording)
        if question:
            stem, row = Stem(question, is_specific=True, is_wording=True), wording
        found.append((stem, row or column.name))
    return found


def interleaved_series(columns: Sequence[Column]) -> list[list[int]]:
    """Find the series whose columns take turns, as in "need_1, have_1, need_2, have_2"."""
    keys = [_series_and_row(column) for column in columns]
    series = defaultdict(list)
    n_accompanied: Counter[str] = Counter()
    for at, (name, row) in enumerate(keys):
        series[name].append(at)
        neighbours = keys[max(at - 1, 0) : at + 2]
        if row and any(other != name and other_row == row for other, other_row in neighbours):
            n_accompanied[name] += 1
    return [
        series[name]
        for name, n in n_accompanied.items()
        if n >= max(FEWEST_IN_BLOCK, _INTERLEAVED_SHARE * len(series[name]))
    ]


def common_start(headers: Sequence[Header]) -> Header:
    """Return the longest start that all the headers share."""
    first, last = min(headers), max(headers)
    differences = (at for at, (a, b) in enumerate(zip(first, last, strict=False)) if a != b)
    return first[: next(differences, len(first))]


def question_in(shared_wording: str) -> str:
    """Cut a shared wording at its last mark, as many sentences merely begin with the same words."""
    found = _UP_TO_LAST_MARK.match(shared_wording)
    if not found or (" " in found[0] and len(found[0]) < _SHORTEST_QUESTION):
        return ""
    return found[0]


def _series_and_row(column: Column) -> tuple[str, str]:
    """Split a name into its series and its row: "need_#" and "1" for "need_1"."""
    name = column.name[:_LONGEST_HEADER]
    if scale := _SECOND_SCALE.search(name):
        return column.question + scale[1], name[: scale.start()]
    if " " not in name and not column.question and (number := _LAST_NUMBER.search(name)):
        return f"{name[: number.start()]}#{number[2]}", number[1]
    return name, ""


def _code_tokens(name: str) -> tuple[str, ...]:
    """Split a name such as "Q5_a", or the code before a sentence, into its words and numbers."""
    name = name[:_LONGEST_HEADER]
    tokens = _TOKEN.findall(name)
    n_words = sum(not token.isdecimal() for token in tokens)
    is_numbered_phrase = bool(tokens) and tokens[-1].isdecimal()  # "Life satisfaction 3"
    if n_words > _MOST_WORDS_IN_CODE or (" " in name and not is_numbered_phrase):
        code = _LEADING_CODE.match(name)
        tokens = _TOKEN.findall(code[1]) if code else []
    return tuple(token.casefold() for token in tokens)


def _shared_starts(headers: Sequence[Header]) -> list[Header]:
    """Give the longest start that each header shares with three adjacent ones nearby."""
    starts = [
        common_start(headers[at : at + FEWEST_IN_BLOCK])
        for at in range(len(headers) - FEWEST_IN_BLOCK + 1)
    ]
    reach = FEWEST_IN_BLOCK + MOST_INTRUDERS
    shared = []
    for at, header in enumerate(headers):
        nearby = set(starts[max(at - reach, 0) : at + reach - 1])
        fitting = (start for start in nearby if header[: len(start)] == start)
        shared.append(max(fitting, key=len, default=header[:0]))
    return shared


def _name_stem(tokens: Sequence[str], n_shared: int) -> tuple[Stem, str]:
    """Make the stem of the first `n_shared` tokens of a name, and the row key of the rest."""
    shared, rest = tokens[:n_shared], tokens[n_shared:]
    row = next(filter(str.isdecimal, rest), " ".join(rest[:-1]))
    if not shared:
        return Stem(), row
    is_numbered = bool(rest) and (rest[0].isdecimal() or len("".join(rest)) == 1)
    is_grid_row = len(shared) > 2 and shared[-2].isdecimal() and shared[-1] in ("r", "a")  # Q5r1
    is_named_series = is_numbered and (is_grid_row or not _GENERIC.fullmatch(shared[-1]))
    is_specific = shared[-1].isdecimal() or is_named_series
    return Stem(" ".join(shared), is_numbered, is_specific), row
