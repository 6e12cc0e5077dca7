"""The file formats. A new one is a module here and a line in `FORMATS`."""

from typing import Protocol

from wgom_desktop.importing.formats import (
    arff,
    delimited,
    konect,
    matrix_market,
    r_data,
    statistical,
    workbook,
)
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Table
from wgom_desktop.support.progress import Progress


class Format(Protocol):
    """The two functions that the module of a file format provides."""

    def recognises(self, source: Source) -> bool:
        """Tell whether the file has this format.

        Judge by the content where possible: extensions are often wrong.
        """

    def load(self, source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
        """Read the file's cells, or raise InputError."""


# The first that recognises a file reads it.
FORMATS: tuple[Format, ...] = (
    workbook,
    statistical,
    r_data,
    arff,
    matrix_market,
    konect,
    delimited,
)
