"""The summary of a scale that the user checks, and the options that record their decision."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.questions import (
    Question,
    ask_about_shifted_codes,
    ask_about_unequal_codes,
    open_questions,
)
from wgom_desktop.importing.guess.answers.ticks import listing_of
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.table import Column, rows_where
from wgom_desktop.support.phrasing import count, number, quote, quoted_list

_MOST_LISTED_NUMBERS = 21  # 0 to 10 in half points; a scale with more is shown as a range
_MOST_NAMED = 12  # cells in one question, to keep it readable


@dataclass(frozen=True)
class CardCell:
    """One distinct cell of a scale's columns.

    Attributes:
        cell: Its text in the file, by which `confirm_scale` knows it. Where the columns give one
            label different codes, it is the label.
        label: The file's words for a code, or "".
        number: NaN for "not an answer", and None for a word that the user must place.
    """

    cell: str
    label: str
    count: int
    number: float | None

    @property
    def is_answer(self) -> bool:
        """Whether the cell has a place on the scale."""
        return self.number is not None and not math.isnan(self.number)


@dataclass(frozen=True)
class ScaleCard:
    """How the cells of some columns are read, and what only the user can decide about them.

    Attributes:
        cells: The answers from lowest to highest, then the unplaced words, then the non-answers.
            A continuous scale lists only the cells that are doubtful or are no answers.
        key: Equal for blocks on one scale.
        low, high: The ends of the scale, which nobody need have chosen. NaN if unknown.
        doubtful: The cells that the questions concern.
        ticks: For a select-all question, the number of subjects who ticked each option.
    """

    positions: tuple[int, ...]
    cells: tuple[CardCell, ...]
    description: str
    key: Hashable
    share_missing: float
    questions: tuple[str, ...]
    is_continuous: bool
    low: float
    high: float
    doubtful: frozenset[str]
    ticks: Mapping[str, int]

    @property
    def order(self) -> list[list[str]]:
        """The cells of each step, from lowest to highest, as `confirm_scale` takes them."""
        steps = defaultdict(list)
        for each in self.cells:
            if each.is_answer:
                steps[each.number].append(each.cell)
        return list(steps.values())

    @property
    def non_answers(self) -> list[str]:
        """The cells that are read as missing."""
        return [each.cell for each in self.cells if each.number is not None and not each.is_answer]

    @property
    def unplaced(self) -> list[str]:
        """The words that the user must put on the scale or among the non-answers."""
        return [each.cell for each in self.cells if each.number is None]


def scale_card(plan: Plan, positions: Sequence[int]) -> ScaleCard:
    """Describe the scale of the columns of one or several blocks, whether or not they are items."""
    variables = [plan.variables[at] for at in positions]
    values = np.unique(np.concatenate([variable.values for variable in variables]))
    is_continuous = len(values) > _MOST_LISTED_NUMBERS
    asked = _library_questions(plan, positions)
    codes = [cells.to_number(word) for question in asked for word in question.words]
    by_column = read_cells(plan, positions, codes if is_continuous else None)
    merged = _merge_cells(by_column)
    ticks = _count_ticks(plan, by_column)
    is_listing = bool(ticks) and len(positions) == 1
    questions = [] if is_listing else _questions(plan, positions, merged, asked)
    doubtful = frozenset(cell for _, concerned in questions for cell in concerned)
    if is_continuous:
        ends = values[~np.isin(values, codes)].tolist()
    else:
        ends = [each.number for each in merged if each.is_answer] + _implied_ends(plan, positions)
    low, high = min(ends, default=math.nan), max(ends, default=math.nan)
    description, key = _describe(merged, low, high, is_continuous)
    if ticks:
        description, key = f"Select all that apply, {count(len(ticks), 'option')}", tuple(positions)
    return ScaleCard(
        tuple(positions),
        tuple(merged),
        description,
        key,
        _share_missing([_file_column(plan, at) for at in positions], merged, bool(ticks)),
        tuple(text for text, _ in questions),
        is_continuous,
        low,
        high,
        doubtful,
        ticks,
    )


def read_cells(
    plan: Plan, positions: Sequence[int], only_numbers: Sequence[float] | None = None
) -> dict[int, dict[str, CardCell]]:
    """Tell for each column how each of its non-blank cells is read, by its text in the file.

    With `only_numbers`, the other answers that are plain numbers are left out.
    """
    found = {at: dict(_column_cells(plan, at, only_numbers)) for at in positions}
    codes = defaultdict(set)
    for at, own in found.items():
        for each in own.values():
            if each.label and each.is_answer:
                codes[each.label].add((each.cell, at))
    if not any(map(_differ_between_columns, codes.values())):
        return found
    return {
        at: {text: replace(each, cell=each.label or text) for text, each in own.items()}
        for at, own in found.items()
    }


def is_joined(plan: Plan, position: int) -> bool:
    """Tell whether the variable was put together from a column for each of its answers."""
    return plan.variables[position].column.name != plan.table.columns[position].name


def _differ_between_columns(codes: set[tuple[str, int]]) -> bool:
    """Tell whether a label, given as its (code, column) pairs, changes its code between columns."""
    n_codes, n_columns = (len(set(side)) for side in zip(*codes, strict=True))
    return n_codes > 1 and n_columns == len(codes)


def _file_column(plan: Plan, position: int) -> Column:
    if is_joined(plan, position):
        return plan.variables[position].column
    return plan.table.columns[position]


def _column_cells(
    plan: Plan, position: int, only_numbers: Sequence[float] | None
) -> Iterator[tuple[str, CardCell]]:
    variable, column = plan.variables[position], _file_column(plan, position)
    known = plan.scales[position].values if position in plan.scales else {}
    listed = ~column.blank
    if only_numbers is not None:
        is_plain = variable.numeric & ~variable.worded
        listed &= ~is_plain | np.isin(variable.numbers, only_numbers) if only_numbers else ~is_plain
    for level in listed.nonzero()[0].tolist():
        text, value = column.text(level), _number_of(variable, level, known)
        label = column.value_labels.get(text, "")
        yield text, CardCell(text, label, int(column.counts[level]), value)


def _number_of(variable: Variable, level: int, known: Mapping[str, float]) -> float | None:
    if not variable.present[level]:
        return math.nan
    if variable.worded[level] and variable.column.words[level] in known:
        return known[variable.column.words[level]]
    is_recoded = bool(variable.recode) and variable.numeric[level]
    if variable.worded[level] and not is_recoded:
        return None
    return float(variable.numbers[level])


def _merge_cells(by_column: Mapping[int, Mapping[str, CardCell]]) -> list[CardCell]:
    """Add up the columns' cells, and sort them. A cell that they read differently is unplaced."""
    alike = defaultdict(list)
    for own in by_column.values():
        for each in own.values():
            alike[each.cell].append(each)
    merged = []
    for cell, group in alike.items():
        readings = {repr(each.number) for each in group}  # as text, so that NaN equals NaN
        labels = {each.label for each in group} - {"", cell}
        merged.append(
            CardCell(
                cell,
                labels.pop() if len(labels) == 1 else "",
                sum(each.count for each in group),
                group[0].number if len(readings) == 1 else None,
            )
        )
    return sorted(merged, key=_place_on_card)


