"""`wgom blocks`: the sets of questions in a file, and the flag that selects each."""

import argparse
from collections.abc import Callable
from pathlib import Path

from wgom_desktop.cli.reading import add_reading_flags, reading_options
from wgom_desktop.importing.list_blocks import Block, list_blocks
from wgom_desktop.support.phrasing import count
from wgom_desktop.support.progress import silent


def register(add_parser: Callable[..., argparse.ArgumentParser]) -> None:
    """Add the subcommand `blocks` and its flags."""
    parser = add_parser("blocks", help="list the blocks of questions in a file")
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, metavar="FILE", help="a data file")
    add_reading_flags(parser)


def run(flags: argparse.Namespace) -> None:
    """Print each block's title, kind, scale and columns."""
    found = list_blocks(flags.file, reading_options(flags), silent)
    if not found:
        print("The file has no blocks of questions.")
    for number, block in enumerate(found, 1):
        print(f"{number}. {block.title}")
        print(f"   {block.kind}, {count(len(block.columns), 'item')}; {block.scale}")
        print(f"   items: {_items_text(block)}")


def _items_text(block: Block) -> str:
    """Write a block's columns as `--items` takes them: a range if they are neighbours."""
    if block.positions[-1] - block.positions[0] + 1 == len(block.columns) > 1:
        return f"{block.columns[0]}:{block.columns[-1]}"
    return ",".join(block.columns)
