"""`blocks`: the sets of questions in a file, among which the user chooses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from wgom_desktop.importing.guess.answers.scale_card import scale_card
from wgom_desktop.importing.guess.blocks import ColumnBlock
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import names_of
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.read_file import READ_OPTION_NAMES, make_read_options, with_codebook
from wgom_desktop.importing.reader import Readable, interpret, load
from wgom_desktop.importing.table import Table
from wgom_desktop.importing.waves import stack_waves
from wgom_desktop.support.options import require_known
from wgom_desktop.support.progress import Progress, portion, silent


@dataclass(frozen=True, eq=False)
class Block:
    """Columns of a file that belong together, as `blocks` finds them.

    Attributes
    ----------
    title : str
        The question that the columns share, or else their first and last names.
    kind : str
        "grid", "series", "select-all" or "count table".
    columns : list of str
        The names, as `read` takes them in `items`.
    positions : list of int
        The file's own column numbers, from 0. There are more positions than names where the file
        spreads a question over a column for each answer, or for each of the `waves`.
    scale : str
        A short description, such as "5 steps, Never to Always".
    answers : DataFrame
        For each distinct cell: `answer`, `count` and `number`. The number is NaN for a
        non-answer, and for a word whose place on the scale is unknown. Of a continuous scale,
        only the non-answers and the doubtful cells are listed.
    """

    title: str
    kind: str
    columns: list[str] = field(repr=False)
    positions: list[int] = field(repr=False)
    scale: str
    answers: pd.DataFrame = field(repr=False)


def blocks(path: Readable, *, progress: Progress = silent, **options: Any) -> list[Block]:
    """List the blocks of a survey table: its grids, series, select-all questions or counts.

    Parameters
    ----------
    path : str or Path
        Any file that `read` opens.
    **options
        `sheet`, `header_rows`, `missing` and the other options of `read` for the file.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    list of Block
        In file order. A long list or a network has none.

    References
    ----------
    docs/importing.md.

    Examples
    --------
    >>> _ = Path("poll.csv").write_text("a1,a2,a3,b1,b2,b3\\n1,2,2,5,4,1\\n2,1,1,3,2,5\\n")
    >>> found = wgom.blocks("poll.csv")
    >>> wgom.read("poll.csv", items=found[1].columns).items
    ['b1', 'b2', 'b3']
    """
    require_known(options, READ_OPTION_NAMES, "blocks")
    codebook = options.pop("codebook", None)
    chosen = make_read_options(**options)
    return list_blocks(path, with_codebook(chosen, path, codebook), progress)


def list_blocks(path: Readable, options: ReadOptions, progress: Progress) -> list[Block]:
    """Load a file and describe its blocks, even if its default choice of items gives no data."""
    loaded = load(path, options.file, portion(progress, 0, 0.7))
    plan = interpret(loaded, options, portion(progress, 0.7, 1)).plan
    sources = _file_positions(loaded.table, options)
    return [_describe_block(block, plan, sources) for block in plan.blocks]


def _file_positions(table: Table, options: ReadOptions) -> list[list[int]]:
    """List, for each column of the plan, the numbers of the file's columns that it comes from."""
    numbers = [column.file_position or at for at, column in enumerate(table.columns)]
    if not options.waves:
        return [[number] for number in numbers]
    columns = [replace(c, file_position=n) for c, n in zip(table.columns, numbers, strict=True)]
    stacked = stack_waves(replace(table, columns=columns), options, Notes())
    sources = {
        column.name: [] if column.file_position is None else [column.file_position]
        for column in stacked.table.columns
    }
    number_of = dict(zip(names_of(table), numbers, strict=True))
    for name, (item, _) in stacked.wave_columns.items():
        sources[item].append(number_of[name])
    return list(sources.values())


def _describe_block(block: ColumnBlock, plan: Plan, sources: Sequence[Sequence[int]]) -> Block:
    card = scale_card(plan, block.positions)
    answers = pd.DataFrame(
        [
            (each.cell, each.count, math.nan if each.number is None else each.number)
            for each in card.cells
        ],
        columns=["answer", "count", "number"],
    ).astype({"count": int, "number": float})
    return Block(
        block.title,
        str(block.kind),
        [plan.variables[at].name for at in block.positions],
        sorted({number for at in block.positions + block.joined for number in sources[at]}),
        card.description,
        answers,
    )
