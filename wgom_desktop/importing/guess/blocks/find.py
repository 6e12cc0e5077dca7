"""Grouping the columns of a wide table into blocks.

1. A table of counts, or a wide one of measurements, is one block.
2. Otherwise, series whose columns take turns are parted into sequences of their own.
3. Each column of a sequence gets the stem that its header shares with its neighbours', if any.
4. It joins the nearby group that has this stem and its scale, or else starts a group.
5. A group of three or more is a block.

Each column is compared with a bounded number of others, so the time is linear in their number.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import accumulate

from wgom_desktop.importing.guess.blocks.answer_sets import AnswerSet, answers_of, share_scale
from wgom_desktop.importing.guess.blocks.stems import (
    FEWEST_IN_BLOCK,
    MOST_INTRUDERS,
    Stem,
    find_stems,
    interleaved_series,
)
from wgom_desktop.importing.guess.blocks.titles import block_title
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.lexicon.software import metadata_columns
from wgom_desktop.importing.table import Column

# The limits below are rules of thumb.
_FEWEST_COUNT_COLUMNS = 10  # fewer do not show how their maxima vary
_FEWEST_MEASUREMENTS = 100  # columns with fractions; no questionnaire has so many
_WHOLE_TABLE_SHARE = 0.75  # of the table's columns, for them to be one block
_FEWEST_MAXIMA = 6  # counts end anywhere, while ratings end with one of a few scales
_RARE_MAXIMUM = 0.05  # the share of rows that hold a column's largest count
_SLIDER_END = 100  # the usual end of a slider
_LETTERED = re.compile(r"(?i)\d[_.]?[a-z]$")


class BlockKind(StrEnum):
    """The ways in which columns can belong together."""

    GRID = "grid"
    SERIES = "series"
    SELECT_ALL = "select-all"
    COUNT_TABLE = "count table"


@dataclass(frozen=True)
class ColumnBlock:
    """Columns that belong together. A block is known by its positions, as titles may repeat.

    Attributes:
        joined: The further columns of questions that the file spreads over a column for each
            answer. The plan has joined them to the columns at `positions`.
    """

    positions: tuple[int, ...]
    title: str
    kind: BlockKind
    joined: tuple[int, ...] = ()


@dataclass
class _Group:
    """A block in the making, with the row keys and the pooled answers of its columns."""

    stem: Stem
    positions: list[int] = field(default_factory=list)
    rows: dict[str, int] = field(default_factory=dict)
    answers: AnswerSet = field(default_factory=AnswerSet)

    def add(self, position: int, row: str, answers: AnswerSet) -> None:
        if row.isdecimal() or row in self.rows or not self.rows:  # later words recur by chance
            self.rows[row] = position
        self.positions.append(position)
        self.answers.add(answers)

    def has_passed(self, row: str) -> bool:
        """Tell whether the row came before the last column, as when a grid is asked again."""
        return self.rows.get(row, self.positions[-1]) != self.positions[-1]


def find_blocks(variables: Sequence[Variable], is_matrix: bool = False) -> tuple[ColumnBlock, ...]:
    """Group the columns into blocks, in file order. In a matrix, all columns are one block."""
    columns = [variable.column for variable in variables]
    if is_matrix:
        return (_block(variables, range(len(variables)), Stem(), BlockKind.SERIES),)
    asides = _asides(variables)
    found = {at: answers_of(v) for at, v in enumerate(variables) if at not in asides}
    answers = {at: own for at, own in found.items() if own is not None}
    if counts := _count_table(variables, answers):
        return (_block(variables, counts, Stem(), BlockKind.COUNT_TABLE),)
    if measurements := _measurement_table(variables, answers):
        return (_block(variables, measurements, Stem(), BlockKind.SERIES),)
    interleaved = _interleaved(columns, answers)
    in_turns = {at for series in interleaved for at in series}
    others = [at for at in found if at not in in_turns]
    blocks = []
    for sequence in (others, *interleaved):
        for group in _groups(sequence, columns, answers):
            positions = _trimmed(group, columns, answers)
            if len(positions) >= FEWEST_IN_BLOCK and _tells_subjects_apart(group.answers):
                blocks.append(_block(variables, positions, group.stem, _kind(group, columns)))
    return tuple(sorted(blocks, key=lambda block: block.positions))


def _groups(
    sequence: Sequence[int], columns: Sequence[Column], answers: Mapping[int, AnswerSet]
) -> list[_Group]:
    """Group a sequence of columns by stem and scale. Those that `answers` lacks are free text."""
    members = [at for at in sequence if at in answers]
    stems = dict(zip(members, find_stems([columns[at] for at in members]), strict=True))
    # An empty column that shares no stem is a heading or a spacer.
    members = [at for at in members if answers[at] or stems[at][0].text]
    ranks = {at: rank for rank, at in enumerate(members)}
    n_texts = dict(zip(sequence, accumulate(at not in answers for at in sequence), strict=True))

    def is_within_reach(group: _Group, at: int) -> bool:
        last = group.positions[-1]
        n_between = ranks[at] - ranks[last] - 1
        if group.stem.is_specific:
            return n_between <= MOST_INTRUDERS
        is_one_intruder = n_between == 1 and stems[members[ranks[at] - 1]][0] != group.stem
        is_near = n_between == 0 or (is_one_intruder and group.stem.is_numbered)
        return is_near and n_texts[last] == n_texts[at]

    groups: dict[Stem, list[_Group]] = defaultdict(list)
    for at in members:
        stem, row = stems[at]
        for group in reversed(groups[stem][-MOST_INTRUDERS - 1 :]):
            if (
                is_within_reach(group, at)
                and not group.has_passed(row)
                and share_scale(group.answers, answers[at], stem.is_specific)
            ):
                break
        else:
            group = _Group(stem)
            groups[stem].append(group)
        group.add(at, row, answers[at])
    return [group for alike in groups.values() for group in alike]


def _asides(variables: Sequence[Variable]) -> set[int]:
    """Find the columns that neither join nor break a block: metadata, write-ins and checks."""
    names = [variable.column.name for variable in variables]
    # A short series such as SC1 to SC5 may be a questionnaire, although programs use such names.
    asides = {
        at for at in metadata_columns(names) if not re.fullmatch(r"(?i)\w\w?_?\d+", names[at])
    }
    for at, variable in enumerate(variables):
        name, label = variable.column.name, variable.column.label
        is_write_in = column_names.is_write_in(name) and variable.kind is not Kind.NUMBERS
        if is_write_in or any(
            column_names.is_timing(text) or column_names.is_procedural(text, is_rated=True)
            for text in (name, label)
            if text
        ):
            asides.add(at)
    return asides


def _interleaved(columns: Sequence[Column], answers: Mapping[int, AnswerSet]) -> list[list[int]]:
    """Find the series that take turns, but not the lettered rows of grids: Q1a, Q1b, Q1c, Q2a."""

    def is_grid_row(at: int) -> bool:
        name = columns[at].name
        row_mates = [
            near
            for near in range(at - 2, at + 3)
            if near in answers and columns[near].name[:-1] == name[:-1]
            if share_scale(answers[at], answers[near], in_one_question=False)
        ]
        return bool(_LETTERED.search(name)) and len(row_mates) >= FEWEST_IN_BLOCK

    found = ([at for at in series if at in answers] for series in interleaved_series(columns))
    return [series for series in found if 2 * sum(map(is_grid_row, series)) < len(series)]


def _trimmed(
    group: _Group, columns: Sequence[Column], answers: Mapping[int, AnswerSet]
) -> list[int]:
    """Drop from a group's ends what only happens to fit: background, totals, an unused "Other"."""

    def is_stray(at: int) -> bool:
        name = columns[at].name
        if not answers[at]:
            return column_names.is_other_option(name) or not (
                group.stem.is_specific or group.answers.are_ticks
            )
        # Qualtrics writes 1 for everybody who saw an instruction.
        is_instruction = answers[at].numbers.keys() == {1} and len(group.answers.numbers) > 2
        return not group.stem.is_specific and (is_instruction or _is_about_subject(columns[at]))

    first, last = 0, len(group.positions)
    while first < last and is_stray(group.positions[first]):
        first += 1
    while first < last and is_stray(group.positions[last - 1]):
        last -= 1
    return group.positions[first:last]


