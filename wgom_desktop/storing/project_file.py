"""Saving and opening a project."""

import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO

from wgom_desktop import __version__
from wgom_desktop.project.project import Project
from wgom_desktop.storing.container import TreeReader, write_tree
from wgom_desktop.storing.input_data import input_from, input_record
from wgom_desktop.storing.results import project_from, results_record
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote
from wgom_desktop.support.progress import Progress

SUFFIX = ".wgom"
FORMAT_VERSION = 1
_FORMAT = "WGoM Desktop project"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, TokenError),
    *(ValueError, LookupError, TypeError, AttributeError, OverflowError),
)


class _Refused(InputError):
    """A fault that is no damage, and has its own remedy."""


def write_project(project: Project, stream: BinaryIO, progress: Progress) -> None:
    header = {"format": _FORMAT, "version": FORMAT_VERSION, "written_by": __version__}
    tree = {"material": input_record(project.input), "results": results_record(project)}
    write_tree(header | tree, stream, progress)


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def open_project(path: Path, progress: Progress) -> Project:
    name = quote(path.name)
    try:
        with zipfile.ZipFile(path) as archive:
            tree = _read_tree(archive, name, progress)
        return project_from(input_from(tree["material"]), tree["results"])
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(
            f"The project {name} cannot be opened ({error.strerror}). Check its name and folder."
        ) from error
    except _Refused:
        raise
    except (OSError, *_DAMAGE) as error:
        raise InputError(
            f"The project {name} is damaged, cut short or no project at all ({error}). Use a "
            "backup or copy it again, or import the data anew."
        ) from error


def _read_tree(archive: zipfile.ZipFile, name: str, progress: Progress) -> Any:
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
