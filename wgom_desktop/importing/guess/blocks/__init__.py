"""Finding the blocks of a wide table: the runs of columns that belong together."""

from wgom_desktop.importing.guess.blocks.find import BlockKind, ColumnBlock, find_blocks

__all__ = ["BlockKind", "ColumnBlock", "find_blocks"]