def _is_about_subject(column: Column) -> bool:
    """Tell whether the header is that of an ID, a total or a background variable."""
    name = column.name
    if column_names.asks_demographic(name) or column_names.asks_demographic(column.label):
        return True
    if column_names.is_total(name) or column_names.is_metadata(name):
        return True
    is_one_word = len(column_names.words(name)) == 1 and not column_names.numbering_pattern(name)
    return is_one_word and (column_names.is_id(name) or column_names.may_be_demographic(name))


def _tells_subjects_apart(answers: AnswerSet) -> bool:
    if answers.are_ticks:
        return bool(answers)
    return len(answers.numbers or answers.words) > 1


def _count_table(variables: Sequence[Variable], answers: Mapping[int, AnswerSet]) -> list[int]:
    """Return the columns of a table of counts, such as species by site, or else an empty list.

    Counts start at 0 and thin out towards a maximum that differs from column to column.
    """
    counts = [
        at
        for at, own in answers.items()
        if own.numbers and not own.words and min(own.numbers) >= 0 and variables[at].present.all()
        if not own.has_fractions
    ]
    if len(counts) < max(_FEWEST_COUNT_COLUMNS, _WHOLE_TABLE_SHARE * len(variables)):
        return []
    maxima = Counter(max(answers[at].numbers) for at in counts)
    if len(maxima) < _FEWEST_MAXIMA or 2 * max(maxima.values()) > len(counts):
        return []
    rare = max(_RARE_MAXIMUM * len(variables[0].column.codes), 2)
    tallies = (answers[at].numbers for at in counts)
    n_thinning = sum(tally[max(tally)] <= rare and 0 in tally for tally in tallies)
    if 2 * n_thinning <= len(counts) or _are_sliders(maxima):
        return []
    return [
        at
        for at in counts
        if not _is_about_subject(variables[at].column) and not _numbers_rows(variables[at])
    ]


