"""`wgom`: the window's jobs without a window. A command is a module and a line in `_COMMANDS`."""

import argparse
import io
import sys
from collections.abc import Sequence

from wgom_desktop import __version__
from wgom_desktop.cli import analyse, blocks, study
from wgom_desktop.cli.abbreviations import expand_abbreviations
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import explain_lack_of_memory, reserve_blas_memory

_COMMANDS = (analyse, blocks, study)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `wgom`, and return the exit status: 0, 2 for bad input, or 130 if interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack the letters in users' names
    parser = argparse.ArgumentParser(
        prog="wgom", description="Latent classes and graded memberships from surveys and ratings."
    )
    parser.add_argument("--version", action="version", version=f"WGoM Desktop {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        command.register(commands.add_parser)
    chosen = parser.parse_args(
        expand_abbreviations(sys.argv[1:] if arguments is None else arguments)
    )
    try:
        with explain_lack_of_memory("for this"):
            reserve_blas_memory()
            chosen.run(chosen)
    except InputError as error:
        print(f"wgom: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
