"""Saving and opening a project."""

import lzma
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wgom_desktop import __version__
from wgom_desktop.project.project import Project
from wgom_desktop.storing.analyses import project_codec
from wgom_desktop.storing.container import TreeReader, write_tree
from wgom_desktop.storing.migrations import MIGRATIONS
from wgom_desktop.support.codecs import Record
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import TooLittleMemory, explain_lack_of_memory
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress

SUFFIX = ".wgom"
FORMAT_VERSION = 3
_FORMAT = "WGoM Desktop project"
_HEADER_KEYS = ("format", "version", "written_by")
_DAMAGE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError),
    *(ValueError, LookupError, TypeError, AttributeError, ArithmeticError),
)


class _Refused(InputError):
    """A fault that is no damage, and has its own remedy."""


def write_project(project: Project, stream: BinaryIO, progress: Progress) -> None:
    """Write a project to a stream in the current .wgom format."""
    header = {"format": _FORMAT, "version": FORMAT_VERSION, "written_by": __version__}
    write_tree(header | project_codec().write(project), stream, progress)


def is_project(path: Path) -> bool:
    """Return whether the path has the suffix of a project file."""
    return path.suffix.lower() == SUFFIX


def open_project(path: Path, progress: Progress) -> Project:
    """Read a project file of any released format.

    Raises InputError if it is missing, damaged, too large or from a newer release.
    """
    name = quote(path.name)
    try:
        with explain_lack_of_memory(f"to open the project {name}"):
            with zipfile.ZipFile(path) as archive:
                tree = _read_tree(archive, name, progress)
            return _decode_project(tree)
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(
            f"The project {name} cannot be opened ({error.strerror}). Check its name and folder."
        ) from error
    except (_Refused, TooLittleMemory):
        raise
    except (OSError, *_DAMAGE_ERRORS) as error:
        raise InputError(
            f"The project {name} is damaged, cut short or no project at all ({error}). Use a "
            "backup or copy it again, or import the data anew."
        ) from error


def _read_tree(archive: zipfile.ZipFile, name: str, progress: Progress) -> Any:
    """Check the format and version, and return the file's plain values."""
    try:
        reader = TreeReader(archive, progress)
        if reader.manifest["format"] != _FORMAT or reader.manifest["version"] < 1:
            raise ValueError("it names another format")
        if reader.manifest["version"] > FORMAT_VERSION:
            raise InputError(
                f"The project {name} was saved by a newer WGoM Desktop "
                f"({reader.manifest.get('written_by')}; this is {__version__}). Install the "
                "newer version to open it."
            )
        return reader.tree()
    except InputError as error:
        raise _Refused(str(error)) from error


def _decode_project(tree: Record) -> Project:
    """Migrate plain values to the current format, and build the project from them."""
    version = tree["version"]
    tree = {key: value for key, value in tree.items() if key not in _HEADER_KEYS}
    with np.errstate(over="ignore", invalid="ignore"):  # huge numbers are met before their checks
        for older in range(version, FORMAT_VERSION):
            tree = MIGRATIONS[older](tree)
        return project_codec().read(tree)