def _measurement_table(
    variables: Sequence[Variable], answers: Mapping[int, AnswerSet]
) -> list[int]:
    """Return the columns of a wide table of measurements, such as genes, or else an empty list."""
    fractional = [at for at, own in answers.items() if own.has_fractions]
    if len(fractional) < max(_FEWEST_MEASUREMENTS, _WHOLE_TABLE_SHARE * len(variables)):
        return []
    return [
        at for at, own in answers.items() if own.numbers and fractional[0] <= at <= fractional[-1]
    ]


def _are_sliders(maxima: Counter[float]) -> bool:
    """Tell whether the columns end at 100 more often than anywhere else, and never above."""
    return max(maxima) == maxima.most_common(1)[0][0] == _SLIDER_END


def _numbers_rows(variable: Variable) -> bool:
    """Tell whether the column is unnamed, or holds consecutive numbers, one for each row."""
    values, n_rows = variable.values, len(variable.column.codes)
    return not variable.column.name or len(values) == n_rows == values[-1] - values[0] + 1


def _kind(group: _Group, columns: Sequence[Column]) -> BlockKind:
    is_redcap_box = "___" in columns[group.positions[0]].name
    if group.answers.are_ticks or is_redcap_box:
        return BlockKind.SELECT_ALL
    return BlockKind.GRID if group.stem.is_wording else BlockKind.SERIES


def _block(
    variables: Sequence[Variable], positions: Sequence[int], stem: Stem, kind: BlockKind
) -> ColumnBlock:
    title = block_title([variables[at] for at in positions], stem)
    return ColumnBlock(tuple(positions), title, kind)
