"""Finding the blocks of a wide table: the runs of columns that belong together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from wgom_desktop.importing.guess import candidates
from wgom_desktop.importing.guess.answers.ticks import find_boxes
from wgom_desktop.importing.guess.variable import Variable


class BlockKind(StrEnum):
    """The ways in which columns can belong together."""

    GRID = "grid"
    SERIES = "series"
    SELECT_ALL = "select-all"
    COUNT_TABLE = "count table"


@dataclass(frozen=True)
class ColumnBlock:
    """Columns that belong together. A block is known by its positions, as titles may repeat."""

    positions: tuple[int, ...]
    title: str
    kind: BlockKind


def find_blocks(variables: Sequence[Variable]) -> tuple[ColumnBlock, ...]:
    """Group the columns into blocks, in file order."""
    boxes = find_boxes(variables)
    in_boxes = {at for question in boxes for at in question}
    groups = defaultdict(list)
    for at, key in candidates.find_blocks(variables).items():
        if at not in in_boxes:
            groups[key].append(at)
    found = [(tuple(group), BlockKind.SERIES) for group in groups.values()]
    found += [(question, BlockKind.SELECT_ALL) for question in boxes]
    return tuple(ColumnBlock(own, variables[own[0]].name, kind) for own, kind in sorted(found))
