"""A question with one answer that the file spreads over a column for each option."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.variable import Kind, Variable, variable_of
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.table import Column

_PROOF_OF_ONE_ANSWER = 30  # subjects, none of whom ticked two boxes


def find_spread(
    variables: Sequence[Variable], boxes: Sequence[tuple[int, ...]]
) -> Iterator[tuple[list[int], Variable]]:
    """Yield the columns of each such question, and the one variable that they make."""
    for question in boxes:
        for row_name, run in groupby(question, lambda at: _grid_row(variables[at])):
            positions = list(run)
            members = [variables[at] for at in positions]
            if (name := row_name or members[0].column.question) and (joined := _joined(members)):
                wording = members[0].column.question if row_name else ""
                column = replace(
                    joined, name=name, label=wording and f"{name}: {wording}", question=wording
                )
                yield positions, variable_of(name, column, members[0].missing_codes, ".")


def _split_heading(box: Variable) -> tuple[str, str]:
    head = box.column.label.removesuffix(f": {box.column.question}")
    row, _, option = head.rpartition(" - ")
    return row, option


def _grid_row(box: Variable) -> str:
    """Return the grid's row of a box that SurveyMonkey heads "row - option", or ""."""
    row, option = _split_heading(box)
    return row if set(box.column.words) <= {"", cells.normalise(option)} else ""


def _numbered_options(members: Sequence[Variable]) -> list[str]:
    """Number the ends of a grid's row whose options are "Poor", 2, 3, 4, "Good", or return []."""
    if not all(map(_grid_row, members)):
        return []
    low, *between, high = (_split_heading(member)[1] for member in members)
    if not between or between != list(map(str, range(2, len(members)))):
        return []
    if any(letter.isdigit() for letter in low + high):
        return []
    return [f"1 - {low}", *between, f"{len(members)} - {high}"]


def _joined(members: Sequence[Variable]) -> Column | None:
    """Join the boxes into one column, if nobody ticked two and that is no mere chance."""
    if len(members) < 2 or any(len(v.column.levels) > 2 for v in members):
        return None
    numbered = _numbered_options(members)
    if not numbered and any(v.kind is Kind.NUMBERS for v in members):
        return None
    ticked = np.array([~v.column.blank[v.column.codes] for v in members])
    texts = numbered or [next((t for t in v.column.texts if t), "") for v in members]
    words = [cells.normalise(text) for text in texts if text]
    if ticked.sum(axis=0).max() > 1 or len(set(words)) < len(words):
        return None
    answers = {word for word in words if not vocabulary.is_non_answer(word)}
    is_scale = any(ranks.keys() >= answers for ranks in vocabulary.ranks_by_scale(answers).values())
    if not numbered and not is_scale and ticked.sum() < _PROOF_OF_ONE_ANSWER:
        return None
    chosen = np.where(ticked.any(axis=0), ticked.argmax(axis=0), -1)
    return Column.of(np.array([*texts, ""], dtype=object)[chosen])
