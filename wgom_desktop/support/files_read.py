"""The data files that this process has read, so that the library never writes over one."""

from collections.abc import Iterable
from pathlib import Path

_FILES_READ: set[Path] = set()
_FILES_WRITTEN: set[Path] = set()


def note_file_read(path: Path) -> None:
    """Remember that data, a codebook or joined columns were read from this file."""
    _FILES_READ.add(path.resolve())


def note_files_written(paths: Iterable[Path]) -> None:
    """Remember that the library wrote these files. A program may read them and write them anew."""
    _FILES_WRITTEN.update(path.resolve() for path in paths)


def files_read() -> list[Path]:
    """List the absolute paths of the files that were read, without those that were our own."""
    return list(_FILES_READ - _FILES_WRITTEN)
