"""The data files that this process has read, so that the library never writes over one."""

from pathlib import Path

_FILES_READ: set[Path] = set()


def note_file_read(path: Path) -> None:
    """Remember that data, a codebook or joined columns were read from this file."""
    _FILES_READ.add(path.resolve())


def files_read() -> list[Path]:
    """List the files that were noted, by their absolute paths."""
    return list(_FILES_READ)