def _place_on_card(each: CardCell) -> tuple[int, float, int]:
    if each.number is None:
        own = cells.to_number(each.cell)
        return 1, math.inf if math.isnan(own) else own, -each.count
    return (0, each.number, -each.count) if each.is_answer else (2, 0, -each.count)


def _library_questions(plan: Plan, positions: Sequence[int]) -> list[Question]:
    """Return the questions of which `read` warns. Each block is judged by all of its columns."""
    wanted = set(positions)
    blocks = [block.positions for block in plan.blocks if not wanted.isdisjoint(block.positions)]
    scales = [[plan.variables[at] for at in block] for block in blocks]
    if singles := wanted.difference(*blocks):
        scales.append([plan.variables[at] for at in sorted(singles)])
    members = [plan.variables[at] for at in positions]
    names = {member.name for member in members}
    asked = open_questions(scales, ReadOptions(keep=plan.keep))
    asked += [*ask_about_shifted_codes(members), *ask_about_unequal_codes(members)]
    asked += plan.questions_across_blocks
    return [question for question in asked if not names.isdisjoint(question.columns)]


def _questions(
    plan: Plan, positions: Sequence[int], merged: Sequence[CardCell], asked: Sequence[Question]
) -> list[tuple[str, list[str]]]:
    """Return each open question with the cells on the card that it concerns."""
    found = []
    if unplaced := [each.cell for each in merged if each.number is None]:
        verb = "does" if len(unplaced) == 1 else "do"
        text = f"Where on the scale {verb} {quoted_list(unplaced, _MOST_NAMED)} belong?"
        found.append((text, unplaced))
    for question in asked:
        if concerned := [each.cell for each in merged if _spellings(each) & question.words]:
            found.append((question.text, concerned))
    typos = {word for at in positions if at in plan.scales for word in plan.scales[at].near_misses}
    if misspelt := [each.cell for each in merged if cells.normalise(each.cell) in typos]:
        text = f"Is each misspelt answer on the right step: {quoted_list(misspelt, _MOST_NAMED)}?"
        found.append((text, misspelt))
    return found


def _spellings(each: CardCell) -> set[str]:
    """Return the normalised texts by which a question may name the cell."""
    words = {cells.normalise(each.cell), cells.normalise(each.label)}
    return words | {number(cells.to_number(word)) for word in words if cells.is_number(word)}


def _implied_ends(plan: Plan, positions: Sequence[int]) -> list[float]:
    """Return the ends that the columns' words imply, even if nobody chose them."""
    return [end for at in positions if at in plan.scales for end in plan.scales[at].ends]


def _describe(
    merged: Sequence[CardCell], low: float, high: float, is_continuous: bool
) -> tuple[str, Hashable]:
    """Return a short description of the scale, and a key that is equal for equal scales."""
    steps: dict[float | None, str] = {}
    for each in merged:
        if each.is_answer:
            steps.setdefault(each.number, each.label or each.cell)
    unplaced = frozenset(cells.normalise(each.cell) for each in merged if each.number is None)
    words = frozenset(
        (value, cells.normalise(text)) for value, text in steps.items() if not cells.is_number(text)
    )
    key = (low, high, words, unplaced)
    if is_continuous:
        return f"Numbers from {number(low)} to {number(high)}", key
    if not steps:
        text = f"{count(len(unplaced), 'answer')} in no known order" if unplaced else "No answers"
        return text, unplaced
    first, last = steps[next(iter(steps))], steps[next(reversed(steps))]
    if len(steps) == 1:
        return f"Only {quote(first)}", key
    if not words:  # cells that are numbers may have been reordered, so give the numbers in use
        first, last = (number(value or 0) for value in (next(iter(steps)), next(reversed(steps))))
    return f"{count(len(steps), 'step')}, {first} to {last}", key


def _count_ticks(plan: Plan, by_column: Mapping[int, Mapping[str, CardCell]]) -> dict[str, int]:
    """Count the ticks of each option, if the columns are a select-all question."""
    if len(by_column) == 1 and (listing := listing_of(variable := plan.variables[min(by_column)])):
        return {
            text: sum(n for word, n in variable.word_counts.items() if listing.holds(word, option))
            for option, text in listing.options.items()
        }
    boxes = {at for question in plan.boxes for at in question}
    for block in plan.blocks:
        if block.kind == "select-all":
            boxes.update(block.positions)
    if not boxes.issuperset(by_column):
        return {}
    return {
        plan.variables[at].name: sum(each.count for each in own.values() if each.number == 1)
        for at, own in by_column.items()
    }


def _share_missing(columns: Sequence[Column], merged: Sequence[CardCell], are_ticks: bool) -> float:
    """Return the share of blanks and non-answers; of tick boxes, the share of wholly blank rows."""
    if are_ticks:
        return float(rows_where(columns, lambda column: column.blank).mean())
    n_blank = sum(int(column.counts[column.blank].sum()) for column in columns)
    n_declined = sum(
        each.count for each in merged if each.number is not None and not each.is_answer
    )
    return (n_blank + n_declined) / (len(columns) * len(columns[0].codes))
